"""How tightly the bounds trap the optimum of congested cases.

    python benchmarks/bounds.py [NAME ...] [--search-s 30] [--bound-s 150] [--workers 2]

Updates book/results/bounds.csv, in about 12 minutes. The 21 cases are
part of `agvlib run table4`.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

import agvlib
from agvlib.bounds.assignment import assignment_bound
from agvlib.bounds.prove import prove
from agvlib.experiments.provenance import provenance
from agvlib.experiments.results import read_rows, write_rows
from agvlib.experiments.runs import Run
from agvlib.model.problem import as_problem

ROOT = Path(__file__).parents[1]
NAMES = ["tight-160", "mixed-200", "R8", "R8-1", "R8-2", "R8-3", "R8-4", "R10"]


def measure(name: str, search_s: float, bound_s: float) -> dict:
    path = ROOT / "tests" / "data" / f"{name}.json"
    if path.exists():
        instance = agvlib.read_instance(path)
    else:
        case, _, seed = name.partition("-")
        instance = Run(case, "search", instance=int(seed or 0)).make_instance()
    result, problem = agvlib.solve(instance, time_limit_s=search_s), as_problem(instance)
    began = time.perf_counter()
    result = result.with_bound(prove(problem, result.cost.total, bound_s).bound)
    return {
        "instance": name,
        "seed": result.schedule.seed,
        "total": result.cost.total,
        "avoidable": result.cost.avoidable,
        "bound": result.bound,
        "bound_s": round(time.perf_counter() - began),
        "search_s": search_s,
        "quick": assignment_bound(problem),
    } | provenance()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--search-s", type=float, default=30)
    parser.add_argument("--bound-s", type=float, default=150)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.workers) as pool:
        run = partial(measure, search_s=args.search_s, bound_s=args.bound_s)
        rows = pd.DataFrame(pool.map(run, args.names))
    print(rows.iloc[:, :8].to_string(index=False))
    path = ROOT / "book" / "results" / "bounds.csv"
    rows = pd.concat([read_rows(path), rows]).drop_duplicates("instance", keep="last")
    write_rows(path, rows.sort_values("instance", key=lambda names: names.map(NAMES.index)))


if __name__ == "__main__":
    main()
