"""From the quick bound to the strong one, on ever finer grids, and on to a proof of optimality."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from agvlib.bounds.assignment import assignment_bound
from agvlib.bounds.columns import improve_prices
from agvlib.bounds.enumeration import TooMany, candidates, partition
from agvlib.bounds.grid import extend, to_swaps
from agvlib.bounds.relaxation import Mesh, Relaxation, TooFine
from agvlib.exact.rescale import rescale
from agvlib.model.plan import Plan
from agvlib.model.problem import ONE_TASK, Problem, as_problem, floor_kwh
from agvlib.model.result import OPTIMALITY_GAP
from agvlib.progress import progress_bar
from agvlib.timer import Stopped, Timer

MAX_STRONG = 500
"""Above this many tasks only the quick bound is given."""
MAX_ENUMERATED = 30
"""Up to this many tasks a proof of optimality is tried."""
GOOD_ENOUGH = 1e-3
"""On larger instances, work stops at this gap."""
MESHES = 6


class Proof(NamedTuple):
    """A lower bound, and an optimal plan if the bound is the optimum."""

    bound: float
    plan: Plan | None = None


def prove(problem: Problem, ceiling: float, timer: Timer) -> Proof:
    """Prove the best bound that the time allows, given the cost of a known schedule."""
    copy, best = rescale(problem), Proof(0.0)
    p, ceiling = copy.problem, copy.cost_in(ceiling)

    def improve() -> None:
        nonlocal best
        for proof in refine(p, best.bound, ceiling, time.perf_counter() + timer.left_s()):
            best = proof if proof.plan or proof.bound > best.bound else best
            bar.update(min(int(timer.elapsed_s()), timer.limit_s) - bar.n)
            close = len(p.origin) > MAX_ENUMERATED and best.bound >= ceiling * (1 - GOOD_ENOUGH)
            if close or proof.plan or timer.is_over():
                return

    with suppress(TooFine, Stopped), progress_bar("bound", timer.limit_s, "s") as bar:
        best = Proof(timer.wait_for(lambda: assignment_bound(p)))
        if len(p.origin) <= MAX_STRONG and best.bound < ceiling * (1 - OPTIMALITY_GAP):
            timer.load("bounds.prove")
            timer.wait_for(improve)
    return Proof(copy.cost_out(best.bound), best.plan and copy.plan_out(best.plan))


def refine(p: Problem, quick: float, ceiling: float, deadline: float) -> Iterator[Proof]:
    """Yield bounds as they are found. Each mesh starts from the prices of the one before."""
    relaxation, n = Relaxation(p), len(p.origin)
    if relaxation.longest_tick_s < 1e-3:
        return
    floor = p.price_per_kwh * floor_kwh(p)
    prices = np.append(floor + (ceiling - floor.sum()) / n, np.zeros(p.periods))
    tick_s = 2 ** np.floor(np.log2(min(relaxation.typical_s / 8 + 1e-3, relaxation.longest_tick_s)))
    best = quick
    for level in range(MESHES):
        share = max(ceiling - best, 1e-5 * ceiling) / n
        mesh = Mesh(tick_s / 2**level, 64 * 2**level, share / 10)
        box = share / 2 if level else 2 * (ceiling - floor.sum()) / n
        began = time.perf_counter()
        rounds = improve_prices(relaxation, mesh, prices, ceiling, box)
        for count, (bound, improved) in enumerate(rounds, 1):
            best, prices = max(best, bound), improved
            yield Proof(best)
            round_s, left_s = (time.perf_counter() - began) / count, deadline - time.perf_counter()
            if left_s < round_s:
                return
        if n <= MAX_ENUMERATED:
            with suppress(TooMany):
                yield from _close(relaxation, mesh, prices, ceiling, 10_000 * 3**level, deadline)
        if deadline - time.perf_counter() < 10 * round_s:
            return


def _close(
    relaxation: Relaxation,
    mesh: Mesh,
    prices: np.ndarray,
    ceiling: float,
    effort: int,
    deadline: float,
) -> Iterator[Proof]:
    """Try ever wider gaps. The best schedule within one is optimal; if none is, the bound rises."""
    p, bound = relaxation.p, relaxation.solve(prices, mesh).bound
    gap = (ceiling - bound) / 16
    while True:
        gap = min(gap, ceiling - bound) + OPTIMALITY_GAP * ceiling
        priced = relaxation.solve(prices, mesh, slack=gap)
        routes = candidates(p, priced, gap, effort, deadline)
        cost, plan = partition(p, routes, deadline)
        if cost <= priced.bound + gap:
            yield Proof(cost, plan)
            return
        yield Proof(min(priced.bound + gap, ceiling))
        if gap >= ceiling - priced.bound:
            return
        bound, ceiling, gap = priced.bound, min(ceiling, cost), 2 * gap


def warm_up() -> None:
    """Have Numba compile or load the kernels, on one task and a grid of one tick."""
    priced = Relaxation(as_problem(ONE_TASK)).solve(np.zeros(1), Mesh(1e30, 1, 1.0))
    extend(priced.grid, priced.value, 0, np.empty((0, 2)), 0.0, np.zeros(1, bool), 0.0)
    to_swaps(priced.grid, 0, np.empty((0, 2)))
