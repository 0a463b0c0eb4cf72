"""The arrays in which compiled code holds one solution.

Every stop is a *node*, and a route is a chain of nodes that point to each other. The nodes are
numbered in this order: the tasks, the start of each vehicle, a stock of swaps, and the end of each
route. A node that is in no route is *unrouted*. The *two legs* of a node are the empty leg that
leads to it and, if it is a task, its loaded leg.

The *cost* of a route is the model's cost, with estimated speeds. A late swap counts like a late
task, with its penalty as the price. The route's *value* is that cost plus the penalties for
overdrawn batteries and for an idle vehicle. A *battery cycle* is the part of a route between two
swaps. At *speed level* r an AGV drives at the r-th speed, or at an area's limit if that is lower.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agvlib.extras.search.random_numbers import RandomStream

if TYPE_CHECKING:  # The machine code does not depend on the values of the settings.
    from agvlib.extras.search.search_settings import MoveSettings

# The kinds of node. The leg to an END leads to the station, and stands for the battery's reserve.
# Their order matters, because `kind < SWAP` selects the nodes that do not end a battery cycle.
TASK = 0
START = 1
SWAP = 2
END = 3

NONE = -1
"""Stands for no route, no node or no period."""

TIME_TOLERANCE_S = 1e-8
"""An AGV that is late for a swap by no more than this is on time."""


class Node:
    """The struct of one stop. Its times and costs hold for its present place in its route."""

    kind: int
    route: int
    """The number of its vehicle, or `NONE` if the node is unrouted."""
    position: int
    next: int
    previous: int
    """The node before it when its route was last updated. `NONE` forces a new evaluation."""
    period: int
    """The period of a swap."""
    origin: np.uint32
    """A location. It is unsigned, which spares each look-up a test for a negative index."""
    destination: np.uint32
    top_level: int
    """The highest speed level on its two legs. A low one spares the battery."""

    earliest_s: float
    latest_s: float
    loaded_kwh: float
    """The energy of its loaded leg at the lowest speed."""
    price_per_kwh: float
    price_per_s: float
    """The price of delay for a task, and the penalty for lateness for a swap."""

    duration_s: float
    """The time from its start to its end. Like the next two, this holds at its top level."""
    arrival_s: float
    end_s: float
    speed_kwh: float
    """The extra energy for speed that it takes to be here in time."""
    kwh: float
    """The energy that its two legs take from the battery, as the present rules count it."""
    cost: float
    """The cost of its two legs and of its delay."""

    used_kwh: float
    """The energy that has been used so far from the battery with which the AGV leaves it."""
    onward_kwh: float
    """The energy that the rest of that battery cycle will use."""
    penalty_per_kwh: float
    """The linear penalty for overdrawing that battery."""
    head_value: float
    """The route's value up to and including this node, without that battery's penalty."""
    tail_value: float
    """The value of the rest of the route, without that battery's penalty."""
    tail_slope: float
    """How much the tail's value rises for each second by which this node ends later."""
    tail_saving: float
    """The most that the tail's value can fall if this node ends earlier."""


class RouteTotals:
    """The struct of one route."""

    value: float
    cost: float
    infeasible: bool
    outdated: bool
    """Whether `update_edited_routes` still has to update the route."""


class SpeedLevel:
    """The struct of one speed level, with the time that an empty metre takes in each area."""

    apron_s_per_m: float
    transport_s_per_m: float
    block_s_per_m: float
    extra_kwh_per_s: float
    """How much more energy it takes to gain a second above this level than below it."""


class NodeEdit:
    """The struct that remembers how a node was before a move changed it."""

    node: int
    next: int
    top_level: int
    route: int
    period: int


class MoveTotals:
    """The struct of the move that is under way."""

    edits: int
    """The number of edits that it has made."""
    increase: float
    """How much it has raised the solution's value."""


class SearchConstants:
    """The struct of the numbers that follow from the instance."""

    tasks: int
    robots: int
    usual_top_level: int
    """The highest speed level that is worth its energy."""
    swap_s: float
    last_period_s: float
    """The start of the last period."""
    threshold_kwh: float
    lowest_kwh_per_m: float
    """The energy of an empty metre at the lowest speed."""
    task_kwh: float
    """The unit of energy for the penalties, which is roughly what an average task takes: a mean
    loaded leg and one area's part of a mean empty leg, both at the lowest speed."""
    spare_kwh: float
    """The energy that an AGV keeps spare if it drives fast to a swap."""


class SoftRules:
    """The struct of the rules that change during a run.

    `CoolingSchedule.set_penalties` sets the penalties, and `battery_penalty` shows how those for
    energy are used.
    """

    swaps_fixed: bool
    """Whether moves must leave the number of swaps and their periods as they are. An exchange may
    still give a swap to another vehicle."""
    swaps_float: bool
    """Whether a swap always takes the first free period after its AGV arrives. Otherwise it keeps
    its period for as long as it is in a route."""
    interchange_share: float
    """The share of the small moves that let any two tasks change places."""
    counted_share: float
    """The share of the extra energy for speed that counts against a battery."""
    margin_kwh: float
    quadratic_penalty: float
    offset_kwh: float
    min_penalty_per_kwh: float
    max_penalty_per_kwh: float
    min_penalty_per_s: float
    max_penalty_per_s: float
    idle_penalty: float


class SearchArrays(NamedTuple):
    """Everything that compiled code knows about one solution."""

    # Each solution has its own copy of these.
    nodes: np.ndarray
    """A `Node` for each stop."""
    routes: np.ndarray
    """A `RouteTotals` for each vehicle."""
    clocks_s: np.ndarray
    """``clocks_s[node, level]`` is the time at which the node ends at that speed level."""
    booked: np.ndarray
    """The number of robots that are in use in each period."""
    edits: np.ndarray
    """A `NodeEdit` for each edit of the move that is under way."""
    move: MoveTotals
    rules: SoftRules
    random: RandomStream

    # Copies of a solution share these.
    neighbours: np.ndarray
    """``neighbours[node]`` lists the node's most fitting predecessors, with the best first."""
    durations_s: np.ndarray
    """``durations_s[node, level]`` is the time from the node's start to its end."""
    metres: np.ndarray
    """``metres[from, to, area]``, as in `Problem`."""
    levels: np.ndarray
    """A `SpeedLevel` for each speed that some area allows."""
    constants: SearchConstants
    settings: "MoveSettings"
