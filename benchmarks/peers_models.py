"""An instance with one speed and no battery, stated for OR-Tools and for PyVRP.

Such an instance is a routing problem: a task is a customer, whose service is its handling and its
loaded leg, and an arc is the empty leg between two tasks.
"""

from typing import NamedTuple

import numpy as np

import agvlib
from agvlib.model.plan import Plan, build_schedule, top_levels
from agvlib.model.problem import Problem, as_problem

SCALE = 1000
"""Both peers want whole numbers, and get millimetres and milliseconds."""


class Routing(NamedTuple):
    """Nodes are the customers, then each vehicle's start, then the end of every route."""

    problem: Problem
    customers: list[int]
    homes: list[int]
    distance: np.ndarray
    travel: np.ndarray
    service: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray


def whole(values: np.ndarray) -> np.ndarray:
    return np.ceil(np.asarray(values) * SCALE - 1e-6).astype(np.int64)


def as_routing(instance: agvlib.Instance) -> Routing:
    """Tasks named HOME stand for the return to a depot, which the peers are given as a depot."""
    p = as_problem(instance)
    assert len(p.speeds) == 1 and p.threshold_kwh == np.inf and not p.use_all_vehicles
    homes = [i for i, task in enumerate(instance.tasks) if task.id.startswith("HOME")]
    tasks = [i for i in range(len(p.origin)) if i not in homes]
    metres, fleet = p.metres.sum(axis=2), len(p.start)
    end = p.origin[homes[0]] if homes else len(metres) - 1
    never = p.latest_s.max() + 1e5
    legs = metres[np.ix_([*p.destination[tasks], *p.start, end], [*p.origin[tasks], *p.start, end])]
    np.fill_diagonal(legs, 0)
    service = p.handling_s + metres[p.origin, p.destination] / p.speeds[0]
    return Routing(
        p,
        tasks,
        homes,
        distance=whole(legs),
        travel=whole(legs / p.speeds[0]),
        service=whole([*service[tasks], *[0] * (fleet + 1)]),
        earliest=whole([*p.earliest_s[tasks], *p.available_s, 0]),
        latest=whole(
            [*p.latest_s[tasks], *[never] * fleet, p.latest_s[homes[0]] if homes else never]
        ),
    )


def as_schedule(instance: agvlib.Instance, r: Routing, routes: Plan) -> agvlib.Schedule:
    plan = [[r.customers[i] for i in route] + r.homes[k : k + 1] for k, route in enumerate(routes)]
    return build_schedule(instance, r.problem, plan, top_levels(r.problem, plan))


def with_ortools(instance: agvlib.Instance, limit_s: float, seed: int) -> agvlib.Schedule | None:
    """Soft windows, priced as in our objective, under guided local search. It takes no seed."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    r = as_routing(instance)
    p, n, end = r.problem, len(r.customers), len(r.service) - 1
    manager = pywrapcp.RoutingIndexManager(end + 1, end - n, list(range(n, end)), [end] * (end - n))
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(r.distance.tolist()))
    transit = model.RegisterTransitMatrix((r.travel + r.service[:, None]).tolist())
    horizon = int(r.latest.max())
    model.AddDimension(transit, horizon, horizon, False, "time")
    clock = model.GetDimensionOrDie("time")
    metres_a_second = round(p.price_per_s / (p.price_per_kwh * p.empty_kwh_per_m[0]))
    for node in range(end):
        index = manager.NodeToIndex(node) if node < n else model.Start(node - n)
        clock.CumulVar(index).SetMin(int(r.earliest[node]))
        if node < n:
            clock.SetCumulVarSoftUpperBound(index, int(r.latest[node]), metres_a_second)

    settings = pywrapcp.DefaultRoutingSearchParameters()
    # The other insertion rules overlook soft windows, and start at many times the cost.
    settings.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_COST_INSERTION
    )
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromMilliseconds(round(1000 * limit_s))
    if (solution := model.SolveWithParameters(settings)) is None:
        return None
    routes: Plan = [[] for _ in p.start]
    for k, route in enumerate(routes):
        index = model.Start(k)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
    return as_schedule(instance, r, routes)


def with_pyvrp(instance: agvlib.Instance, limit_s: float, seed: int) -> agvlib.Schedule | None:
    """Hard windows. The vehicles must be alike."""
    import pyvrp

    r = as_routing(instance)
    p, n, end = r.problem, len(r.customers), len(r.service) - 1
    assert len(set(zip(p.start, p.available_s, strict=True))) == 1
    windows = [{"tw_early": a, "tw_late": b} for a, b in zip(r.earliest, r.latest, strict=True)]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in r.service],
        clients=[pyvrp.Client(i, service_duration=r.service[i], **windows[i]) for i in range(n)],
        depots=[pyvrp.Depot(n), pyvrp.Depot(end)],
        vehicle_types=[
            pyvrp.VehicleType(end - n, end_depot=1, tw_early=r.earliest[n], tw_late=r.latest[end])
        ],
        distance_matrices=[r.distance],
        duration_matrices=[r.travel],
    )
    # In these units its default penalty for lateness starts far too high, and stalls its search.
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=30))
    stop = pyvrp.stop.MaxRuntime(limit_s)
    best = pyvrp.solve(data, stop, seed, collect_stats=False, params=params).best
    if not best.is_complete():
        return None
    routes = [[stop.idx for stop in route if stop.is_client()] for route in best.routes()]
    return as_schedule(instance, r, routes + [[]] * (len(p.start) - len(routes)))
