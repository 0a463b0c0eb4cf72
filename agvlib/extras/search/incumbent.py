"""The best plan so far, at its exact cost.

The moves steer by an estimate of the speeds. Exact speed control is far slower, so it is used only
to choose among the best solutions of each run.
"""

import math

import numpy as np

from agvlib.exact.speed import solve_route
from agvlib.extras.search.budget import Budget
from agvlib.extras.search.search_settings import SpeedSettings
from agvlib.extras.search.solution import Solution
from agvlib.model.plan import Plan
from agvlib.model.problem import Problem

MAX_KNOWN_ROUTES = 5000
"""Plans share routes, so the results of speed control are kept, for up to this many routes."""

MIN_IMPROVEMENT = 1e-12
"""A plan must be cheaper by this share to count as better. Less may be a rounding error."""


class Incumbent:
    """The best plan so far, and the candidates that wait for speed control.

    Attributes
    ----------
    solution : Solution or None
        The solution whose plan is the best, or None if no feasible plan has been found.
    plan : Plan
        That plan.
    levels : list of int arrays
        Its best speed levels.
    cost : float
        Its cost at those levels.
    trace : list of dict
        The iteration, the time and the cost of each improvement.
    """

    def __init__(self, problem: Problem, settings: SpeedSettings, budget: Budget) -> None:
        self.problem = problem
        self.settings = settings
        self.budget = budget
        self.solution: Solution | None = None
        self.plan: Plan = []
        self.levels: list[np.ndarray] = []
        self.cost = math.inf
        self.trace: list[dict[str, float]] = []
        self._candidates: dict[float, Solution] = {}  # Equal estimates count as the same plan.
        self._known_routes: dict[tuple[int, ...], tuple[float, np.ndarray]] = {}

    def offer(self, solution: Solution) -> None:
        """Make a solution a candidate, if its estimate says that it is feasible."""
        if solution.cost < math.inf:
            self._candidates[solution.cost] = solution
            self.budget.has_plan = True

    def evaluate_candidates(self, cost_scale: float) -> None:
        """Find the exact costs of the most promising candidates, and forget all candidates."""
        settings = self.settings
        max_number = settings.control_tasks / len(self.problem.origin)
        for number, estimate in enumerate(sorted(self._candidates)):
            is_hopeless = estimate >= self.cost + settings.control_margin * cost_scale
            may_stop = number > 0 and self.solution is not None
            has_tried_enough = number > max_number or self.budget.is_out_of_time()
            if is_hopeless or (may_stop and has_tried_enough):
                break
            self._evaluate(self._candidates[estimate])
        self._candidates = {}

    def _evaluate(self, solution: Solution) -> None:
        plan = solution.plan
        estimates = solution.arrays.routes["cost"]
        routes = []
        for vehicle, stops in enumerate(plan):
            route_cost, levels = self._best_speeds(vehicle, stops, estimates[vehicle])
            if route_cost == math.inf:
                return
            routes.append((route_cost, levels))
        cost = sum(route_cost for route_cost, _ in routes)
        if cost < self.cost * (1 - MIN_IMPROVEMENT):
            self.solution = solution
            self.plan = plan
            self.levels = [levels for _, levels in routes]
            self.cost = cost
            elapsed_s = self.budget.timer.elapsed_s()
            self.trace.append({"iteration": self.budget.done, "seconds": elapsed_s, "best": cost})

    def _best_speeds(
        self, vehicle: int, stops: list[int], estimate: float
    ) -> tuple[float, np.ndarray]:
        """Return a route's cost at its best speeds, and the levels of those speeds."""
        key = (vehicle, *stops)
        if key not in self._known_routes:
            if len(self._known_routes) >= MAX_KNOWN_ROUTES:
                self._known_routes.clear()
            self._known_routes[key] = self._control_speeds(vehicle, stops, estimate)
        return self._known_routes[key]

    def _control_speeds(
        self, vehicle: int, stops: list[int], estimate: float
    ) -> tuple[float, np.ndarray]:
        settings = self.settings
        task_count = len(self.problem.origin)
        beam = max(settings.beam_times_squared_tasks // task_count**2, settings.min_beam)
        cost, levels = solve_route(self.problem, vehicle, stops, beam)

        # A narrow beam can miss the only speeds at which a battery lasts and the AGV is on time.
        # On a large instance, a run has just one candidate, so one such route spoils the whole run.
        is_suspect = cost > estimate * (1 + settings.second_try_excess)
        if is_suspect and task_count > settings.large_tasks:
            return solve_route(self.problem, vehicle, stops, settings.second_try_beam)
        return cost, levels
