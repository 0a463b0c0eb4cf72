# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lower bounds: how good is a schedule?
#
# ## Overview
#
# A heuristic can only say "this is the best that I found". A *lower bound* says "no schedule costs
# less than this". Together they trap the optimum, and the distance between them, the *gap*, is the
# most that any better method could gain. The paper has no such measure above 20 tasks.
#
# This chapter builds three bounds, each from the one before, on the case S3.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import setup, show_source
from agvlib.bounds import grid
from agvlib.bounds.assignment import assignment_bound
from agvlib.bounds.columns import improve_prices
from agvlib.bounds.enumeration import candidates
from agvlib.bounds.relaxation import Mesh, Relaxation
from agvlib.experiments.results import recorded
from agvlib.model.problem import as_problem

setup()

# %% mystnb={"image": {"alt": "Gantt chart of the optimal schedule of S3, with two AGVs and twelve tasks."}}
instance = agvlib.case("S3")
problem = as_problem(instance)
result = agvlib.solve(instance, iterations=20_000, bound=True)
ax = agvlib.plot_gantt(result.schedule)
result

# %% [markdown]
# The status is `optimal`. Here is how that is known.
#
# ## The quick bound: an assignment
#
# Every task follows something: another task, or a vehicle's start. Nothing is followed twice. Price
# each such pair at its most hopeful, with the first started as early as it may be, and choose the
# cheapest way to give each task a predecessor of its own. That is an assignment problem, which
# takes milliseconds. Every schedule is such an assignment, and costs at least as much, so this is a
# bound.

# %%
quick = assignment_bound(problem)
print(f"floor {result.cost.floor:.4f}, quick bound {quick:.4f}, optimum {result.cost.total:.4f}")

# %% [markdown]
# It sees empty driving and hurry. It does not see batteries, or delay that one task passes on to
# the next, and on S3 those are nearly everything.
#
# ## The strong bound: put a price on each task
#
# What ties the vehicles together is that each task is done once, and that slots are shared. Drop
# both rules. Instead pay a *reward* $\pi_j \ge 0$ for doing task $j$, charge a *toll* $\gamma_s \ge
# 0$ for swapping in period $s$, and let every vehicle pick the route $r$ that suits it best. With
# $R$ robots,
#
# $$
# L(\pi, \gamma) = \sum_j \pi_j - R \sum_s \gamma_s
#   + \sum_k \min_r \Big( \text{cost}_k(r) - \sum_{j \in r} \pi_j + \sum_{s \in r} \gamma_s \Big).
# $$
#
# A real schedule collects each reward once and pays at most $R$ tolls a period, so $L$ is never
# above its cost. This holds at *any* prices. It is a *Lagrangian* bound.
#
# ### One vehicle's best route
#
# A vehicle's future depends only on its last task, its clock and its battery. Round the clock down
# to *ticks* and the energy used down to *units*, and the best route follows from a dynamic program,
# backward in time. Rounding down flatters the vehicle, so the bound stays valid. So does letting a
# leg blend two speeds, and letting a route take a task twice.

# %%
show_source(grid.best_move)

# %% [markdown]
# ### The best prices
#
# Raise the reward of a task that nobody takes, and lower that of one that several want. *Column
# generation* does this with a linear program that covers the tasks with the routes met so far. Its
# dual values are the next prices, and the dynamic program answers with new routes.

# %%
show_source(improve_prices)

# %% mystnb={"image": {"alt": "The Lagrangian bound rising with each round of column generation, on a coarse and a fine grid, toward the optimum."}}
relaxation = Relaxation(problem)
start = np.zeros(len(instance.tasks) + problem.periods)
meshes = {"8 s, 64 units": Mesh(8.0, 64, 1e-3), "2 s, 256 units": Mesh(2.0, 256, 1e-3)}
rounds = {
    name: list(improve_prices(relaxation, mesh, start, result.cost.total, box=0.1))
    for name, mesh in meshes.items()
}
fig, ax = plt.subplots()
for (name, steps), style in zip(rounds.items(), ("-", "-."), strict=True):
    ax.plot([bound for bound, _ in steps], style, label=name)
ax.axhline(result.cost.total, color="black", linestyle="--", label="optimum")
ax.axhline(quick, color="grey", linestyle=":", label="quick bound")
ax.legend()
ax = ax.set(xlabel="round", ylabel="lower bound (CNY)")

# %% [markdown]
# A finer grid gives a better bound for more work, so `bound=True` starts coarse and refines while
# time remains. Some gap is left even on a perfect grid, because the linear program may mix routes:
# half a vehicle swaps early and half late.
#
# ## Closing the gap: list the routes
#
# A schedule costs $L$, plus at least the amount by which each of its routes is worse than that
# vehicle's best. So a schedule within $g$ of the bound uses only routes within $g$ of the best.
# When $g$ is small those are few. List them, give each its exact speeds, and let HiGHS choose one
# for each vehicle so that every task is done once. If the result is within $g$ of the bound it is
# optimal, and if not the bound rises by $g$.
#
# This MIP over whole routes is tried up to 30 tasks. `method="mip"` also turns to it when HiGHS
# stalls on the compact form, as it does on S3.
#
# ## How tight the bounds are
#
# The 21 cases, from the runs of [Table 4](table4.py). The aim was a gap under 0.5% within a minute,
# search included, and a proof of optimality on S1 to S7.

# %% mystnb={"image": {"alt": "The gap left by the quick and the strong bound on each of the 21 cases, on a logarithmic axis, with a line at half a percent."}}
proofs = recorded("table4").query("prove").set_index("case")
proofs["quick"] = [assignment_bound(as_problem(agvlib.case(name))) for name in proofs.index]
gaps = 100 * (1 - proofs[["quick", "bound"]].div(proofs["total"], axis=0))
long = (
    gaps.clip(lower=1e-3)
    .rename(columns={"bound": "strong"})
    .melt(ignore_index=False, var_name="bound")
)
ax = sns.scatterplot(long.reset_index(), x="case", y="value", hue="bound", style="bound", s=50)
ax.axhline(0.5, color="black", linestyle="--", linewidth=1)
ax = ax.set(yscale="log", ylabel="gap (% of the total; 0 drawn at 0.001)")

# %%
met = (gaps["bound"] <= 0.5) & (proofs["runtime_s"] <= 60)
print(
    f"within 0.5% in 60 s: {met.sum()} of {len(met)}; the widest gap is {gaps['bound'].max():.2f}%"
)
print("proven optimal:", *proofs.index[proofs["status"] == "optimal"])

# %% [markdown]
# Congested cases are much harder, and there the aim was 10%. `python benchmarks/bounds.py` recorded
# these. The first two are in `tests/data`. The rest are [Table 6](table6.py) with three robots: its
# five instances at 8 AGVs, and its first at 10.

# %%
congested = recorded("bounds").set_index("instance")
table = congested[["total", "quick", "bound", "search_s", "bound_s"]].round(3)
table["gap (%)"] = (100 * (1 - congested["bound"] / congested["total"])).round(1)
table.assign(**{"within 10%": table["gap (%)"] <= 10})

# %% [markdown]
# A gap does not say which side is at fault: the schedule may be improvable, or the bound weak. In a
# busy fleet a second gained on each trip adds up along a route, so the grid's rounding costs much,
# and so does mixing routes. Branching on the swaps would tighten the bound, and is not built.
#
# The strong bound is tried up to 500 tasks, and needs time to pass between any two tasks. Otherwise
# `bound=True` gives the quick one.
#
# ## Exercises

# %% [markdown]
# ```{exercise} Any prices give a bound
# :label: bounds-any
#
# Draw ten random sets of rewards for S3. Check that each gives a bound below the optimum. Is any of
# them useful?
# ```
#
# ```{solution-start} bounds-any
# :class: dropdown
# ```

# %%
rng, mesh = np.random.RandomState(0), meshes["8 s, 64 units"]
bounds = [relaxation.solve(rng.uniform(0, 0.2, len(start)), mesh).bound for _ in range(10)]
assert max(bounds) <= result.cost.total
print(f"from {min(bounds):.2f} to {max(bounds):.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} How many routes matter?
# :label: bounds-routes
#
# At the best prices on the fine grid, count the routes within 0.05, 0.1, 0.2 and 0.4 of each vehicle's
# best.
# ```
#
# ```{solution-start} bounds-routes
# :class: dropdown
# ```

# %% mystnb={"image": {"alt": "The number of routes rises quickly with the gap allowed."}}
prices = rounds["2 s, 256 units"][-1][1]
counts = {}
for gap in (0.05, 0.1, 0.2, 0.4):
    priced = relaxation.solve(prices, meshes["2 s, 256 units"], slack=gap)
    counts[gap] = len(candidates(problem, priced, gap, effort=10**6, deadline=np.inf))
ax = pd.Series(counts).plot(marker="o", xlabel="gap (CNY)", ylabel="routes")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Judge a heuristic
# :label: bounds-judge
#
# How far can GSAAGA's schedule for M1 be from the optimum, by the quick bound alone? Give the gap
# on the total and on the avoidable cost.
# ```
#
# ```{solution-start} bounds-judge
# :class: dropdown
# ```

# %%
m1 = agvlib.case("M1")
judged = agvlib.solve(m1, "gsaaga").with_bound(assignment_bound(as_problem(m1)))
print(f"{judged.gap:.2%} of the total, {judged.avoidable_gap:.1%} of the avoidable cost")

# %% [markdown]
# ```{solution-end}
# ```
