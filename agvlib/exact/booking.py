"""Booking the swaps of routes whose order is given: the slots that cost least in all."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import dok_array

from agvlib.errors import NoScheduleError
from agvlib.exact.speed import solve_shift
from agvlib.model.instance import Instance
from agvlib.model.plan import Plan
from agvlib.model.problem import Problem

NONE = -1  # in place of a period, at either end of a route


class Choice(NamedTuple):
    """One way to drive a shift: from the swap in one period to the swap in another."""

    vehicle: int
    shift: int
    after: int
    until: int


def book_swaps(instance: Instance, p: Problem, orders: Plan) -> Plan:
    """Give each swap of `orders`, which is any negative number, its period.

    A later slot saves energy on the way to it, and delays what follows. Each swap is offered its
    first few periods, and then twice as many for as long as it takes the last, or none will do.
    """
    shifts: list[list[list[int]]] = [[[]] for _ in orders]
    for k, stops in enumerate(orders):
        for stop in stops:
            shifts[k][-1].append(stop) if stop >= 0 else shifts[k].append([])

    @cache
    def cost(choice: Choice) -> float:
        k, j, after, until = choice
        stops = shifts[k][j] + [-1 - until] * (until != NONE)
        start = p.start[k], p.available_s[k], p.used_kwh[k]
        start = start if after == NONE else (p.station, (after + 1) * p.swap_s, 0.0)
        return solve_shift(p, stops, *start)[1] if stops else 0.0

    def soonest(k: int, j: int, after: int) -> int:
        return bisect_left(
            range(p.periods), True, key=lambda q: cost(Choice(k, j, after, q)) < np.inf
        )

    def first_periods(k: int) -> list[int]:
        """The soonest that a vehicle could swap if it had the station to itself."""
        found = [NONE]
        for j, tasks in enumerate(shifts[k]):
            name, span = instance.vehicles[k].id, "on its way to the station"
            if tasks:
                span = f"from {instance.tasks[tasks[0]].id} to {instance.tasks[tasks[-1]].id}"
            # With no deadline a shift must still keep the energy to reach the station.
            if cost(Choice(k, j, found[-1], NONE)) == np.inf:
                raise NoScheduleError(f"{name} overdraws its battery {span}, even at its slowest")
            if j < len(shifts[k]) - 1:
                found.append(soonest(k, j, found[-1]))
                if found[-1] == p.periods:
                    raise NoScheduleError(f"{name} cannot reach its swap {j + 1} by the last slot")
        return found[1:]

    first = {k: periods for k in range(len(orders)) if (periods := first_periods(k))}
    width, chosen = dict.fromkeys(first, 3), list[Choice]()
    while first:
        offered = {
            k: [[NONE], *(range(q, min(q + width[k], p.periods)) for q in first[k]), [NONE]]
            for k in first
        }
        choices = [
            Choice(k, j, after, until)
            for k, periods in offered.items()
            for j in range(len(shifts[k]))
            for after in periods[j]
            for until in periods[j + 1]
        ]
        chosen = _cheapest({c: cost(c) for c in choices if cost(c) < np.inf}, p.robots)
        narrow = {k for k in first if not chosen and first[k][0] + width[k] < p.periods}
        narrow |= {
            k
            for k, j, _, until in chosen
            if until == offered[k][j + 1][-1] and NONE < until < p.periods - 1
        }
        if not narrow:
            break
        width |= {k: 2 * width[k] for k in narrow}
    if first and not chosen:
        raise NoScheduleError(f"the {p.robots} robot(s) have too few slots for these swaps")
    booked = {(k, j): until for k, j, _, until in chosen if until != NONE}
    return [
        [
            i
            for j, tasks in enumerate(parts)
            for i in tasks + ([-1 - booked[k, j]] if (k, j) in booked else [])
        ]
        for k, parts in enumerate(shifts)
    ]


def _cheapest(costs: dict[Choice, float], robots: int) -> list[Choice]:
    """One path of choices for each vehicle, with at most `robots` in a period, if possible."""
    rows: dict[tuple, dict[int, int]] = defaultdict(dict)
    for column, (k, j, after, until) in enumerate(costs):
        rows["leaves", k, j, after][column] = 1
        if until != NONE:
            rows["leaves", k, j + 1, until][column] = -1
            rows["robots", until][column] = 1
    matrix = dok_array((len(rows), len(costs)))
    for row, entries in enumerate(rows.values()):
        matrix[[row] * len(entries), list(entries)] = list(entries.values())
    least = [0 if key[0] == "robots" else int(key[-1] == NONE) for key in rows]
    most = [robots if key[0] == "robots" else int(key[-1] == NONE) for key in rows]

    # Of slots that cost the same, the sooner is taken.
    prices = np.array(list(costs.values()))
    prices = 1e7 * prices / (prices.max() or 1) + 1e-3 * np.array([c.until for c in costs])
    rules = LinearConstraint(matrix.tocsr(), least, most)
    found = milp(prices, constraints=rules, integrality=1, options={"mip_rel_gap": 0})
    return [c for c, x in zip(costs, found.x, strict=True) if x > 0.5] if found.success else []
