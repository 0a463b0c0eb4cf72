"""From the shortlists to a schedule: exact speeds, and the checker's word."""

import time
from collections.abc import Sequence

import numpy as np

from agvlib.exact.speed import optimal_levels
from agvlib.model.instance import Instance
from agvlib.model.plan import Plan, build_schedule
from agvlib.model.problem import Problem
from agvlib.model.schedule import Schedule
from agvlib.search.shortlist import Shortlist, read_plan


class Finisher:
    """Holds the best checked schedule. Plans share most routes, so each is priced only once."""

    def __init__(self, instance: Instance, problem: Problem, start: Schedule | None) -> None:
        self.instance, self.problem, self.best = instance, problem, start
        self.beam = max(32, 20_000 // len(problem.origin))
        self.known: dict[tuple[int, ...], tuple[float, np.ndarray]] = {}

    def price(self, k: int, stops: list[int]) -> tuple[float, np.ndarray]:
        """A route's cost at its best speeds, infinite if there are none, and those speeds."""
        if (k, *stops) not in self.known:
            p = self.problem
            found = optimal_levels(p, [[]] * k + [stops], self.beam)
            priced = (
                (route_cost(p, k, stops, found[k]), found[k]) if found else (np.inf, np.empty(0))
            )
            self.known[k, *stops] = priced
        return self.known[k, *stops]

    def consider(self, plan: Plan) -> None:
        """Keep a plan if it is the best so far."""
        costs, levels = zip(*(self.price(k, stops) for k, stops in enumerate(plan)), strict=True)
        if sum(costs) < (self.best.cost.total * (1 - 1e-12) if self.best else np.inf):
            self.best = build_schedule(self.instance, self.problem, plan, levels)

    def choose(self, shortlists: Sequence[Shortlist], deadline: float) -> None:
        """Consider the plans, cheapest estimate first: one at least, and more until `deadline`."""
        rows = [
            (cost, i, row) for i, s in enumerate(shortlists) for row, cost in enumerate(s.costs)
        ]
        for estimate, i, row in sorted(rows):
            if estimate == np.inf:
                break
            self.consider(
                read_plan(shortlists[i], row, len(self.problem.origin), len(self.problem.start))
            )
            if self.best and time.perf_counter() > deadline:
                break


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
