"""Measure what each mechanism of the search is worth, by switching it off.

    python benchmarks/search_ablation.py --workers 2 --out book/results/search_ablation.csv

Every variant of the search solves the same generated instances, with the same seeds and the same
number of iterations. The table gives the mean change against the full search, in percent, for each
family of instances. A positive number means that the search is worse without the mechanism. The
row "other seeds" changes nothing but the seeds, and so shows how much is chance. The column "time"
is the change in processor time, because an iteration without a mechanism may be quicker.

The measure is the avoidable cost. The best cost of "packing" is 0, so there it is the makespan.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import public
from search_common import Row, record, run_all

import agvlib
from agvlib import Instance, Yard
from agvlib.extras.search.method import search
from agvlib.extras.search.search_settings import DEFAULT_SETTINGS, SearchSettings

Changes = dict[str, Any]
"""New values for some settings, whose names are written as "group.field"."""

WITHOUT: dict[str, Changes] = {
    "floating swaps": {"frequent_swaps.max_floating_slot": 0},
    "interchanging distant tasks": {"frequent_swaps.interchange_share": 0},
    "search over swap patterns": {"patterns.share": 0},
    "population": {"population.max_size": 1},
    "copying the best solutions": {"population.select": False},
    "spare energy": {"speed.max_spare_steps": 0},
    "safety margin": {"speed.safety_margin": 0},
    "spare energy and safety margin": {"speed.max_spare_steps": 0, "speed.safety_margin": 0},
    "low-speed runs": {"speed.counted_shares": ()},
    "quadratic penalty": {"penalties.quadratic_weight": 0},
    "adaptive penalties": {"penalties.adaptation": 1},
    "extra repair of infeasible routes": {
        "penalties.max_force": 1,
        "penalties.repair_share": 0,
        "penalties.construction_repairs": 0,
    },
    "renewing the neighbours": {"neighbours.refresh_iterations_per_task": 10**9},
    "cross-exchange": {"moves.exchange": False},
    "exchanging long strings": {"moves.max_exchanged_stops": 3},
    "reordering a route": {"moves.reorder": False},
    "ruin and recreate": {"moves.ruin_share": 0, "moves.small_fleet_ruin_share": 0},
    "moving a swap in a ruin": {"moves.swap_move_chance": 0},
    "inserting at a random speed": {"moves.random_speed_chance": 0},
    "ignoring batteries when inserting": {"moves.ignore_battery_chance": 0},
    "adding or dropping a swap": {"moves.repair_swaps": False},
}
"""For each mechanism, the changes that switch it off. Two that overlap are also tried as a pair."""

FIRST_SEED = 7000
"""The instances are generated from this seed on. No other benchmark uses these seeds."""

MAX_COUNTED_TASKS = 100
"""A larger instance gets only the iterations of this many tasks, to keep the study short."""

BATTERY = 10
RECHARGE_S = 60
"""The battery and the duration of a recharge in the family "packing", as in ASP-BC."""


def punctual(seed: int) -> Instance:
    """A terminal with enough AGVs, where only empty metres and speed are left to save."""
    return agvlib.generate(60, 10, 5, 10, seed=seed)


def busy(seed: int) -> Instance:
    """A terminal with too few AGVs, where most of the cost is delay."""
    return agvlib.generate(66, 3, 5, 10, seed=seed, robots=2)


def small(seed: int) -> Instance:
    """Two AGVs with slow handling, where the best plan often needs the last drop of a battery."""
    yard = Yard(handling_s=120, threshold_kwh=4)
    return agvlib.generate(13, 2, 2, 4, seed=seed, robots=1, horizon_s=7200, yard=yard)


def large(seed: int) -> Instance:
    """A terminal with just enough AGVs, many of which must hurry to a swap."""
    yard = Yard(threshold_kwh=3)
    return agvlib.generate(500, 26, 20, 40, seed=seed, robots=8, horizon_s=4 * 3600, yard=yard)


def very_large(seed: int) -> Instance:
    """A shift with so many battery cycles that even a rare error of the speed estimate occurs."""
    return agvlib.generate(2000, 60, 20, 40, seed=seed, robots=7, horizon_s=8 * 3600)


def free_delay(seed: int) -> Instance:
    """A terminal in which delay costs nothing, so AGVs hurry only to reach the last swaps."""
    instance = agvlib.generate(60, 4, 4, 8, seed=seed, yard=Yard(threshold_kwh=2))
    return instance.with_parameters(delay_price_per_h=0)


def small_batteries(seed: int) -> Instance:
    """A busy terminal in which a battery lasts about eight tasks."""
    yard = Yard(handling_s=30, threshold_kwh=2)
    return agvlib.generate(60, 4, 4, 8, seed=seed, yard=yard)


def quick_swaps(seed: int) -> Instance:
    """A terminal with wide windows and quick swaps, in which a battery lasts about four tasks."""
    yard = Yard(handling_s=30, threshold_kwh=1, window_s=900)
    instance = agvlib.generate(60, 4, 8, 16, seed=seed, robots=2, horizon_s=7200, yard=yard)
    return instance.replace(station=instance.station.replace(swap_s=60))


def packing(seed: int) -> Instance:
    """Jobs without windows, of which a battery lasts two or three, as in ASP-BC.

    The jobs are made by cutting nearly full batteries into pieces, so a tight packing exists. They
    are due at the makespan that perfectly balanced AGVs would have with that packing.
    """
    random = np.random.RandomState(seed)
    fleet = int(random.randint(2, 9))
    batteries = 28
    energies: list[float] = []
    for _ in range(batteries):
        shares = random.dirichlet([4] * random.randint(2, 4))
        energies.extend(shares * random.uniform(0.985, 1) * BATTERY)
    random.shuffle(energies)
    durations_s = np.abs(random.normal(20, 16, len(energies))).round()
    makespan_s = math.ceil((durations_s.sum() + RECHARGE_S * (batteries - fleet)) / fleet)
    return public.makespan_question(
        durations_s, np.array(energies), fleet, BATTERY, RECHARGE_S, makespan_s
    )


def tight_routing(seed: int) -> Instance:
    """Cumulative routing with no station, in which the batteries are 95% full in total."""
    random = np.random.RandomState(seed)
    places = random.uniform(0, 100, (61, 2))
    metres = np.linalg.norm(places[:, None] - places, axis=2)
    demands = random.randint(1, 30, len(places))
    fleet = 6
    return public.cumulative(metres, demands, math.ceil(demands[1:].sum() / fleet / 0.95), fleet)


FAMILIES: dict[str, Callable[[int], Instance]] = {
    "punctual": punctual,
    "busy": busy,
    "small": small,
    "large": large,
    "very large": very_large,
    "free delay": free_delay,
    "small batteries": small_batteries,
    "quick swaps": quick_swaps,
    "packing": packing,
    "tight routing": tight_routing,
}


def changed(settings: SearchSettings, changes: Changes) -> SearchSettings:
    """A copy of the settings with some changes."""
    for name, value in changes.items():
        group, field = name.split(".")
        settings = settings.replace(**{group: getattr(settings, group).replace(**{field: value})})
    return settings


@cache
def instance_of(family: str, number: int) -> Instance:
    return FAMILIES[family](FIRST_SEED + number)


def run(variant: str, family: str, number: int, iterations_per_task: int) -> Row:
    """Solve one instance with one variant. The measure is NaN if no schedule is found."""
    instance = instance_of(family, number)
    settings = changed(DEFAULT_SETTINGS, WITHOUT.get(variant, {}))
    seed = 1 if variant == "other seeds" else 0
    iterations = iterations_per_task * min(len(instance.tasks), MAX_COUNTED_TASKS)
    began_s = time.process_time()
    try:
        schedule = search(instance, seed, iterations=iterations, search_settings=settings).schedule
        measure = public.makespan_s(schedule) if family == "packing" else schedule.cost.avoidable
    except agvlib.NoScheduleError:
        measure = math.nan
    process_s = round(time.process_time() - began_s, 3)
    identity = {"variant": variant, "family": family, "instance": number, "iterations": iterations}
    return identity | {"measure": measure, "process_s": process_s}


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """The geometric mean of each variant's change in percent, and its runs without a schedule."""
    measures = rows.pivot(index=["family", "instance"], columns="variant", values="measure")
    log_ratios = np.log(measures.div(measures["full"], axis=0))
    table = 100 * np.expm1(log_ratios.groupby("family").mean()).T
    table = table.loc[rows["variant"].unique(), rows["family"].unique()]

    process_s = rows.groupby("variant")["process_s"].sum()
    table["time"] = 100 * (process_s / process_s["full"] - 1)
    table["failures"] = measures.isna().sum()
    return table.drop("full")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--instances", type=int, default=20, help="in each family (default 20)")
    parser.add_argument("--iterations", type=int, default=2000, help="a task (default 2000)")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--mechanisms", nargs="+", choices=WITHOUT, default=list(WITHOUT))
    parser.add_argument("--workers", type=int, default=1, help="single-core runs side by side")
    parser.add_argument("--out", type=Path, help="a CSV file for the single runs")
    args = parser.parse_args()
    if min(args.instances, args.iterations, args.workers) < 1:
        parser.error("--instances, --iterations and --workers must be at least 1")

    cases = []
    variants = ["full", "other seeds", *args.mechanisms]
    # The variants of one instance run one after another, so that their times can be compared.
    for number, family, variant in product(range(args.instances), args.families, variants):
        cases.append((variant, family, number, args.iterations))
    rows = run_all(run, cases, args.workers)
    if args.out:
        record(rows, args.out, args.workers)
    print(summary(pd.DataFrame(rows)).round(1).to_string())


if __name__ == "__main__":
    main()
