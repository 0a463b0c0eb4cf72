"""From estimates to true costs: exact speed control for the plans that a chain puts forward."""

import numpy as np

from agvlib.exact.speed import optimal_levels
from agvlib.model.plan import Plan
from agvlib.model.problem import Problem

MAX_KNOWN = 20_000
"""The most routes whose price is remembered."""


class Incumbent:
    """The best plan so far, with its speeds. Plans share most routes, so each is priced once."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cost = problem, np.inf
        self.plan: Plan = []
        self.levels: tuple[np.ndarray, ...] = ()
        self.beam = max(16, 10**6 // len(problem.origin) ** 2)  # in effect exact on small cases
        self.known: dict[tuple[int, ...], tuple[float, np.ndarray]] = {}
        self.stops_priced = 0

    def price(self, k: int, stops: list[int]) -> tuple[float, np.ndarray]:
        """A route's cost at its best speeds, infinite if there are none, and those speeds."""
        key, p = (k, *stops), self.problem
        if key not in self.known:
            if len(self.known) >= MAX_KNOWN:
                self.known.clear()
            self.stops_priced += len(stops)
            alone = p._replace(
                start=p.start[k:], available_s=p.available_s[k:], used_kwh=p.used_kwh[k:]
            )
            found = optimal_levels(alone, [stops], self.beam)
            self.known[key] = (
                (route_cost(p, k, stops, found[0]), found[0]) if found else (np.inf, np.empty(0))
            )
        return self.known[key]

    def consider(self, plan: Plan) -> bool:
        """Keep a plan if it is the best so far, and say whether it was."""
        costs, levels = zip(*(self.price(k, stops) for k, stops in enumerate(plan)), strict=True)
        if better := sum(costs) < self.cost * (1 - 1e-12):
            self.cost, self.plan, self.levels = sum(costs), plan, levels
        return better


def route_cost(p: Problem, k: int, stops: list[int], levels: np.ndarray) -> float:
    """The cost of one route at the given speed levels."""
    here, clock, kwh, delay = p.start[k], p.available_s[k], 0.0, 0.0
    for i, (empty, loaded) in zip(stops, levels, strict=True):
        metres = p.metres[here, p.origin[i] if i >= 0 else p.station]
        kwh += (metres * p.empty_kwh_per_m[empty]).sum()
        if i < 0:
            here, clock = p.station, -i * p.swap_s
            continue
        start = max(clock + (metres / p.speeds[empty]).sum(), p.earliest_s[i])
        here, metres = p.destination[i], p.metres[p.origin[i], p.destination[i]]
        kwh += (metres * (p.empty_kwh_per_m[loaded] + p.load_kwh_per_m[i])).sum()
        delay += max(0, start - p.latest_s[i])
        clock = start + p.handling_s[i] + (metres / p.speeds[loaded]).sum()
    return float(p.price_per_kwh * kwh + p.price_per_s * delay)
