"""The two solvers. Each takes a model as highspy holds it, and gives an `Answer`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from agvlib.errors import SolverError
from agvlib.model.result import OPTIMALITY_GAP

USE_HIGHS = "Use HiGHS, which needs no licence: solver='highs', or --solver highs."


@dataclass(frozen=True)
class Job:
    """A model and how to solve it.

    `watch` is told each better solution, and now and then the bound. It says whether to stop.
    """

    model: Any
    scale: float  # costs are tiny beside the solvers' tolerances, so they are multiplied by this
    start: dict[int, float]
    time_limit_s: float
    seed: int
    workers: int
    watch: Callable[["Answer"], bool]


class Answer(NamedTuple):
    """The best solution, if any, and a lower bound, which is infinite if none exists."""

    values: np.ndarray | None = None
    objective: float = np.inf
    bound: float = -np.inf


def run(highs: Any) -> None:
    """Run a model. HiGHS refuses one that asks for other threads than the last, ours or not."""
    if highs.run() == highspy.HighsStatus.kError:
        highs.resetGlobalScheduler(True)
        highs.run()


def run_highs(job: Job) -> Answer:
    """Solve with HiGHS."""
    lp = job.model.getLp()
    lp.col_cost_, lp.offset_ = job.scale * np.array(lp.col_cost_), job.scale * lp.offset_
    highs: Any = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    for name, value in {
        "time_limit": float(job.time_limit_s),
        "random_seed": int(job.seed),
        "threads": int(job.workers),
        "mip_rel_gap": OPTIMALITY_GAP / 4,
        "mip_feasibility_tolerance": 1e-8,
    }.items():
        highs.setOptionValue(name, value)
    if job.start:
        columns = np.array(list(job.start), dtype=np.int32)
        highs.setSolution(len(columns), columns, np.array(list(job.start.values())))

    def improved(event: Any) -> None:
        found = event.data_out
        job.watch(Answer(np.array(found.mip_solution), found.objective_function_value / job.scale))

    def poll(event: Any) -> None:
        if job.watch(Answer(bound=event.data_out.mip_dual_bound / job.scale)):
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(poll)
    run(highs)

    status, info, known = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return Answer(None, np.inf, np.inf)
    if status not in (known.kOptimal, known.kTimeLimit, known.kInterrupt):
        raise SolverError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
    bound = info.mip_dual_bound / job.scale
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer(None, np.inf, bound)
    return Answer(
        np.array(highs.getSolution().col_value), info.objective_function_value / job.scale, bound
    )


def run_gurobi(job: Job) -> Answer:
    """Solve with Gurobi, through gurobipy."""
    try:
        import gurobipy
    except ImportError as error:
        raise SolverError(f"gurobipy is not installed. {USE_HIGHS}") from error
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _optimize(model, job)
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            size = f"{job.model.getNumCol():,} variables and {job.model.getNumRow():,} constraints"
            cause = f"The model has {size}, which is too large for this Gurobi licence."
        elif error.errno == gurobipy.GRB.Error.NO_LICENSE:
            cause = f"Gurobi's licence is missing or has expired ({error})."
        else:
            cause = f"Gurobi failed: {error}."
        raise SolverError(f"{cause} {USE_HIGHS}") from error


def _optimize(model: Any, job: Job) -> Answer:
    from gurobipy import GRB
    from scipy.sparse import csc_array

    job.model.ensureColwise()
    lp = job.model.getLp()
    kinds = [GRB.INTEGER if int(kind) else GRB.CONTINUOUS for kind in lp.integrality_]
    x = model.addMVar(
        lp.num_col_, lb=lp.col_lower_, ub=lp.col_upper_, vtype=kinds or GRB.CONTINUOUS
    )
    model.setObjective(job.scale * (np.array(lp.col_cost_) @ x + lp.offset_))
    a = lp.a_matrix_
    matrix = csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_))
    low, high = np.array(lp.row_lower_), np.array(lp.row_upper_)
    sense = np.where(low == high, "=", np.where(high < np.inf, "<", ">"))
    model.addMConstr(matrix.tocsr(), x, sense, np.where(high < np.inf, high, low))
    x.Start = [job.start.get(column, GRB.UNDEFINED) for column in range(lp.num_col_)]
    model.Params.TimeLimit, model.Params.Seed = job.time_limit_s, job.seed % 2_000_000_000
    model.Params.Threads, model.Params.MIPGap = job.workers, OPTIMALITY_GAP / 4
    model.Params.IntFeasTol = model.Params.FeasibilityTol = 1e-8

    def callback(model: Any, where: int) -> None:
        news = Answer()
        if where == GRB.Callback.MIPSOL:
            news = Answer(model.cbGetSolution(x), model.cbGet(GRB.Callback.MIPSOL_OBJ) / job.scale)
        if job.watch(news):
            model.terminate()

    model.optimize(callback)
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Answer(None, np.inf, np.inf)
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED):
        raise SolverError(f"Gurobi stopped with status {model.Status}. {USE_HIGHS}")
    if not model.SolCount:
        return Answer(None, np.inf, model.ObjBound / job.scale)
    return Answer(x.X, model.ObjVal / job.scale, model.ObjBound / job.scale)


BACKENDS = {"highs": run_highs, "gurobi": run_gurobi}
