# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Searching with batteries, swaps and speeds
#
# ## Overview
#
# The [previous chapter](search.py) built a {term}`large neighbourhood search` for AGVs that have no
# batteries and only one speed. In the full problem, a move can also empty a battery, or make an AGV
# miss its turn at the swapping station. Each move changes the best speeds, too. In a terminal with
# few AGVs these matters decide much of the cost, because an AGV that is swapping cannot work.
#
# This chapter explains how *the search*, the library's default method, deals with them. We first
# look at batteries and swaps, and then at speeds. Next come a way to use the computing time well,
# and the main loop that joins all the parts. Each of the main mechanisms has a small example with
# invented numbers that you can follow by hand. At the end, we measure what each mechanism is worth.
#
# ### Learning goals
#
# After this chapter, you should be able to:
#
# - explain why a search may break a rule for a while, and compute the penalty for doing so;
# - say when a swap should keep its time, and when it should move with its route;
# - compare plans for the swaps with a simple model that has no routes;
# - estimate the energy of a route without choosing its speeds;
# - describe population annealing, and its place in the main loop;
# - measure the value of one part of a heuristic, and tell that value from chance.

# %% tags=["hide-input"]
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from scipy.stats import binomtest

import agvlib
from agvlib.book import setup, show_source
from agvlib.book.experiments.results import recorded
from agvlib.extras.search import RouteAnnealer, implementation
from agvlib.model.energy import co2_kg, energy_kwh

setup()
BLUE, ORANGE, PALE_BLUE, PALE_ORANGE = "#0072B2", "#D55E00", "#CDE6F5", "#F8CFA8"
CENTRED = {"ha": "center", "va": "center"}
THRESHOLD_KWH = 10


def draw_batteries(states, energy_of, row_name):
    """Draw the tasks of each battery as a bar. An overdrawn battery is orange."""
    heights = [len(batteries) for batteries in states.values()]
    size = (5, 0.5 + 0.4 * len(states) + 0.36 * sum(heights))
    _, panels = plt.subplots(len(states), figsize=size, sharex=True, height_ratios=heights)
    for ax, (title, batteries) in zip(panels, states.items(), strict=True):
        for row, tasks in enumerate(batteries):
            is_overdrawn = sum(energy_of[task] for task in tasks) > THRESHOLD_KWH
            colour = PALE_ORANGE if is_overdrawn else PALE_BLUE
            used = 0
            for task in tasks:
                ax.barh(row, energy_of[task], left=used, color=colour, edgecolor="black")
                ax.text(used + energy_of[task] / 2, row, f"{task}: {energy_of[task]}", **CENTRED)
                used += energy_of[task]
        ax.axvline(THRESHOLD_KWH, color="black", linestyle="--")
        ax.set_yticks(range(len(batteries)), [f"{row_name}{n + 1}" for n in range(len(batteries))])
        ax.set_ylim(len(batteries) - 0.45, -0.55)
        ax.set_title(title, loc="left")
    panels[-1].set(xlabel="energy (kWh)", xticks=range(0, 15, 2))


# %% [markdown]
# ## Penalties for overdrawn batteries
#
# ```{index} penalty; for an overdrawn battery
# ```
#
# ```{index} battery cycle
# ```
#
# In the search, a battery swap is a stop in a {term}`route`, like a task. Moves can add a swap,
# remove it, or put it elsewhere. In particular, ruin and recreate ends by *adding or dropping a
# swap* in each route that it has changed, if that improves the route. The swaps divide a route into
# **{term}`battery cycles <battery cycle>`**, each of which is driven on one battery. A cycle may
# use no more energy than the {term}`battery threshold` $E_{\max}$. If it uses more, we call the
# battery *overdrawn*, and the solution is infeasible.
#
# We could reject every move that overdraws a battery. However, good solutions often have batteries
# that are almost fully used, so many useful moves would be rejected. In the following example, the
# threshold is 10 kWh, and both AGVs use 9 kWh. No task can move to the other AGV without
# overdrawing its battery. Suppose that the solution costs 8, and that it would cost only 6 if tasks
# B and D changed AGVs.

# %% tags=["hide-input"] mystnb={"image": {"alt": "The energy of two AGVs in three solutions. At first both use 9 kWh. After task B moves, AGV2 uses 13 kWh, which is above the threshold of 10. After task D moves, the AGVs use 8 and 10 kWh."}, "figure": {"caption": "Two moves lead to a cheaper feasible solution, but the solution between them is infeasible. Each task shows its energy in kWh, and the dashed line is the threshold."}}
states = {
    "feasible, cost 8": ["AB", "CD"],
    "B has moved: infeasible, cost 7": ["A", "CDB"],
    "D has moved: feasible, cost 6": ["AD", "CB"],
}
draw_batteries(states, {"A": 5, "B": 4, "C": 6, "D": 3}, "AGV")

# %% [markdown]
# If we move one task at a time, the way to the cheaper solution leads through an infeasible one. In
# this example, interchanging B and D would get there at once, but a real improvement can need a
# long chain of moves. The search therefore allows overdrawn batteries, and charges a
# **{term}`penalty`** for them. If a cycle uses the energy $u$, the simplest penalty is
#
# $$
# \phi \, \max(u - E_{\max},\, 0),
# $$
#
# where the *penalty weight* $\phi$ is a price for each kWh too much. Moves are judged by the
# *penalised cost*, which is the cost plus all penalties. Only a feasible solution can be returned
# as the answer.
#
# The middle solution overdraws a battery by 3 kWh. With $\phi = 0.5$, its penalised cost is
# $7 + 0.5 \cdot 3 = 8.5$. The first move is then worse by only 0.5, and
# {term}`simulated annealing` at the temperature 1 accepts it with probability $e^{-0.5} = 0.61$.
# With $\phi = 5$, the move is worse by 14, and is almost never accepted. With $\phi = 0$, nothing
# would lead the search back to feasible solutions.
#
# We call one pass from a high temperature to a low one an *annealing run*. The search makes several
# of them while it solves one instance, and in this chapter the word *run* always means one of
# these. No single weight is right for a whole run, so the search changes the weights in two ways.
#
# - All weights start low and rise as the temperature falls. The search can thus explore at first,
#   and is pushed towards feasible solutions at the end.
# - Each battery cycle has a weight of its own. At regular intervals, the weight is raised if that
#   battery is overdrawn, and lowered if it is not. This is called an *adaptive penalty*.
#
# The search also adds a *quadratic penalty*, which grows with the square of the excess. Two
# excesses of 1 kWh then count half as much as one excess of 2 kWh, so the search tends to spread
# the work evenly over the batteries. Early in a run, this quadratic penalty sets in below the
# threshold, so even a feasible battery pays a little if it is nearly empty. That gently steers work
# away from such batteries. By the end of the run, the penalty sets in only at the threshold.
#
# If a run nears its end without having found any feasible solution, the search raises the penalties
# sharply and makes further moves. We call this the *extra repair*.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(*implementation("penalties"))

# %% [markdown]
# ## Booked and floating swaps
#
# ```{index} booked swap
# ```
#
# ```{index} floating swap
# ```
#
# A swap cannot start at any moment. The station's timetable is divided into
# {term}`periods <period>`, each as long as one swap, and each {term}`swapping robot` serves one AGV
# in a period. What should happen to a swap when a move changes the tasks before it? The search has
# two answers, whose names are our own.
#
# - A **booked** swap keeps its period. If the AGV arrives early, it waits. If it arrives late, the
#   solution is infeasible, and each second of lateness has an adaptive penalty. The swap gets
#   another period only if a move removes it and inserts it again.
# - A **floating** swap takes the first period that the AGV can reach, and in which a robot is free.
#
# For example, let a period last 60 s. An AGV arrives at the station at 110 s, and swaps in the
# period that starts at 120 s. The figure shows two moves that change its arrival.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Timelines of an AGV's work and its swap. When the AGV arrives at 140 seconds, the booked swap at 120 seconds is missed, and the floating swap moves to 180 seconds. When it arrives at 50 seconds, the booked swap stays at 120 seconds, and the floating swap moves to 60 seconds."}, "figure": {"caption": "A booked swap keeps its period, whereas a floating swap follows the AGV's arrival. The vertical lines are the starts of the periods."}}
PERIOD_S, BOOKED_S = 60, 120
arrivals_s = {"a move makes the AGV arrive at 140 s": 140, "a move makes it arrive at 50 s": 50}
fig, panels = plt.subplots(2, figsize=(5, 3.4), sharex=True)
for ax, (title, arrival_s) in zip(panels, arrivals_s.items(), strict=True):
    floating_s = PERIOD_S * np.ceil(arrival_s / PERIOD_S)
    for row, swap_s in enumerate([BOOKED_S, floating_s]):
        is_missed = arrival_s > swap_s
        colour = PALE_ORANGE if is_missed else "white"
        ax.barh(row, PERIOD_S, left=swap_s, color=colour, edgecolor="black")
        ax.barh(row, arrival_s, height=0.5, color=PALE_BLUE, edgecolor="black")
        ax.text(arrival_s / 2, row, "work", **CENTRED)
        text_s = (max(swap_s, arrival_s) + swap_s + PERIOD_S) / 2
        ax.text(text_s, row, "missed" if is_missed else "swap", **CENTRED)
    ax.set(yticks=[0, 1], yticklabels=["booked", "floating"], ylim=(1.55, -0.55), axisbelow=True)
    ax.set_title(title, loc="left")
    ax.grid(axis="x")
labels = ax.set(xlabel="time (s)", xticks=range(0, 241, PERIOD_S))

# %% [markdown]
# After the first move, the AGV is 20 s late for the booked swap, so the move is penalised. The
# floating swap starts at 180 s instead, and the solution stays feasible. After the second move, the
# booked swap only makes the AGV wait longer. The floating swap starts a whole period earlier, so
# the rest of the route can gain 60 s.
#
# Floating is not always better. If periods are long, as in the paper's cases, then arriving one
# second too late postpones a floating swap by several minutes. Such a move looks very expensive,
# whereas a booked swap gives it a small penalty that the next move can remove. The search therefore
# books its swaps, unless both of the following conditions hold.
#
# 1. Swaps are short, which means that a period lasts no longer than an average task.
# 2. *Swaps cause delay*. The search assumes this if its best solution has swaps, and delay makes up
#    more than about half of its {term}`avoidable cost`.
#
# ## The search over swap patterns
#
# ```{index} swap pattern
# ```
#
# ```{index} fluid model
# ```
#
# A **swap pattern** says which AGVs swap in which periods. When swaps are long and AGVs are scarce,
# the pattern matters greatly, but ordinary moves rarely improve it. The reason is that all routes
# have adapted to the present pattern: while one AGV swaps, the others cover its tasks. Moving the
# swap spoils this arrangement, so even a better pattern looks worse until many tasks have moved.
#
# We therefore need a way to judge a pattern without routes. A **fluid model** treats the work as
# a liquid that flows into a tank, and that the working AGVs drain. What remains in the tank is the
# *backlog*. In each period,
#
# $$
# \text{backlog} + \text{new tasks} - \text{capacity}
# $$
#
# becomes the new backlog, or zero if this number is negative. The capacity is the number of tasks
# that the AGVs outside the station can do in the period. Every task in the backlog waits for one
# more period, so the sum of the backlogs estimates the total delay.
#
# In our example, each of three AGVs can do 4 tasks in a period, and the station has two robots.
# Each AGV must swap once. AGV1 must do so by period 3, and the other two by period 4, because their
# batteries would be empty after that. A new battery lasts until the end.

# %%
NEW_TASKS = {1: 8, 2: 4, 3: 12, 4: 12, 5: 8, 6: 4}  # period: number of tasks


def backlogs(pattern):
    """The backlog after each period. A pattern gives the period of each AGV's swap."""
    backlog = 0
    result = []
    for period, new_tasks in NEW_TASKS.items():
        working_agvs = len(pattern) - pattern.count(period)
        backlog = max(backlog + new_tasks - 4 * working_agvs, 0)
        result.append(backlog)
    return result


patterns = {"late swaps": (3, 4, 4), "early swaps": (1, 2, 2)}
for name, pattern in patterns.items():
    print(f"{name}: backlogs {backlogs(pattern)}, sum {sum(backlogs(pattern))}")

# %% tags=["hide-input"] mystnb={"image": {"alt": "New tasks, capacity and backlog in six periods, for two swap patterns. Late swaps lower the capacity in the two busiest periods, and the backlog rises to 12. Early swaps lower it in quiet periods, and there is no backlog."}, "figure": {"caption": "The fluid model of two swap patterns. Each swap lowers the capacity of its period by 4 tasks."}}
periods = list(NEW_TASKS)
fig, panels = plt.subplots(2, figsize=(5, 4.2), sharex=True, sharey=True)
for ax, (name, pattern) in zip(panels, patterns.items(), strict=True):
    capacity = [4 * (len(pattern) - pattern.count(period)) for period in periods]
    ax.bar(periods, NEW_TASKS.values(), color=PALE_BLUE, label="new tasks")
    ax.stairs(capacity, np.arange(0.5, 7), baseline=None, color="black", lw=1.5, label="capacity")
    ax.plot(periods, backlogs(pattern), "o--", color=ORANGE, clip_on=False, label="backlog")
    ax.set(ylabel="tasks", yticks=range(0, 13, 4))
    ax.set_title("{}, in periods {}, {} and {}".format(name, *pattern), loc="left")
ax.set_xlabel("period")
legend = fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)

# %% tags=["remove-cell"]
assert backlogs((3, 4, 4)) == [0, 0, 4, 12, 8, 0] and sum(backlogs((1, 2, 2))) == 0

# %% [markdown]
# The paper's {term}`decoder` swaps as late as possible. Here that takes one AGV away in period 3,
# when 12 tasks arrive and the other two AGVs can do only 8. The backlog of 4 grows to 12 in period
# 4, when only one AGV works. The early swaps use the quiet periods, and cause no backlog at all,
# although they give up batteries that still have charge.
#
# The library's fluid model also follows the charge of each battery, and uses shorter steps of time.
# It is fast, but too rough to choose the best pattern alone. It serves as a *surrogate model*,
# which is a cheap substitute for an expensive evaluation. If swaps are booked and cause delay, the
# search uses it as follows.
#
# 1. **Propose** a pattern, by simulated annealing on the fluid model. The first patterns are made
#    from scratch, and most later ones are small changes to a pattern that has done well.
# 2. **Try** the pattern. Put its swaps into the routes, and anneal the routes briefly while the
#    swaps stay fixed. The resulting penalised cost is the pattern's score.
# 3. **Repeat** these steps many times, and keep the best solutions for longer annealing.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(*implementation("swap patterns"))

# %% [markdown]
# ### Does the search really swap early?
#
# We solve five instances with 60 tasks and 6 AGVs, by the search and by {term}`GSAAGA`, the paper's
# method. For every swap, we note how much of the threshold the AGV had used when it left for the
# station.

# %% tags=["hide-input"] mystnb={"image": {"alt": "The share of the battery threshold that was used before each swap, for GSAAGA and the search. GSAAGA's swaps all lie near 100 percent, while the search's swaps are spread over a wider range."}, "figure": {"caption": "Each point is one swap in one of five instances. GSAAGA swaps only when a battery is nearly empty, whereas the search often swaps earlier."}}
rows = []
for seed in range(5):
    instance = agvlib.generate(60, 6, 6, 12, seed=seed)
    results = {
        "GSAAGA": agvlib.solve(instance, "gsaaga"),
        "search": agvlib.solve(instance, iterations=100_000),
    }
    for method, result in results.items():
        used_kwh = {agv.id: agv.used_kwh for agv in instance.vehicles}
        for visit in agvlib.check(result.schedule).visits:
            if visit.kind == "swap":
                share = used_kwh[visit.vehicle] / instance.parameters.battery_threshold_kwh
                rows.append({"method": method, "used": 100 * share})
            used_kwh[visit.vehicle] = visit.used_kwh
swaps = pd.DataFrame(rows)

fig, ax = plt.subplots(figsize=(5, 2.6))
sns.swarmplot(swaps, x="used", y="method", hue="method", size=4, ax=ax)
labels = ax.set(xlabel="energy used before the swap (% of the threshold)", ylabel="")

# %% tags=["remove-cell"]
used = swaps.groupby("method")["used"]
assert used.min()["GSAAGA"] > 85 and (used.get_group("search") < used.min()["GSAAGA"]).mean() > 0.5

# %% [markdown]
# Most of the search's swaps happen with less energy used than any swap of GSAAGA. The decoder sends
# an AGV to the station only when the next task would need too much energy, so a genetic algorithm
# cannot choose a quiet moment for a swap in this way.
#
# ## Filling the batteries
#
# ```{index} bin packing
# ```
#
# ```{index} interchange move; of distant tasks
# ```
#
# A different difficulty arises when a battery lasts for only a few tasks, so that swaps are
# frequent. The *number* of swaps then matters most. Dividing the tasks among as few batteries as
# possible is a *bin packing problem*, in which items of different sizes must fit into few bins.
#
# For example, an AGV has five tasks that need 6, 5, 4, 3 and 2 kWh, and its threshold is 10 kWh.
# Suppose that the time windows are so wide that the tasks can be done in any order. In the given
# order, the tasks need three batteries, and therefore two swaps.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Five tasks in three batteries that use 6, 9 and 5 kWh. With one swap fewer, two batteries use 11 and 9 kWh. After tasks B and C change places, both batteries use exactly 10 kWh."}, "figure": {"caption": "An interchange of two tasks makes one swap enough. Each bar is one battery cycle of the same AGV."}}
states = {
    "two swaps": ["A", "BC", "DE"],
    "one swap: the first battery is overdrawn": ["AB", "CDE"],
    "B and C have changed places": ["AC", "BDE"],
}
draw_batteries(states, {"A": 6, "B": 5, "C": 4, "D": 3, "E": 2}, "cycle ")

# %% [markdown]
# With only one swap, after task B, the first battery is overdrawn by 1 kWh. Moving one task cannot
# repair this, because the second battery has room for only 1 kWh. Interchanging B and C does repair
# it, since C needs exactly 1 kWh less than B.
#
# In a real instance, the task that fills a battery best may be anywhere in the schedule. The
# ordinary moves would rarely find it, because they use neighbour lists, which contain only stops
# that are close in time. When swaps are floating, some of the small moves therefore *interchange
# distant tasks*. Such a move draws a few partners for a task at random from the whole instance, and
# takes the first one for which a quick estimate says that annealing would accept the interchange.
#
# ## Estimating the speeds
#
# ```{index} speed control; estimate in the search
# ```
#
# The search evaluates millions of routes, and the cost of each depends on its speeds. Exact
# {term}`speed control` is far too slow to run after every move. The decoder simply assumes top
# speed, but then a route on which the AGV must rush looks no worse than one on which it can drive
# slowly. We need an estimate that is quick, and that sees this difference.
#
# ### The energy of one second
#
# Let $v_1 < v_2 < \dots$ be the speed levels, and let $\varepsilon_n$ be the energy per metre at
# level $n$, from [Equation 1](energy.py). Driving $d$ metres at $v_{n+1}$ instead of $v_n$ takes
# the extra energy $d \, (\varepsilon_{n+1} - \varepsilon_n)$, and gains the time
# $d \, (1/v_n - 1/v_{n+1})$. The extra energy for each second gained is therefore
#
# $$
# \rho_n = \frac{\varepsilon_{n+1} - \varepsilon_n}{1/v_n - 1/v_{n+1}} .
# $$
#
# The distance has cancelled. The load has cancelled too, because it adds the same energy per metre
# at every speed. The rate $\rho_n$ is thus the same on every leg. It rises with $n$, so an AGV that
# is short of time should gain its seconds at the low levels first.
#
# For example, an empty AGV must drive 120 m within 22 s. Its speed levels are 1 to 6 m/s. At 1 m/s
# the drive takes 120 s, so the AGV must gain 98 s. Going up to 2 m/s gains 60 of these seconds, and
# the next three steps gain 20, 10 and 6. The last 2 s must come from the most expensive step, from
# 5 to 6 m/s.

# %%
parameters = agvlib.Parameters()  # The paper's values.
speeds = np.array(parameters.speeds_m_s)
wh_per_m = 1000 * energy_kwh(parameters, 1, speeds)  # 1 kWh is 1,000 watt-hours (Wh).
wh_per_second = np.diff(wh_per_m) / -np.diff(1 / speeds)


def seconds_gained(metres, available_s):
    """The seconds that each step in speed must gain on one leg."""
    too_late_s = np.maximum(metres / speeds - available_s, 0)
    return too_late_s[:-1] - too_late_s[1:]


def estimated_wh(metres, available_s):
    """The energy at the lowest speed, plus the extra energy for speed."""
    return metres * wh_per_m[0] + wh_per_second @ seconds_gained(metres, available_s)


print("Wh for each second:", wh_per_second.round(3))
print("seconds gained:    ", seconds_gained(120, 22))
print(f"estimate: {estimated_wh(120, 22):.1f} Wh; all at 6 m/s: {120 * wh_per_m[-1]:.1f} Wh")

# %% tags=["hide-input"] mystnb={"image": {"alt": "Energy against driving time for a leg of 120 metres. Points mark the speeds from 2 to 6 metres per second, and straight lines join them. The estimate for 22 seconds lies halfway between the points for 5 and 6 metres per second."}, "figure": {"caption": "The energy of a leg of 120 m at the five highest speeds. The estimate lies on the straight line between two speeds. The rate for one second is the steepness of that line."}}
fig, ax = plt.subplots(figsize=(5, 3.2))
ax.plot(120 / speeds[1:], 120 * wh_per_m[1:], "o-", color=BLUE)
for speed, wh in zip(speeds[1:], 120 * wh_per_m[1:], strict=True):
    ax.annotate(f"{speed} m/s", (120 / speed, wh), (6, 4), textcoords="offset points")
estimate = (22, estimated_wh(120, 22))
ax.plot(*estimate, "D", color=ORANGE)
ax.annotate("the estimate for 22 s", estimate, (8, 0), textcoords="offset points")
ax.margins(y=0.1)
labels = ax.set(xlabel="driving time (s)", ylabel="energy (Wh)", xlim=(17, 68))

# %% tags=["remove-cell"]
assert np.allclose(seconds_gained(120, 22), [60, 20, 10, 6, 2])
assert (np.diff(wh_per_second) > 0).all()
assert np.isclose(estimated_wh(120, 22), 60 * wh_per_m[4] + 60 * wh_per_m[5])

# The library gives the same estimate for this leg.
one_leg = agvlib.Instance(
    locations=(agvlib.Location("P"), agvlib.Location("Q")),
    distances=(agvlib.Distance("P", "Q", (0, 120, 0)), agvlib.Distance("Q", "P", (0, 120, 0))),
    vehicles=(agvlib.Vehicle("AGV1", start="P"),),
    tasks=(agvlib.Task("T1", "Q", "Q", 0, 22, handling_s=1),),
    parameters=parameters.replace(battery_threshold_kwh=None),
)
expected = parameters.co2_price_per_t / 1000 * co2_kg(parameters, estimated_wh(120, 22) / 1000)
assert np.isclose(RouteAnnealer(one_leg).estimated_cost, expected, atol=0)

# %% [markdown]
# The estimate is the energy of driving half of the leg at 5 m/s and half at 6 m/s. Our model allows
# only one speed on each {term}`segment`, which is the part of a leg in one area of the terminal. If
# this leg is a single segment, the AGV must really drive all of it at 6 m/s. Blending two speeds is
# thus a {term}`relaxation`, and the estimate can be too low.
#
# ### A whole route
#
# For a whole route, the search keeps one clock for each speed level. The clock shows the time that
# the AGV would reach by driving at that level, or at the speed limit where the limit is lower. A
# clock that reaches a task too early waits for the time window to open. When a clock reaches a task
# too late, the AGV must gain the missing seconds by driving faster. The search notes these seconds,
# as in `too_late_s` above, and lets the clock continue from the task's latest start. If even the
# fastest clock is late, the task is delayed, and all the clocks are set to that arrival. One pass
# along the route thus gives both the delay and the seconds that each step in speed must gain.
#
# Let us follow the clocks for 3 and 4 m/s through two tasks. As above, the AGV must drive 120 m and
# start task 1 by 22 s. The clock for 6 m/s arrives at 20 s, so this task is not delayed. We may
# therefore set a slower clock back to 22 s, because the AGV will gain the missing seconds by
# driving faster. Task 1 itself lasts 30 s at any speed. Task 2 is 60 m further, and must start by
# 70 s.
#
# | clock | reaches task 1 | too late by | leaves task 1 | reaches task 2 | too late by |
# | --- | --- | --- | --- | --- | --- |
# | 3 m/s | 40 s | 18 s | 22 + 30 = 52 s | 72 s | 2 s |
# | 4 m/s | 30 s | 8 s | 22 + 30 = 52 s | 67 s | 0 s |
#
# In total, the slower clock is 20 s too late and the faster one 8 s. The step from 3 to 4 m/s must
# therefore gain 12 s on this route, and the higher steps must gain the remaining 8 s.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(*implementation("evaluation"))

# %% [markdown]
# How close is the estimate? We take the search's first routes for three cases without batteries,
# and compute their cost in three ways. The table gives the {term}`avoidable cost` in {term}`CNY`,
# which leaves out the cost of driving the loaded legs at the lowest speed.

# %% tags=["hide-input"]
rows = {}
for name in ("S7", "M3", "L1"):
    instance = agvlib.case(name).with_parameters(battery_threshold_kwh=None, use_all_vehicles=False)
    annealer = RouteAnnealer(instance)
    orders = {}
    for agv, stops in zip(instance.vehicles, annealer.plan, strict=True):
        orders[agv.id] = [instance.tasks[stop].id for stop in stops]
    exact = agvlib.from_routes(instance, orders)

    top_speeds = {
        "empty_speeds_m_s": instance.parameters.empty_limits_m_s,
        "loaded_speeds_m_s": instance.parameters.loaded_limits_m_s,
    }
    fast_routes = []
    for route in exact.routes:
        fast_routes.append(route.replace(stops=[s.replace(**top_speeds) for s in route.stops]))
    rows[name] = {
        "at top speed": agvlib.check(exact.replace(routes=fast_routes)).cost.avoidable,
        "estimate": annealer.estimated_cost - exact.cost.floor,
        "exact": exact.cost.avoidable,
    }
estimates = pd.DataFrame(rows).T
estimates

# %% tags=["remove-cell"]
errors = estimates.sub(estimates["exact"], axis=0)
assert (estimates["estimate"] / estimates["exact"]).between(0.98, 1).all()
assert (errors["at top speed"] > 3 * errors["estimate"].abs()).all()

# %% [markdown]
# In these three cases, the estimate is less than 2% below the exact cost, whereas top speed makes a
# much larger error. The estimate only guides the moves. The best solutions get exact speed control,
# and the {term}`checker` tests the schedule that is returned.
#
# A low estimate is dangerous, because a battery that seems sufficient may not last at the real
# speeds. Speed control must then slow the AGV down, which causes delay. If the AGV is hurrying to a
# swap, it cannot slow down without missing the swap, and the whole solution is lost. The search
# guards against this error in two ways.
#
# - An AGV that must drive fast to reach a swap keeps a little *spare energy*. The amount grows with
#   the size of the instance. With 100 tasks, it is the difference in energy between the two highest
#   speeds, on one segment of an average leg.
# - An instance with more than 200 tasks has so many battery cycles that even a rare error is likely
#   to occur in one of them. On such an instance, every check of a battery counts the extra energy
#   for speed as 7% more than its estimate. We call this the *safety margin*.
#
# In rare cases, speed control still rejects every solution that the search has found. The search
# then repairs its current solution with a larger and larger margin, until speed control accepts the
# result.
#
# ## Population annealing
#
# ```{index} population annealing
# ```
#
# ```{index} epoch
# ```
#
# Late in an annealing run, the temperature is low and the penalties are high, so the routes can
# hardly change any more. Each run thus keeps the choices that it happened to make early, and two
# runs from the same start can end at quite different costs. We could do several independent runs
# and take the best, but we would then spend much time on runs that are already far behind.
#
# **{term}`Population annealing <population annealing>`** cools several solutions side by side. The
# run is divided into parts, called *epochs*. After an epoch, the worst solutions are replaced by
# copies of the best. A copy gets its own random numbers, so it soon differs from its original.

# %% tags=["hide-input"] mystnb={"image": {"alt": "The costs of four solutions over three epochs. After the first epoch, the solution of cost 29 is replaced by a copy of the one of cost 22. After the second, the solution of cost 23 is replaced by a copy of the one of cost 17. That copy ends best, at 14."}, "figure": {"caption": "Population annealing with four solutions. Each circle shows a cost at the end of an epoch. An orange solution is discarded, and a dashed arrow leads to the copy that takes its place."}}
epoch_costs = np.array([[22, 24, 26, 29], [19, 20, 23, 17], [18, 19, 14, 16]])
fig, ax = plt.subplots(figsize=(5, 3))
for epoch, costs in enumerate(epoch_costs):
    is_last = epoch == len(epoch_costs) - 1
    for row, cost in enumerate(costs):
        is_replaced = row == costs.argmax() and not is_last
        box = {"boxstyle": "circle", "fc": PALE_ORANGE if is_replaced else PALE_BLUE}
        ax.text(epoch, row, cost, size=12, bbox=box, **CENTRED)
        if not is_last:
            parent = costs.argmin() if is_replaced else row
            arrow = {"arrowstyle": "-|>", "shrinkA": 15, "shrinkB": 15, "color": "grey"}
            if is_replaced:
                arrow |= {"color": BLUE, "linestyle": "--", "linewidth": 1.8}
            ax.annotate("", (epoch + 1, row), (epoch, parent), arrowprops=arrow)
ax.set_xticks(range(3), ["epoch 1\n(hot)", "epoch 2", "epoch 3\n(cold)"])
ax.set_yticks(range(4), [f"solution {number}" for number in range(1, 5)])
ax.set(xlim=(-0.25, 2.25), ylim=(3.5, -0.5))
ax.tick_params(length=0)
sns.despine(ax=ax, left=True, bottom=True)

# %% [markdown]
# In the figure, solution 4 is the worst after the first epoch, with the cost 29. It is replaced by
# a copy of solution 1, which costs 22. In the second epoch this copy improves to 17, and overtakes
# its original. It is then copied in turn, and the new copy ends as the best solution.
#
# The search replaces about a quarter of its population at a time. Unlike this small example, it
# replaces none in the first part of a run, because the cost of a hot solution says little about its
# final cost. Unlike a {term}`genetic algorithm`, population annealing has no crossover. Its
# solutions are independent during an epoch, so `solve(instance, workers=2)` can share them between
# two processor cores.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(*implementation("population annealing"))

# %% [markdown]
# ## The main loop
#
# The main loop divides the *budget*, which is the given number of iterations or seconds, among
# these mechanisms. It first builds routes greedily and anneals them briefly. This gives it a first
# schedule, and tells it whether swaps cause delay. It then works in *rounds*, each of which
# continues from the best solution so far. A small instance gets many rounds, and a large one may
# get only one.

# %% tags=["hide-input"] mystnb={"image": {"alt": "A flow chart. After the first routes, each round has up to three steps: low-speed runs, the search over swap patterns and population annealing. An arrow leads back to the start of the round. At the end, the best schedule is returned."}, "figure": {"caption": "The main loop. Each white step is done only under the condition in its second line."}}
steps = [
    "build routes, and anneal them briefly",
    "low-speed runs\nif there are few tasks and several speeds",
    "search over swap patterns\nif swaps are booked and cause delay",
    "population annealing",
    "return the best schedule",
]
fig, ax = plt.subplots(figsize=(5, 3.7))
arrow = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
for row, step in enumerate(steps):
    colour = "white" if "\n" in step else PALE_BLUE
    ax.barh(row, 10, height=0.7, color=colour, edgecolor="black")
    ax.text(5, row, step, size=10.5, **CENTRED)
    if row > 0:
        ax.annotate("", (5, row - 0.35), (5, row - 0.65), arrowprops=arrow)
ax.plot([10, 10.8, 10.8], [3, 3, 1], color="black", linewidth=1)
ax.annotate("", (10, 1), (10.8, 1), arrowprops=arrow)
ax.text(11.2, 2, "next round, if budget is left", rotation=90, size=10.5, **CENTRED)
ax.set(xlim=(-0.1, 11.5), ylim=(4.5, -0.5))
ax.set_axis_off()

# %% [markdown]
# One step in the figure is new. The speed estimate assumes that an AGV drives as fast as is needed
# to be on time. Sometimes it is cheaper to drive slowly and be a little late, because the battery
# then lasts without another swap. The *low-speed runs* look for such schedules. These runs pretend
# that speed drains the battery less than it really does, so they accept routes with fewer swaps.
# Exact speed control then slows the AGV down until its battery really lasts. The search makes
# low-speed runs only on instances that have up to 50 tasks and more than one speed.
#
# To follow a whole round, take an instance with 200 tasks and the paper's long swaps, in which most
# of the cost is delay. This instance is too large for low-speed runs. Its swaps are booked, so a
# round searches over swap patterns, and then anneals a population of the best results. If the same
# instance had so many AGVs that no task was late, the round would skip the patterns.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(*implementation("main loop"))

# %% [markdown]
# ## What each mechanism is worth
#
# ```{index} ablation study; of the search
# ```
#
# A heuristic tends to collect mechanisms, because each one seemed to help when it was added. An
# {term}`ablation study` tests whether they still do. We switch off one mechanism at a time, and
# solve the same instances again, with the same seed and the same number of iterations.
#
# A mechanism may matter on only one kind of instance, so we use ten *families* of generated
# instances.
#
# | family | what makes it difficult |
# | --- | --- |
# | punctual | There are enough AGVs, so only empty driving and speed are left to save. |
# | busy | There are too few AGVs, and most of the cost is delay. |
# | small | Two AGVs have few tasks, and the best schedule often needs nearly all of a battery. |
# | large | There are 500 tasks, and many AGVs must hurry to a swap. |
# | very large | There are 2,000 tasks, so even a rare error of the speed estimate is likely to occur. |
# | free delay | Delay costs nothing, so AGVs drive slowly, but they must still reach the station before its last period begins. |
# | small batteries | The terminal is busy, and a battery lasts for about eight tasks. |
# | quick swaps | A battery lasts for about four tasks, swaps are short, and time windows are wide. |
# | packing | A battery lasts for two or three tasks, swaps are short, and all tasks have one deadline. |
# | tight routing | There is no station, and the batteries are only just large enough. |
#
# We measure a result by its avoidable cost. We divide it by the result of the full search, and
# average these ratios by the *geometric mean*, in which a doubling and a halving cancel. In the
# packing family, only delay has a price. The cost is therefore zero if the deadline is met, and we
# cannot divide by zero. There we compare the *makespan* instead, which is the time at which the
# last task ends. The study takes too long for this page, so we read its
# [recorded results](../book/benchmarks.md#the-ablation-study). That page also has a table that
# explains each mechanism, including the minor ones that these two chapters do not describe.

# %%
record = recorded("search_ablation")
measures = record.pivot(index=["family", "instance"], columns="variant", values="measure")

# Each result is compared with that of the full search on the same instance.
ratios = measures.drop(columns="full").div(measures["full"], axis=0)
mean_ratios = np.exp(np.log(ratios).groupby("family").mean())
worse_percent = 100 * (mean_ratios.T - 1)
print(f"Each family has {record['instance'].nunique()} instances.")

# %% tags=["hide-input"] mystnb={"image": {"alt": "A bar for each mechanism shows how much worse the search is without it, in the family where it matters most. Cross-exchange has by far the longest bar. It is followed by adding or dropping a swap, the extra repair, spare energy and safety margin together, floating swaps, and exchanging long strings. Six bars are shorter than the bar for other seeds."}, "figure": {"caption": "How much worse the search is without each mechanism, in the family where switching it off raises the mean most. The dashed line shows the largest effect, in either direction, of merely changing the seed. The family is named for each bar that passes this line. The packing family measures the makespan, and the others measure the avoidable cost. The axis is logarithmic above 1%."}}
largest = worse_percent.max(axis=1)

# Chance can work in either direction, so for the other seeds we ignore the sign.
chance = worse_percent.loc["other seeds"].abs().max()
largest["other seeds"] = chance
largest = largest.sort_values()

fig, ax = plt.subplots(figsize=(5, 6.2))
colours = [ORANGE if variant == "other seeds" else BLUE for variant in largest.index]
bars = ax.barh(largest.index, largest, color=colours)
for row, (variant, percent) in enumerate(largest.items()):
    family = worse_percent.loc[variant].idxmax() if percent > chance else ""
    ax.annotate(family, (percent, row), (3, 0), textcoords="offset points", va="center", size=9)
ax.axvline(chance, color=ORANGE, linestyle="--", linewidth=1)
ax.set_xscale("symlog", linthresh=1, linscale=0.5)
ax.set_xticks([0, 1, 10, 100], ["0", "1", "10", "100"])
ax.minorticks_off()
ax.margins(y=0.01)
labels = ax.set(xlabel="worse without it (%)", xlim=(0, 9000))

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the percentages for every family", "code_prompt_hide": "Hide the percentages for every family"}
worse_percent.loc[largest.index[::-1]].round(1).rename_axis(index=None, columns=None)

# %% tags=["remove-cell"]
REPAIR = "extra repair of infeasible routes"
RANDOM_SPEED = "inserting at a random speed"
BOTH = "spare energy and safety margin"
assert set(largest.index[largest > 10]) == {
    "cross-exchange",
    "exchanging long strings",
    "adding or dropping a swap",
    REPAIR,
    BOTH,
    "floating swaps",
}
assert round(chance, 1) == 1.7 and (largest < chance).sum() == 6
assert largest["copying the best solutions"] < chance and largest["safety margin"] < 0.05
assert largest[largest.between(chance, 10, inclusive="neither")].round().between(2, 7).all()

exchange = worse_percent.loc["cross-exchange"]
assert 200 < exchange["very large"] < 250 and (exchange > chance).sum() == 7
process_s = record.groupby("variant")["process_s"].sum()
assert 0.3 < process_s["cross-exchange"] / process_s["full"] < 0.5
assert worse_percent.loc["adding or dropping a swap"].idxmax() == "punctual"
assert largest["ruin and recreate"] < largest["adding or dropping a swap"]
floating = worse_percent.loc["floating swaps"]
assert set(floating.index[floating.abs() > 1e-9]) == {"quick swaps", "packing"}
very_large = worse_percent["very large"].round()
assert very_large[["safety margin", "spare energy", BOTH]].tolist() == [0, 3, 27]

failures = measures.isna().groupby("family").sum()
assert set(failures.columns[failures.any()]) == {REPAIR, RANDOM_SPEED}
assert failures.loc["large", REPAIR] == 19 and record["instance"].nunique() == 20
assert failures.loc["free delay", RANDOM_SPEED] == failures[RANDOM_SPEED].sum() == 8
patterns = worse_percent.loc["search over swap patterns"].round()
assert patterns[["busy", "large"]].tolist() == [2, -3]
assert round(abs(worse_percent.loc["other seeds", "busy"]), 1) == 0.1
assert largest["population"] > chance and record["iterations"].max() == 200_000

# %% [markdown]
# Begin with the orange bar, *other seeds*. This variant switches nothing off, and only solves each
# instance with another seed. That alone moves the result of a family by up to 1.7%, upwards or
# downwards. A bar of about that length is therefore no evidence that a mechanism helps.
#
# Six bars are longer than 10%.
#
# - *Cross-exchange*, a basic move of the previous chapter, helps in most families. Without it, the
#   avoidable cost of a very large instance is about three times as high. Cross-exchange also takes
#   more than half of the computing time, so its advantage at equal time is smaller than the bar
#   suggests.
# - *Exchanging long strings* is the part of cross-exchange that moves more than three stops at
#   once. It also matters most on the very large instances.
# - *Adding or dropping a swap* matters most on punctual instances, which are like the paper's
#   cases. This step is a part of ruin and recreate, and yet switching off the step does more harm
#   than switching off all of ruin and recreate. A likely reason is that some ruins begin by putting
#   a new swap into a route, and that without this step the useless swaps are seldom removed again.
# - The *extra repair* raises the penalties sharply for a solution that stays infeasible. Without
#   it, the search often finds no schedule at all, for example on 19 of the 20 large instances.
#   Instances without a schedule are left out of the mean, so the bar understates the value of this
#   mechanism. (In the hidden table below the figure, the entry for the large family rests on the
#   one remaining instance, and means nothing.)
# - *Floating swaps* matter greatly in the two families with short swaps, and change nothing in the
#   other eight. A study on the paper's cases alone would have found them useless.
# - *Spare energy and safety margin* is a variant that switches off two mechanisms together. Both
#   guard against a speed estimate that is too low. On the very large instances, the search is no
#   worse without the margin, and 3% worse without the spare energy, but 27% worse without both.
#   Each mechanism can thus do most of the other's work, which a study of one mechanism at a time
#   cannot reveal.
#
# The bars in the middle of the figure show gains of 2% to 7%. For two of them, the bar does not
# tell the whole story.
#
# - *Inserting at a random speed* means that ruin and recreate sometimes tries a task at a higher or
#   a lower speed than usual. Without it, the search finds no schedule for 8 of the 20 instances
#   with free delay.
# - The *search over swap patterns* gains 2% on the busy instances, where another seed changes the
#   result by only 0.1%. On the large instances, however, the search is 3% better without it, which
#   the hidden table shows as a negative number. A likely reason is that the trials of the patterns
#   use up iterations, and that this study gives a large instance few iterations for its size.
#
# Six bars do not reach the dashed line. One of them is *copying the best solutions*. Compare it
# with the bar *population*, for which the search anneals only one solution at a time. Having
# several solutions helps, but with at most 200,000 iterations the study does not show that
# replacing the worst of them helps too. A short bar does not prove that a mechanism is useless. The
# safety margin has no bar at all, and yet it matters greatly once the spare energy is gone. A
# mechanism may also decide a rare instance, and hardly move the mean. For example, the library's
# tests contain small instances whose optimum the search often misses without the low-speed runs.
# The speed estimate is not in the figure, because we cannot switch it off.
#
# ## Summary
#
# - The search allows overdrawn batteries and late swaps at a penalty, so that it can pass through
#   infeasible solutions. The penalties rise during a run.
# - A booked swap keeps its period, and a floating swap follows the AGV's arrival. Swaps float if
#   they are short and cause delay.
# - A fluid model proposes swap patterns, and short trials choose among them. When swaps are
#   frequent, interchanges of distant tasks help to fill the batteries.
# - For each step in speed, the extra energy for one second is the same on every leg, so one pass
#   along a route estimates its cost at the best speeds.
# - Population annealing gives more time to the solutions that are doing well.
# - An ablation study switches off one mechanism at a time. Many mechanisms matter on only one kind
#   of instance, so the study needs several kinds.
#
# ## Further reading
#
# Section 2 of {cite:t}`ropke2006` contrasts two ways to search a tightly constrained problem: large
# moves, and passing through infeasible solutions. Our search uses both. Population annealing comes
# from statistical physics, and {cite:t}`wang2015` compare it with ordinary simulated annealing.
# The page [Benchmarks](../book/benchmarks.md) measures the complete search, and the
# [next chapter](bounds.py) asks how far its schedules can be from the optimum.
#
# ## Exercises
#
# ```{exercise} How low may a penalty be?
# :label: search-penalty
#
# The first example of this chapter has three solutions, which cost 8, 7 and 6. The middle one
# overdraws a battery by 3 kWh.
#
# 1. For which penalty weights $\phi$ would a search that accepts only improvements make the first
#    move?
# 2. Suppose that there is also a fourth solution, which costs 4 and overdraws a battery by 2 kWh.
#    For which weights does the best feasible solution have a lower penalised cost than this one?
# 3. What do the two answers say about using one fixed weight?
# ```
#
# ```{solution-start} search-penalty
# :class: dropdown
# ```
#
# 1. The move is an improvement if $7 + 3\phi < 8$, which means $\phi < 1/3$.
# 2. The best feasible solution costs 6, so we need $6 < 4 + 2\phi$, which means $\phi > 1$.
# 3. No weight meets both conditions. A weight that lets this search leave the first solution also
#    makes an infeasible solution look best. This is why the weights start low and then rise.
#
# ```{solution-end}
# ```
#
# ```{exercise} A station with one robot
# :label: search-pattern
#
# In the example of the fluid model, suppose that the station has only one robot, so that no two
# AGVs can swap in the same period. Use `backlogs` to evaluate every pattern in which AGV1 swaps by
# period 3 and the other AGVs by period 4. Which periods are best for the swaps, and what is the sum
# of the backlogs?
# ```
#
# ```{solution-start} search-pattern
# :class: dropdown
# ```

# %%
sums = {}
for pattern in product(range(1, 4), range(1, 5), range(1, 5)):
    if len(set(pattern)) == 3:
        sums[tuple(sorted(pattern))] = sum(backlogs(pattern))
for swap_periods, backlog_sum in sums.items():
    print(f"swaps in periods {swap_periods}: sum {backlog_sum}")

# %% tags=["remove-cell"]
assert min(sums, key=sums.get) == (1, 2, 4) and (sums[1, 2, 4], sums[1, 2, 3]) == (4, 8)

# %% [markdown]
# The best periods are 1, 2 and 4, with a sum of 4. Only two swaps fit into the quiet periods, so
# the third must fall in a busy one. Period 4 is better than period 3, because a quieter period
# follows it and clears the backlog at once. Swapping as early as possible is therefore not always
# best either.
#
# ```{solution-end}
# ```
#
# ```{exercise} The price of a second
# :label: search-second
#
# With the paper's values, what does it cost in CNY to gain one second by driving at 6 m/s instead
# of 5 m/s? The call `co2_kg(parameters, kwh)` converts energy to kilograms of CO₂. The prices are
# `parameters.co2_price_per_t` for a tonne of CO₂, and `parameters.delay_price_per_h` for an hour of
# delay. Compare your result with the cost of one second of delay. At what price of CO₂ would the
# two be equal?
# ```
#
# ```{solution-start} search-second
# :class: dropdown
# ```

# %%
tonnes = co2_kg(parameters, wh_per_second[-1] / 1000) / 1000
speed_cost = parameters.co2_price_per_t * tonnes
delay_cost = parameters.delay_price_per_h / 3600
print(f"one second costs {speed_cost:.6f} CNY by speed, and {delay_cost:.6f} CNY as delay")
print(f"they are equal at {delay_cost / tonnes:,.0f} CNY for a tonne of CO₂")

# %% tags=["remove-cell"]
assert speed_cost < delay_cost / 100

# %% [markdown]
# Gaining a second by speed costs less than a hundredth as much as a second of delay. An AGV that is
# late should therefore drive at top speed, as the estimate assumes, unless its battery would then
# need another swap. If CO₂ is so expensive that a speed level costs more than the delay that it
# saves, the search normally avoids that level.
#
# ```{solution-end}
# ```
#
# ```{exercise} A real effect, or chance?
# :label: search-ablation
#
# The table `ratios` has a row for each instance of each family, and a column for each variant. A
# ratio above 1 means that the variant is worse than the full search. Take all the families
# together, and leave out the ties. Count the instances on which the search is worse without
# `"adaptive penalties"`, and those on which it is better. Do the same for the variant `"other
# seeds"`. If a variant made no real difference, each instance would be like the toss of a coin. Use
# `scipy.stats.binomtest` to find how often a coin would give counts that are at least as unequal as
# these.
# ```
#
# ```{solution-start} search-ablation
# :class: dropdown
# ```

# %%
coin_probability = {}
for variant in ["adaptive penalties", "other seeds"]:
    worse = (ratios[variant] > 1).sum()
    better = (ratios[variant] < 1).sum()
    coin_probability[variant] = binomtest(worse, worse + better).pvalue
    print(f"{variant}: {worse} worse, {better} better, probability {coin_probability[variant]:.3f}")

# %% tags=["remove-cell"]
assert coin_probability["adaptive penalties"] < 0.01 and coin_probability["other seeds"] > 0.1
assert ratios[list(coin_probability)].notna().all(axis=None)
assert (ratios["adaptive penalties"] > 1).sum() > (ratios["adaptive penalties"] < 1).sum()

# %% [markdown]
# A coin would give counts as unequal as those of the other seeds more than once in ten tries, so
# chance explains them well. It would give counts as unequal as those of the adaptive penalties less
# than once in a hundred tries, so this mechanism very probably helps. This way of counting is
# called a *sign test*, and the probability is its *p-value*.
#
# ```{solution-end}
# ```
