"""The search's short cuts, each held against the long way round."""

from collections import Counter

import numpy as np
import pytest

import agvlib
from agvlib.model.problem import as_problem
from agvlib.search import state as state_module
from agvlib.search.anneal import anneal
from agvlib.search.incumbent import Incumbent
from agvlib.search.insertion import insertion_cost, ruled_out
from agvlib.search.kick import kick
from agvlib.search.state import State
from tests.instances import random_instance


def built(instance, iterations=0):
    state = State(as_problem(instance))
    state.construct(np.argsort(state.problem.latest_s), 1e4)
    state.anneal(iterations, 1e-4, 100, 0.2)
    return state


def exact_cost(state):
    best = Incumbent(state.problem)
    best.consider(state.plan)
    return best.cost


@pytest.mark.parametrize("name", ["S3", "S7", "M1"])
def test_the_estimate_is_just_below_the_cost_at_the_best_speeds(name):
    state = built(agvlib.case(name).with_parameters(battery_threshold_kwh=None))
    assert 0.998 * exact_cost(state) < state.cost <= exact_cost(state)


def test_with_one_speed_the_estimate_is_exact():
    state = built(agvlib.case("M1").with_fixed_speed(4))
    assert state.cost == pytest.approx(exact_cost(state), rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_an_insertion_costs_what_it_was_priced_at(seed):
    instance = random_instance(seed, tasks=8).with_parameters(delay_price_per_h=7.2)
    state, penalty = built(instance), 3.0
    t, r, k = state.tables, state.routes, int(state.routes.fleet["tasks"].argmax())
    task = max(state.plan[k])
    rest = [i for i in state.plan[k] if i != task]

    def penalised(stops):
        state.set_route(k, stops)
        return r.fleet[k].cost + penalty * r.fleet[k].overdraw_kwh

    for stop, number in [(task, task)] + [
        (-1 - p, t.tasks + p) for p in range(state.problem.periods)
    ]:
        for at in range(len(rest) + 1):
            after, before = penalised([*rest[:at], stop, *rest[at:]]), penalised(rest)
            place = t, r, k, at + 1, number, t.usual_cap
            rise = insertion_cost(*place, penalty, np.inf, np.zeros(len(t.s_per_m)))
            assert rise == pytest.approx(after - before, abs=1e-12)


def test_no_position_is_ruled_out_that_would_have_done():
    state = built(agvlib.case("M1"), 2000)
    task = max(state.plan[0])
    state.set_route(0, [i for i in state.plan[0] if i != task])
    t, r = state.tables, state.routes
    for k, stops in enumerate(state.plan):
        for at in range(1, len(stops) + 2):
            place = t, r, k, at, task, t.usual_cap
            rise = insertion_cost(*place, 0.0, np.inf, np.zeros(len(t.s_per_m)))
            assert rise == np.inf or not ruled_out(*place, rise + 1e-4)
            assert ruled_out(*place, 0.0)


def assert_consistent(state):
    t, stops = state.tables, Counter(i for route in state.plan for i in route)
    assert all(stops[i] == 1 for i in range(t.tasks))
    booked = [stops[-1 - period] for period in range(state.problem.periods)]
    assert state.routes.booked[t.tasks :].tolist() == booked and max(booked, default=0) <= t.robots
    assert state.cost < np.inf


@pytest.mark.filterwarnings("ignore:overflow")  # fingerprints wrap around by design
@pytest.mark.parametrize("seed", range(12))
def test_the_kernels_do_the_same_as_plain_python(seed, monkeypatch):
    """Compiled code checks no index, but Python does."""
    instance = random_instance(seed, tasks=5, vehicles=1 + seed % 3)
    compiled, plain = built(instance), built(instance)
    compiled.anneal(100, 10, 1, 0.5)
    monkeypatch.setattr(state_module, "anneal", anneal.py_func)
    plain.anneal(100, 10, 1, 0.5)
    assert plain.plan == compiled.plan
    assert_consistent(plain)


def test_kicks_change_the_swaps_and_keep_the_rules():
    state, tried, seen = built(agvlib.case("M1"), 2000), Counter(), set()
    plan = state.plan
    for _ in range(8):
        state.set_plan(plan)
        assert kick(state, plan, tried) and state.plan != plan
        assert_consistent(state)
        seen.add(str(state.plan))
    assert len(seen) > 5
