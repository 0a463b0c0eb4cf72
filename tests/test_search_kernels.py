"""The search's short cuts, each held against the long way round."""

from collections import Counter

import numpy as np
import pytest

import agvlib
from agvlib.exact.speed import solve_route
from agvlib.extras.search import solution as solution_module
from agvlib.extras.search.anneal import anneal
from agvlib.extras.search.arrays import NONE, SWAP
from agvlib.extras.search.cooling import CoolingSchedule
from agvlib.extras.search.evaluation import estimate_value, final_value, visit, walk_from
from agvlib.extras.search.linked_routes import (
    insert_after,
    remove_after,
    undo,
    update_edited_routes,
)
from agvlib.extras.search.pattern_proposals import ANY_NUMBER, propose_pattern
from agvlib.extras.search.search_settings import DEFAULT_SETTINGS, FrequentSwapSettings
from agvlib.extras.search.solution import Solution
from agvlib.model.plan import build_schedule, top_levels
from agvlib.model.problem import as_problem
from agvlib.model.stops import encode_swap
from tests.instances import random_instance


def built(instance, iterations=0, progress=1, settings=DEFAULT_SETTINGS):
    state = Solution(as_problem(instance), settings, seed=1)
    schedule = CoolingSchedule(settings, scale=0.05, task_s=100, initial_temperature=1)
    schedule.set_penalties(state, progress)
    state.construct()
    state.anneal(iterations, 1e-3, 0.2)
    return state


def exact_cost(state):
    return sum(solve_route(state.problem, *route)[0] for route in enumerate(state.plan))


def assert_consistent(state):
    """Every task is done once, the robots are counted, and no cost is out of date."""
    stops = Counter(stop for route in state.plan for stop in route)
    assert all(stops[task] == 1 for task in range(state.task_count))
    booked = [stops[encode_swap(period)] for period in range(state.problem.periods)]
    assert state.arrays.booked.tolist() == booked
    assert max(booked, default=0) <= state.problem.robots
    fresh = state.copy(0)
    fresh.arrays.nodes["previous"] = NONE
    fresh.evaluate()
    routes = state.arrays.routes
    assert fresh.arrays.routes["cost"] == pytest.approx(routes["cost"], rel=1e-12)
    assert fresh.arrays.routes["infeasible"].tolist() == routes["infeasible"].tolist()


@pytest.mark.parametrize("name", ["S3", "S7", "M1"])
def test_the_estimate_is_just_below_the_cost_at_the_best_speeds(name):
    state = built(agvlib.case(name).with_parameters(battery_threshold_kwh=None))
    assert 0.998 * exact_cost(state) < state.cost <= exact_cost(state)


def test_with_one_speed_the_estimate_is_exact():
    state = built(agvlib.case("M1").with_fixed_speed(4), 2000)
    assert state.cost == pytest.approx(exact_cost(state), rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_an_insertion_costs_what_a_walk_says_and_can_be_undone(seed):
    instance = random_instance(seed, tasks=8).with_parameters(use_all_vehicles=False)
    state = built(instance.with_fixed_speed(3), 50, progress=0.5)
    task = max(max(state.plan, key=len))
    state.arrays.move.edits = 0
    remove_after(state.arrays, state.arrays.nodes[task].previous)
    state.evaluate()
    state.refresh_neighbours()
    arrays = state.arrays
    nodes = arrays.nodes
    places = [node for node in arrays.neighbours[state.stops[0]] if nodes[node].route != NONE]
    assert len(places) > 5
    for previous in places:
        route = arrays.routes[nodes[previous].route]
        rest = nodes[previous].next
        before = state.plan
        value = route["value"]
        walk = visit(arrays, walk_from(nodes[previous]), nodes[task])
        quick = estimate_value(arrays, visit(arrays, walk, nodes[rest]), nodes[rest])
        full = final_value(arrays, walk, rest, np.inf)
        arrays.move.edits = 0
        insert_after(arrays, previous, task, 0)
        assert quick - 1e-9 <= full == pytest.approx(route["value"])
        undo(arrays)
        update_edited_routes(arrays)
        assert state.plan == before and route["value"] == pytest.approx(value)


@pytest.mark.filterwarnings("ignore:overflow")  # the random numbers wrap around by design
@pytest.mark.parametrize("seed", range(12))
def test_the_kernels_do_the_same_as_plain_python(seed, monkeypatch):
    """Compiled code checks no index, but Python does."""
    instance = random_instance(seed, tasks=6, vehicles=1 + seed % 3)
    compiled = built(instance)
    compiled.anneal(60, 10, 0.5)
    monkeypatch.setattr(solution_module, "anneal", anneal.py_func)
    plain = built(instance)
    plain.anneal(60, 10, 0.5)
    assert plain.plan == compiled.plan
    assert_consistent(plain)


@pytest.mark.parametrize("seed", range(20))
def test_no_move_leaves_a_stale_cost(seed):
    state = built(random_instance(seed, tasks=25, vehicles=1 + seed % 4), progress=0.2)
    for temperature in (10, 0.1, 0.001):
        state.anneal(2000, temperature, 0.3)
        assert_consistent(state)


def test_the_fluid_model_replans_the_swaps_and_keeps_the_rules():
    base, seen = built(agvlib.generate(100, 6, 5, 10, robots=2), 5000), set()
    for seed in range(8):
        state = base.copy(seed)
        assert propose_pattern(
            state, np.random.RandomState(seed), 1e6, ANY_NUMBER if seed % 2 else 1
        )
        assert_consistent(state)
        seen.add(str(state.plan))
    assert len(seen) > 2
    ample = built(agvlib.case("M1").with_parameters(battery_threshold_kwh=1e3))
    assert not propose_pattern(ample, np.random.RandomState(0), 1e6, 1)


def floating(instance):
    """First routes, under rules in which swaps float and any two tasks may change places."""
    frequent_swaps = FrequentSwapSettings(interchange_share=0.4)
    settings = DEFAULT_SETTINGS.replace(frequent_swaps=frequent_swaps)
    state = Solution(as_problem(instance), settings, seed=1)
    schedule = CoolingSchedule(settings, 0.05, 100, 1, swaps_float=True)
    schedule.set_penalties(state, 0.5)
    state.construct()
    return state


def quick_swaps(seed, robots):
    yard = agvlib.Yard(threshold_kwh=1, window_s=600)
    instance = agvlib.generate(24, 3, 4, 8, seed=seed, robots=robots, yard=yard)
    return instance.replace(station=instance.station.replace(swap_s=40)).with_fixed_speed(3)


@pytest.mark.parametrize("seed", range(20))
def test_floating_swaps_never_overbook_the_station(seed):
    state = floating(random_instance(seed, tasks=25, vehicles=1 + seed % 4))
    for temperature in (10, 0.1, 0.001):
        state.anneal(1000, temperature, 0.3)
        stops = Counter(stop for route in state.plan for stop in route)
        booked = [stops[encode_swap(period)] for period in range(state.problem.periods)]
        assert all(stops[task] == 1 for task in range(state.task_count))
        assert state.arrays.booked.tolist() == booked
        assert max(booked, default=0) <= state.problem.robots


@pytest.mark.parametrize("robots", [1, 3])
def test_with_floating_swaps_the_checker_confirms_the_estimate(robots):
    instance = quick_swaps(0, robots)
    state = floating(instance)
    for _ in range(30):
        state.anneal(200, 1e-3, 0.2, growth=2)
    levels = top_levels(state.problem, state.plan)
    schedule = build_schedule(instance, state.problem, state.plan, levels)
    assert state.swap_count > 3
    assert schedule.cost.total == pytest.approx(state.cost, rel=1e-9)


def test_a_floating_swap_with_a_free_robot_waits_less_than_a_period():
    state = floating(quick_swaps(1, robots=3))
    state.anneal(2000, 0.01, 0.2)
    assert_consistent(state)
    nodes = state.arrays.nodes
    swaps = nodes[(nodes["kind"] == SWAP) & (nodes["route"] != NONE)]
    waits_s = swaps["earliest_s"] - swaps["arrival_s"]
    assert len(swaps) > 3 and waits_s.min() > -1e-6 and waits_s.max() < 40


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("seed", range(3))
def test_floating_swaps_and_interchanges_do_the_same_in_plain_python(seed, monkeypatch):
    compiled = floating(quick_swaps(seed, robots=1))
    plain = compiled.copy(seed)
    compiled = compiled.copy(seed)
    compiled.anneal(20, 1, 0.3)
    monkeypatch.setattr(solution_module, "anneal", anneal.py_func)
    plain.anneal(20, 1, 0.3)
    assert plain.plan == compiled.plan
