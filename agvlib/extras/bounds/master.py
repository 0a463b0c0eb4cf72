"""The restricted master problem: a linear program that covers the tasks with battery cycles.

Its variables are the *shares* of some of the pool's columns. It has three groups of rows:

1. Every task is done at least once.
2. The node's constraints on swaps hold.
3. One cycle leaves each vehicle, and as many cycles leave each swap period as end in it.

The dual values of the first two groups are those of the Lagrangian relaxation. Left alone, they
jump about from round to round, and column generation converges slowly. So they are *stabilised*:
each is kept in a range, which is called the *box*. Two artificial columns for each row achieve
this. The first adds 1 to the row and costs the box's upper limit, so the dual value cannot rise
above that limit. The second subtracts 1 and earns the lower limit, so it cannot fall below that.

The master only proposes dual values and splits. No bound is ever taken from its objective value, so
the bounds do not depend on the solver's tolerances.
"""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from agvlib.exact.backends import run_model
from agvlib.extras.bounds.column_pool import ColumnPool, PoolValues
from agvlib.extras.bounds.cycle_columns import NodeConstraints
from agvlib.extras.bounds.relaxation import LagrangianRelaxation

# The values of HiGHS's options "simplex_strategy" and "simplex_scale_strategy".
DUAL_SIMPLEX = 1
PRIMAL_SIMPLEX = 4
NO_SCALING = 0

ZERO_REDUCED_COST = 1e-6
"""A column whose scaled reduced cost is below this may be in use, and is never deleted."""


def quiet_highs() -> Any:
    """Return an empty HiGHS model that prints nothing and uses one thread."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    return model


class RestrictedMaster:
    """The restricted master problem of one node.

    Attributes
    ----------
    columns : numpy.ndarray
        The numbers in the pool of the columns that the master holds.
    shares : numpy.ndarray
        The share of each of those columns in the last solution.
    objective : float
        The cost of the last solution, which is infinite if there is none.
    is_held_by_box : bool
        Whether a wider box would have changed the last solution.
    """

    def __init__(
        self,
        relaxation: LagrangianRelaxation,
        pool: ColumnPool,
        constraints: NodeConstraints,
        upper_bound: float,
    ) -> None:
        self.pool = pool
        self.constraints = constraints
        self.columns = np.zeros(0, int)
        self.shares = np.zeros(0)
        self.objective = np.inf
        self.is_held_by_box = True

        problem = relaxation.problem
        self._timer = relaxation.timer
        self._settings = relaxation.settings
        self._max_duals = relaxation.max_duals(constraints)
        # The solver's tolerances are absolute, so costs are scaled to about 1 for each task.
        self._cost_scale = len(problem.origin) / upper_bound
        self._program = quiet_highs()
        self._program.setOptionValue("presolve", "off")
        self._program.setOptionValue("simplex_scale_strategy", NO_SCALING)

        minimums = np.append(np.ones(len(problem.origin)), constraints.swap_minimums)
        departures = np.append(np.ones(len(problem.start)), np.zeros(problem.periods))
        lower = np.append(minimums, departures)
        upper = np.append(np.full(len(minimums), np.inf), departures)
        self._program.addRows(len(lower), lower, upper, 0, [], [], [])

        # The artificial columns come first. Their costs are set by `solve`.
        self._artificial_count = 2 * len(minimums)
        identity = sparse.eye_array(len(minimums))
        artificial = sparse.vstack([identity, -identity], format="csr")
        self._add_to_program(np.zeros(self._artificial_count), artificial)

    def add_best_columns(self, values: PoolValues) -> int:
        """Add the pool's columns of least reduced cost, and return how many were added.

        Here a column's reduced cost is the amount by which the best route through it exceeds the
        pool's best route from the same source, so it is never negative. A column is added only if
        it beats all the master's columns from that source.
        """
        pool = self.pool
        route_values = values.routes_by_column
        best_held = np.full(pool.source_count, np.inf)
        np.minimum.at(best_held, pool.sources[self.columns], route_values[self.columns])
        better = np.flatnonzero(route_values < best_held[pool.sources])
        reduced_costs = route_values[better] - values.best_routes[pool.sources[better]]
        ranked = better[np.argsort(reduced_costs, kind="stable")]

        row_count = self._program.getNumRow()
        if len(self.columns) == 0:
            # The empty cycles after a swap keep the program feasible.
            empty_cycles = np.arange(len(pool.problem.start), pool.source_count)
            new = np.union1d(ranked[: self._settings.columns_per_row * row_count], empty_cycles)
        else:
            new = ranked[: pool.source_count + int(self._settings.new_columns_per_row * row_count)]

        self._add_to_program(pool.costs[new], self._coefficients(new))
        self.columns = np.append(self.columns, new)
        return len(new)

    def _coefficients(self, columns: np.ndarray) -> Any:
        """Return the sparse matrix ``[column, row]`` for some of the pool's columns."""
        pool = self.pool
        ends = pool.ends[columns]
        visits = pool.visits()[columns].toarray()

        # The end of a route is treated as one more period, which has no weight and no row.
        weights_by_end = np.pad(self.constraints.swap_weights, ((0, 0), (0, 1)))
        swaps = weights_by_end[:, ends].T

        # In the third group of rows, a cycle has 1 at its source, and -1 at the period of its end.
        positions = np.arange(len(columns))
        flows = np.zeros((len(columns), pool.source_count + 1))
        flows[positions, pool.sources[columns]] = 1
        flows[positions, len(pool.problem.start) + ends] = -1
        return sparse.csr_array(np.hstack([visits, swaps, flows[:, :-1]]))

    def _add_to_program(self, costs: np.ndarray, matrix: Any) -> None:
        count = len(costs)
        lower = np.zeros(count)
        upper = np.full(count, np.inf)
        entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._program.addCols(count, self._cost_scale * costs, lower, upper, *entries)

    def solve(self, centre: np.ndarray, box: np.ndarray) -> np.ndarray:
        """Solve the program with its dual values within `box` of `centre`, and return them."""
        lowest = np.maximum(centre - box, 0)
        highest = np.minimum(centre + box, self._max_duals)
        costs = self._cost_scale * np.concatenate([highest, -lowest])
        self._program.changeColsCost(len(costs), np.arange(len(costs)), costs)

        # New columns and new costs leave the last solution feasible, which suits the primal method.
        was_solved = len(self.shares) > 0
        self.objective = self._run(PRIMAL_SIMPLEX if was_solved else DUAL_SIMPLEX)
        solution = self._program.getSolution()
        artificial_shares, self.shares = np.split(solution.col_value, [self._artificial_count])

        # An artificial column is in use where a dual value presses against its limit. That does
        # not count if the limit would be the same in a wider box.
        could_widen = np.append(highest < self._max_duals, lowest > 0)
        artificial_use = artificial_shares[could_widen].sum()
        self.is_held_by_box = artificial_use > self._settings.max_artificial_use

        self._delete_surplus_columns(solution)
        duals = np.array(solution.row_dual[: len(centre)]) / self._cost_scale
        return np.clip(duals, lowest, highest)

    def _delete_surplus_columns(self, solution: Any) -> None:
        """If the program has grown too large, delete the columns of highest reduced cost."""
        wanted_count = self._settings.columns_per_row * self._program.getNumRow()
        if len(self.columns) <= self._settings.column_surplus_factor * wanted_count:
            return
        reduced_costs = np.array(solution.col_dual[self._artificial_count :])
        is_kept = reduced_costs <= max(np.sort(reduced_costs)[wanted_count], ZERO_REDUCED_COST)
        deleted = self._artificial_count + np.flatnonzero(~is_kept)
        self._program.deleteCols(len(deleted), deleted)
        self.columns = self.columns[is_kept]
        self.shares = self.shares[is_kept]

    def _run(self, strategy: int) -> float:
        """Run the simplex method and return the objective value."""
        self._timer.check()
        self._program.setOptionValue("simplex_strategy", strategy)
        run_model(self._program)
        if self._program.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return np.inf
        return self._program.getObjectiveValue() / self._cost_scale

    def rise_with_row(self, coefficients: np.ndarray, minimum: float) -> float:
        """Return how much the objective would rise under ``coefficients @ shares >= minimum``.

        The master is left as it was.
        """
        basis = self._program.getBasis()
        positions = np.flatnonzero(coefficients)
        variables = self._artificial_count + positions
        self._program.addRow(minimum, np.inf, len(variables), variables, coefficients[positions])
        objective = self._run(DUAL_SIMPLEX)
        self._program.deleteRows(1, [self._program.getNumRow() - 1])
        self._program.setBasis(basis)
        return objective - self.objective

    def flows(self) -> np.ndarray:
        """Return the total share ``[source, end]`` of the cycles between each source and end."""
        pool = self.pool
        flows = np.zeros((pool.source_count, pool.problem.periods + 1))
        np.add.at(flows, (pool.sources[self.columns], pool.ends[self.columns]), self.shares)
        return flows
