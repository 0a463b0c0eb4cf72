"""What every method returns."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from agvlib.model.checker import Cost
from agvlib.model.instance import Record
from agvlib.model.schedule import Schedule, check

if TYPE_CHECKING:
    import pandas as pd

OPTIMALITY_GAP = 1e-6
"""A schedule is called optimal when a bound is within this share of its cost."""


@dataclass(frozen=True, repr=False)
class Result(Record):
    """A checked schedule, and the story of the run that found it.

    `evaluations` counts the candidates that were priced. `trace` has a row for each generation
    or improvement, with at least ``iteration``, ``seconds`` and ``best``. `proof` names the
    model that gave the `bound`. `changes` says how the schedule differs from its start.
    """

    schedule: Schedule
    runtime_s: float = 0.0
    evaluations: int = 0
    trace: tuple[dict[str, float], ...] = field(default=())
    proof: str | None = None
    changes: tuple[str, ...] = ()

    @property
    def cost(self) -> Cost:
        """The schedule's cost and its parts."""
        return self.schedule.cost

    @property
    def status(self) -> str:
        """``"optimal"`` if that is proven, else ``"feasible"``."""
        return self.schedule.status

    @property
    def bound(self) -> float | None:
        """A proven lower bound on the total cost of any schedule, if one was sought."""
        return self.schedule.bound

    @property
    def gap(self) -> float | None:
        """The share of the total cost that a better schedule might still save."""
        return self._gap_over(self.cost.total)

    @property
    def avoidable_gap(self) -> float | None:
        """The share of the avoidable cost that a better schedule might still save."""
        return self._gap_over(self.cost.avoidable)

    @property
    def history(self) -> pd.DataFrame:
        """The `trace` as a data frame."""
        import pandas as pd

        return pd.DataFrame(
            self.trace, columns=None if self.trace else ["iteration", "seconds", "best"]
        )

    def with_bound(self, bound: float, proof: str | None = None) -> Result:
        """Return a copy with the better of its own bound and this one, and the status it proves."""
        total, noise = self.cost.total, self._rounding()
        if bound > total * (1 + 10 * OPTIMALITY_GAP) + 100 * noise:
            raise AssertionError(f"the bound {bound} is above a checked schedule's cost, {total}")
        if bound <= max(self.bound or 0, self.cost.floor):
            proof = self.proof or ("floor" if self.bound is None else None)
        bound = float(min(max(bound, self.bound or 0, self.cost.floor), total))
        status = "optimal" if total - bound <= OPTIMALITY_GAP * total + noise else "feasible"
        return self.replace(schedule=self.schedule.replace(bound=bound, status=status), proof=proof)

    def _rounding(self) -> float:
        """The cost of the last digits of the clock, which grow with its origin."""
        visits = check(self.schedule).visits
        seconds = sum(4 * math.ulp(visit.start_s) for visit in visits if visit.delay_s)
        return self.schedule.instance.parameters.delay_price_per_h / 3600 * seconds

    def _gap_over(self, base: float) -> float | None:
        if self.bound is None:
            return None
        return (self.cost.total - self.bound) / base if base > 1e-12 * self.cost.total else 0.0

    def _summary(self) -> dict[str, str]:
        schedule, cost = self.schedule, self.cost
        visits = check(schedule).visits
        rows = {
            "instance": schedule.instance.name,
            "method": f"{schedule.method}, seed {schedule.seed}",
            "status": self.status,
            "total cost": f"{cost.total:.6f}",
            "loaded": f"{cost.loaded:.6f}",
            "empty": f"{cost.empty:.6f}",
            "delay": f"{cost.delay:.6f}",
            "avoidable": f"{cost.avoidable:.6f}",
            "late tasks": str(sum(visit.delay_s > 1e-6 for visit in visits)),
            "swaps": str(sum(visit.kind == "swap" for visit in visits)),
        }
        if self.bound is not None:
            rows["bound"] = f"{self.bound:.6f}"
            rows["gap"] = f"{self.gap:.3%} of total, {self.avoidable_gap:.3%} of avoidable"
        if self.proof:
            rows["proof"] = self.proof
        if self.changes:
            rows["changes"] = "\n".join(self.changes)
        return rows

    def __repr__(self) -> str:
        lines = (f"{name:<11} {value}" for name, value in self._summary().items())
        return "\n".join(line.replace("\n", "\n" + " " * 12) for line in lines)

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th scope="row">{name}</th><td>{html.escape(value)}</td></tr>'.replace(
                "\n", "<br>"
            )
            for name, value in self._summary().items()
        )
        return f'<table class="dataframe"><tbody>{rows}</tbody></table>'
