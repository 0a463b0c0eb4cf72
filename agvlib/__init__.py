"""Scheduling battery-swapping AGVs with speed control, after Yang, Hu, Cheng and Wang (2023)."""

from agvlib.cases import CASES, Yard, case, generate
from agvlib.errors import InputError, NoScheduleError, SolverError
from agvlib.io.json_files import read_instance, read_schedule, write_instance, write_schedule
from agvlib.model.instance import (
    Distance,
    Instance,
    Layout,
    Location,
    Parameters,
    Station,
    Task,
    Vehicle,
)
from agvlib.model.result import Result
from agvlib.model.routes import Route, SwapStop, TaskStop
from agvlib.model.schedule import Schedule, check

__all__ = [
    "CASES",
    "Distance",
    "InputError",
    "Instance",
    "Layout",
    "Location",
    "NoScheduleError",
    "Parameters",
    "Result",
    "Route",
    "Schedule",
    "SolverError",
    "Station",
    "SwapStop",
    "Task",
    "TaskStop",
    "Vehicle",
    "Yard",
    "case",
    "check",
    "generate",
    "read_instance",
    "read_schedule",
    "write_instance",
    "write_schedule",
]
