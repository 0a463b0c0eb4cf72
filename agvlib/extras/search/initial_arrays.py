"""Making the arrays of a solution in which every route is empty."""

import numpy as np

from agvlib.extras.search.arrays import (
    END,
    NONE,
    START,
    SWAP,
    TASK,
    MoveTotals,
    Node,
    NodeEdit,
    RouteTotals,
    SearchArrays,
    SearchConstants,
    SoftRules,
    SpeedLevel,
)
from agvlib.extras.search.random_numbers import RandomStream
from agvlib.extras.search.search_settings import SearchSettings, SpeedSettings
from agvlib.extras.search.structs import as_struct, new_struct, new_structs
from agvlib.model.problem import Problem, floor_kwh, kwh_per_second_saved
from agvlib.model.travel import travel_times_s

ENERGY_TOLERANCE_KWH = 1e-10
"""A battery may be overdrawn by this much, which is only a rounding error."""

EDITS_PER_INSERTION = 4
"""Inserting a task edits two nodes, and a swap that is added for it edits two more."""


def empty_arrays(problem: Problem, settings: SearchSettings) -> SearchArrays:
    """Return the arrays of a problem, with every task unrouted and no penalties."""
    level_count = max(problem.empty_top.max(), problem.loaded_top.max()) + 1
    constants = _constants(problem, settings.speed, level_count)
    nodes = _nodes(problem)
    nodes["top_level"] = constants.usual_top_level

    clocks_s = np.zeros((len(nodes), level_count))
    clocks_s[nodes["kind"] == START] = problem.available_s[:, None]

    rules = new_struct(SoftRules)
    rules.counted_share = 1
    rules.swaps_fixed = problem.periods == 0

    most_insertions = constants.tasks + workspace_size(settings)
    return SearchArrays(
        nodes=nodes,
        routes=new_structs(RouteTotals, len(problem.start)),
        clocks_s=clocks_s,
        booked=np.zeros(problem.periods, np.int64),
        edits=new_structs(NodeEdit, EDITS_PER_INSERTION * most_insertions),
        move=new_struct(MoveTotals),
        rules=rules,
        random=new_struct(RandomStream),
        neighbours=np.zeros((len(nodes), 1), np.int64),
        durations_s=_durations_s(problem, len(nodes), level_count),
        metres=problem.metres,
        levels=_speed_levels(problem, level_count),
        constants=constants,
        settings=as_struct(settings.moves),
    )


def workspace_size(settings: SearchSettings) -> int:
    """Return the most nodes that one move has to list."""
    moves = settings.moves
    most_strings = 2 * moves.max_strings
    ruin_gaps = most_strings * (moves.max_string_length + 1) + 1
    reordered_stops = moves.max_reorder_distance + moves.max_moved_stops + 1
    return max(ruin_gaps, reordered_stops)


def _nodes(problem: Problem) -> np.ndarray:
    task_count = len(problem.origin)
    vehicle_count = len(problem.start)
    swap_count = min(problem.periods * problem.robots, task_count + vehicle_count)
    counts = [task_count, vehicle_count, swap_count, vehicle_count]

    nodes = new_structs(Node, sum(counts))
    nodes["kind"] = np.repeat([TASK, START, SWAP, END], counts)
    nodes["route"] = NONE
    nodes["previous"] = NONE
    nodes["origin"] = problem.station
    nodes["destination"] = problem.station
    nodes["price_per_kwh"] = problem.price_per_kwh
    tasks, starts, _, ends = np.split(nodes, np.cumsum(counts[:-1]))

    tasks["origin"] = problem.origin
    tasks["destination"] = problem.destination
    tasks["earliest_s"] = problem.earliest_s
    tasks["latest_s"] = problem.latest_s
    tasks["price_per_s"] = problem.price_per_s
    tasks["loaded_kwh"] = floor_kwh(problem)

    starts["destination"] = problem.start
    starts["used_kwh"] = problem.used_kwh
    starts["end_s"] = problem.available_s
    starts["route"] = np.arange(vehicle_count)
    starts["next"] = np.flatnonzero(nodes["kind"] == END)

    ends["latest_s"] = np.inf
    ends["price_per_kwh"] = 0  # The reserve must be kept, but it is never paid for.
    return nodes


def _durations_s(problem: Problem, node_count: int, level_count: int) -> np.ndarray:
    levels = np.arange(level_count)[:, None]
    loaded_speeds = problem.speeds[np.minimum(levels, problem.loaded_top)]
    loaded_m = problem.metres[problem.origin, problem.destination]
    driving_s = travel_times_s(loaded_m[:, None], loaded_speeds)

    durations_s = np.full((node_count, level_count), problem.swap_s)
    durations_s[: len(problem.origin)] = problem.handling_s[:, None] + driving_s
    return durations_s


def _speed_levels(problem: Problem, level_count: int) -> np.ndarray:
    numbers = np.arange(level_count)[:, None]
    s_per_m = 1 / problem.speeds[np.minimum(numbers, problem.empty_top)]
    levels = new_structs(SpeedLevel, level_count)
    levels["apron_s_per_m"] = s_per_m[:, 0]
    levels["transport_s_per_m"] = s_per_m[:, 1]
    levels["block_s_per_m"] = s_per_m[:, 2]

    # Going up a level gains seconds at one rate, whatever the leg, the area and the load.
    kwh_per_s = kwh_per_second_saved(problem)[: level_count - 1]
    levels["extra_kwh_per_s"][:-1] = np.diff(kwh_per_s, prepend=0)
    return levels


def _constants(problem: Problem, speed: SpeedSettings, level_count: int) -> SearchConstants:
    constants = new_struct(SearchConstants)
    constants.tasks = len(problem.origin)
    constants.robots = problem.robots
    constants.swap_s = problem.swap_s
    constants.last_period_s = (problem.periods - 1) * problem.swap_s
    constants.threshold_kwh = problem.threshold_kwh + ENERGY_TOLERANCE_KWH
    constants.lowest_kwh_per_m = problem.empty_kwh_per_m[0]

    stretch_m = problem.metres.mean()  # A stretch is the part of a leg that lies in one area.
    task_kwh = floor_kwh(problem).mean() + stretch_m * problem.empty_kwh_per_m[0]
    constants.task_kwh = task_kwh or 1

    top_step_kwh = np.ptp(problem.empty_kwh_per_m[-2:]) * stretch_m
    spare_steps = min(constants.tasks / speed.tasks_per_spare_step, speed.max_spare_steps)
    constants.spare_kwh = top_step_kwh * spare_steps

    cost_per_s = problem.price_per_kwh * kwh_per_second_saved(problem)[: level_count - 1]
    worthwhile = cost_per_s <= speed.tasks_helped_per_second * problem.price_per_s
    constants.usual_top_level = int(np.count_nonzero(worthwhile))
    return constants
