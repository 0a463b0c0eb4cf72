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
# This chapter builds a quick bound and a strong one and then closes the gap in two ways. Its
# example is a small day with short batteries and one robot.

# %%
from itertools import islice

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agvlib
from agvlib.book import setup, show_source
from agvlib.bounds.assignment import assignment_bound
from agvlib.bounds.branching import branch
from agvlib.bounds.columns import improve_prices
from agvlib.bounds.enumeration import candidates
from agvlib.bounds.grid import Mesh
from agvlib.bounds.master import Master, Pool
from agvlib.bounds.prove import MAX_ENUMERATED, MAX_PERIODS, MAX_STRONG
from agvlib.bounds.relaxation import Relaxation, own_rules
from agvlib.experiments.results import recorded
from agvlib.model.problem import as_problem
from agvlib.timer import Timer

setup()

# %% mystnb={"image": {"alt": "Gantt chart of the optimal schedule of the example, with three AGVs and twelve tasks."}}
instance = agvlib.generate(12, 3, 3, 6, seed=2, robots=1, yard=agvlib.Yard(threshold_kwh=2.5))
problem = as_problem(instance)
result = agvlib.solve(instance, iterations=5_000, bound=True)
assert result.status == "optimal"
optimum = result.cost.total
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
print(f"floor {result.cost.floor:.4f}, quick bound {quick:.4f}, optimum {optimum:.4f}")

# %% [markdown]
# It sees empty driving and hurry. It does not see batteries, or delay that one task passes on to
# the next, and here those are nearly everything.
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
# The minimum must never be too high, so every shortcut in finding it has to flatter the vehicle. A
# leg may blend two speeds, and a route may take a task twice. A swap resets the clock and the
# battery, so a route falls into *shifts*, which are solved from the last period to the first. Each
# takes two steps.
#
# **A grid.** A vehicle's future depends only on its last task, its clock and its battery. Round the
# clock down to *ticks* and the energy used down to *units*, and a dynamic program gives the value
# of the rest of a route from every state (`bounds/grid.py`). That alone is a bound, but a poor one
# on a busy day: the rounding gives the vehicle some time at every task, and the gifts add up.
#
# **A search.** A *label* is a shift so far, with its exact clock and energy. Its *hope* is its
# value plus the grid's value of the rest. Always extend the most hopeful label, and the first to
# end its shift is the best: this is A* (`bounds/labels.py`). A label is dropped if another at the
# same task is no later, no emptier and no dearer. The *width* limits the labels at a task, and one
# that is dropped only for that caps the result with its hope.
#
# Here is $L$ at one set of prices. With enough width the grid decides only how long it takes.

# %%
relaxation, tasks = Relaxation(problem, Timer()), len(instance.tasks)
prices = np.append(np.full(tasks, 0.1), np.zeros(problem.periods))
grids = {"16 s, 16 units": (16, 16), "4 s, 64 units": (4, 64), "1 s, 256 units": (1, 256)}
by_width = {
    f"width {width}": {
        name: relaxation.solve(prices, Mesh(tick_s, units, 1e-4, width)).bound
        for name, (tick_s, units) in grids.items()
    }
    for width in (1, 4, 1000)
}
assert np.ptp(list(by_width["width 1000"].values())) < 1e-3
pd.DataFrame(by_width).round(4)

# %% [markdown]
# ### The best prices
#
# Raise the reward of a task that nobody takes, and lower that of one that several want. *Column
# generation* does this with a linear program, the *master*, that covers the tasks with a mix of the
# shifts met so far. Its dual values are the next prices, and the search answers with new shifts.

# %%
show_source(improve_prices)

# %% mystnb={"image": {"alt": "The Lagrangian bound rising with each round of column generation, from below the quick bound toward the optimum."}}
mesh, pool = Mesh(tick_s=2, units=256, grain=1e-4, width=1000), Pool(problem)
master = Master(pool, own_rules(problem), tasks / optimum, Timer())
rounds = list(improve_prices(relaxation, master, mesh, 0 * prices, optimum, optimum, 1e-3))
strong = rounds[-1]
fig, ax = plt.subplots()
ax.plot([step.bound for step in rounds], label="strong bound")
ax.axhline(optimum, color="black", linestyle="--", label="optimum")
ax.axhline(quick, color="grey", linestyle=":", label="quick bound")
ax.legend()
ax = ax.set(xlabel="round", ylabel="lower bound (CNY)")

# %% [markdown]
# Some gap is left at the best prices, because the master may mix shifts. Here is how much of each
# vehicle it sends to each period for a first swap.

# %%
mix = pd.DataFrame(
    {"vehicle": pool.source[master.shifts], "period": pool.end[master.shifts], "share": master.mix}
)
mix = mix[(mix["vehicle"] < len(instance.vehicles)) & (mix["share"] > 1e-6)]
mix["period"] = mix["period"].replace(problem.periods, "never").astype(str)
print(f"strong bound {strong.bound:.4f}, optimum {optimum:.4f}")
mix.pivot_table("share", "vehicle", "period", "sum", fill_value=0).round(2)

# %% [markdown]
# ## Closing the gap: branch
#
# No schedule has half a swap. If the mix has 2.5 swaps in some run of periods, then split the
# schedules into those with at most 2 there and those with at least 3. Each side gets its own prices
# and its own bound, and the lower of the two holds for all. `bounds/branching.py` always works on
# the side with the least bound, and splits it again: on such a count, on when one vehicle first
# swaps, or on when one task starts. It tries a few splits on the master, and makes the one that
# raises both sides most.

# %% mystnb={"image": {"alt": "Branching raises the bound in steps from the strong bound toward the optimum."}}
rising = list(islice(branch(relaxation, pool, strong.prices, strong.bound, optimum), 300))
assert strong.bound < rising[-1] <= optimum
fig, ax = plt.subplots()
ax.plot(rising, label="least bound of any side")
ax.axhline(optimum, color="black", linestyle="--", label="optimum")
ax.legend()
ax = ax.set(xlabel="round", ylabel="lower bound (CNY)")

# %% [markdown]
# ## Closing the gap: list the shifts
#
# Branching still blends speeds, so it seldom reaches the optimum itself. On a small instance there
# is a way that does. A schedule costs $L$, plus at least the *loss* of each of its shifts: how much
# worse it is than the best way on from where it begins. So a schedule within $g$ of the bound uses
# only shifts that lose under $g$. When $g$ is small those are few. List them, give each its exact
# speeds, and let HiGHS choose some so that every task is done once. If the result is within $g$ of
# the bound it is optimal, and if not the bound rises by $g$.
#
# `method="mip"` also turns to this MIP over whole shifts when HiGHS stalls on the compact form, as
# it does on S3. `bound=True` goes by the size of the instance:

# %%
print(f"up to {MAX_ENUMERATED} tasks: list the shifts, and branch if there are too many")
print(f"up to {MAX_STRONG} tasks: branch")
print("more tasks, or two tasks with no time between their starts: the quick bound")
print(f"more than {MAX_PERIODS} swap periods: the bounds ignore the battery")

# %% [markdown]
# ## How tight the bounds are
#
# These are the runs of [Table 4](table4.py) with `bound=True`, at the default budget. The floor is
# most of a punctual case's total, so the gap on the avoidable cost is the harder test.

# %% mystnb={"image": {"alt": "The gap left by the quick and the strong bound on each of the 21 cases in two families. The quick bound leaves most of a busy case's avoidable cost open, and the strong one little."}}
proofs = recorded("table4").query("prove").set_index("case")
proofs["quick"] = [assignment_bound(as_problem(agvlib.case(name))) for name in proofs.index]
proofs["family"] = np.where(proofs.index.str.endswith("busy"), "busy", "punctual")
fig, panels = plt.subplots(2, figsize=(7.5, 4.6), sharex=True, sharey=True)
for ax, (family, part) in zip(panels, proofs.groupby("family", sort=False), strict=True):
    for column, label, marker in (("quick", "quick bound", "x"), ("bound", "strong bound", "o")):
        gaps = 100 * (part["total"] - part[column]) / part["avoidable"]
        ax.plot(list(agvlib.CASES), gaps, marker, label=label)
    ax.set(title=family, ylabel="gap (% of avoidable)")
legend = panels[0].legend()

# %%
left = 100 * (proofs["total"] - proofs["bound"])
gaps = pd.DataFrame({name: left / proofs[name] for name in ("total", "avoidable")})
size = proofs.index.str[0].map({"S": "small", "M": "medium", "L": "large"}).rename(None)
groups = [proofs["family"].rename(None), size]
table = gaps.groupby(groups, sort=False).agg(["median", "max"]).round(2)
table = table.rename(columns={"total": "gap (% of total)", "avoidable": "gap (% of avoidable)"})
table["time (s)", "max"] = proofs["runtime_s"].groupby(groups).max().round()
table

# %% tags=["remove-cell"]
assert (proofs["status"][size == "small"] == "optimal").all()

# %% [markdown]
# Every small case is proven optimal, in both families.
#
# Days with a small fleet and many swaps are hard too. `python benchmarks/bounds.py`
# recorded these four on one core. `total` is the cost of the best schedule known.

# %%
busy = recorded("bounds").set_index("instance")
table = busy[["total", "quick", "bound", "bound_s"]].round(3)
table.assign(**{"gap (%)": (100 * (1 - busy["bound"] / busy["total"])).round(1)})

# %% mystnb={"image": {"alt": "The gap on each of four busy days falls steeply in the first seconds, and then slowly."}}
fig, ax = plt.subplots()
for (name, day), marker in zip(busy.iterrows(), "os^D", strict=False):
    marks = {int(key.removeprefix("after_")): at for key, at in day.filter(like="after_").items()}
    trace = pd.Series({0: day["quick"], **marks, day["bound_s"]: day["bound"]})
    ax.plot(100 * (1 - trace / day["total"]), marker=marker, label=name)
ax.legend()
ax = ax.set(xlabel="seconds", ylabel="gap (% of the total)", ylim=(0, None))

# %% [markdown]
# The steep part is column generation, and the slow part is branching. A gap does not say which side
# is at fault: the schedule may be improvable, or the bound weak. On a busy day the mix shares each
# task among many shifts, which evens out delay as no real fleet can, and one split undoes only a
# little of that.
#
# ## Exercises
#
# ```{exercise} Any prices give a bound
# :label: bounds-any
#
# Draw ten random sets of prices for the example. Check that each gives a bound below the optimum.
# Is any of them useful?
# ```
#
# ```{solution-start} bounds-any
# :class: dropdown
# ```

# %%
rng = np.random.RandomState(0)
bounds = [relaxation.solve(rng.uniform(0, 0.2, len(prices)), mesh).bound for _ in range(10)]
assert max(bounds) <= optimum
print(f"from {min(bounds):.2f} to {max(bounds):.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} How many shifts matter?
# :label: bounds-routes
#
# At the best prices, count the shifts that lose under 0.02, 0.04, 0.08 and 0.16.
# ```
#
# ```{solution-start} bounds-routes
# :class: dropdown
# ```

# %% mystnb={"image": {"alt": "The number of shifts rises quickly with the gap allowed."}}
counts = {}
for gap in (0.02, 0.04, 0.08, 0.16):
    priced = relaxation.solve(strong.prices, mesh, slack=gap)
    counts[gap] = len(candidates(relaxation, priced, gap, most=10**5))
ax = pd.Series(counts).plot(marker="o", xlabel="gap (CNY)", ylabel="shifts")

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
