# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The standard genetic algorithm
#
# ## Overview
#
# The [decoder](decoding.py) prices any chromosome, so what remains is to find a cheap one. With 8
# AGVs and 60 tasks there are $8^{60}$, far too many to try. A **genetic algorithm** (GA) keeps a
# population of them, and breeds each generation from the better members of the last.
#
# This chapter builds the standard GA of the paper's Section 4.2. The next three each add one of the
# paper's improvements, and measure it against this baseline.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib import GASettings
from agvlib.book import setup, show_source
from agvlib.heuristics import genetic, operators

setup()

# %% [markdown]
# ## Breeding, in a picture
#
# Two parents exchange a stretch of genes (**crossover**). Then two genes of each child change
# places (**mutation**). To make this easy to see, one parent uses only AGVs 0 to 2, in blue, and the
# other only 3 to 5, in orange.

# %% mystnb={"image": {"alt": "Three pairs of chromosomes: two parents, their children after exchanging a stretch of genes, and the children after two genes of each change places."}}
rng = np.random.RandomState(3)
parents = np.array([[0, 1, 2] * 4, [3, 4, 5] * 4])
crossed = operators.crossover(rng, parents, probability=np.ones(1))
mutated = operators.mutate(rng, crossed, probability=np.ones(2))

stages = {"parents": parents, "crossover": crossed, "mutation": mutated}
colours = ["#56B4E9"] * 3 + ["#F0C050"] * 3
look = {"annot": True, "annot_kws": {"color": "black"}, "cbar": False, "linewidths": 2}
fig, panels = plt.subplots(3, figsize=(6.5, 3.2), sharex=True)
for ax, (stage, pair) in zip(panels, stages.items(), strict=True):
    genes = pd.DataFrame(pair, columns=range(1, 13))
    sns.heatmap(genes, cmap=colours, yticklabels=False, **look, ax=ax)
    ax.set_ylabel(stage)
    ax.tick_params(length=0)
label = ax.set_xlabel("task")

# %% [markdown]
# ## The algorithm
#
# The **fitness** of a chromosome $x$ is the inverse of its cost:
#
# $$
# \mathit{fitness} = \frac{1}{f(x)}. \tag{41}
# $$
#
# The loop is the paper's Figure 5.
#
# 1. Draw 50 random chromosomes, and draw again any that is infeasible.
# 2. **Select** 50 parents, favouring the fit.
# 3. **Cross** each pair with probability $P_c$.
# 4. **Mutate** each child with probability $P_v$.
# 5. Decode the children. They are the next generation.
# 6. Stop after 500 generations, or after 20 with no better solution. Otherwise go to 2.
#
# The three numbers are the paper's. It does not say how to select, what $P_c$ and $P_v$ are, or what
# becomes of an infeasible child, so these are our choices:
#
# - each parent is the fittest of a small random *tournament*;
# - $P_c$ and $P_v$ are the midpoints of the ranges `crossover` and `mutation`;
# - an infeasible child gives way to its parent, and the best chromosome always survives.

# %%
pd.Series(vars(GASettings()), name="default").dropna().to_frame()

# %% [markdown]
# ## The code
#
# Each operator works on the whole population at once, as an array with a row for each chromosome.
# The paper's text calls its crossover single-point, but its Algorithm 2 makes two cuts. We follow
# the algorithm.

# %%
show_source(operators.select, operators.crossover, operators.mutate)

# %% [markdown]
# One loop serves all four of the paper's GAs. For the standard one, read it with `greedy_start` and
# `annealing` off, and with `rate` returning a constant.

# %%
show_source(genetic.evolve)

# %% [markdown]
# ## A run

# %% mystnb={"image": {"alt": "Best and mean cost of the population against the generation, on case M2. Both fall steeply at first; the mean stays above the best."}}
result = agvlib.solve(agvlib.case("M2"), method="ga", seed=1)
ax = agvlib.plot_convergence(result)

first, last = result.trace[0], result.trace[-1]
print(f"best random chromosome: {first['best']:.4f}")
print(f"after {last['iteration']} generations: {last['best']:.4f}")
print(f"after speed control: {result.cost.total:.4f}, against a floor of {result.cost.floor:.4f}")

# %% [markdown]
# Random assignments make many tasks late. The steep part of the curve removes that delay, and the
# long tail shortens the empty legs.
#
# ## What changes when a part is removed
#
# One run proves little, since another seed or instance may reverse it. So we let
# [`agvlib.compare`](own_method.py) run each variant on the same eight instances of a case. It divides
# each run's avoidable cost by the first variant's *on the same instance*, and gives the typical `ratio`
# with a 95% interval from `low` to `high`. **If the interval contains 1, the runs do not show which is
# better.** The next chapters measure in the same way.


# %%
def measure(name, variants, method="ga", instances=8):
    methods = {label: {"method": method, "settings": s} for label, s in variants.items()}
    return agvlib.compare(methods, [agvlib.case(name, n) for n in range(instances)], seeds=1)


def summarise(found):
    effort = found.runs.groupby("method", sort=False)[["generations", "evaluations"]].mean()
    ratios = found.against(cost="avoidable")[["ratio", "low", "high"]].round(3)
    return found.summary[["avoidable"]].join(effort.round().astype(int)).join(ratios).fillna(1)


variants = {
    "standard GA": GASettings(),
    "no crossover": GASettings(crossover=(0, 0)),
    "no mutation": GASettings(mutation=(0, 0)),
    "no selection": GASettings(tournament=1),
    "roulette selection": GASettings(selection="roulette"),
}
found = measure("M2", variants)
table = summarise(found)
assert (table.loc[["no mutation", "no selection", "roulette selection"], "low"] > 1).all()
assert table.loc["no mutation", "ratio"] > table.loc["no crossover", "ratio"]
table

# %% mystnb={"image": {"alt": "Avoidable cost of four variants as a ratio to the standard GA, with intervals. Removing mutation or selection costs far more than removing crossover."}}
ax = found.plot(cost="avoidable")

# %% [markdown]
# Selection and mutation do most of the work. Without mutation the population soon consists of
# copies of one chromosome, and crossing copies makes nothing new.
#
# Roulette selection, which draws parents in proportion to their fitness, is the textbook's first
# choice and does worse here; the second exercise finds out why. We made the tournament the default
# so that the paper's improvements are measured against a GA that works.
#
# ## Exercises
#
# ```{exercise} What mutation cannot do
# :label: ga-counts
#
# Mutate a chromosome a thousand times, and count each AGV's tasks before and after. What do you
# notice? Which operator can change those counts?
# ```
#
# ```{solution-start} ga-counts
# :class: dropdown
# ```

# %%
before = after = rng.randint(4, size=(1, 20))
for _ in range(1000):
    after = operators.mutate(rng, after, probability=np.ones(1))
print(before[0], np.bincount(before[0]))
print(after[0], np.bincount(after[0]))

# %% [markdown]
# Exchanging two genes never changes how many tasks an AGV has. Only crossover can move work from a
# busy AGV to an idle one, and only while the population still has some variety.
#
# ```{solution-end}
# ```
#
# ```{exercise} Why the roulette wheel is weak
# :label: ga-roulette
#
# Late in a run, suppose that 50 chromosomes have costs spread evenly from 1% to 10% above the floor.
# How many of the 50 parents do you expect the best one to supply, under roulette and under a
# tournament of three?
# ```
#
# ```{solution-start} ga-roulette
# :class: dropdown
# ```

# %%
fit = operators.fitness(np.linspace(1.01, 1.10, 50))
print(f"roulette: {50 * fit[0] / fit.sum():.2f}")
print(f"tournament: {50 * (1 - (49 / 50) ** 3):.2f}")

# %% [markdown]
# The best chromosome has a tenth of the worst one's avoidable cost, yet the wheel hardly favours it,
# because the floor makes all fitnesses alike. A tournament looks only at ranks.
#
# ```{solution-end}
# ```
#
# ```{exercise} Patience
# :label: ga-patience
#
# Is 20 generations without progress a good moment to stop? Compare a patience of 5, 20 and 80 on M2,
# by cost and by evaluations.
# ```
#
# ```{solution-start} ga-patience
# :class: dropdown
# ```

# %%
patience = {f"patience {n}": GASettings(patience=n) for n in (20, 5, 80)}
summarise(measure("M2", patience))

# %% [markdown]
# A longer run repeats the shorter one and then goes on, so before speed control it can only gain.
# It follows that a variant can look better merely by running longer, and that a fair comparison
# also looks at the evaluations.
#
# ```{solution-end}
# ```
