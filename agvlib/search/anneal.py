"""The loop: ruin, recreate, and keep the outcome or go back."""

import math

import numpy as np

from agvlib.search.compiled import below, entry, inlined, uniform
from agvlib.search.recreate import order, recreate
from agvlib.search.routes import Routes, copy_changed
from agvlib.search.ruin import ruin
from agvlib.search.shortlist import Shortlist, offer
from agvlib.search.tables import Tables


@inlined
def totals(r: Routes) -> tuple[float, float]:
    """The fleet's cost, and the kWh by which its batteries are overdrawn."""
    cost = over = 0.0
    for route in r.fleet:
        cost, over = cost + route.cost, over + route.overdraw_kwh
    return cost, over


@entry
def anneal(
    t: Tables,
    current: Routes,
    trial: Routes,
    shortlist: Shortlist,
    iterations: int,
    temperature: float,
    penalty: float,
    dice: np.ndarray,
    loose: np.ndarray,
    clocks: np.ndarray,
) -> int:
    """Run some iterations at one temperature. Returns how many ended with no battery overdrawn.

    `trial` is a copy of `current` to work on. If they are empty, the first iteration builds them
    from all the tasks in `loose`.
    """
    cost, over = totals(current)
    feasible, top = 0, len(clocks) - 1
    empty = True
    for route in current.fleet:
        empty &= route.size == 0
    for _ in range(iterations):
        cap = below(dice, top + 1) if uniform(dice) < 0.05 else t.usual_cap
        heed = 0.0 if uniform(dice) < 0.1 else 1.0
        limit = cost + penalty * over - temperature * math.log(1 - uniform(dice))
        if empty:
            count, cap, heed, limit = t.tasks, t.usual_cap, 0.0, np.inf
        else:
            count = ruin(t, trial, cap, dice, loose)
            order(t, loose[:count], dice)

        accepted = False
        if recreate(t, trial, loose[:count], cap, penalty, heed, limit, dice, clocks):
            new_cost, new_over = totals(trial)
            if new_over == 0 and (new_cost != cost or over or not temperature):
                offer(shortlist, trial, new_cost)
            accepted = new_cost + penalty * new_over <= limit
            if accepted:
                cost, over, empty = new_cost, new_over, False
        source, target = (trial, current) if accepted else (current, trial)
        copy_changed(trial, source, target)
        feasible += over == 0
    return feasible
