"""What a stop costs.

There are two ways to find out. `evaluate_node` is the careful one, which has speed control built
in. It is used once a move has been made. A `Walk` is the quick one, which changes no node. It is
used to judge whether a move is worth making.
"""

from typing import NamedTuple

import numpy as np

from agvlib._runtime.compiled import kernel
from agvlib.extras.search.arrays import END, SWAP, TIME_TOLERANCE_S, Node, SearchArrays, SpeedLevel


class Walk(NamedTuple):
    """The first part of a route that a move is considering."""

    place: np.uint32
    clock_s: float
    used_kwh: float
    value: float
    """The value so far, without the penalty of the present battery."""
    penalty_per_kwh: float
    """The linear penalty of the present battery."""


@kernel(inline=True)
def battery_penalty(arrays: SearchArrays, used_kwh: float, penalty_per_kwh: float) -> float:
    """Return the penalty for using so much energy in one battery cycle.

    The quadratic part is the same for all batteries, and sets in a margin before the threshold. It
    lets work pass between two tight batteries at little cost. The linear part sets in at the
    threshold, and each battery has its own rate.
    """
    rules = arrays.rules
    excess_kwh = used_kwh - arrays.constants.threshold_kwh
    into_margin_kwh = max(0.0, excess_kwh + rules.margin_kwh)
    quadratic = rules.quadratic_penalty * into_margin_kwh * into_margin_kwh
    linear = penalty_per_kwh * (excess_kwh + rules.offset_kwh) if excess_kwh > 0 else 0.0
    return quadratic + linear


@kernel(inline=True)
def empty_leg(
    metres: np.ndarray, origin: np.uint32, destination: np.uint32
) -> tuple[float, float, float]:
    """Return the metres of a leg in the apron, the transport area and the blocks."""
    apron_m = metres[origin, destination, 0]
    transport_m = metres[origin, destination, 1]
    block_m = metres[origin, destination, 2]
    return apron_m, transport_m, block_m


@kernel(inline=True)
def driving_s(leg: tuple[float, float, float], level: SpeedLevel) -> float:
    """Return the time that an empty leg takes at a speed level."""
    apron_m, transport_m, block_m = leg
    return (
        apron_m * level.apron_s_per_m
        + transport_m * level.transport_s_per_m
        + block_m * level.block_s_per_m
    )


@kernel(inline=True)
def next_period(arrays: SearchArrays, arrival_s: float) -> float:
    """Return the first period that begins after an arrival. It may lie beyond the horizon."""
    return np.ceil((arrival_s - TIME_TOLERANCE_S) / arrays.constants.swap_s)


@kernel(inline=True)
def evaluate_node(arrays: SearchArrays, previous: int, stop: int) -> bool:
    """Find the times, energy and cost of a stop after another. Return whether its clocks changed.

    The route is driven at every speed level at once. A level's *clock* is the time that the AGV has
    reached when it drives at that level. If a clock shows an arrival after the deadline, the AGV
    must *gain* the difference, which means saving those seconds by driving above that level. The
    clock is then set back to the deadline, and the energy for those seconds is added. The sum over
    all levels is the extra energy of the best speeds, if a leg may blend two of them.

    Each level charges only the increase over the level below it. Suppose that a second takes 1 kWh
    to gain above the first level, and 3 kWh above the second. The two levels then charge 1 and 2,
    so that a second which both clocks need takes 3 kWh.
    """
    node = arrays.nodes[stop]
    before = arrays.nodes[previous]
    levels = arrays.levels
    clocks_s = arrays.clocks_s
    top_level = node.top_level
    leg = empty_leg(arrays.metres, before.destination, node.origin)

    # If even the fastest clock is late, then that clock sets the deadline.
    node.arrival_s = before.end_s + driving_s(leg, levels[top_level])
    deadline_s = max(node.arrival_s, node.latest_s)

    speed_kwh = 0.0
    changed = False
    for level in range(len(levels)):
        driven_level = min(level, top_level)
        arrival_s = clocks_s[previous, level] + driving_s(leg, levels[driven_level])
        speed_kwh += levels[level].extra_kwh_per_s * max(0.0, arrival_s - deadline_s)
        start_s = min(max(arrival_s, node.earliest_s), deadline_s)
        end_s = start_s + arrays.durations_s[stop, driven_level]
        changed |= end_s != clocks_s[stop, level]
        clocks_s[stop, level] = end_s
        node.end_s = end_s  # The last level is the fastest.
    node.duration_s = arrays.durations_s[stop, top_level]
    node.speed_kwh = speed_kwh

    counted_share = arrays.rules.counted_share
    lowest_kwh = (leg[0] + leg[1] + leg[2]) * arrays.constants.lowest_kwh_per_m + node.loaded_kwh
    node.kwh = lowest_kwh + counted_share * speed_kwh
    if node.kind == SWAP and speed_kwh > 0 and counted_share >= 1:
        node.kwh += arrays.constants.spare_kwh

    delay_s = max(0.0, node.arrival_s - node.latest_s)
    node.cost = node.price_per_kwh * (lowest_kwh + speed_kwh) + node.price_per_s * delay_s
    return changed


@kernel(inline=True)
def walk_from(node: Node) -> Walk:
    """Return the walk that has followed a node's route up to the end of that node."""
    return Walk(node.destination, node.end_s, node.used_kwh, node.head_value, node.penalty_per_kwh)


@kernel(inline=True)
def visit(arrays: SearchArrays, walk: Walk, node: Node) -> Walk:
    """Extend a walk by a node, supposing that its extra energy for speed stays as it is now."""
    leg = empty_leg(arrays.metres, walk.place, node.origin)
    arrival_s = walk.clock_s + driving_s(leg, arrays.levels[node.top_level])
    start_s = max(arrival_s, node.earliest_s)
    delay_s = max(0.0, arrival_s - node.latest_s)

    lowest_kwh = (leg[0] + leg[1] + leg[2]) * arrays.constants.lowest_kwh_per_m + node.loaded_kwh
    used_kwh = walk.used_kwh + (lowest_kwh + arrays.rules.counted_share * node.speed_kwh)
    value = walk.value + node.price_per_kwh * (lowest_kwh + node.speed_kwh)
    if node.kind < SWAP:
        value += node.price_per_s * delay_s
        end_s = start_s + node.duration_s
        return Walk(node.destination, end_s, used_kwh, value, walk.penalty_per_kwh)

    # A swap or the end of the route closes the battery cycle.
    if arrays.rules.swaps_float and node.kind == SWAP:  # A robot is taken to be free.
        period_s = next_period(arrays, arrival_s) * arrays.constants.swap_s
        slot_s = min(period_s, arrays.constants.last_period_s)
        start_s = max(arrival_s, slot_s)
        delay_s = start_s - slot_s
    value += node.price_per_s * delay_s
    value += battery_penalty(arrays, used_kwh, walk.penalty_per_kwh)
    return Walk(node.destination, start_s + node.duration_s, 0.0, value, node.penalty_per_kwh)


@kernel(inline=True)
def estimate_value(arrays: SearchArrays, walk: Walk, node: Node) -> float:
    """Estimate the value of a walk that has just visited a node, and goes on along its route.

    The cost of delay is convex in the clock, so the tangent that is used here never overstates it.
    """
    shift_s = walk.clock_s - node.end_s
    delay_change = max(node.tail_slope * shift_s, -node.tail_saving)
    value = walk.value + (node.tail_value + delay_change)
    if node.kind < SWAP:  # The battery cycle is still open.
        value += battery_penalty(arrays, walk.used_kwh + node.onward_kwh, walk.penalty_per_kwh)
    return value


@kernel(inline=True)
def final_value(arrays: SearchArrays, walk: Walk, stop: int, cutoff: float) -> float:
    """Return the value of a walk that goes on with a stop and the rest of that stop's route.

    Once the value is known to reach the `cutoff`, a lower bound that reaches it is returned.
    """
    while True:
        node = arrays.nodes[stop]
        walk = visit(arrays, walk, node)
        value = estimate_value(arrays, walk, node)
        is_exact = walk.clock_s == node.end_s or node.kind == END
        if value >= cutoff or is_exact:
            return value
        stop = node.next
