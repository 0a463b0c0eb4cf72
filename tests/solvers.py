"""The MIP solvers. Gurobi's bundled licence expires, and its tests are then skipped."""

import gurobipy
import pytest

try:
    gurobipy.Env(params={"OutputFlag": 0}).dispose()
    REFUSAL = ""
except gurobipy.GurobiError as error:
    REFUSAL = f"no Gurobi licence: {error}"

each_solver = pytest.mark.parametrize(
    "solver",
    ["highs", pytest.param("gurobi", marks=pytest.mark.skipif(bool(REFUSAL), reason=REFUSAL))],
)
