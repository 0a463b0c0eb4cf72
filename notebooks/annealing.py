# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Second improvement: annealed acceptance
#
# ## Overview
#
# A new generation is not always better than its parents. The paper's Section 4.3.2 borrows a rule
# from *simulated annealing*: accept a better generation always, and a worse one only with some
# probability, which shrinks as a *temperature* falls. The [standard GA](ga.py) with this rule is
# called SAGA. The paper credits it with escaping local optima. We build it, and then look for that
# effect.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib import GASettings
from agvlib.book import measure, setup, show_source, summarise
from agvlib.heuristics.improvements import acceptance

setup()

# %% [markdown]
# ## The rule, in a picture
#
# Let the parents have a mean fitness of 1. The curves give the chance that their children replace
# them.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Probability of acceptance against the children's mean fitness, at three temperatures. It is 1 for better children, and falls faster for worse ones the lower the temperature."}, "figure": {"caption": "The colder it is, the less likely a worse generation is to be accepted."}}
children = np.linspace(0.6, 1.15, 111)
curves = {f"T = {t}": [acceptance(1, fitness, t) for fitness in children] for t in (1, 0.1, 0.01)}
ax = sns.lineplot(pd.DataFrame(curves, index=children))
labels = ax.set(xlabel="children's mean fitness (parents' = 1)", ylabel="probability of acceptance")

# %% [markdown]
# ## The algorithm
#
# With $\bar g_{\text{cur}}$ and $\bar g_{\text{new}}$ the mean fitness of parents and children,
#
# $$
# P(\text{accept}) =
# \begin{cases}
# 1 & \bar g_{\text{new}} > \bar g_{\text{cur}} \cr
# e^{-(\bar g_{\text{cur}} - \bar g_{\text{new}}) / T} & \text{otherwise.}
# \end{cases} \tag{42}
# $$
#
# A rejected generation is thrown away whole, and the same parents breed again. Either way, $T$ is
# then multiplied by a cooling rate.
#
# The paper gives neither the first temperature $T_0$ nor the rate. Fitness is 1/cost, so a $T_0$
# that is hot for one case is cold for another. The setting `temperature` therefore gives $T_0$ as a
# multiple of the first population's mean fitness. By default it is 10, and the cooling rate is
# 0.99.


# %%
def accept(parents_fitness, children_fitness, temperature):
    return min(1, np.exp((children_fitness - parents_fitness) / temperature))


print(f"children 5% less fit are accepted with probability {accept(1, 0.95, 0.1):.2f} at T = 0.1")

# %% tags=["remove-cell"]
assert np.allclose([accept(1, fitness, 0.1) for fitness in children], curves["T = 0.1"])
assert (GASettings().temperature, GASettings().cooling) == (10, 0.99)

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(acceptance)

# %% [markdown]
# Before measuring, notice what the rule is added to. Ordinary simulated annealing loosens a search
# that would accept *only* improvements. But the standard GA already accepts *every* generation: it
# is this rule at infinite temperature. Equation 42 can only make the GA stricter.
#
# ## What it does to a run
#
# The population's mean cost shows the rule at work. Where a generation is rejected, it stays flat.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Mean cost of the population against the generation, for the standard GA and two temperatures. The standard GA's mean jitters, while the cold run's moves in flat steps and ends early."}, "figure": {"caption": "A cold run rejects most generations, and stalls."}}
default = GASettings()
standard = {"standard GA": default}
annealed = {f"T0 = {t}": GASettings(annealing=True, temperature=t) for t in (100, 10, 1, 0.1, 0)}

fig, panels = plt.subplots(3, figsize=(7, 5), sharex=True, sharey=True)
for ax, name in zip(panels, ("standard GA", "T0 = 10", "T0 = 0.1"), strict=True):
    settings = (standard | annealed)[name]
    history = agvlib.solve(agvlib.case("M2"), method="ga", seed=1, settings=settings).history
    sns.lineplot(
        history.set_index("iteration")[["best", "mean"]][15:], legend=ax is panels[0], ax=ax
    )
    ax.set(xlabel="generation", ylabel="cost (CNY)")
    ax.set_title(name, loc="left")
    print(f"{name}: unchanged in {(history['mean'].diff() == 0).mean():.0%} of generations")

# %% [markdown]
# ## What changes with the temperature
#
# We [measure as before](ga.py), on eight instances of M2, from very hot to frozen.

# %%
found = measure("M2", standard | annealed)
table = summarise(found)
table

# %% tags=["remove-cell"]
assert (table["high"] >= 1).all() and table.loc["T0 = 0", "low"] > 1

# %% tags=["hide-input"] mystnb={"image": {"alt": "Avoidable cost at five starting temperatures as a ratio to the standard GA. Hot runs are level with it and cold runs are worse."}, "figure": {"caption": "No starting temperature beats the standard GA."}}
ax = found.plot(cost="avoidable")

# %% [markdown]
# No temperature is shown to beat the standard GA. When hot, the rule seldom acts and changes
# little. When cold, it clearly hurts.
#
# One cause is in the column `generations`. A rejected generation makes no progress, but it counts
# towards the 20 after which the GA gives up, so cold runs stop early. Is that the only cause? Turn
# the patience off, and give every variant the same number of generations.

# %%
chosen = standard | {name: annealed[name] for name in ("T0 = 10", "T0 = 0.1")}
equal = {name: s.replace(generations=150, patience=150) for name, s in chosen.items()}
table = summarise(measure("M2", equal))
table

# %% tags=["remove-cell"]
assert table.loc["T0 = 0.1", "low"] > 1

# %% [markdown]
# The cold run still loses. The rule judges a generation by its *mean*, while progress comes from
# its *best*. Late in a run most mutants are worse than their parents, so a generation that holds
# one excellent child is likely to be rejected, and that child never breeds. The first exercise
# counts how often this happens.
#
# ## With a greedy start
#
# Does the rule help a population that [starts near a local optimum](greedy.py)?

# %%
greedy = GASettings(greedy_start=True)
combined = {
    "greedy start": greedy,
    "and T0 = 10": greedy.replace(annealing=True),
    "and T0 = 0.1": greedy.replace(annealing=True, temperature=0.1),
}
table = summarise(measure("M2", combined))
table

# %% tags=["remove-cell"]
assert table["ratio"].between(0.9, 1.1).all()

# %% [markdown]
# It makes little difference, since there is little left for the GA to do.
#
# These findings are about Equation 42 inside our GA, on our instances. The paper's own GA may
# select more weakly than ours, and then a rule that blocks bad generations has more to offer. The
# second exercise tries that, and [a recorded grid](settings.py) shows where it helps.
#
# ## Exercises
#
# ```{exercise} The child thrown out with the generation
# :label: annealing-lost
#
# In `result.history`, a rejected generation leaves `mean` unchanged, while `best` records the best
# chromosome ever decoded. At `temperature=0.1` on M2, how many new best chromosomes were in a
# rejected generation?
# ```
#
# ```{solution-start} annealing-lost
# :class: dropdown
# ```

# %%
cold = agvlib.solve(agvlib.case("M2"), method="ga", seed=1, settings=annealed["T0 = 0.1"])
change = cold.history.diff()
records = change[change["best"] < 0]
print(f"{(records['mean'] == 0).sum()} of {len(records)} new best chromosomes never bred")

# %% [markdown]
# More than half. The run remembers such a chromosome as its answer, but the population loses it, so
# nothing is built on it. Accepting or rejecting each child by itself would avoid this.
#
# ```{solution-end}
# ```
#
# ```{exercise} A weaker GA
# :label: annealing-weak
#
# Repeat the comparison with `selection="roulette"` in every variant. Does annealed acceptance help
# now? Compare the costs with those of the tournament above.
# ```
#
# ```{solution-start} annealing-weak
# :class: dropdown
# ```

# %%
roulette = {name: s.replace(selection="roulette") for name, s in chosen.items()}
table = summarise(measure("M2", roulette))
table

# %% tags=["remove-cell"]
assert (table["high"] >= 1).all()

# %% [markdown]
# No: neither interval lies below 1. This GA still keeps its best chromosome, so a bad generation
# does it little harm; [the rule helps only without that](settings.py). And every avoidable cost
# here is above the tournament's. A better selection is worth more than any temperature.
#
# ```{solution-end}
# ```
#
# ```{exercise} When does it freeze?
# :label: annealing-freeze
#
# With the default settings, after how many generations is a generation that is 5% less fit accepted
# only half of the time? Assume that mean fitness has by then risen to ten times its first value.
# ```
#
# ```{solution-start} annealing-freeze
# :class: dropdown
# ```
#
# In units of the first mean fitness the loss is $\Delta = 0.5$. Solve $e^{-\Delta / T} = \frac12$
# with $T = T_0 \cdot \text{cooling}^n$.

# %%
n = np.log(0.5 / np.log(2) / default.temperature) / np.log(default.cooling)
chance = acceptance(10, 9.5, default.temperature * default.cooling**n)
print(f"after {n:.0f} generations the chance is {chance:.2f}")

# %% [markdown]
# That is later than most runs on M2 last, which is why the default changes so little there. Rising
# fitness cools the rule too, since it makes the same percentage a larger difference.
#
# ```{solution-end}
# ```
