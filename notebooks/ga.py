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

# %% tags=["hide-input"]
import random

import altair as alt
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib import GASettings
from agvlib.book import measure, setup, show_source, summarise, try_it
from agvlib.heuristics import genetic, operators

setup()

# %% [markdown]
# ## Breeding, in a picture
#
# Two parents exchange a stretch of genes (**crossover**). Then two genes of each child change
# places (**mutation**). To make this easy to see, one parent uses only AGVs 0 to 2, in blue, and
# the other only 3 to 5, in orange.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Three pairs of chromosomes: two parents, their children after exchanging a stretch of genes, and the children after two genes of each change places."}, "figure": {"caption": "Crossover trades a stretch between two parents. Mutation exchanges two genes of a child, which are boxed."}}
rng = np.random.RandomState(1)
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
for row, gene in np.argwhere(mutated != crossed):
    ax.add_patch(plt.Rectangle((gene, row), 1, 1, fill=False, color="black", lw=2, clip_on=False))
label = ax.set_xlabel("task")

# %% [markdown]
# In symbols, crossover draws two cuts $a \le b$, and mutation two places $i \ne j$:
#
# $$
# \text{child}_n = \begin{cases} y_n & a \le n < b \cr x_n & \text{otherwise,} \end{cases}
# \qquad x_i \leftrightarrow x_j .
# $$
#
# The second child has the parents $x$ and $y$ the other way round. These are the paper's Algorithms
# 2 and 3. Its text calls the crossover single-point, but its algorithm makes two cuts, and we
# follow that.


# %%
def crossover(x, y, rng):
    a, b = sorted(rng.randint(0, len(x)) for _ in range(2))
    return x[:a] + y[a:b] + x[b:], y[:a] + x[a:b] + y[b:]


def mutate(x, rng):
    i, j = rng.sample(range(len(x)), 2)
    child = list(x)
    child[i], child[j] = x[j], x[i]
    return child


# %% tags=["remove-cell"]
x, y, draw = [0, 1, 2, 3], [4, 5, 6, 7], random.Random(0)
many = np.random.RandomState(0), np.array([x, y] * 500)
theirs = (
    operators.crossover(*many, np.ones(500)),
    operators.mutate(many[0], many[1][::2], np.ones(500)),
)
assert {tuple(c) for _ in range(500) for c in crossover(x, y, draw)} == set(map(tuple, theirs[0]))
assert {tuple(mutate(x, draw)) for _ in range(500)} == set(map(tuple, theirs[1]))

# %% [markdown]
# The library's operators do the same to a whole population at once, as an array with a row for each
# chromosome.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(operators.select, operators.crossover, operators.mutate)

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
# The three numbers are the paper's. It does not say how to select, what $P_c$ and $P_v$ are, or
# what becomes of an infeasible child, so these are our choices:
#
# - each parent is the fittest of a small random *tournament*;
# - $P_c$ and $P_v$ are the midpoints of the ranges `crossover` and `mutation`;
# - an infeasible child gives way to its parent, and the best chromosome always survives.
#
# ### In plain Python
#
# The GA keeps each generation, sorted by cost, so that we can look at it afterwards.


# %%
def plain_ga(instance, seed, size=50, p_cross=0.8, p_mutate=0.5):
    rng, decoder = random.Random(seed), agvlib.Decoder(instance)
    population = []  # of pairs: (cost, genes)
    while len(population) < size:  # step 1
        genes = rng.choices(range(decoder.vehicles), k=decoder.tasks)
        if (cost := decoder.cost(genes)) < np.inf:
            population.append((cost, genes))

    history, stalled = [sorted(population)], 0
    while len(history) <= 500 and stalled < 20:  # step 6
        best = history[-1][0]
        parents = [min(rng.choices(history[-1], k=3)) for _ in range(size)]  # step 2
        children = []
        for (_, x), (_, y) in zip(parents[::2], parents[1::2], strict=True):
            for child in crossover(x, y, rng) if rng.random() < p_cross else (x, y):  # step 3
                children.append(mutate(child, rng) if rng.random() < p_mutate else child)  # step 4

        population = []
        for child, parent in zip(children, parents, strict=True):  # step 5
            cost = decoder.cost(child)
            population.append((cost, child) if cost < np.inf else parent)
        population.sort()
        stalled = 0 if population[0][0] < best[0] else stalled + 1
        if population[0][0] > best[0]:  # the best always survives
            population = [best, *population[:-1]]
        history.append(population)
    return history


history = plain_ga(agvlib.case("S7"), seed=0, size=20)
bests = [generation[0][0] for generation in history]
print(f"from {bests[0]:.4f} to {bests[-1]:.4f} CNY in {len(history) - 1} generations")

# %% tags=["remove-cell"]
day = agvlib.case("S7-busy")
plain = np.median([plain_ga(day, seed)[-1][0][0] for seed in range(15)])
library = np.median([agvlib.solve(day, "ga", seed=s).trace[-1]["best"] for s in range(15)])
assert 0.85 < plain / library < 1.15

# %% [markdown]
# ### Try it: step through the generations
#
# Each row is one chromosome of that run, with the cheapest on top. A colour is an AGV.

# %% tags=["hide-input", "try-it"] mystnb={"image": {"alt": "A grid of coloured genes, with a row for each chromosome. As the generations pass, the rows become alike."}, "figure": {"caption": "Twenty chromosomes of S7. A column of one colour is a decision on which all agree."}}
members, texts = [], []
for number, generation in enumerate(history):
    costs, rows = zip(*generation, strict=True)
    for rank, genes in enumerate(rows, 1):
        members.append({"generation": number, "rank": rank, "genes": "".join(map(str, genes))})
    texts.append(
        f"Generation {number}: the best costs {min(costs):.4f} CNY, "
        f"and the mean {np.mean(costs):.4f}. "
        f"{len(set(map(tuple, rows)))} of the {len(rows)} chromosomes are different."
    )
slider = alt.binding_range(min=0, max=len(history) - 1, step=1, name="generation")
cells = (
    alt.Chart(pd.DataFrame(members))
    .transform_filter("datum.generation == generation")
    .transform_calculate(gene="split(datum.genes, '')", task="sequence(1, 1 + length(datum.genes))")
    .transform_flatten(["gene", "task"])
    .encode(
        x=alt.X("task:O").axis(labelAngle=0, labelOverlap=True),
        y=alt.Y("rank:O").axis(labelOverlap=True),
    )
)
colour = alt.Color("gene:N", legend=None).scale(range=["#56B4E9", "#F0C050", "#5CC7A4", "#E0A3C5"])
chart = cells.mark_rect(stroke="white", strokeWidth=0.5).encode(color=colour)
chart += cells.mark_text(color="#111", size=9).encode(text="gene:N")
chart = chart.add_params(alt.param("generation", value=0, bind=slider)).properties(height=280)
try_it(chart, "texts[generation]", texts=texts)

# %% [markdown]
# Variety goes quickly. Within a dozen generations most rows are near copies of one, and from then
# on progress must come from mutation.
#
# ### In the library
#
# One loop serves all four of the paper's GAs, and {class}`agvlib.GASettings` holds its numbers. For
# the standard GA, read it with `greedy_start` and `annealing` off, and with `rate` returning a
# constant.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(genetic.evolve)

# %% [markdown]
# ## A run

# %% mystnb={"image": {"alt": "Best and mean cost of the population against the generation, on case M2. Both fall steeply at first; the mean stays above the best."}, "figure": {"caption": "One run on M2: quick progress, and then a long tail."}}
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
# [`agvlib.compare`](own_method.py) run each variant on the same eight instances of a case. It
# divides each run's avoidable cost by the first variant's *on the same instance*, and gives the
# typical `ratio` with a 95% interval from `low` to `high`. **If the interval contains 1, the runs
# do not show which is better.** The next chapters measure in the same way.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(measure, summarise)

# %%
variants = {
    "standard GA": GASettings(),
    "no crossover": GASettings(crossover=(0, 0)),
    "no mutation": GASettings(mutation=(0, 0)),
    "no selection": GASettings(tournament=1),
    "roulette selection": GASettings(selection="roulette"),
}
found = measure("M2", variants)
table = summarise(found)
table

# %% tags=["remove-cell"]
assert (table.loc[["no mutation", "no selection", "roulette selection"], "low"] > 1).all()
assert table.loc["no mutation", "ratio"] > table.loc["no crossover", "ratio"]

# %% tags=["hide-input"] mystnb={"image": {"alt": "Avoidable cost of four variants as a ratio to the standard GA, with intervals. Removing mutation or selection costs far more than removing crossover."}, "figure": {"caption": "Each part removed in turn. A grey dot is one instance, and a blue line a 95% interval."}}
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
# Late in a run, suppose that 50 chromosomes have costs spread evenly from 1% to 10% above the
# floor. How many of the 50 parents do you expect the best one to supply, under roulette and under a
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
# The best chromosome has a tenth of the worst one's avoidable cost, yet the wheel hardly favours
# it, because the floor makes all fitnesses alike. A tournament looks only at ranks.
#
# ```{solution-end}
# ```
#
# ```{exercise} Patience
# :label: ga-patience
#
# Is 20 generations without progress a good moment to stop? Compare a patience of 5, 20 and 80 on
# M2, by cost and by evaluations.
# ```
#
# ```{solution-start} ga-patience
# :class: dropdown
# ```

# %%
patience = {f"patience {n}": GASettings(patience=n) for n in (20, 5, 80)}
table = summarise(measure("M2", patience))
table

# %% tags=["remove-cell"]
assert table.loc["patience 5", "ratio"] > 1.33 and 0.9 < table.loc["patience 80", "ratio"] < 1

# %% [markdown]
# Quitting after 5 costs over a third more. Waiting for 80 gains a few percent, for twice the work.
# A longer run repeats the shorter one and then goes on, so before speed control it can only gain.
# It follows that a variant can look better merely by running longer, and that a fair comparison
# also looks at the evaluations.
#
# ```{solution-end}
# ```
