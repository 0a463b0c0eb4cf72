"""Properties that every method and every bound must have, against optima found by enumeration."""

from functools import cache

import numpy as np
import pytest

import agvlib
from agvlib.bounds import assignment
from agvlib.bounds.columns import improve_prices
from agvlib.bounds.prove import prove
from agvlib.bounds.relaxation import Mesh, Relaxation
from agvlib.model.problem import as_problem
from agvlib.solve import HEURISTICS, METHODS
from agvlib.timer import Timer
from tests.brute_force import optimum
from tests.instances import TINY, example, example_schedule, random_instance

SEEDS = range(100, 140)


@cache
def solved(seed):
    instance = random_instance(seed, 3, 2)
    if seed % 4:  # the strong bound needs every task to take time
        instance = instance.replace(tasks=[task.replace(handling_s=10) for task in instance.tasks])
    return instance, optimum(instance)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_is_checked_and_none_beats_the_optimum(seed):
    instance, best = solved(seed)
    for method in METHODS:
        try:
            result = agvlib.solve(instance, method, seed=seed, iterations=300)
        except agvlib.NoScheduleError as error:
            assert best is None or (method != "mip" and not error.proven)
            continue
        assert agvlib.check(result.schedule).feasible
        assert result.schedule.claimed_total == pytest.approx(result.cost.total)
        assert result.cost.total >= best - 1e-9
        if method in HEURISTICS:
            assert result.cost.total <= result.trace[-1]["best"] + 1e-12  # speed control
        if method == "mip":
            assert (result.status, result.cost.total) == ("optimal", pytest.approx(best, rel=1e-6))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_is_above_the_optimum(seed, monkeypatch):
    instance, best = solved(seed)
    if best is None:
        pytest.skip("this instance has no schedule")
    problem, slack = as_problem(instance), 1e-9 + 1e-8 * best
    quick = assignment.assignment_bound(problem)
    monkeypatch.setattr(assignment, "MAX_ASSIGNED", 0)
    assert assignment.assignment_bound(problem) <= quick + slack <= best + 2 * slack

    proof = prove(problem, ceiling=1.3 * best + 1e-4, timer=Timer(20))
    assert proof.bound <= best + slack
    if seed % 4:
        relaxation, prices = Relaxation(problem), np.zeros(len(instance.tasks) + problem.periods)
        for mesh in (Mesh(8.0, 16, 1e-3), Mesh(2.0, 200, 1e-7)):
            rounds = improve_prices(relaxation, mesh, prices, best + 1e-4, best / 4 + 1e-5)
            assert max(bound for bound, _ in rounds) <= best + slack
        assert proof.bound == pytest.approx(best, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("name", TINY)
def test_enumeration_proves_the_tiny_optima(name):
    best = example_schedule(name).claimed_total
    proof = prove(as_problem(example(name)), ceiling=1.5 * best, timer=Timer(45))
    assert proof.plan
    assert proof.bound == pytest.approx(best, rel=1e-7)


def test_a_heuristic_keeps_its_own_schedule_and_gets_a_gap():
    plain, bounded = (agvlib.solve(agvlib.case("S1"), "greedy", bound=b) for b in (False, True))
    assert bounded.schedule.routes == plain.schedule.routes
    assert (plain.gap, bounded.status) == (None, "feasible")
    assert bounded.gap == pytest.approx(1 - bounded.bound / plain.cost.total)
    assert bounded.gap < bounded.avoidable_gap < 1
    proven = agvlib.solve(agvlib.case("S1"), iterations=1, bound=True)
    assert (proven.status, proven.cost.total) == ("optimal", pytest.approx(bounded.bound))


@pytest.mark.parametrize("method", METHODS)
def test_no_tasks_give_an_empty_schedule(method):
    result = agvlib.solve(example("tiny-speeds").replace(tasks=[]), method, bound=True)
    assert (result.status, result.cost.total, len(result.schedule.to_frame())) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "gsaga"}, "did you mean 'gsaaga'"),
        ({"solver": "cplex"}, "unknown solver"),
        ({"seed": -1}, "seed must be"),
        ({"time_limit_s": float("nan")}, "time limit"),
        ({"workers": 0}, "workers must be"),
        ({"method": "mip", "settings": agvlib.GASettings()}, "settings are for"),
        ({"method": "ga", "start": example_schedule("tiny-speeds")}, "no starting schedule"),
        ({"start": example_schedule("tiny-one-robot")}, "breaks a rule"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(agvlib.InputError, match=words):
        agvlib.solve(example("tiny-speeds"), **arguments)
