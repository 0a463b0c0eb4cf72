"""Which field a column holds, and in what unit, however its header is spelt."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

# Each unit of the model, with the factor to it from others. None marks a column of clock times.
UNITS: dict[str, dict[str, float | None]] = {
    "s": {
        **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
        **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
        **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
        **dict.fromkeys(("time", "hhmm", "hhmmss"), None),
    },
    "kg": {"kg": 1, **dict.fromkeys(("t", "tonne", "tonnes"), 1000), "lb": 0.45359237},
    "m": {**dict.fromkeys(("m", "metres", "meters"), 1), "km": 1000, "ft": 0.3048},
    "kwh": {"kwh": 1, "wh": 0.001},
    "m_s": {"ms": 1, "kmh": 1 / 3.6},
}
MUST_BE_STATED = ("s", "kg")  # seconds or minutes, and kilograms or tonnes, are both usual

Fields = Mapping[str, tuple[str, ...]]
"""The fields of a table, each with the other names that its column may have."""


class Match(NamedTuple):
    """A header's field, and the factor to the field's unit if that is known."""

    field: str
    factor: float | None
    rank: int  # of two columns the lower is read: 0 if the user chose it, 2 if it has an alias


def squash(name: Any) -> str:
    """A name without its case, spaces and punctuation."""
    text = "" if name is None else unicodedata.normalize("NFKC", str(name))
    return re.sub(r"[\W_]", "", text.casefold().replace("%", "percent"))


def split_unit(field: str) -> tuple[str, str]:
    """``"load_kg"`` is ``("load", "kg")``. A price or a ratio has no unit to convert."""
    found = re.fullmatch(r"(.+?)(?<!_per)_(m_s|s|kg|m|kwh)", field)
    return (found[1], found[2]) if found else (field, "")


def split_bracket(header: Any) -> tuple[str, str]:
    """``"Load (t)"`` is ``("Load", "t")``."""
    text = unicodedata.normalize("NFKC", str(header))
    found = re.fullmatch(r"(.+?)[(\[]([^(\[]*)[)\]]\W*", text, re.DOTALL)
    return (found[1], found[2]) if found else (text, "")


def spellings(fields: Fields) -> dict[str, Match]:
    """Every squashed header that names one of `fields`."""
    known: dict[str, Match] = {}
    for field, aliases in fields.items():
        stem, unit = split_unit(field)
        units = {"": None if unit in MUST_BE_STATED else 1, **UNITS.get(unit, {})}
        for name in (stem, *aliases):
            for suffix, factor in units.items():
                for joint in ("", "in") if suffix else ("",):
                    match = Match(field, factor, rank=1 if name == stem else 2)
                    known.setdefault(squash(name) + joint + suffix, match)
    return known


def match_header(name: Any, known: Mapping[str, Match], unit: Any = None) -> Match | None:
    """Find the field that `name` stands for. `unit` is one that is stated beside the name."""
    match = known.get(squash(name))
    if match is None and name is not None:
        name, unit = split_bracket(name)
        match = known.get(squash(name))
    if match is None or not squash(unit):
        return match
    stem, base = split_unit(match.field)
    if not base:
        return match
    if squash(unit) not in UNITS[base]:
        raise ValueError(f"unknown unit {unit!r} for {stem}; use {_choices(UNITS[base].items())}")
    factor = UNITS[base][squash(unit)]
    if squash(name) + squash(unit) not in known and factor not in (None, match.factor):
        raise ValueError(f"{str(name).strip()!r} and {unit!r} state two different units")
    return match._replace(factor=factor)


def _choices(units: Iterable[tuple[str, float | None]]) -> str:
    shortest = {factor: name for name, factor in reversed(list(units)) if factor}
    return ", ".join(reversed(shortest.values())).replace("ms", "m/s").replace("kmh", "km/h")
