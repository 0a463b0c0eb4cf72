"""The search from end to end: its budget, its workers and the result."""

import math

from agvlib.errors import NoScheduleError
from agvlib.model.instance import Instance
from agvlib.model.plan import as_plan, build_schedule
from agvlib.model.problem import ONE_TASK, Problem, as_problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule
from agvlib.search.budget import Budget
from agvlib.search.series import Series
from agvlib.search.state import State
from agvlib.timer import Timer


def search(
    instance: Instance,
    problem: Problem,
    timer: Timer,
    *,
    seed: int = 0,
    iterations: int | None = None,
    start: Schedule | None = None,
    workers: int = 1,
    enough: float = 0.0,
) -> Result:
    """Search until a limit is reached or the cost is down to `enough`, and return the best.

    Each worker adds its `iterations` to one search. The time limit covers speed control and the
    check.
    """
    tasks = len(instance.tasks)
    if iterations is None and timer.limit_s == math.inf:
        iterations = min(20_000 + 5_000 * tasks, 3_000_000)  # a few seconds' worth at 200 tasks
    budget = Budget(math.inf if iterations is None else iterations * workers, timer, tasks, workers)
    with budget.pool, budget.bar:
        series = Series(problem, budget, seed)
        series.run(as_plan(instance, start)[0] if start else None, enough)

    schedules, rows = [start] if start else [], series.trace
    if series.plan:
        schedules.append(build_schedule(instance, problem, series.plan, series.levels))
    if not schedules:
        raise NoScheduleError(
            "every plan that the search tried overdraws a battery. Give it more time or another "
            "seed, try method 'mip' on a small instance, or add vehicles or swap slots."
        )
    schedule = min(schedules, key=lambda schedule: schedule.cost.total)
    if start:
        first = {"iteration": 0, "seconds": 0.0, "best": start.cost.total}
        rows = [first, *(row for row in rows if row["best"] < start.cost.total)]
    rows.append({"iteration": budget.done, "seconds": timer.elapsed_s(), "best": rows[-1]["best"]})
    return Result(schedule, timer.elapsed_s(), budget.done, tuple(rows))


def warm_up() -> None:
    """Have Numba compile or load the kernels."""
    State(as_problem(ONE_TASK)).construct()
