"""The grid that holds the completion bounds of the pricing problem, and how it is laid out.

What an AGV can still do depends only on its last task, its clock and the energy that it has used.
The grid has a row for each task and time, and a column for each level of the battery. A cell holds
a *completion bound*: no rest of a route from that state has a lower value. The *value* of a piece
of a route is its cost, minus the dual values of its tasks, plus the charges for its swaps.

The clock is rounded down to *ticks*, and the used energy is rounded down to *units*. Rounding down
only gives the AGV time and energy, so the bounds remain valid on any grid.

An AGV that is late could save energy by driving more slowly and being later still. Trying all such
speeds would be slow. Instead, a late AGV always drives at top speed, and in return it may
*overdraw* its battery, which means that it uses more energy than the battery holds. It pays a price
for each overdrawn kWh. Saving that kWh by slowing down would cost at least as much, so this is a
relaxation too. The columns past an empty battery hold the bounds for overdrafts. If that price
would be too low to give a useful bound, overdrafts are forbidden, and the slower speeds are tried.

Two times of a task are easy to confuse. A start after its *due time*, ``latest_s``, is late but
allowed. A start after ``last_start_s`` is not considered at all.

This module decides which rows and columns the grid has, and `completion_bounds` fills them. These
columns have nothing to do with the columns of the master problem.
"""

from typing import NamedTuple

import numpy as np

from agvlib._runtime.timer import Timer
from agvlib.exact.rescale import USUAL_COST, USUAL_S
from agvlib.extras.bounds.bound_settings import BoundSettings, PricingStage
from agvlib.extras.bounds.hops import QUICKEST_S, Hops, pack_hops, shortcut_hops
from agvlib.extras.bounds.short_hops import remedy_short_hops
from agvlib.model.problem import Problem, floor_kwh, kwh_per_second_saved

TIME_TOLERANCE_S = 1e-6
"""A deadline is extended by this much, so that a rounding error cannot exclude a real route."""
ENERGY_TOLERANCE = 1e-9
"""For the same reason, the battery is enlarged by this share and by this many kWh."""
SHORTEST_TICK_S = 1e-3
"""About the shortest tick that is ever used."""
CACHE_LINE_CELLS = 16
"""The cells in one line of the processor's cache. Rows that begin with a line are filled faster."""

GRID_TASK = np.dtype(
    [
        ("earliest_s", "f8"),  # The task starts no earlier than this.
        ("latest_s", "f8"),  # A start after this is late.
        ("slow_until_s", "f8"),  # Driving more slowly is tried for starts up to this time.
        ("last_start_s", "f8"),  # No start after this is considered.
        ("dual", "f8"),
        ("tick_offset", "i8"),  # The row for tick t is ``row_of_tick[tick_offset + t]``.
    ]
)
"""What the pricing problem knows about a task."""

BLOCK = np.dtype(
    [
        ("task", "i8"),
        ("first_row", "i8"),
        ("end_row", "i8"),  # This is one past the block's last row.
        ("is_last", "?"),  # Whether the task has no later block.
        ("end_s", "f8"),  # All rows of the block have earlier clocks than this.
    ],
    align=True,
)
"""Consecutive rows of one task that are filled together."""


class GridTooLargeError(Exception):
    """Even with the longest tick allowed, the grid would have too many ticks."""


class PricingResolution(NamedTuple):
    """How finely the pricing problem is solved. Coarser is quicker, but may weaken the bound."""

    tick_s: float
    """The length of a tick. It is a power of two, so that dividing by it rounds nothing."""
    battery_levels: int
    """The number of levels of the battery."""
    span_cost: float
    """Speeds for a hop whose energy costs differ by less than this are treated as one."""
    labels_per_task: int
    """The most labels that are extended at each task."""


class PricingGrid(NamedTuple):
    """The pricing problem at one set of dual values, in the form that compiled code reads."""

    hops: np.ndarray
    """``[tail, head, position]``: see `pack_hops`."""
    kwh_per_saved_s: np.ndarray
    """``[level]``: the energy of a second that is saved by going up from that speed level."""
    reserve_kwh: np.ndarray
    """``[tail]``: the energy that an AGV needs to reach the station afterwards."""
    tasks: np.ndarray
    """``[task]``: records of the type `GRID_TASK`."""
    row_of_tick: np.ndarray
    """The row for each tick of each task. Several ticks may share the row of the first of them."""
    completion_bounds: np.ndarray
    """``[row, units used]``. The first rows belong to the swap periods and to the route's end."""
    periods: int
    swap_s: float
    tick_s: float
    battery_units: int
    """The units in a full battery. This is 0 if the grid ignores the battery."""
    units_per_kwh: float
    battery_kwh: float
    """The energy in a full battery."""
    span_kwh: float
    """Within one span of start times, the energy of a hop varies by about this much."""
    min_span_share: float
    """A span covers at least this share of the start times that a hop can lead to."""
    price_per_kwh: float
    price_per_s: float
    price_per_overdrawn_kwh: float


class FillPlan(NamedTuple):
    """What is needed to fill a grid, apart from the grid itself."""

    blocks: np.ndarray
    """Records of the type `BLOCK`, in the order in which they must be filled."""
    row_clocks_s: np.ndarray
    """``[row]``: the time at which the row's task starts."""
    overdraft_costs: np.ndarray
    """The cost of overdrawing the battery by one unit, by two units, and so on."""


class _TaskRows(NamedTuple):
    """The rows of a grid that belong to tasks, sorted by task and then by time."""

    tasks: np.ndarray
    ticks: np.ndarray
    tick_offsets: np.ndarray
    row_of_tick: np.ndarray


class GridBuilder:
    """Lays out the grids of one problem. Each grid takes over the memory of the one before.

    Attributes
    ----------
    all_hops : numpy.ndarray
        The packed hops of the problem.
    short_hops : ShortHopRemedy
        How hops that take almost no time are treated. A grid lacks the hops that this leaves out.
    allows_overdrafts : bool
        Whether a battery may be overdrawn. If not, slowing down is tried for late tasks too.
    """

    def __init__(self, problem: Problem, timer: Timer, settings: BoundSettings) -> None:
        self._problem = problem
        self._settings = settings
        task_count = len(problem.origin)
        hops = shortcut_hops(problem, timer)
        self.all_hops = pack_hops(hops)
        self._kwh_per_saved_s = kwh_per_second_saved(problem)
        self._max_hop_kwh = float((hops.least_kwh + hops.savings_s @ self._kwh_per_saved_s).max())
        self._horizon_s = _horizon_s(problem, hops)

        # A task's hop to the station begins with its loaded leg, which is no part of the reserve.
        self._reserve_kwh = hops.least_kwh[:, task_count].copy()
        self._reserve_kwh[:task_count] -= floor_kwh(problem)

        from_tasks_s = hops.quickest_s[:task_count]
        short_s = self._short_hop_limit_s(from_tasks_s)
        long_hops_s = from_tasks_s[from_tasks_s >= short_s]
        self._typical_hop_s = float(np.median(long_hops_s)) if len(long_hops_s) else USUAL_S
        self.short_hops = remedy_short_hops(problem, from_tasks_s[:, :task_count], short_s)
        if self.short_hops.longest_tick_s < SHORTEST_TICK_S:
            raise GridTooLargeError
        self._pricing_hops = self.all_hops.copy()
        tails, heads = np.nonzero(self.short_hops.is_left_out)
        self._pricing_hops[tails, heads, QUICKEST_S] = np.inf

        self._price_per_overdrawn_kwh = _overdraft_price(problem, hops, self._typical_hop_s)
        self.allows_overdrafts = self._price_per_overdrawn_kwh < np.inf
        self._cells = _aligned_cells(settings.max_grid_cells)

    def _short_hop_limit_s(self, from_tasks_s: np.ndarray) -> float:
        """Return the duration below which a hop would force the ticks to be too short.

        Usually this is a small share of a typical hop. But most hops may be short themselves, so
        the range of times at which a task may start sets a second limit.
        """
        problem = self._problem
        settings = self._settings
        # In a rescaled problem, an average task takes about USUAL_S and costs about USUAL_COST.
        usual_delay_s = USUAL_COST / problem.price_per_s if problem.price_per_s else np.inf
        last_start_s = np.minimum(problem.latest_s + usual_delay_s, self._horizon_s)
        start_range_s = (last_start_s - problem.earliest_s).mean()
        limit_by_range_s = np.clip(
            start_range_s / settings.short_hop_window_divisor,
            2 * SHORTEST_TICK_S,
            USUAL_S / settings.short_hop_divisor,
        )
        limit_by_hops_s = np.median(from_tasks_s) / settings.short_hop_divisor
        return float(max(limit_by_hops_s, limit_by_range_s))

    def valid_tick_s(self, wanted_s: float) -> float:
        """Return the longest valid tick that is no longer than the wanted one."""
        tick_s = min(wanted_s, self.short_hops.longest_tick_s)
        return float(2 ** np.floor(np.log2(tick_s)))

    def resolution(self, stage: PricingStage, gap: float) -> PricingResolution:
        """Return the resolution for a stage of column generation that has this gap to close."""
        gap_per_task = gap / len(self._problem.origin)
        return PricingResolution(
            tick_s=self.valid_tick_s(self._typical_hop_s / stage.ticks_per_hop + SHORTEST_TICK_S),
            battery_levels=stage.battery_levels,
            span_cost=gap_per_task / self._settings.span_cost_divisor,
            labels_per_task=stage.labels_per_task,
        )

    def lay_out(
        self,
        task_duals: np.ndarray,
        first_start_s: np.ndarray,
        last_start_s: np.ndarray,
        resolution: PricingResolution,
        margin: float,
    ) -> tuple[PricingGrid, FillPlan]:
        """Return an unfilled grid for tasks that start between the given times.

        If a task's delay costs more than its dual value, a route gains by skipping the task. So the
        task needs no rows for later starts, unless routes within a `margin` of the best value are
        wanted too. The grid is coarser than the resolution asks if it would not fit otherwise.
        """
        problem = self._problem
        max_delay_s = np.full(len(task_duals), np.inf)
        if problem.price_per_s > 0:
            max_delay_s = (task_duals + margin) / problem.price_per_s + TIME_TOLERANCE_S
        last_start_s = np.minimum(last_start_s, self._horizon_s)
        last_start_s = np.minimum(last_start_s, problem.latest_s + max_delay_s)
        last_start_s = np.maximum(last_start_s, first_start_s) + TIME_TOLERANCE_S

        tick_s = self._fitting_tick_s(resolution.tick_s, (last_start_s - first_start_s).sum())
        block_ticks = self._block_ticks(tick_s)
        rows = self._task_rows(first_start_s, last_start_s, max_delay_s, tick_s, block_ticks)
        # The swap periods and the route's end come first. One spare row comes last, because the
        # code that fills a block always looks up the row after that block.
        first_task_row = problem.periods + 1
        row_count = first_task_row + len(rows.tasks) + 1

        battery_kwh = problem.threshold_kwh * (1 + ENERGY_TOLERANCE) + ENERGY_TOLERANCE
        battery_units, column_count = self._columns(resolution, battery_kwh, row_count)
        units_per_kwh = battery_units / battery_kwh
        # If the grid ignores the battery, this range is empty, so nothing is divided by zero.
        overdrawn_kwh = np.arange(1, column_count - battery_units) / units_per_kwh

        tasks = np.empty(len(task_duals), GRID_TASK)
        tasks["earliest_s"] = first_start_s
        tasks["latest_s"] = problem.latest_s
        tasks["slow_until_s"] = last_start_s
        if self.allows_overdrafts:
            tasks["slow_until_s"] = np.minimum(problem.latest_s, last_start_s)
        tasks["last_start_s"] = last_start_s
        tasks["dual"] = task_duals
        tasks["tick_offset"] = rows.tick_offsets

        span_kwh = resolution.span_cost / problem.price_per_kwh if problem.price_per_kwh else 0.0
        grid = PricingGrid(
            hops=self._pricing_hops,
            kwh_per_saved_s=self._kwh_per_saved_s,
            reserve_kwh=self._reserve_kwh,
            tasks=tasks,
            row_of_tick=first_task_row + rows.row_of_tick,
            completion_bounds=self._cells[: row_count * column_count].reshape(row_count, -1),
            periods=problem.periods,
            swap_s=problem.swap_s,
            tick_s=tick_s,
            battery_units=battery_units,
            units_per_kwh=units_per_kwh,
            battery_kwh=battery_kwh,
            span_kwh=float(span_kwh),
            min_span_share=1 / self._settings.max_spans,
            price_per_kwh=problem.price_per_kwh,
            price_per_s=problem.price_per_s,
            price_per_overdrawn_kwh=self._price_per_overdrawn_kwh,
        )
        plan = FillPlan(
            blocks=self._blocks(rows, first_task_row, tick_s, block_ticks),
            row_clocks_s=np.pad(rows.ticks * tick_s, (first_task_row, 1)),
            overdraft_costs=(overdrawn_kwh * self._price_per_overdrawn_kwh).astype(np.float32),
        )
        return grid, plan

    def _fitting_tick_s(self, tick_s: float, total_s: float) -> float:
        """Double a tick until the grid has room for the ticks of so many seconds."""
        while total_s / tick_s > self._settings.max_grid_ticks:
            tick_s *= 2
            if tick_s > self.short_hops.longest_tick_s:
                raise GridTooLargeError
        return float(tick_s)

    def _block_ticks(self, tick_s: float) -> int:
        """Return the ticks in a block: a power of two that is, like a tick, shorter than a hop."""
        ticks = np.clip(self.short_hops.longest_tick_s / tick_s, 1, self._settings.max_block_ticks)
        return 2 ** int(np.log2(ticks))

    def _task_rows(
        self,
        first_start_s: np.ndarray,
        last_start_s: np.ndarray,
        max_delay_s: np.ndarray,
        tick_s: float,
        block_ticks: int,
    ) -> _TaskRows:
        """Choose the ticks of each task that get a row.

        Up to the task's due time every tick gets one. Few good routes are very late, so after that
        the rows are ever further apart, up to the length of a block.
        """
        first_ticks = (first_start_s // tick_s).astype(np.int64)
        last_ticks = (last_start_s // tick_s).astype(np.int64)
        tick_counts = last_ticks - first_ticks + 1

        # List all ticks of all tasks, one task after another. A task's offset plus one of its ticks
        # is the position of that tick in the list.
        tick_offsets = np.cumsum(tick_counts) - 1 - last_ticks
        tasks = np.repeat(np.arange(len(tick_counts)), tick_counts)
        ticks = np.arange(len(tasks)) - tick_offsets[tasks]

        delay_s = ticks * tick_s - self._problem.latest_s[tasks]
        delay_share = np.clip(delay_s / max_delay_s[tasks], 0, 1)
        doublings = (self._settings.row_spacing_doublings * delay_share).astype(np.int64)
        spacing = np.minimum(2**doublings, block_ticks)
        has_row = (ticks % spacing == 0) | (ticks == first_ticks[tasks])
        return _TaskRows(tasks[has_row], ticks[has_row], tick_offsets, np.cumsum(has_row) - 1)

    def _columns(
        self, resolution: PricingResolution, battery_kwh: float, row_count: int
    ) -> tuple[int, int]:
        """Return the units in a full battery, and the number of columns with the overdrafts."""
        # One hop can overdraw the battery by at most its own energy.
        overdraft_share = min(self._max_hop_kwh / battery_kwh, 1)
        # Each row is rounded up to whole cache lines below, so we leave room for one more line.
        max_columns = self._settings.max_grid_cells // row_count - CACHE_LINE_CELLS
        levels = min(resolution.battery_levels, int(max_columns / (1 + overdraft_share)))
        battery_units = levels - 1
        if battery_units <= 0 or not 0 < self._problem.threshold_kwh < np.inf:
            return 0, 1
        last_column = battery_units + int(overdraft_share * battery_units)
        cache_lines = last_column // CACHE_LINE_CELLS + 1
        return battery_units, cache_lines * CACHE_LINE_CELLS

    def _blocks(
        self, rows: _TaskRows, first_task_row: int, tick_s: float, block_ticks: int
    ) -> np.ndarray:
        """Group the rows into blocks, and sort the blocks from the latest to the earliest."""
        intervals = rows.ticks // block_ticks
        begins_task = np.diff(rows.tasks, prepend=-1) != 0
        begins_interval = np.diff(intervals, prepend=-1) != 0
        firsts = np.flatnonzero(begins_task | begins_interval)

        blocks = np.empty(len(firsts), BLOCK)
        blocks["task"] = rows.tasks[firsts]
        blocks["first_row"] = first_task_row + firsts
        blocks["end_row"] = first_task_row + np.append(firsts[1:], len(rows.tasks))
        blocks["is_last"] = np.append(begins_task[firsts[1:]], True)
        blocks["end_s"] = (intervals[firsts] + 1) * block_ticks * tick_s
        order = np.lexsort((self.short_hops.fill_rank[blocks["task"]], -intervals[firsts]))
        return blocks.take(order)


def _horizon_s(problem: Problem, hops: Hops) -> float:
    """Return a time by which every task has started, if no AGV waits without a reason."""
    last_swap_end_s = problem.periods * problem.swap_s
    last_event_s = max(problem.earliest_s.max(), problem.available_s.max(), last_swap_end_s)
    longest_hop_to_task_s = hops.slowest_s[:, : len(problem.origin)].max(axis=0)
    return float(last_event_s + longest_hop_to_task_s.sum())


def _overdraft_price(problem: Problem, hops: Hops, typical_hop_s: float) -> float:
    """Return the price of an overdrawn kWh, which is infinite if overdrafts are not allowed.

    The price must not exceed what a real AGV pays to save one kWh by slowing down. That is cheapest
    at the highest speed, where a second of delay saves the most energy. The AGV then pays for the
    delay, but no longer pays for the kWh. The price is the difference of the two.

    If that price is very low, the battery hardly matters any more, and the bound is weak. So we
    allow overdrafts only if overdrawing by the energy of an average task costs more than the energy
    and the time of that task are worth.
    """
    is_usable_level = hops.savings_s.any(axis=(0, 1))
    most_kwh_per_s = kwh_per_second_saved(problem)[is_usable_level].max(initial=0)
    if most_kwh_per_s == 0:
        return np.inf
    price = float(problem.price_per_s / most_kwh_per_s - problem.price_per_kwh)
    task_kwh = float(floor_kwh(problem).mean())
    task_cost = problem.price_per_kwh * task_kwh + problem.price_per_s * typical_hop_s
    return price if price * task_kwh > task_cost else np.inf


def _aligned_cells(count: int) -> np.ndarray:
    """Return at least `count` cells, of which the first begins a line of the processor's cache.

    The operating system provides the memory only when it is used.
    """
    cells = np.empty(count + CACHE_LINE_CELLS, np.float32)
    line_bytes = CACHE_LINE_CELLS * cells.itemsize
    bytes_to_next_line = -cells.ctypes.data % line_bytes
    return cells[bytes_to_next_line // cells.itemsize :]
