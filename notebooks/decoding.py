# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Encoding, decoding and speed control
#
# ## Overview
#
# The [MIP](mip.py) decides everything at once, and that limits it to small cases. The paper's
# heuristics split the decisions three ways:
#
# | decision | made by |
# | --- | --- |
# | which AGV does each task | a search over *chromosomes* |
# | the order of tasks, and the swaps | fixed rules: the *decoder*, at top speed |
# | the speeds | *speed control*, once, on the best routes found |
#
# This chapter covers the last two rows. The next ones cover the search.

# %%
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import data_path, setup, show_source
from agvlib.exact import labels
from agvlib.heuristics import decoder
from agvlib.model.checker import leg_metres
from agvlib.model.energy import energy_kwh
from agvlib.model.plan import as_plan, build_schedule, top_levels
from agvlib.model.problem import as_problem

setup()

# %% [markdown]
# ## A chromosome
#
# A chromosome has one *gene* for each task: the number of its AGV, counted from zero (the paper's
# Figure 3). This one deals the tasks of S1 to its two AGVs in turn.

# %% mystnb={"image": {"alt": "A chromosome as a row of eight cells, one for each task, holding 0 or 1."}}
instance = agvlib.case("S1")
chromosome = np.array([0, 1, 0, 1, 0, 1, 0, 1])

genes = pd.DataFrame([chromosome], columns=[task.id for task in instance.tasks], index=["gene"])
fig, ax = plt.subplots(figsize=(6, 1.2))
look = {"annot": True, "annot_kws": {"color": "black"}, "cbar": False, "linewidths": 2}
sns.heatmap(genes, cmap=["#56B4E9", "#F0C050"], **look, ax=ax)
label = ax.set_xlabel("task (gene 0 is AGV1, gene 1 is AGV2)")

# %% [markdown]
# It says nothing of order, time or batteries. Decoding fills those in (the paper's Figure 4).

# %% mystnb={"image": {"alt": "Gantt chart of the decoded chromosome: each AGV does its tasks in window order, with a swap where its battery demands one."}}
problem = as_problem(instance)  # the instance as arrays
tables = decoder.as_tables(problem)  # times and energies at top speed
plan = decoder.decode_plan(tables, chromosome)
decoded = build_schedule(instance, problem, plan, top_levels(problem, plan))
ax = agvlib.plot_gantt(decoded)

# %% [markdown]
# ## The algorithm
#
# The paper's Algorithm 1 takes the tasks in the order of their windows. For each, it asks whether
# the task's AGV could do it *and still reach the station*:
#
# $$
# \eta_{\text{used}} + \eta_{\text{empty leg}} + \eta_{\text{task}} + \eta_{\text{to station}}
# \le E_{\max}.
# $$
#
# 1. If so, the AGV drives to the task and does it.
# 2. If not, it first drives to the station and takes the earliest free slot that it can reach.
# 3. If it has swapped already, or no slot is free, the chromosome is **infeasible**.
#
# Here is that test at each step of our chromosome. `needed_kwh` is its left-hand side.

# %%
visits = {visit.task: visit for visit in agvlib.check(decoded).visits}
here, used, steps = problem.start.copy(), problem.used_kwh.copy(), {}
for task in tables.tasks:
    k, visit = chromosome[task["number"]], visits[instance.tasks[task["number"]].id]
    needed = used[k] + tables.legs[here[k], task["origin"]]["kwh"] + task["kwh"] + task["home_kwh"]
    swaps = needed > problem.threshold_kwh
    assert swaps == (visit.previous == instance.station.location)
    steps[visit.task] = {
        "AGV": visit.vehicle,
        "used_kwh": used[k],
        "needed_kwh": needed,
        "swap first": "yes" if swaps else "",
        "latest_s": task["latest_s"],
        "start_s": visit.start_s,
        "delay_s": visit.delay_s,
    }
    here[k], used[k] = task["destination"], visit.used_kwh

print(f"threshold: {problem.threshold_kwh} kWh")
pd.DataFrame.from_dict(steps, orient="index").round(2)

# %% [markdown]
# The decoder swaps at the last moment, however bad a moment that is: look at the delay of a task
# that follows a swap.
#
# ## The code
#
# One step is `_offer`. A run of the GA makes millions of them, so Numba compiles it.

# %%
show_source(decoder._offer)

# %% [markdown]
# `decode` repeats that step for each task of each chromosome. The paper's pseudocode goes through
# the AGVs one after another, and does not say who gets a contested slot. Ours goes through the whole
# fleet's tasks in window order, so the slot goes to the AGV whose task comes first. It also takes
# energy from Equation 1, as the MIP does, where the pseudocode has a constant times the time.

# %%
show_source(decoder.decode)

# %% [markdown]
# The decoder's cost is the checker's:

# %%
(cost,), _, _ = decoder.decode(tables, chromosome[None])
print(f"decoder {cost:.6f}, checker {decoded.cost.total:.6f}")

# %% [markdown]
# What compiling buys on L7, as `python -m benchmarks.decoder` recorded it. The plain Python is the
# reading of Algorithm 1 that the tests hold the compiled decoder to.

# %%
timed = pd.read_csv(data_path("results/decoder.csv")).iloc[0]
print(f"one chromosome: {timed.plain_us:.0f} µs plain, {timed.compiled_us:.1f} µs compiled")
print(f"that is {timed.speed_up:.0f} times faster, on {timed.hardware}")
print(f"GSAAGA with speed control: {timed.gsaaga_s:.2f} s, in {timed.peak_mb:.0f} MB")
print(f"and made to run all 500 generations: {timed.gsaaga_500_generations_s:.2f} s")

# %% [markdown]
# ## Speed control
#
# ### One leg
#
# At top speed an AGV often arrives early and waits, having spent energy for nothing. Take an empty
# leg of 20, 150 and 40 m in the three areas. Each dot is one allowed choice of three speeds.

# %% mystnb={"image": {"alt": "Energy against driving time for every choice of speeds on one leg. The efficient choices form a falling curve, steep at first and then nearly flat."}}
p, metres = instance.parameters, np.array([20, 150, 40])
allowed = [[v for v in p.speeds_m_s if v <= limit] for limit in p.empty_limits_m_s]
choices = np.array(list(product(*allowed)))
leg = pd.DataFrame(
    {
        "time (s)": (metres / choices).sum(axis=1),
        "energy (Wh)": 1000 * energy_kwh(p, metres, choices).sum(axis=1),
    }
).sort_values(["time (s)", "energy (Wh)"])
efficient = leg[leg["energy (Wh)"] < leg["energy (Wh)"].cummin().shift(fill_value=np.inf)]

ax = sns.scatterplot(leg, x="time (s)", y="energy (Wh)", color="darkgrey", label="all choices")
ax = sns.lineplot(efficient, x="time (s)", y="energy (Wh)", marker="o", label="efficient")
print(f"{len(efficient)} of {len(leg)} choices are efficient")

# %% [markdown]
# A choice is *efficient* if no other is both as quick and as frugal. The first seconds of slack
# save the most, so a route does best to share its slack among its legs.
#
# ### A whole route
#
# That sharing is an optimisation problem, which the paper gives to Gurobi. It can be solved exactly
# without a solver. Walk along the route one area at a time, and keep a **label** for each way of
# getting this far: its clock, its energy and its cost. Extend every label by every allowed speed.
# Then drop each label that another beats on all three counts, just as we dropped the grey dots.

# %%
show_source(labels._undominated)

# %% [markdown]
# The rest of `agvlib/exact/labels.py` drops more labels with a lower bound on the cost to come.
# `solve` applies speed control after each of the paper's heuristics, and `control_speeds` applies it
# to any schedule. Here it is on the routes that GSAAGA finds for M3.


# %% mystnb={"image": {"alt": "Bars of the kilometres that empty and loaded AGVs drive at each speed, at top speed and after speed control, which moves much of the distance to lower speeds."}}
def kilometres(schedule):
    """The distance driven at each speed, empty and loaded."""
    rows = []
    for v in agvlib.check(schedule).visits:
        for kind, a, b, speeds in (
            ("empty", v.previous, v.origin, v.empty_speeds_m_s),
            ("loaded", v.origin, v.destination, v.loaded_speeds_m_s or ()),
        ):
            areas = leg_metres(schedule.instance, a, b)
            rows += [(kind, int(s), m / 1000) for s, m in zip(speeds, areas, strict=False)]
    return pd.DataFrame(rows, columns=["leg", "speed (m/s)", "distance (km)"])


m3 = agvlib.case("M3")
controlled = agvlib.solve(m3, method="gsaaga", seed=1).schedule
routes, arrays = as_plan(m3, controlled)[0], as_problem(m3)
flat_out = build_schedule(m3, arrays, routes, top_levels(arrays, routes))
both = {"top speed": flat_out, "speed control": controlled}

driven = pd.concat({name: kilometres(s) for name, s in both.items()}, names=["driven at"])
fig, panels = plt.subplots(1, 2, figsize=(7.5, 3.2), sharey=True)
for ax, (kind, legs) in zip(panels, driven.groupby("leg"), strict=True):
    bars = {"x": "speed (m/s)", "y": "distance (km)", "hue": "driven at", "estimator": "sum"}
    sns.barplot(legs.reset_index(), **bars, errorbar=None, legend=kind == "empty", ax=ax)
    ax.set_title(f"{kind} legs")

# %%
parts = ["loaded", "empty", "delay", "total", "avoidable"]
costs = pd.DataFrame({n: {x: getattr(s.cost, x) for x in parts} for n, s in both.items()})
costs["saving (%)"] = (100 * (1 - costs["speed control"] / costs["top speed"])).fillna(0).round(1)
costs

# %% [markdown]
# ## What changes with the price of delay
#
# Keep those routes, make delay cheaper, and choose the speeds again. Each price gives one point on
# the trade-off between time and energy.

# %% mystnb={"image": {"alt": "Total energy against total delay for five prices of delay. Energy falls only slightly as delay grows."}}
points = {}
for price in (7.2, 0.01, 0.003, 0.001, 0):
    repriced = flat_out.replace(instance=m3.with_parameters(delay_price_per_h=price))
    stops = agvlib.control_speeds(repriced).to_frame()
    kwh = (stops["empty_kwh"] + stops["loaded_kwh"]).sum()
    points[price] = {"delay (min)": stops["delay_s"].sum() / 60, "energy (kWh)": kwh}
curve = pd.DataFrame(points).T

ax = sns.lineplot(curve, x="delay (min)", y="energy (kWh)", marker="o")
for price, point in curve.iterrows():
    ax.annotate(f"{price:g} CNY/h", point, (6, 4), textcoords="offset points", fontsize=8)
ax.margins(x=0.12, y=0.1)
ends = curve["energy (kWh)"]
print(f"free delay would save {1 - ends[0] / ends[7.2]:.1%} of the energy")

# %% [markdown]
# The price must fall a very long way before delay is worth buying. At the paper's prices, speed
# control means using up slack.
#
# ## Exercises
#
# ```{exercise} Every chromosome
# :label: decoding-all
#
# S1 has only $2^8$ chromosomes. Decode them all. How many are infeasible, and why? Does GSAAGA find
# the best? (`result.trace[-1]["best"]` is its cost before speed control.)
# ```
#
# ```{solution-start} decoding-all
# :class: dropdown
# ```

# %%
everyone = np.array(list(product(range(2), repeat=8)))
all_costs, _, reasons = decoder.decode(tables, everyone)
for reason, count in zip(*np.unique(reasons[reasons < 0], return_counts=True), strict=True):
    print(f"{count} infeasible: {decoder.REASONS[reason]}")

found = [agvlib.solve(instance, method="gsaaga", seed=s).trace[-1]["best"] for s in range(10)]
hits = np.isclose(found, all_costs.min()).sum()
print(f"the best costs {all_costs.min():.6f}; GSAAGA finds it with {hits} of 10 seeds")

# %% [markdown]
# A GA can decode more chromosomes than exist and still miss the best, since most of them are
# repeats.
#
# ```{solution-end}
# ```
#
# ```{exercise} What no chromosome can say
# :label: decoding-blind
#
# Make an instance with one AGV and two tasks for which the decoder's order is not the best one.
# Compare `gsaaga` with `mip`.
# ```
#
# ```{solution-start} decoding-blind
# :class: dropdown
# ```
#
# Let one task open first but be in no hurry, and the other open a moment later and be urgent.

# %%
blind = agvlib.Instance(
    locations=[agvlib.Location("crane", 0, 0), agvlib.Location("bay", 0, 200)],
    vehicles=[agvlib.Vehicle("AGV1")],
    tasks=[
        agvlib.Task("patient", "crane", "bay", earliest_s=0, latest_s=600),
        agvlib.Task("urgent", "crane", "bay", earliest_s=1, latest_s=10),
    ],
)
for method in ("gsaaga", "mip"):
    schedule = agvlib.solve(blind, method=method).schedule
    print(
        f"{method}: {[stop.task for stop in schedule.routes[0].stops]}, {schedule.cost.total:.4f}"
    )

# %% [markdown]
# No amount of search can repair this, since the better schedule has no chromosome. Nor does a
# schedule that swaps early, swaps twice, or drives slowly to avoid a swap.
#
# ```{solution-end}
# ```
#
# ```{exercise} Smaller batteries
# :label: decoding-small
#
# Decode 1,000 random chromosomes of M3 at thresholds of 6, 4, 3 and 2 kWh. (Pass
# `yard=agvlib.Yard(threshold_kwh=...)` to `case`.) What share is feasible, and what is the commonest
# reason for the rest?
# ```
#
# ```{solution-start} decoding-small
# :class: dropdown
# ```

# %%
population = np.random.RandomState(0).randint(len(m3.vehicles), size=(1000, len(m3.tasks)))
for kwh in (6, 4, 3, 2):
    small = agvlib.case("M3", yard=agvlib.Yard(threshold_kwh=kwh))
    *_, reasons = decoder.decode(decoder.as_tables(as_problem(small)), population)
    causes = pd.Series(reasons[reasons < 0]).map(decoder.REASONS)
    print(f"{kwh} kWh: {1 - len(causes) / 1000:.1%} feasible", *causes.mode(), sep="; ")

# %% [markdown]
# ```{solution-end}
# ```
