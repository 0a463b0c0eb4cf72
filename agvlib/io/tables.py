"""From a sheet to records: find the header, read each cell, and note every fault with its place."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from agvlib.errors import Fault, InputError, unknown
from agvlib.io.cells import Cells, Options, is_blank
from agvlib.io.clock import Ambiguous
from agvlib.io.files import log
from agvlib.io.headers import UNITS, Fields, Match, match_header, spellings, split_bracket, squash
from agvlib.io.sheets import Sheet

HEADER_WITHIN = 50  # rows that are not blank
TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "合计", "总计")

BAD = object()
"""Stands for a cell whose fault has been noted."""


class Schema(NamedTuple):
    """A kind of table: its fields, those that it needs, and its limit on rows."""

    fields: Fields
    required: Collection[str]
    limit: int
    raw: Collection[str] = ()  # fields whose cells the caller reads
    ignored: Collection[str] = ()  # headers that need no remark


class Table(NamedTuple):
    """The records of a sheet, with the row of each and the column of each field."""

    sheet: Sheet
    header: int
    columns: dict[str, int]
    factors: dict[str, float | None]
    rows: list[int]
    records: list[dict[str, Any]]

    def where(self, record: int, field: str) -> str:
        """Name the cell that holds a field of a record."""
        return place(self.sheet, self.rows[record], self.columns.get(field), self.header)


def place(
    sheet: Sheet, row: int | None, column: int | None = None, header: int | None = None
) -> str:
    """Name a place as a spreadsheet shows it: ``sheet tasks, row 5, column C (origin)``."""
    parts = [sheet.label]
    if row is not None:
        parts.append("header" if row + sheet.first_row < 0 else f"row {row + sheet.first_row}")
    if column is not None:
        letters, n = "", column + 1
        while n:
            n, letter = divmod(n - 1, 26)
            letters = chr(ord("A") + letter) + letters
        title = None if header is None else cell_at(sheet.rows[header], column)
        named = "" if is_blank(title) else f" ({' '.join(str(title).split())})"
        parts.append(f"column {letters}{named}")
    return ", ".join(filter(None, parts))


def cell_at(row: list[Any], column: int) -> Any:
    """A cell of a row that may end early."""
    return row[column] if column < len(row) else None


class Reader:
    """Reads the tables of one source, and gathers their faults."""

    def __init__(self, source: str | None, options: Options) -> None:
        self.source, self.options = source, options
        self.faults: list[Fault] = []
        self.flagged: set[str] = set()

    def flag(self, where: str, cause: object) -> None:
        """Note a fault."""
        self.flagged.add(where)
        self.faults.append(Fault((where,) if where else (), str(cause)))

    def finish(self) -> None:
        """Raise all the faults noted, in the order of their rows."""
        if self.faults:
            raise InputError(sorted(self.faults, key=_natural_order), self.source)

    def remark(self, *words: str) -> None:
        """Say what was assumed or left out."""
        log.warning("%s", ": ".join(filter(None, (self.source, *words))))

    def match(self, header: Any, known: Mapping[str, Match], unit: Any = None) -> Match | None:
        """The field of a header, which the user's own `columns` decide first."""
        for theirs, ours in self.options.columns.items():
            if squash(theirs) == squash(header) and (not ours or squash(ours) in known):
                unit = unit or split_bracket(header)[1]
                match = match_header(ours, known, unit) if ours else None
                return match and match._replace(rank=0)
        return match_header(header, known, unit)

    def find_header(self, sheet: Sheet, schema: Schema) -> tuple[int, set[str]]:
        """The row that names the most fields, and those fields."""
        known, best = spellings(schema.fields), (0, set[str]())
        filled = (r for r, row in enumerate(sheet.rows) if not all(map(is_blank, row)))
        for _, r in zip(range(HEADER_WITHIN), filled, strict=False):
            fields = set()
            for header in sheet.rows[r]:
                try:
                    match = self.match(header, known)
                except ValueError:
                    continue
                fields |= {match.field} if match else set()
            best = max(best, (r, fields), key=lambda found: len(found[1]))
        return best

    def table(self, sheet: Sheet, schema: Schema) -> Table | None:
        """Read a sheet. Returns None if it lacks a column that it needs, or is too long."""
        header, fields = self.find_header(sheet, schema)
        if not fields:
            names = ", ".join(schema.required)
            self.flag(sheet.label, f"no header row was found; name {names}, or give --column")
            return None
        titles = sheet.rows[header]
        rows = [
            r
            for r, row in enumerate(sheet.rows)
            if r > header and row != titles and not all(map(is_blank, row))
        ]
        units = sheet.rows[rows.pop(0)] if rows and _holds_units(sheet.rows[rows[0]]) else []
        if rows and _holds_totals(sheet.rows[rows[-1]]):
            self.remark(place(sheet, rows.pop()), "a row of totals, not read")
        if len(rows) > schema.limit:
            self.flag(sheet.label, f"has {len(rows):,} rows; the limit is {schema.limit:,}")
            return None
        matches = self._columns(sheet, header, units, schema)
        columns = {match.field: c for c, match in matches.items()}
        factors = {match.field: match.factor for match in matches.values()}
        table = Table(sheet, header, columns, factors, rows, [{} for _ in rows])
        # One cell too many in a line of text has pushed the others out of their columns.
        for r in rows if sheet.delimiter else ():
            if not all(map(is_blank, sheet.rows[r][len(titles) :])):
                cause = f"has more cells than the header; quote those that hold {sheet.delimiter!r}"
                self.flag(place(sheet, r), cause)

        values = (
            cell_at(sheet.rows[r], c) for r in rows for c in matches if matches[c].field != "id"
        )
        cells = Cells(values, sheet.delimiter, self.options)
        for c, (field, factor, _) in matches.items():
            unclear = False
            for i, (r, record) in enumerate(zip(rows, table.records, strict=True)):
                if is_blank(cell := cell_at(sheet.rows[r], c)):
                    continue
                try:
                    record[field] = cell if field in schema.raw else cells.read(field, cell, factor)
                except ValueError as error:
                    record[field] = BAD
                    self.flagged.add(table.where(i, field))
                    if not (unclear and isinstance(error, Ambiguous)):
                        self.flag(table.where(i, field), error)
                    unclear |= isinstance(error, Ambiguous)
        return table if set(schema.required) <= columns.keys() else None

    def _columns(self, sheet: Sheet, header: int, units: list, schema: Schema) -> dict[int, Match]:
        known, titles = spellings(schema.fields), sheet.rows[header]
        dropped = {squash(name) for name, ours in self.options.columns.items() if not ours}
        dropped |= {"", *map(squash, schema.ignored)}
        claims: dict[str, list[tuple[int, int, Match]]] = {}
        extra, explained = {}, set()
        for c, title in enumerate(titles):
            try:
                if match := self.match(title, known, cell_at(units, c)):
                    claims.setdefault(match.field, []).append((match.rank, c, match))
                elif squash(title) not in dropped:
                    extra[c] = str(title).strip()
            except ValueError as error:
                self.flag(place(sheet, header, c, header), error)
        matches = {}
        for field, rivals in claims.items():
            (rank, c, match), *others = sorted(rivals)
            matches[c] = match
            if others and others[0][0] == rank:
                cause = f"{field} has two columns; remove one, or choose with --column"
                self.flag(place(sheet, header, others[0][1], header), cause)

        # A misspelt header must not pass for an extra column, and leave its field at the default.
        absent = {name: match.field for name, match in known.items() if match.field not in claims}
        for c, title in list(extra.items()):
            if near := get_close_matches(squash(title), absent, n=1, cutoff=0.85):
                explained.add(field := absent[near[0]])
                ways = (
                    f"rename it (minding its unit), or leave it out with --column '{extra.pop(c)}='"
                )
                self.flag(place(sheet, header, c, header), f"did you mean {field!r}? If so {ways}")
        for field in schema.required:
            if field not in claims and field not in explained:
                cause = (
                    f"no column holds {field}; name one so, or give --column 'YOUR NAME={field}'"
                )
                self.flag(place(sheet, header), cause)
        if extra:
            self.remark(sheet.label, f"columns not read: {', '.join(extra.values())}")
        return matches

    def only_table(self, sheets: Mapping[str, Sheet], name: str, schema: Schema) -> Table:
        """Read the sheet called `name`, or else the only one that has the columns needed."""
        found = [s for title, s in sheets.items() if squash(title) == name] or [
            sheet
            for sheet in sheets.values()
            if len(sheets) == 1 or set(schema.required) <= self.find_header(sheet, schema)[1]
        ]
        if len(found) != 1:
            cause = f"{len(found) or 'no'} sheets have the columns {', '.join(schema.required)}"
            raise InputError(f"{cause}; call the right one {name!r}", self.source)
        if (table := self.table(found[0], schema)) is None:
            self.finish()
        assert table is not None
        return table


def check_targets(options: Options, schemas: Iterable[Fields]) -> None:
    """Refuse a column that is mapped to a field that no table has."""
    known = {name: match for fields in schemas for name, match in spellings(fields).items()}
    for ours in filter(None, options.columns.values()):
        if squash(ours) not in known:
            raise InputError(unknown("field", ours, {match.field for match in known.values()}))


def _holds_units(row: list[Any]) -> bool:
    """Whether a row under the header gives the columns' units, and nothing else."""
    words = set(map(squash, row)) - {""}
    return len(row) > 1 and not squash(row[0]) and set() < words <= set().union(*UNITS.values())


def _holds_totals(row: list[Any]) -> bool:
    """Whether a last row is a word such as Total, followed by numbers."""
    label, *rest = (squash(cell) for cell in row if not is_blank(cell))
    return label in TOTALS and bool(rest) and all(map(str.isdigit, rest))


def _natural_order(fault: Fault) -> list[Any]:
    parts = re.split(r"([0-9]+)", "".join(map(str, fault.place)))
    return [part.zfill(12) if i % 2 else part for i, part in enumerate(parts)]
