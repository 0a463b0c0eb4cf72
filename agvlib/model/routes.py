"""What a schedule is made of: routes of stops."""

from dataclasses import dataclass

from agvlib.model.instance import PerArea, Record


@dataclass(frozen=True)
class TaskStop(Record):
    """A task, with the speeds of the empty leg that leads to it and of its loaded leg."""

    task: str
    start_s: float
    empty_speeds_m_s: PerArea
    loaded_speeds_m_s: PerArea


@dataclass(frozen=True)
class SwapStop(Record):
    """A battery swap in a slot of one robot (counted from 1), with the speeds to the station."""

    robot: int
    start_s: float
    empty_speeds_m_s: PerArea


@dataclass(frozen=True)
class Route(Record):
    """One vehicle's stops, in order."""

    vehicle: str
    stops: tuple[TaskStop | SwapStop, ...]
