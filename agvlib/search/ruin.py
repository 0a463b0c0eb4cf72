"""Ruin: ways to take the routes apart around one moment of the day."""

import numpy as np

from agvlib.search.compiled import below, inlined, kernel, uniform
from agvlib.search.exchange import trade
from agvlib.search.routes import Routes, done_by, drive, has_room, insert, remove
from agvlib.search.swaps import free_slot
from agvlib.search.tables import Tables

MOST_STRINGS = 5
LONGEST_STRING = 4


@inlined
def random_moment(r: Routes, k: int, dice: np.ndarray) -> float:
    """When vehicle k starts out, or ends one of its stops."""
    return r.clocks[k, below(dice, r.fleet[k].length + 1), r.clocks.shape[2] - 1]


@kernel
def remove_string(
    t: Tables, r: Routes, k: int, moment: float, dice: np.ndarray, loose: np.ndarray, count: int
) -> int:
    """Remove consecutive stops near a moment, add their tasks to `loose`, and count all in it."""
    route = r.fleet[k]
    length = min(1 + below(dice, 1 + below(dice, LONGEST_STRING)), route.length)
    first = done_by(r, k, moment) + 1 - below(dice, length + 1)
    first = at = max(1, min(first, route.length + 1 - length))
    for _ in range(length):
        stop = r.visits[k, at].stop
        if stop < t.tasks:
            loose[count], count = stop, count + 1
        if stop < t.tasks or (t.robots > 0 and uniform(dice) < 0.3):
            remove(r, k, at)
        else:
            at += 1
    drive(t, r, k, first)
    return count


@kernel
def move_swap(t: Tables, r: Routes, k: int, moment: float, cap: int, dice: np.ndarray) -> float:
    """Swap at about some moment, usually in place of the route's nearest swap.

    Returns a moment at which that has freed the vehicle, or -1.
    """
    route, at = r.fleet[k], done_by(r, k, moment) + 1
    nearest, freed = 0, -1.0
    for i in range(1, route.length + 1):
        if r.visits[k, i].stop >= t.tasks and (not nearest or abs(i - at) < abs(nearest - at)):
            nearest = i
    if nearest and uniform(dice) < 0.8:
        old = r.visits[k, nearest].stop
        freed = t.stops[old].earliest_s + t.busy_s[old, 0] * uniform(dice)
        remove(r, k, nearest)
        drive(t, r, k, nearest)
        at -= nearest < at
    at = max(1, at - below(dice, 2))
    slot = free_slot(t, r, k, at, cap, int(uniform(dice) < 0.25))
    if slot and has_room(t, r):
        insert(r, k, at, slot, cap)
        drive(t, r, k, at)
    return freed


@kernel
def ruin(t: Tables, r: Routes, cap: int, dice: np.ndarray, loose: np.ndarray) -> int:
    """Ruin the routes, and return how many tasks that leaves in `loose`."""
    vehicles, count = len(r.fleet), 0
    a, b = below(dice, vehicles), below(dice, vehicles)
    moment = random_moment(r, a, dice)
    if a != b and uniform(dice) < 0.3:  # trade the rest of the day; the strings will mend the join
        i, j = done_by(r, a, moment), done_by(r, b, moment)
        trade(t, r, a, i, r.fleet[a].length - i, b, j, r.fleet[b].length - j)

    scattered = uniform(dice) < 0.2
    for string in range(1 + below(dice, MOST_STRINGS)):
        k = a if string == 0 else b if string == 1 else below(dice, vehicles)
        near = random_moment(r, k, dice) if scattered and string else moment
        count = remove_string(t, r, k, near, dice, loose, count)

    swaps = r.fleet[a].length > r.fleet[a].tasks
    if t.robots > 0 and uniform(dice) < (0.8 if swaps else 0.1):
        freed = move_swap(t, r, a, moment, cap, dice)
        for _ in range(below(dice, MOST_STRINGS + 1) if freed >= 0 else 0):
            count = remove_string(t, r, below(dice, vehicles), freed, dice, loose, count)
    return count
