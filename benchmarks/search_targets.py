"""Measure the search against reference costs, and record search_targets.csv.

    python benchmarks/search_targets.py OUTSIDE --workers 2

OUTSIDE holds public benchmarks as instance files, and published.csv with the columns instance and
published_cost. Each gets 1 s, and a seed that misses the published cost is run again for the 10 s
that the target allows; the column limit_s says which. About 4 minutes on two cores.
"""

from pathlib import Path

import pandas as pd
from search_common import EXAMPLES, Row, measure, options, record, run_all

import agvlib

TOLERANCE = 1e-6


def load(source: str | Path) -> agvlib.Instance:
    return agvlib.read_instance(source) if isinstance(source, Path) else agvlib.case(source)


def given_cost(path: Path) -> float:
    return agvlib.read_schedule(load(path), path.with_suffix(".schedule.json")).cost.total


def proven_optimum(name: str) -> float:
    """The optimum if the bound proves it, starting from a schedule of an unused seed; else NaN."""
    result = agvlib.solve(load(name), seed=1000, bound=True)
    return result.cost.total if result.status == "optimal" else float("nan")


def best_gsaaga(name: str) -> float:
    instance = load(name)
    return min(
        measure(lambda seed=seed: agvlib.solve(instance, "gsaaga", seed=seed).schedule)["total"]
        for seed in range(10)
    )


def run(target: str, source: str | Path, reference: float, limits_s: list[float], seed: int) -> Row:
    instance = load(source)
    for limit_s in limits_s:
        row = measure(lambda s=limit_s: agvlib.solve(instance, seed=seed, time_limit_s=s).schedule)
        if row["total"] <= reference * (1 + TOLERANCE):
            break
    name = source.stem if isinstance(source, Path) else source
    known = {"target": target, "instance": name, "seed": seed, "reference": reference}
    return known | {"limit_s": limit_s} | row


def main() -> None:
    args = options(__doc__)
    cases = list(agvlib.CASES)
    small = [name for name in cases if name.startswith("S")]
    optima = run_all(proven_optimum, zip(small), args.workers)
    gsaaga = run_all(best_gsaaga, zip(cases), args.workers)
    tiny = [EXAMPLES / f"tiny-{name}.json" for name in ("one-robot", "speeds", "two-swaps")]
    busy = [EXAMPLES / f"{name}.json" for name in ("tight-160", "mixed-200")]
    published = pd.read_csv(args.outside / "published.csv").itertuples(index=False)

    goals = [("given", path, given_cost(path), [10]) for path in busy]
    goals += [("optimum", path, given_cost(path), [2]) for path in tiny]
    goals += [("optimum", name, cost, [2]) for name, cost in zip(small, optima, strict=True)]
    goals += [("published", args.outside / f"{n}.json", cost, [1, 10]) for n, cost in published]
    goals += [("gsaaga", name, cost, [1]) for name, cost in zip(cases, gsaaga, strict=True)]
    rows = run_all(run, [(*g, seed) for g in goals for seed in range(args.seeds)], args.workers)

    table = record(rows, args.out / "search_targets.csv", args.workers)
    columns = ["reference", "total", "seconds"]
    summary = table.groupby(["target", "instance"], sort=False)[columns].median()
    summary["met"] = summary["total"] <= summary["reference"] * (1 + TOLERANCE)
    summary["met"] = summary["met"].where(summary["reference"].notna(), "no proof")
    print(summary.to_string())


if __name__ == "__main__":
    main()
