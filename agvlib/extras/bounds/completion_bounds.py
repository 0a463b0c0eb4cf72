"""Filling the grid with completion bounds, by dynamic programming from late times to early ones.

The completion bound of a state is the minimum, over all extensions, of the extension's value plus
the completion bound of the state that it leads to. The recursion does not remember which tasks a
route has done, so a route may do a task twice. That only adds routes, so the bounds remain valid.

Two observations save most of the work. First, whatever an AGV can do later it can also do now, by
waiting. A row therefore begins as a copy of the task's next row, and extensions with a long wait
need not be listed again. Second, the rows are filled in blocks. If a head cannot improve on the
next block even from the earliest row of this block, it is of no use in any row of this block.

The loops over battery levels count with unsigned integers. Numba then knows that no index is
negative, and can let the processor work on many levels at once.
"""

from typing import Any

import numpy as np

from agvlib._runtime.compiled import entry, kernel
from agvlib.extras.bounds.extensions import list_extensions
from agvlib.extras.bounds.pricing_grid import FillPlan, PricingGrid


@entry()
def fill_blocks(
    grid: PricingGrid,
    plan: FillPlan,
    first: int,
    end: int,
    heads: np.ndarray,
    extensions: np.ndarray,
) -> None:
    """Fill the plan's blocks from `first` up to `end`. Those before `first` must be filled already.

    `heads` has a place for every head, and `extensions` has one for every extension from a stop.
    Both are only working memory.
    """
    for position in range(first, end):
        block = plan.blocks[position]
        max_wait_s = np.inf
        if not block.is_last:
            # An extension with a longer wait is also possible from the task's next block, at the
            # same cost. The rows that are copied from that block include it already.
            max_wait_s = plan.row_clocks_s[block.end_row] - plan.row_clocks_s[block.first_row]

        useful_count = _fill_first_row(grid, plan, block, max_wait_s, heads, extensions)
        useful_heads = heads[:useful_count]
        for row in range(block.end_row - 1, block.first_row, -1):
            _start_row(grid, block, row, row + 1)
            clock_s = plan.row_clocks_s[row]
            count = list_extensions(
                grid, block.task, clock_s, 0.0, np.inf, max_wait_s, useful_heads, extensions
            )
            for index in range(count):
                _improve_row(grid, plan, row, extensions[index])
            _fill_overdrafts(grid, plan, row)


@kernel(inline=True)
def _fill_first_row(
    grid: PricingGrid,
    plan: FillPlan,
    block: Any,
    max_wait_s: float,
    heads: np.ndarray,
    extensions: np.ndarray,
) -> int:
    """Fill a block's earliest row. Put the useful heads first in `heads`, and return how many."""
    row = block.first_row
    _start_row(grid, block, row, block.end_row)
    for head in range(len(heads)):
        heads[head] = head
    clock_s = plan.row_clocks_s[row]
    count = list_extensions(grid, block.task, clock_s, 0.0, np.inf, max_wait_s, heads, extensions)

    useful_count = 0
    for index in range(count):
        extension = extensions[index]
        if block.is_last or _would_improve_row(grid, plan, block.end_row, extension):
            _improve_row(grid, plan, row, extension)
            # The extensions to one head follow each other, and the head is noted only once.
            if useful_count == 0 or heads[useful_count - 1] != extension.head:
                heads[useful_count] = extension.head
                useful_count += 1
    _fill_overdrafts(grid, plan, row)
    return useful_count


@kernel(inline=True)
def _start_row(grid: PricingGrid, block: Any, row: int, later_row: int) -> None:
    """Copy a later row of the same task into a row, or make it infinite if there is none."""
    bounds = grid.completion_bounds[row]
    later_bounds = grid.completion_bounds[later_row]
    if block.is_last and later_row == block.end_row:
        for units in range(_battery_levels(grid)):
            bounds[units] = np.inf
    else:
        for units in range(_battery_levels(grid)):
            bounds[units] = later_bounds[units]


@kernel(inline=True)
def _improve_row(grid: PricingGrid, plan: FillPlan, row: int, extension: Any) -> None:
    """Lower a row's bounds at every level of the battery where the extension gives a lower one."""
    bounds = grid.completion_bounds[row]
    head_bounds = grid.completion_bounds[extension.row]
    value, hop_units = _value_and_units(grid, plan, extension)
    for units in range(_battery_levels(grid)):
        bounds[units] = min(bounds[units], head_bounds[units + hop_units] + value)


@kernel(inline=True)
def _would_improve_row(grid: PricingGrid, plan: FillPlan, row: int, extension: Any) -> bool:
    """Return whether the extension gives a lower bound than a row has, at any level."""
    bounds = grid.completion_bounds[row]
    head_bounds = grid.completion_bounds[extension.row]
    value, hop_units = _value_and_units(grid, plan, extension)
    improves = False
    for units in range(_battery_levels(grid)):
        improves |= head_bounds[units + hop_units] + value < bounds[units]
    return improves


@kernel(inline=True)
def _value_and_units(grid: PricingGrid, plan: FillPlan, extension: Any) -> tuple[Any, Any]:
    """Return an extension's whole value, and its energy in units, rounded down to fit the row."""
    value = extension.value + grid.price_per_kwh * extension.kwh
    units = min(int(extension.kwh * grid.units_per_kwh), len(plan.overdraft_costs))
    return np.float32(value), np.uint64(units)


@kernel(inline=True)
def _fill_overdrafts(grid: PricingGrid, plan: FillPlan, row: int) -> None:
    """Fill the columns of overdrafts. The AGV pays, and then goes on with an empty battery."""
    bounds = grid.completion_bounds[row]
    bound_when_empty = bounds[grid.battery_units]
    for overdraft in range(np.uint64(len(plan.overdraft_costs))):
        bounds[_battery_levels(grid) + overdraft] = (
            bound_when_empty + plan.overdraft_costs[overdraft]
        )


@kernel(inline=True)
def _battery_levels(grid: PricingGrid) -> Any:
    """Return the number of battery levels, from full to empty, as an unsigned integer."""
    return np.uint64(grid.battery_units + 1)
