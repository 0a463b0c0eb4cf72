"""The first routes."""

import numpy as np

from agvlib.search.compiled import entry
from agvlib.search.insertion import insertion_cost
from agvlib.search.routes import Routes, copy_changed, drive, insert
from agvlib.search.swaps import add_swaps, free_slot
from agvlib.search.tables import Tables


@entry
def construct(
    t: Tables,
    r: Routes,
    copy: Routes,
    tasks: np.ndarray,
    penalty: float,
    dice: np.ndarray,
    clocks: np.ndarray,
) -> None:
    """Add each task to the end of the route where it costs least, with a swap if it needs one."""
    idle, cap = len(r.fleet) * t.use_all_vehicles, t.usual_cap
    for i, task in enumerate(tasks):
        best, chosen = np.inf, 0
        for k, route in enumerate(r.fleet):
            if idle >= len(tasks) - i and route.tasks:
                continue
            at = route.length + 1
            can_swap = t.robots > 0 and free_slot(t, r, k, at, cap, 0) > 0
            heeded = 0.0 if can_swap else penalty
            rise = insertion_cost(t, r, k, at, task, cap, heeded, np.inf, clocks)
            if rise < best:
                best, chosen = rise, k
        idle -= r.fleet[chosen].tasks == 0
        insert(r, chosen, r.fleet[chosen].length + 1, task, cap)
        drive(t, r, chosen, r.fleet[chosen].length)
        add_swaps(t, r, chosen, cap, penalty, dice, clocks)
    copy_changed(r, r, copy)
