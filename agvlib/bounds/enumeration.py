"""Closing the gap on a small instance: list every route that could matter, and pick the best.

Any schedule costs at least the relaxation's bound, plus how much each of its routes exceeds that
vehicle's cheapest at the same prices. So a schedule within `gap` of the bound uses only routes
within `gap` of the cheapest, and when the bound is good those are few.
"""

import time
from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import highspy
import numpy as np

from agvlib.bounds.grid import extend, to_swaps
from agvlib.bounds.relaxation import Priced
from agvlib.exact.speed import solve_shift, split_at_swaps
from agvlib.model.plan import Plan
from agvlib.model.problem import Problem


class TooMany(Exception):
    """The routes cannot be listed within the effort allowed."""


class Candidate(NamedTuple):
    """A real route, with its cost at its best speeds."""

    vehicle: int
    stops: tuple[int, ...]
    cost: float


def near_routes(
    p: Problem, priced: Priced, vehicle: int, limit: float
) -> Iterator[tuple[int, ...] | None]:
    """Walk the routes whose value on the grid is within `limit`. An unfinished one yields None."""
    g, n = priced.grid, len(p.origin)

    def walk(
        stops: tuple[int, ...], tail: int, labels: np.ndarray, used: float, open_: np.ndarray
    ) -> Iterator:
        reaches_station = used + g.hop[tail, n, 2] <= p.threshold_kwh + 1e-9
        ends = tail < n and labels[-1, 1] + p.price_per_kwh * g.last_kwh[tail] <= limit
        yield stops if ends and reaches_station else None
        if reaches_station and not (stops and stops[-1] < 0):
            values = to_swaps(g, tail, labels)
            for s in np.flatnonzero(values + priced.after_swap <= limit).tolist():
                after = np.array([[int((s + 1) * p.swap_s / g.tick_s), values[s] + g.toll[s]]])
                yield from walk((*stops, -1 - s), len(g.hop) - 1, after, 0.0, open_)
        for task, after in extend(g, priced.value, tail, labels, used, open_, limit):
            still_open = open_.copy()
            still_open[task] = False
            yield from walk((*stops, task), task, after, used + g.hop[tail, task, 2], still_open)

    start = np.array([[int(p.available_s[vehicle] / g.tick_s), 0.0]])
    return walk((), n + vehicle, start, p.used_kwh[vehicle], np.ones(n, bool))


def candidates(
    p: Problem, priced: Priced, gap: float, effort: int, deadline: float
) -> list[Candidate]:
    """The cheapest route for each vehicle, set of tasks and swaps, of those within the gap."""
    limits, found = priced.best + gap + priced.rounding, []
    for vehicle, limit in enumerate(limits):
        for stops in near_routes(p, priced, vehicle, limit):
            if (effort := effort - 1) < 0 or time.perf_counter() > deadline:
                raise TooMany
            if stops:
                found.append((vehicle, stops))

    shift, best = cache(partial(solve_shift, p)), dict[tuple, Candidate]()
    for vehicle, stops in found:
        if time.perf_counter() > deadline:
            raise TooMany
        cost = sum(shift(*part)[1] for part in split_at_swaps(p, vehicle, stops))
        prices = sum(-priced.grid.reward[i] if i >= 0 else priced.grid.toll[-1 - i] for i in stops)
        key = (vehicle, frozenset(stops))
        if cost + prices <= limits[vehicle] and (key not in best or cost < best[key].cost):
            best[key] = Candidate(vehicle, stops, cost)
    return list(best.values())


def partition(p: Problem, routes: list[Candidate], deadline: float) -> tuple[float, Plan | None]:
    """The cheapest schedule of these routes, by set partitioning; infinite if there is none."""
    if not routes:
        return np.inf, None
    n, fleet = len(p.origin), len(p.start)
    mip: Any = highspy.Highs()
    mip.silent()
    mip.setOptionValue("mip_rel_gap", 1e-9)
    mip.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.1))
    for count, low, high in ((n, 1, 1), (fleet, p.use_all_vehicles, 1), (p.periods, 0, p.robots)):
        for _ in range(count):
            mip.addRow(low, high, 0, [], [])
    scale = 1e4 / max(1e-12, *(route.cost for route in routes))
    for column, (vehicle, stops, cost) in enumerate(routes):
        rows = [n + vehicle, *(i if i >= 0 else n + fleet - 1 - i for i in stops)]
        mip.addCol(scale * cost, 0, 1, len(rows), rows, [1] * len(rows))
        mip.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    mip.run()
    if mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return np.inf, None
    if mip.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise TooMany
    chosen = [
        route for route, x in zip(routes, mip.getSolution().col_value, strict=True) if x > 0.5
    ]
    plan: Plan = [[] for _ in range(fleet)]
    for route in chosen:
        plan[route.vehicle] = list(route.stops)
    return sum(route.cost for route in chosen), plan
