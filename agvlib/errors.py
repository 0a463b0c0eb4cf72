"""The errors that a caller is meant to catch."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

Place = tuple[str | int, ...]


class Fault(NamedTuple):
    """One thing wrong with an input: its place, such as ``("tasks", 3, "origin")``, and why."""

    place: Place
    cause: str

    def __str__(self) -> str:
        path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in self.place)
        return f"{path.removeprefix('.')}: {self.cause}" if path else self.cause


class InputError(ValueError):
    """Bad input. `faults` lists all that is wrong with it, and `source` names its file."""

    def __init__(self, faults: str | Iterable[Fault], source: str | None = None) -> None:
        self.faults = [Fault((), faults)] if isinstance(faults, str) else list(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        return "\n".join(f"{prefix}{fault}" for fault in self.faults)


class NoScheduleError(RuntimeError):
    """There is no schedule to return: `proven` if none exists, else the method found none."""

    def __init__(self, reason: str, proven: bool = False) -> None:
        super().__init__(reason, proven)
        self.reason, self.proven = reason, proven

    def __str__(self) -> str:
        return f"{'No schedule exists' if self.proven else 'No schedule found'}: {self.reason}"


class SolverError(RuntimeError):
    """A MIP solver is missing, unlicensed for this model, or has failed."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not a known `kind`, and suggest the nearest name that is."""
    names = {option.casefold(): option for option in known}
    message = f"unknown {kind} {name!r}"
    if nearest := get_close_matches(str(name).casefold(), names, n=1, cutoff=0.5):
        return f"{message}; did you mean {names[nearest[0]]!r}?"
    if 0 < len(names) <= 25:
        return f"{message}; choose from {', '.join(names.values())}"
    return message


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names with commas between, or the first few of many."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" * (len(names) > most))
