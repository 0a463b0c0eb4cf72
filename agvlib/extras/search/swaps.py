"""The moves that add a swap, drop one, or move one to another place."""

import numpy as np

from agvlib._runtime.compiled import kernel
from agvlib.extras.search.arrays import END, NONE, SWAP, SearchArrays
from agvlib.extras.search.evaluation import (
    driving_s,
    empty_leg,
    final_value,
    next_period,
    visit,
    walk_from,
)
from agvlib.extras.search.linked_routes import (
    assign,
    insert_after,
    remove_after,
    update_route,
)
from agvlib.extras.search.random_numbers import uniform

TIE_BREAK = 1 - 1e-12
"""A route's value without a swap is multiplied by this, so that a swap of no use is dropped."""


@kernel()
def free_period(arrays: SearchArrays, arrival_s: float) -> int:
    """Return the first period after an arrival that has a free robot.

    In a low-speed run the AGV may arrive later than estimated, so the first period is sometimes
    passed over. An AGV that arrives after the last period has begun is offered that period, for
    which it is late. The result is `NONE` if no robot is free.
    """
    periods = len(arrays.booked)
    first = next_period(arrays, arrival_s)
    is_low_speed_run = arrays.rules.counted_share < 1
    if is_low_speed_run and uniform(arrays.random) < arrays.settings.later_period_chance:
        first += 1
    first_period = max(int(min(first, periods - 1)), 0)
    for period in range(first_period, periods):
        if arrays.booked[period] < arrays.constants.robots:
            return period
    return NONE


@kernel()
def prepare_swap(arrays: SearchArrays, previous: int, top_level: int) -> int:
    """Return an unrouted swap, with a period in which it could follow a node, or else `NONE`."""
    first_swap = arrays.constants.tasks + len(arrays.routes)
    first_end = len(arrays.nodes) - len(arrays.routes)
    for swap in range(first_swap, first_end):
        node = arrays.nodes[swap]
        if node.route != NONE:
            continue
        before = arrays.nodes[previous]
        leg = empty_leg(arrays.metres, before.destination, node.origin)
        arrival_s = before.end_s + driving_s(leg, arrays.levels[top_level])
        period = free_period(arrays, max(arrival_s, 0.0))
        node.top_level = top_level
        node.speed_kwh = 0.0
        node.duration_s = arrays.constants.swap_s
        assign(arrays, node, node.route, max(period, 0))
        return NONE if period == NONE else swap
    return NONE


@kernel()
def repair_swaps(arrays: SearchArrays, route: int, top_level: int) -> None:
    """Add one swap to a route, or drop one, where that lowers its value most, if it does at all.

    A swap is added only within a battery cycle that is overdrawn.
    """
    nodes = arrays.nodes
    best_value = arrays.routes[route].value
    best_previous = NONE
    best_swap = NONE  # It stays so if the best change is to drop a swap.
    best_period = NONE

    previous = arrays.constants.tasks + route
    while nodes[previous].kind != END:
        before = nodes[previous]
        following = nodes[before.next]
        swap = NONE
        value = np.inf
        if following.kind == SWAP:
            value = final_value(arrays, walk_from(before), following.next, np.inf) * TIE_BREAK
        elif before.used_kwh + before.onward_kwh > arrays.constants.threshold_kwh:
            swap = prepare_swap(arrays, previous, top_level)
            if swap != NONE:
                walk = visit(arrays, walk_from(before), nodes[swap])
                value = final_value(arrays, walk, before.next, best_value)
        if value < best_value:
            best_value = value
            best_previous = previous
            best_swap = swap
            best_period = NONE if swap == NONE else nodes[swap].period
        previous = before.next

    if best_swap != NONE:
        assign(arrays, nodes[best_swap], nodes[best_swap].route, best_period)
        insert_after(arrays, best_previous, best_swap, top_level)
    elif best_previous != NONE:
        remove_after(arrays, best_previous)
        update_route(arrays, route)


@kernel()
def move_swap(arrays: SearchArrays, previous: int, top_level: int) -> int:
    """Put a swap after a node, usually in place of the nearest swap of that node's route.

    No swap is put there if no robot or no node of the stock is free. Returns the node that came
    before the nearest swap, or the given node if the route had no swap.
    """
    nodes = arrays.nodes
    route = nodes[previous].route
    before_nearest = previous
    least_distance = len(nodes)
    stop = arrays.constants.tasks + route
    while nodes[stop].kind != END:
        distance = abs(nodes[stop].position - nodes[previous].position)
        if nodes[nodes[stop].next].kind == SWAP and distance < least_distance:
            before_nearest = stop
            least_distance = distance
        stop = nodes[stop].next

    has_swap = least_distance < len(nodes)
    if has_swap and uniform(arrays.random) < arrays.settings.swap_replacement_chance:
        removed = remove_after(arrays, before_nearest)
        if removed == previous:
            previous = before_nearest
        update_route(arrays, route)
    swap = prepare_swap(arrays, previous, top_level)
    if swap != NONE:
        insert_after(arrays, previous, swap, top_level)
    return before_nearest
