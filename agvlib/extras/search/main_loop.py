"""The main loop of the search. `MainLoop.run` is the whole algorithm in outline."""

import math
from itertools import cycle

import numpy as np

from agvlib.extras.search.budget import Budget, Deadline
from agvlib.extras.search.cooling import CoolingSchedule, first_schedule
from agvlib.extras.search.cost_scale import average_task, cost_scale, costs_per_task
from agvlib.extras.search.incumbent import Incumbent
from agvlib.extras.search.population_annealing import anneal_population
from agvlib.extras.search.search_settings import SearchSettings
from agvlib.extras.search.solution import Solution
from agvlib.extras.search.swap_patterns import SEED_LIMIT, PatternSearch
from agvlib.model.plan import Plan
from agvlib.model.problem import Problem, floor_kwh


class MainLoop:
    """One search, from the first routes to the best plan.

    Attributes
    ----------
    incumbent : Incumbent
        The best plan so far, at its exact cost.
    leader : Solution
        The solution from which the next run starts. After a run it is the one with the lowest
        estimated cost. `choose_best_plan` then replaces it by the incumbent, if there is one.
    schedule : CoolingSchedule
        The usual cooling schedule, at the present cost scale.
    """

    def __init__(
        self, problem: Problem, settings: SearchSettings, budget: Budget, seed: int
    ) -> None:
        self.settings = settings
        self.budget = budget
        self.random = np.random.RandomState(seed)
        self.task_count = len(problem.origin)
        self.floor = problem.price_per_kwh * math.fsum(floor_kwh(problem))
        self.average_task = average_task(problem)
        self.target_cost = self.floor

        self.incumbent = Incumbent(problem, settings.speed, budget)
        self.leader = Solution(problem, settings)
        self.patterns = PatternSearch(settings.patterns, budget, self.random)
        self.swaps_cause_delay = False
        self.schedule = first_schedule(problem, settings)

    def run(self, draft: Plan | None = None, target_cost: float = 0.0) -> None:
        """Search until the budget is spent, or until the cost is down to the target."""
        effort = self.settings.effort
        budget = self.budget

        self.target_cost = max(target_cost, self.floor)
        self.find_first_plan(draft)

        size_iterations = effort.round_iterations_per_squared_task * self.task_count**2
        longest_round = effort.round_iterations + size_iterations
        while budget.left() > 0:
            rounds_left = math.ceil(budget.left() / longest_round)
            iterations = budget.left() / rounds_left
            deadline = budget.deadline(iterations)

            self.try_low_speeds(iterations)
            promising = self.search_swap_patterns(iterations)
            self.anneal_until(deadline, promising)
            if rounds_left == 1:
                break
        self.choose_best_plan()

    def rescue(self) -> None:
        """After `run`, try to repair the leader if speed control has rejected every plan.

        The estimate can be too low for one battery cycle that all the good plans share. If more
        energy for speed is counted, that cycle appears overdrawn, and a repair changes it.
        """
        if self.leader.cost == math.inf:  # Even the estimate says that the leader breaks a rule.
            return
        force = self.settings.penalties.construction_force
        for counted_share in self.settings.speed.rescue_counted_shares:
            solution = self.leader.copy(self.random.randint(SEED_LIMIT))
            cautious = self.schedule.replace(counted_share=counted_share)
            cautious.set_penalties(solution, progress=1, force=force)
            solution.evaluate()
            solution.repair_thoroughly()
            self.incumbent.offer(solution)
            self.choose_best_plan()
            if self.incumbent.plan:
                return

    # The steps of the algorithm.

    def find_first_plan(self, draft: Plan | None) -> None:
        """Build routes or take the draft, and anneal briefly, to have a plan and a cost scale."""
        effort = self.settings.effort
        penalties = self.settings.penalties
        self.schedule.set_penalties(self.leader, progress=1, force=penalties.construction_force)
        if draft:
            self.leader.set_plan(draft)
        else:
            self.leader.construct()
        self.take_results([self.leader], self.leader)

        iterations = self.first_run_iterations()
        schedule = self.schedule.replace(initial_temperature=effort.first_run_temperature)
        if draft:
            iterations *= effort.polish_length
            schedule = schedule.replace(initial_temperature=effort.polish_temperature)
        self.anneal([self.leader], 1, iterations, schedule)

        if not self.budget.has_plan:  # Perhaps the batteries last only if the AGVs drive slowly.
            schedule = self.schedule.replace(
                initial_temperature=effort.first_run_temperature, counted_share=0
            )
            self.anneal([self.leader], 1, self.first_run_iterations(), schedule)

        early_control = self.settings.speed.early_control_iterations_per_task * self.task_count
        if self.budget.left() > early_control:
            self.choose_best_plan()

    def try_low_speeds(self, round_iterations: float) -> None:
        """On a small instance, look for plans that are feasible only if an AGV drives slowly."""
        speed = self.settings.speed
        if self.task_count > speed.low_speed_max_tasks or len(self.leader.problem.speeds) == 1:
            return
        share = min(speed.low_speed_share, speed.low_speed_share_times_tasks / self.task_count)
        iterations = round_iterations * share
        for counted_share in speed.counted_shares:
            schedule = self.schedule.replace(counted_share=counted_share)
            self.anneal([self.leader], speed.low_speed_solutions, iterations, schedule)
            self.choose_best_plan()

    def search_swap_patterns(self, round_iterations: float) -> list[Solution]:
        """If swaps cause delay, try other swaps. Return the most promising solutions, if any."""
        iterations = self.settings.patterns.share * round_iterations
        if not self.swaps_cause_delay or self.schedule.swaps_float or iterations == 0:
            return []
        if not self.patterns.run(self.leader, self.schedule, iterations):
            return []
        return self.patterns.ranked[: self.settings.population.final_size - 1]

    def anneal_until(self, deadline: Deadline, promising: list[Solution]) -> None:
        """Spend the rest of a round on runs of population annealing, each from the leader.

        If the search over swap patterns has found `promising` solutions, they join the first run.
        """
        effort = self.settings.effort
        if promising:
            per_task = effort.solution_iterations_per_task_after_patterns
            max_runs = effort.max_runs_after_patterns
        else:
            per_task = effort.solution_iterations_per_task
            max_runs = effort.max_runs
        per_task = min(per_task, effort.solution_iterations_per_squared_task * self.task_count)
        per_solution = per_task * self.task_count
        affordable_runs = self.budget.left(deadline) / per_solution / effort.min_solutions_per_run
        runs = int(np.clip(affordable_runs, 1, max_runs))

        for run in range(runs):
            iterations = self.budget.left(deadline) / (runs - run)
            size = np.clip(iterations / per_solution, 1, self.settings.population.max_size)
            if promising and run == 0:
                parents = [promising[0], self.leader, *promising[1:]]
                schedule = self.schedule
            else:
                parents = [self.leader]
                schedule = self.schedule.replace(counted_share=self.draw_counted_share())
            self.anneal(parents, size, iterations, schedule)
            self.choose_best_plan()

    def choose_best_plan(self) -> None:
        """Put the latest results through exact speed control, and let the best plan lead."""
        self.incumbent.evaluate_candidates(self.schedule.scale)
        self.leader = self.incumbent.solution or self.leader
        if self.incumbent.cost <= self.target_cost:
            self.budget.stop()

    # The parts of those steps.

    def anneal(
        self, parents: list[Solution], size: float, iterations: float, schedule: CoolingSchedule
    ) -> None:
        """Do one run of population annealing, on about `size` copies of the parents."""
        seeds = self.random.randint(SEED_LIMIT, size=self.budget.round_up(size)).tolist()
        population = [
            parent.copy(seed) for parent, seed in zip(cycle(parents), seeds, strict=False)
        ]
        population = anneal_population(population, schedule, iterations, self.budget)
        found = [solution.best for solution in population if solution.best]
        self.take_results(found, population[0])

    def take_results(self, found: list[Solution], last: Solution) -> None:
        """Choose the leader after a run, and fit the cooling schedule to that leader.

        The solutions that were `found` become candidates for the incumbent. `last` is the final
        state of the run's best survivor. It may break a rule, and leads if nothing is feasible.
        """
        for solution in found:
            self.incumbent.offer(solution)
        cheapest = min(self.leader, *found, last, key=lambda solution: solution.cost)
        self.leader = cheapest if cheapest.cost < math.inf else last

        self.leader.refresh_neighbours()
        costs = costs_per_task(self.leader, self.floor, self.average_task)
        delay_is_common = costs.delay > self.settings.patterns.min_delay_share * costs.avoidable
        self.swaps_cause_delay = delay_is_common and self.leader.swap_count > 0

        frequent = self.settings.frequent_swaps
        max_slot_s = frequent.max_floating_slot * self.average_task.duration_s
        swaps_float = self.swaps_cause_delay and self.leader.problem.swap_s <= max_slot_s
        scale = cost_scale(costs, self.average_task, self.settings.scale)
        self.schedule = self.schedule.replace(scale=scale, swaps_float=swaps_float)

    def first_run_iterations(self) -> float:
        """Return the length of a short run at the beginning of the search."""
        effort = self.settings.effort
        most = effort.first_run_iterations + effort.first_run_iterations_per_task * self.task_count
        return min(most, effort.first_run_share * self.budget.left())

    def draw_counted_share(self) -> float:
        """Return the share of the extra energy for speed that the next run counts.

        It is the usual share once there is a feasible plan. Until then, some runs count less.
        """
        if self.leader.cost < math.inf:
            return self.schedule.counted_share
        return float(self.random.choice(self.settings.speed.counted_shares_without_plan))
