"""An instance as tables: tasks, vehicles, locations, parameters and distances."""

import dataclasses
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from agvlib.errors import InputError, unknown
from agvlib.io.cells import NOTHING, Cells, Ids, is_blank
from agvlib.io.clock import Moment, choose_zero, clock_text, parse_moment, seconds_after, zero_of
from agvlib.io.distances import AREA_COLUMNS, LEGS, Where, read_distances
from agvlib.io.headers import spellings, squash
from agvlib.io.records import FORMAT, SECTIONS, TABLES, format_fault, instance_data, instance_from
from agvlib.io.schedule_tables import STOPS
from agvlib.io.sheets import Rows, Sheet, as_cell
from agvlib.io.tables import BAD, Reader, Schema, Table, check_targets
from agvlib.model.instance import Instance
from agvlib.model.validation import LIMITS

NAMES = ("tasks", "vehicles", "locations", "parameters", "distances")

SCHEMAS = {
    "tasks": Schema(
        {
            "id": ("task", "task id"),
            "origin": ("from",),
            "destination": ("to",),
            "earliest_s": ("earliest start",),
            "latest_s": ("latest start",),
            "load_kg": ("weight", "mass"),
            "handling_s": ("handling time",),
        },
        required=("id", "origin", "destination", "earliest_s", "latest_s"),
        limit=LIMITS["tasks"],
    ),
    "vehicles": Schema(
        {
            "id": ("vehicle", "vehicle id", "agv"),
            "used_kwh": ("used energy",),
            "start": ("start location",),
            "available_s": ("available from",),
        },
        required=("id",),
        limit=LIMITS["vehicles"],
    ),
    "locations": Schema(
        {"id": ("location", "location id"), "x_m": (), "y_m": ()},
        required=("id",),
        limit=LIMITS["locations"],
    ),
}
PAIRS = Schema(
    {"name": ("parameter", "key"), "value": (), "unit": ()},
    required=("name", "value"),
    limit=1000,
    raw=("name", "value", "unit"),
)

# The table of parameters holds every single value of an instance. This is where each belongs.
HOMES: dict[str, tuple[str, ...]] = {
    **{name: (name,) for name in ("format", "name", "time_zero")},
    **{f.name: (part, f.name) for part, kind in SECTIONS.items() for f in dataclasses.fields(kind)},
}
SETTINGS = {name: ("station", "station location") if name == "location" else () for name in HOMES}
EVERY_FIELD = [SETTINGS, *(schema.fields for schema in (*SCHEMAS.values(), PAIRS, LEGS, STOPS))]


def read_tables(reader: Reader, sheets: Mapping[str, Sheet], name: str) -> Instance:
    """Read a whole instance from its sheets."""
    check_targets(reader.options, EVERY_FIELD)
    sheets = _by_role(reader, sheets)
    data: dict[str, Any] = {"name": name}
    settings = (
        _read_parameters(reader, sheets["parameters"], data) if "parameters" in sheets else {}
    )
    found = {n: reader.table(sheets[n], schema) for n, schema in SCHEMAS.items() if n in sheets}
    tables = {role: table for role, table in found.items() if table}
    if len(tables) < len(SCHEMAS):
        reader.finish()
    return _build(reader, data, tables, settings, sheets.get("distances"))


def read_task_table(reader: Reader, sheets: Mapping[str, Sheet], instance: Instance) -> Instance:
    """Give an instance the tasks in a sheet."""
    check_targets(reader.options, EVERY_FIELD)
    tasks = reader.only_table(sheets, "tasks", SCHEMAS["tasks"])
    return _build(reader, instance_data(instance), {"tasks": tasks}, {}, None)


def role_of(title: str) -> str | None:
    """The table that a sheet or file of this name holds."""
    return next((name for name in NAMES if squash(title) in (name, name[:-1])), None)


def _by_role(reader: Reader, sheets: Mapping[str, Sheet]) -> dict[str, Sheet]:
    found: dict[str, Sheet] = {}
    for title, sheet in sheets.items():
        role = role_of(title)
        if role in found:
            reader.flag(sheet.label, f"is a second table of {role}")
        elif role and (role in SCHEMAS or not all(is_blank(c) for row in sheet.rows for c in row)):
            found[role] = sheet
    for title, sheet in sheets.items():
        if not role_of(title):
            absent = [name for name in NAMES if name not in found]
            if near := get_close_matches(squash(title), absent, n=1, cutoff=0.8):
                reader.flag(sheet.label, f"is no table's name; did you mean {near[0]!r}?")
            else:
                reader.remark(sheet.label, "not read")
    for name in SCHEMAS:
        if name not in found:
            reader.flag("", f"has no table called {name}; `agvlib template` writes an example")
    return found


def _read_parameters(reader: Reader, sheet: Sheet, data: dict[str, Any]) -> dict[tuple, str]:
    """Put each parameter into `data`. Returns the cell of each."""
    table, known, cells_of = reader.table(sheet, PAIRS), spellings(SETTINGS), {}
    if table is None:
        return {}
    cells = Cells((row.get("value") for row in table.records), sheet.delimiter, reader.options)
    for i, row in enumerate(table.records):
        at = table.where(i, "name")
        try:
            if (match := reader.match(row.get("name"), known, row.get("unit"))) is None:
                raise ValueError(unknown("parameter", row.get("name", ""), [*HOMES, "station"]))
            if (home := HOMES[match.field]) in cells_of:
                raise ValueError(f"{match.field} is given twice")
        except ValueError as error:
            reader.flag(at, error)
            continue
        cells_of[home] = at = table.where(i, "value")
        if "value" in row:
            try:
                value = cells.read(match.field, row["value"], match.factor)
            except ValueError as error:
                reader.flag(at, error)
                value = BAD
            (data.setdefault(home[0], {}) if len(home) > 1 else data)[home[-1]] = value
    if (version := data.pop("format", FORMAT)) is not BAD and (cause := format_fault(version)):
        reader.faults.clear()  # they may be no faults in that format
        reader.flag(cells_of["format",], cause)
        reader.finish()
    return cells_of


def _build(
    reader: Reader,
    data: dict[str, Any],
    tables: Mapping[str, Table],
    settings: Mapping[tuple, str],
    distances: Sheet | None,
) -> Instance:
    """Join the tables to `data` and validate the whole, naming the cell of each fault."""
    where: dict[Any, Where] = {role: table.where for role, table in tables.items()}
    for role, table in tables.items():
        data[role] = _without_point_zero(table.records)
        for key in table.columns.keys() & {"load_kg", "used_kwh"}:
            if gaps := [i for i, row in enumerate(table.records) if key not in row]:
                count = f"{len(gaps)} empty cell(s), from here on, are read as"
                reader.remark(table.where(gaps[0], key), f"{count} {getattr(TABLES[role], key)}")
    places = Ids(row.get("id") for row in data["locations"])
    for row in (*data["tasks"], *data["vehicles"], data.get("station", {})):
        for key in row.keys() & {"origin", "destination", "start", "location"}:
            row[key] = places.find(row[key])
        if row.get("start") not in places.known and str(row.get("start")).casefold() in NOTHING:
            row.pop("start", None)
    if distances:
        data["distances"], where["distances"] = read_distances(reader, distances, places)
    _count_seconds(reader, data, tables)
    try:
        instance = instance_from(data, reader.source)
    except InputError as error:
        for fault in error.faults:
            part, *rest = fault.place
            if part in where and len(rest) == 2:
                at = where[part](*rest)  # type: ignore[arg-type]
            else:
                at = settings.get(fault.place) or ".".join(map(str, fault.place))
            if at not in reader.flagged:
                reader.flag(at, fault.cause)
    reader.finish()
    first = min((task.earliest_s for task in instance.tasks), default=0)
    if instance.station and 0 < instance.station.horizon_s <= first:
        reader.remark("every task starts after the last swap slot; check time_zero and horizon_s")
    return instance


def _without_point_zero(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Ids 1.0 and 2.0 were whole numbers, unless there is a 1.5 among them."""
    dotted = [row for row in records if re.fullmatch(r"\d+[.,]\d+", str(row.get("id")))]
    if all(re.search(r"[.,]0+$", row["id"]) for row in dotted):
        for row in dotted:
            row["id"] = row["id"].rstrip("0")[:-1]
    return records


def _count_seconds(reader: Reader, data: dict[str, Any], tables: Mapping[str, Table]) -> None:
    """Turn every clock time into seconds after time zero."""
    timed = [
        (row, key, table.where(i, key))
        for table in tables.values()
        for i, row in enumerate(table.records)
        for key in row
        if isinstance(row[key], Moment)
    ]
    stated = reader.options.time_zero or data.pop("time_zero", None)
    zero = None
    try:
        if stated is not BAD and (stated or timed):
            if stated and not isinstance(stated, Moment):
                stated = parse_moment(stated, reader.options.date_order)
            zero = choose_zero([row[key] for row, key, _ in timed], stated)
            data["time_zero"] = str(zero)
            if not stated:
                reader.remark(f"no time_zero is given, so second 0 (the first swap slot) is {zero}")
    except ValueError as error:
        reader.flag("time_zero", error)
    for row, key, at in timed:
        try:
            row[key] = seconds_after(zero, row[key]) if zero else BAD
        except ValueError as error:
            reader.flag(at, error)
            row[key] = BAD
        if row[key] is BAD:
            reader.flagged.add(at)


def instance_rows(instance: Instance) -> dict[str, Rows]:
    """The five tables of an instance. Times are clock times if it has a time zero."""
    data, zero = instance_data(instance), zero_of(instance)
    tables: dict[str, Rows] = {}
    for name in SCHEMAS:
        columns = {
            f.name: [row[f.name] for row in data[name]] for f in dataclasses.fields(TABLES[name])
        }
        header = list(columns)
        for key in columns.keys() & {"earliest_s", "latest_s", "available_s"}:
            if zero and all((zero.seconds + seconds) % 1 == 0 for seconds in columns[key]):
                header[header.index(key)] = key.removesuffix("_s")
                columns[key] = [clock_text(zero, seconds) for seconds in columns[key]]
        tables[name] = [header, *map(list, zip(*columns.values(), strict=True))]
    tables["parameters"] = [["name", "value"]]
    for name, home in HOMES.items():
        value = data.get(home[0], {}).get(home[1]) if len(home) > 1 else data.get(name)
        tables["parameters"].append(["station" if name == "location" else name, as_cell(value)])
    legs = ([leg.origin, leg.destination, *leg.metres] for leg in instance.distances)
    tables["distances"] = [["from", "to", *AREA_COLUMNS], *legs]
    return tables
