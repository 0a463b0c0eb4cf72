# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The terminal and the problem
#
# ## Overview
#
# A ship is at the quay. Cranes lift its containers on and off in an order that was fixed hours
# ago, and driverless electric carriers, *automated guided vehicles* or AGVs, take each container
# between its crane and its place in the yard. An AGV that comes late keeps a crane waiting. An AGV
# that hurries uses more energy, and must go sooner to have its battery swapped, at a station that
# serves only a few vehicles at a time.
#
# So someone has to decide **which AGV moves which container, in what order, how fast, and when it
# swaps its battery**. This chapter draws that problem, solves a small case, lets you try to do
# better, and then solves the paper's largest.

# %% tags=["hide-input"]
from contextlib import suppress
from itertools import product

import altair as alt
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import gantt_chart, gantt_columns, readable, setup, try_it

setup()

# %% [markdown]
# ## The terminal
#
# The paper has 21 *cases*, from S1 with 8 containers to L7 with 200. It gives their sizes but not
# their data, so `agvlib.case` generates a terminal of each size. Here is the smallest.

# %%
instance = agvlib.case("S1")

# %% tags=["hide-input"] mystnb={"image": {"alt": "Plan of case S1: two quay cranes on the apron, the swap station in the transport area, and four yard blocks inland."}, "figure": {"caption": "Case S1 from above. Containers cross the three areas between a crane and a bay."}}
ax = agvlib.plot_terminal(instance)

# %% [markdown]
# Every trip crosses up to three **areas**: the *apron* under the quay cranes (QC), the open
# *transport area*, and the lanes of the yard *blocks*. Each area has its own speed limit, and a
# lower one for a loaded AGV. The battery-swapping station (BSS) stands in the transport area.

# %% tags=["hide-input"]
parameters = instance.parameters
pd.DataFrame(
    [parameters.empty_limits_m_s, parameters.loaded_limits_m_s],
    index=["empty limit (m/s)", "loaded limit (m/s)"],
    columns=["apron", "transport", "block"],
)

# %% [markdown]
# ## The model
#
# ### Tasks
#
# A **task** moves one container. It is *inbound* if it goes from a crane to the yard and *outbound*
# if it goes the other way; `B2-8` is bay 8 of block 2. A task cannot start before its *earliest*
# time. It may start after its *latest*, but every second beyond that is **delay**. The two times
# are its **window**.

# %%
readable(pd.DataFrame(instance.tasks).set_index("id"))

# %% [markdown]
# ### Batteries
#
# An AGV's battery is described by the energy *used* since its last swap, which may never pass a
# **threshold**. The AGVs begin the hour with some already used. Each of the station's robots offers
# a row of fixed **slots**, and a slot serves one AGV.

# %% tags=["hide-input"]
print(f"threshold: {parameters.battery_threshold_kwh} kWh")
for vehicle in instance.vehicles:
    print(f"{vehicle.id} has used {vehicle.used_kwh} kWh")
station = instance.station
print(f"{station.robots} robots, each with {station.periods} slots of {station.swap_s} s")

# %% [markdown]
# ### Cost
#
# A schedule pays for the CO₂ emitted to recharge what it used, and for delay:
#
# $$
# \text{cost} = f_c \cdot \text{CO}_2 + f_p \cdot \text{delay}.
# $$
#
# The paper's prices are $f_c$ = 30 CNY a tonne and $f_p$ = 7.2 CNY an hour, so costs in this book
# are in CNY. [The next chapter](energy.py) works out the CO₂, and
# [The model](../book/model.md) states every rule in full.
#
# ## Solving a small case
#
# `solve` takes an instance and the name of a method. The paper's own is **GSAAGA**: a *greedy,
# simulated-annealing, adaptive genetic algorithm*. Later chapters build it piece by piece.

# %%
result = agvlib.solve(instance, method="gsaaga", seed=1)
result

# %% [markdown]
# The total has three parts: the CO₂ of *loaded* legs, the CO₂ of the *empty* legs between them,
# and *delay*. Every container must be carried, so the loaded legs cost something even at the lowest
# speed. That is the **floor**. What lies above it is the **avoidable** cost, the only part that a
# better schedule can reduce.
#
# A **Gantt chart** shows what each AGV does over time.

# %% mystnb={"image": {"alt": "Gantt chart of case S1: a row of tasks, empty legs and swaps for each of two AGVs."}, "figure": {"caption": "GSAAGA's schedule for S1. The red strip under AGV1 is the delay of T7."}}
ax = agvlib.plot_gantt(result.schedule)

# %% [markdown]
# Read it row by row. A tall bar is a task or a swap, a thin grey one is an empty drive, and a gap
# is a wait.
#
# - **A long bar is a slow trip, and not a late one.** Slow driving saves energy, so an AGV with
#   time to spare uses it. T6 crawls because its AGV has only a slot to catch, and T7 and T8
#   because nothing follows them.
# - **Delay is the red strip under a row.** It begins where a task's window closes, and turns up
#   into that task where it starts. T7 was due while AGV1 was still at the station.
#
# The same schedule as a table has a row for each stop. Follow the energy *used* down an AGV's rows:
# it climbs towards the threshold, and a swap sets it back to zero.

# %% tags=["hide-input"]
stops = result.schedule.to_frame().set_index(["vehicle", "stop"])
readable(stops[["kind", "task", "arrive_s", "start_s", "end_s", "delay_s", "used_kwh"]].round(2))

# %% mystnb={"image": {"alt": "Energy left in each AGV's battery over time: it falls with each leg and jumps up at a swap."}, "figure": {"caption": "Charge left in each battery. AGV1 runs down, and swaps."}}
ax = agvlib.plot_battery(result.schedule)

# %% [markdown]
# You need not trust the method. `check` drives a schedule stop by stop, with arithmetic of its own,
# and lists every rule that is broken. Here it judges our schedule, and then a copy in which the
# first AGV starts its first task at time zero.

# %%
print(agvlib.check(result.schedule))

first, *others = result.schedule.routes
hasty = first.replace(stops=[first.stops[0].replace(start_s=0), *first.stops[1:]])
print(agvlib.check(result.schedule.replace(routes=[hasty, *others])))

# %% [markdown]
# ## Try it: schedule S1 yourself
#
# Choose each task's AGV, and when each AGV swaps. An AGV does its tasks in the order listed, at the
# cheapest speeds. Can you beat GSAAGA? Can you reach the optimum?

# %% tags=["hide-input", "try-it"] mystnb={"image": {"alt": "A Gantt chart of two AGVs that follows the choices above it."}, "figure": {"caption": "Your schedule for S1. Each choice was priced by the library when the book was built."}}
tasks = sorted(instance.tasks, key=lambda task: task.earliest_s)
SWAPS = {"never": 9, "before its 1st task": 0, "before its 2nd": 1, "before its 3rd": 2}

# There is a robot for each AGV, so each route can be priced alone. We price them all.
routes, prices = [], {}
for agv, takes, (swap, place) in product(
    instance.vehicles, product((False, True), repeat=len(tasks)), SWAPS.items()
):
    own = [task for task, taken in zip(tasks, takes, strict=True) if taken]
    ids = [task.id for task in own]
    order = [*ids[:place], "swap", *ids[place:]] if place < len(ids) else ids
    with suppress(agvlib.NoScheduleError):
        if own:
            alone = agvlib.from_routes(instance.replace(vehicles=[agv], tasks=own), {agv.id: order})
            prices[key := f"{agv.id}{''.join(ids)}{swap}"] = alone.cost.total
            routes.append({"key": key, **gantt_columns(alone)})
optimum = agvlib.solve(instance, iterations=5000, bound=True)

fleet, controls = [agv.id for agv in instance.vehicles], []
for turn, task in enumerate(tasks):
    choice = alt.binding_radio(options=fleet, name=f"{task.id}, at {task.earliest_s} s")
    controls.append(alt.param(task.id, value=fleet[turn % 2], bind=choice))
for agv in fleet:
    choice = alt.binding_select(options=list(SWAPS), name=f"{agv} swaps")
    controls.append(alt.param(f"swap{agv}", value="before its 2nd", bind=choice))
    taken = " + ".join(f"({task.id} == '{agv}' ? '{task.id}' : '')" for task in tasks)
    controls.append(alt.param(agv, expr=f"'{agv}' + {taken} + swap{agv}"))
controls.append(alt.param("total", expr="prices[AGV1] + prices[AGV2]"))

chosen = alt.Chart(pd.DataFrame(routes)).transform_filter("datum.key == AGV1 || datum.key == AGV2")
try_it(
    gantt_chart(chosen, fleet, 900).add_params(*controls),
    """!prices[AGV1] || !prices[AGV2]
    ? 'Not allowed: ' + (prices[AGV1] ? 'AGV2' : 'AGV1') + ' has no task, or runs its battery flat.'
    : 'Your cost is ' + format(total, '.4f') + ' CNY. ' + (
        total < best + 1e-6 ? 'That is the optimum: nothing can beat it.'
        : total < ga - 1e-6 ? 'You beat GSAAGA! The optimum is ' + format(best, '.4f') + '.'
        : 'GSAAGA costs ' + format(ga, '.4f') + '.')""",
    prices=prices,
    ga=result.cost.total,
    best=optimum.cost.total,
)

# %% tags=["remove-cell"]
stops = result.schedule.to_frame().set_index("task")
assert stops["delay_s"].idxmax() == "T7" and stops.loc["T7", "vehicle"] == "AGV1"
assert set((stops["end_s"] - stops["start_s"]).nlargest(4).index.dropna()) == {"T6", "T7", "T8"}
cheapest = min(
    sum(
        prices.get(agv + "".join(t.id for t, a in zip(tasks, who, strict=True) if a == agv) + s, 9)
        for agv, s in zip(fleet, swaps, strict=True)
    )
    for who, swaps in product(product(fleet, repeat=8), product(SWAPS, repeat=2))
)
assert optimum.status == "optimal" and abs(cheapest - optimum.cost.total) < 1e-6

# %% [markdown]
# If you are stuck, ask when a swap would hurt least. GSAAGA swaps only when a battery forces it to.
#
# ## The largest case
#
# These are the sizes of all 21 cases, from the paper's Table 3. Each comes in two *families*.
# `"L7"` is **punctual**: there are AGVs enough. `"L7-busy"` is the same day with slow handling, and
# most of its cost is delay.

# %% tags=["hide-input"]
sizes = pd.DataFrame(agvlib.CASES.values(), index=list(agvlib.CASES)).drop(columns="tmax_s")
sizes = sizes.rename(columns={"vehicles": "AGVs"})
groups = {"small": sizes[:7], "medium": sizes[7:14], "large": sizes[14:]}
pd.concat({name: part.set_axis(list("1234567")) for name, part in groups.items()}, axis=1)

# %% [markdown]
# Row 7 of the large cases is L7. The call is the same as for S1.

# %%
large = agvlib.solve(agvlib.case("L7"), method="gsaaga", seed=1)
large

# %% mystnb={"image": {"alt": "Gantt chart of case L7: 200 tasks and the battery swaps of 24 AGVs."}, "figure": {"caption": "GSAAGA's schedule for L7, with a row for each of its 24 AGVs."}}
ax = agvlib.plot_gantt(large.schedule)

# %% [markdown]
# The station is what ties the AGVs together: a slot that one takes is lost to the others.

# %% mystnb={"image": {"alt": "The slots of the three swapping robots in case L7, with the AGV that takes each."}, "figure": {"caption": "The station's slots in that schedule, and the AGVs that take them."}}
ax = agvlib.plot_station(large.schedule)

# %% [markdown]
# ## What changes with the fleet
#
# Instances are immutable, and `replace` makes a changed copy. We give L7's tasks to fewer and fewer
# of its AGVs.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Cost of loaded legs, empty legs and delay against the number of AGVs. Delay rises steeply as the fleet shrinks, while the other two barely move."}, "figure": {"caption": "The three parts of L7's cost as its fleet shrinks. Only delay responds."}}
l7 = large.schedule.instance
costs = {
    size: agvlib.solve(l7.replace(vehicles=l7.vehicles[:size]), method="gsaaga", seed=1).cost
    for size in range(16, 25)
}
parts = pd.DataFrame(costs.values(), index=costs)[["loaded", "empty", "delay"]]
ax = sns.lineplot(parts, markers=True)
ax.set(xlabel="AGVs", ylabel="cost (CNY)")

spread = parts.max() - parts.min()

# %% tags=["remove-cell"]
assert spread["delay"] > 10 * (spread["loaded"] + spread["empty"])

# %% [markdown]
# The CO₂ hardly depends on the fleet, but delay does, and steeply. With enough AGVs the problem is
# about saving a little energy; with too few it is about being on time. Keep both regimes in mind
# whenever two methods are compared.
#
# ## Exercises
#
# ```{exercise} An exchange rate
# :label: terminal-rate
#
# How many seconds of delay cost as much as the CO₂ of an average loaded leg of L7? What does that
# suggest that a good schedule does when it must choose between the two?
# ```
#
# ```{solution-start} terminal-rate
# :class: dropdown
# ```

# %%
leg = large.cost.loaded / len(l7.tasks)
print(f"one loaded leg costs as much as {leg / (l7.parameters.delay_price_per_h / 3600):.1f} s")

# %% [markdown]
# A whole trip is worth a few seconds. A good schedule avoids delay first, and saves energy with
# whatever slack is left.
#
# ```{solution-end}
# ```
#
# ```{exercise} Fresh batteries
# :label: terminal-fresh
#
# Solve S1 to its optimum (`bound=True` proves it) as given, and with both batteries fresh
# (`used_kwh=0`). How much of its cost is due to the batteries? What would GSAAGA's costs have told
# you?
# ```
#
# ```{solution-start} terminal-fresh
# :class: dropdown
# ```

# %%
fresh = instance.replace(vehicles=[vehicle.replace(used_kwh=0) for vehicle in instance.vehicles])
shares = {}
for name, how in {"optimum": {"bound": True}, "GSAAGA": {"method": "gsaaga", "seed": 1}}.items():
    given, rested = (agvlib.solve(day, **how).cost.total for day in (instance, fresh))
    shares[name] = 1 - rested / given
    print(
        f"{name}: {given:.4f} as given, {rested:.4f} fresh; the batteries make {shares[name]:.0%}"
    )

# %% tags=["remove-cell"]
assert 0.2 < shares["optimum"] < 0.25 and shares["GSAAGA"] > 0.9

# %% [markdown]
# Only the first line is a fact about the terminal: the batteries cause about a fifth of the cost.
# GSAAGA would blame them for nearly all of it, because it swaps at a bad moment. To price a
# constraint, compare optima. The difference between two heuristic runs includes both runs' errors.
#
# ```{solution-end}
# ```
#
# ```{exercise} A terminal of your own
# :label: terminal-own
#
# Build an `Instance` with one crane, one bay 200 m inland of it, one AGV and two inbound tasks.
# Both may start at time 0 and are late after 60 s. Work out the second task's delay by hand from
# the speed limits, then check. The apron is 20 m deep and the transport area 120 m.
# ```
#
# ```{solution-start} terminal-own
# :class: dropdown
# ```
#
# The AGV drives 20, 120 and 60 m loaded, and the same back empty, at the limits.

# %%
by_hand = (20 / 3 + 120 / 4 + 60 / 3) + (20 / 5 + 120 / 6 + 60 / 5) - 60

own = agvlib.Instance(
    locations=[agvlib.Location("crane", 0, 0), agvlib.Location("bay", 0, 200)],
    vehicles=[agvlib.Vehicle("AGV1")],
    tasks=[agvlib.Task(name, "crane", "bay", earliest_s=0, latest_s=60) for name in ("T1", "T2")],
)
solved = agvlib.solve(own, method="greedy").schedule.to_frame()["delay_s"].sum()
print(f"by hand {by_hand:.2f} s, solved {solved:.2f} s")

# %% [markdown]
# Both agree. The second task can start only when the AGV is back, and whatever that takes beyond 60
# s is delay. The AGV drives at the limits, because a second of delay costs far more than the energy
# that saves it.
#
# ```{solution-end}
# ```
