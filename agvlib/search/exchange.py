"""Exchanges: two vehicles trade a few stops, or the rest of their day."""

import numpy as np

from agvlib.search.compiled import below, inlined, kernel, uniform
from agvlib.search.pricing import empty_kwh, empty_s, overdraw
from agvlib.search.routes import Routes, done_by, drive, insert, remove
from agvlib.search.tables import Tables

TRIES = 10
LONGEST_TRADE = 5


@inlined
def rough_rise(
    t: Tables,
    r: Routes,
    a: int,
    i: int,
    b: int,
    j: int,
    count: int,
    c: int,
    rest: int,
    penalty: float,
) -> float:
    """Guess how cost and penalty rise on a route spliced from three, at top speed only.

    It has a's stops up to position i, then `count` of b's after j, then c's after `rest`.
    """
    top = r.clocks.shape[2] - 1
    here, clock, used = r.visits[a, i].place, r.clocks[a, i, top], r.visits[a, i].used_kwh
    rise, size = 0.0, r.fleet[c].length
    for n in range(count + (rest < size)):
        v = r.visits[b, j + 1 + n] if n < count else r.visits[c, rest + 1]
        s = t.stops[v.stop]
        kwh = empty_kwh(t, here, s.origin) + s.loaded_kwh
        start = max(s.earliest_s, clock + empty_s(t, here, s.origin, v.cap))
        if v.stop >= t.tasks and (n < count or start > s.latest_s + 1e-8):
            return np.inf  # a swap moves only with all that follows it, and keeps its slot
        rise += t.price_per_kwh * kwh + t.price_per_s * max(0.0, start - s.latest_s) - v.cost
        here, clock, used = v.place, start + t.busy_s[v.stop, v.cap], used + kwh
    if rest == size:
        return rise + penalty * overdraw(t, used + t.reserve_kwh[here])

    last = r.visits[c, rest]
    used += last.final_kwh - last.used_kwh - r.visits[c, rest + 1].kwh
    push = clock - r.clocks[c, rest + 1, top]
    for at in range(rest + 2, size + 1):
        v = r.visits[c, at]
        push = max(0.0, push - v.wait_s) - max(0.0, -v.wait_s)
        if push == 0:
            break
        if v.stop >= t.tasks and push > 1e-8:
            return np.inf
        rise += t.price_per_s * (max(0.0, v.late_s + push) - max(0.0, v.late_s))
    return rise + penalty * overdraw(t, used)


@kernel
def trade(t: Tables, r: Routes, a: int, i: int, m: int, b: int, j: int, n: int) -> None:
    """Trade the m stops after position i of route a for the n after position j of route b."""
    if m < n:
        a, i, m, b, j, n = b, j, n, a, i, m
    for step in range(1, n + 1):
        x, y = r.visits[a, i + step], r.visits[b, j + step]
        x.stop, x.cap, y.stop, y.cap = y.stop, y.cap, x.stop, x.cap
    for step in range(m, n, -1):
        insert(r, b, j + n + 1, r.visits[a, i + step].stop, r.visits[a, i + step].cap)
        remove(r, a, i + step)
    drive(t, r, a, i + 1)
    drive(t, r, b, j + 1)


@kernel
def exchange(t: Tables, r: Routes, allowed: float, penalty: float, dice: np.ndarray) -> bool:
    """Draw a few exchanges, and make the first that seems to cost less than is `allowed`."""
    vehicles, top = len(r.fleet), r.clocks.shape[2] - 1
    for _ in range(TRIES):
        a, b = below(dice, vehicles), below(dice, vehicles - 1)
        b += b >= a
        one, two = r.fleet[a], r.fleet[b]
        i = below(dice, one.length + 1)
        meanwhile = done_by(r, b, r.clocks[a, i, top])
        for j in range(meanwhile, min(meanwhile + 1, two.length) + 1):
            if uniform(dice) < 0.3:
                m, n = one.length - i, two.length - j
                rise = rough_rise(t, r, a, i, b, j, 0, b, j, penalty)
                rise += rough_rise(t, r, b, j, a, i, 0, a, i, penalty)
            else:
                m = min(1 + below(dice, 1 + below(dice, LONGEST_TRADE)), one.length - i)
                n = max(0, min(m - 1 + below(dice, 3), two.length - j))
                rise = rough_rise(t, r, a, i, b, j, n, a, i + m, penalty)
                rise += rough_rise(t, r, b, j, a, i, m, b, j + n, penalty)
            over = overdraw(t, r.visits[a, i].final_kwh) + overdraw(t, r.visits[b, j].final_kwh)
            if rise - penalty * over < allowed and m + n > 0:
                trade(t, r, a, i, m, b, j, n)
                return True
    return False
