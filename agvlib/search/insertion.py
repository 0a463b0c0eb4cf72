"""What it would cost to put a stop into a route, found without editing the route."""

import numpy as np

from agvlib.search.compiled import inlined
from agvlib.search.pricing import advance, overdraw
from agvlib.search.routes import Routes
from agvlib.search.tables import Tables


@inlined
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
    visits, size, last = r.visits[k], r.fleet[k].size, r.visits[k, at - 1]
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
