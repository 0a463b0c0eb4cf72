"""The search from end to end: budgets, workers, Ctrl-C and the result."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from agvlib.errors import NoScheduleError
from agvlib.model.instance import Instance
from agvlib.model.plan import as_plan
from agvlib.model.problem import Problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule
from agvlib.progress import progress_bar
from agvlib.search.chain import Chain
from agvlib.search.finish import Finisher
from agvlib.search.tables import make_tables


def default_iterations(tasks: int) -> int:
    """The budget when no limit is given: a few seconds' worth at 200 tasks."""
    return min(20_000 + 5_000 * tasks, 3_000_000)


def search(
    instance: Instance,
    problem: Problem,
    *,
    seed: int = 0,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    start: Schedule | None = None,
    workers: int = 1,
) -> Result:
    """Search until either limit is reached, or Ctrl-C is pressed, and return the best schedule.

    Each worker runs a chain of its own, with all the `iterations`. The time limit covers speed
    control and checking, but not compilation. The trace holds the search's own estimates of the
    cost, and ends with the checked cost.
    """
    plan = as_plan(instance, start)[0] if start else None
    tables = make_tables(problem)
    chains = [Chain(problem, tables, seed, stream) for stream in range(workers)]
    finisher = Finisher(
        instance,
        problem,
        start.replace(instance=instance, status="feasible", bound=None) if start else None,
    )
    if iterations is None and time_limit_s is None:
        iterations = default_iterations(tables.tasks)
    _compile(chains[0], finisher)

    began = time.perf_counter()
    deadline = began + (time_limit_s or math.inf)
    for chain in chains:
        chain.begin(plan)
    built = time.perf_counter()
    with suppress(KeyboardInterrupt):
        if plan:
            finisher.consider(plan)
        finisher.choose([chains[0].shortlist], deadline=0)
        # Finishing the first plan shows how much time to keep for the last ones.
        kept_s = 1.5 * (time.perf_counter() - built) + 0.03 * (time_limit_s or 0)
        _run(chains, math.inf if iterations is None else iterations, deadline - kept_s)
    with suppress(KeyboardInterrupt):
        finisher.choose(
            [chain.shortlist for chain in chains], deadline - 0.01 * (time_limit_s or 0)
        )

    if finisher.best is None:
        raise NoScheduleError(
            "every plan that the search tried overdraws a battery. Give it more time or another "
            "seed, try method 'mip' on a small instance, or add robots, vehicles or swap slots"
        )
    done, runtime_s = sum(chain.done for chain in chains), time.perf_counter() - began
    schedule = finisher.best.replace(method="search", seed=seed)
    return Result(schedule, runtime_s, done, _trace(chains, began, runtime_s, schedule.cost.total))


def _compile(chain: Chain, finisher: Finisher) -> None:
    """Have Numba compile or load the kernels before the clock starts."""
    chain.begin([[] for _ in chain.current.fleet])
    finisher.price(0, [0])


def _run(chains: list[Chain], iterations: float, deadline: float) -> None:
    """Run the chains in threads, which leaves this one free to notice Ctrl-C."""
    halt, began = threading.Event(), time.perf_counter()
    with ThreadPoolExecutor(len(chains)) as pool, progress_bar("search", 100, "%") as bar:
        try:
            runs = [pool.submit(chain.run, iterations, deadline, halt.is_set) for chain in chains]
            while wait(runs, timeout=0.1).not_done:
                elapsed = (time.perf_counter() - began) / max(deadline - began, 1e-9)
                bar.update(
                    min(100, int(100 * max(chains[0].done / max(iterations, 1), elapsed))) - bar.n
                )
        finally:
            halt.set()
    for run in runs:
        run.result()


def _trace(
    chains: list[Chain], began: float, runtime_s: float, cost: float
) -> tuple[dict[str, float], ...]:
    rows: list[dict[str, float]] = []
    for iteration, when, estimate in sorted(row for chain in chains for row in chain.history):
        if cost < estimate < (rows[-1]["best"] if rows else math.inf):
            rows.append({"iteration": iteration, "seconds": when - began, "best": estimate})
    return (
        *rows,
        {"iteration": max(chain.done for chain in chains), "seconds": runtime_s, "best": cost},
    )
