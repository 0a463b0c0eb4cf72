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
# swaps its battery**. This chapter draws that problem, solves a small case, and then solves the
# paper's largest.

# %%
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import setup

setup()

# %% [markdown]
# ## The terminal
#
# The paper has 21 cases, from S1 with 8 containers to L7 with 200. It gives their sizes but not
# their data, so `agvlib.case` generates a terminal of each size. Here is the smallest, which stands
# in for the paper's Figure 1.

# %% mystnb={"image": {"alt": "Plan of case S1: two quay cranes on the apron, the swap station in the transport area, and four yard blocks inland."}}
instance = agvlib.case("S1")
ax = agvlib.plot_terminal(instance)

# %% [markdown]
# Every trip crosses up to three **areas**: the *apron* under the quay cranes (QC), the open
# *transport area*, and the lanes of the yard *blocks*. Each area has its own speed limit, and a
# lower one for a loaded AGV. The battery-swapping station (BSS) stands in the transport area.

# %%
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
# A **task** moves one container. It is *inbound* if it goes from a crane to the yard and
# *outbound* if it goes the other way; `B2-8` is bay 8 of block 2. A task cannot start before
# `earliest_s`. It may start after `latest_s`, but every second beyond that is **delay**.

# %%
pd.DataFrame(instance.tasks).set_index("id")

# %% [markdown]
# ### Batteries
#
# An AGV's battery is described by the energy *used* since its last swap, which may never pass a
# **threshold**. The AGVs begin the hour with some already used. Each of the station's robots offers
# a row of fixed **slots**, and a slot serves one AGV.

# %%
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
# `solve` takes an instance and the name of a method. GSAAGA is the genetic algorithm that the
# paper proposes; later chapters build it piece by piece.

# %%
result = agvlib.solve(instance, method="gsaaga", seed=1)
result

# %% [markdown]
# The total has three parts: the CO₂ of *loaded* legs, the CO₂ of the *empty* legs between them,
# and *delay*. Every container must be carried, so the loaded legs cost something even at the lowest
# speed. That is the **floor**. What lies above it is the **avoidable** cost, the only part that a
# better schedule can reduce.
#
# A Gantt chart shows what each AGV does.

# %% mystnb={"image": {"alt": "Gantt chart of case S1: a row of tasks, empty legs and swaps for each of two AGVs."}}
ax = agvlib.plot_gantt(result.schedule)

# %% [markdown]
# The same schedule as a table has a row for each stop. Follow `used_kwh` down an AGV's rows: it
# climbs towards the threshold, and a swap sets it back to zero.

# %%
stops = result.schedule.to_frame().set_index(["vehicle", "stop"])
stops[["kind", "task", "arrive_s", "start_s", "end_s", "delay_s", "used_kwh"]].round(2).fillna("")

# %% mystnb={"image": {"alt": "Energy left in each AGV's battery over time: it falls with each leg and jumps up at a swap."}}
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
# ## The largest case
#
# L7 has 200 tasks, 24 AGVs, 10 cranes and 20 blocks. The call is the same.

# %%
large = agvlib.solve(agvlib.case("L7"), method="gsaaga", seed=1)
large

# %% mystnb={"image": {"alt": "Gantt chart of case L7: 200 tasks and the battery swaps of 24 AGVs."}}
ax = agvlib.plot_gantt(large.schedule)

# %% [markdown]
# The station is what ties the AGVs together: a slot that one takes is lost to the others.

# %% mystnb={"image": {"alt": "The slots of the three swapping robots in case L7, with the AGV that takes each."}}
ax = agvlib.plot_station(large.schedule)

# %% [markdown]
# ## What changes with the fleet
#
# Instances are immutable, and `replace` makes a changed copy. We give L7's tasks to fewer and fewer
# of its AGVs.

# %% mystnb={"image": {"alt": "Cost of loaded legs, empty legs and delay against the number of AGVs. Delay rises steeply as the fleet shrinks, while the other two barely move."}}
l7 = large.schedule.instance
costs = {
    size: agvlib.solve(l7.replace(vehicles=l7.vehicles[:size]), method="gsaaga", seed=1).cost
    for size in range(16, 25)
}
parts = pd.DataFrame(costs.values(), index=costs)[["loaded", "empty", "delay"]]
ax = sns.lineplot(parts, markers=True)
ax.set(xlabel="AGVs", ylabel="cost (CNY)")

spread = parts.max() - parts.min()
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
# Solve S1 with both batteries fresh (`used_kwh=0`). How much of its cost was due to the batteries?
# ```
#
# ```{solution-start} terminal-fresh
# :class: dropdown
# ```

# %%
fresh = instance.replace(vehicles=[vehicle.replace(used_kwh=0) for vehicle in instance.vehicles])
total = agvlib.solve(fresh, method="gsaaga", seed=1).cost.total
print(f"{result.cost.total:.4f} as given, {total:.4f} with fresh batteries")
print(f"the batteries account for {1 - total / result.cost.total:.0%}")

# %% [markdown]
# A swap takes little energy, but it takes an AGV out of service for a whole slot, and for the wait
# before it. In a fleet of two, that is half the fleet. Not all of this cost is inevitable: GSAAGA
# swaps only when it must, and [the MIP](mip.py) can choose a better moment.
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
# ```{solution-end}
# ```
