"""Results that carry a proof: a bound added to any schedule, and the method ``"mip"``."""

import math
from typing import Any

from agvlib.bounds.prove import MAX_ENUMERATED, prove
from agvlib.exact.mip import solve_mip
from agvlib.exact.speed import at_best_speeds
from agvlib.model.instance import Instance
from agvlib.model.problem import Problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule
from agvlib.timer import Timer


def solve_exactly(
    instance: Instance, problem: Problem, start: Schedule | None, timer: Timer, **options: Any
) -> Result:
    """Solve the compact MIP. If HiGHS stalls on a small instance, try the MIP over whole shifts.

    The compact form's relaxation is weak where swaps force delay, and whole shifts price that well.
    """

    def compact(start: Schedule | None, seconds: float) -> Result:
        limit_s = max(seconds, 1e-3) if seconds < math.inf else None
        return solve_mip(instance, problem, start=start, time_limit_s=limit_s, **options)

    if options["solver"] != "highs" or len(instance.tasks) > MAX_ENUMERATED or start is None:
        return compact(start, timer.left_s())
    result = compact(start, timer.left_s() / 2 if timer.limit_s < math.inf else 15)
    if result.status == "optimal" or timer.is_over():
        return result
    proving = timer if timer.limit_s < math.inf else Timer(15)
    result = with_proof(result, problem, proving, adopt=True)
    last = {"iteration": len(result.trace), "seconds": timer.elapsed_s()}
    result = result.replace(trace=(*result.trace, last | {"best": result.cost.total}))
    if result.status == "optimal" or timer.left_s() < 1:
        return result
    return compact(result.schedule, timer.left_s()).with_bound(result.bound or 0)


def with_proof(result: Result, problem: Problem, timer: Timer, adopt: bool) -> Result:
    """Add a lower bound. A proof of optimality may meet a better plan, to `adopt` or not."""
    proof = prove(problem, result.cost.total, timer)
    if proof.plan and adopt:
        better = at_best_speeds(result.schedule.instance, problem, proof.plan)
        if better and better.cost.total < result.cost.total:
            result = result.replace(schedule=better.replace(bound=result.bound))
    return result.with_bound(proof.bound)
