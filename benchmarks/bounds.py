"""How tightly the bounds trap the optimum of congested cases.

    python benchmarks/bounds.py [--search-s 30] [--bound-s 150] [--workers 2]

Records book/results/bounds.csv. The 21 cases are part of `agvlib run table4`.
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
from agvlib.experiments.results import write_rows
from agvlib.experiments.runs import Run
from agvlib.model.problem import as_problem

ROOT = Path(__file__).parents[1]


def measure(name: str, search_s: float, bound_s: float) -> dict:
    path = ROOT / "tests" / "data" / f"{name}.json"
    instance = agvlib.read_instance(path) if path.exists() else Run(name, "search").make_instance()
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
    parser.add_argument("--search-s", type=float, default=30)
    parser.add_argument("--bound-s", type=float, default=150)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.workers) as pool:
        run = partial(measure, search_s=args.search_s, bound_s=args.bound_s)
        rows = pd.DataFrame(pool.map(run, ["tight-160", "mixed-200", "R8", "R10"]))
    print(rows.iloc[:, :8].to_string(index=False))
    write_rows(ROOT / "book" / "results" / "bounds.csv", rows)


if __name__ == "__main__":
    main()
