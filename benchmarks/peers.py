"""Run the search beside other solvers, on problems that each can state, and record peers.csv.

    pip install ".[peers]"
    python benchmarks/peers.py FOLDER --workers 2

FOLDER holds the public files: see public.py. Every point is a run of its own on one core,
priced by our checker. GSAAGA stops early, so it is restarted until its time is up. To save time the
search has one seed at 10 s, and PyVRP and GSAAGA three throughout. About 4 minutes on two cores.
"""

import itertools
import time
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import public
from peers_models import with_ortools, with_pyvrp
from search_common import Row, measure, named, options, record, run_all, warm_up

import agvlib

LIMITS_S = (10, 1, 0.3, 0.1)
PEERS = {"soft": ["ortools"], "hard": ["pyvrp"], "full": ["mip", "gsaaga"]}
PEER_SEEDS = {"ortools": 1, "mip": 1, "pyvrp": 3, "gsaaga": 3}


def instances(folder: Path) -> list[tuple[str, str, agvlib.Instance]]:
    """Three instances for each model: soft windows, hard windows, and the full one."""
    full = {name: named(name) for name in ("S7", "L7", "tight-160", "mixed-200")}
    soft = {
        name: full[name]
        .with_fixed_speed(4)
        .with_parameters(battery_threshold_kwh=None, use_all_vehicles=False)
        .replace(station=None)
        for name in ("L7", "tight-160", "mixed-200")
    }
    # For us a window is hard when a second's delay costs more than all the driving.
    hard = {"L7": soft["L7"].with_parameters(delay_price_per_h=36_000)}
    hard |= {n: public.load(folder, n) for n in ("RC201-50", "rbg086a")}
    del full["mixed-200"]
    models = {"soft": soft, "hard": hard, "full": full}
    return [(model, *named) for model, group in models.items() for named in group.items()]


def with_gsaaga(instance: agvlib.Instance, limit_s: float, seed: int) -> agvlib.Schedule | None:
    deadline, found = time.perf_counter() + limit_s, []
    for restart in itertools.count(100_000 * seed):
        if (left_s := deadline - time.perf_counter()) <= 0:
            break
        with suppress(agvlib.NoScheduleError):
            found.append(agvlib.solve(instance, "gsaaga", seed=restart, time_limit_s=left_s))
    return min((r.schedule for r in found), key=lambda s: s.cost.total, default=None)


def run(
    model: str, name: str, instance: agvlib.Instance, solver: str, limit_s: float, seed: int
) -> Row:
    others = {"ortools": with_ortools, "pyvrp": with_pyvrp, "gsaaga": with_gsaaga}
    if solver in others:
        row = measure(lambda: others[solver](instance, limit_s, seed))
    else:
        row = measure(
            lambda: agvlib.solve(instance, solver, seed=seed, time_limit_s=limit_s).schedule
        )
    release = version(solver if solver in ("ortools", "pyvrp") else "agvlib")
    known = {"model": model, "instance": name, "solver": solver, "release": release}
    return known | {"seed": seed, "limit_s": limit_s} | row


def load_peers() -> None:
    import_module("ortools.constraint_solver.pywrapcp")
    import_module("pyvrp")


def main() -> None:
    args = options(__doc__)
    problems = instances(args.public)
    cases = [
        (model, name, instance, solver, limit_s, seed)
        for limit_s in LIMITS_S
        for model, name, instance in problems
        for solver in ["search", *PEERS[model]]
        for seed in range(
            min(args.seeds, PEER_SEEDS.get(solver, 1 if limit_s == 10 else args.seeds))
        )
    ]
    # OR-Tools brings its own HiGHS, which cannot share a process with highspy.
    apart = ("ortools", "pyvrp")
    rows = run_all(run, [c for c in cases if c[3] in apart], args.workers, load_peers)
    rows += run_all(run, [c for c in cases if c[3] not in apart], args.workers, warm_up)
    table = record(rows, args.out / "peers.csv", args.workers)
    medians = table.groupby(["model", "instance", "solver", "limit_s"])["avoidable"].median()
    print(medians.unstack().to_string())


if __name__ == "__main__":
    main()
