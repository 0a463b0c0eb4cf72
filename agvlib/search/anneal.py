"""The inner loop: change the routes, then keep the change or go back."""

import math

import numpy as np

from agvlib.search.compiled import below, entry, uniform
from agvlib.search.exchange import exchange
from agvlib.search.recreate import order, recreate
from agvlib.search.routes import Routes, copy_changed, totals
from agvlib.search.ruin import ruin
from agvlib.search.shortlist import Shortlist, offer
from agvlib.search.tables import Tables


@entry
def anneal(
    t: Tables,
    current: Routes,
    trial: Routes,
    shortlist: Shortlist,
    iterations: int,
    temperature: float,
    penalty: float,
    ruin_share: float,
    dice: np.ndarray,
    loose: np.ndarray,
    clocks: np.ndarray,
) -> int:
    """Run some iterations at one temperature, and count those that end with no battery overdrawn.

    `trial` is a copy of `current` to work on; `loose` and `clocks` are scratch space.
    """
    cost, over = totals(current)
    feasible = 0
    for _ in range(iterations):
        # Drawing the acceptable rise first lets a move give up as soon as it is too dear.
        allowed = -temperature * math.log(1 - uniform(dice))
        limit = cost + penalty * over + allowed
        cap = below(dice, len(clocks)) if uniform(dice) < 0.05 else t.usual_cap
        if len(trial.fleet) == 1 or uniform(dice) < ruin_share:
            tasks, changed = loose[: ruin(t, trial, cap, dice, loose)], True
            order(t, tasks, dice)
        else:
            tasks, changed = loose[:0], exchange(t, trial, allowed, penalty, dice)

        if changed:
            source, target = current, trial
            if recreate(t, trial, tasks, cap, penalty, limit, dice, clocks):
                new_cost, new_over = totals(trial)
                if new_over == 0:
                    offer(shortlist, trial, new_cost)
                if new_cost + penalty * new_over <= limit:
                    cost, over, source, target = new_cost, new_over, trial, current
            copy_changed(trial, source, target)
        feasible += over == 0
    if over == 0:
        offer(shortlist, current, cost)
    return feasible
