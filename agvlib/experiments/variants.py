"""Small comparisons of GA settings, quick enough for a chapter to run as it is read."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, MaxNLocator

from agvlib.cases import case
from agvlib.experiments.evidence import interval
from agvlib.heuristics.settings import GASettings
from agvlib.plots.style import PALETTE, axes
from agvlib.solve import solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def run_variants(
    name: str, variants: Mapping[str, GASettings], instances: int = 8, method: str = "ga"
) -> pd.DataFrame:
    """Run each variant once on the first `instances` instances of a case: a row a run."""
    return pd.DataFrame(
        {"variant": label, "instance": seed, **_run(name, seed, method, settings)}
        for label, settings in variants.items()
        for seed in range(instances)
    )


@cache  # a chapter uses the same baseline many times
def _run(name: str, seed: int, method: str, settings: GASettings) -> dict[str, float]:
    result = solve(case(name, seed), method, seed=seed, settings=settings)
    return {
        "total": result.cost.total,
        "avoidable": result.cost.avoidable,
        "generations": result.trace[-1]["iteration"],
        "evaluations": result.evaluations,
    }


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant's means, and its avoidable cost as a ratio to the first variant's.

    The ratio is the geometric mean over the instances, with a 95% paired t interval.
    """
    table = runs.drop(columns="instance").groupby("variant", sort=False).mean()
    table = table.round({"generations": 0, "evaluations": 0})
    logs = _ratios(runs).apply(np.log)
    intervals = [interval(logs[variant]) for variant in table.index]
    table[["ratio", "low", "high"]] = np.exp(intervals).round(3)
    return table.astype({"generations": int, "evaluations": int}).rename_axis(None)


def plot_variants(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the ratios of `summarise` with their intervals, over a dot for each instance."""
    table, ratios = summarise(runs).iloc[1:], _ratios(runs)
    ax = axes(ax, 7, 1.1 + 0.36 * len(table))
    for row, (label, line) in enumerate(table.iterrows()):
        ax.plot(ratios[label], np.full(len(ratios), row - 0.2), ".", color="#999999")
        ax.plot([line["low"], line["high"]], [row, row], color=PALETTE[0], linewidth=2)
        ax.plot(line["ratio"], row, "o", color=PALETTE[0])
    ax.axvline(1, color="black", linewidth=0.8)
    ax.set_yticks(range(len(table)), table.index)
    ax.set(xscale="log", ylim=(len(table) - 0.5, -0.6))
    low, high = ax.get_xlim()
    if high > 8 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    ax.set_xlabel(f"avoidable cost (ratio to {ratios.columns[0]}; lower is better)")
    return ax


def _ratios(runs: pd.DataFrame) -> pd.DataFrame:
    costs = runs.pivot(index="instance", columns="variant", values="avoidable")
    costs = costs[runs["variant"].unique()]
    return costs.div(costs.iloc[:, 0], axis=0)
