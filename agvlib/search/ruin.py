"""Ruin: ways to take the routes apart around one moment of the day."""

import numpy as np

from agvlib.search.compiled import below, inlined, kernel, uniform
from agvlib.search.routes import Routes, done_by, drive, has_room, insert, remove
from agvlib.search.swaps import free_slot
from agvlib.search.tables import Tables

MOST_STRINGS = 5
LONGEST_STRING = 5


@inlined
def random_moment(r: Routes, k: int, dice: np.ndarray) -> float:
    """When vehicle k starts out, or ends one of its stops."""
    return r.clocks[k, below(dice, r.fleet[k].size + 1), r.clocks.shape[2] - 1]


@kernel
def exchange_tails(t: Tables, r: Routes, a: int, b: int, moment: float, dice: np.ndarray) -> None:
    """Let two vehicles take over each other's stops, from about some moment on."""
    one, two = r.fleet[a], r.fleet[b]
    i, j = done_by(r, a, moment), min(done_by(r, b, moment) + below(dice, 2), two.size)
    for step in range(1, max(one.size - i, two.size - j) + 1):
        x, y = r.visits[a, i + step], r.visits[b, j + step]
        x.stop, x.cap, y.stop, y.cap = y.stop, y.cap, x.stop, x.cap
    one.size, two.size = i + two.size - j, j + one.size - i
    drive(t, r, a, i + 1)
    drive(t, r, b, j + 1)


@kernel
def remove_string(
    t: Tables, r: Routes, k: int, moment: float, dice: np.ndarray, loose: np.ndarray, count: int
) -> int:
    """Remove consecutive stops near a moment. Tasks join the `count` in `loose`; returns the sum."""
    route = r.fleet[k]
    length = min(1 + below(dice, 1 + below(dice, LONGEST_STRING)), route.size)
    first = done_by(r, k, moment) + 1 - below(dice, length + 1)
    first = at = max(1, min(first, route.size + 1 - length))
    for _ in range(length):
        stop = r.visits[k, at].stop
        if stop < t.tasks:
            loose[count], count = stop, count + 1
        if stop < t.tasks or uniform(dice) < 0.3:
            remove(r, k, at)
        else:
            at += 1
    drive(t, r, k, first)
    return count


@kernel
def move_swap(t: Tables, r: Routes, k: int, moment: float, cap: int, dice: np.ndarray) -> None:
    """Swap at about some moment, usually in place of the route's nearest swap."""
    route, at = r.fleet[k], done_by(r, k, moment) + 1
    nearest = 0
    for i in range(1, route.size + 1):
        if r.visits[k, i].stop >= t.tasks and (not nearest or abs(i - at) < abs(nearest - at)):
            nearest = i
    if nearest and uniform(dice) < 0.8:
        remove(r, k, nearest)
        drive(t, r, k, nearest)
        at -= nearest < at
    at = max(1, at - below(dice, 2))
    slot = free_slot(t, r, k, at, cap, np.int64(uniform(dice) < 0.25))
    if slot and has_room(t, r):
        insert(r, k, at, slot, cap)
        drive(t, r, k, at)


@kernel
def ruin(t: Tables, r: Routes, cap: int, dice: np.ndarray, loose: np.ndarray) -> int:
    """Ruin the routes, and return how many tasks that leaves in `loose`."""
    vehicles, count = len(r.fleet), np.int64(0)
    a, b = below(dice, vehicles), below(dice, vehicles)
    moment = random_moment(r, a, dice)
    if a != b and uniform(dice) < 0.8:
        exchange_tails(t, r, a, b, moment, dice)
        if uniform(dice) < 0.9:  # cheap enough to be tried often on its own
            return count

    scattered = uniform(dice) < 0.2
    for string in range(1 + below(dice, MOST_STRINGS)):
        k = a if string == 0 else b if string == 1 else below(dice, vehicles)
        near = random_moment(r, k, dice) if scattered and string else moment
        count = remove_string(t, r, k, near, dice, loose, count)
    swaps = r.fleet[a].size > r.fleet[a].tasks
    if t.robots and uniform(dice) < (0.2 if swaps else 0.03):
        move_swap(t, r, a, moment, cap, dice)
    return count
