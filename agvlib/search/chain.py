"""The outer loop: rounds of annealing, each from hot to cold, and the best plan between them."""

import math
from collections import Counter

import numpy as np

from agvlib.model.plan import Plan
from agvlib.model.problem import Problem
from agvlib.search.budget import Budget
from agvlib.search.compiled import below, uniform
from agvlib.search.incumbent import Incumbent
from agvlib.search.kick import Kick, kick
from agvlib.search.shortlist import read_plan
from agvlib.search.state import State

CAREFUL, EXACT, BOLD = (1.07, 0.9995), (1.0, 1.0), (0.0, 1.0)
"""The battery's charge for hurrying, and the share of it that may be used. Real speeds need a
little more energy than blended ones, so most rounds keep a margin. The others find the plans that
need the last drop, and the plans that hold only if an AGV slows down."""


class Chain:
    """One worker's search."""

    def __init__(self, problem: Problem, budget: Budget, seed: int = 0, stream: int = 0) -> None:
        p, self.budget = problem, budget
        self.state, self.best = State(p, seed, stream), Incumbent(p)
        self.best_estimate, self.done = math.inf, 0
        self.margin = self.best_margin = CAREFUL
        self.trace: list[dict[str, float]] = []
        t = self.state.tables
        self.floor = p.price_per_kwh * math.fsum(t.stops["loaded_kwh"])
        # Time is kept back for the last speed control, and more if that proves slower.
        self.kept_s = 0.015 + 2e-4 * t.tasks

        # Temperature and penalty are measured against an average task, so that no unit matters.
        leg_m = 3 * p.metres.mean()
        task_s = t.busy_s[: t.tasks, -1].mean() + leg_m * t.s_per_m[-1].mean()
        task_kwh = t.stops["loaded_kwh"][: t.tasks].mean() + leg_m * t.crawl_kwh_per_m
        fast_kwh = leg_m * p.empty_kwh_per_m[-1]
        self.largest_scale = p.price_per_s * task_s / 4 + p.price_per_kwh * fast_kwh
        self.usual_penalty = 10 * p.price_per_kwh + p.price_per_s * p.swap_s / (task_kwh or 1) or 1
        self.penalty = 10 * self.usual_penalty

    def run(self, start: Plan | None = None) -> None:
        """Search until the budget is spent. Temperatures are in the unit of `scale`."""
        state, dice, tasks = self.state, self.state.dice, self.state.tables.tasks
        length = 2000 + 50 * tasks + 0.6 * tasks**2
        tried: Counter[Kick] = Counter()
        if start and sum(map(len, start)) < state.routes.visits.shape[1]:  # else it has idle swaps
            self.consider(start, math.inf)
            state.set_plan(start)
        else:
            self.resume(CAREFUL)
            order = np.argsort(state.problem.latest_s, kind="stable")
            state.construct(order, 1e4 * self.usual_penalty)
            for margin in (CAREFUL, BOLD):  # a short round, to have a schedule and a scale of costs
                if not self.best.plan:
                    self.resume(margin)
                    self.cool(length / 2, 1, 0.3, until=min(1, self.spent() + 0.03), soft=False)
            self.resume(CAREFUL)
            self.cool(4 * length, hot=6, cold=0.15)

        while self.spent() < 0.9:  # a small problem can afford more variety, and more heat
            vary = uniform(dice) < 10 / (10 + tasks) or not self.best.plan
            plan = self.resume((CAREFUL, EXACT, BOLD)[below(dice, 3)] if vary else CAREFUL)
            if uniform(dice) < 0.7 and kick(state, plan, tried):
                self.cool(length, hot=1.5, cold=0.15, pin=True)
            else:
                self.cool(length, hot=0.7 * (5 + 300 / tasks) ** uniform(dice), cold=0.15)

        self.resume(self.best_margin)
        self.cool(math.inf, hot=0.5, cold=0.01, until=1, soft=False)

    def cool(
        self,
        length: float,
        hot: float,
        cold: float,
        until: float = 0.9,
        soft: bool = True,
        pin: bool = False,
    ) -> None:
        """Run a round of `length` iterations, or fewer if the share `until` of the budget is spent.

        A `soft` round begins with a low penalty, so that the routes can pass through plans that
        overdraw a battery. With `pin`, the swaps keep their slots until it is nearly over.
        """
        first, began, progress, usual = self.done, self.spent(), 0.0, self.usual_penalty
        tasks, vehicles = self.state.tables.tasks, len(self.state.routes.fleet)
        batch = max(1, min(length / 30, self.budget.iterations / 300, 500, 5e4 * vehicles / tasks))
        ruin_share = 0.04 + 1 / vehicles**2  # few routes have little to exchange
        while began < until and progress < 1:
            if soft and progress < 0.65:
                self.penalty = min(self.penalty, usual * 0.5 * 4 ** (progress / 0.65))
            temperature = self.scale() * hot * (cold / hot) ** progress
            count = int(min(batch, self.budget.iterations - self.done))
            pinned = pin and progress < 0.7
            feasible = self.state.anneal(count, temperature, self.penalty, ruin_share, pinned)
            self.done += count

            before = progress
            by_budget = (self.spent() - began) / (until - began)
            progress = min(1, max((self.done - first) / length, by_budget))
            self.penalty *= math.exp((22 if feasible < 0.3 * count else -10) * (progress - before))
            self.penalty = min(max(self.penalty, usual / 1e4), usual * 1e6)
        self.settle()

    def settle(self) -> None:
        """Put the round's shortlist through exact speed control, as far as that pays."""
        state, best, shortlist = self.state, self.best, self.state.shortlist
        state.anneal(0, 0, 0, 0)  # which puts the routes themselves on it
        tasks, vehicles = state.tables.tasks, len(state.routes.fleet)
        quota = self.done / 200 + 4000 / tasks
        for row in np.argsort(shortlist.costs, kind="stable").tolist():
            estimate = shortlist.costs[row]
            # Within the quota, plans that might win are priced; beyond it, those that should.
            might = best.stops_priced < quota and estimate < best.cost + 0.3 * self.scale()
            if not (might or estimate < self.best_estimate):
                break
            self.consider(read_plan(shortlist, row, tasks, vehicles), estimate)
            if best.plan and self.budget.is_over(self.kept_s):
                break
        shortlist.costs[:], shortlist.fingerprints[:] = np.inf, 0

    def consider(self, plan: Plan, estimate: float) -> None:
        """Price a plan exactly, and note it if it is the best."""
        before_s = self.budget.elapsed_s()
        if self.best.consider(plan):
            self.best_estimate, self.best_margin = estimate, self.margin
            seconds = self.budget.elapsed_s()
            self.trace.append({"iteration": self.done, "seconds": seconds, "best": self.best.cost})
        self.kept_s = max(self.kept_s, 2 * (self.budget.elapsed_s() - before_s))

    def resume(self, margin: tuple[float, float]) -> Plan:
        """Go back to the best plan, if there is one yet, and reckon its batteries with a margin."""
        state, self.margin = self.state, margin
        threshold_kwh = state.problem.threshold_kwh * margin[1] + 1e-10
        state.tables = state.tables._replace(allowance=margin[0], threshold_kwh=threshold_kwh)
        plan = self.best.plan or state.plan
        state.set_plan(plan)
        return plan

    def scale(self) -> float:
        """The unit of temperature: the cost that an average task might still avoid."""
        cost = min(self.best.cost, self.state.shortlist.costs.min())
        return min(max(cost - self.floor, 0) / self.state.tables.tasks, self.largest_scale)

    def spent(self) -> float:
        """The share of the budget that is gone: all of it, once nothing avoidable is left."""
        if self.best.cost <= self.floor:
            return 1.0
        return self.budget.spent(self.done, 1.4 * self.kept_s)
