# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A stronger search
#
# ## Overview
#
# The paper's heuristics choose only *which* AGV takes each task. The [decoder](decoding.py) then
# fixes the order of the tasks and the moment of the swap, and speeds come last. When AGVs are
# plentiful that loses little. When they are scarce it loses a great deal.
#
# This chapter builds `method="search"`, the library's default. It works on the routes themselves,
# so it can reorder tasks, swap early, swap twice, and weigh speed in every decision. We take it
# apart, and then measure it against proven optima, published benchmarks and other solvers.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import data_path, setup, show_source
from agvlib.model.plan import build_schedule, top_levels
from agvlib.model.problem import as_problem
from agvlib.search import anneal, chain, pricing, recreate
from agvlib.search.incumbent import Incumbent
from agvlib.search.state import State

setup()

# %% [markdown]
# ## A small case, twice
#
# Here are three AGVs with more work than they can do on time, as GSAAGA and the search schedule it.

# %% mystnb={"image": {"alt": "Two Gantt charts of three AGVs doing 24 tasks. The search places its swaps and tasks differently from GSAAGA, and costs less."}}
small = agvlib.generate(24, 3, 3, 6)
results = {
    "GSAAGA": agvlib.solve(small, "gsaaga"),
    "search": agvlib.solve(small, iterations=30_000),
}
assert results["search"].cost.total < results["GSAAGA"].cost.total

fig, panels = plt.subplots(2, figsize=(8, 4.8), sharex=True)
for ax, (name, result) in zip(panels, results.items(), strict=True):
    agvlib.plot_gantt(result.schedule, ax)
    ax.set_title(f"{name}: {result.cost.total:.2f} CNY", loc="left")

# %% [markdown]
# ## The price of a route
#
# A search compares millions of routes, so it needs a quick price for each. Pricing at top speed,
# as the decoder does, is quick but blind: it cannot tell a route that must race from one that can
# crawl. Exact speed control sees the difference, but is far too slow to run for every candidate.
#
# There is a way between. In [Equation 1](energy.py), driving $d$ metres at speed $v_{r+1}$ instead
# of $v_r$ gains $d\,(1/v_r - 1/v_{r+1})$ seconds and takes $c\,d\,(v_{r+1}^2 - v_r^2)$ more kWh,
# for a constant $c$. The distance cancels, and the load never enters. So a second costs
#
# $$
# \lambda_r = c\,\frac{v_{r+1}^2 - v_r^2}{1/v_r - 1/v_{r+1}} \quad \text{kWh}
# $$
#
# on any leg. These rates rise with $r$, so an AGV that is short of time buys the cheap seconds
# first, wherever they are.
#
# We therefore drive a route with one clock for each *pace* $r$, which means speed $v_r$ or the
# area's limit. When a clock reaches a task too late, we set it back to the deadline and note the
# seconds. Their sum $W_r$ is the time that has to be gained by going faster than pace $r$. With
# $\lambda_0 = 0$, the route's energy is
#
# $$
# \text{energy at the lowest speed} + \sum_r (\lambda_r - \lambda_{r-1})\, W_r .
# $$
#
# If even the fastest clock is late, the task is delayed, and that clock sets the deadline.

# %%
show_source(pricing.advance)

# %% [markdown]
# This price lets a leg blend two neighbouring speeds, which the model forbids, so it is an estimate.
# How close is it? We price some first routes in all three ways, leaving out the floor that no
# schedule avoids.

# %%
rows = {}
for name in ("S7", "M3", "L1"):
    instance = agvlib.case(name).with_parameters(battery_threshold_kwh=None)
    problem = as_problem(instance)
    state, exact = State(problem), Incumbent(problem)
    state.construct(np.argsort(problem.latest_s, kind="stable"), penalty=1.0)
    exact.consider(state.plan)
    fast = build_schedule(instance, problem, state.plan, top_levels(problem, state.plan)).cost
    prices = {"at top speed": fast.total, "estimate": state.cost, "exact": exact.cost}
    rows[name] = pd.Series(prices) - fast.floor
prices = pd.DataFrame(rows).T
assert (prices["estimate"] / prices["exact"]).between(0.9, 1).all()
prices

# %% [markdown]
# The search steers by the estimate, and keeps a shortlist of the cheapest plans that it meets.
# Exact speed control chooses among those, and the checker has the last word.
#
# ## The algorithm
#
# **Two kinds of move.** An *exchange* lets two AGVs trade a few stops, or the rest of their day.
# Most are hopeless, and a rough test at top speed discards those without touching the routes.
# *Ruin and recreate* removes short strings of stops around one moment, and puts each task back where
# it costs least, now and then overlooking a position. This follows the method of
# Christiaens and Vanden Berghe, *slack induction by string removals*.

# %%
show_source(recreate.recreate)

# %% [markdown]
# **Swaps are stops.** A swap is a task at the station that may not be late, and holds one robot
# for its period. A route may overdraw its battery for a while, at a *penalty* for each kWh. The
# penalty rises while the routes are infeasible, and falls while they are feasible. Swaps are added
# where they cost less than the penalty, and dropped where they are needless.
#
# **Annealing.** A move that raises the cost by $\Delta$ is kept with probability $e^{-\Delta/T}$.
# Unlike [the paper's rule](annealing.py), this judges one small change to one schedule. $T$ is
# measured in the avoidable cost of an average task, so the currency does not matter.

# %%
show_source(anneal.anneal)

# %% [markdown]
# **Rounds and kicks.** On a busy day every route settles around the swaps, and no single move can
# shift one. So the search runs in rounds, each from hot to cold. Most begin from the best plan with
# a *kick*: one swap is forced into another period, and pinned there while the routes settle again.

# %%
show_source(chain.Chain.run)

# %% [markdown]
# ## What changes with the load
#
# We take 60 tasks and shrink the fleet. The budget is in iterations, so the page is the same on
# every machine.

# %% mystnb={"image": {"alt": "Avoidable cost against the number of AGVs, on a logarithmic scale, for GSAAGA and the search. The search is lower at every fleet size, and the difference in money is largest for small fleets."}}
rows = []
for fleet in (5, 6, 7, 9, 12):
    instance = agvlib.generate(60, fleet, 6, 12)
    paper, ours = agvlib.solve(instance, "gsaaga"), agvlib.solve(instance, iterations=40_000)
    rows.append({"AGVs": fleet, "GSAAGA": paper.cost.avoidable, "search": ours.cost.avoidable})
load = pd.DataFrame(rows).set_index("AGVs")[["search", "GSAAGA"]]
assert (load["search"] < load["GSAAGA"]).all()
assert (load["GSAAGA"] - load["search"]).idxmax() <= 6 and load.loc[12].max() < 0.1
ax = sns.lineplot(load, markers=True)
labels = ax.set(yscale="log", ylabel="avoidable cost (CNY)")

# %% [markdown]
# With enough AGVs both are punctual, and only empty metres and speed are left to save. With few,
# one late task makes the next late too, and the order of the tasks and the timing of the swaps
# decide the cost.
#
# ## How good is it?
#
# The rest of the chapter reads results that three commands recorded. `OUTSIDE` is a folder with ten
# public benchmarks, restated as instances of our model; they are not distributed with the library.
#
# ```text
# python benchmarks/search_targets.py OUTSIDE --workers 2
# python benchmarks/search_scale.py --workers 2
# python benchmarks/peers.py OUTSIDE --workers 2
# ```
#
# Each run has one core, and its time includes speed control and checking but not compilation.

# %%
targets, scale, peers = (
    pd.read_csv(data_path(f"results/{name}.csv"))
    for name in ("search_targets", "search_scale", "peers")
)
print(*targets.loc[0, ["hardware", "versions"]], sep="\n")
print(f"{targets['seed'].nunique()} seed(s), {targets.loc[0, 'side_by_side']} run(s) at a time")

# %% [markdown]
# ### Against known costs
#
# A target is met on an instance if the median over the seeds is at most the reference, to one part
# in a million. A small case whose optimum is not proven has no reference and is left out.

# %%
GOALS = {
    "optimum": "the proven optimum of tiny and S cases, in 2 s",
    "given": "the example schedules of two congested days, in 10 s",
    "gsaaga": "the best of ten GSAAGA runs on the paper's cases, in 1 s",
    "published": "the published cost of the public benchmarks, in 10 s",
}
known = targets.dropna(subset="reference")
known = known.assign(hit=known["total"] <= known["reference"] * (1 + 1e-6))
each = known.groupby(["target", "instance"], sort=False).agg(
    reference=("reference", "first"),
    median=("total", "median"),
    worst=("total", "max"),
    seconds=("seconds", "median"),
)
each["met"] = each["median"] <= each["reference"] * (1 + 1e-6)
summary = each.groupby("target")["met"].agg(instances="size", met="sum")
summary["runs"], summary["runs that met it"] = (
    known.groupby("target").size(),
    known.groupby("target")["hit"].sum(),
)
summary.loc[list(GOALS)].rename(index=GOALS)

# %% [markdown]
# Here are the congested days and the public benchmarks one by one, with any other miss. A public
# benchmark was given 1 s, and 10 s only for a seed that missed. The `rbg` files are a stacker
# crane's jobs (Ascheuer, Fischetti and Grötschel, collected by López-Ibáñez and Blum), `n40w60` is by
# Dumas, Desrosiers, Gelinas and Solomon, `R201` and `RC201` by Solomon, and the machine-scheduling
# files by Tanaka and Araki.

# %%
each[each.index.isin(["given", "published"], level="target") | ~each["met"]]

# %% [markdown]
# Look at `worst` too. On a congested day a run can end with its swaps in poor periods, so give such
# a day more time or more `workers`. How far any of these costs is from the optimum is a question for
# [a lower bound](bounds.py).
#
# ### A whole shift
#
# The *shift* has 2,000 tasks and 60 AGVs over eight hours. The *rush* brings the same number of tasks
# to the same fleet two and a half times as fast, in a wider yard. The target is a checked schedule in
# 10 s and under 1 GB, from a search that is still improving at 60 s.

# %%
shift = (
    scale[scale["series"] != "growth"]
    .groupby(["series", "limit_s"])
    .agg(
        seeds=("seed", "size"),
        seconds=("seconds", "median"),
        peak_mb=("peak_mb", "max"),
        total=("total", "median"),
        avoidable=("avoidable", "median"),
    )
)
for series in ("shift", "rush"):
    short, long = shift.loc[series, 10], shift.loc[series, 60]
    met = {
        "in 10 s": short["total"] < np.inf and short["seconds"] <= 10,
        "under 1 GB": max(short["peak_mb"], long["peak_mb"]) < 1000,
        "better at 60 s": long["total"] < short["total"],
    }
    print(
        f"{series}:", "; ".join(f"{goal}: {'met' if ok else 'NOT MET'}" for goal, ok in met.items())
    )
shift

# %% [markdown]
# To see how the work grows, we give each size the same number of iterations a task. Memory is the
# peak of the whole process, with Python and Numba.

# %% mystnb={"image": {"alt": "Two panels: the search's running time and its peak memory against the number of tasks, from 200 to 2,000."}}
growth = scale[scale["series"] == "growth"]
fig, panels = plt.subplots(1, 2, figsize=(7, 2.8))
for ax, column, label in zip(
    panels, ("seconds", "peak_mb"), ("time (s)", "peak memory (MB)"), strict=True
):
    sns.lineplot(growth, x="tasks", y=column, estimator="median", errorbar=None, marker="o", ax=ax)
    ax.set(ylabel=label, ylim=(0, 1.15 * growth[column].max()))

# %% [markdown]
# ### Against other solvers
#
# No public routing solver states our whole model, so each meets the search on the part that it can.
# OR-Tools gets *soft* windows, one speed and no battery. PyVRP gets the same with *hard* windows. Our
# MIP on HiGHS, and GSAAGA restarted until its time is up, get the *full* model. The checker prices
# every result. Each point is the median of runs with that time limit, drawn at the time they took; a
# missing point means no schedule.

# %% mystnb={"image": {"alt": "Nine panels of avoidable cost against running time, one for each instance. Each compares the search with OR-Tools, with PyVRP, or with the MIP and GSAAGA."}}
keys = ["model", "instance", "solver", "limit_s"]
curves = peers.groupby(keys)[["seconds", "total", "avoidable"]].median().reset_index()
solvers = ["search", "ortools", "pyvrp", "mip", "gsaaga"]
fig, panels = plt.subplots(3, 3, figsize=(8, 6.6), sharex=True)
for ax, ((model, name), rows) in zip(panels.flat, curves.groupby(keys[:2]), strict=True):
    for solver, line in rows[rows["avoidable"] < np.inf].groupby("solver"):
        i = solvers.index(solver)
        ax.plot(line["seconds"], line["avoidable"], color=f"C{i}", marker="osD^v"[i], label=solver)
    ax.set(title=f"{name}, {model}", xscale="log")
    low, high = ax.dataLim.intervaly
    if high > 10 * low:
        ax.set_yscale("log")
    elif high < 1.01 * low:  # or rounding errors would fill the panel
        ax.set_ylim(0.99 * low, 1.01 * high)
for ax in panels[:, 1]:
    ax.legend(fontsize=8)
labels = fig.supxlabel("time (s)", size=10), fig.supylabel("avoidable cost", size=10)

# %% [markdown]
# The aim is each peer's 10 s cost in a tenth of the time.

# %%
total = curves.set_index(keys)["avoidable"].unstack("limit_s")
ours = total.xs("search", level="solver")
race = total.drop("search", level="solver")[[10]].set_axis(["peer, 10 s"], axis=1)
race = race.join(ours[[1, 10]].set_axis(["search, 1 s", "search, 10 s"], axis=1))
race["met"] = race["search, 1 s"] <= race["peer, 10 s"] * (1 + 1e-6)
race

# %% [markdown]
# And these are all the points at which a peer beat the search on equal time limits.

# %%
level = curves[curves["solver"] != "search"].join(
    ours.stack().rename("search"), on=["model", "instance", "limit_s"]
)
lost = level[level["avoidable"] * (1 + 1e-6) < level["search"]]
print(f"the search loses at {len(lost)} of {len(level)} points")
lost.set_index(keys)[["seconds", "avoidable", "search"]].rename(columns={"avoidable": "peer"})

# %% [markdown]
# These instances are of the kind that the search was written for, and it was tuned on several of
# them. The peers are general tools that handle loads, depots and much else that it cannot, and had
# only one setting tuned each. The comparison says nothing about those other problems.
#
# ## Exercises
#
# ```{exercise} The price of a second
# :label: search-second
#
# With Table 2's values, what does it cost to gain a second by going from 5 to 6 m/s? Compare that
# with a second of delay. At what carbon price would an AGV rather be late?
# ```
#
# ```{solution-start} search-second
# :class: dropdown
# ```

# %%
p = as_problem(small)
second = p.price_per_kwh * np.diff(p.empty_kwh_per_m)[-1] / (1 / 5 - 1 / 6)
even = small.parameters.co2_price_per_t * p.price_per_s / second
print(f"speed {second:.2g} CNY, delay {p.price_per_s:.2g} CNY; equal at {even:,.0f} CNY a tonne")

# %% [markdown]
# Below that price, delay that speed can avoid is never worth it. Above it, the search lowers the
# `cap` on the pace.
#
# ```{solution-end}
# ```
#
# ```{exercise} Too hot and too cold
# :label: search-temperature
#
# `State.anneal` runs the inner loop at one temperature. From the first routes of a congested day
# without batteries, run 60,000 iterations at each of several temperatures, and while cooling through
# them. Which finds the best plan?
# ```
#
# ```{solution-start} search-temperature
# :class: dropdown
# ```

# %%
busy = as_problem(agvlib.generate(120, 7, 7, 14).with_parameters(battery_threshold_kwh=None))
schedules = {f"{t} CNY": [t] * 60 for t in (0, 0.01, 0.1, 1)}
schedules["cooling"] = np.geomspace(1, 0.0001, 60)
found = {}
for name, temperatures in schedules.items():
    state = State(busy)
    state.construct(np.argsort(busy.latest_s, kind="stable"), penalty=1.0)
    for temperature in temperatures:
        state.anneal(1000, temperature, penalty=1, ruin_share=0.05)
    found[name] = {"best": state.shortlist.costs.min(), "last": state.cost}
found = pd.DataFrame(found).T
assert found["last"].idxmax() == "1 CNY" and found["best"].iloc[0] < 1.1 * found["best"].min()
found

# %% [markdown]
# A hot search wanders far above the good plans. A frozen one is hard to beat on this day, since ruin
# and recreate takes large steps even when it accepts nothing worse. Much of the method's strength is
# in its moves.
#
# ```{solution-end}
# ```
#
# ```{exercise} Polish the paper's schedule
# :label: search-polish
#
# Give GSAAGA's schedule for L7 to the search as its `start`. Where does the saving come from?
# ```
#
# ```{solution-start} search-polish
# :class: dropdown
# ```

# %%
instance = agvlib.case("L7")
before = agvlib.solve(instance, "gsaaga")
after = agvlib.solve(instance, start=before.schedule, iterations=60_000)
parts = ("loaded", "empty", "delay", "total", "avoidable")
pd.DataFrame(
    {
        name: [getattr(r.cost, part) for part in parts]
        for name, r in (("GSAAGA", before), ("search", after))
    },
    index=parts,
).round(4)

# %% [markdown]
# The loaded legs must be driven whatever the plan, so they hardly change. Compare the saving on the
# total with that on the avoidable cost.
#
# ```{solution-end}
# ```
