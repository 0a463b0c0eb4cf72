import tracemalloc

import pytest

import agvlib
from agvlib import Distance, Instance, Location, Parameters, Station, Task, Vehicle
from agvlib.model.impossible import impossibility
from agvlib.model.problem import as_problem
from tests.brute_force import optimum
from tests.instances import EXAMPLES, example, random_instance

# One metre takes one kWh.
UNIT = Parameters(1, 1, alpha=0, beta=3.6e6, speeds_m_s=(1,), battery_threshold_kwh=10)


def cause(instance):
    return impossibility(instance, as_problem(instance))


def line(tasks, vehicles=None, robots=1, slots=3, **parts):
    """Locations 0 to 20 lie a metre apart, with the station at 0."""
    return Instance(
        parameters=UNIT,
        locations=[Location(str(x), x, 50) for x in range(21)],
        station=Station("0", robots, 100, 100 * slots),
        vehicles=vehicles or [Vehicle("V", start="0")],
        tasks=[Task(f"T{i}", str(a), str(b), 0, 0) for i, (a, b) in enumerate(tasks)],
        **parts,
    )


def test_a_loaded_leg_longer_than_a_battery():
    assert "T1 needs more than a full battery: its loaded leg takes 11 kWh" in cause(
        line([(1, 0), (11, 0)])
    )


def test_the_way_there_and_back_counts():
    assert cause(line([(4, 5)])) is None
    assert "at least 12 kWh" in cause(line([(5, 6)]))


def test_a_vehicle_with_no_start_needs_no_way_there():
    assert cause(line([(9, 8)], [Vehicle("V")])) is None


def test_a_detour_through_another_task_may_be_the_only_way():
    shortcuts = [Distance("1", "20", (0, 1, 0)), Distance("20", "2", (0, 1, 0))]
    assert "T0" in cause(line([(20, 20)], distances=shortcuts))
    instance = line([(20, 20), (1, 1), (2, 2)], distances=shortcuts)
    assert optimum(instance) is not None and cause(instance) is None


def test_too_few_slots():
    trips = [(0, 5), (5, 0)] * 4
    assert cause(line(trips, slots=3)) is None
    assert "at least 3 swap(s), and has 2 slot(s)" in cause(line(trips, slots=2))
    assert "has 2 slot(s)" in cause(
        line(trips, slots=2, robots=5)
    )  # one vehicle, one slot a period
    assert "has 2 slot(s)" in cause(line(trips, [Vehicle("V", 0, "0", available_s=1)]))


def test_use_all_vehicles():
    fleet = [Vehicle("V", start="0"), Vehicle("W", 9, start="15")]
    assert cause(line([(0, 1), (1, 0)], fleet)) is None
    assert "gives W a task" in cause(
        line([(0, 1), (1, 0)], fleet).with_parameters(use_all_vehicles=True)
    )
    assert "only 1 task" in cause(line([(0, 1)], fleet).with_parameters(use_all_vehicles=True))


def test_solve_says_that_it_is_proven():
    with pytest.raises(agvlib.NoScheduleError, match="No schedule exists: .*no vehicles") as caught:
        agvlib.solve(line([(0, 1)]).replace(vehicles=()), "ga")
    assert caught.value.proven


def test_instances_with_a_schedule_are_let_through():
    assert [cause(example(name)) for name in EXAMPLES] == [None] * len(EXAMPLES)
    assert cause(agvlib.generate(2000, 200, 40, 80, robots=20, horizon_s=7200)) is None


def test_every_proof_agrees_with_enumeration():
    proofs = []
    for seed in range(400):
        # Prices do not bear on feasibility, and enumeration is quicker without them.
        instance = random_instance(seed, tasks=3, vehicles=1 + seed % 2)
        instance = instance.with_parameters(co2_price_per_t=0, delay_price_per_h=0)
        if instance.station:
            instance = instance.replace(
                station=instance.station.replace(horizon_s=100 * (seed % 5))
            )
        if proof := cause(instance):
            proofs.append(proof)
            assert optimum(instance) is None, (seed, proof)
    for kind in ("fits in no battery", "swap(s)", "cannot reach a swap slot"):
        assert any(kind in proof for proof in proofs), kind


def test_memory_does_not_grow_with_tasks_times_vehicles():
    instance = line([(0, 1), (1, 0)] * 5000, [Vehicle(f"V{k}", start="0") for k in range(1000)])
    instance = instance.with_parameters(use_all_vehicles=True)
    problem = as_problem(instance)
    tracemalloc.start()
    try:
        assert impossibility(instance, problem) is None
        assert tracemalloc.get_traced_memory()[1] < 10_000 * 1000  # under a byte for each pair
    finally:
        tracemalloc.stop()
