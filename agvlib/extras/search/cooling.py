"""The cooling schedule: how the temperature falls, and the penalties rise, during one run.

Both depend on the run's *progress*, which goes from 0 to 1.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from agvlib.extras.search.cost_scale import average_task
from agvlib.extras.search.search_settings import SearchSettings
from agvlib.extras.search.solution import Solution
from agvlib.model.immutable import Record
from agvlib.model.problem import Problem


@dataclass(frozen=True)
class CoolingSchedule(Record):
    """The temperatures and penalties that the solutions of one run go through."""

    settings: SearchSettings
    scale: float
    """The cost scale, which is the unit of temperatures and penalties."""
    task_s: float
    """The duration of an average task."""
    initial_temperature: float
    """The temperature at the start, as a multiple of the scale."""
    counted_share: float = 1
    """The share of the extra energy for speed that counts against a battery."""
    swaps_float: bool = False
    """Whether each swap takes the first free period after its AGV arrives."""

    def temperature(self, progress: float) -> float:
        """Return the temperature. It falls geometrically, first slowly and at the end quickly."""
        cooling = self.settings.cooling
        logarithm = np.interp(progress, [0, cooling.cold_at, 1], self._log_temperatures)
        return self.scale * np.exp(logarithm)

    @cached_property
    def _log_temperatures(self) -> np.ndarray:
        cooling = self.settings.cooling
        return np.log([self.initial_temperature, cooling.cold, cooling.frozen])

    def set_penalties(self, solution: Solution, progress: float, force: float = 1) -> None:
        """Set a solution's penalties, of which the linear ones are multiplied by `force`.

        The penalties are low at first, so that the search can pass through solutions in which a
        battery is overdrawn or an AGV is late for a swap. This also passes on the schedule's other
        rules, such as whether swaps float.
        """
        penalties = self.settings.penalties
        problem = solution.problem
        rules = solution.arrays.rules
        task_kwh = solution.arrays.constants.task_kwh
        softness = 1 - progress
        forced_scale = self.scale * force

        rules.counted_share = self.counted_share
        rules.swaps_float = self.swaps_float
        interchange_share = self.settings.frequent_swaps.interchange_share
        rules.interchange_share = interchange_share if self.swaps_float else 0
        if problem.use_all_vehicles:
            rules.idle_penalty = penalties.idle_weight * forced_scale

        final_quadratic = penalties.quadratic_weight * self.scale / task_kwh**2
        rules.quadratic_penalty = final_quadratic / penalties.quadratic_growth**softness
        rules.margin_kwh = penalties.initial_margin * task_kwh * softness**penalties.margin_exponent

        final_per_kwh = penalties.linear_weight * forced_scale / task_kwh
        per_kwh = final_per_kwh / penalties.linear_growth**softness
        rules.min_penalty_per_kwh = per_kwh
        rules.max_penalty_per_kwh = penalties.max_multiple * per_kwh
        rules.offset_kwh = penalties.linear_offset * task_kwh

        time_value = penalties.task_duration_value * forced_scale / self.task_s
        final_per_s = penalties.late_weight * (force * problem.price_per_s + time_value)
        per_s = final_per_s / penalties.late_growth**softness
        rules.min_penalty_per_s = per_s
        rules.max_penalty_per_s = penalties.max_multiple * per_s

    def force(self, progress: float) -> float:
        """Return the multiple of the penalties for a solution that has not yet been feasible."""
        penalties = self.settings.penalties
        slope = 1 / penalties.forcing_share
        forcing_progress = max(slope * progress - (slope - 1), 0)
        return penalties.max_force**forcing_progress

    def penalty_factors(self, progress: float, batch_count: int) -> tuple[float, float]:
        """Return the factors for the penalty of a rule that is broken, and of one that holds.

        The two factors cancel out if the rule is broken in a target share of the batches, because
        ``growth**share * decay**(1 - share) == 1``. That share falls with the progress.
        `batch_count` is the number of batches in the epoch.
        """
        penalties = self.settings.penalties
        exponent = (penalties.adaptation_batches / batch_count) ** 0.5
        growth = penalties.adaptation ** min(exponent, penalties.max_adaptation_exponent)
        share = penalties.final_broken_share * penalties.broken_share_decline ** (1 - progress)
        decay = growth ** (share / (share - 1))
        return growth, decay


def first_schedule(problem: Problem, settings: SearchSettings) -> CoolingSchedule:
    """Return the usual schedule, with the cost of an average task as a first guess of the scale."""
    average = average_task(problem)
    is_large = len(problem.origin) > settings.speed.large_tasks
    return CoolingSchedule(
        settings=settings,
        scale=average.cost,
        task_s=average.duration_s,
        initial_temperature=settings.cooling.hot,
        counted_share=1 + settings.speed.safety_margin if is_large else 1,
    )


def ruin_share(solution: Solution) -> float:
    """Return the share of a solution's iterations that ruin and recreate."""
    moves = solution.settings.moves
    return moves.ruin_share + moves.small_fleet_ruin_share / solution.vehicle_count**2


def batches(
    solution: Solution, iterations: int, begin: float, end: float
) -> list[tuple[float, int]]:
    """Divide the iterations between two values of the progress into at least two batches.

    Returns the progress and the number of iterations of each batch.
    """
    cooling = solution.settings.cooling
    size = max(cooling.batch_iterations, cooling.batch_iterations_per_task * solution.task_count)
    size = min(size, cooling.batch_work * solution.vehicle_count / solution.task_count)
    count = max(int(iterations / size), 2)

    step = (end - begin) / (count - 1)
    progresses = [begin + batch * step for batch in range(count - 1)] + [end]
    limits = [iterations * batch // count for batch in range(count + 1)]
    sizes = [later - earlier for earlier, later in pairwise(limits)]
    return list(zip(progresses, sizes, strict=True))
