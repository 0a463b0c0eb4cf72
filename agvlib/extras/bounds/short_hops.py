"""Hops between tasks that take no time, or so little that the grid would need tiny ticks.

The grid is filled from later times to earlier ones, so it needs time to pass on every hop. A task
with no handling and no loaded leg breaks that rule. Two such tasks at one place are worse, because
a route could go back and forth between them and collect their dual values without end.

The remedy has two parts. First, the tasks get a *fill order*. Where several tasks start at about
the same time, the grid takes them in that order, so a short hop to a task that comes earlier in
the order does no harm. Second, every other short hop is left out of the pricing problem.

Leaving out the hop from task i to task j is valid only if no route gains by that hop. A route that
takes it starts j no earlier than the earliest start of i, and so pays for at least that much delay.
We therefore limit the dual value of j to the cost of this delay. The route then loses nothing by
skipping j. All dual values give a valid bound, so the limit can only weaken the bound, and at most
by what task j adds to the cost.
"""

from typing import NamedTuple

import numpy as np

from agvlib.model.problem import Problem

TICK_MARGIN = 0.999
"""A tick is at most this share of a hop, so that rounding errors cannot make them equal."""


class ShortHopRemedy(NamedTuple):
    """How the pricing problem deals with the short hops of one problem."""

    fill_rank: np.ndarray
    """``[task]``: the task's position in the fill order."""
    is_left_out: np.ndarray
    """``[task, next task]``: whether the pricing problem does without this hop."""
    max_task_duals: np.ndarray
    """``[task]``: the largest dual value allowed, which is infinite for most tasks."""
    longest_tick_s: float
    """The longest tick with which the grid can still be filled in order."""


def remedy_short_hops(problem: Problem, quickest_s: np.ndarray, short_s: float) -> ShortHopRemedy:
    """Deal with the hops ``quickest_s[task, next task]`` that take less than `short_s`."""
    task_count = len(problem.origin)
    is_hop = ~np.eye(task_count, dtype=bool)
    is_short = is_hop & (quickest_s < short_s)
    has_short_hop = np.count_nonzero(is_short, axis=1) > 0

    # Tasks with no short hop come first. The others follow from the latest to the earliest, so
    # that the hops which are left out lead back in time, where routes seldom want to go.
    fill_order = np.lexsort((-problem.earliest_s, has_short_hop))  # The last key counts first.
    fill_rank = np.argsort(fill_order)
    # In the matrices below, the row is the task that a hop leaves, and the column is the next task.
    follows_order = has_short_hop[:, None] & (fill_rank[None, :] < fill_rank[:, None])
    is_left_out = is_short & ~follows_order

    least_delay_s = np.maximum(problem.earliest_s[:, None] - problem.latest_s[None, :], 0)
    max_duals = np.where(is_left_out, problem.price_per_s * least_delay_s, np.inf).min(axis=0)

    must_take_a_tick = is_hop & ~is_left_out & ~follows_order
    swap_s = problem.swap_s if problem.periods else np.inf
    longest_tick_s = TICK_MARGIN * float(quickest_s[must_take_a_tick].min(initial=swap_s))
    return ShortHopRemedy(fill_rank, is_left_out, max_duals, longest_tick_s)
