"""Grids of cells: from CSV files, workbooks and data frames, and back to files."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from agvlib.errors import InputError
from agvlib.io.files import MAX_FILE_BYTES, PathLike, atomic

MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES

Rows = list[list[Any]]

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that was saved without its value."""

FORMULA_LIKE = re.compile(r"'*[=+\-@]")


class Sheet(NamedTuple):
    """Cells, and how a message names them: by `label`, with rows counted from `first_row`."""

    label: str
    rows: Rows
    delimiter: str | None = None
    first_row: int = 1


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as an .xlsx or an old .xls workbook does."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def csv_sheet(text: str, source: str, label: str = "") -> Sheet:
    """Split text at the delimiter that the most lines have."""
    if stated := re.match(r'"?sep=(.)"?\s', text):
        delimiter = stated[1]
    else:
        lines = re.split("[\r\n]+", re.sub('"[^"]*"', "", text[:100_000]))
        delimiter = max("\t;,|", key=lambda mark: sum(mark in line for line in lines))
    if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > MAX_CELLS:
        raise InputError(f"has more cells than the limit of {MAX_CELLS:,}", source)
    rows: Rows = []
    try:
        # The last line is ours: a quotation mark that is never closed swallows it.
        stream = io.StringIO(f"{text}\nend", newline="")
        rows.extend(csv.reader(stream, delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):
        rows.append([])
    if rows.pop() != ["end"]:
        raise InputError(f"row {len(rows) + 1}: a quotation mark is not closed", source)
    rows = [[c[1:] if c[:1] == "'" and FORMULA_LIKE.match(c) else c for c in row] for row in rows]
    return Sheet(label, rows, delimiter)


def workbook_sheets(data: bytes, source: str) -> dict[str, Sheet]:
    """Each sheet of a workbook, under its name."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB", source
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts not read
            grids = _grids(data, archive, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        cause = "is not a readable .xlsx workbook; save it as .xlsx, with no password, or as CSV"
        raise InputError(cause, source) from error
    return {name: Sheet(f"sheet {name}", rows) for name, rows in grids.items()}


def _grids(data: bytes, archive: zipfile.ZipFile, source: str) -> dict[str, Rows]:
    from openpyxl import load_workbook
    from openpyxl.worksheet.cell_range import CellRange

    books: list[Any] = [
        load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        for values in (True, False)
    ]
    grids, cells = {}, 0
    for values, formulas in zip(*(book.worksheets for book in books), strict=True):
        xml = archive.read(values._worksheet_path)  # a read-only sheet does not list its merges
        values.reset_dimensions()  # some programs state them wrongly
        formulas.reset_dimensions()
        rows: Rows = []
        if re.search(rb"<(\w+:)?f[ >]", xml):
            pairs = zip(values.rows, formulas.rows, strict=True)
        else:
            pairs = ((row, row) for row in values.rows)  # type: ignore[assignment]
        for shown, typed in pairs:
            if (cells := cells + len(shown) + 1) > MAX_CELLS:
                raise InputError(f"has more cells than the limit of {MAX_CELLS:,}", source)
            rows.append(list(map(_value, shown, typed)))
        for reference in re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', xml):
            merged = CellRange(reference.decode())
            left = slice(merged.min_col - 1, merged.min_col)
            for row in rows[merged.min_row : merged.max_row]:  # a value holds for each of its rows
                row += [None] * (merged.min_col - len(row))
                row[left] = rows[merged.min_row - 1][left] or [None]
        grids[values.title] = rows
    return grids


def _value(shown: Any, typed: Any) -> Any:
    if shown.value is None:
        return UNCALCULATED if typed.data_type == "f" and shown.data_type == "n" else None
    if type(shown.value) is int and re.fullmatch("00+", shown.number_format):
        return str(shown.value).zfill(len(shown.number_format))  # 7, shown as 007
    return shown.value


def frame_sheet(table: Any, name: str) -> Sheet:
    """A data frame, or what makes one. A mapping of parameters becomes names and values."""
    import pandas as pd

    if name == "parameters" and isinstance(table, Mapping | pd.Series):
        table = pd.DataFrame(list(table.items()), columns=["name", "value"], dtype=object)
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a data frame or a path: {error}") from error
    square = name == "distances" and set(frame.index) & set(frame.columns)
    if square or any(level is not None and level not in frame for level in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(f"frame {name}", [list(frame.columns), *cells], first_row=-1)


def as_cell(value: Any) -> Any:
    """A list goes into one cell, with spaces between its numbers."""
    if isinstance(value, tuple):
        return " ".join(str(float(number)).removesuffix(".0") for number in value)
    return value


def write_csv(tables: Mapping[Path, Rows]) -> None:
    """Write CSV files that Excel opens. None replaces an old one until all are written."""
    with ExitStack() as stack:
        for path, rows in tables.items():
            scratch = stack.enter_context(atomic(path))
            with scratch.open("w", encoding="utf-8-sig", newline="") as file:
                # A leading apostrophe keeps a spreadsheet from running an id as a formula.
                csv.writer(file).writerows(
                    [f"'{c}" if isinstance(c, str) and FORMULA_LIKE.match(c) else c for c in row]
                    for row in rows
                )


def write_workbook(path: PathLike, tables: Mapping[str, Rows]) -> None:
    """Write one sheet for each table, with its header frozen and its text never a formula."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for column in sheet.columns:
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type, cell.number_format = "s", "@"
            column[0].font = Font(bold=True)
            width = max(len(str(cell.value)) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(width + 3, 40)
        sheet.freeze_panes = "A2"
    with atomic(path) as scratch:
        book.save(scratch)
