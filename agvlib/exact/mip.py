"""Solving and exporting the MIP."""

import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agvlib.errors import InputError, NoScheduleError, SolverError, unknown
from agvlib.io.files import PathLike, atomic
from agvlib.model.instance import Instance
from agvlib.model.plan import as_plan, build_schedule
from agvlib.model.problem import Problem, as_problem
from agvlib.model.result import Result
from agvlib.model.schedule import Schedule
from agvlib.progress import progress_bar

if TYPE_CHECKING:
    from agvlib.exact.formulation import Formulation

FORMS = ("compact", "paper")
MAX_VARIABLES = 1_000_000


def formulate(problem: Problem, form: str = "compact", ceiling: float = np.inf) -> "Formulation":
    """State one of the two forms, unless it would be too large."""
    from agvlib.exact.compact_form import CompactForm
    from agvlib.exact.paper_form import PaperForm

    if form not in FORMS:
        raise InputError(unknown("form", form, FORMS))
    n, fleet, speeds = len(problem.origin), len(problem.start), len(problem.speeds)
    if form == "compact":
        variables = (n + fleet) * (3 * n + 4 * problem.periods + 12 * speeds)
    else:
        variables = (n + 1) * (n + 2 * problem.periods * problem.robots) * fleet * (1 + 3 * speeds)
    if variables > MAX_VARIABLES:
        raise InputError(
            f"the {form} form of the MIP would have about {variables:,} variables; "
            f"the limit is {MAX_VARIABLES:,}. Use the method 'search'."
        )
    return CompactForm(problem, ceiling) if form == "compact" else PaperForm(problem)


def solve_mip(
    instance: Instance,
    problem: Problem,
    *,
    form: str = "compact",
    solver: str = "highs",
    seed: int = 0,
    time_limit_s: float | None = None,
    start: Schedule | None = None,
    workers: int = 1,
) -> Result:
    """Solve one form of the MIP. The result is never worse than `start`."""
    from agvlib.exact.backends import BACKENDS, Job
    from agvlib.exact.speed import at_best_speeds

    began = time.perf_counter()
    trace: list[dict[str, float]] = []
    known = as_plan(instance, start) if start else None
    best = build_schedule(instance, problem, *known) if known else None
    mip = formulate(problem, form, best.cost.total if best else np.inf)
    size = best.cost.total if best else problem.price_per_kwh * mip.least_kwh.sum()

    def record(cost: float) -> None:
        if cost < (trace[-1]["best"] * (1 - 1e-9) if trace else np.inf):
            trace.append(
                {"iteration": len(trace), "seconds": time.perf_counter() - began, "best": cost}
            )

    with progress_bar("mip", time_limit_s, "s") as bar:

        def watch(cost: float) -> None:
            record(cost)
            bar.update(min(int(time.perf_counter() - began), time_limit_s or np.inf) - bar.n)

        watch(best.cost.total if best else np.inf)
        left = max(time_limit_s - (time.perf_counter() - began), 0.01) if time_limit_s else np.inf
        values = mip.start_values(*known) if known else {}
        scale = 1e3 / max(size, 1e-3)
        answer = BACKENDS[solver](Job(mip.model, scale, values, left, seed, workers, watch))

    if answer.values is not None:
        # The solver's speeds hold only within its tolerances, so they are chosen again, exactly.
        if (found := at_best_speeds(instance, problem, mip.read_plan(answer.values))) is None:
            raise SolverError(f"the routes from {solver} hold only within its tolerances")
        best = found if best is None or found.cost.total < best.cost.total else best
    if best is None:
        if answer.bound == np.inf:
            raise NoScheduleError("the MIP is infeasible, at any speeds and swaps", proven=True)
        raise NoScheduleError("the MIP stopped without one. Allow more time, or try 'search'.")
    record(best.cost.total)
    # A start that uses the checker's tolerance can lie outside the model; then nothing is proven.
    return Result(best, trace=tuple(trace)).with_bound(answer.bound if answer.bound < np.inf else 0)


def write_mip(instance: Instance, path: PathLike, form: str = "compact") -> None:
    """Write the ``"compact"`` or the ``"paper"`` form of the MIP as an .lp or .mps file."""
    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError("a MIP is written to a file that ends in .lp or .mps", str(path))
    model = formulate(as_problem(instance), form).model
    with atomic(path) as scratch, tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / f"model{suffix}"  # HiGHS takes the format from the name
        model.writeModel(str(written))
        scratch.write_bytes(written.read_bytes())
