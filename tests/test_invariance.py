"""No optimum moves, and no bound breaks, when the same problem is stated in other numbers."""

import random
from functools import cache

import pytest

import agvlib
from agvlib.exact.mip import solve_mip
from agvlib.model.problem import as_problem
from tests.brute_force import optimum
from tests.instances import DATA, example, random_instance, restated
from tests.solvers import each_solver

CHANGES = ["origin", "early fleet", "pause", "second", "metre", "coin", "kwh", "all units"]


@cache
def changed(change, seed):
    """An instance in awkward numbers and its optimum, which is found in ordinary ones."""
    rng = random.Random(f"{change} {seed}")
    while True:
        plain = random_instance(rng.randrange(10**6), 3, 2)
        plain = plain.with_parameters(speeds_m_s=plain.parameters.speeds_m_s[:2])
        plain = plain.replace(tasks=[task.replace(handling_s=10) for task in plain.tasks])
        if change == "origin" and seed % 2:  # the slots from second 0 must be within their limit
            awkward = restated(plain, origin_s=300 * 20_000)
        elif change == "origin":
            awkward = restated(plain := plain.replace(station=None), origin_s=1.77e9)
        elif change in ("early fleet", "pause"):
            first = 0 if change == "early fleet" else 1
            plain, awkward = (put_off(plain, first, by_s) for by_s in (1e5, 1.77e9))
            plain = plain.with_parameters(delay_price_per_h=7.2)
            awkward = awkward.replace(parameters=plain.parameters)
        else:
            sizes = {"second": (1e-2, 1e6), "metre": (1e-4, 1e6), "coin": (1e-10, 1e9)}
            sizes["kwh"] = (0.1, 1e6)
            units = {
                name: sizes[name][rng.randrange(2)]
                for name in sizes
                if change in (name, "all units")
            }
            awkward = restated(plain, **units)
        best = optimum(plain)
        if best and (change != "pause" or best < 100):  # else a task is late by the whole pause
            return awkward, best * (units.get("coin", 1) if change not in CHANGES[:3] else 1)


def put_off(instance, first, by_s):
    later = [
        t.replace(earliest_s=t.earliest_s + by_s, latest_s=t.latest_s + by_s)
        for t in instance.tasks
    ]
    return instance.replace(tasks=[*instance.tasks[:first], *later[first:]])


@each_solver
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("change", CHANGES)
def test_the_mip_proves_the_same_optimum(change, seed, solver):
    instance, best = changed(change, seed)
    cold = solve_mip(instance, as_problem(instance), solver=solver)
    for result in (cold, agvlib.solve(instance, "mip", solver=solver)):
        assert result.status == "optimal"
        assert result.cost.total == pytest.approx(best, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("change", CHANGES)
def test_the_search_and_the_bound_meet_at_the_same_optimum(change, seed):
    instance, best = changed(change, seed)
    result = agvlib.solve(instance, iterations=3000, bound=True)
    assert result.cost.total == pytest.approx(best, rel=1e-5, abs=0)
    assert result.status == "optimal"


@pytest.mark.parametrize("coin", [1e-12, 1e9])
def test_a_poor_schedule_is_not_optimal_in_any_currency(coin):
    result = agvlib.solve(restated(agvlib.case("S1"), coin=coin), "greedy", bound=True)
    assert result.status == "feasible"
    assert result.gap == pytest.approx(agvlib.solve(agvlib.case("S1"), "greedy", bound=True).gap)


@each_solver
def test_a_task_that_is_late_by_years_gets_no_false_proof(solver):
    instance = example("tiny-speeds").with_parameters(use_all_vehicles=True, speeds_m_s=(3,))
    late = agvlib.Vehicle("late", available_s=1e9)
    instance = instance.replace(tasks=instance.tasks[:3], vehicles=[instance.vehicles[0], late])
    result, best = solve_mip(instance, as_problem(instance), solver=solver), optimum(instance)
    assert result.bound <= best * (1 + 1e-9)
    assert result.status == "feasible" or result.cost.total == pytest.approx(best, rel=1e-6)


@each_solver
@pytest.mark.parametrize(
    ("name", "best"),
    [("false-optimal", 1.136548), ("epoch-assert", 0.034959), ("mip-round-numbers", 0.005924)],
)
def test_awkward_files(name, best, solver, tmp_path):
    instance = agvlib.read_instance(DATA / "numerics" / f"{name}.json")
    result = agvlib.solve(instance, "mip", solver=solver)
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(best, abs=1e-6))
    assert agvlib.solve(instance).cost.total == pytest.approx(result.cost.total, rel=1e-6)
    for form in ("compact", "paper"):
        agvlib.write_mip(instance, tmp_path / "model.lp", form)


@pytest.mark.parametrize("method", ["search", "mip", "gsaaga"])
@pytest.mark.parametrize("closed", [{"horizon_s": 0}, {"robots": 0}, {"horizon_s": 1e-12}])
def test_a_station_without_slots(method, closed):
    instance = agvlib.read_instance(DATA / "numerics" / "no-slots.json")
    station = instance.station.replace(horizon_s=3600).replace(**closed)
    instance = instance.replace(station=station, tasks=instance.tasks[:4])
    result = agvlib.solve(instance, method, bound=True)
    assert "swap" not in set(result.schedule.to_frame()["kind"])


@pytest.mark.parametrize("method", ["search", "mip", "gsaaga"])
def test_tasks_that_are_never_late(method, tmp_path):
    instance = example("tiny-speeds").with_parameters(speeds_m_s=(3,))
    instance = instance.replace(tasks=[t.replace(latest_s=1e15) for t in instance.tasks[:3]])
    assert agvlib.solve(instance, method, bound=True).bound == pytest.approx(optimum(instance))
    agvlib.write_mip(instance, tmp_path / "model.lp", "paper")
