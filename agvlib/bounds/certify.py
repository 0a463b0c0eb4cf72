"""Results that carry a proof: a bound added to any schedule, and the method ``"mip"``."""

import time
from typing import Any

from agvlib.bounds.prove import MAX_ENUMERATED, prove
from agvlib.exact.mip import solve_mip
from agvlib.exact.speed import at_best_speeds
from agvlib.model.instance import Instance
from agvlib.model.problem import Problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule


def solve_exactly(
    instance: Instance,
    problem: Problem,
    start: Schedule | None,
    limit_s: float | None,
    **options: Any,
) -> Result:
    """Solve the compact MIP. If HiGHS stalls on a small instance, try the MIP over whole routes.

    The compact form's relaxation is weak where swaps force delay, and whole routes price that well.
    """

    def compact(start: Schedule | None, seconds: float | None) -> Result:
        return solve_mip(instance, problem, start=start, time_limit_s=seconds, **options)

    if options["solver"] != "highs" or len(instance.tasks) > MAX_ENUMERATED or start is None:
        return compact(start, limit_s)
    began, first_s = time.perf_counter(), (limit_s or 30) / 2
    result = compact(start, first_s)
    if result.status == "optimal" or time.perf_counter() - began < first_s:  # or Ctrl-C
        return result
    result = with_proof(result, problem, first_s, adopt=True)
    last = {"iteration": len(result.trace), "seconds": time.perf_counter() - began}
    result = result.replace(trace=(*result.trace, last | {"best": result.cost.total}))
    left_s = limit_s and limit_s - last["seconds"]
    if result.status == "optimal" or (left_s is not None and left_s < 1):
        return result
    return compact(result.schedule, left_s).with_bound(result.bound or 0)


def with_proof(result: Result, problem: Problem, limit_s: float | None, adopt: bool) -> Result:
    """Add a lower bound. A proof of optimality may meet a better plan, to `adopt` or not."""
    proof = prove(problem, result.cost.total, limit_s)
    if proof.plan and adopt:
        better = at_best_speeds(result.schedule.instance, problem, proof.plan)
        if better and better.cost.total < result.cost.total:
            result = result.replace(schedule=better.replace(bound=result.bound))
    return result.with_bound(proof.bound)
