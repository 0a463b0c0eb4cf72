# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Table 5: the size of the fleet
#
# ## Overview
#
# What does one more AGV buy? The paper takes 20, 80 and 160 tasks (groups A, B and C) and grows the
# fleet by one AGV a row, with AGVs free to stay idle (Constraint 47). We do so on five instances a
# group. Within an instance the tasks stay the same, and each fleet is the one before plus one AGV.
# GSAAGA runs with ten seeds, and the search with one.

# %% tags=["parameters"]
cases = ""  # to run afresh, such as "C4" or "all"; with none, the recorded results are read
methods = ""  # such as "gsaaga" or "heuristics"
workers = 0  # processes; 0 is one for each core
scheduler = ""  # the address of a Dask cluster
folder = "runs"  # where fresh results go

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

from agvlib.book import setup
from agvlib.experiments.notebooks import parameters
from agvlib.experiments.results import recompute, recorded, results
from agvlib.experiments.runs import TABLE5
from agvlib.experiments.verdicts import in_words

setup()

rows = results("table5", **parameters(globals()))
paper = recorded("paper_table5")
for frame in (rows, paper):
    frame["tasks"] = [TABLE5[name][0] for name in frame["case"]]
    frame["AGVs"] = [TABLE5[name][1] for name in frame["case"]]

# %% [markdown]
# ## The table
#
# Costs are means over instances and seeds. *Imp.* is the paper's measure: how far a cost is above
# the lowest of its group, in percent. The cost with ample AGVs was [fitted](errata.py) to this
# table, so agreement in the last row of each group is no evidence.

# %%
table = rows.pivot_table("total", ["tasks", "AGVs"], "method")
table.insert(0, "the paper's", paper.set_index(["tasks", "AGVs"])["total"])
improvement = 100 * (table / table.groupby("tasks").transform("min") - 1)
pd.concat({"cost": table, "Imp. (%)": improvement.round(2)}, axis=1)

# %% mystnb={"image": {"alt": "Cost against the number of AGVs for 20, 80 and 160 tasks: GSAAGA and the search with bands over instances, and the paper's values."}}
per_instance = rows.groupby(["tasks", "AGVs", "method", "instance"], as_index=False)["total"].mean()
both = pd.concat([per_instance, paper.assign(method="the paper's")], ignore_index=True)
fig, panels = plt.subplots(1, 3, figsize=(8.5, 3.2))
for ax, (tasks, group) in zip(panels, both.groupby("tasks"), strict=True):
    sns.lineplot(
        group, x="AGVs", y="total", hue="method", style="method", markers=True,
        errorbar=("pi", 100), legend=tasks == 20, ax=ax,
    )  # fmt: skip
    ax.set(title=f"{tasks} tasks", ylabel="total cost (CNY)")

# %% [markdown]
# Bands run from the cheapest instance to the dearest. An AGV is worth much while tasks are late,
# and little afterwards: all that is left to save is some empty driving and some hurry.

# %% [markdown]
# ## Do the conclusions hold?
#
# These are the paper's claims on this table, judged on GSAAGA's schedules of 100 other instances.
# [What reproduces](claims.py) gives the rules, and says which verdicts survive a better solver.

# %%
verdicts = in_words(recorded("verdicts").query("claim.str.startswith('N')"))
verdicts.drop(columns=["family", "n"])

# %% tags=["remove-cell"]
# The paragraph below describes the record, and rests on these.
if not cases and not methods:
    assert (verdicts.loc[["N1", "N2"], "verdict"] == "supported").all()
    assert table.loc[(20, 2), "search"] < table.loc[(20, 2), "gsaaga"] / 2

# %% [markdown]
# More AGVs use less energy and swap less, however well they are scheduled. But much of the steep
# cost of the smallest fleet is GSAAGA's doing: the search takes away more than half of it.
#
# ## Is the record still true?
#
# A sample of the rows, run again as this page is built. The build fails if they differ.

# %%
sample = recompute(rows[rows["method"] == "gsaaga"])
sample

# %% tags=["remove-cell"]
np.testing.assert_allclose(sample["fresh"], sample["recorded"], rtol=1e-6)

# %% [markdown]
# ## Exercises

# %% [markdown]
# ```{exercise} How many AGVs are enough?
# :label: table5-enough
#
# For each group and method, find the smallest fleet whose mean delay is under ten seconds in all.
# ```
#
# ```{solution-start} table5-enough
# :class: dropdown
# ```

# %%
delay = rows.groupby(["tasks", "method", "AGVs"], as_index=False)["delay_s"].mean()
delay[delay["delay_s"] < 10].pivot_table("AGVs", "tasks", "method", aggfunc="min")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A better method or a larger fleet?
# :label: table5-trade
#
# Compare GSAAGA with the largest fleet of each group to the search with each smaller fleet. What is
# the smallest fleet with which the search does as well?
# ```
#
# ```{solution-start} table5-trade
# :class: dropdown
# ```

# %%
for tasks, group in table.groupby("tasks"):
    enough = group[group["search"] <= group["gsaaga"].iloc[-1]].index.get_level_values("AGVs")
    print(f"{tasks} tasks: {enough.min()} AGVs against {group.index[-1][1]}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Can one more AGV hurt?
# :label: table5-monotone
#
# An extra AGV may stay idle, so the optimum can never rise with the fleet. How often does a
# method's cost rise anyway?
# ```
#
# ```{solution-start} table5-monotone
# :class: dropdown
# ```

# %%
steps = per_instance.groupby(["tasks", "method", "instance"])["total"].diff()
(steps.dropna() > 1e-9).groupby(per_instance["method"]).mean().to_frame("share of steps")

# %% [markdown]
# Each such rise is the method's error, and not a fact about terminals. Differences of that size in
# a table like this one should not be interpreted.
#
#
# ```{solution-end}
# ```
