"""The front door: one function for every method.

Each method is imported when it is first used, since Numba and HiGHS take a second to load.
"""

import math
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from agvlib.errors import InputError, NoScheduleError, unknown
from agvlib.exact.mip import check_instance_size
from agvlib.heuristics.settings import GASettings
from agvlib.io.files import log
from agvlib.model.impossible import horizon_hint, impossibility
from agvlib.model.instance import Instance
from agvlib.model.plan import Plan, as_plan, build_schedule, top_levels
from agvlib.model.problem import Problem, as_problem
from agvlib.model.result import OPTIMALITY_GAP, Result
from agvlib.model.schedule import Schedule
from agvlib.timer import Stopped, Timer, interrupted, noting_ctrl_c

HEURISTICS = ("ga", "saga", "saaga", "greedy", "gsaaga")
METHODS = (*HEURISTICS, "mip", "search")
SOLVERS = ("highs", "gurobi")
BOUND_S = 45
"""The time for a bound, when no limit is given."""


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
        When to stop and return the best so far. Compiling is not counted.
    start
        A schedule for ``"search"`` or ``"mip"`` to start from. The result is never worse.
        Without one, ``"mip"`` starts from Greedy's schedule.
    bound
        Whether to prove a lower bound too, which may take as long as the time limit again, or
        45 s if there is none. With a time limit, ``"search"`` ends early if a brief proof shows its
        schedule to be optimal.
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
    KeyboardInterrupt
        At Ctrl-C in one of the paper's heuristics, or before there is a schedule. Otherwise Ctrl-C
        ends the run with the best schedule so far.
    """
    _check_arguments(method, seed, time_limit_s, iterations, start, solver, workers, settings)
    if method == "mip":
        check_instance_size(instance)
    timer = Timer(time_limit_s)
    with noting_ctrl_c() as outermost:
        try:
            problem = as_problem(instance)
            if cause := impossibility(instance, problem):
                raise NoScheduleError(cause, proven=True)
            options: dict[str, Any] = {"seed": seed, "start": start, "workers": workers}
            if not instance.tasks:
                idle: Plan = [[] for _ in instance.vehicles]
                result = Result(build_schedule(instance, problem, idle, top_levels(problem, idle)))
                result = result.with_bound(0)
            elif method == "search" and bound and time_limit_s and iterations is None:
                result = _search_until_proven(instance, problem, timer, **options)
            elif method == "search":
                result = _search(instance, problem, timer, iterations=iterations, **options)
            elif method == "mip":
                result = _mip(instance, problem, timer, solver=solver, **options)
            else:
                settings = settings or GASettings()
                if iterations is not None:
                    settings = settings.replace(generations=iterations)
                result = _heuristic(instance, problem, timer, method, seed, settings)
                if outermost and interrupted():  # or no loop of such short runs could be stopped
                    raise KeyboardInterrupt
        except (Stopped, NoScheduleError) as error:
            if interrupted():
                raise KeyboardInterrupt from None
            if isinstance(error, NoScheduleError) and error.proven:
                raise
            reason = getattr(error, "reason", "the time limit came first. Allow more time.")
            if hint := horizon_hint(instance):
                reason = f"{hint}. As it is, {reason}"
            raise NoScheduleError(reason) from None
        runtime_s = timer.elapsed_s()

        if bound and result.status != "optimal" and not interrupted():
            from agvlib.bounds.certify import with_proof

            # The paper's heuristics are judged by what they found themselves.
            proving = Timer(time_limit_s or BOUND_S)
            result = with_proof(result, problem, proving, adopt=method not in HEURISTICS)
            runtime_s += proving.elapsed_s()
        if interrupted():
            log.warning("Interrupted: this is the best schedule so far.")

        schedule = result.schedule.replace(method=method, seed=int(seed))
        return result.replace(schedule=schedule, runtime_s=runtime_s)


def _heuristic(
    instance: Instance, problem: Problem, timer: Timer, method: str, seed: int, s: GASettings
) -> Result:
    speed = timer.load("exact.speed", "heuristics.genetic")
    genetic = timer.load("heuristics.genetic")
    timer.limit_s -= min(7e-5 * len(instance.tasks), timer.limit_s / 2)  # for the final check
    plan, trace = genetic.run_heuristic(problem, method, seed, s, timer)
    levels = speed.improved_levels(problem, plan, top_levels(problem, plan), timer)
    schedule = build_schedule(instance, problem, plan, levels)
    return Result(schedule, evaluations=int(trace[-1]["evaluations"]), trace=tuple(trace))


def _search(
    instance: Instance, problem: Problem, timer: Timer, start: Schedule | None, **options: Any
) -> Result:
    known = build_schedule(instance, problem, *as_plan(instance, start)) if start else None
    try:
        run = timer.load("search.run", "exact.speed", "search.fluid")
    except Stopped:
        if known is None:
            raise
        return Result(known)
    return run.search(instance, problem, timer, start=known, **options)


def _search_until_proven(
    instance: Instance, problem: Problem, timer: Timer, start: Schedule | None, **options: Any
) -> Result:
    """Search and prove briefly first. If that settles the optimum, the rest of the time is kept."""
    tasks, first = len(instance.tasks), None
    if 200 * tasks <= (most := int(20_000 * timer.limit_s)):  # or the time is too short to share
        with suppress(NoScheduleError):
            brief = min(20_000 + 1_000 * tasks, most)
            first = _search(instance, problem, timer, start, iterations=brief, **options)
    if first is None:
        return _search(instance, problem, timer, start, **options)
    with suppress(Stopped):
        timer.load("bounds.prove")
        from agvlib.bounds.certify import MAX_ENUMERATED, with_proof

        share = 1 / 3 if tasks <= MAX_ENUMERATED else 1 / 20
        first = with_proof(first, problem, Timer(share * timer.left_s()), adopt=True)
    if first.status == "optimal" or timer.is_over():
        return first
    enough = (first.bound or 0) * (1 + OPTIMALITY_GAP / 2)
    rest = _search(instance, problem, timer, first.schedule, enough=enough, **options)
    return rest.with_bound(first.bound or 0)


def _mip(
    instance: Instance, problem: Problem, timer: Timer, start: Schedule | None, **options: Any
) -> Result:
    if start is None:  # a known cost caps each delay, which keeps the big-M values tight
        with suppress(NoScheduleError, Stopped):
            greedy = _heuristic(instance, problem, timer, "greedy", options["seed"], GASettings())
            start = greedy.schedule
    with suppress(Stopped):
        timer.load("exact.speed")

    from agvlib.bounds.certify import solve_exactly

    return solve_exactly(instance, problem, start, timer, **options)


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
