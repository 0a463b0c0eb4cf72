"""What it would cost to put a stop into a route, found without editing the route."""

import numpy as np

from agvlib.search.compiled import inlined, kernel
from agvlib.search.pricing import advance, empty_kwh, empty_s, overdraw
from agvlib.search.routes import Routes
from agvlib.search.tables import Tables


@inlined
def ruled_out(t: Tables, r: Routes, k: int, at: int, stop: int, cap: int, cutoff: float) -> bool:
    """A quick test: does the detour at the lowest speed, with delay at the top, reach `cutoff`?"""
    s, last, size, top = (
        t.stops[stop],
        r.visits[k, at - 1],
        r.fleet[k].length,
        r.clocks.shape[2] - 1,
    )
    clock = r.clocks[k, at - 1, top]
    start = max(s.earliest_s, clock + empty_s(t, last.place, s.origin, cap))
    kwh = empty_kwh(t, last.place, s.origin) + s.loaded_kwh
    push = 0.0  # how much later the next stop is reached
    if at <= size:
        v = r.visits[k, at]
        there = t.stops[v.stop].origin
        kwh += empty_kwh(t, s.destination, there) - empty_kwh(t, last.place, there)
        push = start + t.busy_s[stop, cap] + empty_s(t, s.destination, there, v.cap)
        push -= clock + empty_s(t, last.place, there, v.cap)
        if push < 0:
            return False  # a short cut, which only odd distances allow
    rise = t.price_per_kwh * kwh + t.price_per_s * max(0.0, start - s.latest_s)
    for i in range(at, size + 1):
        v = r.visits[k, i]
        push -= max(0.0, v.wait_s)
        if push <= 0 or rise >= cutoff:
            break
        if v.stop >= t.tasks:
            return push > 1e-8 or rise >= cutoff
        rise += t.price_per_s * max(0.0, push + min(0.0, v.late_s))
    return rise >= cutoff


@kernel
def insertion_cost(
    t: Tables,
    r: Routes,
    k: int,
    at: int,
    stop: int,
    cap: int,
    penalty: float,
    cutoff: float,
    clocks: np.ndarray,
) -> float:
    """The rise in cost, plus `penalty` a kWh overdrawn; infinite once it has reached `cutoff`."""
    visits, size, last = r.visits[k], r.fleet[k].length, r.visits[k, at - 1]
    rise, own_kwh = advance(t, last.place, stop, cap, r.clocks[k, at - 1], clocks)
    here, more_kwh = t.stops[stop].destination, own_kwh
    if at > size:
        more_kwh += t.reserve_kwh[here] - t.reserve_kwh[last.place]

    # Later stops are priced again only until the clocks are back to what they were.
    for i in range(at, size + 1):
        v = visits[i]
        cost, kwh = advance(t, here, v.stop, v.cap, clocks, clocks)
        rise, more_kwh, here = rise + cost - v.cost, more_kwh + kwh - v.kwh, v.place
        if rise >= cutoff:
            return np.inf
        settled = True
        for pace in range(len(clocks)):
            settled &= clocks[pace] == r.clocks[k, i, pace]
        if settled:
            break

    old_kwh = last.used_kwh + own_kwh if stop >= t.tasks else 0.0  # a swap splits the use in two
    over = overdraw(t, old_kwh) + overdraw(t, last.final_kwh + more_kwh - old_kwh)
    return rise + penalty * (over - (overdraw(t, last.final_kwh) if size else 0.0))
