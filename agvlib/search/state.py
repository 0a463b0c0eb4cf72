"""The Python side of the kernels: the arrays that they work on, and their calls."""

import math

import numpy as np

from agvlib.model.plan import Plan
from agvlib.model.problem import Problem
from agvlib.search.anneal import anneal
from agvlib.search.compiled import new_dice
from agvlib.search.construct import construct
from agvlib.search.routes import empty_routes, set_route
from agvlib.search.shortlist import as_numbers, empty_shortlist
from agvlib.search.tables import make_tables


class State:
    """One set of routes under search, with its shortlist and its random numbers."""

    def __init__(self, problem: Problem, seed: int = 0, stream: int = 0) -> None:
        self.problem, self.dice = problem, new_dice(seed, stream)
        self.tables = t = make_tables(problem)
        self.routes, self._trial = empty_routes(problem, t), empty_routes(problem, t)
        self.shortlist = empty_shortlist(self.routes, rows=32)
        self._loose, self._clocks = np.zeros(t.tasks, np.int64), np.zeros(len(t.s_per_m))

    @property
    def cost(self) -> float:
        """The routes' estimated cost: infinite if they miss a slot."""
        return math.fsum(self.routes.fleet["cost"])

    @property
    def plan(self) -> Plan:
        """The routes as a plan."""
        stops, sizes = self.routes.visits["stop"], self.routes.fleet["length"]
        return [
            as_numbers(stops[k, 1 : size + 1], self.tables.tasks) for k, size in enumerate(sizes)
        ]

    def set_route(self, k: int, stops: list[int]) -> None:
        """Give one vehicle a route, written as in a `Plan`."""
        t = self.tables
        numbers = np.array([i if i >= 0 else t.tasks - 1 - i for i in stops], np.int64)
        for cap in (t.usual_cap, len(self._clocks) - 1):
            for routes in (self.routes, self._trial):
                set_route(t, routes, k, numbers, np.full(len(stops), cap, np.int64))
            if self.routes.fleet["cost"][k] < np.inf:  # else it must hurry to make a swap
                break

    def set_plan(self, plan: Plan) -> None:
        """Give every vehicle its route."""
        for k, stops in enumerate(plan):
            self.set_route(k, stops)

    def construct(self, tasks: np.ndarray, penalty: float) -> None:
        """Build the routes anew, from tasks in the given order."""
        self.set_plan([[] for _ in self.routes.fleet])
        construct(self.tables, self.routes, self._trial, tasks, penalty, self.dice, self._clocks)

    def anneal(
        self,
        iterations: int,
        temperature: float,
        penalty: float,
        ruin_share: float,
        pin: bool = False,
    ) -> int:
        """Run `anneal`. With `pin`, swaps keep their slots."""
        tables = self.tables._replace(robots=0) if pin else self.tables
        settings = int(iterations), float(temperature), float(penalty), float(ruin_share)
        scratch = self.dice, self._loose, self._clocks
        return anneal(tables, self.routes, self._trial, self.shortlist, *settings, *scratch)
