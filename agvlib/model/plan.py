"""Plans: the solvers' shorthand for routes, and the one way from a plan to a checked schedule."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from agvlib.errors import InputError
from agvlib.model.instance import Instance
from agvlib.model.problem import Problem
from agvlib.model.routes import Route, SwapStop, TaskStop
from agvlib.model.schedule import Schedule, check

Plan = list[list[int]]
"""Each vehicle's stops: a task's number, or ``-1 - period`` for a swap in that period."""


def top_levels(problem: Problem, plan: Plan) -> list[np.ndarray]:
    """The speed levels of a plan that is driven as fast as the limits allow."""
    top = np.array([problem.empty_top, problem.loaded_top])
    return [np.tile(top, (len(stops), 1, 1)) for stops in plan]


def build_schedule(
    instance: Instance, problem: Problem, plan: Plan, levels: Sequence[np.ndarray]
) -> Schedule:
    """Start each stop as early as possible, and have the checker confirm the routes and the cost.

    ``levels[vehicle][stop, leg, area]`` indexes `problem.speeds`; leg 0 is empty and leg 1 loaded.
    """
    p, routes, total = problem, [], 0.0
    booked: Counter[int] = Counter()
    for k, vehicle in enumerate(instance.vehicles):
        stops: list[TaskStop | SwapStop] = []
        here, clock = p.start[k], p.available_s[k]
        for i, (empty, loaded) in zip(plan[k], levels[k], strict=True):
            metres = p.metres[here, p.origin[i] if i >= 0 else p.station]
            total += p.price_per_kwh * (metres @ p.empty_kwh_per_m[empty])
            empty_speeds = tuple(p.speeds[empty].tolist())
            if i < 0:
                booked[i] += 1
                stops.append(SwapStop(booked[i], float((-1 - i) * p.swap_s), empty_speeds))
                here, clock = p.station, -i * p.swap_s
                continue
            start = float(max(clock + (metres / p.speeds[empty]).sum(), p.earliest_s[i]))
            metres = p.metres[p.origin[i], p.destination[i]]
            total += p.price_per_kwh * (metres @ (p.empty_kwh_per_m[loaded] + p.load_kwh_per_m[i]))
            total += p.price_per_s * max(0, start - p.latest_s[i])
            loaded_speeds = tuple(p.speeds[loaded].tolist())
            stops.append(TaskStop(instance.tasks[i].id, start, empty_speeds, loaded_speeds))
            here = p.destination[i]
            clock = start + (p.handling_s[i] + (metres / p.speeds[loaded]).sum())
        routes.append(Route(vehicle.id, tuple(stops)))

    schedule = Schedule(instance, tuple(routes), claimed_total=float(total))
    verdict = check(schedule)
    if not verdict.feasible or not math.isclose(total, verdict.cost.total, abs_tol=1e-9):
        raise AssertionError(f"the checker rejects a solver's schedule of cost {total}: {verdict}")
    return schedule


def as_plan(instance: Instance, schedule: Schedule) -> tuple[Plan, list[np.ndarray]]:
    """The plan and speed levels of a starting schedule, which must be feasible for `instance`."""
    verdict = check(schedule.replace(instance=instance))
    if not verdict.feasible:
        raise InputError(f"the schedule to start from breaks a rule: {verdict.violations[0]}")
    p = instance.parameters
    speeds = np.unique(p.speeds_m_s)
    top = np.searchsorted(speeds, [p.empty_limits_m_s, p.loaded_limits_m_s], side="right") - 1
    number = {task.id: i for i, task in enumerate(instance.tasks)}
    swap_s = instance.station.swap_s if instance.station else 1
    stops_of = {route.vehicle: route.stops for route in schedule.routes}
    plan, levels = [], []
    for vehicle in instance.vehicles:
        stops = stops_of.get(vehicle.id, ())
        plan.append(
            [
                number[s.task] if isinstance(s, TaskStop) else -1 - round(s.start_s / swap_s)
                for s in stops
            ]
        )
        driven = [(s.empty_speeds_m_s, getattr(s, "loaded_speeds_m_s", (0, 0, 0))) for s in stops]
        nearest = np.abs(np.reshape(driven, (-1, 2, 3, 1)) - speeds).argmin(axis=-1)
        levels.append(np.minimum(nearest, top))  # an area with no metres may hold any speed
    return plan, levels
