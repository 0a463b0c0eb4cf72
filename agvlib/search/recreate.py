"""Recreate: each loose task goes back where it costs least."""

import numpy as np

from agvlib.search.compiled import below, kernel, uniform
from agvlib.search.insertion import insertion_cost
from agvlib.search.routes import Routes, done_by, drive, insert
from agvlib.search.swaps import add_swaps, drop_swaps
from agvlib.search.tables import Tables

BLINK = 0.02
"""The chance of overlooking a position, so that one ruin can be rebuilt in many ways."""


@kernel
def order(t: Tables, loose: np.ndarray, dice: np.ndarray) -> None:
    """Shuffle the tasks, and sometimes sort them by window or by length."""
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
    idle_only: bool,
    dice: np.ndarray,
    clocks: np.ndarray,
) -> tuple[int, int]:
    """The vehicle and the position at which a task costs least."""
    s, top, vehicles = t.stops[task], len(clocks) - 1, len(r.fleet)
    soonest_end = s.earliest_s + t.busy_s[task, top]
    best, best_k, best_at = np.inf, 0, 0
    k = below(dice, vehicles)
    for _ in range(vehicles):
        k = k + 1 if k + 1 < vehicles else 0
        size = r.fleet[k].size
        if idle_only and r.fleet[k].tasks:
            continue
        # Delay alone rules out most positions: the task's own if late, the next stop's if early.
        spare_s = best / t.price_per_s if t.price_per_s else np.inf
        for at in range(done_by(r, k, s.latest_s + spare_s) + 1, 0, -1):
            if at <= size:
                v = r.visits[k, at]
                start = r.clocks[k, at, top] - t.busy_s[v.stop, v.cap]
                if (soonest_end - max(start, t.stops[v.stop].latest_s)) * t.price_per_s >= best:
                    break
            if best < np.inf and uniform(dice) < BLINK:
                continue
            rise = insertion_cost(t, r, k, at, task, cap, penalty, best, clocks)
            if rise < best:
                best, best_k, best_at = rise, k, at
    return best_k, best_at


@kernel
def recreate(
    t: Tables,
    r: Routes,
    loose: np.ndarray,
    cap: int,
    penalty: float,
    heed: float,
    limit: float,
    dice: np.ndarray,
    clocks: np.ndarray,
) -> bool:
    """Insert the tasks in turn, and mend the batteries. Gives up when the cost passes `limit`.

    A task's position is chosen with only the share `heed` of the penalty for overdrawing, since
    a swap may mend that more cheaply.
    """
    idle, cost = 0, 0.0
    for route in r.fleet:
        idle += t.use_all_vehicles and route.tasks == 0
        cost += route.cost
    for task in loose:
        cost += t.price_per_kwh * t.stops[task].loaded_kwh
    if idle > len(loose) or cost == np.inf:
        return False

    for i, task in enumerate(loose):
        idle_only = idle == len(loose) - i
        k, at = cheapest_place(t, r, task, cap, heed * penalty, idle_only, dice, clocks)
        if not at:
            return False
        idle -= t.use_all_vehicles and r.fleet[k].tasks == 0
        cost -= r.fleet[k].cost + t.price_per_kwh * t.stops[task].loaded_kwh
        insert(r, k, at, task, cap)
        drive(t, r, k, at)
        if limit == np.inf:
            add_swaps(t, r, k, cap, penalty, dice, clocks)
        cost += r.fleet[k].cost
        # A task can shorten the empty legs by about its own length, but by no more.
        if cost > limit + t.price_per_kwh * t.stops[task].loaded_kwh * (len(loose) - i):
            return False

    for k in range(len(r.fleet)):
        if r.fleet[k].changed:
            if len(loose):
                add_swaps(t, r, k, cap, penalty, dice, clocks)
            if r.fleet[k].size > r.fleet[k].tasks:
                drop_swaps(t, r, k)
    return True
