"""The routes under search, and the few ways to edit them."""

from typing import NamedTuple

import numpy as np

from agvlib.model.problem import Problem
from agvlib.search.compiled import entry, inlined, kernel
from agvlib.search.pricing import advance, empty_s, overdraw
from agvlib.search.tables import Tables

VISIT = np.dtype(
    [
        ("stop", np.int64),
        ("cap", np.int64),  # the highest pace on its two legs; a low one spares the battery
        ("place", np.int64),  # where it ends
        ("cost", float),
        ("kwh", float),
        ("wait_s", float),  # at its highest pace; negative if the window is open on arrival
        ("late_s", float),  # at its highest pace; negative if there is time to spare
        ("used_kwh", float),  # when it ends
        ("final_kwh", float),  # on that same battery, at the next swap or with the last reserve
    ]
)
ROUTE = np.dtype(
    [(name, np.int64) for name in ("length", "tasks", "changed")]
    + [("cost", float), ("overdraw_kwh", float), ("fingerprint", np.uint64)]
)


class Routes(NamedTuple):
    """Position 0 of a route is the vehicle's start, and its stops are at 1 to ``length``."""

    fleet: np.ndarray  # [vehicle] of ROUTE
    visits: np.ndarray  # [vehicle, position] of VISIT
    clocks: np.ndarray  # [vehicle, position, pace]: when the visit ends
    booked: np.ndarray  # [stop]: how many routes hold it


def empty_routes(p: Problem, t: Tables) -> Routes:
    """Routes without stops, each with room for all the stops of the fleet."""
    shape = len(p.start), 1 + t.tasks + min(p.periods * p.robots, t.tasks + 1)
    visits, clocks = np.zeros(shape, VISIT).view(np.recarray), np.zeros((*shape, len(t.s_per_m)))
    visits.place[:, 0] = p.start
    visits.used_kwh[:, 0] = p.used_kwh
    clocks[:, 0] = p.available_s[:, None]
    fleet = np.zeros(len(p.start), ROUTE).view(np.recarray)
    return Routes(fleet, visits, clocks, np.zeros(len(t.stops), np.int64))


@kernel
def drive(t: Tables, r: Routes, k: int, first: int) -> None:
    """Bring route k up to date, after edits at position `first` or later."""
    route, visits, clocks = r.fleet[k], r.visits[k], r.clocks[k]
    for at in range(first, route.length + 1):
        v, last = visits[at], visits[at - 1]
        v.cost, v.kwh = advance(t, last.place, v.stop, v.cap, clocks[at - 1], clocks[at])
        s = t.stops[v.stop]
        arrival = clocks[at - 1, -1] + empty_s(t, last.place, s.origin, v.cap)
        v.wait_s = s.earliest_s - arrival
        v.late_s = max(s.earliest_s, arrival) - s.latest_s
        v.place = s.destination
        v.used_kwh = last.used_kwh + v.kwh if v.stop < t.tasks else 0.0

    final_kwh = visits[route.length].used_kwh + t.reserve_kwh[visits[route.length].place]
    cost, tasks, fingerprint = 0.0, 0, np.uint64(0)
    over = overdraw(t, final_kwh) if route.length else 0.0
    for at in range(route.length, 0, -1):
        v = visits[at]
        v.final_kwh = final_kwh
        cost += v.cost
        fingerprint = (fingerprint ^ np.uint64(v.stop + 1 + (k << 24))) * np.uint64(2654435761)
        if v.stop < t.tasks:
            tasks += 1
        else:
            final_kwh = visits[at - 1].used_kwh + v.kwh
            over += overdraw(t, final_kwh)
    visits[0].final_kwh = final_kwh
    route.cost, route.overdraw_kwh, route.tasks, route.fingerprint = cost, over, tasks, fingerprint
    route.changed = True


@inlined
def insert(r: Routes, k: int, at: int, stop: int, cap: int) -> None:
    """Put a stop at a position. The route must then be driven."""
    visits = r.visits[k]
    r.fleet[k].length += 1
    for i in range(r.fleet[k].length, at, -1):
        visits[i].stop, visits[i].cap = visits[i - 1].stop, visits[i - 1].cap
    visits[at].stop, visits[at].cap = stop, cap
    r.booked[stop] += 1


@inlined
def remove(r: Routes, k: int, at: int) -> None:
    """Take out the stop at a position. The route must then be driven."""
    visits = r.visits[k]
    r.booked[visits[at].stop] -= 1
    for i in range(at, r.fleet[k].length):
        visits[i].stop, visits[i].cap = visits[i + 1].stop, visits[i + 1].cap
    r.fleet[k].length -= 1


@inlined
def has_room(t: Tables, r: Routes) -> bool:
    """Whether the fleet may have another swap. One before each task is the most that can help."""
    swaps = 0
    for route in r.fleet:
        swaps += route.length - route.tasks
    return 1 + t.tasks + swaps < r.visits.shape[1]


@inlined
def done_by(r: Routes, k: int, clock: float) -> int:
    """The last position that can have ended by some time, or 0."""
    low, high, top = 0, r.fleet[k].length, r.clocks.shape[2] - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if r.clocks[k, middle, top] <= clock else (low, middle - 1)
    return low


@kernel
def copy_changed(trial: Routes, source: Routes, target: Routes) -> None:
    """Copy the routes that were changed in `trial`, which is one of the other two."""
    for k in range(len(trial.fleet)):
        if trial.fleet[k].changed:
            trial.fleet[k].changed = False
            for at in range(1, target.fleet[k].length + 1):
                target.booked[target.visits[k, at].stop] -= 1
            target.fleet[k] = source.fleet[k]
            for at in range(source.fleet[k].length + 1):
                target.visits[k, at] = source.visits[k, at]
                target.booked[source.visits[k, at].stop] += at > 0
                for pace in range(source.clocks.shape[2]):
                    target.clocks[k, at, pace] = source.clocks[k, at, pace]


@inlined
def totals(r: Routes) -> tuple[float, float]:
    """The fleet's cost, and the kWh by which its batteries are overdrawn."""
    cost = over = 0.0
    for route in r.fleet:
        cost, over = cost + route.cost, over + route.overdraw_kwh
    return cost, over


@entry
def set_route(t: Tables, r: Routes, k: int, stops: np.ndarray, caps: np.ndarray) -> None:
    """Give vehicle k these stops in place of its own."""
    while r.fleet[k].length:
        remove(r, k, r.fleet[k].length)
    for i in range(len(stops)):
        insert(r, k, i + 1, stops[i], caps[i])
    drive(t, r, k, 1)
