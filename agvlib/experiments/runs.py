"""One run of an experiment: what to solve, how, and the row of results that it gives."""

import contextlib
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from agvlib import cases
from agvlib.errors import NoScheduleError
from agvlib.experiments.provenance import provenance
from agvlib.heuristics.settings import GASettings
from agvlib.model.instance import Instance
from agvlib.model.schedule import check
from agvlib.solve import HEURISTICS, solve

# Tasks, AGVs, cranes and blocks. Table 5 gives its own. Table 6 gives tasks and AGVs, and Table 7
# only tasks: its 160-task cost is that of Table 6 at 10 AGVs, and we make the other two as busy.
TABLE5 = {
    f"{letter}{row + 1}": (tasks, fleet + row, cranes, 2 * cranes)
    for letter, tasks, fleet, cranes in (("A", 20, 2, 2), ("B", 80, 7, 4), ("C", 160, 15, 7))
    for row in range(7)
}
TABLE6 = {f"R{fleet}": (160, fleet, 7, 14) for fleet in (8, 10, 12)}
TABLE7 = {"V20": (20, 2, 2, 4), "V80": (80, 5, 4, 8), "V160": (160, 10, 7, 14)}

VARIANTS: dict[str, dict[str, dict[str, Any]]] = {
    "baseline": {},
    "threshold 5 kWh": {"yard": {"threshold_kwh": 5}},
    "threshold 10 kWh": {"yard": {"threshold_kwh": 10}},
    "window 15 s": {"yard": {"window_s": 15}},
    "window 120 s": {"yard": {"window_s": 120}},
    "alpha 0": {"parameters": {"alpha": 0}},
    "equal evaluations": {"settings": {"evaluations": 10_000, "patience": 500}},
}
"""Other values of what the paper leaves out."""


@dataclass(frozen=True)
class Run:
    """All that decides a result, besides the code. A speed of 0 means speed control."""

    case: str
    method: str
    instance: int = 0
    seed: int = 0
    variant: str = "baseline"
    robots: int = 3
    speed_m_s: float = 0.0
    co2_price_per_t: float = 30.0
    iterations: int = 0  # 0 leaves it to the method, as for the time limit
    time_limit_s: float = 0.0
    prove: bool = False

    def make_instance(self) -> Instance:
        """The instance that this run solves."""
        variant = VARIANTS[self.variant]
        yard = cases.Yard(**variant.get("yard", {}))
        if self.case in cases.CASES:
            instance = cases.case(self.case, self.instance, yard)
        else:
            size, use_all = (TABLE5 | TABLE6 | TABLE7)[self.case], self.case not in TABLE5
            instance = cases.generate(
                *size, seed=self.instance, use_all_vehicles=use_all, yard=yard
            )
        assert instance.station is not None
        instance = instance.replace(
            station=instance.station.replace(robots=self.robots),
            parameters=instance.parameters.replace(
                co2_price_per_t=self.co2_price_per_t, **variant.get("parameters", {})
            ),
        )
        return instance.with_fixed_speed(self.speed_m_s) if self.speed_m_s else instance


def execute(run: Run) -> dict[str, Any]:
    """Do one run. Its status is ``optimal``, ``feasible``, ``none found`` or ``impossible``."""
    _warm_up(run.method)
    settings = GASettings(**VARIANTS[run.variant].get("settings", {}))
    try:
        result = solve(
            run.make_instance(),
            run.method,
            seed=run.seed,
            iterations=run.iterations or None,
            time_limit_s=run.time_limit_s or None,
            bound=run.prove,
            settings=settings if run.method in HEURISTICS else None,
        )
    except NoScheduleError as error:
        return (
            asdict(run) | {"status": "impossible" if error.proven else "none found"} | provenance()
        )

    visits, trace = check(result.schedule).visits, result.trace
    row = {
        "status": result.status,
        **{
            part: getattr(result.cost, part)
            for part in ("total", "loaded", "empty", "delay", "avoidable")
        },
        "bound": result.bound,
        "co2_kg": sum(visit.co2_kg for visit in visits),
        "delay_s": sum(visit.delay_s for visit in visits),
        "last_start_s": max(visit.start_s for visit in visits),
        "swaps": sum(visit.kind == "swap" for visit in visits),
        "runtime_s": round(result.runtime_s, 4),
    }
    if run.method in HEURISTICS:  # these three costs are at top speed, before speed control
        row |= {"evaluations": result.evaluations, "generations": len(trace) - 1}
        row |= {"first_best": trace[0]["best"], "best_at_50": trace[:51][-1]["best"]}
        row |= {"last_best": trace[-1]["best"]}
    return asdict(run) | row | provenance()


@cache
def _warm_up(method: str) -> None:
    """Load the compiled code, so that the first run's time is like the others'."""
    with contextlib.suppress(NoScheduleError):
        solve(cases.generate(3, 2, 1, 1), method, iterations=1)
