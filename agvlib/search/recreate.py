"""Recreate: each loose task goes back where it costs least."""

import numpy as np

from agvlib.search.compiled import below, kernel, uniform
from agvlib.search.insertion import insertion_cost, ruled_out
from agvlib.search.routes import Routes, done_by, drive, insert
from agvlib.search.swaps import add_swaps, drop_swaps
from agvlib.search.tables import Tables

BLINK = 0.02
"""The chance of overlooking a position, so that one ruin can be rebuilt in many ways."""


@kernel
def order(t: Tables, loose: np.ndarray, dice: np.ndarray) -> None:
    """Shuffle the tasks, and half the time sort them: early first, late first or long first."""
    rule = below(dice, 6)
    for i in range(len(loose)):
        j = below(dice, i + 1)
        loose[i], loose[j] = loose[j], loose[i]
    for i in range(len(loose) if rule < 3 else 0):
        for j in range(i, 0, -1):
            a, b = loose[j - 1], loose[j]
            later = t.stops[b].latest_s - t.stops[a].latest_s
            if (later, -later, t.busy_s[a, 0] - t.busy_s[b, 0])[rule] >= 0:
                break
            loose[j - 1], loose[j] = b, a


@kernel
def cheapest_place(
    t: Tables,
    r: Routes,
    task: int,
    cap: int,
    penalty: float,
    cutoff: float,
    idle_only: bool,
    dice: np.ndarray,
    clocks: np.ndarray,
) -> tuple[int, int]:
    """The vehicle and position at which a task costs least; position 0 if none beats `cutoff`."""
    s, top, vehicles = t.stops[task], len(clocks) - 1, len(r.fleet)
    soonest_end = s.earliest_s + t.busy_s[task, top]
    best, best_k, best_at = cutoff, 0, 0
    k = below(dice, vehicles)
    for _ in range(vehicles):
        k = k + 1 if k + 1 < vehicles else 0
        size = r.fleet[k].length
        if idle_only and r.fleet[k].tasks:
            continue
        # Look back from the task's window until the next stop's delay alone is too dear, and
        # then onward until the task's own is.
        middle = done_by(r, k, s.latest_s) + 1
        for step in (-1, 1):
            at = middle if step < 0 else middle + 1
            while 1 <= at <= size + 1:
                delay = r.clocks[k, at - 1, top] - s.latest_s
                if step < 0 and at <= size:
                    v = r.visits[k, at]
                    delay = soonest_end - t.stops[v.stop].latest_s - max(0.0, v.late_s)
                if delay > 0 and delay * t.price_per_s >= best:
                    break
                if not ruled_out(t, r, k, at, task, cap, best) and uniform(dice) >= BLINK:
                    rise = insertion_cost(t, r, k, at, task, cap, penalty, best, clocks)
                    if rise < best:
                        best, best_k, best_at = rise, k, at
                at += step
    return best_k, best_at


@kernel
def recreate(
    t: Tables,
    r: Routes,
    loose: np.ndarray,
    cap: int,
    penalty: float,
    limit: float,
    dice: np.ndarray,
    clocks: np.ndarray,
) -> bool:
    """Insert the tasks in turn, then see to the swaps. Gives up if the cost will pass `limit`."""
    idle, cost, floor = 0, 0.0, 0.0
    for route in r.fleet:
        idle += t.use_all_vehicles and route.tasks == 0
        cost += route.cost
    for task in loose:
        floor += t.price_per_kwh * t.stops[task].loaded_kwh
    if idle > len(loose) or cost == np.inf:
        return False

    # Now and then the batteries are ignored, in case one more swap is the cheaper way out.
    heeded = 0.0 if t.robots > 0 and uniform(dice) < 0.1 else penalty
    for i, task in enumerate(loose):
        # The tasks to come cost their loaded legs, less any empty legs that those replace.
        floor -= t.price_per_kwh * t.stops[task].loaded_kwh
        cutoff, idle_only = limit - cost - floor / 2, idle == len(loose) - i
        k, at = cheapest_place(t, r, task, cap, heeded, cutoff, idle_only, dice, clocks)
        if at == 0:
            return False
        idle -= t.use_all_vehicles and r.fleet[k].tasks == 0
        cost -= r.fleet[k].cost
        insert(r, k, at, task, cap)
        drive(t, r, k, at)
        cost += r.fleet[k].cost

    for k in range(len(r.fleet)):
        if r.fleet[k].changed and len(loose):
            add_swaps(t, r, k, cap, penalty, dice, clocks)
        if r.fleet[k].changed and r.fleet[k].length > r.fleet[k].tasks:
            drop_swaps(t, r, k)
    return True
