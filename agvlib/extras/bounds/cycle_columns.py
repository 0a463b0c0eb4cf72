"""The columns of the master problem, which are battery cycles, and the constraints on them.

A *battery cycle* is the part of a route between two swaps. A swap resets the clock and the battery,
so a cycle does not depend on what came before it. A cycle has a *source* and an *end*:

- The sources are the vehicles and then the swap periods. Source ``vehicle_count + period`` stands
  for any AGV that has just swapped in that period.
- The ends are the swap periods. The end ``problem.periods`` means that the route is over.
"""

from typing import NamedTuple

import numpy as np

from agvlib.exact.battery_cycle import CycleStart, start_after_swap, start_of_route
from agvlib.model.problem import Problem


class CycleColumn(NamedTuple):
    """One battery cycle."""

    source: int
    tasks: tuple[int, ...]
    starts_s: tuple[float, ...]
    """The earliest time at which each of the tasks can start."""
    end: int
    cost: float
    """The cost in the relaxation, which is at most the real cost. Enumeration makes it exact."""


def cycle_start(problem: Problem, source: int) -> CycleStart:
    """Return the location, the clock and the used energy with which a source's cycles begin."""
    vehicle_count = len(problem.start)
    if source < vehicle_count:
        return start_of_route(problem, source)
    return start_after_swap(problem, source - vehicle_count)


class DualTerms(NamedTuple):
    """What a vector of dual values means for the routes."""

    task_duals: np.ndarray
    """``[task]``: what is subtracted from a route's value for doing the task."""
    swap_charges: np.ndarray
    """``[period]``: what is added to a route's value for swapping in the period."""
    constant: float
    """The part of the Lagrangian bound that does not depend on the routes."""


class NodeConstraints(NamedTuple):
    """What a schedule must obey at one node of the branching tree, apart from doing every task.

    The constraints on swaps are ``swap_weights @ swaps >= swap_minimums``, where ``swaps`` counts
    the swaps in each period. They link the vehicles, so they are rows of the master problem and
    have dual values. The other constraints concern single routes, and the pricing problem obeys
    them.
    """

    swap_weights: np.ndarray
    """``[constraint, period]``"""
    swap_minimums: np.ndarray
    """``[constraint]``"""
    forbidden_ends: np.ndarray
    """``[vehicle, end]``: whether the vehicle's first battery cycle must not have that end."""
    first_start_s: np.ndarray
    """``[task]``: the task must not start before this time."""
    last_start_s: np.ndarray
    """``[task]``: the task must not start after this time."""

    def dual_terms(self, duals: np.ndarray) -> DualTerms:
        """Interpret dual values: one for each task, and then one for each constraint on swaps."""
        task_duals, swap_duals = np.split(duals, [len(self.first_start_s)])
        # A limit on swaps has negative weights, so the minus sign gives it a positive charge.
        swap_charges = -swap_duals @ self.swap_weights
        constant = float(task_duals.sum() + swap_duals @ self.swap_minimums)
        return DualTerms(task_duals, swap_charges, constant)

    def with_swap_constraint(self, weights: np.ndarray, minimum: int) -> "NodeConstraints":
        """Return these constraints together with ``weights @ swaps >= minimum``."""
        return self._replace(
            swap_weights=np.vstack([self.swap_weights, weights]),
            swap_minimums=np.append(self.swap_minimums, minimum),
        )


def root_constraints(problem: Problem) -> NodeConstraints:
    """Return the problem's own constraints: a robot for every swap, and no task too early."""
    return NodeConstraints(
        # "At most so many swaps" is written as "minus the swaps is at least minus so many".
        swap_weights=-np.eye(problem.periods),
        swap_minimums=np.full(problem.periods, -problem.robots),
        forbidden_ends=np.zeros((len(problem.start), problem.periods + 1), bool),
        first_start_s=problem.earliest_s,
        last_start_s=np.full(len(problem.origin), np.inf),
    )
