"""The price of a stop, with speed control built in.

A route is driven at every pace at once, with one clock for each. A clock that reaches a stop too
late is set back, and pays for the seconds that faster driving had to gain. The sum is the cost of
the best speeds if a leg may blend two of them: a close estimate, at a few operations a stop.
"""

import numpy as np

from agvlib.search.compiled import inlined
from agvlib.search.tables import Tables


@inlined
def empty_s(t: Tables, here: int, there: int, pace: int) -> float:
    """The seconds that an empty leg takes."""
    return (
        t.metres[here, there, 0] * t.s_per_m[pace, 0]
        + t.metres[here, there, 1] * t.s_per_m[pace, 1]
        + t.metres[here, there, 2] * t.s_per_m[pace, 2]
    )


@inlined
def empty_kwh(t: Tables, here: int, there: int) -> float:
    """The energy that an empty leg takes at the lowest speed."""
    metres = t.metres[here, there, 0] + t.metres[here, there, 1] + t.metres[here, there, 2]
    return metres * t.crawl_kwh_per_m


@inlined
def advance(
    t: Tables, here: int, stop: int, cap: int, before: np.ndarray, after: np.ndarray
) -> tuple[float, float]:
    """Serve a stop at no pace above `cap`, taking the clocks from `before` to `after`.

    Returns the cost, which is infinite if a swap's slot is missed, and the battery's use.
    """
    s, top = t.stops[stop], len(before) - 1
    due = max(s.latest_s, before[top] + empty_s(t, here, s.origin, cap))
    delay, hurry_kwh = due - s.latest_s, 0.0
    for pace in range(top + 1):
        arrival = before[pace] + empty_s(t, here, s.origin, min(pace, cap))
        hurry_kwh += t.hurry_kwh_per_s[pace] * max(0.0, arrival - due)
        after[pace] = min(max(arrival, s.earliest_s), due) + t.busy_s[stop, min(pace, cap)]

    crawl_kwh = empty_kwh(t, here, s.origin) + s.loaded_kwh
    cost = t.price_per_kwh * (crawl_kwh + hurry_kwh) + t.price_per_s * delay
    missed = stop >= t.tasks and delay > 1e-8
    return np.inf if missed else cost, crawl_kwh + t.allowance * hurry_kwh


@inlined
def overdraw(t: Tables, kwh: float) -> float:
    """By how much one battery's use exceeds the threshold."""
    return max(0.0, kwh - t.threshold_kwh)
