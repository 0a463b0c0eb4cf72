"""One solution under search. This class is the bridge between Python and the compiled moves."""

import copy
import math

import numpy as np

from agvlib.extras.search.anneal import adapt_penalties, anneal
from agvlib.extras.search.arrays import END, NONE, START, SWAP, TASK
from agvlib.extras.search.construction import append_tasks
from agvlib.extras.search.initial_arrays import empty_arrays, workspace_size
from agvlib.extras.search.neighbours import find_neighbours, routed_in_time_order
from agvlib.extras.search.random_numbers import state_for_seed
from agvlib.extras.search.recreate import MoveLists
from agvlib.extras.search.search_settings import DEFAULT_SETTINGS, SearchSettings
from agvlib.extras.search.structs import copy_struct, copy_structs
from agvlib.model.plan import Plan
from agvlib.model.problem import ONE_TASK, Problem, as_problem
from agvlib.model.stops import encode_swap, is_task, swap_period


class Solution:
    """A route for every vehicle, with the penalties and the random state that belong to them.

    A new solution has empty routes. Fill them with `construct` or `set_plan`.

    Attributes
    ----------
    arrays : SearchArrays
        The routes, in the form that compiled code reads.
    stops : int array
        The nodes with which a move may begin.
    best : Solution or None
        A copy of the cheapest feasible routes that this solution has had at the end of a batch,
        in the later part of the present run.
    """

    def __init__(
        self, problem: Problem, settings: SearchSettings = DEFAULT_SETTINGS, seed: int = 0
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.task_count = len(problem.origin)
        self.vehicle_count = len(problem.start)
        self.arrays = empty_arrays(problem, settings)
        self.arrays.random.state = state_for_seed(seed)
        self.stops = np.arange(self.task_count)
        self.best: Solution | None = None
        self._neighbour_age = 0.0  # The iterations since the neighbours were found.

    def copy(self, seed: int) -> "Solution":
        """Return a copy of the routes with a new random state and no `best`.

        Moves may change the swaps of the copy, even if they were fixed for a trial of a pattern.
        """
        arrays = self.arrays
        twin = copy.copy(self)
        twin.arrays = arrays._replace(
            nodes=copy_structs(arrays.nodes),
            routes=copy_structs(arrays.routes),
            clocks_s=arrays.clocks_s.copy(),
            booked=arrays.booked.copy(),
            edits=copy_structs(arrays.edits),
            move=copy_struct(arrays.move),
            rules=copy_struct(arrays.rules),
            random=copy_struct(arrays.random),
        )
        twin.arrays.random.state = state_for_seed(seed)
        twin.arrays.rules.swaps_fixed = self.problem.periods == 0
        twin.best = None
        return twin

    # Reading the routes.

    @property
    def cost(self) -> float:
        """The estimated cost of the routes. It is infinite if they break a rule."""
        routes = self.arrays.routes
        if routes["infeasible"].any():
            return math.inf
        return float(routes["cost"].sum())

    @property
    def value(self) -> float:
        """The estimated cost of the routes, plus their penalties."""
        return float(self.arrays.routes["value"].sum())

    @property
    def swap_count(self) -> int:
        """The number of swaps in all routes together."""
        return int(self.arrays.booked.sum())

    @property
    def plan(self) -> Plan:
        """The routes as a plan."""
        nodes = self.arrays.nodes
        kinds = nodes["kind"].tolist()
        following = nodes["next"].tolist()
        periods = nodes["period"].tolist()
        plan: Plan = []
        for vehicle in range(self.vehicle_count):
            stops = []
            node = following[self.task_count + vehicle]
            while kinds[node] != END:
                stops.append(node if kinds[node] == TASK else encode_swap(periods[node]))
                node = following[node]
            plan.append(stops)
        return plan

    # Filling the routes.

    def construct(self) -> None:
        """Build the first routes, from the tasks in the order in which they are due."""
        self.evaluate()
        tasks = np.argsort(self.problem.latest_s, kind="stable")
        starts = self.task_count + np.arange(self.vehicle_count)
        append_tasks(self.arrays, tasks, starts)
        self.refresh_neighbours()
        self.repair_thoroughly()

    def set_plan(self, plan: Plan) -> None:
        """Give every vehicle its route. Swaps beyond one for each task and vehicle are left out."""
        nodes = self.arrays.nodes
        unused_swaps = np.flatnonzero(nodes["kind"] == SWAP).tolist()[::-1]
        nodes["route"][unused_swaps] = NONE
        nodes["previous"] = NONE
        self.arrays.booked[:] = 0
        for vehicle, stops in enumerate(plan):
            chain = [self.task_count + vehicle]
            for stop in stops:
                if is_task(stop):
                    chain.append(stop)
                elif unused_swaps:
                    swap = unused_swaps.pop()
                    self._book(swap, swap_period(stop))
                    chain.append(swap)
            route_end = len(nodes) - 1 - vehicle
            nodes["next"][chain] = [*chain[1:], route_end]
        self.evaluate()
        self._neighbour_age = math.inf

    def _book(self, swap: int, period: int) -> None:
        nodes = self.arrays.nodes
        self.arrays.booked[period] += 1
        nodes["period"][swap] = period
        nodes["top_level"][swap] = self.arrays.constants.usual_top_level
        nodes["earliest_s"][swap] = period * self.problem.swap_s
        nodes["latest_s"][swap] = period * self.problem.swap_s

    # Improving the routes.

    def evaluate(self) -> None:
        """Bring every route up to date with its links and with the present rules."""
        self.adapt_penalties()
        self._run_moves(0, 0.0, 0.0, self.stops)

    def anneal(
        self,
        iterations: int,
        temperature: float,
        ruin_share: float,
        growth: float = 1.0,
        decay: float = 1.0,
    ) -> None:
        """Adapt the penalties, and then do a batch of iterations at one temperature."""
        max_age = self.settings.neighbours.refresh_iterations_per_task * self.task_count
        if iterations > 0 and self._neighbour_age >= max_age:
            self.refresh_neighbours()
        self._neighbour_age += iterations
        self.adapt_penalties(growth, decay)
        self._run_moves(iterations, temperature, ruin_share, self.stops)

    def repair(self, iterations: int) -> None:
        """Work only on the routes that break a rule, and accept no move that does harm."""
        routes = self.arrays.nodes["route"][self.stops]
        is_infeasible = self.arrays.routes["infeasible"][routes] & (routes != NONE)
        if is_infeasible.any():
            ruin_share = self.settings.penalties.repair_ruin_share
            self.adapt_penalties()
            self._run_moves(iterations, 0.0, ruin_share, self.stops[is_infeasible])

    def repair_thoroughly(self) -> None:
        """Repair in many batches, each of which works on the routes that still break a rule."""
        penalties = self.settings.penalties
        for _ in range(penalties.construction_repairs):
            self.repair(penalties.construction_repair_iterations)

    def _run_moves(
        self, iterations: int, temperature: float, ruin_share: float, stops: np.ndarray
    ) -> None:
        size = workspace_size(self.settings)
        lists = MoveLists(stops=np.zeros(size, np.int64), gaps=np.zeros(size, np.int64))
        # The types must always be the same, or Numba would compile the moves again.
        anneal(self.arrays, int(iterations), float(temperature), float(ruin_share), stops, lists)

    def adapt_penalties(self, growth: float = 1.0, decay: float = 1.0) -> None:
        """Multiply the penalty of each broken rule by `growth`, and the others by `decay`.

        Every penalty is also brought within the limits that the present rules set.
        """
        arrays = self.arrays
        cycle_starts = arrays.nodes[self.task_count : -self.vehicle_count]
        adapt_penalties(cycle_starts, arrays.rules, arrays.constants, float(growth), float(decay))

    def forget_penalties(self) -> None:
        """Set the penalty of every battery cycle and swap back to the least that is allowed."""
        nodes = self.arrays.nodes
        nodes["penalty_per_kwh"] = 0
        nodes["price_per_s"][self.task_count :] = 0

    def refresh_neighbours(self) -> None:
        """Find each stop's neighbours, as the routes stand."""
        nodes = self.arrays.nodes
        routed = routed_in_time_order(nodes)
        neighbours = find_neighbours(self.arrays, routed, self.settings.neighbours)
        self.arrays = self.arrays._replace(neighbours=neighbours)
        self.stops = routed[nodes["kind"][routed] != START]
        self._neighbour_age = 0

    def remember_if_best(self) -> None:
        """Keep a copy of the routes in `best`, if they are feasible and the cheapest so far."""
        best_cost = self.best.cost if self.best else math.inf
        if self.cost < best_cost:
            self.best = self.copy(seed=0)


def warm_up() -> None:
    """Have Numba compile or load the moves."""
    Solution(as_problem(ONE_TASK)).construct()
