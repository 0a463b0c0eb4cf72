"""The strong bound: column generation finds the prices at which the relaxation is tightest."""

from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np

from agvlib.bounds.grid import STOP
from agvlib.bounds.relaxation import Column, Mesh, Relaxation
from agvlib.model.problem import Problem

MAX_ROUNDS = 1000


class Master:
    """The linear program that covers each task with a mix of the shifts met so far.

    Its rows are the tasks, the periods' robots, the periods' balance of AGVs in and out, and the
    vehicles. The duals of the first two are the prices. Left free they swing wildly, so two
    artificial columns a price keep each within a box.
    """

    def __init__(self, p: Problem, scale: float) -> None:
        self.n, self.periods, self.scale = len(p.origin), p.periods, scale
        self.lp: Any = highspy.Highs()
        self.lp.silent()
        self.lp.setOptionValue("presolve", "off")
        self.lp.setOptionValue("simplex_strategy", 4)  # primal, since columns are added
        for count, low in ((self.n, 1), (p.periods, -p.robots), (p.periods, 0), (len(p.start), -1)):
            for _ in range(count):
                self.lp.addRow(low, np.inf, 0, [], [])
        self.priced = self.n + p.periods
        for sign in (1, -1):
            for row in range(self.priced):
                self.lp.addCol(0, 0, np.inf, 1, [row], [sign])
        self.known: set[Column] = set()

    def add(self, column: Column) -> None:
        """Add a shift, unless it is there."""
        if column not in self.known:
            self.known.add(column)
            entries = np.bincount(np.array(column.heads[:-1], int), minlength=self.lp.getNumRow())
            if (end := column.heads[-1]) != STOP:
                entries[[self.n - 1 - end, self.priced - 1 - end]] += [-1, 1]
            source = column.source
            entries[self.priced + (self.periods + source if source >= 0 else -1 - source)] -= 1
            rows = np.flatnonzero(entries)
            self.lp.addCol(self.scale * column.cost, 0, np.inf, len(rows), rows, entries[rows])

    def solve(self, low: np.ndarray, high: np.ndarray) -> tuple[float, np.ndarray]:
        """The program's value and its prices, between `low` and `high`."""
        costs = self.scale * np.concatenate([high, -low])
        self.lp.changeColsCost(len(costs), np.arange(len(costs)), costs)
        self.lp.run()
        duals = np.array(self.lp.getSolution().row_dual[: self.priced]) / self.scale
        return self.lp.getObjectiveValue() / self.scale, np.clip(duals, low, high)


def improve_prices(
    relaxation: Relaxation, mesh: Mesh, prices: np.ndarray, ceiling: float, box: float
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the best bound on one mesh so far, and its prices, after each round of columns.

    Ends when under 1% of the gap to `ceiling`, a known cost, can still be closed on this mesh.
    """
    master = Master(relaxation.p, scale=len(prices) / ceiling)
    bound, trial = -np.inf, prices
    for _ in range(MAX_ROUNDS):
        priced = relaxation.solve(trial, mesh)
        if priced.bound > bound:
            bound, prices = priced.bound, trial
        yield bound, prices
        for column in priced.columns:
            master.add(column)
        hoped, duals = master.solve(np.maximum(prices - box, 0), prices + box)
        if hoped - bound <= 0.01 * (ceiling - bound) + priced.rounding:
            if np.abs(duals - prices).max() < 0.999 * box or bound + 2 * priced.rounding >= ceiling:
                return
            box *= 2
        trial = (2 * prices + duals) / 3  # a step toward the duals is steadier than a leap
