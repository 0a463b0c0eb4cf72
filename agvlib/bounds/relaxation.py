"""The Lagrangian relaxation: with rewards on tasks and tolls on swaps, each AGV plans alone."""

from typing import NamedTuple

import numpy as np

from agvlib.bounds.grid import STOP, Grid, fill_values, trace_shift
from agvlib.bounds.hops import shortcut_hops
from agvlib.model.problem import Problem, floor_kwh, kwh_per_second_saved

MAX_CELLS = 150_000_000
"""The largest table of values: 600 MB."""


class TooFine(Exception):
    """The grid asked for does not fit in `MAX_CELLS`."""


class Mesh(NamedTuple):
    """How fine the grid is. Each rounding weakens the bound a little, and saves work."""

    tick_s: float
    units: int  # in a full battery
    grain: float  # the cost within which two speeds of a hop count as one


class Column(NamedTuple):
    """A shift: from a vehicle k or a swap ``-1 - period``, through tasks, to a swap or `STOP`."""

    source: int
    heads: tuple[int, ...]
    cost: float


class Priced(NamedTuple):
    """The relaxation solved at one set of prices."""

    bound: float
    columns: list[Column]
    best: np.ndarray  # [vehicle]: the value of its cheapest route
    grid: Grid
    value: np.ndarray
    after_swap: np.ndarray
    rounding: float  # allows for the table's single precision; the bound has it taken off


class Relaxation:
    """Solves the relaxation of one problem, on any grid and at any prices."""

    def __init__(self, p: Problem) -> None:
        self.p, n = p, len(p.origin)
        hops = shortcut_hops(p)
        quickest_s = np.maximum(hops.slow_s - hops.saves_s.sum(axis=2), 0)
        self.hop = np.dstack([quickest_s, *hops])
        between = quickest_s[:n, :n][~np.eye(n, dtype=bool)]
        self.typical_s = float(np.median(quickest_s[:n]))
        # Time must pass on the grid at every task and swap.
        self.longest_tick_s = 0.999 * min(
            between.min(initial=np.inf), p.swap_s if p.periods else np.inf
        )
        last_event_s = max(p.earliest_s.max(), p.available_s.max(), p.periods * p.swap_s)
        self.horizon_s = last_event_s + hops.slow_s[:, :n].max(axis=0).sum()
        self.limited = 0 < p.threshold_kwh < np.inf

    def room(self, grid: Grid, used_kwh: float) -> int:
        """The units of battery left."""
        return int(np.floor(grid.units - used_kwh * grid.units_per_kwh + 1e-6))

    def solve(self, prices: np.ndarray, mesh: Mesh, slack: float = 0.0) -> Priced:
        """`prices` are the rewards, then the tolls. All are at least zero.

        A route gains by leaving out a task whose delay costs more than its reward, so a task's
        ticks end there, or `slack` later in cost.
        """
        p, n = self.p, len(self.p.origin)
        tick_s, units, grain = mesh
        reward, toll = prices[:n], prices[n:]
        worth_s = (reward + slack) / p.price_per_s if p.price_per_s else np.inf
        last_s = np.maximum(np.minimum(p.latest_s + worth_s, self.horizon_s), p.earliest_s)
        if last_s.max() / tick_s > MAX_CELLS:
            raise TooFine
        first, last = (p.earliest_s // tick_s).astype(np.int64), (last_s // tick_s).astype(np.int64)
        ends, units = np.cumsum(last - first + 1), units if self.limited else 0
        if max(ends[-1] * max(units + 1, 64), n * last.max()) > MAX_CELLS:
            raise TooFine
        grain_kwh = max(grain / p.price_per_kwh, 1e-9) if p.price_per_kwh else 1e9
        if units:
            grain_kwh = p.threshold_kwh / units / np.ceil(p.threshold_kwh / units / grain_kwh)
        grid = Grid(
            hop=self.hop,
            kwh_per_s=kwh_per_second_saved(p),
            last_kwh=floor_kwh(p),
            latest_s=p.latest_s,
            reward=reward,
            toll=toll,
            first=first,
            last=last,
            row=ends - 1 - last,
            tick_s=tick_s,
            units_per_kwh=units / p.threshold_kwh if units else 0.0,
            units=units,
            grain_kwh=grain_kwh,
            delay_is_dear=bool(np.all(p.price_per_kwh * kwh_per_second_saved(p) <= p.price_per_s)),
            swap_s=p.swap_s,
            price_per_kwh=p.price_per_kwh,
            price_per_s=p.price_per_s,
        )
        value = np.empty((ends[-1], units + 1), np.float32)
        after_swap = fill_values(grid, value)

        columns, best = [], np.zeros(len(p.start))
        for source in range(-p.periods, len(p.start)):
            if source < 0:
                state = len(self.hop) - 1, int(-source * p.swap_s / tick_s), units
            else:
                state = (
                    n + source,
                    int(p.available_s[source] / tick_s),
                    self.room(grid, p.used_kwh[source]),
                )
            total, cost, heads = trace_shift(grid, value, after_swap, *state)
            if source >= 0:
                best[source] = total
            if heads != [STOP]:
                columns.append(Column(source, tuple(heads), cost))
        rounding = 1e-5 * (np.abs(best).sum() + reward.sum())
        bound = reward.sum() - p.robots * toll.sum() + best.sum() - rounding
        return Priced(float(bound), columns, best, grid, value, after_swap, float(rounding))
