"""Measure the search's time and memory up to the largest instance, and record search_scale.csv.

    python benchmarks/search_scale.py --workers 2

The shift has 2,000 tasks and 60 AGVs, and its 8 cranes take 8 hours over them. The rush has the
same under 20 cranes, in a wider yard. The port has 10,000 tasks, 1,000 AGVs and 100 cranes. Every
run has a process of its own, whose peak memory includes Python and Numba. Needs Linux or macOS.
About 3 minutes on two cores.
"""

import resource
import sys

from search_common import Row, measure, options, record, run_all

import agvlib

CRANES = {"growth": 8, "shift": 8, "rush": 20, "port": 100}
ITERATIONS_A_TASK = 300


def run(series: str, tasks: int, limit_s: float | None, seed: int) -> Row:
    cranes, vehicles = CRANES[series], 1000 if series == "port" else max(24, 60 * tasks // 2000)
    robots, blocks = (100, 60) if series == "port" else (3 * cranes // 8, 2 * cranes)
    instance = agvlib.generate(tasks, vehicles, cranes, blocks, robots=robots, horizon_s=8 * 3600)
    iterations = None if limit_s else ITERATIONS_A_TASK * tasks
    row = measure(
        lambda: (
            agvlib.solve(instance, seed=seed, time_limit_s=limit_s, iterations=iterations).schedule
        )
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
    size = {"series": series, "tasks": tasks, "vehicles": vehicles, "cranes": cranes}
    return (
        size
        | {"seed": seed, "limit_s": limit_s, "iterations": iterations, "peak_mb": peak_mb}
        | row
    )


def main() -> None:
    args = options(__doc__, public=False)
    seeds = range(args.seeds)
    cases: list[tuple] = [("port", 10_000, 60, 0), ("shift", 2000, 60, 0)]
    cases += [("rush", 2000, 10, 0)]
    cases += [("shift", 2000, 10, seed) for seed in seeds]
    cases += [("growth", n, None, seed) for n in (2000, 1000, 500, 200) for seed in seeds[:1]]
    rows = run_all(run, cases, args.workers, fresh=True)
    table = record(rows, args.out / "search_scale.csv", args.workers)
    groups = table.groupby(["series", "tasks", "limit_s"], dropna=False)
    print(groups[["seconds", "peak_mb", "total", "avoidable"]].median().to_string())


if __name__ == "__main__":
    main()
