"""The ``agvlib`` command. Exit status: 0 done; 1 no schedule, or a rule is broken; 2 bad input."""

import dataclasses
import io
import math
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import agvlib
from agvlib import InputError, Instance, NoScheduleError, Schedule, SolverError
from agvlib.io.cells import Options
from agvlib.io.clock import with_time_zero
from agvlib.io.files import check_writable
from agvlib.io.formats import extension, table_files
from agvlib.io.instance_tables import NAMES, role_of
from agvlib.solve import METHODS, SOLVERS

INSTANCE_FORMS = ".json, .xlsx, or a folder for CSV files"
SCHEDULE_FORMS = (".json", ".csv", ".xlsx", ".html")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may not fit the console
    try:
        args = build_parser().parse_args(arguments)
        status = args.run(args) or 0
        sys.stdout.flush()
        return status
    except NoScheduleError as error:
        return _fail(error, 1)
    except (InputError, SolverError) as error:
        return _fail(error, 2)
    except MemoryError:
        return _fail("Out of memory: try fewer tasks, or another method.", 2)
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    except BrokenPipeError:  # as with `| head`; Python's last flush must not fail too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def build_parser() -> ArgumentParser:
    """The commands. Each is a function below, and its docstring is its help."""
    parser = ArgumentParser(prog="agvlib", description=agvlib.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"agvlib {version('agvlib')}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(run: Callable[[Namespace], int | None], reads: bool = False) -> Callable[..., Any]:
        about = run.__doc__
        sub = commands.add_parser(run.__name__, help=about, description=about, allow_abbrev=False)
        sub.set_defaults(run=run)
        if reads:
            _add_reading_options(sub)
        return sub.add_argument

    outputs = {"action": "append", "default": [], "metavar": "FILE"}
    out_help = f"write the schedule as {', '.join(SCHEDULE_FORMS)}; may be repeated"

    add = command(solve, reads=True)
    add("--method", default="search", choices=METHODS, help="default: search")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--time-limit", type=float, metavar="S", help="stop after this many seconds")
    add("--iterations", type=int, metavar="N", help="stop after this many; the run then repeats")
    add("--start", metavar="SCHEDULE", help="a schedule for search or mip to improve")
    add("--bound", action="store_true", help="also prove a lower bound")
    add("--solver", default="highs", choices=SOLVERS, help="the MIP's solver; default: highs")
    add("--workers", type=int, default=1, metavar="N", help="cores for search or mip; default: 1")
    add("--out", **outputs, help=out_help)

    add = command(check, reads=True)
    add("schedule", metavar="SCHEDULE", help="a JSON or CSV file, or a workbook")
    add("--out", **outputs, help=out_help)

    add = command(case)
    add("name", metavar="NAME", help="S1 to S7, M1 to M7, or L1 to L7")
    add("--seed", type=int, default=0, metavar="N", help="another instance of the same size")
    add("--out", required=True, metavar="FILE", help=INSTANCE_FORMS)

    add = command(template)
    add("--out", required=True, metavar="FILE", help=INSTANCE_FORMS)

    add = command(convert, reads=True)
    add("--out", required=True, metavar="FILE", help=INSTANCE_FORMS)

    add = command(export, reads=True)
    add("--form", default="compact", choices=("compact", "paper"), help="default: compact")
    add("--out", required=True, metavar="FILE", help=".lp or .mps")

    add = command(run)
    add("experiment", metavar="EXPERIMENT", help="table4 to table7, claims, tradeoff, or all")
    add("--cases", default="all", metavar="A,B", help="default: all")
    add("--methods", default="all", metavar="A,B", help="or heuristics; default: all")
    add("--workers", type=int, default=0, metavar="N", help="default: one for each core")
    add("--scheduler", default="", metavar="ADDRESS", help="of a Dask cluster to run on")
    add("--folder", default="runs", help="for the notebook and the results; default: runs")
    add("--record", action="store_true", help="also put the results in the book")
    return parser


def solve(args: Namespace) -> None:
    """Schedule the tasks of an instance."""
    _check_schedule_outputs(args, args.start)
    instance = _instance(args)
    result = agvlib.solve(
        instance,
        args.method,
        seed=args.seed,
        time_limit_s=args.time_limit,
        iterations=args.iterations,
        start=_schedule(args, instance, args.start) if args.start else None,
        bound=args.bound,
        solver=args.solver,
        workers=args.workers,
    )
    try:
        _write_schedule(result.schedule, args.out)
    finally:
        print(result)


def check(args: Namespace) -> int:
    """Check a schedule against every rule, and price it."""
    _check_schedule_outputs(args, args.schedule)
    schedule = _schedule(args, _instance(args), args.schedule)
    verdict, stated = agvlib.check(schedule), schedule.claimed_total
    print(verdict)
    if stated is not None and not math.isclose(
        stated, verdict.cost.total, rel_tol=1e-6, abs_tol=1e-8
    ):
        print(f"Note: the file states another total, {stated:.9f}.")
        schedule = schedule.replace(status="feasible", bound=None)
    if not verdict.feasible:
        return _fail("Nothing is written, as a rule is broken.", 1) if args.out else 1
    _write_schedule(schedule, args.out)
    return 0


def case(args: Namespace) -> None:
    """Write one of the paper's 21 cases."""
    agvlib.write_instance(agvlib.case(args.name.upper(), args.seed), args.out)


def template(args: Namespace) -> None:
    """Write a small instance to fill in with your own terminal."""
    out = Path(args.out)
    if (
        any(role_of(f.stem) for f in table_files(out))
        if os.path.isdir(out)
        else os.path.exists(out)
    ):
        raise InputError(
            "exists already, and may hold your own data; choose another name", args.out
        )
    example = agvlib.generate(8, 3, cranes=2, blocks=3, yard=agvlib.Yard(bays=2))
    agvlib.write_instance(with_time_zero(example.replace(name="my-terminal"), "08:00"), args.out)


def convert(args: Namespace) -> None:
    """Validate an instance, and write it in another format."""
    tables = [os.path.join(args.out, f"{name}.csv") for name in NAMES]
    _protect_inputs(args, [args.out, *tables])
    agvlib.write_instance(_instance(args), args.out)


def export(args: Namespace) -> None:
    """Write the MIP of an instance, for any solver."""
    _protect_inputs(args, [args.out])
    agvlib.write_mip(_instance(args), args.out, form=args.form)


def run(args: Namespace) -> None:
    """Re-run an experiment's notebook through papermill."""
    from agvlib.experiments.notebooks import PARAMETERS, run_notebooks

    values = {name: getattr(args, name) for name in PARAMETERS}
    for path in run_notebooks(args.experiment, values, args.record):
        print(path)


def _add_reading_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "instance",
        metavar="INSTANCE",
        help="a JSON file, a workbook, a folder of CSV files, or a case's name",
    )
    add = parser.add_argument_group("reading tables").add_argument
    add("--tasks", metavar="TABLE", help="take the tasks from this CSV file or workbook")
    add(
        "--column",
        dest="columns",
        action="append",
        default=[],
        type=_column,
        metavar="YOURS=FIELD",
        help="read your column as this field, or with no field leave it out; may be repeated",
    )
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1251")
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', where 1,234 is unclear")
    add("--date-order", choices=("dmy", "mdy"), help="where 03/02/2026 is unclear")
    add("--time-zero", metavar="TIME", help="the clock time of second 0, the first swap slot")


def _column(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise ArgumentTypeError(f"write {text!r} as YOURS=FIELD, such as 'Box=id'")
    theirs, _, ours = text.rpartition("=")
    return theirs, ours


def _options(args: Namespace) -> dict[str, Any]:
    chosen = {field.name: getattr(args, field.name) for field in dataclasses.fields(Options)}
    return chosen | {"columns": dict(args.columns)}


def _instance(args: Namespace) -> Instance:
    name, options = args.instance, _options(args)
    if (
        name.upper() in agvlib.CASES
        and not os.path.isfile(name)
        and not os.path.exists(Path(name, "tasks.csv"))
    ):
        instance = with_time_zero(agvlib.case(name.upper()), args.time_zero)
    elif not os.path.exists(name):
        raise InputError("is neither a file nor a case (S1 to S7, M1 to M7, L1 to L7)", name)
    else:
        instance = agvlib.read_instance(name, **options)
    return agvlib.read_tasks(instance, args.tasks, **options) if args.tasks else instance


def _schedule(args: Namespace, instance: Instance, path: str) -> Schedule:
    return agvlib.read_schedule(instance, path, **_options(args))


def _check_schedule_outputs(args: Namespace, schedule: str | None) -> None:
    """Find what is wrong with the outputs before the run, rather than after it."""
    _protect_inputs(args, args.out, schedule)
    for path in args.out:
        extension(path, SCHEDULE_FORMS)
        check_writable(path)


def _protect_inputs(args: Namespace, outputs: list[str], schedule: str | None = None) -> None:
    inputs = [args.instance, args.tasks, schedule]
    if os.path.isdir(args.instance):
        inputs += [file for file in table_files(Path(args.instance)) if role_of(file.stem)]
    for out in filter(os.path.exists, outputs):
        if any(path and os.path.exists(path) and os.path.samefile(path, out) for path in inputs):
            raise InputError("is an input, and will not be replaced; choose another name", out)


def _write_schedule(schedule: Schedule, paths: list[str]) -> None:
    for path in paths:
        report = extension(path, SCHEDULE_FORMS) == ".html"
        (agvlib.write_report if report else agvlib.write_schedule)(schedule, path)


def _fail(message: object, status: int) -> int:
    print(message, file=sys.stderr)
    return status
