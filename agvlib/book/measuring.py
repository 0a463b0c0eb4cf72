"""How the chapters on the GA measure a change to it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import agvlib

if TYPE_CHECKING:
    import pandas as pd


def measure(
    case: str, variants: dict[str, agvlib.GASettings], method: str = "ga", instances: int = 8
) -> agvlib.Comparison:
    """Run a method with each of some settings, on the same instances of a case."""
    methods = {label: {"method": method, "settings": s} for label, s in variants.items()}
    return agvlib.compare(methods, [agvlib.case(case, n) for n in range(instances)], seeds=1)


def summarise(found: agvlib.Comparison) -> pd.DataFrame:
    """Each variant's ratio to the first, and its mean avoidable cost and effort."""
    effort = found.runs.groupby("method", sort=False)[["generations", "evaluations"]].mean()
    ratios = found.against(cost="avoidable")[["ratio", "low", "high"]]
    ratios = ratios.reindex(effort.index, fill_value=1).round(3)
    return ratios.join(found.summary["avoidable"]).join(effort.round().astype(int))
