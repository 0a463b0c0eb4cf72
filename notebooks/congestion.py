# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Congestion and waiting cranes
#
# ## Overview
#
# The paper's model makes two simplifications that do not hold in a real terminal. First, its tasks
# are independent: if one AGV is late, the {term}`quay crane` can still serve the next AGV on time.
# A real crane works through its containers in order, so one late AGV delays those behind it.
# Second, its AGVs never obstruct each other, whereas real AGVs queue at crossings and under the
# cranes. The paper itself names congestion as future work {cite:p}`yang2023`.
#
# In this chapter, we make plans with the paper's model, and then *play* them, which means that we
# carry them out in a simulation that has both effects. A *plan* is a schedule that is made before
# the work begins. We ask four questions.
#
# 1. How much of a good plan's advantage survives?
# 2. Does the ranking of the methods change?
# 3. Can a safety margin in the plan repair the damage?
# 4. At what fleet size do more AGVs stop helping?
#
# ### Learning goals
#
# After this chapter, you should be able to:
#
# - write a discrete-event simulation with SimPy's processes, events and resources;
# - state the four conditions for a deadlock, and prevent deadlock by ordering;
# - verify a simulation against a simpler model;
# - explain why an optimised plan can fail in a system that its model leaves out, and protect it.

# %% tags=["parameters", "hide-cell"] mystnb={"code_prompt_show": "Show the parameters", "code_prompt_hide": "Hide the parameters"}
ship = "mixed"  # The ship of the worked example: "mixed" or "unloading".
agvs = 7  # The size of its fleet.
seed = 0  # The number of its instance.
cycle_s = 40  # The cycle time of its cranes.
positions = 2  # The number of AGVs that fit under each of its cranes.
crossing_s = 5  # The time for which an AGV blocks one of its crossings.

# %% tags=["study", "hide-input"]
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import count, pairwise, product
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
import simpy
from matplotlib.ticker import LogLocator

import agvlib
from agvlib.book import setup
from agvlib.book.experiments.results import recorded
from agvlib.extras.comparison.statistics import centre

setup()

# %% [markdown]
# ## Discrete-event simulation
#
# ```{index} discrete-event simulation
# ```
#
# ```{index} SimPy
# ```
#
# Suppose that one crane needs 40 s for each AGV, and that the AGVs A, B and C reach it at 0 s, 10 s
# and 100 s. To find out who waits, we need not look at every second. Nothing changes except at a
# few moments, which are called *events*. We keep a list of the future events, take the earliest
# one, set the clock to its time, and work out what follows from it.
#
# | clock | event | what follows |
# | --- | --- | --- |
# | 0 s | A arrives | The crane is free. We add the event "A leaves" at 40 s. |
# | 10 s | B arrives | The crane is busy, so B joins the queue. |
# | 40 s | A leaves | B has waited 30 s. We add "B leaves" at 80 s. |
# | 80 s | B leaves | The crane is idle. |
# | 100 s | C arrives | The crane is free. We add "C leaves" at 140 s. |
# | 140 s | C leaves | The list is empty, so we stop. |
#
# This procedure is a **{term}`discrete-event simulation`**. The library SimPy {cite:p}`simpy` keeps
# the clock and the list for us, in an object that it calls the *environment*. We only describe what
# one AGV does from start to finish. Such a description is called a **{term}`process`**.
#
# A process is a Python *generator*, which is a function that pauses at each `yield` and can be
# continued later. The process yields the event for which it waits, and SimPy continues the process
# when that event happens. The event `env.timeout(40)` happens 40 s from now. Something that only a
# limited number of processes can use at once is a **{term}`resource`**. A *request* for a resource
# is also an event, which happens when a place is free. Requests are served first come, first
# served.


# %%
def visit(env: simpy.Environment, crane: simpy.Resource, name: str, arrival_s: float) -> Generator:
    yield env.timeout(arrival_s)
    request = crane.request()
    yield request
    print(f"{env.now:3} s: {name} is served, after waiting {env.now - arrival_s} s")
    yield env.timeout(40)
    crane.release(request)


env = simpy.Environment()
crane = simpy.Resource(env, capacity=1)
for name, arrival_s in {"A": 0, "B": 10, "C": 100}.items():
    env.process(visit(env, crane, name, arrival_s))
env.run()

# %% tags=["remove-cell"]
assert env.now == 140

# %% [markdown]
# The output agrees with our table. We need only two more tools. The call `env.event()` makes a
# plain event, which happens when some process calls its method `succeed()`. One process can use it
# to tell another that it may continue. A process that yields an event that has already happened
# continues at once. The statement `yield from` lets a process run another generator as one of its
# steps, much as a function calls a function.
#
# ## A terminal with queues
#
# ### The two effects
#
# ```{index} handover
# ```
#
# ```{index} congestion
# ```
#
# Each task has one **{term}`handover`**, in which a quay crane puts the container on the AGV or
# lifts it off. An *inbound* container comes from the ship, so its handover is at the start of the
# task. An *outbound* container goes to the ship, so its handover is at the end. We spend half of a
# task's {term}`handling time` at the quay crane, and the other half in the yard.
#
# The first effect is that **cranes work in order**. Let $H^{\text{AGV}}_i$ be the time at which the
# AGV of task $i$ is ready under the crane, and let $i^-$ be the crane's previous task. The handover
# starts at
#
# $$
# H_i = \max\left(H^{\text{AGV}}_i,\; H_{i^-} + h^{\text{cycle}}\right).
# $$
#
# The *cycle time* $h^{\text{cycle}}$ is the least time that the crane needs from one handover to
# the next. Through the second term, a late AGV passes its lateness on to other AGVs.
#
# The second effect is that **space is limited**. Each crane has a few *positions*, which are places
# for AGVs on the {term}`apron`, the strip of ground under the cranes. Two roads run along the edges
# of the transport area: the *quay road* beside the apron, and the *yard road* beside the blocks.
# Each crane and each block has a lane that runs inland, and there is a *crossing* wherever a lane
# meets a road. An AGV that passes a crossing blocks it for a few seconds. The resulting queues are
# called **{term}`congestion`**.
#
# The class `Settings` has a switch for each effect, and holds the numbers that we must assume. We
# explain its last three fields when we come to them.


# %% tags=["study"]
class Settings(NamedTuple):
    ordered_cranes: bool = True  # the first effect: each crane does its tasks in order
    limited_space: bool = True  # the second effect: positions and crossings can be full
    cycle_s: float = 40  # the least time between the starts of two handovers of a crane
    positions: int = 2  # the number of AGVs that fit under a crane
    crossing_capacity: int = 1  # the number of AGVs that may use a crossing at once
    crossing_s: float = 5  # the time for which a passing AGV blocks a crossing
    catch_up: bool = True  # whether a late AGV may drive faster than planned
    admit_in_order: bool = True  # whether positions are given out in the crane's order
    out_of_turn_s: float = 0  # the extra time that a crane needs for a task out of turn


EFFECTS = {
    "neither": Settings(ordered_cranes=False, limited_space=False),
    "cranes": Settings(limited_space=False),
    "space": Settings(ordered_cranes=False),
    "both": Settings(),
}

# %% [markdown]
# The model already says which way an AGV drives: it leaves along its lane, turns into the nearest
# road, and turns again into the lane of its destination. (From the swapping station, it first
# drives parallel to the roads.) The collapsed cell cuts this *path* into *stretches*, from one
# crossing to the next. It also computes the time of a path, its energy by the paper's Equation 1,
# and the *top speeds*, which are the highest that the speed limits allow.

# %% tags=["study", "hide-input"]
Point = tuple[float, float]
Speeds = tuple[float, ...]  # one speed for each area, in m/s
APRON, TRANSPORT, BLOCKS = range(3)


class Stretch(NamedTuple):
    metres: float
    area: int
    crossing: Point | None  # the crossing at the end of the stretch, if there is one


class Roads:
    """The crossings of a terminal, and the path of each leg through them."""

    def __init__(self, instance: agvlib.Instance) -> None:
        if instance.distances:
            raise ValueError(f"{instance.name} has a table of distances, but roads need a map.")
        self.points = {place.id: (place.x_m, place.y_m) for place in instance.locations}
        self.quay_road_m = instance.layout.apron_m
        self.yard_road_m = instance.layout.apron_m + instance.layout.transport_m
        self.crossings = set()
        for x_m, y_m in self.points.values():
            if self.area(y_m) != TRANSPORT:
                self.crossings.add((x_m, self.quay_road_m))
                self.crossings.add((x_m, self.yard_road_m))
        self.path = cache(self.find_path)

    def area(self, y_m: float) -> int:
        if y_m < self.quay_road_m:
            return APRON
        return TRANSPORT if y_m <= self.yard_road_m else BLOCKS

    def points_after(self, start: Point, end: Point) -> list[Point]:
        """The crossings on a straight line, and its end, in the order of driving."""
        left_m, right_m = sorted((start[0], end[0]))
        top_m, bottom_m = sorted((start[1], end[1]))
        passed = {end}
        for x_m, y_m in self.crossings:
            if left_m <= x_m <= right_m and top_m <= y_m <= bottom_m:
                passed.add((x_m, y_m))
        return sorted(passed - {start}, reverse=end < start)

    def find_path(self, origin: str | None, destination: str) -> list[Stretch]:
        if origin is None:  # As in the model, an AGV with no start appears at its first stop.
            return []
        start = self.points[origin]
        end = self.points[destination]
        corners = [start, end]
        if start[0] != end[0]:
            turn_m = min(max(start[1], self.quay_road_m), self.yard_road_m)
            corners = [start, (start[0], turn_m), (end[0], turn_m), end]
        points = [start]
        for corner, next_corner in pairwise(corners):
            points += self.points_after(corner, next_corner)

        stretches = []
        for here, there in pairwise(points):
            metres = abs(there[0] - here[0]) + abs(there[1] - here[1])
            area = self.area((here[1] + there[1]) / 2)
            stretches.append(Stretch(metres, area, there if there in self.crossings else None))
        return stretches


JOULES_PER_KWH = 3.6e6


def driving_s(path: list[Stretch], speeds_m_s: Speeds) -> float:
    return sum(stretch.metres / speeds_m_s[stretch.area] for stretch in path)


def driving_kwh(
    parameters: agvlib.Parameters, path: list[Stretch], speeds_m_s: Speeds, load_kg: float = 0
) -> float:
    rolling_newtons = parameters.alpha * (parameters.vehicle_mass_kg + load_kg)
    joules = 0.0
    for stretch in path:
        drag_newtons = parameters.beta * speeds_m_s[stretch.area] ** 2
        joules += (rolling_newtons + drag_newtons) * stretch.metres
    return parameters.discharge_factor * parameters.motor_factor * joules / JOULES_PER_KWH


@cache
def top_speeds(parameters: agvlib.Parameters, loaded: bool) -> Speeds:
    limits_m_s = parameters.loaded_limits_m_s if loaded else parameters.empty_limits_m_s
    speeds_m_s = []
    for limit_m_s in limits_m_s:
        speeds_m_s.append(max(speed for speed in parameters.speeds_m_s if speed <= limit_m_s))
    return tuple(speeds_m_s)


# %% [markdown]
# ### The order of a crane
#
# The order in which a ship's containers are moved follows from where they lie in the ship. We
# therefore take the order from the instance, so that it is the same for every method. Each handover
# has a *due time* $H^{\text{due}}_i$, which is the earliest time at which it could start. It is not
# a deadline, because the model charges nothing for a later handover. For an inbound container, that
# is when the task's {term}`time window` opens. The window of an outbound task applies to its start
# in the yard, so we add the handling there and the drive at top speed. Each crane wants its
# containers in the order of their due times.


# %% tags=["study"]
class Handover(NamedTuple):
    crane: str
    due_s: float


def handovers_of(instance: agvlib.Instance, roads: Roads) -> dict[str, Handover]:
    """The crane and the due time of each task, in the order of the due times."""
    handovers = {}
    for task in instance.tasks:
        ends = (task.origin, task.destination)
        cranes = [place for place in ends if roads.area(roads.points[place][1]) == APRON]
        if len(cranes) != 1:
            raise ValueError(f"Task {task.id} of {instance.name} needs one end at a quay crane.")
        due_s = task.earliest_s
        if task.destination in cranes:
            speeds_m_s = top_speeds(instance.parameters, loaded=True)
            due_s += task.handling_s / 2 + driving_s(roads.path(*ends), speeds_m_s)
        handovers[task.id] = Handover(cranes[0], due_s)
    return dict(sorted(handovers.items(), key=lambda item: item[1].due_s))


# %% [markdown]
# ## Deadlock
#
# ```{index} deadlock
# ```
#
# ```{index} Coffman's conditions
# ```
#
# As soon as AGVs wait for each other, they may wait for ever. A **{term}`deadlock`** is a state in
# which each member of a group waits for something that only another member can do.
# {cite:t}`coffman1971` give four conditions that must all hold in a deadlock.
#
# 1. *Mutual exclusion*: a resource serves only a limited number of users at once.
# 2. *Hold and wait*: a user keeps one resource while it waits for another.
# 3. *No pre-emption*: a resource cannot be taken away from its user.
# 4. *Circular wait*: the users form a circle in which each waits for the next.
#
# To prevent deadlock, it is enough to make one condition impossible. We cannot change the first or
# the third, because two AGVs cannot stand in one place and we cannot lift one away. Our terminal
# could deadlock in three ways, and we need a safeguard for each.
#
# ### Routes that contradict the cranes
#
# ```{index} precedence graph
# ```
#
# Draw each task as a node. Draw an arrow from each task to the next task of its AGV, and another to
# the next task of its crane. The result is a **{term}`precedence graph`**, in which an arrow means
# "must come before". The figure shows a plan that is feasible in the paper's model, because the
# model allows late tasks and knows no order of the cranes.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Four tasks joined by four arrows that form a cycle: T1 to T3 by crane 1, T3 to T2 by AGV 1, T2 to T4 by crane 2, and T4 to T1 by AGV 2."}, "figure": {"caption": "A precedence graph with a cycle. Solid arrows show the order of a crane, and dashed arrows show the route of an AGV. Every task has another that must come before it."}}
nodes = {"T1": (0, 1), "T3": (2, 1), "T2": (2, 0), "T4": (0, 0)}
arrows = [
    ("T1", "T3", "crane 1", (1, 1.13)),
    ("T3", "T2", "AGV 1", (2.27, 0.5)),
    ("T2", "T4", "crane 2", (1, -0.15)),
    ("T4", "T1", "AGV 2", (-0.27, 0.5)),
]
fig, ax = plt.subplots(figsize=(4.6, 2.4))
for task_id, point in nodes.items():
    circle = {"boxstyle": "circle,pad=0.5", "facecolor": "white", "edgecolor": "black"}
    ax.text(*point, task_id, ha="center", va="center", size=12, bbox=circle)
for first, second, label, label_point in arrows:
    colour, dashes = ("C0", "-") if label.startswith("crane") else ("C1", "--")
    style = {"arrowstyle": "-|>", "color": colour, "linestyle": dashes, "linewidth": 2}
    ax.annotate("", nodes[second], nodes[first], arrowprops=style | {"shrinkA": 18, "shrinkB": 18})
    ax.text(*label_point, label, ha="center", va="center", size=12)
ax.set(xlim=(-0.6, 2.6), ylim=(-0.3, 1.3))
ax.set_axis_off()

# %% [markdown]
# AGV 1 goes to crane 1 for T3, but that crane first wants T1, which belongs to AGV 2. Meanwhile AGV
# 2 goes to crane 2 for T4, but that crane first wants T2, which belongs to AGV 1. This is a
# circular wait, and no amount of space would cure it.
#
# ```{index} resource ordering
# ```
#
# The standard remedy for a circular wait is **{term}`resource ordering`**: number the resources,
# and let every user take them only in rising order. Here, the resources are the turns at the
# cranes. We need one list of all the tasks in which every arrow points forwards, which is called a
# *topological order*. Such a list exists only if the graph has no cycle, so a cycle forces either
# an AGV or a crane to give way. We let the crane give way, because a changed route might exhaust a
# battery.
#
# **Safeguard 1.** Before the simulation, put all tasks in one list that keeps every route. A crane
# takes a task *out of turn* only where that is necessary to break a cycle.
#
# The function `safe_order` builds the list one task at a time. It takes the next task of some AGV,
# and finds the task that this task's crane wants first. It then moves on to the next task of the
# AGV that owns the wanted task, and repeats this step. There are only finitely many AGVs, so the
# function must come back to a task that it has already met. If the crane wants the very task at
# which we stand, that task is first in both its route and its crane's order, and can join the list.
# Otherwise we have found a cycle, and its task with the earliest due time goes out of turn. In the
# figure, T3 leads to T4, and T4 leads back to T3.


# %% tags=["study"]
def safe_order(plan: agvlib.Schedule, handovers: dict[str, Handover]) -> list[str]:
    """All tasks in one list, which keeps every route and, where it can, every crane's order."""
    route_of = {}  # for each task, the tasks of its route that are not yet in the list
    for route in plan.routes:
        tasks = [stop.task for stop in route.stops if isinstance(stop, agvlib.TaskStop)]
        route_of.update(dict.fromkeys(tasks, tasks))
    remaining = list(handovers)

    def waits_for(task: str) -> str:
        """The next task of the AGV that the crane of this task wants to see first."""
        crane = handovers[task].crane
        wanted = next(other for other in remaining if handovers[other].crane == crane)
        return route_of[wanted][0]

    order = []
    while remaining:
        chain = []
        task = route_of[remaining[0]][0]
        while task not in chain:
            chain.append(task)
            task = waits_for(task)
        cycle = chain[chain.index(task) :]
        chosen = min(cycle, key=remaining.index)
        order.append(chosen)
        remaining.remove(chosen)
        route_of[chosen].remove(chosen)
    return order


def tasks_out_of_turn(tasks: list[str], handovers: dict[str, Handover]) -> Generator:
    """The tasks in one crane's list that come before a task with an earlier due time."""
    for number, task in enumerate(tasks):
        if any(handovers[later].due_s < handovers[task].due_s for later in tasks[number:]):
            yield task


# %% [markdown]
# ### An AGV in the wrong position
#
# Suppose that a crane has one position, and that the AGV of its second task arrives first and takes
# that position. This AGV holds the position and waits for its turn. The AGV whose turn it is waits
# for the position. Neither can ever move, although the precedence graph has no cycle.
#
# **Safeguard 2.** A crane gives out its positions in the order of the list. Until it has a
# position, an AGV waits in a *holding area* beside the road, where it obstructs nobody.
#
# ### A ring of crossings
#
# If an AGV kept one crossing until it had the next, two AGVs that met between neighbouring
# crossings would each wait for the other's.
#
# **Safeguard 3.** A crossing becomes free a fixed time after an AGV has entered it, and the queue
# for a crossing takes up no road. No AGV therefore holds a crossing while it waits for something
# else, which removes *hold and wait*. The price of this safeguard is that a long queue never blocks
# the crossing behind it, so our simulation understates very heavy congestion.
#
# ### Why the safeguards are enough
#
# Consider the first task in the list whose handover is not finished. By Safeguard 1, all earlier
# handovers of its AGV and of its crane are finished. By Safeguard 2, no later task can have taken a
# position at that crane before it. By Safeguard 3, every crossing on the way becomes free. If the
# AGV must swap its battery first, it gets a turn at the station, which we keep open until the work
# is done. This handover therefore finishes. The same argument then applies to the next task in the
# list, and so on to the last.
#
# ## The simulation in SimPy
#
# ### What the AGVs share
#
# The class `Terminal` holds the resources, and collects what we want to measure. It gives each task
# two plain events, which pass the turn to the crane's next task: `admitted` happens when the task's
# AGV gets a position, and `cycle_done` happens when the crane is ready for another handover.


# %% tags=["study"]
@dataclass
class AGV:
    id: str
    place: str | None
    spare_kwh: float = 0  # the energy in this battery that the plan does not need
    stops: list = field(default_factory=list)  # the stops as they really happen


class Terminal:
    """Everything that the AGVs share during one simulation."""

    def __init__(self, plan: agvlib.Schedule, settings: Settings, ordering: Callable) -> None:
        self.env = simpy.Environment()
        self.instance = plan.instance
        self.settings = settings
        self.roads = Roads(plan.instance)
        self.handovers = handovers_of(plan.instance, self.roads)
        self.set_up_cranes(ordering(plan, self.handovers))
        self.crossings = {}
        for point in self.roads.crossings:
            self.crossings[point] = simpy.Resource(self.env, settings.crossing_capacity)
        self.booked = set()  # the booked slots, as pairs of a robot and a period
        for route in plan.routes:
            for stop in route.stops:
                if isinstance(stop, agvlib.SwapStop):
                    self.booked.add((stop.robot, self.period_of(stop)))

        self.routes = []  # the finished routes, as they really happened
        self.handover_s = {}  # the time at which each handover really starts
        self.queueing_s = Counter()  # the AGVs' waiting time at each crossing and each crane
        self.energy_kwh = 0.0
        self.delay_s = 0.0
        self.missed_slots = 0

    def set_up_cranes(self, order: list[str]) -> None:
        self.admitted = {task: self.env.event() for task in order}
        self.cycle_done = {task: self.env.event() for task in order}
        self.crane_orders = defaultdict(list)
        for task in order:
            self.crane_orders[self.handovers[task].crane].append(task)
        self.positions = {}
        self.previous = {}  # for each task, the task that its crane must do just before it
        self.out_of_turn = set()
        for crane, tasks in self.crane_orders.items():
            self.positions[crane] = simpy.Resource(self.env, self.settings.positions)
            if self.settings.ordered_cranes:
                self.previous.update({second: first for first, second in pairwise(tasks)})
                self.out_of_turn.update(tasks_out_of_turn(tasks, self.handovers))

    def period_of(self, stop: agvlib.SwapStop) -> int:
        """The number of the swap's slot, counted from 0."""
        return round(stop.start_s / self.instance.station.swap_s)

    def until(self, time_s: float) -> simpy.Event:
        """An event that happens at the given time, or at once if that time has passed."""
        return self.env.timeout(max(0, time_s - self.env.now))


# %% [markdown]
# ### Driving
#
# An AGV drives stretch by stretch, and requests each crossing that it reaches. A separate small
# process frees the crossing again, which is Safeguard 3. An AGV that finds a crossing free loses no
# time there.


# %% tags=["study"]
def drive(terminal: Terminal, path: list[Stretch], speeds_m_s: Speeds) -> Generator:
    env = terminal.env
    for stretch in path:
        yield env.timeout(stretch.metres / speeds_m_s[stretch.area])
        if stretch.crossing and terminal.settings.limited_space:
            arrival_s = env.now
            request = terminal.crossings[stretch.crossing].request()
            yield request
            terminal.queueing_s[stretch.crossing] += env.now - arrival_s
            env.process(clear_crossing(terminal, request))


def clear_crossing(terminal: Terminal, request: simpy.Event) -> Generator:
    yield terminal.env.timeout(terminal.settings.crossing_s)
    request.resource.release(request)


# %% [markdown]
# ### At the crane
#
# An early AGV stays in the holding area until it is time to drive across the apron, so that it does
# not occupy a position needlessly. The test of `admit_in_order` is Safeguard 2, and the wait for
# `cycle_done` is our equation for $H_i$. The AGV gives up its position after each handover, even if
# its next task is at the same crane.


# %% tags=["study"]
def visit_crane(
    terminal: Terminal, task: agvlib.Task, path: list[Stretch], speeds_m_s: Speeds, planned_s: float
) -> Generator:
    """Drive to the task's crane, and do the handover there, but not before `planned_s`."""
    env = terminal.env
    settings = terminal.settings
    crane = terminal.handovers[task.id].crane
    previous = terminal.previous.get(task.id)
    lane = path[-1:]  # The last stretch leads across the apron.
    lane_s = driving_s(lane, speeds_m_s)

    yield from drive(terminal, path[:-1], speeds_m_s)
    yield terminal.until(planned_s - lane_s)
    unhindered_s = env.now + lane_s
    if settings.limited_space:
        if previous and settings.admit_in_order:
            yield terminal.admitted[previous]
        position = terminal.positions[crane].request()
        yield position
        terminal.admitted[task.id].succeed()
    yield from drive(terminal, lane, speeds_m_s)

    if previous:
        yield terminal.cycle_done[previous]
    if task.id in terminal.out_of_turn:
        yield env.timeout(settings.out_of_turn_s)
    terminal.queueing_s[crane] += env.now - unhindered_s
    terminal.handover_s[task.id] = env.now
    env.process(finish_cycle(terminal, task))
    yield env.timeout(task.handling_s / 2)
    if settings.limited_space:
        terminal.positions[crane].release(position)


def finish_cycle(terminal: Terminal, task: agvlib.Task) -> Generator:
    yield terminal.env.timeout(max(terminal.settings.cycle_s, task.handling_s / 2))
    terminal.cycle_done[task.id].succeed()


# %% [markdown]
# ### Catching up, as far as the battery allows
#
# An AGV never starts a task earlier than planned, and it normally drives at the planned speeds. It
# would be unfair to slow plans if a late AGV kept driving slowly, so with `catch_up` a late AGV
# drives its next {term}`leg` (one drive, empty or loaded) at top speed. However, speed takes
# energy, and a good plan may have none to spare. We therefore compute how much energy the plan
# leaves unused in each battery, and let the AGV spend only that. As in the model, waiting uses no
# energy.


# %% tags=["study"]
TOLERANCE_S = 1e-6  # The checker also ignores a lateness as small as this.


def spare_energy_kwh(terminal: Terminal, place: str | None, stops: tuple, used_kwh: float) -> float:
    """The energy that will be left at the station, if the AGV drives these stops as planned."""
    instance = terminal.instance
    parameters = instance.parameters
    path = terminal.roads.path
    if parameters.battery_threshold_kwh is None:
        return math.inf
    spare_kwh = parameters.battery_threshold_kwh - used_kwh
    last_speeds_m_s = (min(parameters.speeds_m_s),) * 3  # for the reserve, if no swap follows
    for stop in stops:
        if isinstance(stop, agvlib.SwapStop):
            last_speeds_m_s = stop.empty_speeds_m_s
            break
        task = instance.task_by_id[stop.task]
        loaded_path = path(task.origin, task.destination)
        spare_kwh -= driving_kwh(parameters, path(place, task.origin), stop.empty_speeds_m_s)
        spare_kwh -= driving_kwh(parameters, loaded_path, stop.loaded_speeds_m_s, task.load_kg)
        place = task.destination
    if instance.station:
        spare_kwh -= driving_kwh(
            parameters, path(place, instance.station.location), last_speeds_m_s
        )
    return spare_kwh


def begin_leg(
    terminal: Terminal,
    agv: AGV,
    path: list[Stretch],
    planned_m_s: Speeds,
    late_s: float,
    load_kg: float | None = None,
) -> Speeds:
    """Choose the speeds of a leg, and count its energy. An empty leg has no `load_kg`."""
    parameters = terminal.instance.parameters
    planned_kwh = driving_kwh(parameters, path, planned_m_s, load_kg or 0)
    terminal.energy_kwh += planned_kwh
    if terminal.settings.catch_up and late_s > TOLERANCE_S:
        top_m_s = top_speeds(parameters, loaded=load_kg is not None)
        extra_kwh = driving_kwh(parameters, path, top_m_s, load_kg or 0) - planned_kwh
        if extra_kwh <= agv.spare_kwh:
            agv.spare_kwh -= extra_kwh
            terminal.energy_kwh += extra_kwh
            return top_m_s
    return planned_m_s


# %% [markdown]
# ### A task and a swap
#
# A task consists of an empty leg and a loaded leg, one of which ends at the crane. As in the model,
# a task's {term}`delay` is the time from the close of its window to its start.


# %% tags=["study"]
def do_task(terminal: Terminal, agv: AGV, stop: agvlib.TaskStop) -> Generator:
    env = terminal.env
    task = terminal.instance.task_by_id[stop.task]
    inbound = terminal.handovers[task.id].crane == task.origin

    path = terminal.roads.path(agv.place, task.origin)
    late_s = env.now + driving_s(path, stop.empty_speeds_m_s) - stop.start_s
    empty_m_s = begin_leg(terminal, agv, path, stop.empty_speeds_m_s, late_s)
    if inbound:
        yield from visit_crane(terminal, task, path, empty_m_s, stop.start_s)
        start_s = terminal.handover_s[task.id]
    else:
        yield from drive(terminal, path, empty_m_s)
        yield terminal.until(stop.start_s)
        start_s = env.now
        yield env.timeout(task.handling_s / 2)
    terminal.delay_s += max(0, start_s - task.latest_s)

    path = terminal.roads.path(task.origin, task.destination)
    late_s = start_s - stop.start_s
    loaded_m_s = begin_leg(terminal, agv, path, stop.loaded_speeds_m_s, late_s, task.load_kg)
    if inbound:
        yield from drive(terminal, path, loaded_m_s)
        yield env.timeout(task.handling_s / 2)
    else:
        yield from visit_crane(terminal, task, path, loaded_m_s, planned_s=env.now)
    agv.place = task.destination
    agv.stops.append(agvlib.TaskStop(task.id, start_s, empty_m_s, loaded_m_s))


# %% [markdown]
# The swapping station serves AGVs in {term}`slots <slot>` of five minutes, and the model requires
# an AGV to arrive by the start of its slot. We keep this rule. An AGV that is late, even by a
# second, loses the slot that it has booked. It takes the first later slot that nobody else has
# booked, so it never takes a slot from a punctual AGV, and it never skips a swap.


# %% tags=["study"]
def do_swap(terminal: Terminal, agv: AGV, stop: agvlib.SwapStop) -> Generator:
    env = terminal.env
    station = terminal.instance.station
    path = terminal.roads.path(agv.place, station.location)
    late_s = env.now + driving_s(path, stop.empty_speeds_m_s) - stop.start_s
    empty_m_s = begin_leg(terminal, agv, path, stop.empty_speeds_m_s, late_s)
    yield from drive(terminal, path, empty_m_s)

    robot = stop.robot
    period = terminal.period_of(stop)
    if env.now > stop.start_s + TOLERANCE_S:
        terminal.missed_slots += 1
        robot, period = first_free_slot(terminal)
        terminal.booked.add((robot, period))
    yield terminal.until((period + 1) * station.swap_s)
    agv.place = station.location
    agv.stops.append(agvlib.SwapStop(robot, period * station.swap_s, empty_m_s))


def first_free_slot(terminal: Terminal) -> tuple[int, int]:
    station = terminal.instance.station
    next_period = math.ceil((terminal.env.now - TOLERANCE_S) / station.swap_s)
    for period in count(next_period):
        for robot in range(1, station.robots + 1):
            if (robot, period) not in terminal.booked:
                return robot, period


# %% [markdown]
# ### Playing a plan
#
# Each AGV is one process, which follows its route. SimPy does not report a deadlock: it simply runs
# out of events and stops, and the unfinished work would look cheap. The function `play` therefore
# tests whether every AGV has reached the end of its route.


# %% tags=["study"]
def follow_route(terminal: Terminal, vehicle: agvlib.Vehicle, route: agvlib.Route) -> Generator:
    agv = AGV(vehicle.id, vehicle.start)
    agv.spare_kwh = spare_energy_kwh(terminal, agv.place, route.stops, vehicle.used_kwh)
    yield terminal.until(vehicle.available_s)
    for number, stop in enumerate(route.stops):
        if isinstance(stop, agvlib.TaskStop):
            yield from do_task(terminal, agv, stop)
        else:
            yield from do_swap(terminal, agv, stop)
            later_stops = route.stops[number + 1 :]
            agv.spare_kwh = spare_energy_kwh(terminal, agv.place, later_stops, used_kwh=0)
    terminal.routes.append(agvlib.Route(agv.id, agv.stops))


def play(plan: agvlib.Schedule, settings: Settings, ordering: Callable = safe_order) -> Terminal:
    """Simulate a plan, and return the terminal as it is at the end."""
    verdict = agvlib.check(plan)
    if not verdict:
        raise ValueError(f"The plan for {plan.instance.name} is not valid: {verdict.violations[0]}")
    for name, value in settings._asdict().items():
        least = 1 if name in ("positions", "crossing_capacity") else 0
        if not least <= value < math.inf:
            raise ValueError(f"The setting {name} must be a number from {least} up, not {value}.")

    terminal = Terminal(plan, settings, ordering)
    vehicles = {vehicle.id: vehicle for vehicle in plan.instance.vehicles}
    for route in plan.routes:
        terminal.env.process(follow_route(terminal, vehicles[route.vehicle], route))
    terminal.env.run()
    stuck = len(plan.routes) - len(terminal.routes)
    if stuck:
        raise RuntimeError(f"Deadlock at {terminal.env.now:.0f} s: {stuck} AGVs wait for ever.")
    return terminal


# %% [markdown]
# ### What we measure
#
# The {term}`total cost` is that of the model: the price of the CO₂ plus the price of the delay, in
# {term}`CNY` (Chinese yuan). A terminal also watches two other measures.
#
# - The **{term}`crane waiting time`** of a handover is the time for which the crane could have
#   started but had no AGV. It is $H_i - \max(H^{\text{due}}_i,\; H_{i^-} + h^{\text{cycle}})$, or
#   zero if that is negative. We give its mean over the containers.
# - The ship's *completion time* is the time at which the last handover ends.


# %% tags=["study"]
def measures(terminal: Terminal) -> dict[str, float]:
    instance = terminal.instance
    parameters = instance.parameters
    co2_t = terminal.energy_kwh * parameters.charge_factor * parameters.co2_kg_per_kwh / 1000
    delay_h = terminal.delay_s / 3600

    waiting_s = 0.0
    completion_s = 0.0
    ready_s = defaultdict(float)  # the time at which each crane can start its next handover
    for task, start_s in terminal.handover_s.items():  # These are in the order of time.
        crane, due_s = terminal.handovers[task]
        handover_s = instance.task_by_id[task].handling_s / 2
        waiting_s += max(0, start_s - max(due_s, ready_s[crane]))
        ready_s[crane] = start_s + max(terminal.settings.cycle_s, handover_s)
        completion_s = max(completion_s, start_s + handover_s)

    queueing_s = Counter()
    for place, seconds in terminal.queueing_s.items():
        queueing_s["crossings" if place in terminal.crossings else "cranes"] += seconds
    containers = max(1, len(instance.tasks))
    return {
        "total": co2_t * parameters.co2_price_per_t + delay_h * parameters.delay_price_per_h,
        "crane_waiting_s": waiting_s / containers,
        "completion_s": completion_s,
        "crane_queue_s": queueing_s["cranes"] / containers,
        "crossing_queue_s": queueing_s["crossings"] / containers,
        "missed_slots": terminal.missed_slots,
        "out_of_turn": len(terminal.out_of_turn),
    }


# %% [markdown]
# ## Verifying the simulation
#
# ```{index} verification
# ```
#
# Testing that a simulation does what we meant it to do is called **{term}`verification`**. (Testing
# that it resembles a real terminal is {term}`validation`, for which we have no data.) We start with
# the plan of the precedence graph above. If the cranes insist on the order of the due times, the
# plan deadlocks. With Safeguard 1, crane 1 takes T3 out of turn, and all the work is done.

# %%
four_tasks = agvlib.generate(4, 2, 2, 4, seed=13)  # These four containers are all inbound.
knot = agvlib.from_routes(four_tasks, {"AGV1": ["T3", "T2"], "AGV2": ["T4", "T1"]})
try:
    play(knot, Settings(), ordering=lambda plan, handovers: list(handovers))
except RuntimeError as error:
    print(error)
print("With Safeguard 1:", dict(play(knot, Settings()).crane_orders))

# %% tags=["remove-cell"]
with np.testing.assert_raises_regex(RuntimeError, "Deadlock"):
    play(knot, Settings(), ordering=lambda plan, handovers: list(handovers))
assert play(knot, Settings()).out_of_turn == {"T3"}

# %% [markdown]
# Our test terminal has the size of the one in [the chapter on dispatching](dispatching.py), with 80
# tasks, four cranes, eight blocks and windows of 60 s. We add a handling time of 30 s, so that a
# handover takes time, and normally use seven AGVs. We study two ships. On the *mixed* ship, each
# container is inbound or outbound with equal probability, as elsewhere in this book. On the
# *unloading* ship, all containers are inbound.

# %% tags=["study"]
INBOUND_SHARES = {"mixed": 0.5, "unloading": 1.0}
ITERATIONS_PER_TASK = 375  # The search gets 30,000 iterations for 80 tasks.
LOOKAHEAD_S = 60  # The dispatching rule sends an AGV this long before a window opens.


def make_instance(
    ship: str, agvs: int, seed: int, scale: int = 1, **yard: float
) -> agvlib.Instance:
    """A test instance. With `scale`, everything but the fleet is that many times as large."""
    if ship not in INBOUND_SHARES:
        raise ValueError(f"The ship must be 'mixed' or 'unloading', not {ship!r}.")
    yard = {"handling_s": 30, "inbound_share": INBOUND_SHARES[ship]} | yard
    return agvlib.generate(
        tasks=80 * scale,
        vehicles=agvs,
        cranes=4 * scale,
        blocks=8 * scale,
        robots=3 * scale,
        seed=seed,
        horizon_s=86_400,
        yard=agvlib.Yard(**yard),
    )


def solve(instance: agvlib.Instance, method: str = "search") -> agvlib.Schedule:
    if method == "rule":
        return agvlib.simulate(instance, instance, "first-come", lookahead_s=LOOKAHEAD_S).schedule
    iterations = ITERATIONS_PER_TASK * len(instance.tasks) if method == "search" else None
    return agvlib.solve(instance, method, iterations=iterations).schedule


# %% [markdown]
# The strongest test is a case whose answer we know. With neither effect, the simulation is the
# paper's model, so it must give the same cost as the library's {term}`checker`, which computes the
# cost of any schedule and tests every constraint. We make a plan with [the search](search.py), this
# book's strongest heuristic, and play it with neither effect, with each effect alone, and with
# both.

# %%
plan = solve(make_instance(ship, agvs, seed))
played = {}
for effect, settings in EFFECTS.items():
    settings = settings._replace(cycle_s=cycle_s, positions=positions, crossing_s=crossing_s)
    played[effect] = play(plan, settings)

print(f"The checker's cost of the plan is {plan.cost.total:.4f} CNY.")
example = pd.DataFrame({effect: measures(terminal) for effect, terminal in played.items()})
example.loc[["total", "crane_waiting_s", "completion_s", "missed_slots"]].round(4)

# %% [markdown]
# The rows are the total cost, the crane waiting time per container, the completion time, and the
# number of swaps that missed their slots. The cost in the first column agrees with the checker.
#
# A second test works with the effects switched on. What the AGVs really did is itself a schedule,
# so the checker can confirm its cost, and can confirm that no battery was overdrawn and no slot was
# used twice. Every run in our experiments must pass this test.


# %% tags=["study"]
def verify(terminal: Terminal) -> None:
    """Raise an error unless the checker accepts what happened, at the same cost."""
    instance = terminal.instance
    if instance.station:  # The station stays open until the work is done.
        closing_s = max(instance.station.horizon_s, terminal.env.now)
        instance = instance.replace(station=instance.station.replace(horizon_s=closing_s))
    verdict = agvlib.check(agvlib.Schedule(instance, terminal.routes))
    if not verdict:
        raise RuntimeError(f"Playing {instance.name} broke a rule: {verdict.violations[0]}")
    if not math.isclose(verdict.cost.total, measures(terminal)["total"]):
        raise RuntimeError(f"The checker finds another cost for the play of {instance.name}.")


# %% tags=["remove-cell"]
np.testing.assert_allclose(example.loc["total", "neither"], plan.cost.total, rtol=1e-9)
for terminal in played.values():
    verify(terminal)


# %% [markdown]
# ## Where the queues form
#
# The maps show how long AGVs wait at each crossing and at each crane. An AGV that is merely early
# does not count as waiting. The first map is for the plan above. The other two average over 30
# instances of the mixed ship, with the schedules of a {term}`dispatching rule`, which we call *the
# rule*. It gives the earliest task to the nearest idle AGV, 60 s before the window opens, and
# always drives at top speed. An AGV swaps when its battery is too low for the next task, even in
# the middle of a rush. It swaps a little sooner if no task is waiting.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Three maps of the terminal with circles for queueing time. With crossings of 5 s, the circles at the four cranes are much larger than those at the crossings. With crossings of 20 s, the middle crossings of both roads have large circles too."}, "figure": {"caption": "Where AGVs queue, with both effects. The area of a circle is proportional to the total waiting time in one instance. Orange circles are at cranes, and purple circles are at crossings."}}
AREA_PER_S = 2  # the area of a circle, in square points, for each second of waiting


def draw_queues(terminals: list[Terminal], title: str, ax: plt.Axes) -> None:
    agvlib.plot_terminal(terminals[0].instance, ax)
    queueing_s = sum((terminal.queueing_s for terminal in terminals), Counter())
    for place, seconds in queueing_s.items():
        at_crossing = place in terminals[0].crossings
        point = place if at_crossing else terminals[0].roads.points[place]
        colour = "#332288" if at_crossing else "#D55E00"
        area = AREA_PER_S * seconds / len(terminals)
        ax.scatter(*point, s=area, color=colour, alpha=0.55, linewidth=0, zorder=4)
    for seconds in (20, 200):
        ax.scatter([], [], s=AREA_PER_S * seconds, color="grey", linewidth=0, label=f"{seconds} s")
    ax.legend(loc="center left", labelspacing=1.2, borderpad=1)
    ax.set(title=title, xlabel=None)


rule_plans = [solve(make_instance("mixed", 7, number), "rule") for number in range(30)]
rule_plays = {}
for blocked_s in (5, 20):
    rule_plays[blocked_s] = [play(each, Settings(crossing_s=blocked_s)) for each in rule_plans]

fig, panels = plt.subplots(3, 1, figsize=(5.2, 10.5))
draw_queues([played["both"]], "The search's plan, on one instance", panels[0])
for ax, (blocked_s, terminals) in zip(panels[1:], rule_plays.items(), strict=True):
    draw_queues(terminals, f"The rule, with crossings of {blocked_s} s", ax)
label = ax.set_xlabel("x, along the quay (m)")

# %% [markdown]
# With our usual crossing time of 5 s, almost all the queueing is at the cranes. Long queues form at
# the crossings only when the crossings are slow. The worst crossings are then in the middle of the
# roads, where most paths pass.
#
# Why does an AGV queue at a crane that is idle for most of the time? The table shows the first
# three handovers of crane QC1 in the search's plan for instance 0 of the mixed ship, in seconds.

# %% tags=["hide-input"]
first_plan = solve(make_instance("mixed", 7, 0))
as_planned = play(first_plan, EFFECTS["neither"])
as_played = play(first_plan, EFFECTS["both"])
first_handovers = {}
for task_id in as_played.crane_orders["QC1"][:3]:
    inbound = first_plan.instance.task_by_id[task_id].origin == "QC1"
    first_handovers[f"{task_id}, {'inbound' if inbound else 'outbound'}"] = {
        "due": as_played.handovers[task_id].due_s,
        "planned": as_planned.handover_s[task_id],
        "played": as_played.handover_s[task_id],
    }
first_handovers = pd.DataFrame(first_handovers).T.round().astype(int)
first_handovers

# %% [markdown]
# The container of T1 could reach the crane at 282 s. However, the model prices only the *start* of
# a task, and T1 starts in the yard. To save a little energy, the plan therefore carries the
# container slowly, and delivers it at 528 s. It delivers T5 later still, after the planned handover
# of T9. In the model, this costs nothing. In the simulation, T9 must wait behind T1 and T5, and
# starts more than 40 s after its window has closed.

# %% tags=["remove-cell"]
assert first_handovers.loc["T1, outbound"].tolist() == [282, 528, 528]
assert first_handovers["planned"].idxmax() == "T5, outbound"
assert list(first_handovers.index) == ["T1, outbound", "T5, outbound", "T9, inbound"]
assert 40 < as_played.handover_s["T9"] - first_plan.instance.task_by_id["T9"].latest_s < 45
queues = {key: sum((t.queueing_s for t in plays), Counter()) for key, plays in rule_plays.items()}
assert {place for place, _ in queues[5].most_common(4)} == {"QC1", "QC2", "QC3", "QC4"}
busiest = [place for place, _ in queues[20].most_common() if isinstance(place, tuple)][:4]
assert all(70 < x_m < 210 for x_m, _ in busiest)

# %% [markdown]
# ## The experiments
#
# One instance proves little, so each experiment uses 40 instances of each ship. We compare the
# search, the rule and the paper's five heuristics: the genetic algorithms GA, SAGA and SAAGA, the
# method Greedy, and their combination {term}`GSAAGA`. The search and the heuristics choose the
# cheapest speeds, which is called {term}`speed control`. We chose the rule as the best of two rules
# with four look-ahead times each, on twelve other instances with seven AGVs. We treat the rule's
# schedule as a plan like any other, so the rule does not react to the queues.
#
# ### Plans with a safety margin
#
# ```{index} safety margin
# ```
#
# We also test three ways to protect a plan, none of which needs a new solver. The first two are
# {term}`safety margins <safety margin>`.
#
# - *Window*: plan as if every window closed 40 s sooner. An AGV can then lose 40 s without delay.
# - *Padding*: plan as if every task took 20 s longer. This leaves spare time between an AGV's
#   stops, and so it also protects the slots at the station.
# - *Prompt delivery*: carry outbound containers at top speed. While planning, we pretend that every
#   drive needs a few percent more energy, which leaves enough charge for the higher speed.
#
# A *protected* plan is a plan of the search with all three. We chose these values on the same
# twelve instances as the rule. Each plan is played with the real windows and handling times.


# %% tags=["study"]
class Protection(NamedTuple):
    window_s: float = 0  # plan as if every window closed this much sooner
    padding_s: float = 0  # plan as if every task took this much longer
    prompt: bool = False  # carry outbound containers at top speed


def energy_margin(instance: agvlib.Instance) -> float:
    """The most by which top speed can multiply the energy of a loaded leg."""
    parameters = instance.parameters
    lightest_kg = parameters.vehicle_mass_kg + min(task.load_kg for task in instance.tasks)
    drag_newtons = parameters.beta * max(parameters.loaded_limits_m_s) ** 2
    return 1 + drag_newtons / (parameters.alpha * lightest_kg)


def protected_plan(
    instance: agvlib.Instance, protection: Protection, method: str = "search"
) -> agvlib.Schedule:
    tasks = []
    for task in instance.tasks:
        latest_s = task.latest_s - protection.window_s
        handling_s = task.handling_s + protection.padding_s
        tasks.append(task.replace(latest_s=latest_s, handling_s=handling_s))
    cautious = instance.replace(tasks=tasks)
    if protection.prompt:
        motor_factor = energy_margin(instance) * instance.parameters.motor_factor
        cautious = cautious.with_parameters(motor_factor=motor_factor)
    plan = solve(cautious, method).replace(instance=instance)
    return with_prompt_delivery(plan) if protection.prompt else plan


def with_prompt_delivery(plan: agvlib.Schedule) -> agvlib.Schedule:
    instance = plan.instance
    handovers = handovers_of(instance, Roads(instance))
    outbound = {task.id for task in instance.tasks if task.destination == handovers[task.id].crane}
    routes = []
    for route in plan.routes:
        stops = []
        for stop in route.stops:
            if isinstance(stop, agvlib.TaskStop) and stop.task in outbound:
                stop = stop.replace(loaded_speeds_m_s=top_speeds(instance.parameters, loaded=True))
            stops.append(stop)
        routes.append(route.replace(stops=stops))
    return plan.replace(routes=routes)


# %% [markdown]
# The collapsed cell lists the methods and the scenarios. The script
# `benchmarks/congestion_study.py` has called its function `run` for each of them, and we read the
# results from that record. Here we compute a few of its rows again.

# %% tags=["study", "hide-input"]
PROTECTED_METHODS = {
    "window": (Protection(window_s=40), "search"),
    "padding": (Protection(padding_s=20), "search"),
    "window, padding": (Protection(window_s=40, padding_s=20), "search"),
    "prompt": (Protection(prompt=True), "search"),
    "protected": (Protection(window_s=40, padding_s=20, prompt=True), "search"),
    "protected, 60 s": (Protection(window_s=60, padding_s=20, prompt=True), "search"),
    "protected gsaaga": (Protection(window_s=40, padding_s=20, prompt=True), "gsaaga"),
}
OTHER_SETTINGS = {
    "cycle 20 s": Settings(cycle_s=20),
    "cycle 60 s": Settings(cycle_s=60),
    "cycle 90 s": Settings(cycle_s=90),
    "1 position": Settings(positions=1),
    "4 positions": Settings(positions=4),
    "crossing for 2": Settings(crossing_capacity=2),
    "crossing 10 s": Settings(crossing_s=10),
    "crossing 20 s": Settings(crossing_s=20),
    "no catching up": Settings(catch_up=False),
    "penalty": Settings(out_of_turn_s=120),
}
OTHER_TERMINALS = {
    "handling 10 s": {"handling_s": 10},
    "handling 60 s": {"handling_s": 60},
    "no swaps": {"threshold_kwh": 100_000},
    "twice the size": {"scale": 2},
}


def planned_order(plan: agvlib.Schedule, handovers: dict[str, Handover]) -> list[str]:
    """The tasks in the order in which the plan itself reaches the cranes."""
    return list(play(plan, EFFECTS["neither"]).handover_s)


@lru_cache(maxsize=64)
def plan_for(ship: str, agvs: int, seed: int, method: str, **changes: float) -> agvlib.Schedule:
    instance = make_instance(ship, agvs, seed, **changes)
    if method in PROTECTED_METHODS:
        return protected_plan(instance, *PROTECTED_METHODS[method])
    return solve(instance, method)


def run(ship: str, agvs: int, seed: int, method: str, scenario: str) -> dict[str, float]:
    """Make one plan, play it in one scenario, verify the result and measure it."""
    plan = plan_for(ship, agvs, seed, method, **OTHER_TERMINALS.get(scenario, {}))
    if scenario == "planned order":
        terminal = play(plan, Settings(), planned_order)
    elif scenario in OTHER_TERMINALS:
        terminal = play(plan, Settings())
    else:
        terminal = play(plan, (EFFECTS | OTHER_SETTINGS)[scenario])
    verify(terminal)
    return {"planned": plan.cost.total, **measures(terminal)}


# %% tags=["hide-input"]
record = recorded("congestion")
sample = record.query("instance == 1 and agvs == 7 and scenario == 'both'")
sample = sample[sample["method"].isin(["search", "gsaaga", "protected", "rule"])]
again = [run(row.ship, 7, 1, row.method, "both")["total"] for row in sample.itertuples()]
same = np.isclose(again, sample["total"], rtol=1e-6)
print(f"The record has {len(record):,} runs. Of {len(same)} repeated here, {same.sum()} agree.")

# %% tags=["remove-cell"]
assert same.all() and len(same) == 8 and record["total"].notna().all()
assert (record.groupby(["ship", "agvs", "method", "scenario"]).size() == 40).all()
without_effects = record.query("scenario == 'neither'")
np.testing.assert_allclose(without_effects["total"], without_effects["planned"], rtol=1e-8)

# %% [markdown]
# All comparisons are {term}`paired <paired comparison>`: we divide two costs, or subtract two
# times, on the same instance. We report the *typical* ratio or difference over the 40 instances
# (the {term}`Hodges–Lehmann estimator`), followed by its 95% {term}`confidence interval` in
# brackets. A result is *clear* if the interval of a ratio excludes 1, or the interval of a
# difference excludes 0. Like a median, the typical value ignores rare disasters, so we also show
# some means.

# %% tags=["hide-input"]
SHIPS = list(INBOUND_SHARES)
NAMES = {"gsaaga": "GSAAGA", "greedy": "Greedy", "saaga": "SAAGA", "saga": "SAGA", "ga": "GA"}
MEASURES = {
    "total": "cost (CNY)",
    "crane_waiting_s": "waiting (s)",
    "completion_s": "completion (s)",
}
groups = record.set_index("instance").groupby(["ship", "method", "scenario", "agvs"])


def runs(ship: str, method: str, scenario: str = "both", agvs: int = 7) -> pd.DataFrame:
    """The recorded runs of one method in one scenario, with one row for each instance."""
    return groups.get_group((ship, method, scenario, agvs))


def ratio(first: pd.Series, second: pd.Series) -> np.ndarray:
    """The typical ratio, and the low and the high end of its interval."""
    return np.exp(centre(np.log(first / second)))


def difference(first: pd.Series, second: pd.Series) -> np.ndarray:
    """The typical difference, and the low and the high end of its interval."""
    return np.array(centre(first - second))


def against_rule(ship: str, method: str, scenario: str = "both", agvs: int = 7) -> np.ndarray:
    rule_runs = runs(ship, "rule", scenario, agvs)
    return ratio(runs(ship, method, scenario, agvs)["total"], rule_runs["total"])


def text(estimate: np.ndarray, digits: int = 2) -> str:
    typical, low, high = np.round(estimate, digits) + 0.0  # Adding zero turns -0 into 0.
    return f"{typical:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"


def table(rows: Iterable, columns: Iterable, cell: Callable) -> pd.DataFrame:
    """A table that has `cell(row, column)` in each place."""
    cells = {row: {column: cell(row, column) for column in columns} for row in rows}
    return pd.DataFrame(cells).T.rename(index=NAMES, columns=NAMES)


def draw_ratios(labels: list[str], series: dict[str, list[np.ndarray]], ax: plt.Axes) -> None:
    """Draw ratios with their intervals, with one row for each label."""
    for number, (name, estimates) in enumerate(series.items()):
        typical, low, high = np.transpose(estimates)
        heights = np.arange(len(labels)) + 0.3 * number - 0.15
        errors = [typical - low, high - typical]
        ax.errorbar(typical, heights, xerr=errors, fmt="os"[number], markersize=4, label=name)
    ax.axvline(1, color="grey", linewidth=1)
    ax.set_yticks(range(len(labels)), labels)
    ax.set(xscale="log", ylim=(len(labels) - 0.5, -0.5), xlabel="cost divided by the rule's cost")
    ax.xaxis.set_major_locator(LogLocator(base=2))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()


# %% [markdown]
# ## How much of a plan's advantage survives?
#
# We first look at the search's plans alone. The table gives the cost when a plan is played, divided
# by the cost that the plan promised.


# %% tags=["hide-input"]
def damage(effect: str, ship: str, method: str = "search") -> np.ndarray:
    played_runs = runs(ship, method, effect)
    return ratio(played_runs["total"], played_runs["planned"])


table(["cranes", "space", "both"], SHIPS, lambda effect, ship: text(damage(effect, ship)))

# %% [markdown]
# On the mixed ship, a plan typically costs five times what it promised, and the order of the cranes
# alone does almost all of this damage. On the unloading ship, where no container is carried to a
# crane, the cost rises by only 6%. Limited space alone adds 2% to 3%. The cost can rise fivefold
# because delay is expensive at the paper's prices: five minutes of delay in total cost about as
# much as all the energy of an instance.
#
# These typical values hide some bad instances. On the unloading ship, limited space alone raises
# the *mean* cost by about half, and both effects together double it. The reason is that a few
# seconds at a crossing can make an AGV miss its slot at the station.
#
# The next table divides the search's cost by the rule's cost. A ratio below 1 is an advantage for
# the search, and the row "neither" is the advantage that the paper's model predicts.

# %% tags=["hide-input"]
table(EFFECTS, SHIPS, lambda effect, ship: text(against_rule(ship, "search", effect)))

# %% [markdown]
# On the unloading ship, the search keeps a clear advantage. It costs 20% less than the rule as
# planned, and 11% less when both are played. On the mixed ship, none of it survives. The search is
# 12% cheaper as planned, but costs almost three times as much as the rule when played. The rule
# suffers less because it always drives at top speed, and so delivers outbound containers promptly.
#
# The next table gives the means of the cost, the crane waiting time and the completion time. The
# few instances on which an AGV misses its slot are very expensive, so a mean cost can rise by more
# than the typical ratio. A queue can even improve a mean a little, because an AGV that has been
# held up changes to top speed. "Waiting" is the crane waiting time per container.

# %% tags=["hide-input"]
chosen = record[record["scenario"].isin(EFFECTS) & record["method"].isin(["search", "rule"])]
means = chosen.query("agvs == 7").groupby(["ship", "method", "scenario"], sort=False)
means = means[list(MEASURES)].mean().rename_axis([None, None, None])
means.round({"total": 2, "crane_waiting_s": 1, "completion_s": 0}).rename(columns=MEASURES)

# %% [markdown]
# With both effects, the search's times exceed the rule's by these paired differences, in seconds.


# %% tags=["hide-input"]
def extra_time(measure: str, ship: str, method: str = "search") -> np.ndarray:
    return difference(runs(ship, method)[measure], runs(ship, "rule")[measure])


TIMES = ["crane_waiting_s", "completion_s"]
table(TIMES, SHIPS, lambda *key: text(extra_time(*key), 0)).rename(index=MEASURES)

# %% [markdown]
# On both ships, the search keeps the cranes waiting longer than the rule does, and finishes later.
# The rows "neither" show that this is mostly part of the plan itself. The model charges nothing for
# a start at the very end of a window, or for a slow delivery, so an optimiser uses both to save
# energy. A terminal that cares about its cranes must say so in the objective.
#
# ## Does the ranking change?
#
# The figure compares every method with the rule, first as planned and then with both effects.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Cost of six methods divided by the rule's cost, for two ships. As planned, all are close to 1. When played on the mixed ship, all cost several times as much as the rule. On the unloading ship, only the search stays cheaper than the rule."}, "figure": {"caption": "The typical cost of each method, divided by the cost of the rule, with 95% intervals. A point to the left of the grey line is cheaper than the rule. The axes are logarithmic, and differ between the ships."}}
RANKED = ["search", "gsaaga", "greedy", "saaga", "saga", "ga"]
fig, panels = plt.subplots(2, 1, figsize=(5.2, 6))
for ax, ship_name in zip(panels, SHIPS, strict=True):
    series = {}
    for label, effect in {"as planned": "neither", "with both effects": "both"}.items():
        series[label] = [against_rule(ship_name, method, effect) for method in RANKED]
    draw_ratios([NAMES.get(method, method) for method in RANKED], series, ax)
    ax.set_title(f"The {ship_name} ship")
ax.set_xticks([0.5, 1, 2, 4])
legend = fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)

# %% [markdown]
# The next table compares each of the paper's heuristics directly with the search, with both
# effects. A ratio above 1 favours the search.


# %% tags=["hide-input"]
def against_search(method: str, ship: str, scenario: str = "both") -> np.ndarray:
    return ratio(runs(ship, method, scenario)["total"], runs(ship, "search", scenario)["total"])


table(RANKED[1:], SHIPS, lambda method, ship: text(against_search(method, ship)))

# %% [markdown]
# The place of the rule changes most. On the mixed ship, it is clearly more expensive than the
# search and GSAAGA as planned, but clearly cheaper than all six methods when played. On the
# unloading ship, GSAAGA loses its clear advantage over the rule, and GA falls from clearly better
# to clearly worse.
#
# Among the six optimising methods, the search is still clearly the cheapest on both ships. GSAAGA
# and Greedy come next, and the three genetic algorithms whose first population is not built
# greedily come last. (On the mixed ship, the order of these five depends on how we prevent
# deadlock, as the next section shows.) The gaps grow, however. On the mixed ship, GSAAGA costs 2%
# more than the search as planned, and 31% more when played. A likely reason is that GSAAGA's plans
# miss more than three times as many slots, and each miss costs the AGV at least five minutes.
#
# ### Is the prevention of deadlock fair?
#
# Safeguards 2 and 3 treat all plans alike. Safeguard 1, however, lets a crane take a task out of
# turn at no charge, which could favour a method whose plans have many cycles. For the mixed ship,
# the table gives the mean number of tasks out of turn, and the cost divided by the dispatching
# rule's cost under two other treatments. With the *penalty*, each task out of turn costs its crane
# 120 s. With the *planned order*, each crane simply adopts the order in which the plan reaches it,
# which never gives a cycle.

# %% tags=["hide-input"]
fairness = table(
    RANKED,
    ["penalty", "planned order"],
    lambda method, scenario: text(against_rule("mixed", method, scenario), 1),
)
fairness.insert(0, "out of turn", [runs("mixed", each)["out_of_turn"].mean() for each in RANKED])
fairness.round(1)

# %% [markdown]
# Safeguard 1 is not entirely neutral. Of the 80 tasks, it takes between one and three out of turn
# for the optimising methods, and almost none for the dispatching rule. It therefore makes the
# optimised plans look cheaper than they are, and most of all those of GSAAGA and Greedy, which fall
# to last place under the penalty. We should not trust the order of the paper's heuristics among
# themselves on this ship. With the usual treatment and with both of the others, however, each of
# the paper's heuristics is clearly more expensive than both the dispatching rule and the search.
# The comparison with the search is a direct paired one, which the table does not show.
#
# The planned order lowers the search's ratio from almost 3 to 1.2. Its interval then includes 1, so
# the rule is no longer clearly cheaper than the search. Much of the damage thus comes from the
# fixed order, and a terminal whose cranes can reorder their work freely would suffer less. On the
# unloading ship, Safeguard 1 hardly ever acts.
#
# ## Does a safety margin repair the damage?
#
# The table divides the cost of the search's plans with each protection by the cost of the rule,
# with both effects. The row "protected, 60 s" raises the window margin to the whole width of a
# window, and the last row applies all three protections to GSAAGA.

# %% tags=["hide-input"]
margins = table(
    ["search", *PROTECTED_METHODS], SHIPS, lambda method, ship: text(against_rule(ship, method))
)
margins.rename(index={"search": "unprotected", "protected gsaaga": "protected GSAAGA"})

# %% [markdown]
# On the mixed ship, margins alone repair only a part of the damage. With both margins, the search
# is neither clearly cheaper nor clearly more expensive than the rule. Prompt delivery helps more
# than either margin, because it prevents the slow deliveries that hold up the cranes. With all
# three protections, a plan typically costs within 1% of what it promised, and 43% less than the
# rule. On the unloading ship, the typical plan needs no repair. Protecting GSAAGA gives it no clear
# advantage over the rule on either ship.
#
# The next table gives the means for the mixed ship.

# %% tags=["hide-input"]
margin_means = table(
    ["search", "prompt", "protected", "protected, 60 s", "rule"],
    MEASURES,
    lambda method, measure: runs("mixed", method)[measure].mean(),
)
margin_means.round({"total": 2, "crane_waiting_s": 1, "completion_s": 0}).rename(columns=MEASURES)

# %% [markdown]
# The protections also cut the crane waiting time from 49 s to 9 s per container, and the ship is
# finished about three minutes sooner. With a window margin of 60 s, the cranes hardly wait at all.
#
# ## When do more AGVs stop helping?
#
# We now give the same work to fleets of 5 to 16 AGVs, and play the plans with both effects.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Median cost, crane waiting time and completion time against the size of the fleet, on the mixed ship. The curves of the rule and of protected plans fall steeply and then level off. The cost and the waiting of unprotected plans rise again beyond six AGVs."}, "figure": {"caption": "The three measures on the mixed ship, for fleets of different sizes. The lines are medians over 40 instances, and the bands are their 95% intervals."}}
FLEETS = [5, 6, 7, 8, 10, 12, 16]
MAIN_METHODS = ["search", "protected", "rule"]
fleet_runs = record.query("ship == 'mixed' and scenario == 'both' and method in @MAIN_METHODS")
fig, panels = plt.subplots(3, 1, figsize=(5.2, 7), sharex=True)
for ax, (measure, label) in zip(panels, MEASURES.items(), strict=True):
    sns.lineplot(
        fleet_runs, x="agvs", y=measure, hue="method", style="method", markers=True,
        estimator="median", n_boot=300, seed=0, legend=measure == "total", ax=ax,
    )  # fmt: skip
    ax.set(xlabel="AGVs", ylabel=label, xticks=FLEETS)
panels[0].set_yscale("log")
panels[0].yaxis.set_major_formatter("{x:g}")
legend = panels[0].legend(title=None, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))

# %% [markdown]
# We divide each fleet's cost by the cost with 16 AGVs, and call the fleet *large enough* if the
# whole interval of this ratio is below 1.05. In the same way, we allow a crane waiting time of 5 s
# more per container than with 16 AGVs, and a completion time of 30 s more. Each entry of the table
# is a number of AGVs: the smallest of our fleets that is large enough by the measure of that
# column. An entry of 16 means that no smaller fleet passed. The column "planned cost" is the answer
# that the paper's model would give.

# %% tags=["hide-input"]
ALLOWANCES = {"planned": 1.05, "total": 1.05, "crane_waiting_s": 5, "completion_s": 30}


def against_largest(ship: str, method: str, measure: str, agvs: int) -> np.ndarray:
    compare = difference if measure in TIMES else ratio
    largest = runs(ship, method, agvs=FLEETS[-1])
    return compare(runs(ship, method, agvs=agvs)[measure], largest[measure])


def large_enough(key: tuple[str, str], measure: str) -> int:
    for fleet in FLEETS[:-1]:
        _, _, high = against_largest(*key, measure, fleet)
        if high < ALLOWANCES[measure]:
            return fleet
    return FLEETS[-1]


fleets = table(product(SHIPS, MAIN_METHODS), ALLOWANCES, large_enough)
fleets.set_axis(["planned cost", "cost", "waiting", "completion"], axis="columns")

# %% [markdown]
# These are the ratios behind the column "cost", for the protected plans.

# %% tags=["hide-input"]
table(
    FLEETS[:-1], SHIPS, lambda fleet, ship: text(against_largest(ship, "protected", "total", fleet))
).rename_axis("AGVs")

# %% [markdown]
# With protected plans, **more AGVs stop helping at eight**, which is two for each crane. Doubling
# the fleet from there saves only about 3% of the total cost. The rule needs eight to ten. The
# protected plans' crane waiting time also passes our test with eight AGVs, although it goes on
# falling slowly. Their completion time passes with six or seven. The paper's model would have
# suggested seven or eight AGVs for these plans.
#
# For unprotected plans on the mixed ship, more AGVs even do harm: seven AGVs cost 45% less than
# sixteen. The fleet sizes that our test finds for these plans are therefore misleading, because the
# test compares each fleet with sixteen AGVs, whose plans are very expensive. The cause is not the
# crossings, where the queues get no longer. A larger fleet has more spare time, speed control turns
# that time into slower deliveries, and the cranes wait longer.
#
# The fleet also decides how the search compares with the rule. All our earlier comparisons with the
# rule were for seven AGVs, which are too few for the rule. With eight or more AGVs, protected plans
# cost only 3% to 6% less than the rule, and unprotected plans for the mixed ship cost over five
# times as much as the rule. With five AGVs, however, the unprotected plans are cheaper than the
# rule.
#
# A margin needs spare capacity. With five AGVs, the protected plans cost more than the unprotected
# plans on both ships. Such a fleet has no time to spare, so the padding itself pushes the planned
# starts beyond the real windows, and our AGVs never start earlier than planned.
#
# ## How much depends on our assumptions?
#
# We have no measurements from a real terminal. The table lists what we assumed, and the other
# values that we tried, one at a time. Such a study is called a {term}`sensitivity analysis`. The
# last row doubles the numbers of cranes and tasks. That terminal has 18 AGVs, as the paper's case
# L3 does for 160 tasks, so it also has a few more AGVs for each crane.
#
# | quantity | value | source | also tried |
# | --- | --- | --- | --- |
# | cycle time | 40 s | assumed; it is the paper's shortest time between two tasks of a crane | 20, 60, 90 s |
# | order of a crane | by due times | assumed | the planned order, above |
# | positions at a crane | 2 | assumed | 1, 4 |
# | AGVs in a crossing | 1 | assumed | 2 |
# | crossing time | 5 s | assumed; 20 m at 4 m/s | 10, 20 s |
# | handling time | 30 s | assumed | 10, 60 s |
# | a late AGV catches up | yes | assumed | no |
# | a late AGV loses its slot | yes | the paper's model | batteries that need no swap |
# | size of the terminal | 4 cranes, 7 AGVs | assumed | 8 cranes, 160 tasks, 18 AGVs |

# %% tags=["hide-input"] mystnb={"image": {"alt": "Cost of unprotected and protected plans divided by the rule's cost, under fourteen sets of assumptions and for two ships. On the mixed ship, unprotected plans mostly cost more than the rule, and protected plans always cost less."}, "figure": {"caption": "The typical cost of the search's unprotected and protected plans, divided by the cost of the rule, with 95% intervals. All rows have both effects. The first row has the usual assumptions, and each other row names what it changes."}}
ASSUMPTIONS = ["both", *(name for name in OTHER_SETTINGS if name != "penalty"), *OTHER_TERMINALS]


def under(scenario: str, ship: str, method: str) -> np.ndarray:
    return against_rule(ship, method, scenario, agvs=18 if scenario == "twice the size" else 7)


fig, panels = plt.subplots(2, 1, figsize=(5.2, 9))
for ax, ship_name in zip(panels, SHIPS, strict=True):
    series = {}
    for label, method in {"unprotected": "search", "protected": "protected"}.items():
        series[label] = [under(scenario, ship_name, method) for scenario in ASSUMPTIONS]
    draw_ratios(["usual values", *ASSUMPTIONS[1:]], series, ax)
    ax.set_title(f"The {ship_name} ship")
legend = fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)

# %% [markdown]
# The protected plan is clearly cheaper than the rule in every row, on both ships. The size of its
# advantage is much less certain, and it shrinks to 4% if no battery needs a swap. Most of the
# advantage therefore comes from the swaps. Our rule swaps without much care, and the
# [tuned rule](dispatching.py) of the earlier chapter would probably narrow the gap.
#
# - **Cycle time.** At 20, 40, 60 and 90 s alike, the unprotected plan clearly loses to the rule on
#   the mixed ship. On the unloading ship, its advantage is no longer clear with a cycle of 60 s or
#   more.
# - **Capacities.** The number of positions changes nothing. A handover takes 15 s and the drive
#   across the apron at most 20 s, so the next AGV can move up within the crane's cycle of 40 s.
#   Crossings for two AGVs change no conclusion.
# - **Crossing and handling times.** With crossings of 20 s, congestion becomes serious, and the
#   rule's mean cost is five to seven times its usual value. The unprotected plan then no longer
#   clearly loses on the mixed ship. Nor does it clearly lose with a handling time of 60 s, which
#   leaves the rule short of AGVs. On the unloading ship, the unprotected plan's advantage grows in
#   both of these cases. With crossings of 10 s or a handling time of 10 s, neither that plan nor
#   the rule is clearly cheaper on the unloading ship.
# - **Catching up.** For unprotected plans, this assumption matters most. If late AGVs keep their
#   planned speeds, the unprotected plan costs five times as much as the rule even on the unloading
#   ship.
#
# Some assumptions were not varied. Queues take up no road, a slow AGV blocks a crossing no longer
# than a fast one, a fast AGV can overtake a slow one, stopping and starting cost neither time nor
# energy, and the yard's cranes are always ready. All of these make our terminal run more smoothly
# than a real one. On the other hand, nobody in our simulation [plans again](dispatching.py) when
# things go wrong. We varied the assumptions for one fleet only, so the fleet sizes above hold only
# for the usual values.


# %% tags=["remove-cell"]
def typical(estimate: np.ndarray, digits: int = 2) -> float:
    return round(float(estimate[0]), digits)


def mean(measure: str, *key: object) -> float:
    return runs(*key)[measure].mean()


LOW = 1  # the places of an interval's ends in an estimate
HIGH = 2

# The damage and the advantage
assert typical(damage("both", "mixed"), 0) == typical(damage("cranes", "mixed"), 0) == 5
assert typical(damage("both", "unloading")) == 1.06
assert [typical(damage("space", each)) for each in SHIPS] == [1.03, 1.02]
assert round(mean("planned", "mixed", "search") / agvlib.Parameters().delay_price_per_h * 60) == 5
assert [typical(against_rule(each, "search", "neither")) for each in SHIPS] == [0.88, 0.8]
assert typical(against_rule("unloading", "search")) == 0.89
assert against_rule("unloading", "search")[HIGH] < 1
assert typical(against_rule("mixed", "search"), 1) == 2.9
for ship_name, measure in product(SHIPS, TIMES):
    assert extra_time(measure, ship_name)[LOW] > 0
    planned_gap = mean(measure, ship_name, "search", "neither")
    planned_gap -= mean(measure, ship_name, "rule", "neither")
    assert planned_gap > (mean(measure, ship_name, "search") - mean(measure, ship_name, "rule")) / 2

mean_damage = {}
for scenario in ("space", "both"):
    key = ("unloading", "search", scenario)
    mean_damage[scenario] = mean("total", *key) / mean("planned", *key)
    crowded = runs(*key)
    added = crowded["total"] - crowded["planned"]
    assert added[crowded["missed_slots"] > 0].sum() > added.sum() / 2
assert 1.45 < mean_damage["space"] < 1.55
assert round(mean_damage["both"], 1) == 2

# The ranking, and the fairness of Safeguard 1
for ship_name, method in product(SHIPS, ["search", "gsaaga", "ga"]):
    assert against_rule(ship_name, method, "neither")[HIGH] < 1
assert against_rule("unloading", "gsaaga")[LOW] < 1 < against_rule("unloading", "gsaaga")[HIGH]
assert against_rule("unloading", "ga")[LOW] > 1
for ship_name, scenario in product(SHIPS, ["neither", "both"]):
    gaps = {method: against_search(method, ship_name, scenario) for method in RANKED[1:]}
    assert all(gap[LOW] > 1 for gap in gaps.values())
    assert set(sorted(gaps, key=lambda method: gaps[method][0])[:2]) == {"gsaaga", "greedy"}
assert typical(against_search("gsaaga", "mixed", "neither")) == 1.02
assert typical(against_search("gsaaga", "mixed")) == 1.31
assert mean("missed_slots", "mixed", "gsaaga") > 3 * mean("missed_slots", "mixed", "search")
for scenario in ("both", "penalty", "planned order"):
    assert all(against_rule("mixed", method, scenario)[LOW] > 1 for method in RANKED[1:])
    assert all(against_search(method, "mixed", scenario)[LOW] > 1 for method in RANKED[1:])
assert fairness["out of turn"].between(1, 3).all() and mean("out_of_turn", "mixed", "rule") < 0.1
assert set(fairness["out of turn"].nlargest(2).index) == {"GSAAGA", "Greedy"}
penalised = sorted(RANKED, key=lambda method: against_rule("mixed", method, "penalty")[0])
assert set(penalised[-2:]) == {"gsaaga", "greedy"}
assert all(against_rule("mixed", "search", each)[LOW] > 1 for each in ("both", "penalty"))
reordered = against_rule("mixed", "search", "planned order")
assert typical(reordered, 1) == 1.2 and reordered[LOW] < 1
assert all(mean("out_of_turn", "unloading", method) < 0.1 for method in RANKED)

# The protections
both_margins = against_rule("mixed", "window, padding")
assert typical(both_margins, 1) == 1.1 and both_margins[LOW] < 1 < both_margins[HIGH]
for method in ("window", "padding"):
    assert ratio(runs("mixed", "prompt")["total"], runs("mixed", method)["total"])[HIGH] < 1
assert damage("both", "mixed", "protected")[0] < 1.01
assert typical(against_rule("mixed", "protected")) == 0.57
assert all(against_rule(each, "protected gsaaga")[HIGH] > 1 for each in SHIPS)
waiting_s = margin_means["crane_waiting_s"].round()
assert waiting_s[["search", "protected", "protected, 60 s"]].tolist() == [49, 9, 2]
completion_s = margin_means["completion_s"]
assert round((completion_s["search"] - completion_s["protected"]) / 60) == 3

# The fleet
for ship_name, fleet in product(SHIPS, (8, 10, 12, 16)):
    assert 0.94 <= typical(against_rule(ship_name, "protected", agvs=fleet)) <= 0.97
    assert typical(against_rule("mixed", "search", agvs=fleet)) > 5
    assert against_rule(ship_name, "search", agvs=5)[HIGH] < 1
assert fleets.loc[("mixed", "protected"), :].tolist() == [7, 8, 8, 6]
assert fleets.loc[("unloading", "protected"), :].tolist() == [8, 8, 8, 7]
assert [large_enough((each, "protected"), "total") for each in SHIPS] == [8, 8]
assert [large_enough((each, "rule"), "total") for each in SHIPS] == [10, 8]
assert [typical(against_largest(each, "protected", "total", 8)) for each in SHIPS] == [1.03, 1.03]
assert typical(against_largest("mixed", "search", "total", 7)) == 0.55
assert against_largest("mixed", "search", "total", 7)[HIGH] < 1
assert against_largest("mixed", "search", "crane_waiting_s", 7)[HIGH] < 0
assert against_largest("mixed", "search", "crossing_queue_s", 7)[0] > 1
for ship_name in SHIPS:
    five = [runs(ship_name, method, agvs=5)["total"] for method in ("protected", "search")]
    assert ratio(*five)[LOW] > 1

# The assumptions
for ship_name, method in product(SHIPS, MAIN_METHODS):
    for scenario in ("1 position", "4 positions"):
        usual = runs(ship_name, method)["total"]
        np.testing.assert_allclose(runs(ship_name, method, scenario)["total"], usual)
for ship_name in SHIPS:
    assert all(under(scenario, ship_name, "protected")[HIGH] < 1 for scenario in ASSUMPTIONS)
    assert typical(under("no swaps", ship_name, "protected")) == 0.96
    usual = mean("total", ship_name, "rule")
    assert 5 <= round(mean("total", ship_name, "rule", "crossing 20 s") / usual) <= 7
unclear = [name for name in ASSUMPTIONS if under(name, "mixed", "search")[LOW] <= 1]
assert unclear == ["crossing 20 s", "handling 60 s"]
unclear = [name for name in ASSUMPTIONS if under(name, "unloading", "search")[HIGH] >= 1]
assert unclear == ["cycle 60 s", "cycle 90 s", "crossing 10 s", "no catching up", "handling 10 s"]
for scenario in ("crossing 20 s", "handling 60 s"):
    assert under(scenario, "unloading", "search")[0] < against_rule("unloading", "search")[0]
assert typical(under("no catching up", "unloading", "search"), 0) == 5

# %% [markdown]
# ## Summary
#
# - A discrete-event simulation jumps from event to event. In SimPy, each actor is a process, and
#   each place of limited capacity is a resource.
# - A deadlock needs all four of Coffman's conditions. We prevent circular waits with one order of
#   all tasks, and we never let an AGV hold a crossing while it waits.
# - On a ship that is only unloaded, the search keeps a part of its advantage over a dispatching
#   rule, although this depends on our assumptions. The advantage disappears if late AGVs cannot
#   drive faster than planned. When containers are also loaded, the search's plans for seven AGVs
#   cost almost three times as much as the rule's, because the model lets AGVs deliver slowly to a
#   waiting crane.
# - The search remains cheaper than the paper's heuristics. With our assumed numbers, the order of
#   the cranes matters much more than congestion on the mixed ship.
# - Safety margins together with prompt delivery repair the damage, if the fleet has time to spare.
#   With seven AGVs, the protected plans for the mixed ship cost 43% less than the rule. With eight
#   or more, they cost only a few percent less than the rule, and further AGVs save little.
#
# ## Further reading
#
# - {cite:t}`coffman1971` survey deadlocks in computer systems, and state the four conditions.
# - {cite:t}`lehmann2006` detect deadlocks between AGVs and cranes while a terminal is running, and
#   resolve them by changing the order of the work or the equipment that does it.
# - {cite:t}`kim2006` prevent deadlocks on the roads, by letting AGVs reserve small blocks of road
#   in advance. Their AGVs take up space, which ours do not.
# - {cite:t}`berndt2020` keep a precedence graph of AGV movements free of cycles, and change its
#   order during the work when an AGV is late.
# - {cite:t}`guo2025` plan the tasks and the paths of battery-powered AGVs together, and report the
#   waiting of both AGVs and cranes.
# - The documentation of SimPy {cite:p}`simpy` introduces processes and resources with small
#   examples.
#
# ## Exercises
#
# ```{exercise} A crane that works in order
# :label: congestion-order
#
# In the first example of this chapter, the AGVs A, B and C arrive at 0 s, 10 s and 100 s. Suppose
# that the crane must serve them in the order C, A, B. Work out by hand when each handover starts.
# Then simulate this with one plain event for each AGV, and no resource.
# ```
#
# ```{solution-start} congestion-order
# :class: dropdown
# ```

# %%
env = simpy.Environment()
finished = {name: env.event() for name in "ABC"}
starts_s = {}


def visit_in_turn(name: str, arrival_s: float, previous: str | None) -> Generator:
    yield env.timeout(arrival_s)
    if previous:
        yield finished[previous]
    starts_s[name] = env.now
    yield env.timeout(40)
    finished[name].succeed()


env.process(visit_in_turn("A", 0, previous="C"))
env.process(visit_in_turn("B", 10, previous="A"))
env.process(visit_in_turn("C", 100, previous=None))
env.run()
starts_s

# %% tags=["remove-cell"]
assert starts_s == {"C": 100, "A": 140, "B": 180}

# %% [markdown]
# C starts at 100 s, A at 140 s and B at 180 s. The AGVs now wait 310 s in total, where they waited
# 30 s before. The crane is idle for the first 100 s, although two AGVs are standing beside it.
#
# ```{solution-end}
# ```
#
# ```{exercise} Without Safeguard 2
# :label: congestion-admission
#
# Play the first ten schedules in `rule_plans` with `admit_in_order=False`, so that positions are
# given out first come, first served. How many of them deadlock with one, two, three and seven
# positions at each crane? How many positions make Safeguard 2 unnecessary for every plan?
# ```
#
# ```{solution-start} congestion-admission
# :class: dropdown
# ```

# %%
deadlocks = {}
for capacity in (1, 2, 3, 7):
    deadlocks[capacity] = 0
    for rule_plan in rule_plans[:10]:
        try:
            play(rule_plan, Settings(positions=capacity, admit_in_order=False))
        except RuntimeError:
            deadlocks[capacity] += 1
deadlocks

# %% tags=["remove-cell"]
assert deadlocks[1] > 5 and deadlocks[1] > deadlocks[2] >= deadlocks[3] and deadlocks[7] == 0

# %% [markdown]
# With one position, most of the schedules deadlock. More positions make a deadlock rarer, because
# every position must be taken by an AGV whose turn has not come. With as many positions as AGVs,
# nobody ever waits for a position, so Safeguard 2 is unnecessary. With fewer, a test without a
# deadlock proves nothing about the next plan.
#
# ```{solution-end}
# ```
#
# ```{exercise} A minimum speed
# :label: congestion-minimum
#
# A simpler protection is to forbid the speeds below 3 m/s when planning. Use
# `instance.with_parameters(speeds_m_s=(3, 4, 5, 6))` to make such plans for the first five
# instances of the mixed ship. Play them, and compare their costs with the recorded costs of the
# ordinary and the protected plans.
# ```
#
# ```{solution-start} congestion-minimum
# :class: dropdown
# ```

# %%
minimum_speed = {}
for number in range(5):
    instance = make_instance("mixed", 7, number)
    faster_plan = solve(instance.with_parameters(speeds_m_s=(3, 4, 5, 6)))
    minimum_speed[number] = measures(play(faster_plan, Settings()))["total"]
costs = pd.DataFrame({"minimum speed": minimum_speed})
for method in ("search", "protected"):
    costs[method] = runs("mixed", method)["total"]
costs.rename_axis("instance").round(2)

# %% tags=["remove-cell"]
assert (costs["minimum speed"] < costs["search"] / 2).all()
assert (costs["minimum speed"] > costs["protected"]).all()

# %% [markdown]
# The minimum speed removes much of the damage on all five instances, because outbound containers no
# longer arrive minutes after their due times. It leaves no spare time at the ends of the windows,
# however, so the protected plan is always cheaper. Five instances are too few for a firm conclusion
# about the size of this difference.
#
# ```{solution-end}
# ```
