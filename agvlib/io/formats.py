"""The readers and writers. A file is read by its content, and written by its extension."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from agvlib.errors import InputError
from agvlib.io import json_files
from agvlib.io.cells import Options
from agvlib.io.clock import with_time_zero
from agvlib.io.files import PathLike, decode, read_bytes, write_text
from agvlib.io.instance_tables import instance_rows, read_tables, read_task_table, role_of
from agvlib.io.records import instance_data, instance_from
from agvlib.io.schedule_tables import read_stops, stop_rows, summary
from agvlib.io.sheets import (
    Sheet,
    csv_sheet,
    frame_sheet,
    is_workbook,
    workbook_sheets,
    write_csv,
    write_workbook,
)
from agvlib.io.tables import Reader
from agvlib.model.instance import Instance
from agvlib.model.schedule import Schedule, check

TEXT_TABLES = (".csv", ".tsv", ".txt")
MISLEADING = (*TEXT_TABLES[:2], ".xls", ".xlsm", ".ods", ".html", ".pdf", ".png", ".svg")


def read_instance(source: PathLike | Mapping[str, Any], **options: Any) -> Instance:
    """Read an instance from JSON, a workbook, a folder of CSV files, or data frames by name.

    Parameters
    ----------
    columns
        Your headers and their fields, as in ``{"Box": "id", "Gross": "load_t", "Ref": None}``.
    encoding
        The encoding of text that is not Unicode, such as ``"cp1251"``.
    decimal
        ``"."`` or ``","``, where a number such as 1,234 can be read in two ways.
    date_order
        ``"dmy"`` or ``"mdy"``, where a date such as 03/02/2026 can.
    time_zero
        The clock time of second 0, when the first swap slot starts.

    Raises
    ------
    InputError
        With every fault and its place.
    """
    chosen = Options().replace(**options)
    if isinstance(source, Mapping):
        frames = {str(name): frame_sheet(table, name) for name, table in source.items()}
        return read_tables(Reader(None, chosen), frames, "instance")
    reader, name = Reader(str(source), chosen), Path(os.path.abspath(source)).stem or "instance"
    if os.path.isdir(source):
        return read_tables(reader, _folder(Path(source), chosen), name)
    content = _content(source, chosen)
    if isinstance(content, str):
        if not _is_json(content, source):
            cause = "is not JSON, a workbook or a folder; a table of tasks alone goes with --tasks"
            raise InputError(cause, str(source))
        data = json_files.parse(content, str(source))
        if "routes" in data and "tasks" not in data:
            raise InputError("is a schedule, not an instance", str(source))
        return with_time_zero(instance_from({"name": name} | data, str(source)), chosen.time_zero)
    return read_tables(reader, content, name)


def read_tasks(instance: Instance, source: Any, **options: Any) -> Instance:
    """Return `instance` with the tasks of a CSV file, workbook or data frame in place of its own.

    The options are those of `read_instance`.
    """
    chosen = Options().replace(**options)
    if not isinstance(source, str | os.PathLike):
        return read_task_table(Reader(None, chosen), {"": frame_sheet(source, "tasks")}, instance)
    content = _content(source, chosen)
    sheets = {"": csv_sheet(content, str(source))} if isinstance(content, str) else content
    return read_task_table(Reader(str(source), chosen), sheets, instance)


def read_schedule(instance: Instance, source: Any, **options: Any) -> Schedule:
    """Read a schedule of `instance` from JSON, CSV, a workbook or a data frame.

    It may break rules: `check` says which. The options are those of `read_instance`.
    """
    chosen = Options().replace(**options)
    if not isinstance(source, str | os.PathLike):
        return read_stops(Reader(None, chosen), {"": frame_sheet(source, "schedule")}, instance)
    content, name = _content(source, chosen), str(source)
    if isinstance(content, str) and _is_json(content, source):
        return json_files.schedule_from(instance, json_files.parse(content, name), name)
    sheets = {"": csv_sheet(content, name)} if isinstance(content, str) else content
    return read_stops(Reader(name, chosen), sheets, instance)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance as .json, as .xlsx, or, with no extension, as a folder of CSV files."""
    if os.path.isdir(path) or not Path(path).suffix:
        try:
            Path(path).mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made a folder: {error.strerror}", str(path)) from error
        write_csv({Path(path, f"{n}.csv"): rows for n, rows in instance_rows(instance).items()})
    elif extension(path, (".json", ".xlsx")) == ".xlsx":
        write_workbook(path, instance_rows(instance))
    else:
        write_text(path, json_files.dumps(instance_data(instance)))


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    """Write a schedule as .json, .csv or .xlsx. One that breaks a rule is refused."""
    kind = extension(path, (".json", ".csv", ".xlsx"))
    require_feasible(schedule, path)
    if kind == ".csv":
        write_csv({Path(path): stop_rows(schedule)})
    elif kind == ".xlsx":
        figures = [["name", "value"], *map(list, summary(schedule).items())]
        write_workbook(path, {"schedule": stop_rows(schedule), "summary": figures})
    else:
        write_text(path, json_files.dumps(json_files.schedule_data(schedule)))


def require_feasible(schedule: Schedule, path: PathLike) -> None:
    """Refuse to write a schedule that breaks a rule."""
    if violations := check(schedule).violations:
        raise InputError(f"not written, as the schedule breaks a rule: {violations[0]}", str(path))


def extension(path: PathLike, offered: tuple[str, ...]) -> str:
    """The format to write. An extension that promises no other format gets JSON."""
    suffix = Path(path).suffix.lower()
    if suffix in MISLEADING and suffix not in offered:
        raise InputError(f"cannot be written as {suffix}; use {', '.join(offered)}", str(path))
    return suffix if suffix in offered else ".json"


def table_files(folder: Path) -> list[Path]:
    """The files of a folder that may be tables."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(folder)) from error
    return [f for f in files if f.suffix.lower() in TEXT_TABLES and not f.name.startswith(".")]


def _folder(folder: Path, options: Options) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    for file in table_files(folder):
        if not role_of(file.stem):
            sheets[file.stem] = Sheet(file.name, [])
        elif file.stem in sheets:
            raise InputError(f"has both {sheets[file.stem].label} and {file.name}", str(folder))
        else:
            text = decode(read_bytes(file), str(file), options.encoding)
            sheets[file.stem] = csv_sheet(text, str(file), file.name)
    return sheets


def _content(path: PathLike, options: Options) -> str | dict[str, Sheet]:
    """The text of a file, or the sheets of a workbook."""
    data = read_bytes(path)
    if is_workbook(data):
        return workbook_sheets(data, str(path))
    return decode(data, str(path), options.encoding)


def _is_json(text: str, path: PathLike) -> bool:
    return text.lstrip().startswith("{") or Path(path).suffix.lower() == ".json"
