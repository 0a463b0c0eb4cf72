"""Instances for the tests: the stored examples, and small random ones with every feature."""

import random
from pathlib import Path

import agvlib
from agvlib import Distance, Instance, Layout, Location, Parameters, Station, Task, Vehicle

DATA = Path(__file__).parent / "data"
BEST = DATA.parents[1] / "book" / "best"
TINY = ["tiny-one-robot", "tiny-speeds", "tiny-two-swaps"]
EXAMPLES = [*TINY, "tight-160", "mixed-200"]


def folder_of(name):
    return DATA if name.startswith("tiny") else BEST


def example(name):
    return agvlib.read_instance(folder_of(name) / f"{name}.json")


def example_schedule(name):
    return agvlib.read_schedule(example(name), folder_of(name) / f"{name}.schedule.json")


def random_instance(seed, tasks=4, vehicles=2):
    """A small instance. Across seeds: tight batteries, no station, odd distances, zero prices."""
    rng = random.Random(seed)
    places = [Location(f"P{i}", rng.randrange(0, 200, 50), rng.randrange(260)) for i in range(6)]
    ids = [place.id for place in places]
    alpha = rng.choice([0.098, 0.098, 0])
    threshold = rng.choice([None, 0.5, 0.8, 1.2, 5])
    if threshold and not alpha:
        threshold /= 40
    distances = [
        Distance(a, b, tuple(rng.choice([0, round(rng.uniform(0, 150), 2)]) for _ in range(3)))
        for a in ids
        for b in ids
        if a != b and seed % 3 == 0 and rng.random() < 0.5
    ]
    moves = []
    for i in range(tasks):
        earliest = rng.randrange(100 * tasks)
        window = (earliest, earliest + rng.choice([0, 30, 200]))
        load, handling = rng.randrange(0, 30000, 500), rng.choice([0, 0, 15])
        moves.append(Task(f"T{i}", rng.choice(ids), rng.choice(ids), *window, load, handling))
    fleet = [
        Vehicle(
            f"V{k}",
            rng.random() * (threshold or 1),
            rng.choice([None, *ids[:2]]),
            rng.choice([0, 0, 40]),
        )
        for k in range(vehicles)
    ]
    station = Station(ids[0], rng.choice([1, 1, 2]), rng.choice([150, 300]), 900)
    return Instance(
        name=f"random-{seed}",
        parameters=Parameters(
            alpha=alpha,
            battery_threshold_kwh=threshold,
            speeds_m_s=rng.choice([(2, 4), (1, 3, 6), (3,), (1.5, 2.5, 5)]),
            delay_price_per_h=rng.choice([7.2, 7.2, 7.2, 0.02, 0]),
            co2_price_per_t=rng.choice([30, 30, 30, 3000, 0]),
            use_all_vehicles=rng.random() < 0.3,
        ),
        locations=places,
        distances=distances,
        station=station if rng.random() < 0.85 else None,
        vehicles=fleet,
        tasks=moves,
    )


def restated(instance, origin_s=0, second=1, metre=1, coin=1, kwh=1):
    """The same problem in other numbers. Its costs are those of `instance`, times `coin`."""
    p, station = instance.parameters, instance.station

    def speeds(values):
        return tuple(v * metre / second for v in values)

    def length(value):
        return None if value is None else value * metre

    threshold = p.battery_threshold_kwh and p.battery_threshold_kwh * kwh
    return instance.replace(
        parameters=p.replace(
            alpha=p.alpha * kwh / metre,
            beta=p.beta * kwh * second**2 / metre**3,
            co2_price_per_t=p.co2_price_per_t * coin / kwh,
            delay_price_per_h=p.delay_price_per_h * coin / second,
            battery_threshold_kwh=threshold,
            speeds_m_s=speeds(p.speeds_m_s),
            empty_limits_m_s=speeds(p.empty_limits_m_s),
            loaded_limits_m_s=speeds(p.loaded_limits_m_s),
        ),
        layout=Layout(instance.layout.apron_m * metre, instance.layout.transport_m * metre),
        locations=[a.replace(x_m=length(a.x_m), y_m=length(a.y_m)) for a in instance.locations],
        distances=[d.replace(metres=tuple(map(length, d.metres))) for d in instance.distances],
        station=station
        and station.replace(
            swap_s=station.swap_s * second, horizon_s=(station.horizon_s + origin_s) * second
        ),
        vehicles=[
            v.replace(used_kwh=v.used_kwh * kwh, available_s=(v.available_s + origin_s) * second)
            for v in instance.vehicles
        ],
        tasks=[
            task.replace(
                earliest_s=(task.earliest_s + origin_s) * second,
                latest_s=(task.latest_s + origin_s) * second,
                handling_s=task.handling_s * second,
            )
            for task in instance.tasks
        ],
    )
