"""Swaps: added where a battery is overdrawn, and dropped where none would be."""

import numpy as np

from agvlib.search.compiled import kernel, uniform
from agvlib.search.insertion import insertion_cost, ruled_out
from agvlib.search.pricing import empty_s
from agvlib.search.routes import Routes, drive, has_room, insert, remove
from agvlib.search.tables import Tables


@kernel
def free_slot(t: Tables, r: Routes, k: int, at: int, cap: int, skip: int) -> int:
    """The first swap with a free robot in reach from before a position, after `skip`; or 0."""
    station, top = t.stops[-1].origin, r.clocks.shape[2] - 1
    arrival = r.clocks[k, at - 1, top] + empty_s(t, r.visits[k, at - 1].place, station, cap)
    period = min(np.ceil((arrival - 1e-8) / t.busy_s[-1, 0]), len(t.stops))
    for stop in range(t.tasks + max(0, int(period)) + skip, len(t.stops)):
        if r.booked[stop] < t.robots:
            return stop
    return 0


@kernel
def add_swaps(
    t: Tables, r: Routes, k: int, cap: int, penalty: float, dice: np.ndarray, clocks: np.ndarray
) -> None:
    """Insert the cheapest swap into route k, for as long as that costs less than the penalty."""
    while t.robots > 0 and r.fleet[k].overdraw_kwh > 0 and has_room(t, r):
        best, best_at, best_slot = 0.0, 0, 0
        for at in range(r.fleet[k].length, 0, -1):
            if r.visits[k, at - 1].final_kwh <= t.threshold_kwh:
                continue
            slot = free_slot(t, r, k, at, cap, int(uniform(dice) < 0.1))
            cutoff = best + penalty * r.fleet[k].overdraw_kwh
            if slot > 0 and not ruled_out(t, r, k, at, slot, cap, cutoff):
                rise = insertion_cost(t, r, k, at, slot, cap, penalty, cutoff, clocks)
                if rise < best:
                    best, best_at, best_slot = rise, at, slot
        if best_at == 0:
            return
        insert(r, k, best_at, best_slot, cap)
        drive(t, r, k, best_at)


@kernel
def drop_swaps(t: Tables, r: Routes, k: int) -> None:
    """Take out of route k each swap that it is better off without."""
    route = r.fleet[k]
    for at in range(route.length, 0, -1):
        v = r.visits[k, at]
        stop, cap, cost, over = v.stop, v.cap, route.cost, route.overdraw_kwh
        if stop < t.tasks:
            continue
        onward_kwh = r.visits[k, at + 1].kwh if at < route.length else 0.0
        if r.visits[k, at - 1].used_kwh + v.final_kwh - onward_kwh > t.threshold_kwh:
            continue  # one battery would not do, even with the next stop for free
        remove(r, k, at)
        drive(t, r, k, at)
        if route.cost > cost or route.overdraw_kwh > over:
            insert(r, k, at, stop, cap)
            drive(t, r, k, at)
