"""The table of distances: one row for each leg, or a square matrix."""

from collections.abc import Callable
from typing import Any

from agvlib.io.cells import NOTHING, Cells, Ids, as_id, is_blank
from agvlib.io.headers import UNITS, split_bracket, squash
from agvlib.io.sheets import Sheet
from agvlib.io.tables import BAD, HEADER_WITHIN, Reader, Schema, cell_at, place
from agvlib.model.validation import LIMITS

AREA_COLUMNS = ("apron_m", "transport_m", "block_m")
LEGS = Schema(
    {
        "origin": ("from",),
        "destination": ("to",),
        **dict.fromkeys(AREA_COLUMNS, ()),
        "distance_m": ("metres", "meters", "length"),
    },
    required=("origin", "destination"),
    limit=LIMITS["distances"],
    raw=("distance_m",),
)

Where = Callable[[int, str], str]
"""Names the cell that holds a field of a record."""


def read_distances(reader: Reader, sheet: Sheet, places: Ids) -> tuple[list[dict[str, Any]], Where]:
    """The rows of ``distances``, as the JSON file has them."""
    header, fields = reader.find_header(sheet, LEGS)
    if not set(LEGS.required) <= fields and (top := _matrix_header(sheet, places)) is not None:
        return _matrix(reader, sheet, top, places)
    table = reader.table(sheet, LEGS)
    if table is None:
        return [], lambda *_: sheet.label
    by_area = [name for name in AREA_COLUMNS if name in table.columns]
    if not by_area and "distance_m" not in table.columns:
        reader.flag(place(sheet, header), f"needs distance_m, or {', '.join(AREA_COLUMNS)}")
        return [], table.where
    if by_area:
        metres = [
            [0 if row.get(a) is BAD else row.get(a, 0) for a in AREA_COLUMNS]
            for row in table.records
        ]
        lengths = [
            m if row.keys() & by_area else None
            for m, row in zip(metres, table.records, strict=True)
        ]
    else:
        cells = [(row.get("distance_m"), (i, "distance_m")) for i, row in enumerate(table.records)]
        factor = table.factors["distance_m"]
        lengths = _lengths(reader, sheet, cells, factor, table.where)
    legs = [
        {
            "from": places.find(row.get("origin")),
            "to": places.find(row.get("destination")),
            "metres": length,
        }
        for row, length in zip(table.records, lengths, strict=True)
    ]
    columns = {"from": "origin", "to": "destination", "metres": (*by_area, "distance_m")[0]}
    return legs, lambda i, key: table.where(i, columns[key])


def _lengths(
    reader: Reader,
    sheet: Sheet,
    given: list[tuple[Any, tuple]],
    factor: float | None,
    where: Callable,
) -> list[Any]:
    """A cell holds three numbers, one for each area, or one that counts as transport area."""
    cells = Cells((cell for cell, _ in given), sheet.delimiter, reader.options)
    lengths: list[Any] = []
    for cell, at in given:
        try:
            if cell is None:
                lengths.append(None)
            elif len(cells.items(cell, pairs=False)) == 3:
                lengths.append(cells.read("metres", cell, factor))
            else:
                lengths.append((0, cells.read("distance_m", cell, factor), 0))
        except ValueError as error:
            reader.flag(where(*at), error)
            lengths.append(BAD)
    return lengths


def _matrix_header(sheet: Sheet, places: Ids) -> int | None:
    """The first row in which most cells after the corner are locations."""
    for r, row in enumerate(sheet.rows[:HEADER_WITHIN]):
        names = [_name(cell, places) for cell in row[1:] if not is_blank(cell)]
        if names and 2 * sum(name in places.known for name in names) >= len(names):
            return r
    return None


def _matrix(
    reader: Reader, sheet: Sheet, top: int, places: Ids
) -> tuple[list[dict[str, Any]], Where]:
    """Legs run from a row's location to a column's. An empty cell is left to the coordinates."""
    titles = sheet.rows[top]
    side = min(c for row in sheet.rows[top:] for c, cell in enumerate(row) if not is_blank(cell))
    corner = titles[side]
    factor = UNITS["m"].get(squash(split_bracket(corner)[1] or corner), 1)
    spots = [
        (r, c)
        for r, row in enumerate(sheet.rows[top + 1 :], top + 1)
        for c in range(side + 1, len(row))
        if not is_blank(row[c]) and str(row[c]).strip().casefold() not in NOTHING
    ]
    given = [(sheet.rows[r][c], (sheet, r, c, top)) for r, c in spots]
    goals = [_name(cell, places) for cell in titles]
    starts = [_name(cell_at(row, side), places) for row in sheet.rows]
    legs = [
        {"from": starts[r], "to": cell_at(goals, c), "metres": length}
        for (r, c), length in zip(spots, _lengths(reader, sheet, given, factor, place), strict=True)
    ]

    def where(i: int, key: str) -> str:
        r, c = spots[i]
        return place(sheet, top if key == "to" else r, side if key == "from" else c, top)

    return legs, where


def _name(cell: Any, places: Ids) -> Any:
    try:
        return None if is_blank(cell) else places.find(as_id(cell))
    except ValueError:
        return str(cell)
