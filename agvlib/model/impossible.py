"""Quick proofs that an instance has no schedule.

Time never rules a schedule out, since a late task only costs money. The battery can, and so can
``use_all_vehicles``. Each proof counts energy at the lowest speed, which uses the least.
"""

import math

import numpy as np

from agvlib.model.checker import TOLERANCE, leg_metres
from agvlib.model.instance import ALL_DAY_S, Instance
from agvlib.model.problem import Problem, floor_kwh
from agvlib.model.validation import MAX_SLOTS

MAX_NAMED = 100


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
    first = _least_at(p.used_kwh, p.start, empty)[p.origin]
    direct = np.minimum(first, empty[p.station, p.origin] if slots else np.inf)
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
        cause = (
            f"task {instance.tasks[i].id} {what} at the lowest speed, "
            f"and the threshold is {p.threshold_kwh:g} kWh"
        )
        if len(unfit := np.flatnonzero(need > full)) > 1:
            cause += f"; {len(unfit)} tasks do not fit: {_names(instance.tasks, unfit)}"
        return cause if slots or loaded[i] > full else _with_hint(cause, instance)

    if p.use_all_vehicles:
        in_time = p.available_s <= (p.periods - 1) * p.swap_s + 2 * TOLERANCE
        can_swap = in_time & (p.used_kwh + p.reserve_kwh[p.start] <= full)
        can_work = p.used_kwh + _least_at(onward, p.origin, empty.T)[p.start] <= full
        if (stranded := np.flatnonzero(~can_swap & ~can_work)).size:
            cause = (
                f"use_all_vehicles gives {_names(instance.vehicles, stranded)} a task, "
                f"but {'it' if stranded.size == 1 else 'each'} has too little energy for any "
                "and cannot reach a swap slot"
            )
            return cause if in_time[stranded].all() else _with_hint(cause, instance)

    # Every task but each vehicle's first is reached from a task's end or from the station.
    ends = np.unique(np.append(p.destination, p.station) if slots else p.destination)
    approaches = np.sort(empty[ends].min(axis=0)[p.origin])[:-vehicles]
    work, left = loaded.sum() + approaches.sum(), (full - p.used_kwh).sum()
    swaps = math.ceil((work - left) / full - 1e-9)
    if swaps > slots:
        cause = (
            f"the tasks take at least {work:.4g} kWh and the batteries hold {left:.4g} kWh, "
            f"so the fleet needs at least {swaps} swap(s), and has {slots} slot(s) that it can use"
        )
        return _with_hint(cause, instance, "a later horizon_s gives more" if p.robots else None)
    return None


def horizon_hint(instance: Instance) -> str | None:
    """If the swap slots end before the work does, say so, and how to mend it."""
    station, tasks, p = instance.station, instance.tasks, instance.parameters
    if not (station and station.robots and tasks and instance.vehicles):
        return None
    if p.battery_threshold_kwh is None:
        return None
    ready = sorted(vehicle.available_s for vehicle in instance.vehicles)
    begin = max(min(task.earliest_s for task in tasks), ready[0])
    # An estimate: the fleet shares the work evenly, and drives as far empty as loaded.
    metres = sum(sum(leg_metres(instance, task.origin, task.destination)) for task in tasks)
    speed = min(max(p.speeds_m_s), max(p.loaded_limits_m_s))
    busy = (2 * metres / speed + sum(task.handling_s for task in tasks)) / len(ready)
    end = max(begin + busy, ready[-1], *(task.earliest_s for task in tasks))
    if end <= station.horizon_s:
        return None

    remedies = []
    starts = [task.earliest_s for task in tasks] + [s for s in ready if s > ALL_DAY_S]
    zero = int(min(starts)) if min(starts) > ALL_DAY_S else 0
    if zero:
        remedies.append(f"count the seconds from the start of the work with --time-zero {zero}")
    if not zero or end - zero > station.horizon_s:
        days = math.ceil((end - zero) / ALL_DAY_S)
        horizon = int(min(days * ALL_DAY_S, MAX_SLOTS // station.robots * station.swap_s))
        value = '"all day"' if horizon == ALL_DAY_S else horizon
        remedies.append(f"set horizon_s to {value}")
    return (
        f"the swap slots end at horizon_s, {station.horizon_s:.0f} s, but the work goes on until "
        f"about {end:.0f} s; {' and '.join(remedies)}"
    )


def _with_hint(cause: str, instance: Instance, otherwise: str | None = None) -> str:
    return "; ".join(filter(None, (cause, horizon_hint(instance) or otherwise)))


def _names(records: tuple, rows: np.ndarray) -> str:
    more = f" and {len(rows) - MAX_NAMED:,} more" if len(rows) > MAX_NAMED else ""
    return ", ".join(records[i].id for i in rows[:MAX_NAMED]) + more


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
        detour = _least_at(least[improved], leave[improved], empty)[enter] + loaded
        improved = detour < least - 1e-12
        least = np.minimum(least, detour)
    return least


def _least_at(kwh: np.ndarray, places: np.ndarray, empty: np.ndarray) -> np.ndarray:
    """For each location, the least energy on arrival from any of `places`, left with its `kwh`."""
    at = np.full(len(empty), np.inf)
    np.minimum.at(at, places, kwh)
    least = np.full(len(empty), np.inf)
    for place in np.flatnonzero(at < np.inf):
        np.minimum(least, at[place] + empty[place], out=least)
    return least
