"""The library's rooms import only what the README says that they build on."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "agvlib"
BUILDS_ON = {
    "model": [],
    "heuristics": ["model", "exact"],
    "io": ["model"],
    "exact": ["model", "io"],
    "search": ["model", "exact"],
    "bounds": ["model", "exact"],
    "mip": ["model", "heuristics", "exact", "bounds"],
    "replan": ["model", "search", "routing"],
    "plots": ["model", "io"],
}


@pytest.mark.parametrize("room", BUILDS_ON)
def test_imports_point_one_way(room):
    source = "".join(path.read_text(encoding="utf-8") for path in (PACKAGE / room).glob("*.py"))
    imported = set(re.findall(r"(?:from|import) agvlib\.?(\w*)", source))
    imported |= set(re.findall(r'\.load\("(\w+)\.', source))
    assert imported - {room, "", "compiled", "errors", "progress", "tally", "timer"} == set(
        BUILDS_ON[room]
    )
