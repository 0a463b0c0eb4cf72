"""The cheapest distinct plans met so far, kept so that exact speed control can choose one."""

from typing import NamedTuple

import numpy as np

from agvlib.model.plan import Plan
from agvlib.search.compiled import kernel
from agvlib.search.routes import Routes

END = -1


class Shortlist(NamedTuple):
    """Unused rows have an infinite cost."""

    costs: np.ndarray
    fingerprints: np.ndarray
    stops: np.ndarray  # [row]: each route's stops in turn, then END


def empty_shortlist(r: Routes, rows: int) -> Shortlist:
    """A shortlist with room for so many plans."""
    stops = np.zeros((rows, len(r.fleet) + r.visits.shape[1]), np.int32)
    return Shortlist(np.full(rows, np.inf), np.zeros(rows, np.uint64), stops)


@kernel
def offer(s: Shortlist, r: Routes, cost: float) -> None:
    """Put the routes in place of the dearest row, unless they are there already."""
    fingerprint, dearest = np.uint64(0), 0
    for route in r.fleet:
        fingerprint ^= route.fingerprint
    for row in range(len(s.costs)):
        if s.fingerprints[row] == fingerprint:
            s.costs[row] = min(s.costs[row], cost)
            return
        if s.costs[row] > s.costs[dearest]:
            dearest = row
    if cost >= s.costs[dearest]:
        return
    s.costs[dearest], s.fingerprints[dearest] = cost, fingerprint
    i = 0
    for k in range(len(r.fleet)):
        for at in range(1, r.fleet[k].length + 1):
            s.stops[dearest, i], i = r.visits[k, at].stop, i + 1
        s.stops[dearest, i], i = END, i + 1


def as_numbers(stops: np.ndarray, tasks: int) -> list[int]:
    """Stops as a `Plan` writes them."""
    return np.where(stops < tasks, stops, tasks - 1 - stops).tolist()


def read_plan(s: Shortlist, row: int, tasks: int, vehicles: int) -> Plan:
    """One row as a plan."""
    stops = s.stops[row]
    ends = np.flatnonzero(stops == END)[:vehicles]
    numbers = as_numbers(stops, tasks)
    return [numbers[first:end] for first, end in zip([0, *ends[:-1] + 1], ends, strict=True)]
