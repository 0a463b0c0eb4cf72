"""Instances and schedules as JSON."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from agvlib.errors import InputError
from agvlib.io.files import PathLike, write_text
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
from agvlib.model.routes import Route, SwapStop, TaskStop
from agvlib.model.schedule import Schedule

FORMAT = 1


def _load(path: PathLike) -> Any:
    try:
        return json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(str(error), str(path)) from error


def read_instance(path: PathLike) -> Instance:
    """Read an instance."""
    data = _load(path)
    return Instance(
        name=data["name"],
        parameters=Parameters(**data.get("parameters", {})),
        layout=Layout(**data.get("layout", {})),
        locations=tuple(Location(**row) for row in data["locations"]),
        distances=tuple(
            Distance(r["from"], r["to"], r["metres"]) for r in data.get("distances", [])
        ),
        station=Station(**data["station"]) if data.get("station") else None,
        vehicles=tuple(Vehicle(**row) for row in data["vehicles"]),
        tasks=tuple(Task(**row) for row in data["tasks"]),
    )


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance."""
    data = {"format": FORMAT, **dataclasses.asdict(instance)}
    data["distances"] = [
        {"from": row.origin, "to": row.destination, "metres": row.metres}
        for row in instance.distances
    ]
    write_text(path, json.dumps(data, indent=1))


def read_schedule(instance: Instance, path: PathLike) -> Schedule:
    """Read a schedule of `instance`."""
    data = _load(path)
    routes = tuple(
        Route(r["vehicle"], tuple((TaskStop if "task" in s else SwapStop)(**s) for s in r["stops"]))
        for r in data["routes"]
    )
    about = {key: data[key] for key in ("method", "seed", "status", "bound") if key in data}
    return Schedule(instance, routes, claimed_total=data.get("cost", {}).get("total"), **about)


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    """Write a schedule."""
    data = {
        "format": FORMAT,
        "instance": schedule.instance.name,
        **{key: getattr(schedule, key) for key in ("method", "seed", "status", "bound")},
        "cost": {key: getattr(schedule.cost, key) for key in ("total", "loaded", "empty", "delay")},
        "routes": [dataclasses.asdict(route) for route in schedule.routes],
    }
    write_text(path, json.dumps(data, indent=1))
