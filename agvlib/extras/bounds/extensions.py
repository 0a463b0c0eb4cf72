"""Extensions: the ways in which a route can go on by one stop.

The head of an extension is a task, a swap period or the end of the route, numbered in that order.
This differs from `hops`, where all swaps and the route's end share the one hop to the station.
Both the completion bounds and the labelling algorithm are built from extensions.

An AGV can reach a task at many times, and the later it arrives, the less energy it needs. Trying
every speed would be too slow, so one extension stands for a *span* of start times. It has the delay
of the span's first time and the energy of its last. No real start within the span is better in
either respect, so this is a relaxation.
"""

from typing import Any

import numpy as np

from agvlib._runtime.compiled import kernel
from agvlib.extras.bounds.hops import FIRST_SAVING_S, LEAST_KWH, QUICKEST_S, SLOWEST_S
from agvlib.extras.bounds.pricing_grid import TIME_TOLERANCE_S, PricingGrid
from agvlib.model.problem import Problem

EXTENSION = np.dtype(
    [
        ("head", "i8"),
        ("row", "i8"),  # The row of the grid that holds the head's completion bounds.
        ("first_start_s", "f8"),  # The span of times at which the head starts.
        ("last_start_s", "f8"),
        ("kwh", "f8"),  # The energy of the hop.
        ("value", "f8"),  # The value of the extension, apart from the price of that energy.
    ]
)
"""One way to go on from a stop."""


def room_for_extensions(problem: Problem, max_spans: int) -> np.ndarray:
    """Return an array that can hold all extensions from one stop."""
    per_task = max_spans + 2  # A remainder may be left, and rounding may add one more span.
    return np.empty(len(problem.origin) * per_task + problem.periods + 1, EXTENSION)


@kernel()
def list_extensions(
    grid: PricingGrid,
    tail: int,
    clock_s: float,
    used_kwh: float,
    value_limit: float,
    max_wait_s: float,
    heads: np.ndarray,
    extensions: np.ndarray,
) -> int:
    """Write the extensions from a tail to some heads into `extensions`, and return their number.

    The tail starts at `clock_s`, when the AGV has used `used_kwh`. Two kinds of extension are left
    out: those to a task from which the rest of the route cannot have a value below `value_limit`,
    and those after which the AGV would wait longer than `max_wait_s` even at the lowest speed.
    """
    task_count = len(grid.tasks)
    count = 0
    for position in range(len(heads)):
        head = heads[position]
        if head < task_count:
            count = _add_task_extensions(
                grid, tail, head, clock_s, used_kwh, value_limit, max_wait_s, extensions, count
            )
        elif head < task_count + grid.periods:
            # The head is a swap period. The AGV must be at the station when its slots start.
            slot_s = (head - task_count) * grid.swap_s + TIME_TOLERANCE_S
            quickest_s = grid.hops[tail, task_count, QUICKEST_S]
            slowest_s = grid.hops[tail, task_count, SLOWEST_S]
            if quickest_s <= slot_s - clock_s <= slowest_s + max_wait_s:
                _write_station_extension(grid, tail, head, clock_s, slot_s, 0.0, extensions[count])
                count += 1
        else:
            # At the end of a route the battery must last to the station, but nobody pays for that.
            refund = -grid.price_per_kwh * grid.reserve_kwh[tail]
            _write_station_extension(grid, tail, head, clock_s, np.inf, refund, extensions[count])
            count += 1
    return count


@kernel(inline=True)
def _write_station_extension(
    grid: PricingGrid,
    tail: int,
    head: int,
    clock_s: float,
    arrival_s: float,
    value: float,
    extension: Any,
) -> None:
    """Write the extension that reaches the station by `arrival_s`."""
    station = len(grid.tasks)
    kwh, _ = _hop_energy(grid.hops, grid.kwh_per_saved_s, tail, station, arrival_s - clock_s)
    extension.head = head
    extension.row = head - len(grid.tasks)
    extension.first_start_s = arrival_s
    extension.last_start_s = arrival_s
    extension.kwh = kwh
    extension.value = value


@kernel(inline=True)
def _add_task_extensions(
    grid: PricingGrid,
    tail: int,
    head: int,
    clock_s: float,
    used_kwh: float,
    value_limit: float,
    max_wait_s: float,
    extensions: np.ndarray,
    count: int,
) -> int:
    """Add an extension for each span of a task's start times, and return the new count."""
    hops = grid.hops
    task = grid.tasks[head]
    first_arrival_s = clock_s + hops[tail, head, QUICKEST_S]
    last_arrival_s = clock_s + hops[tail, head, SLOWEST_S]
    is_too_late = first_arrival_s > task.last_start_s
    if is_too_late or task.earliest_s > last_arrival_s + max_wait_s or head == tail:
        return count

    start_s = max(task.earliest_s, first_arrival_s)
    # Starting later than this saves no energy, or is not tried.
    slowest_start_s = min(last_arrival_s, task.slow_until_s)
    min_span_s = (slowest_start_s - start_s) * grid.min_span_share
    least_kwh = hops[tail, head, LEAST_KWH]
    # This is the most favourable column of the grid in which the AGV can arrive.
    least_units = min(int((used_kwh + least_kwh) * grid.units_per_kwh), grid.battery_units)
    ticks_per_s = 1 / grid.tick_s

    while start_s <= task.last_start_s:
        row = grid.row_of_tick[task.tick_offset + int(start_s * ticks_per_s)]
        delay_s = max(0.0, start_s - task.latest_s)
        value = grid.price_per_s * delay_s - task.dual
        if value_limit < np.inf:
            least_value = value + grid.price_per_kwh * least_kwh
            if least_value + grid.completion_bounds[row, least_units] >= value_limit:
                break  # Later spans are no better.

        kwh, kwh_per_s = _hop_energy(hops, grid.kwh_per_saved_s, tail, head, start_s - clock_s)
        if start_s < slowest_start_s:
            # A later start still saves energy. We try to cover all such starts with one span.
            end_s = slowest_start_s
            if kwh_per_s * (slowest_start_s - start_s) > grid.span_kwh:
                # The energy would vary too much, so the span ends earlier, at the end of a tick.
                span_s = max(min_span_s, grid.span_kwh / kwh_per_s)
                end_s = (int((start_s + span_s) * ticks_per_s) + 1) * grid.tick_s
            if end_s >= slowest_start_s:
                end_s = task.slow_until_s  # The last span includes any waiting.
            kwh, _ = _hop_energy(hops, grid.kwh_per_saved_s, tail, head, end_s - clock_s)
        else:
            # No slower drive is tried, so this is the only span.
            end_s = max(task.slow_until_s, start_s)

        extension = extensions[count]
        extension.head = head
        extension.row = row
        extension.first_start_s = start_s
        extension.last_start_s = end_s
        extension.kwh = kwh
        extension.value = value
        count += 1
        if end_s >= slowest_start_s:
            break
        start_s = end_s
    return count


@kernel()
def _hop_energy(
    hops: np.ndarray, kwh_per_saved_s: np.ndarray, tail: int, head: int, duration_s: float
) -> tuple[float, float]:
    """Return the least energy of a hop within a duration, and what one more second would save.

    Seconds are cheapest to save at the lowest speed levels, so those are used first.
    """
    kwh = hops[tail, head, LEAST_KWH]
    to_save_s = hops[tail, head, SLOWEST_S] - duration_s
    kwh_per_s = 0.0
    for level in range(len(kwh_per_saved_s)):
        if to_save_s <= 0:
            break
        saving_s = hops[tail, head, FIRST_SAVING_S + level]
        kwh_per_s = kwh_per_saved_s[level]
        kwh += kwh_per_s * min(to_save_s, saving_s)
        to_save_s -= saving_s
    return kwh, kwh_per_s
