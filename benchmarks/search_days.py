"""Run the search on the four busy days, and record search_days.csv.

    python benchmarks/search_days.py --workers 2

One core gets 10 s and 60 s. Then, with three seeds, one core for 20 s is set against two for 10 s.
A schedule that beats the best known takes its place. About 16 minutes on two cores.
"""

import best
from search_common import DAYS, Row, measure, named, options, record, run_all

import agvlib


def run(name: str, cores: int, limit_s: float, seed: int) -> tuple[Row, agvlib.Schedule]:
    instance, found = named(name), []

    def solve() -> agvlib.Schedule:
        found.append(agvlib.solve(instance, seed=seed, time_limit_s=limit_s, workers=cores))
        return found[0].schedule

    row = {"instance": name, "cores": cores, "limit_s": limit_s, "seed": seed} | measure(solve)
    print(*row.values(), flush=True)
    return row | {"iterations": found[0].evaluations}, found[0].schedule


def main() -> None:
    args = options(__doc__, public=False)

    def runs(cores: int, limit_s: float, seeds: int) -> list[tuple]:
        return [(name, cores, limit_s, seed) for seed in range(seeds) for name in DAYS]

    few = min(args.seeds, 3)
    alone = runs(1, 10, args.seeds) + runs(1, 60, args.seeds) + runs(1, 20, few)
    done = run_all(run, alone, args.workers) + run_all(run, runs(2, 10, few), 1)
    table = record([row for row, _ in done], args.out / "search_days.csv", args.workers)
    print(table.groupby(["instance", "cores", "limit_s"])["total"].median().to_string())
    for row, schedule in done:
        best.enter(row["instance"], schedule)


if __name__ == "__main__":
    main()
