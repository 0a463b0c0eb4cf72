"""Kicks: forced changes to the swaps.

On a busy day the routes of the whole fleet settle around each swap. Moving one then looks far too
dear to the annealer, however well it would pay once they had settled again.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from agvlib.model.plan import Plan
from agvlib.search.compiled import uniform
from agvlib.search.pricing import empty_s
from agvlib.search.routes import has_room
from agvlib.search.state import State


class Kick(NamedTuple):
    """A vehicle gives up its swap in one period for one in another. Either may be None."""

    vehicle: int
    old: int | None
    new: int | None


def kick(state: State, plan: Plan, tried: Counter[Kick]) -> bool:
    """Kick the routes, which must hold `plan`, if that is possible. Small new kicks go first."""
    sizes = _kicks(state, plan)
    for chosen in sorted(sizes, key=lambda c: sizes[c] + 1.5 * tried[c] + uniform(state.dice)):
        k, old, new = chosen
        if _apply(state, plan[k], chosen):
            tried.update([chosen, Kick(k, new, old)])
            return True
        state.set_route(k, plan[k])
    return False


def _kicks(state: State, plan: Plan) -> dict[Kick, float]:
    """Each kick and its size: shift a swap, drop it, or give one to a vehicle that ends low."""
    sizes: dict[Kick, float] = {}
    for k, stops in enumerate(plan):
        first = math.ceil(state.problem.available_s[k] / state.problem.swap_s)
        for period in (-1 - i for i in stops if i < 0):
            for new in (period + by for by in (-1, 1, -2, 2, -4, 4)):
                sizes[Kick(k, period, new)] = 1 + abs(new - period) / 2
            for new in sorted({first, first + 1} - {period}):  # before the work piles up
                sizes[Kick(k, period, new)] = 1.5
            sizes[Kick(k, period, None)] = 2.2
    ends = np.arange(len(plan)), state.routes.fleet["length"]
    used_kwh, end_s = state.routes.visits[ends]["used_kwh"], state.routes.clocks[ends][:, -1]
    for k in np.argsort(-used_kwh, kind="stable")[:4].tolist():
        if used_kwh[k] > 0.8 * state.problem.threshold_kwh:
            moment = end_s[k] * (1 + uniform(state.dice)) / 2
            sizes[Kick(k, None, int(moment / state.problem.swap_s))] = 2
    return sizes


def _apply(state: State, stops: list[int], chosen: Kick) -> bool:
    """Put the new swap after the last stop from which it is in reach."""
    (k, old, new), p, t, r = chosen, state.problem, state.tables, state.routes
    if new is not None and not (0 <= new < p.periods and r.booked[t.tasks + new] < p.robots):
        return False
    stops = [i for i in stops if old is None or i != -1 - old]
    state.set_route(k, stops)
    if new is not None:
        in_reach = [
            at
            for at in range(len(stops) + 1)
            if r.clocks[k, at, -1] + empty_s(t, r.visits[k, at].place, p.station, -1)
            <= new * p.swap_s
        ]
        if not in_reach or not has_room(t, r):
            return False
        stops.insert(in_reach[-1], -1 - new)
        state.set_route(k, stops)
    return state.cost < np.inf
