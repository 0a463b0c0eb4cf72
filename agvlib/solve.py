"""The front door: one function for every method.

Each method is imported when it is first used, since Numba and HiGHS take a second to load.
"""

import math
import time
from contextlib import suppress
from numbers import Integral, Real

from agvlib.errors import InputError, NoScheduleError, unknown
from agvlib.heuristics.settings import GASettings
from agvlib.model.impossible import impossibility
from agvlib.model.instance import Instance
from agvlib.model.plan import Plan, as_plan, build_schedule, top_levels
from agvlib.model.problem import as_problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule

HEURISTICS = ("ga", "saga", "saaga", "greedy", "gsaaga")
METHODS = (*HEURISTICS, "mip", "search")
SOLVERS = ("highs", "gurobi")


def solve(
    instance: Instance,
    method: str = "search",
    *,
    seed: int = 0,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    start: Schedule | None = None,
    bound: bool = False,
    solver: str = "highs",
    workers: int = 1,
    settings: GASettings | None = None,
) -> Result:
    """Schedule the tasks of an instance. The schedule returned has passed the checker.

    Parameters
    ----------
    method
        ``"search"``, ``"mip"``, or one of the paper's heuristics: ``"ga"``, ``"saga"``,
        ``"saaga"``, ``"greedy"`` and ``"gsaaga"``, each followed by speed control.
    seed, iterations
        Without a time limit, the same seed and iterations (generations, for a GA) give the same
        schedule.
    time_limit_s
        When to stop and return the best so far. Stating a large MIP takes some seconds regardless.
    start
        A schedule for ``"search"`` or ``"mip"`` to start from. The result is never worse.
        Without one, ``"mip"`` starts from Greedy's schedule.
    bound
        Whether to prove a lower bound too, which may take as long as the time limit again, or
        45 s if there is none.
    solver
        The MIP's solver: ``"highs"`` or ``"gurobi"``.
    workers
        How many cores ``"search"`` or ``"mip"`` may use.
    settings
        The settings of the paper's heuristics.

    Raises
    ------
    NoScheduleError
        If no schedule exists, or the method found none.
    """
    _check_arguments(method, seed, time_limit_s, iterations, start, solver, workers, settings)
    began = time.perf_counter()
    problem = as_problem(instance)
    if cause := impossibility(instance, problem):
        raise NoScheduleError(cause, proven=True)

    if not instance.tasks:
        plan: Plan = [[] for _ in instance.vehicles]
        result = Result(build_schedule(instance, problem, plan, top_levels(problem, plan)))
        result = result.with_bound(0)
    elif method == "search":
        from agvlib.search.run import search

        result = search(
            instance,
            problem,
            seed=seed,
            time_limit_s=time_limit_s,
            iterations=iterations,
            start=start,
            workers=workers,
        )
    elif method == "mip":
        from agvlib.bounds.certify import solve_exactly

        if start is None:  # a known cost caps each delay, which keeps the big-M values tight
            with suppress(NoScheduleError):
                start = solve(instance, "greedy", seed=seed).schedule
        result = solve_exactly(
            instance, problem, start, time_limit_s, solver=solver, seed=seed, workers=workers
        )
    else:
        from agvlib.exact.speed import at_best_speeds
        from agvlib.heuristics.genetic import run_heuristic

        settings = settings or GASettings()
        if iterations is not None:
            settings = settings.replace(generations=iterations)
        plan, trace = run_heuristic(problem, method, seed, settings, time_limit_s)
        schedule = at_best_speeds(instance, problem, plan)
        assert schedule is not None  # the plan is feasible at top speed
        result = Result(schedule, evaluations=int(trace[-1]["evaluations"]), trace=tuple(trace))

    if bound and result.status != "optimal":
        from agvlib.bounds.certify import with_proof

        # The paper's heuristics are judged by what they found themselves.
        result = with_proof(result, problem, time_limit_s, adopt=method not in HEURISTICS)

    schedule = result.schedule.replace(method=method, seed=int(seed))
    return result.replace(schedule=schedule, runtime_s=time.perf_counter() - began)


def control_speeds(schedule: Schedule) -> Schedule:
    """Keep a feasible schedule's routes and swap slots, and drive them at the cheapest speeds."""
    from agvlib.exact.speed import at_best_speeds

    instance = schedule.instance
    better = at_best_speeds(instance, as_problem(instance), as_plan(instance, schedule)[0])
    if better is None or better.cost.total >= schedule.cost.total:
        return schedule
    return schedule.replace(routes=better.routes, claimed_total=better.claimed_total)


def _check_arguments(
    method: str,
    seed: int,
    time_limit_s: float | None,
    iterations: int | None,
    start: Schedule | None,
    solver: str,
    workers: int,
    settings: GASettings | None,
) -> None:
    for kind, name, known in (("method", method, METHODS), ("solver", solver, SOLVERS)):
        if name not in known:
            raise InputError(unknown(kind, name, known))
    for name, value, low, high in (
        ("seed", seed, 0, 2**31 - 1),
        ("iterations", iterations or 0, 0, 10**15),
        ("workers", workers, 1, 256),
    ):
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}")
    if time_limit_s is not None and not (
        isinstance(time_limit_s, Real) and 0 < time_limit_s < math.inf
    ):
        raise InputError(
            f"the time limit must be a positive number of seconds, not {time_limit_s!r}"
        )
    if start is not None and method in HEURISTICS:
        raise InputError(f"{method} takes no starting schedule; 'search' and 'mip' do")
    if settings is not None and method not in HEURISTICS:
        raise InputError(f"settings are for the paper's heuristics, not for {method}")
