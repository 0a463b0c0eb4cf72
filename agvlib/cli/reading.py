"""A command's inputs, and the options for reading them."""

import dataclasses
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import agvlib
from agvlib import InputError, Instance, Schedule
from agvlib.io.cells import Options
from agvlib.io.clock import with_time_zero


def add_reading_options(parser: ArgumentParser) -> None:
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


def instance_of(args: Namespace) -> Instance:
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


def schedule_of(args: Namespace, instance: Instance, path: str) -> Schedule:
    return agvlib.read_schedule(instance, path, **_options(args))
