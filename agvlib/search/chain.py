"""One chain of annealing: its rounds, its temperature and its penalty."""

import math
import time
from collections.abc import Callable

import numpy as np

from agvlib.model.plan import Plan
from agvlib.model.problem import Problem
from agvlib.search.anneal import anneal
from agvlib.search.compiled import new_dice
from agvlib.search.routes import empty_routes, set_route
from agvlib.search.shortlist import empty_shortlist
from agvlib.search.tables import Tables

HOT, COLD = 0.3, 0.01
"""The first and last temperature of a round, as shares of a task's mean avoidable cost."""

ROUND = 200

ALLOWANCES = (1.25, 1.0, 0.0)
"""Blended speeds use a little less energy than real ones, so the first round leaves a margin.
Later rounds also try plans that leave none, and plans that hold only if the AGVs slow down."""


class Chain:
    """Anneals in rounds, each from hot to cold. A large problem has time for only one."""

    def __init__(self, problem: Problem, tables: Tables, seed: int, stream: int) -> None:
        self.problem, self.tables = problem, tables._replace(allowance=ALLOWANCES[0])
        self.dice = new_dice(seed, stream)
        self.current, self.trial = empty_routes(problem, tables), empty_routes(problem, tables)
        self.shortlist = empty_shortlist(self.current, rows=64)
        self.loose, self.clocks = np.zeros(tables.tasks, np.int64), np.zeros(len(tables.s_per_m))
        self.floor = problem.price_per_kwh * math.fsum(tables.stops["loaded_kwh"])
        self.done = 0
        self.history: list[tuple[int, float, float]] = []  # iteration, time, estimated cost

        # To begin with, overdrawing by a task's energy is as bad as a swap's time in delay.
        metres = problem.metres.sum(axis=2).mean()
        task_kwh = (
            tables.stops["loaded_kwh"][: tables.tasks].mean() + metres * tables.crawl_kwh_per_m
        )
        self.task_kwh = task_kwh or 1.0
        self.usual_penalty = (
            10 * problem.price_per_kwh + problem.price_per_s * problem.swap_s / self.task_kwh
        ) or 1.0
        self.penalty = self.usual_penalty

    def begin(self, plan: Plan | None) -> None:
        """Take up a plan, or build one by inserting the tasks in the order of their windows."""
        t = self.tables
        for k in range(len(self.current.fleet)):
            route = [i if i >= 0 else t.tasks - 1 - i for i in plan[k]] if plan else []
            stops, caps = np.array(route, np.int64), np.full(len(route), len(self.clocks) - 1)
            set_route(t, self.current, k, stops, caps)
            set_route(t, self.trial, k, stops, caps)
        self.loose[:] = np.argsort(self.problem.latest_s, kind="stable")
        self.step(0 if plan else 1, 0.0, 100 * self.usual_penalty)

    def step(self, iterations: int, temperature: float, penalty: float) -> int:
        """Run the kernel, and note any new best."""
        state = self.tables, self.current, self.trial, self.shortlist
        scratch = self.dice, self.loose, self.clocks
        feasible = anneal(*state, iterations, temperature, penalty, *scratch)
        if (best := self.shortlist.costs.min()) < (self.history[-1][2] if self.history else np.inf):
            self.history.append((self.done, time.perf_counter(), float(best)))
        return feasible

    def temperature(self, progress: float) -> float:
        """Cool geometrically, on the scale of the cost that the current routes might avoid."""
        cost = min(math.fsum(self.current.fleet["cost"]), self.shortlist.costs.min())
        scale = max(cost - self.floor, 0) / self.tables.tasks
        return scale * HOT * (COLD / HOT) ** progress

    def run(self, iterations: float, deadline: float, halted: Callable[[], bool]) -> None:
        """Anneal until the iterations are done, the deadline has come, or `halted` says so."""
        tasks, rounds = self.tables.tasks, 0
        while self.done < iterations and (began := time.perf_counter()) < deadline:
            first, length = self.done, min(ROUND * tasks**2, iterations - self.done)
            batch = int(max(1, min(length / 40, 2000, 2e5 * len(self.current.fleet) / tasks)))
            while self.done < first + length and (now := time.perf_counter()) < deadline:
                if halted():
                    return
                progress = max((self.done - first) / length, (now - began) / (deadline - began))
                count = int(min(batch, first + length - self.done))
                self.done += count
                feasible = self.step(count, self.temperature(progress), self.penalty)
                self.penalty *= 1.5 if feasible < count / 2 else 0.9
                self.penalty = min(
                    max(self.penalty, 1e-4 * self.usual_penalty), 1e6 * self.usual_penalty
                )
            rounds += 1
            self.tables = self.tables._replace(allowance=ALLOWANCES[rounds % len(ALLOWANCES)])
            self.begin(None)
