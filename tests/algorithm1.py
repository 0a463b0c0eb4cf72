"""Our reading of Algorithm 1 in plain Python: the oracle for the compiled decoder.

Unlike the printed algorithm it waits for a swap's slot, and takes energy from Equation 1.
"""

import math

from agvlib.model.checker import leg_metres
from agvlib.model.energy import co2_kg, energy_kwh


def leg_table(instance):
    """The first step: the time and energy of each empty leg and each task, at top speed."""
    p, station = instance.parameters, instance.station

    def drive(a, b, limits, load=0):
        speeds = [max(v for v in p.speeds_m_s if v <= limit) for limit in limits]
        pairs = list(zip(leg_metres(instance, a, b), speeds, strict=True))
        return sum(d / v for d, v in pairs), sum(energy_kwh(p, d, v, load) for d, v in pairs)

    bss = {station.location} if station else set()
    ends = {t.destination for t in instance.tasks} | {v.start for v in instance.vehicles} | bss
    begins = {t.origin for t in instance.tasks} | bss
    table = {(a, b): drive(a, b, p.empty_limits_m_s) for a in ends for b in begins}
    for t in instance.tasks:
        table[t.id] = drive(t.origin, t.destination, p.loaded_limits_m_s, t.load_kg)
    return table


def decode(instance, table, chromosome):
    """Return the cost and each AGV's list of tasks and swaps, or (inf, None)."""
    p, station = instance.parameters, instance.station
    e_max = math.inf if p.battery_threshold_kwh is None else p.battery_threshold_kwh
    slots = [n for n in range(station.periods) for _ in range(station.robots)] if station else []
    agvs = [
        {"at": v.start, "end": v.available_s, "used": v.used_kwh, "changed": False, "stops": []}
        for v in instance.vehicles
    ]
    kwh = delay = 0
    for i, task in sorted(
        enumerate(instance.tasks), key=lambda t: (t[1].earliest_s, t[1].latest_s)
    ):
        agv = agvs[chromosome[i]]
        task_time, task_bat = table[task.id]
        empty_time, empty_bat = table[agv["at"], task.origin]
        reserve = table[task.destination, station.location][1] if station else 0
        if agv["used"] + empty_bat + task_bat + reserve > e_max:
            if agv["changed"] or not station:
                return math.inf, None
            time_there, bat_there = table[agv["at"], station.location]
            empty_time, empty_bat = table[station.location, task.origin]
            reachable = [n for n in slots if agv["end"] + time_there <= n * station.swap_s + 1e-9]
            if (
                not reachable
                or max(agv["used"] + bat_there, empty_bat + task_bat + reserve) > e_max
            ):
                return math.inf, None
            slots.remove(reachable[0])
            kwh += bat_there
            agv.update(end=(reachable[0] + 1) * station.swap_s, used=0, changed=True)
            agv["stops"].append(-1 - reachable[0])
        start = max(agv["end"] + empty_time, task.earliest_s)
        delay += max(start - task.latest_s, 0)
        kwh += empty_bat + task_bat
        agv["at"], agv["end"] = task.destination, start + task.handling_s + task_time
        agv["used"] += empty_bat + task_bat
        agv["stops"].append(i)
    if p.use_all_vehicles and not all(agv["stops"] for agv in agvs):
        return math.inf, None
    cost = co2_kg(p, kwh) * p.co2_price_per_t / 1000 + delay * p.delay_price_per_h / 3600
    return cost, [agv["stops"] for agv in agvs]
