"""A command's outputs."""

import os
from argparse import Namespace
from pathlib import Path

import agvlib
from agvlib import InputError, Schedule
from agvlib.io.files import check_writable
from agvlib.io.formats import extension, table_files
from agvlib.io.instance_tables import role_of

SCHEDULE_FORMS = (".json", ".csv", ".xlsx", ".html")


def check_outputs(args: Namespace, schedule: str | None) -> None:
    """Find what is wrong with the outputs before the run, rather than after it."""
    protect_inputs(args, args.out, schedule)
    for path in args.out:
        extension(path, SCHEDULE_FORMS)
        check_writable(path)


def protect_inputs(args: Namespace, outputs: list[str], schedule: str | None = None) -> None:
    inputs = [args.instance, args.tasks, schedule]
    if os.path.isdir(args.instance):
        inputs += [file for file in table_files(Path(args.instance)) if role_of(file.stem)]
    for out in filter(os.path.exists, outputs):
        if any(path and os.path.exists(path) and os.path.samefile(path, out) for path in inputs):
            raise InputError("is an input, and will not be replaced; choose another name", out)


def write_outputs(schedule: Schedule, paths: list[str]) -> None:
    for path in paths:
        report = extension(path, SCHEDULE_FORMS) == ".html"
        (agvlib.write_report if report else agvlib.write_schedule)(schedule, path)
