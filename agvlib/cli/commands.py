"""What each command does. Its docstring is its help."""

import csv
import math
import os
import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

import agvlib
from agvlib import InputError
from agvlib.cli.reading import case_name, instance_of, instances_named, schedule_of, seconds_of
from agvlib.cli.writing import check_outputs, protect_inputs, write_outputs
from agvlib.comparison import grading
from agvlib.io.clock import DAY, with_time_zero
from agvlib.io.files import check_writable
from agvlib.io.formats import table_files
from agvlib.io.instance_tables import NAMES, role_of
from agvlib.io.sheets import as_text, write_csv, write_workbook
from agvlib.methods import METHODS
from agvlib.timer import noting_ctrl_c


def solve(args: Namespace) -> None:
    """Schedule the tasks of an instance."""
    check_outputs(args, args.start)
    instance = instance_of(args)
    start = schedule_of(args, instance, args.start) if args.start else None
    fixed_s = seconds_of(args, instance, args.fixed_before) if args.fixed_before else None
    with noting_ctrl_c() if args.method in METHODS else nullcontext():
        result = agvlib.solve(
            instance,
            args.method,
            seed=args.seed,
            time_limit_s=args.time_limit,
            iterations=args.iterations,
            start=start,
            bound=args.bound,
            solver=args.solver,
            workers=args.workers,
            fixed_before_s=fixed_s,
        )
        try:
            write_outputs(result.schedule, args.out)
        finally:
            print(result, flush=True)


def check(args: Namespace) -> int:
    """Check a schedule against every rule, and price it."""
    check_outputs(args, args.schedule)
    schedule = schedule_of(args, instance_of(args), args.schedule)
    verdict, stated = agvlib.check(schedule), schedule.claimed_total
    print(verdict)
    if stated is not None and not math.isclose(
        stated, verdict.cost.total, rel_tol=1e-6, abs_tol=1e-8
    ):
        print(f"Note: the file states another total, {stated:.9f}.", file=sys.stderr)
        schedule = schedule.replace(status="feasible", bound=None)
    if not verdict.feasible:
        if args.out:
            print("Nothing is written, as a rule is broken.", file=sys.stderr)
        return 1
    write_outputs(schedule, args.out)
    return 0


def grade(args: Namespace) -> None:
    """Mark a folder of students' schedules: feasible or not, cost, gap and rank."""
    out, sources = Path(args.out or ""), [Path(name) for name in args.instances]
    if args.out:
        if out.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError("the marks are written as .csv or .xlsx", args.out)
        check_writable(out)
        handed_in = Path(args.folder).resolve() in out.resolve().parents
        if out.exists() and (handed_in or out.resolve() in map(Path.resolve, sources)):
            raise InputError("is among the inputs, and will not be replaced", args.out)
    rows = grading.grade(instances_named(args.instances), Path(args.folder), skip=sources)
    if not args.out:
        csv.writer(sys.stdout, lineterminator="\n").writerows(map(as_text, rows))
    elif out.suffix.lower() == ".csv":
        write_csv({out: rows})
    else:
        write_workbook(out, {"marks": rows})


def case(args: Namespace) -> None:
    """Write one of the paper's 21 cases, or its busy twin."""
    agvlib.write_instance(agvlib.case(case_name(args.name), args.seed), args.out)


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
    example = example.replace(station=example.station and example.station.replace(horizon_s=DAY))
    agvlib.write_instance(with_time_zero(example.replace(name="my-terminal"), "08:00"), args.out)


def convert(args: Namespace) -> None:
    """Validate an instance, and write it in another format."""
    tables = [os.path.join(args.out, f"{name}.csv") for name in NAMES]
    protect_inputs(args, [args.out, *tables])
    agvlib.write_instance(instance_of(args), args.out)


def export(args: Namespace) -> None:
    """Write the MIP of an instance, for any solver."""
    protect_inputs(args, [args.out])
    agvlib.write_mip(instance_of(args), args.out, form=args.form)


def run(args: Namespace) -> int:
    """Re-run an experiment's notebook through papermill."""
    from agvlib.comparison.pools import RESUME

    try:
        from agvlib.experiments.notebooks import PARAMETERS, run_notebooks

        values = {name: getattr(args, name) for name in PARAMETERS}
        for news in run_notebooks(args.experiment, values, args.record):
            print(news)
    except KeyboardInterrupt:
        print(f"Interrupted. {RESUME}", file=sys.stderr)
        return 130
    return 0
