"""The optimum of a very small instance by enumeration, sharing no code with the solvers."""

import math
from bisect import bisect_right
from collections import Counter
from itertools import product

from agvlib.model.checker import leg_metres
from agvlib.model.energy import co2_kg, energy_kwh


def ways(instance, a, b, limits, load=0):
    """The (seconds, kWh) of each undominated way to drive a leg."""
    p, metres = instance.parameters, leg_metres(instance, a, b)
    found = []
    for speeds in product(*([v for v in p.speeds_m_s if v <= limit] for limit in limits)):
        pairs = list(zip(metres, speeds, strict=True))
        found.append(
            (sum(d / v for d, v in pairs), sum(energy_kwh(p, d, v, load) for d, v in pairs))
        )
    return pareto(found)


def pareto(labels):
    """Drop each label of two or three numbers that another matches in all of them."""
    kept, seconds, lasts = [], [], []  # the best so far: second number rising, last one falling
    for label in sorted(set(labels)):
        at = end = bisect_right(seconds, label[1])
        if at == 0 or lasts[at - 1] > label[-1]:
            while end < len(lasts) and lasts[end] >= label[-1]:
                end += 1
            seconds[at:end], lasts[at:end] = [label[1]], [label[-1]]
            kept.append(label)
    return kept


def extend(instance, here, labels, stop):
    """Drive (clock, used kWh, cost) labels to a task, or to a swap in the period `stop`."""
    p, station = instance.parameters, instance.station
    limit = math.inf if p.battery_threshold_kwh is None else p.battery_threshold_kwh + 1e-9
    price = co2_kg(p, 1) * p.co2_price_per_t / 1000
    if isinstance(stop, int):
        legs = ways(instance, here, station.location, p.empty_limits_m_s)
        return station.location, pareto(
            ((stop + 1) * station.swap_s, 0, cost + price * kwh)
            for (clock, used, cost), (seconds, kwh) in product(labels, legs)
            if clock + seconds <= stop * station.swap_s + 1e-9 and used + kwh <= limit
        )
    started = []
    legs = ways(instance, here, stop.origin, p.empty_limits_m_s)
    for (clock, used, cost), (seconds, kwh) in product(labels, legs):
        start = max(clock + seconds, stop.earliest_s)
        delay = p.delay_price_per_h / 3600 * max(0, start - stop.latest_s)
        started.append((start + stop.handling_s, used + kwh, cost + price * kwh + delay))
    legs = ways(instance, stop.origin, stop.destination, p.loaded_limits_m_s, stop.load_kg)
    return stop.destination, pareto(
        (clock + seconds, used + kwh if limit < math.inf else 0, cost + price * kwh)
        for (clock, used, cost), (seconds, kwh) in product(pareto(started), legs)
        if used + kwh <= limit
    )


def finish(instance, here, labels):
    """The cheapest label that keeps the reserve."""
    p, room = instance.parameters, math.inf
    if instance.station and p.battery_threshold_kwh is not None:
        metres = sum(leg_metres(instance, here, instance.station.location))
        room = p.battery_threshold_kwh - energy_kwh(p, metres, min(p.speeds_m_s)) + 1e-9
    return min((cost for _, used, cost in labels if used <= room), default=math.inf)


def plan_cost(instance, plan):
    """The cost of a plan at its best speeds; infinite if no speeds are feasible."""
    total = 0
    for vehicle, stops in zip(instance.vehicles, plan, strict=True):
        here, labels = vehicle.start, [(vehicle.available_s, vehicle.used_kwh, 0)]
        for i in stops:
            here, labels = extend(instance, here, labels, instance.tasks[i] if i >= 0 else -1 - i)
        total += finish(instance, here, labels) if stops else 0
    return total


def route_costs(instance, vehicle):
    """The cheapest route for each set of tasks and of swap periods."""
    best = {} if instance.parameters.use_all_vehicles else {(frozenset(), ()): 0}
    periods = instance.station.periods if instance.station else 0

    def walk(here, labels, done, swaps, may_swap):
        for stop in [*instance.tasks, *range(periods if may_swap else 0)]:
            if stop in done:
                continue
            there, after = extend(instance, here, labels, stop)
            if after and isinstance(stop, int):
                walk(there, after, done, (*swaps, stop), False)
            elif after:
                key = (done | {stop}, swaps)
                best[key] = min(best.get(key, math.inf), finish(instance, there, after))
                walk(there, after, *key, True)

    walk(vehicle.start, [(vehicle.available_s, vehicle.used_kwh, 0)], frozenset(), (), True)
    return best


def optimum(instance):
    """The optimal total cost, or None if no schedule exists."""
    robots = instance.station.robots if instance.station else 0
    states = {(frozenset(), ()): 0}
    for vehicle in instance.vehicles:
        merged = {}
        routes = route_costs(instance, vehicle)
        for ((done, used), a), ((tasks, swaps), b) in product(states.items(), routes.items()):
            key = (done | tasks, tuple(sorted(used + swaps)))
            if not done & tasks and all(n <= robots for n in Counter(key[1]).values()):
                merged[key] = min(merged.get(key, math.inf), a + b)
        states = merged
    costs = [cost for (done, _), cost in states.items() if len(done) == len(instance.tasks)]
    best = min(costs, default=math.inf)
    return best if best < math.inf else None
