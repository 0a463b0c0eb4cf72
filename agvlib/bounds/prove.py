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
from agvlib.model.plan import Plan
from agvlib.model.problem import Problem, floor_kwh
from agvlib.model.result import OPTIMALITY_GAP
from agvlib.progress import progress_bar

MAX_STRONG = 500
"""Above this many tasks only the quick bound is given."""
MAX_ENUMERATED = 30
"""Up to this many tasks a proof of optimality is tried."""
GOOD_ENOUGH = 1e-3
"""On larger instances, work stops at this gap."""
DEFAULT_SECONDS = 45
MESHES = 6


class Proof(NamedTuple):
    """A lower bound, and an optimal plan if the bound is the optimum."""

    bound: float
    plan: Plan | None = None


def prove(p: Problem, ceiling: float, time_limit_s: float | None = None) -> Proof:
    """Prove the best bound that the time allows, given the cost of a known schedule.

    The time does not count compilation. Ctrl-C returns the best bound so far.
    """
    best = Proof(assignment_bound(p))
    if len(p.origin) > MAX_STRONG or best.bound >= ceiling * (1 - OPTIMALITY_GAP):
        return best
    _compile(p)
    limit_s, began = time_limit_s or DEFAULT_SECONDS, time.perf_counter()
    with suppress(TooFine, KeyboardInterrupt), progress_bar("bound", limit_s, "s") as bar:
        for proof in refine(p, best.bound, ceiling, began + limit_s):
            if proof.plan:
                return proof
            best = proof if proof.bound > best.bound else best
            bar.update(min(int(time.perf_counter() - began), limit_s) - bar.n)
            if len(p.origin) > MAX_ENUMERATED and best.bound >= ceiling * (1 - GOOD_ENOUGH):
                break
    return best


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


def _compile(p: Problem) -> None:
    """Have Numba compile or load the kernels, on one task and a grid of one tick."""
    per_task = ("origin", "destination", "earliest_s", "latest_s", "handling_s", "load_kwh_per_m")
    one = p._replace(**{name: getattr(p, name)[:1] for name in per_task})
    priced = Relaxation(one).solve(np.zeros(1 + p.periods), Mesh(1e30, 1, 1.0))
    if len(p.origin) <= MAX_ENUMERATED:
        extend(priced.grid, priced.value, 0, np.empty((0, 2)), 0.0, np.zeros(1, bool), 0.0)
        to_swaps(priced.grid, 0, np.empty((0, 2)))
