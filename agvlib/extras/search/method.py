"""The search from end to end. Its compiled code is loaded on first use, which takes a second."""

import math

from agvlib._runtime.timer import Stopped, Timer
from agvlib.errors import NoScheduleError
from agvlib.extras.search.budget import Budget
from agvlib.extras.search.search_settings import DEFAULT_SETTINGS, EffortSettings, SearchSettings
from agvlib.model.instance import Instance
from agvlib.model.plan import Plan, as_plan, build_schedule
from agvlib.model.problem import Problem, as_problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule

KERNELS = ("extras.search.solution", "exact.speed", "extras.search.pattern_proposals")
"""The modules whose compiled functions the search needs, for `Timer.load`."""


def search(
    instance: Instance,
    seed: int = 0,
    *,
    iterations: int | None = None,
    evaluations: int | None = None,
    start: Schedule | None = None,
    workers: int = 1,
    timer: Timer | None = None,
    problem: Problem | None = None,
    draft: Plan | None = None,
    target_cost: float = 0.0,
    search_settings: SearchSettings = DEFAULT_SETTINGS,
) -> Result:
    """Search for a cheap schedule.

    Parameters
    ----------
    instance
        The instance, which must have at least one task.
    seed
        The seed of the random numbers.
    iterations
        The iterations for each worker. Without these and without a time limit, the number depends
        on the number of tasks.
    evaluations
        A limit on the iterations of all workers together. One iteration is one evaluation. A
        search that has found no feasible plan may exceed either limit a little.
    start
        A feasible schedule to improve. The result is never more expensive.
    workers
        The number of threads, which share one search.
    timer
        The clock that holds the time limit.
    problem
        The instance as arrays, if the caller has them already.
    draft
        A plan to start from, which may break rules. It is used only if there is no `start`.
    target_cost
        The search stops once it has a schedule of this cost.
    search_settings
        The numbers that steer the search.

    Raises
    ------
    NoScheduleError
        If every plan that was tried breaks a rule.
    """
    timer = timer or Timer()
    problem = problem or as_problem(instance)
    if start:
        draft, levels = as_plan(instance, start)
        start = build_schedule(instance, problem, draft, levels)
    try:
        timer.load(*KERNELS)
    except Stopped:
        if start:
            return Result(start)
        raise
    from agvlib.extras.search.main_loop import MainLoop  # This imports Numba.

    task_count = len(instance.tasks)
    if evaluations is not None:
        share = evaluations // workers
        iterations = share if iterations is None else min(iterations, share)
    if iterations is None and timer.limit_s == math.inf:
        iterations = _default_iterations(search_settings.effort, task_count)
    total_iterations = math.inf if iterations is None else iterations * workers
    with Budget(total_iterations, timer, task_count, workers) as budget:
        loop = MainLoop(problem, search_settings, budget, seed)
        loop.run(draft, target_cost)
        if not start and not loop.incumbent.plan:
            loop.rescue()

    incumbent = loop.incumbent
    schedules = [start] if start else []
    if incumbent.plan:
        schedules.append(build_schedule(instance, problem, incumbent.plan, incumbent.levels))
    if not schedules:
        raise NoScheduleError(
            "every plan that the search tried breaks a rule, such as the limit of a battery. Give "
            "it more time or another seed, try method 'mip' on a small instance, or add vehicles "
            "or swap slots."
        )
    best = min(schedules, key=lambda schedule: schedule.cost.total)
    history = _history(incumbent.trace, start, budget)
    return Result(best, timer.elapsed_s(), budget.done, history)


def _default_iterations(effort: EffortSettings, task_count: int) -> int:
    iterations = effort.default_iterations + effort.default_iterations_per_task * task_count
    return min(iterations, effort.max_default_iterations)


def _history(
    improvements: list[dict[str, float]], start: Schedule | None, budget: Budget
) -> tuple[dict[str, float], ...]:
    """Return a row for the start, for each plan that improved on it, and for the end."""
    rows = improvements
    if start:
        start_cost = start.cost.total
        rows = [{"iteration": 0, "seconds": 0.0, "best": start_cost}]
        rows += [row for row in improvements if row["best"] < start_cost]
    end = {"iteration": budget.done, "seconds": budget.timer.elapsed_s(), "best": rows[-1]["best"]}
    return (*rows, end)
