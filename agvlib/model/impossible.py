"""Quick proofs that an instance has no schedule.

Time never rules a schedule out, since a late task only costs money. The battery can, and so can
``use_all_vehicles``. Each proof counts energy at the lowest speed, which uses the least.
"""

import math

import numpy as np

from agvlib.model.checker import TOLERANCE
from agvlib.model.instance import Instance
from agvlib.model.problem import Problem, floor_kwh


def impossibility(instance: Instance, problem: Problem) -> str | None:
    """Say why no schedule exists. None means that no proof was found, not that one exists."""
    p, tasks, vehicles = problem, len(instance.tasks), len(instance.vehicles)
    if tasks and not vehicles:
        return "there are tasks but no vehicles"
    if p.use_all_vehicles and tasks < vehicles:
        return (
            f"use_all_vehicles gives each of {vehicles} vehicle(s) a task, "
            f"but there are only {tasks} task(s)"
        )
    if not tasks or p.threshold_kwh == np.inf:
        return None

    full = p.threshold_kwh + TOLERANCE
    empty = p.metres.sum(axis=2) * p.empty_kwh_per_m[0]
    loaded = floor_kwh(p)
    slots = _usable_slots(p)

    # The least energy used when each task ends, and the least from its start to the station.
    first = (p.used_kwh[:, None] + empty[p.start])[:, p.origin]  # [vehicle, task]
    direct = np.minimum(first.min(axis=0), empty[p.station, p.origin] if slots else np.inf)
    up_to = _least_chain(direct, loaded, empty, p.origin, p.destination)
    onward = _least_chain(p.reserve_kwh[p.destination], loaded, empty.T, p.destination, p.origin)
    need = up_to + onward - loaded
    if need.max() > full:
        i = int(need.argmax())
        if loaded[i] > full:
            what = f"needs more than a full battery: its loaded leg takes {loaded[i]:.4g} kWh"
        else:
            what = (
                "fits in no battery: with the energy used before it, and the reserve after it, "
                f"it takes at least {need[i]:.4g} kWh"
            )
        return (
            f"task {instance.tasks[i].id} {what} at the lowest speed, "
            f"and the threshold is {p.threshold_kwh:g} kWh"
        )

    if p.use_all_vehicles:
        in_time = p.available_s <= (p.periods - 1) * p.swap_s + 2 * TOLERANCE
        can_swap = in_time & (p.used_kwh + p.reserve_kwh[p.start] <= full)
        can_work = (first + onward).min(axis=1) <= full
        if (stranded := np.flatnonzero(~can_swap & ~can_work)).size:
            return (
                f"use_all_vehicles gives {instance.vehicles[stranded[0]].id} a task, "
                "but it has too little energy for any and cannot reach a swap slot"
            )

    # Every task but each vehicle's first is reached from a task's end or from the station.
    ends = np.unique(np.append(p.destination, p.station) if slots else p.destination)
    approaches = np.sort(empty[ends].min(axis=0)[p.origin])[:-vehicles]
    work, left = loaded.sum() + approaches.sum(), (full - p.used_kwh).sum()
    swaps = math.ceil((work - left) / full - 1e-9)
    if swaps > slots:
        return (
            f"the tasks take at least {work:.4g} kWh and the batteries hold {left:.4g} kWh, "
            f"so the fleet needs at least {swaps} swap(s), and has {slots} slot(s) that it can use"
        )
    return None


def _usable_slots(p: Problem) -> int:
    """A period serves no more vehicles than there are robots, or than are available by then."""
    starts = np.arange(p.periods) * p.swap_s + 2 * TOLERANCE
    available = np.searchsorted(np.sort(p.available_s), starts, side="right")
    return int(np.minimum(available, p.robots).sum())


def _least_chain(
    direct: np.ndarray, loaded: np.ndarray, empty: np.ndarray, enter: np.ndarray, leave: np.ndarray
) -> np.ndarray:
    """The least energy to get through each task: `direct`ly, or by way of other tasks.

    A detour can be the shorter way, as distances need not obey the triangle inequality. This is
    Bellman and Ford's method, which stops after one round when they do.
    """
    least = direct + loaded
    improved = np.ones(len(least), dtype=bool)
    while improved.any():
        at = np.full(len(empty), np.inf)
        np.minimum.at(at, leave[improved], least[improved])
        places = np.flatnonzero(at < np.inf)
        detour = (at[places, None] + empty[places]).min(axis=0)[enter] + loaded
        improved = detour < least - 1e-12
        least = np.minimum(least, detour)
    return least
