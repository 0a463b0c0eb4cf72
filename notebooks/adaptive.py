# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Third improvement: adaptive rates
#
# ## Overview
#
# The [standard GA](ga.py) crosses and mutates every chromosome with the same probabilities. Yet a
# poor chromosome has little to lose from a change, and a good one has much. The paper's Section
# 4.3.3 lets the probabilities depend on fitness. This is the last of its three improvements, so the
# chapter ends by measuring all three in every combination.

# %% tags=["hide-input"]
from itertools import product

import numpy as np
import pandas as pd
import seaborn as sns

from agvlib import GASettings
from agvlib.book import measure, readable, setup, show_source, summarise
from agvlib.heuristics.genetic import SWITCHES
from agvlib.heuristics.improvements import rate
from agvlib.heuristics.operators import select

setup()

# %% [markdown]
# ## Three rules, in a picture
#
# Take a population whose fitness runs evenly from 1 to 2. Each line gives a chromosome's chance of
# being mutated.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Probability of mutation against fitness. The fixed rule is flat, the classic rule falls to zero at the best fitness, and the improved rule falls from the upper limit to the lower."}, "figure": {"caption": "Both adaptive rules spare the fit. The classic one never touches the best."}}
default, fit = GASettings(), np.linspace(1, 2, 51)
rules = ("fixed", "classic", "improved")
ax = sns.lineplot(pd.DataFrame({r: rate(r, fit, fit, default.mutation) for r in rules}, index=fit))
labels = ax.set(xlabel="fitness (1/CNY)", ylabel="probability of mutation", ylim=(-0.03, 1))

# %% [markdown]
# ## The algorithm
#
# Let $g_{\min}$, $g_a$ and $g_{\max}$ be the population's worst, mean and best fitness. Let $g$ be
# the fitness of the chromosome to mutate, or of the fitter parent of a pair to cross.
#
# The **classic** rule has the same form for mutation and for crossover:
#
# $$
# P =
# \begin{cases}
# n_1 \dfrac{g_{\max} - g}{g_{\max} - g_a} & g \ge g_a \cr
# n_2 & g < g_a.
# \end{cases} \tag{43, 44}
# $$
#
# It never changes the best chromosome, which early in a run is not worth protecting. The paper's
# **improved** rule keeps every probability between two limits, with $P_{\text{mid}}$ halfway:
#
# $$
# P =
# \begin{cases}
# P_{\min} + (P_{\text{mid}} - P_{\min}) \dfrac{g_{\max} - g}{g_{\max} - g_a} & g \ge g_a \cr
# P_{\max} - (P_{\max} - P_{\text{mid}}) \dfrac{g - g_{\min}}{g_a - g_{\min}} & g < g_a.
# \end{cases} \tag{45, 46}
# $$
#
# This is Equation 46 as printed. Equation 45, for mutation, has two terms misplaced and would leave
# the limits (see the first exercise), so we give it the same form. The paper states no limits. Ours
# are set so that the standard GA's fixed rates are their midpoints: they are 0.6 and 1 for
# crossover, and 0.2 and 0.8 for mutation.


# %%
def improved(g, fit, low, high):
    middle = (low + high) / 2
    if g >= fit.mean():
        return low + (middle - low) * (fit.max() - g) / (fit.max() - fit.mean())
    return high - (high - middle) * (g - fit.min()) / (fit.mean() - fit.min())


for name, g in (("worst", 1), ("average", 1.5), ("best", 2)):
    print(f"the {name} chromosome mutates with probability {improved(g, fit, 0.2, 0.8):.1f}")

# %% tags=["remove-cell"]
assert (default.crossover, default.mutation) == ((0.6, 1), (0.2, 0.8))
assert np.allclose(
    [improved(g, fit, 0.2, 0.8) for g in fit], rate("improved", fit, fit, (0.2, 0.8))
)

# %% [markdown]
# Both rules are straight lines between two or three points, so the library draws them with
# `np.interp`.

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(rate)

# %% [markdown]
# ## What changes with the rule
#
# We [measure as before](ga.py), on eight instances of M2. Selection favours the fit, and the
# improved rule gives the fit low rates, so it also lowers the *average* rate. To tell adapting from
# merely lowering, we add a GA with fixed rates at the lower limits, and one at the upper limits.

# %%
(cross_low, cross_high), (mutate_low, mutate_high) = default.crossover, default.mutation
variants = {
    "standard GA": default,
    "classic rule": GASettings(adaptive="classic"),
    "improved rule": GASettings(adaptive="improved"),
    "fixed, low": GASettings(crossover=(cross_low,) * 2, mutation=(mutate_low,) * 2),
    "fixed, high": GASettings(crossover=(cross_high,) * 2, mutation=(mutate_high,) * 2),
}
found = measure("M2", variants)
table = summarise(found)
table

# %% tags=["remove-cell"]
assert (table.loc[["classic rule", "improved rule"], "ratio"] > 1).all()
assert (table.loc[["fixed, low", "fixed, high"], "ratio"] > 1).all()

# %% tags=["hide-input"] mystnb={"image": {"alt": "Avoidable cost under the two adaptive rules and two fixed rates, as a ratio to the standard GA. Neither adaptive rule is below 1."}, "figure": {"caption": "Adaptive and other fixed rates, against the standard GA."}}
ax = found.plot(cost="avoidable")

# %% [markdown]
# Neither rule beats the standard GA. Our GA keeps its best chromosome anyway, so good chromosomes
# need no protection, and they are the very ones whose mutants might set a record. Bear in mind that
# the fixed rates are well chosen, as the last two rows show. A rule that adapts could still be of
# use where nobody has chosen them.
#
# ## All three improvements together
#
# The paper adds its improvements in one order, and each step adds to the name: SA for simulated
# annealing, a second A for adaptive, and G for greedy.

# %% tags=["hide-input"]
readable(pd.DataFrame(SWITCHES).T.map(lambda value: {True: "yes", False: "no"}.get(value, value)))

# %% [markdown]
# Three switches make eight combinations, and `GASettings` can run them all. We use eight instances
# of L7, the case on which the paper compares convergence.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Avoidable cost of seven combinations of the improvements as a ratio to the standard GA on case L7. The four with a greedy start have ratios below 1, with wide intervals, and the other three are at or above 1."}, "figure": {"caption": "All eight combinations on L7. Eight instances leave the intervals wide."}}
names = {tuple(switches.values()): f" ({name.upper()})" for name, switches in SWITCHES.items()}
combinations = {}
for greedy, annealing, rule in product((False, True), (False, True), ("fixed", "improved")):
    on = ["greedy"] * greedy + ["annealed"] * annealing + ["adaptive"] * (rule == "improved")
    label = (" + ".join(on) or "standard") + names.get((greedy, annealing, rule), "")
    combinations[label] = GASettings(greedy_start=greedy, annealing=annealing, adaptive=rule)

found = measure("L7", combinations)
ax = found.plot(cost="avoidable")

# %% tags=["hide-input"]
table = summarise(found)
without, with_greedy = table.iloc[1:4], table.iloc[4:]
table

# %% tags=["remove-cell"]
assert (without["high"] > 1).all() and (with_greedy["ratio"] < 1).all()
assert with_greedy["evaluations"].max() < without["evaluations"].min() / 5

# %% [markdown]
# Every variant with a greedy start needs far fewer evaluations, and their ratios are alike and
# below 1. No variant without it is shown to gain. But eight instances cannot show that the greedy
# start is cheaper either: one late task can outweigh all the rest of the avoidable cost, and the
# intervals contain 1. [What reproduces](claims.py) settles it with hundreds of instances.
#
# ## Exercises
#
# ```{exercise} Equation 45 as printed
# :label: adaptive-printed
#
# As printed, Equation 45 divides by $g_a - g_{\max}$ in its first line, and has $g - g_{\max}$ for
# $g - g_{\min}$ in its second. What range of probabilities does that give for the population `fit`?
# ```
#
# ```{solution-start} adaptive-printed
# :class: dropdown
# ```

# %%
low, middle, high = mutate_low, np.mean(default.mutation), mutate_high
worst, mean, best = fit.min(), fit.mean(), fit.max()
printed = np.where(
    fit >= mean,
    low + (middle - low) * (best - fit) / (mean - best),
    high - (high - middle) * (fit - best) / (mean - worst),
)
print(f"from {printed.min():.2f} to {printed.max():.2f}; the limits are {low} and {high}")

# %% [markdown]
# Those are not probabilities, and they leave both limits. With the two terms put right the rule
# spans the limits exactly, as Equation 46 does. So we take Equation 45 for a misprint.
#
# ```{solution-end}
# ```
#
# ```{exercise} The rate that parents really get
# :label: adaptive-mean
#
# Draw 100,000 parents from `fit` by tournaments of three. What is their mean probability of
# mutation under each rule?
# ```
#
# ```{solution-start} adaptive-mean
# :class: dropdown
# ```

# %%
parents = select(np.random.RandomState(0), fit, 100_000, default)
for rule in rules:
    print(f"{rule}: {rate(rule, fit[parents], fit, default.mutation).mean():.2f}")

# %% [markdown]
# The improved rule's limits are centred on the fixed rate, but the chromosomes that breed are not
# centred on the mean. As a population converges, most parents are copies of the best, and the rate
# sinks further, towards its lower limit.
#
# ```{solution-end}
# ```
#
# ```{exercise} Better limits
# :label: adaptive-limits
#
# Perhaps our limits do the improved rule an injustice. Raise those of mutation to 0.5 and 1, so
# that even the best chromosome mutates as often as in the standard GA. Does the rule win then?
# ```
#
# ```{solution-start} adaptive-limits
# :class: dropdown
# ```

# %%
limits = {name: variants[name] for name in ("standard GA", "improved rule")}
limits["higher limits"] = GASettings(adaptive="improved", mutation=(0.5, 1))
table = summarise(measure("M2", limits))
table

# %% tags=["remove-cell"]
assert table.loc["higher limits", "low"] < 1 < table.loc["higher limits", "ratio"] < 1.08

# %% [markdown]
# It does not win, but most of its loss goes: the interval now lies well on both sides of 1. So the
# limits matter about as much as the rule, and the paper does not give them.
#
# ```{solution-end}
# ```
