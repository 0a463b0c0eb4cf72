"""Measure the search's time and memory up to a whole shift, and record search_scale.csv.

    python benchmarks/search_scale.py --workers 2

The shift has 2,000 tasks and 60 AGVs, and its 8 cranes take 8 hours over them. The rush has the
same tasks and AGVs under 20 cranes, in a wider yard. Every run has a process of its own, whose peak
memory includes Python and Numba. The rush, and runs of 60 s, get fewer seeds. Needs Linux or
macOS. About 4 minutes on two cores.
"""

import resource
import sys

from search_common import Row, measure, options, record, run_all

import agvlib

CRANES = {"growth": 8, "shift": 8, "rush": 20}
ITERATIONS_A_TASK = 300


def run(series: str, tasks: int, limit_s: float | None, seed: int) -> Row:
    cranes, vehicles = CRANES[series], max(24, 60 * tasks // 2000)
    robots = 3 * cranes // 8
    instance = agvlib.generate(
        tasks, vehicles, cranes, 2 * cranes, robots=robots, horizon_s=8 * 3600
    )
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
    args = options(__doc__, outside=False)
    seeds = range(args.seeds)
    cases: list[tuple] = [("shift", 2000, 60, seed) for seed in seeds[:3]]
    cases += [("rush", 2000, limit_s, 0) for limit_s in (60, 10)]
    cases += [("shift", 2000, 10, seed) for seed in seeds]
    cases += [("growth", n, None, seed) for n in (2000, 1000, 500, 200) for seed in seeds[:3]]
    rows = run_all(run, cases, args.workers, fresh=True)
    table = record(rows, args.out / "search_scale.csv", args.workers)
    groups = table.groupby(["series", "tasks", "limit_s"], dropna=False)
    print(groups[["seconds", "peak_mb", "total", "avoidable"]].median().to_string())


if __name__ == "__main__":
    main()
