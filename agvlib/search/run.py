"""The search from end to end: its budget, its workers, Ctrl-C and the result."""

import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from agvlib.errors import NoScheduleError
from agvlib.model.instance import Instance
from agvlib.model.plan import Plan, as_plan, build_schedule
from agvlib.model.problem import ONE_TASK, Problem, as_problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule
from agvlib.progress import progress_bar
from agvlib.search.budget import Budget
from agvlib.search.chain import Chain
from agvlib.search.state import State
from agvlib.timer import Timer


def default_iterations(tasks: int) -> int:
    """The budget when no limit is given: a few seconds' worth at 200 tasks."""
    return min(20_000 + 5_000 * tasks, 3_000_000)


def search(
    instance: Instance,
    problem: Problem,
    timer: Timer,
    *,
    seed: int = 0,
    iterations: int | None = None,
    start: Schedule | None = None,
    workers: int = 1,
) -> Result:
    """Search until either limit is reached, or Ctrl-C is pressed, and return the best schedule.

    Each worker runs a chain of its own, with all the `iterations`. The time limit covers speed
    control and checking, but not compilation.
    """
    plan, levels = as_plan(instance, start) if start else (None, [])
    if iterations is None and timer.limit_s == math.inf:
        iterations = default_iterations(len(instance.tasks))

    budget = Budget(math.inf if iterations is None else iterations, timer)
    schedules, rows = [], []
    if plan:
        schedules.append(build_schedule(instance, problem, plan, levels))
        rows.append({"iteration": 0, "seconds": 0.0, "best": schedules[0].cost.total})
    chains = [Chain(problem, budget, seed, stream) for stream in range(workers)]
    _run(chains, plan, budget)

    best = min((chain.best for chain in chains), key=lambda best: best.cost)
    if best.plan:
        schedules.append(build_schedule(instance, problem, best.plan, best.levels))
    if not schedules:
        raise NoScheduleError(
            "every plan that the search tried overdraws a battery. Give it more time or another "
            "seed, try method 'mip' on a small instance, or add vehicles or swap slots"
        )
    schedule = min(schedules, key=lambda schedule: schedule.cost.total)

    for row in sorted(
        (row for chain in chains for row in chain.trace), key=lambda row: row["iteration"]
    ):
        if not rows or row["best"] < rows[-1]["best"]:
            rows.append(row)
    done, runtime_s = [chain.done for chain in chains], budget.elapsed_s()
    rows.append({"iteration": max(done), "seconds": runtime_s, "best": rows[-1]["best"]})
    return Result(schedule.replace(method="search", seed=seed), runtime_s, sum(done), tuple(rows))


def warm_up() -> None:
    """Have Numba compile or load the kernels, on no work, before the clock starts."""
    state = State(as_problem(ONE_TASK))
    state.construct(np.zeros(0, np.int64), 1.0)
    state.anneal(0, 0, 0, 0)


def _run(chains: list[Chain], start: Plan | None, budget: Budget) -> None:
    """Run the chains in threads, which leaves this one free to notice Ctrl-C."""
    runs = []
    with ThreadPoolExecutor(len(chains)) as pool, progress_bar("search", 100, "%") as bar:
        try:
            for chain in chains:
                runs.append(pool.submit(chain.run, start))
            while wait(runs, timeout=0.2).not_done:
                bar.update(int(100 * chains[0].spent()) - bar.n)
        finally:
            budget.timer.limit_s = 0
    for run in runs:
        run.result()  # raises what the chain raised
