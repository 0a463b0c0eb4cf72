"""What the search looks up: tasks and swap periods as one list of stops, and the paces."""

from typing import NamedTuple

import numpy as np

from agvlib.model.problem import Problem, floor_kwh, kwh_per_second_saved

STOP = np.dtype(
    [(name, np.int64) for name in ("origin", "destination")]
    + [(name, float) for name in ("earliest_s", "latest_s", "loaded_kwh")]
)


class Tables(NamedTuple):
    """Stop ``tasks + p`` is a swap in period p: a task at the station that may not be late.

    At *pace* r an AGV drives at speed level r, or at an area's limit where that is lower.
    """

    tasks: int
    stops: np.ndarray  # [stop] of STOP; the energy is at the lowest speed
    busy_s: np.ndarray  # [stop, pace]: from its start to its end
    metres: np.ndarray  # [from, to, area]
    s_per_m: np.ndarray  # [pace, area], when empty
    crawl_kwh_per_m: float  # empty, at the lowest speed
    hurry_kwh_per_s: np.ndarray  # [pace]: how much more a second costs to gain than one pace down
    usual_cap: int  # the highest pace that is worth its energy to avoid delay
    reserve_kwh: np.ndarray  # [location]
    threshold_kwh: float
    allowance: float  # the battery is charged this multiple of the energy of hurrying
    robots: int  # with 0, swaps stay in the slots that they have
    price_per_kwh: float
    price_per_s: float
    use_all_vehicles: bool


def make_tables(p: Problem) -> Tables:
    """Work out the tables of a problem."""
    tasks, top = len(p.origin), max(p.empty_top.max(), p.loaded_top.max())
    paces = np.arange(top + 1)[:, None]
    loaded_m = p.metres[p.origin, p.destination]

    stops = np.zeros(tasks + p.periods, STOP).view(np.recarray)
    station = np.full(p.periods, p.station)
    stops.origin = np.append(p.origin, station)
    stops.destination = np.append(p.destination, station)
    slots_s = np.arange(p.periods) * p.swap_s
    stops.earliest_s = np.append(p.earliest_s, slots_s)
    stops.latest_s = np.append(p.latest_s, slots_s)
    stops.loaded_kwh[:tasks] = floor_kwh(p)

    busy_s = np.full((len(stops), top + 1), p.swap_s)
    driving_s = (loaded_m[:, None] / p.speeds[np.minimum(paces, p.loaded_top)]).sum(axis=2)
    busy_s[:tasks] = p.handling_s[:, None] + driving_s

    # Going up a level buys seconds at one rate, whatever the leg, the area and the load.
    kwh_per_s = kwh_per_second_saved(p)[:top]
    return Tables(
        tasks=tasks,
        stops=stops,
        busy_s=busy_s,
        metres=p.metres,
        s_per_m=1 / p.speeds[np.minimum(paces, p.empty_top)],
        crawl_kwh_per_m=float(p.empty_kwh_per_m[0]),
        hurry_kwh_per_s=np.append(np.diff(kwh_per_s, prepend=0), 0),
        # A second gained tends to help the next task too, hence the 2.
        usual_cap=int((p.price_per_kwh * kwh_per_s <= 2 * p.price_per_s).sum()),
        reserve_kwh=p.reserve_kwh,
        threshold_kwh=p.threshold_kwh + 1e-10,
        allowance=1.0,
        robots=p.robots,
        price_per_kwh=float(p.price_per_kwh),
        price_per_s=float(p.price_per_s),
        use_all_vehicles=bool(p.use_all_vehicles),
    )
