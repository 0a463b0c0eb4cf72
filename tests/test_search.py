"""The search as its users meet it."""

import _thread
import inspect
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import agvlib
from agvlib import Instance, Location, Parameters, Task, Vehicle
from agvlib.exact.speed import at_best_speeds
from agvlib.extras.search import RouteAnnealer, implementation
from agvlib.extras.search.cooling import first_schedule
from agvlib.extras.search.initial_arrays import empty_arrays
from agvlib.extras.search.main_loop import MainLoop
from agvlib.extras.search.method import search
from agvlib.extras.search.search_settings import DEFAULT_SETTINGS
from agvlib.model.plan import build_schedule, top_levels
from agvlib.model.problem import as_problem
from tests.brute_force import optimum
from tests.instances import TINY, example, example_schedule, random_instance


def swaps(result):
    return sum(visit.kind == "swap" for visit in agvlib.check(result.schedule).visits)


@pytest.mark.parametrize("name", TINY)
def test_finds_the_optimum_of_the_tiny_examples(name):
    best = example_schedule(name).cost.total
    assert agvlib.solve(example(name)).cost.total == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_enumeration(seed):
    # Enumeration is slow with many tasks and speeds, or with the distances of every third seed.
    tasks, speeds = (2, (1.5, 3)) if seed % 3 == 1 else (4, (3,))
    instance = random_instance(seed, tasks).with_parameters(speeds_m_s=speeds)
    if (best := optimum(instance)) is None:
        with pytest.raises(agvlib.NoScheduleError):
            agvlib.solve(instance, iterations=20_000)
    else:
        assert agvlib.solve(instance, iterations=20_000).cost.total == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("name", ["S5", "M2", "L7"])
def test_beats_gsaaga(name):
    instance = agvlib.case(name)
    ours, theirs = agvlib.solve(instance, iterations=50_000), agvlib.solve(instance, "gsaaga")
    assert ours.cost.total <= theirs.cost.total


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_repeats(workers):
    instance = agvlib.case("M1")
    a, b, c = (agvlib.solve(instance, seed=s, iterations=9000, workers=workers) for s in (3, 3, 4))
    assert a.schedule.routes == b.schedule.routes != c.schedule.routes
    assert a.evaluations == 9000 * workers


def test_workers_share_one_search(monkeypatch):
    """Threads change nothing: two workers do what one does with the same members."""
    instance = agvlib.generate(40, 3, 3, 6)
    two = agvlib.solve(instance, iterations=40_000, workers=2)
    monkeypatch.setattr(ThreadPoolExecutor, "map", lambda _, job, members: map(job, members))
    assert (
        agvlib.solve(instance, iterations=40_000, workers=2).schedule.routes == two.schedule.routes
    )


def test_memory_grows_with_the_tasks_and_not_with_tasks_times_vehicles():
    def size(vehicles):
        arrays = empty_arrays(as_problem(agvlib.generate(2000, vehicles, 2, 2)), DEFAULT_SETTINGS)
        return sum(array.nbytes for array in arrays)

    assert size(1000) < 3 * size(10)


def test_with_a_bound_a_proven_optimum_ends_the_run():
    result = agvlib.solve(agvlib.case("S3"), time_limit_s=1e6, bound=True)
    assert result.status == "optimal"


@pytest.mark.parametrize("iterations", [0, 1, 3000])
def test_a_start_is_never_made_worse(iterations):
    start = example_schedule("tight-160")
    result = agvlib.solve(start.instance, start=start, iterations=iterations)
    assert result.cost.total <= start.cost.total


def test_a_poor_start_is_improved():
    instance = example("tight-160")
    start = agvlib.solve(instance, "greedy").schedule
    assert agvlib.solve(instance, start=start, iterations=30_000).cost.total < start.cost.total / 2


def test_a_start_with_idle_swaps_loses_them():
    instance = agvlib.generate(1, 1, 1, 2)
    problem, plan = as_problem(instance), [[0, *range(-12, -3)[::-1]]]
    start = build_schedule(instance, problem, plan, top_levels(problem, plan))
    assert swaps(agvlib.solve(instance, start=start)) <= 1


def test_a_small_day_gets_the_plan_that_holds_only_at_low_speed():
    """At top speed the second AGV's battery would not last until the better slot."""
    instance = agvlib.generate(20, 2, 2, 4)
    costs = [agvlib.solve(instance, iterations=100_000, seed=s).cost.total for s in range(3)]
    assert min(costs) == pytest.approx(0.2366752722)


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"time_limit_s": 1e-9}])
def test_the_least_budget_still_gives_a_schedule(limit):
    assert agvlib.check(agvlib.solve(agvlib.case("L7"), **limit).schedule).feasible


def test_the_trace_falls_to_the_checked_cost():
    result = agvlib.solve(agvlib.case("M1"), iterations=60_000)
    history = result.history
    assert len(history) > 2 and history["best"].is_monotonic_decreasing
    assert history["iteration"].is_monotonic_increasing
    assert history["best"].iloc[-1] == pytest.approx(result.cost.total, rel=1e-9)


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    choose_best_plan = MainLoop.choose_best_plan
    pressed = []

    def press_once(loop):
        choose_best_plan(loop)
        if not pressed:
            pressed.append(loop.incumbent.cost)
            _thread.interrupt_main()

    monkeypatch.setattr(MainLoop, "choose_best_plan", press_once)
    result = agvlib.solve(agvlib.case("M1"), iterations=10**7)
    assert result.evaluations < 10**7
    assert result.cost.total <= pressed[0] * (1 + 1e-9)


def shuttle(tasks, vehicles, speed_m_s):
    """Urgent trips to and fro, with batteries that last only at one speed or less."""
    kwh = 1.11 * 1.25 * 5 * speed_m_s**2 * 200 / 3.6e6
    return Instance(
        parameters=Parameters(alpha=0, battery_threshold_kwh=1.001 * kwh * tasks / vehicles),
        locations=[Location("A", 0, 50), Location("B", 200, 50)],
        vehicles=[Vehicle(f"V{k}") for k in range(vehicles)],
        tasks=[Task(f"T{i}", "AB"[i % 2], "BA"[i % 2], 0, 0) for i in range(tasks)],
    )


@pytest.mark.parametrize(("tasks", "vehicles"), [(4, 1), (200, 10)])
def test_finds_schedules_that_exist_only_at_low_speeds(tasks, vehicles):
    result = agvlib.solve(shuttle(tasks, vehicles, 1), iterations=100_000)
    assert {v.loaded_speeds_m_s[1] for v in agvlib.check(result.schedule).visits} == {1}


def test_slows_down_no_more_than_the_battery_demands():
    each = 200 / 2 * (0 + 1 + 2 + 3) * 7.2 / 3600  # four trips at 2 m/s, all due at once
    assert agvlib.solve(shuttle(4, 1, 2)).cost.delay <= each * (1 + 1e-9)


def test_swaps_as_often_as_a_long_day_needs():
    instance = agvlib.generate(120, 3, 1, 4, robots=1, horizon_s=6 * 3600)
    assert swaps(agvlib.solve(instance, iterations=20_000)) > len(instance.vehicles)


def test_every_vehicle_works_if_it_must():
    instance = agvlib.generate(9, 8, 1, 4, use_all_vehicles=True)
    assert all(route.stops for route in agvlib.solve(instance).schedule.routes)


def test_stops_at_once_when_nothing_has_a_price():
    free = agvlib.case("M1").with_parameters(co2_price_per_t=0, delay_price_per_h=0)
    result = agvlib.solve(free, iterations=10**7)
    assert result.cost.total == 0 and result.evaluations < 10**6


def test_the_currency_does_not_matter():
    instance, unit = agvlib.case("M1"), 2.0**20  # a power of two, which rounds no differently
    dear = instance.with_parameters(co2_price_per_t=30 * unit, delay_price_per_h=7.2 * unit)
    a, b = (agvlib.solve(i, iterations=20_000).cost.total for i in (instance, dear))
    assert math.isclose(a * unit, b, rel_tol=1e-9)


def test_says_what_to_try_when_it_finds_nothing():
    three = shuttle(3, 2, 1)  # each battery holds one and a half trips
    with pytest.raises(agvlib.NoScheduleError, match="more time") as caught:
        search(three, iterations=5000)
    assert not caught.value.proven


def test_the_entry_points_are_imported_without_numba():
    code = "import sys; from agvlib.extras.search import *; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_annealed_routes_keep_the_rules_and_cost_about_their_estimate():
    instance = agvlib.generate(40, 3, 3, 6)
    routes = RouteAnnealer(instance, seed=3)
    first_cost = routes.estimated_cost
    routes.anneal(5000, 0.001)
    schedule = at_best_speeds(instance, as_problem(instance), routes.plan)
    assert routes.estimated_cost < first_cost
    assert schedule.cost.total == pytest.approx(routes.estimated_cost, rel=0.02)


@pytest.mark.parametrize(
    ("iterations", "temperature"), [(-1, 1), (1.5, 1), (1, -1), (1, math.nan), (1, "hot")]
)
def test_annealing_refuses_bad_arguments(iterations, temperature):
    with pytest.raises(agvlib.InputError, match="iterations|temperature"):
        RouteAnnealer(agvlib.case("S1")).anneal(iterations, temperature)


def test_an_instance_without_tasks_has_no_routes_to_anneal():
    with pytest.raises(agvlib.InputError, match="no tasks"):
        RouteAnnealer(agvlib.generate(1, 1, 1, 2).replace(tasks=()))


@pytest.mark.parametrize(
    "part",
    [
        "main loop",
        "ruin and recreate",
        "evaluation",
        "local search",
        "penalties",
        "population annealing",
        "swap patterns",
    ],
)
def test_every_promised_part_has_source_code(part):
    functions = [getattr(function, "py_func", function) for function in implementation(part)]
    assert functions and all("def " in inspect.getsource(function) for function in functions)


def test_an_unknown_part_gets_a_hint():
    with pytest.raises(agvlib.InputError, match="penalties"):
        implementation("penalty")


def test_low_speed_runs_can_find_a_plan_without_swaps_that_needs_the_last_drop():
    yard = agvlib.Yard(handling_s=120)
    instance = agvlib.generate(12, 2, 2, 4, seed=308, robots=1, horizon_s=7200, yard=yard)
    result = agvlib.solve(instance)
    assert swaps(result) == 0
    assert result.cost.total == pytest.approx(3.1852, abs=1e-4)


@pytest.mark.parametrize("seed", [1, 3], ids=["no speeds", "expensive speeds"])
def test_a_route_on_which_a_narrow_beam_fails_gets_a_second_try(seed):
    yard = agvlib.Yard(threshold_kwh=2)
    instance = agvlib.generate(210, 20, 10, 20, seed=seed, robots=6, yard=yard)
    narrow = DEFAULT_SETTINGS.speed.replace(min_beam=1, beam_times_squared_tasks=0, safety_margin=0)

    def cost(**changes):
        settings = DEFAULT_SETTINGS.replace(speed=narrow.replace(**changes))
        try:
            return search(instance, iterations=20_000, search_settings=settings).cost.total
        except agvlib.NoScheduleError:
            return math.inf

    assert cost() < cost(second_try_beam=1)


@pytest.mark.parametrize(("tasks", "expected"), [(200, 1), (201, 1.07)])
def test_only_a_large_instance_has_a_safety_margin_on_the_energy_for_speed(tasks, expected):
    problem = as_problem(agvlib.generate(tasks, 20, 10, 20))
    assert first_schedule(problem, DEFAULT_SETTINGS).counted_share == pytest.approx(expected)


def test_a_search_whose_plans_all_fail_speed_control_repairs_the_last_one():
    # The good plans share a battery cycle that fits by the estimate, but not at any real speeds.
    yard = agvlib.Yard(handling_s=30, threshold_kwh=1, window_s=900)
    instance = agvlib.generate(60, 4, 8, 16, seed=7040, robots=2, horizon_s=7200, yard=yard)
    instance = instance.replace(station=instance.station.replace(swap_s=60))
    without_rescue = DEFAULT_SETTINGS.replace(
        speed=DEFAULT_SETTINGS.speed.replace(rescue_counted_shares=())
    )
    with pytest.raises(agvlib.NoScheduleError):
        search(instance, iterations=120_000, search_settings=without_rescue)
    assert agvlib.check(search(instance, iterations=120_000).schedule)
