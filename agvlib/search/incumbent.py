"""From estimates to true costs: exact speed control for the plans that a chain puts forward."""

import numpy as np

from agvlib.exact.speed import solve_route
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
        key = (k, *stops)
        if key not in self.known:
            if len(self.known) >= MAX_KNOWN:
                self.known.clear()
            self.stops_priced += len(stops)
            self.known[key] = solve_route(self.problem, k, stops, self.beam)
        return self.known[key]

    def consider(self, plan: Plan) -> bool:
        """Keep a plan if it is the best so far, and say whether it was."""
        costs, levels = zip(*(self.price(k, stops) for k, stops in enumerate(plan)), strict=True)
        if better := sum(costs) < self.cost * (1 - 1e-12):
            self.cost, self.plan, self.levels = sum(costs), plan, levels
        return better
