"""A schedule: routes for an instance, and where they came from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from agvlib.model.checker import Cost, Verdict, Visit, check_routes
from agvlib.model.instance import Instance, Record
from agvlib.model.routes import Route

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Schedule(Record):
    """Routes for an instance.

    `status` is ``"optimal"`` or ``"feasible"``, and `bound` a proven lower bound on the total
    cost. `claimed_total` is the cost according to whoever made the routes; `cost` is the checker's.
    """

    instance: Instance
    routes: tuple[Route, ...]
    method: str | None = None
    seed: int | None = None
    status: str = "feasible"
    bound: float | None = None
    claimed_total: float | None = None

    def __repr__(self) -> str:
        return f"<Schedule of {self.instance.name}: total {self.cost.total:.6f}>"

    def replace(self, **changes: Any) -> Schedule:
        """Return a copy with the given fields changed."""
        copy = super().replace(**changes)
        if (
            "_verdict" in vars(self)
            and copy.routes is self.routes
            and copy.instance is self.instance
        ):
            vars(copy)["_verdict"] = self._verdict  # checking 10,000 tasks takes half a second
        return copy

    @cached_property
    def _verdict(self) -> Verdict:
        return check_routes(self.instance, self.routes)

    @property
    def cost(self) -> Cost:
        """The cost and its parts, as the checker finds them."""
        return self._verdict.cost

    def to_frame(self) -> pd.DataFrame:
        """One row for each stop, with its times, speeds, energy and CO2."""
        import pandas as pd  # here, so that the command line starts without it

        return pd.DataFrame(self._verdict.visits, columns=Visit._fields).astype({"robot": "Int64"})


def check(schedule: Schedule) -> Verdict:
    """Judge a schedule against every rule of the model, and price it. True if all rules hold."""
    return schedule._verdict
