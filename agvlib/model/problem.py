"""An instance as arrays: the form that every solver, and Numba, works on."""

from typing import NamedTuple

import numpy as np

from agvlib.model.energy import co2_kg, energy_kwh
from agvlib.model.geometry import metres_matrix
from agvlib.model.instance import Instance, Location, Task, Vehicle
from agvlib.model.validation import used_locations

ONE_TASK = Instance(
    locations=(Location("quay", 0, 0), Location("yard", 0, 200)),
    vehicles=(Vehicle("AGV"),),
    tasks=(Task("move", "quay", "yard", 0, 60),),
)
"""The smallest instance. Solving it has Numba compile the kernels before any clock starts."""


class Problem(NamedTuple):
    """Tasks, vehicles and locations are numbered from 0; the last location is the dummy node.

    A metre at speed ``speeds[r]`` takes ``empty_kwh_per_m[r]``, plus ``load_kwh_per_m[task]``
    when loaded. A *level* is an index into `speeds`.
    """

    metres: np.ndarray  # [from, to, area]
    speeds: np.ndarray  # ascending
    empty_top: np.ndarray  # [area]: the highest level allowed
    loaded_top: np.ndarray
    empty_kwh_per_m: np.ndarray  # [level]
    load_kwh_per_m: np.ndarray  # [task]
    origin: np.ndarray  # [task]
    destination: np.ndarray
    earliest_s: np.ndarray
    latest_s: np.ndarray
    handling_s: np.ndarray
    start: np.ndarray  # [vehicle]
    available_s: np.ndarray
    used_kwh: np.ndarray
    station: int  # the dummy node if there is none, which makes the reserve zero
    robots: int
    periods: int  # slots per robot; period p starts at p * swap_s
    swap_s: float
    threshold_kwh: float  # infinite if there is none
    reserve_kwh: np.ndarray  # [location]: the energy to reach the station at the lowest speed
    price_per_kwh: float
    price_per_s: float
    use_all_vehicles: bool


def as_problem(instance: Instance) -> Problem:
    """Turn an instance into arrays."""
    p, station = instance.parameters, instance.station
    ids = used_locations(instance)
    index: dict[str | None, int] = {name: i for i, name in enumerate([*ids, None])}
    metres = metres_matrix(instance, ids)
    speeds = np.unique(np.array(p.speeds_m_s, dtype=float))
    at_station = index[station.location if station else None]

    def numbers(records: tuple, field: str) -> np.ndarray:
        return np.array([getattr(record, field) for record in records], dtype=float)

    def places(records: tuple, field: str) -> np.ndarray:
        return np.array([index[getattr(record, field)] for record in records], dtype=np.int64)

    loads = numbers(instance.tasks, "load_kg")
    return Problem(
        metres=metres,
        speeds=speeds,
        empty_top=np.searchsorted(speeds, p.empty_limits_m_s, side="right") - 1,
        loaded_top=np.searchsorted(speeds, p.loaded_limits_m_s, side="right") - 1,
        empty_kwh_per_m=energy_kwh(p, 1, speeds),
        load_kwh_per_m=energy_kwh(p, 1, 0, loads) - energy_kwh(p, 1, 0),
        origin=places(instance.tasks, "origin"),
        destination=places(instance.tasks, "destination"),
        earliest_s=numbers(instance.tasks, "earliest_s"),
        latest_s=numbers(instance.tasks, "latest_s"),
        handling_s=numbers(instance.tasks, "handling_s"),
        start=places(instance.vehicles, "start"),
        available_s=numbers(instance.vehicles, "available_s"),
        used_kwh=numbers(instance.vehicles, "used_kwh"),
        station=at_station,
        robots=int(station.robots) if station and station.periods else 0,
        periods=station.periods if station and station.robots else 0,
        swap_s=float(station.swap_s) if station else 1.0,
        threshold_kwh=np.inf if p.battery_threshold_kwh is None else float(p.battery_threshold_kwh),
        reserve_kwh=energy_kwh(p, metres[:, at_station].sum(axis=1), speeds[0]),
        price_per_kwh=float(co2_kg(p, 1.0) * p.co2_price_per_t / 1000),
        price_per_s=float(p.delay_price_per_h / 3600),
        use_all_vehicles=p.use_all_vehicles,
    )


def floor_kwh(p: Problem) -> np.ndarray:
    """The energy of each task's loaded leg at the lowest speed."""
    metres = p.metres[p.origin, p.destination].sum(axis=1)
    return metres * (p.empty_kwh_per_m[0] + p.load_kwh_per_m)


def kwh_per_second_saved(p: Problem) -> np.ndarray:
    """The energy that each second saved costs, for each step up in level. It rises."""
    return -np.diff(p.empty_kwh_per_m) / np.diff(1 / p.speeds)
