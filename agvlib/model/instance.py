"""An instance: the terminal, its fleet and the containers to move."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from agvlib.errors import InputError, unknown
from agvlib.model.validation import instance_faults

AREAS = ("apron", "transport", "block")

NEVER_S = 1e15
"""The `latest_s` of a task that is never late."""

ALL_DAY_S = 86_400
"""The `horizon_s` that files may give as ``all day``."""

PerArea = tuple[float, ...]
"""Three numbers, one for each of `AREAS`."""


class Record:
    """An immutable record that holds its lists as tuples."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, list):
                object.__setattr__(self, name, tuple(value))

    def replace(self: Any, **changes: Any) -> Any:
        """Return a copy with the given fields changed."""
        names = [field.name for field in dataclasses.fields(self)]
        for name in changes:
            if name not in names:
                raise InputError(unknown(f"field of {type(self).__name__}", name, names))
        return dataclasses.replace(self, **changes)


@dataclass(frozen=True)
class Parameters(Record):
    """Physics, prices and limits. The defaults are the paper's Table 2 and Section 5.1."""

    discharge_factor: float = 1.11
    motor_factor: float = 1.25
    charge_factor: float = 1.25
    alpha: float = 0.098
    beta: float = 5
    vehicle_mass_kg: float = 2500
    co2_kg_per_kwh: float = 0.69
    co2_price_per_t: float = 30
    delay_price_per_h: float = 7.2
    battery_threshold_kwh: float | None = None
    speeds_m_s: tuple[float, ...] = (1, 2, 3, 4, 5, 6)
    empty_limits_m_s: PerArea = (5, 6, 5)
    loaded_limits_m_s: PerArea = (3, 4, 3)
    use_all_vehicles: bool = False


@dataclass(frozen=True)
class Layout(Record):
    """The depth of the apron and of the transport area; the blocks lie beyond them."""

    apron_m: float = 20
    transport_m: float = 120


@dataclass(frozen=True)
class Location(Record):
    """A place where an AGV stops: x runs along the quay and y inland."""

    id: str
    x_m: float | None = None
    y_m: float | None = None


@dataclass(frozen=True)
class Distance(Record):
    """The metres in each area from one location to another, in that direction only."""

    origin: str
    destination: str
    metres: PerArea


@dataclass(frozen=True)
class Station(Record):
    """The battery-swapping station. Each robot has a slot every `swap_s`, before `horizon_s`."""

    location: str
    robots: int = 3
    swap_s: float = 300
    horizon_s: float = 3600

    @property
    def periods(self) -> int:
        """The number of slots that each robot has."""
        return math.ceil(self.horizon_s / self.swap_s - 1e-9)


@dataclass(frozen=True)
class Vehicle(Record):
    """An AGV. With no `start` it appears at its first stop, as from the paper's dummy node."""

    id: str
    used_kwh: float = 0
    start: str | None = None
    available_s: float = 0


@dataclass(frozen=True)
class Task(Record):
    """One container move. It may not start before `earliest_s`, and is late after `latest_s`."""

    id: str
    origin: str
    destination: str
    earliest_s: float
    latest_s: float
    load_kg: float = 25000
    handling_s: float = 0


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance(Record):
    """A scheduling problem. Making one validates it, and raises `InputError` with every fault.

    `time_zero` is the clock time of second 0, such as ``"2026-03-02 22:00:00"``. Only tables and
    reports use it.
    """

    name: str = "instance"
    parameters: Parameters = Parameters()
    layout: Layout = Layout()
    locations: tuple[Location, ...]
    distances: tuple[Distance, ...] = ()
    station: Station | None = None
    vehicles: tuple[Vehicle, ...]
    tasks: tuple[Task, ...]
    time_zero: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if faults := instance_faults(self):
            raise InputError(faults)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {len(self.tasks)} tasks, {len(self.vehicles)} AGVs>"

    @cached_property
    def location_by_id(self) -> dict[str, Location]:
        """Each location under its id."""
        return {location.id: location for location in self.locations}

    @cached_property
    def task_by_id(self) -> dict[str, Task]:
        """Each task under its id."""
        return {task.id: task for task in self.tasks}

    @cached_property
    def given_metres(self) -> dict[tuple[str, str], PerArea]:
        """The rows of `distances`, under their origin and destination."""
        return {(row.origin, row.destination): row.metres for row in self.distances}

    def with_parameters(self, **changes: Any) -> Self:
        """Return a copy with some of the `Parameters` changed."""
        return self.replace(parameters=self.parameters.replace(**changes))

    def with_fixed_speed(self, speed_m_s: float) -> Self:
        """Return a copy in which AGVs drive at one speed everywhere, as in the paper's Table 7.

        That table's 5 and 6 m/s exceed the loaded limits, so the limits are lifted too.
        """
        limits = (speed_m_s,) * len(AREAS)
        return self.with_parameters(
            speeds_m_s=(speed_m_s,), empty_limits_m_s=limits, loaded_limits_m_s=limits
        )
