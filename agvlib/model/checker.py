"""The checker: drives a schedule stop by stop, prices it, and lists the rules that it breaks.

It works out geometry and energy for itself. The solvers use `geometry`, `energy` and `problem`
instead, so a slip on either side shows up as a disagreement.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from agvlib.errors import unknown
from agvlib.model.instance import AREAS, Instance, PerArea, Vehicle
from agvlib.model.routes import Route, SwapStop, TaskStop

TOLERANCE = 1e-6
"""Rules hold to this many seconds or kWh."""


@dataclass(frozen=True)
class Cost:
    """Objective 3 in its three parts, and the `floor` that no schedule avoids."""

    loaded: float
    empty: float
    delay: float
    floor: float

    @property
    def total(self) -> float:
        """The CO2 cost of loaded and empty legs, plus the cost of delay."""
        return self.loaded + self.empty + self.delay

    @property
    def avoidable(self) -> float:
        """The total less the floor, which is the loaded legs' cost at the lowest speed."""
        return self.total - self.floor


@dataclass(frozen=True)
class Violation:
    """A broken rule. Stops count from 1, and `amount` is in the unit that `message` names."""

    rule: str
    vehicle: str | None
    stop: int | None
    amount: float
    message: str

    def __str__(self) -> str:
        place = f"{self.vehicle}, stop {self.stop}" if self.stop else self.vehicle
        return f"{place}: {self.message}" if place else self.message


class Visit(NamedTuple):
    """What happens at one stop, from leaving the stop before it. A row of `Schedule.to_frame`."""

    vehicle: str
    stop: int
    kind: str
    task: str | None
    robot: int | None
    previous: str | None
    origin: str
    destination: str
    depart_s: float
    arrive_s: float
    start_s: float
    end_s: float
    delay_s: float
    empty_m: float
    loaded_m: float
    empty_speeds_m_s: PerArea
    loaded_speeds_m_s: PerArea | None
    empty_kwh: float
    loaded_kwh: float
    used_kwh: float
    co2_kg: float


@dataclass(frozen=True)
class Verdict:
    """The checker's findings on a schedule. It is true if the schedule is feasible."""

    violations: tuple[Violation, ...]
    cost: Cost
    visits: tuple[Visit, ...]

    @property
    def feasible(self) -> bool:
        """Whether every rule holds."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.feasible

    def __repr__(self) -> str:
        cost = self.cost
        head = "Feasible" if self.feasible else f"Infeasible, {len(self.violations)} violation(s)"
        parts = f"loaded {cost.loaded:.6f}, empty {cost.empty:.6f}, delay {cost.delay:.6f}"
        lines = [f"{head}: total {cost.total:.9f} ({parts})"]
        return "\n".join(lines + [f"  {violation}" for violation in self.violations])


def leg_metres(instance: Instance, origin: str | None, destination: str) -> PerArea:
    """The metres in each area from one location, or from the dummy node None, to another."""
    if origin is None or origin == destination:
        return (0.0, 0.0, 0.0)
    if (origin, destination) in instance.given_metres:
        return instance.given_metres[origin, destination]
    a, b = instance.location_by_id[origin], instance.location_by_id[destination]
    if a.x_m is None or a.y_m is None or b.x_m is None or b.y_m is None:
        return (0.0, 0.0, 0.0)  # validation leaves this only for a task that follows itself
    near, far = instance.layout.apron_m, instance.layout.apron_m + instance.layout.transport_m
    turn = a.y_m if a.x_m == b.x_m else min(max(a.y_m, near), far)
    metres = [0.0, float(abs(a.x_m - b.x_m)), 0.0]
    for low, high in (sorted((a.y_m, turn)), sorted((turn, b.y_m))):
        metres[0] += max(0, min(high, near) - low)
        metres[1] += max(0, min(high, far) - max(low, near))
        metres[2] += max(0, high - max(low, far))
    return tuple(metres)


def check_routes(instance: Instance, routes: Iterable[Route]) -> Verdict:
    """Judge routes against every rule of the model."""
    walk = _Walk(instance)
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    routed = set()
    for route in routes:
        if route.vehicle not in vehicles:
            walk.flag(
                route.vehicle, None, "vehicle", 1, unknown("vehicle", route.vehicle, vehicles)
            )
        elif route.vehicle in routed:
            walk.flag(route.vehicle, None, "vehicle", 1, "has more than one route")
        else:
            routed.add(route.vehicle)
            walk.drive(vehicles[route.vehicle], route)
    for task in instance.tasks:
        if task.id not in walk.done:
            walk.flag(None, None, "missing", 1, f"task {task.id} is not done")
    working = set(walk.done.values())
    for name in vehicles if instance.parameters.use_all_vehicles else ():
        if name not in working:
            walk.flag(name, None, "idle", 1, "does no task, but use_all_vehicles is on")
    return Verdict(tuple(walk.violations), walk.cost(), tuple(walk.visits))


class _Walk:
    """The record of driving the routes, one after another."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.p = instance, instance.parameters
        self.crawl = (min(self.p.speeds_m_s),) * 3
        self.co2_kg_per_kwh = self.p.charge_factor * self.p.co2_kg_per_kwh
        self.violations: list[Violation] = []
        self.visits: list[Visit] = []
        self.done: dict[str, str] = {}
        self.slots: dict[tuple[int, int], str] = {}

    def flag(self, vehicle: str | None, stop: int | None, rule: str, by: float, text: str) -> None:
        self.violations.append(Violation(rule, vehicle, stop, by, text))

    def kwh(self, metres: PerArea, speeds: PerArea, load_kg: float = 0) -> float:
        p, mass = self.p, self.p.vehicle_mass_kg + load_kg
        joules = sum(
            (p.alpha * mass + p.beta * v * v) * d for d, v in zip(metres, speeds, strict=True) if d
        )
        return p.discharge_factor * p.motor_factor * joules / 3.6e6

    def seconds(self, flag: partial, metres: PerArea, speeds: PerArea, leg: str) -> float:
        """The time that a leg takes, once its speeds are checked."""
        limits = getattr(self.p, f"{leg}_limits_m_s")
        total = 0.0
        for area, d, v, limit in zip(AREAS, metres, speeds, limits, strict=True):
            if d == 0:
                continue
            what = f"{leg} speed {v:g} m/s in the {area} area"
            if not (off := min(abs(v - level) for level in self.p.speeds_m_s)) <= 1e-9:
                flag("speed", off, f"{what} is not one of speeds_m_s")
            elif v > limit + 1e-9:
                flag("limit", v - limit, f"{what} is {v - limit:g} m/s over the limit")
            total += d / v if v > 0 else 0
        return total

    def book(self, flag: partial, vehicle: str, stop: SwapStop) -> None:
        """Take a swap slot."""
        station = self.instance.station
        assert station is not None
        period = round(min(max(stop.start_s / station.swap_s, 0), 1e15))
        if stop.robot not in range(1, int(station.robots) + 1):
            flag("robot", 1, f"there is no robot {stop.robot}; the station has {station.robots}")
        if (off := abs(stop.start_s - period * station.swap_s)) > TOLERANCE:
            flag("slot", off, f"the swap starts {off:.6g} s away from the nearest slot's start")
        elif period >= station.periods:
            over = stop.start_s - station.horizon_s
            flag("horizon", over, f"the swap starts {over:.6g} s after the horizon has ended")
        elif other := self.slots.get((stop.robot, period)):
            flag("shared", 1, f"robot {stop.robot} serves {other} at {stop.start_s:g} s already")
        self.slots.setdefault((stop.robot, period), vehicle)

    def drive(self, vehicle: Vehicle, route: Route) -> None:
        instance, station = self.instance, self.instance.station
        threshold = self.p.battery_threshold_kwh
        here, clock, used = vehicle.start, vehicle.available_s, vehicle.used_kwh
        for number, stop in enumerate(route.stops, 1):
            flag = partial(self.flag, vehicle.id, number)
            if isinstance(stop, TaskStop):
                if (task := instance.task_by_id.get(stop.task)) is None:
                    flag("task", 1, unknown("task", stop.task, instance.task_by_id))
                    continue
                if task.id in self.done:
                    flag("repeated", 1, f"task {task.id} is done by {self.done[task.id]} already")
                self.done.setdefault(task.id, vehicle.id)
                if (early := task.earliest_s - stop.start_s) > TOLERANCE:
                    flag("early", early, f"task {task.id} starts {early:.6g} s before its window")
                origin, destination = task.origin, task.destination
                loaded = leg_metres(instance, origin, destination)
                lasts = task.handling_s + self.seconds(
                    flag, loaded, stop.loaded_speeds_m_s, "loaded"
                )
                loaded_kwh = self.kwh(loaded, stop.loaded_speeds_m_s, task.load_kg)
                delay = max(0.0, stop.start_s - task.latest_s)
            elif station is None:
                flag("station", 1, "swaps, but the instance has no station")
                continue
            else:
                self.book(flag, vehicle.id, stop)
                origin = destination = station.location
                loaded, lasts, loaded_kwh, delay = (0.0, 0.0, 0.0), station.swap_s, 0.0, 0.0

            empty = leg_metres(instance, here, origin)
            arrival = clock + self.seconds(flag, empty, stop.empty_speeds_m_s, "empty")
            if not (late := arrival - stop.start_s) <= TOLERANCE:
                flag("arrival", late, f"starts {late:.6g} s before the vehicle arrives")
            empty_kwh = self.kwh(empty, stop.empty_speeds_m_s)
            used += empty_kwh + loaded_kwh
            if threshold is not None and (over := used - threshold) > TOLERANCE:
                flag("battery", over, f"used energy is {over:.6g} kWh over the threshold")
            if swap := isinstance(stop, SwapStop):
                used = 0.0
            self.visits.append(
                Visit(
                    vehicle=vehicle.id,
                    stop=number,
                    kind="swap" if swap else "task",
                    task=getattr(stop, "task", None),
                    robot=getattr(stop, "robot", None),
                    previous=here,
                    origin=origin,
                    destination=destination,
                    depart_s=clock,
                    arrive_s=arrival,
                    start_s=stop.start_s,
                    end_s=stop.start_s + lasts,
                    delay_s=delay,
                    empty_m=sum(empty),
                    loaded_m=sum(loaded),
                    empty_speeds_m_s=stop.empty_speeds_m_s,
                    loaded_speeds_m_s=getattr(stop, "loaded_speeds_m_s", None),
                    empty_kwh=empty_kwh,
                    loaded_kwh=loaded_kwh,
                    used_kwh=used,
                    co2_kg=(empty_kwh + loaded_kwh) * self.co2_kg_per_kwh,
                )
            )
            here, clock = destination, stop.start_s + lasts

        if route.stops and station and threshold is not None and used <= threshold + TOLERANCE:
            reserve = self.kwh(leg_metres(instance, here, station.location), self.crawl)
            if (short := used + reserve - threshold) > TOLERANCE:
                text = f"ends {short:.6g} kWh short of the energy to reach the station"
                self.flag(vehicle.id, len(route.stops), "reserve", short, text)

    def cost(self) -> Cost:
        per_kwh = self.co2_kg_per_kwh * self.p.co2_price_per_t / 1000
        floor_kwh = sum(
            self.kwh(leg_metres(self.instance, t.origin, t.destination), self.crawl, t.load_kg)
            for t in self.instance.tasks
        )
        return Cost(
            loaded=per_kwh * sum(visit.loaded_kwh for visit in self.visits),
            empty=per_kwh * sum(visit.empty_kwh for visit in self.visits),
            delay=self.p.delay_price_per_h / 3600 * sum(visit.delay_s for visit in self.visits),
            floor=per_kwh * floor_kwh,
        )
