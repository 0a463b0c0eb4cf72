"""A problem in numbers that a solver can be trusted with.

Solvers compare numbers to fixed tolerances. Times near 1.8e9 s, or costs near 1e-9, make them
"prove" what is false. So the MIP and the bounds work on a copy whose clock starts with the work,
whose long idle spells are cut short, and whose units make an average task as large as the paper's.
"""

import math
from typing import NamedTuple

import numpy as np

from agvlib.model.plan import Plan
from agvlib.model.problem import Problem, floor_kwh

USUAL_S, USUAL_KWH, USUAL_COST = 200, 0.3, 0.4
"""An average task of the paper's cases: its time, its energy, and the price of both."""
LONGEST_PAUSE_S = 1e5
"""In the new unit: what is kept of a pause through which some task could be late."""


class Rescaled(NamedTuple):
    """The copy, and the way back.

    A lower bound for the copy is one for the original, and its plans are feasible there. The two
    have the same optimum, unless that makes a task late through a pause that was cut short.
    """

    problem: Problem
    periods: np.ndarray  # the original number of each period
    money: float  # the new unit
    fixed: float  # the cost of delay before any vehicle is available

    def cost_in(self, cost: float) -> float:
        """An original cost as one of the copy."""
        return max(cost - self.fixed, 0.0) / self.money

    def cost_out(self, cost: float) -> float:
        """A cost of the copy as an original one."""
        return self.fixed + self.money * cost

    def plan_in(self, plan: Plan) -> Plan | None:
        """An original plan as one of the copy, or None if it swaps in a period that was cut."""
        new = {-1 - old: -1 - period for period, old in enumerate(self.periods.tolist())}
        if any(i < 0 and i not in new for stops in plan for i in stops):
            return None
        return [[new.get(i, i) for i in stops] for stops in plan]

    def plan_out(self, plan: Plan) -> Plan:
        """A plan of the copy as an original one."""
        return [[i if i >= 0 else -1 - int(self.periods[-1 - i]) for i in stops] for stops in plan]


def rescale(p: Problem) -> Rescaled:
    """Make the copy of a problem that has tasks and vehicles."""
    metres = p.metres.sum(axis=2)
    usual_m = metres[p.origin, p.destination].mean() + metres.mean()
    usual_s = p.handling_s.mean() + usual_m / p.speeds[p.loaded_top.max()]
    usual_kwh = floor_kwh(p).mean() + metres.mean() * p.empty_kwh_per_m[0]
    second, kwh = _unit(usual_s / USUAL_S), _unit(usual_kwh / USUAL_KWH)
    money = _unit((p.price_per_s * usual_s + p.price_per_kwh * usual_kwh) / USUAL_COST)

    earliest_s = np.maximum(p.earliest_s, p.available_s.min())
    latest_s = np.maximum(p.latest_s, earliest_s)
    fixed = p.price_per_s * (latest_s - p.latest_s).sum()

    # If no stop is put off without cause, all work is over so long after the last event before it.
    events = np.unique(np.append(earliest_s, p.available_s))
    driven_m = metres[p.origin, p.destination] + metres.max(axis=0)[p.origin]
    work_s = (p.handling_s + driven_m / p.speeds[0]).sum()
    if p.periods:
        work_s += len(p.origin) * (2 * p.swap_s + metres[:, p.station].max() / p.speeds[0])
    end_s = events[-1] + work_s
    long_s = max(2 * work_s, LONGEST_PAUSE_S * second)
    kept_s = np.where(events[1:] <= latest_s.min(), work_s + second, long_s)
    cut_from, cut_to = np.append(0, events[:-1] + kept_s), events
    if p.periods:  # the slots must stay in step
        cut_from = np.ceil(cut_from / p.swap_s) * p.swap_s
        cut_to = np.floor(cut_to / p.swap_s) * p.swap_s
    cuts = [(a, b) for a, b in zip(cut_from, cut_to, strict=True) if a < b]

    def clock(times_s: np.ndarray) -> np.ndarray:
        times_s = np.minimum(times_s, end_s)
        for a, b in reversed(cuts):
            times_s = np.where(times_s > a, a + np.maximum(times_s - b, 0), times_s)
        return times_s / second

    slots_s = np.arange(p.periods) * p.swap_s
    kept = slots_s <= end_s
    for a, b in cuts:
        kept &= (slots_s < a) | (slots_s >= b)
    most_kwh = driven_m.sum() * (p.empty_kwh_per_m[-1] + p.load_kwh_per_m.max())
    ample = p.threshold_kwh > p.used_kwh.max() + most_kwh + metres.max() * p.empty_kwh_per_m[-1]
    copy = p._replace(
        speeds=p.speeds * second,
        empty_kwh_per_m=p.empty_kwh_per_m / kwh,
        load_kwh_per_m=p.load_kwh_per_m / kwh,
        earliest_s=clock(earliest_s),
        latest_s=clock(latest_s),
        handling_s=p.handling_s / second,
        available_s=clock(p.available_s),
        used_kwh=p.used_kwh / kwh,
        periods=int(kept.sum()),
        swap_s=p.swap_s / second if kept.any() else 1.0,
        threshold_kwh=np.inf if ample else p.threshold_kwh / kwh,
        reserve_kwh=p.reserve_kwh / kwh,
        price_per_kwh=p.price_per_kwh * kwh / money,
        price_per_s=p.price_per_s * second / money,
    )
    return Rescaled(copy, np.flatnonzero(kept), money, float(fixed))


def _unit(size: float) -> float:
    """The power of 16 nearest to a size. Dividing by it rounds nothing."""
    return 16.0 ** round(math.log(size, 16)) if size > 0 else 1.0
