# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Table 6: the swapping robots
#
# ## Overview
#
# The paper gives 160 tasks to 8, 10 or 12 AGVs, and varies the station from one robot to five. It
# finds that one robot is too few for any schedule, and that more robots cut delay in a busy fleet.
# We repeat this on five instances, with ten seeds of GSAAGA and one of the search. The delay at
# three robots was used to [fit](errata.py) the generator; how it changes with the robots was not.

# %% tags=["parameters"]
cases = ""  # to run afresh, such as "R8" or "all"; with none, the recorded results are read
methods = ""  # such as "gsaaga" or "heuristics"
workers = 0  # processes; 0 is one for each core
scheduler = ""  # the address of a Dask cluster
folder = "runs"  # where fresh results go

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import setup
from agvlib.experiments.notebooks import parameters
from agvlib.experiments.results import recompute, recorded, results
from agvlib.experiments.verdicts import in_words

setup()

rows = results("table6", **parameters(globals()))
paper = recorded("paper_table6")
for frame in (rows, paper):
    frame["AGVs"] = frame["case"].str[1:].astype(int)
PARTS, KEYS = ["loaded", "empty", "delay", "total"], ["AGVs", "robots"]

# %% [markdown]
# ## The table
#
# Means over the runs that found a schedule, beside the paper's. Its "operation cost" is our
# `loaded`.

# %%
gsaaga = rows[rows["method"] == "gsaaga"].groupby(KEYS)
ours = gsaaga[PARTS].mean().assign(**{"no schedule": gsaaga.size() - gsaaga["total"].count()})
pd.concat({"GSAAGA": ours, "the paper's": paper.set_index(KEYS)[PARTS]}, axis=1).round(3)

# %% [markdown]
# ### The infeasible rows
#
# `NaN` marks the paper's rows without a schedule. A heuristic that finds none has not shown that
# none exists, so we count both. One robot has twelve slots in the hour, which is one for every AGV
# here. The decoder can still fail, with any number of robots, when an AGV would need a second swap.

# %%
pd.crosstab(rows["robots"], [rows["method"], rows["status"]])

# %% [markdown]
# ## With the search's schedules

# %% mystnb={"image": {"alt": "Total cost against the number of robots for 8, 10 and 12 AGVs: GSAAGA and the search with bands over instances, and the paper's values."}}
per_instance = rows.groupby([*KEYS, "method", "instance"], as_index=False)["total"].mean()
both = pd.concat([per_instance, paper.assign(method="the paper's")], ignore_index=True)
fig, panels = plt.subplots(1, 3, figsize=(8.5, 3.2))
for ax, (fleet, group) in zip(panels, both.groupby("AGVs"), strict=True):
    sns.lineplot(
        group, x="robots", y="total", hue="method", style="method", markers=True,
        errorbar=("pi", 100), legend=fleet == 8, ax=ax,
    )  # fmt: skip
    ax.set(title=f"{fleet} AGVs", ylabel="total cost (CNY)", ylim=(0, None), xticks=range(1, 6))

# %%
rows[rows["method"] == "search"].groupby(KEYS)[[*PARTS, "swaps"]].mean().round(3)

# %% [markdown]
# ## Do the conclusions hold?
#
# These are the paper's claims on this table, judged on GSAAGA's schedules of 100 other instances.
# [What reproduces](claims.py) gives the rules, and says which verdicts survive a better solver.

# %%
verdicts = in_words(recorded("verdicts").query("claim.str.startswith('R')"))
verdicts.drop(columns=["family", "n"])

# %% tags=["remove-cell"]
# The paragraph below describes the record, and rests on these.
if not cases and not methods:
    mean = per_instance.groupby(["method", *KEYS])["total"].mean()
    assert mean["search", 8, 2] < mean["gsaaga", 8, 5] / 3
    assert mean["search", 10, 2] < 1.02 * mean["search", 10, 5]
    assert mean["search", 8, 1] > 2 * mean["search", 8, 2]

# %% [markdown]
# In the five instances of this page, the second robot is worth much to a busy fleet under either
# method. Beyond it, the paper's case for more robots rests largely on its decoder, which swaps only when
# it must. A schedule that may swap early does far better with two robots than GSAAGA does with five. At
# 8 AGVs the search is [not proven near the optimum](bounds.py), and small differences between its rows are noise.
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
# ```{exercise} A robot, an AGV or a better schedule?
# :label: table6-choice
#
# A terminal has 8 AGVs and 2 robots, and schedules with GSAAGA. Which saves most: three more
# robots, two more AGVs, or the search?
# ```
#
# ```{solution-start} table6-choice
# :class: dropdown
# ```

# %%
cost = per_instance.groupby(["method", *KEYS])["total"].mean()
options = {
    "three more robots": cost["gsaaga", 8, 5],
    "two more AGVs": cost["gsaaga", 10, 2],
    "the search": cost["search", 8, 2],
}
(cost["gsaaga", 8, 2] - pd.Series(options)).to_frame("saved (CNY)")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A station that really is too small
# :label: table6-none
#
# Give the first instance 8 AGVs, one robot and only the first half hour of slots, with batteries of
# 3 kWh. Is a schedule impossible, or merely hard to find?
# ```
#
# ```{solution-start} table6-none
# :class: dropdown
# ```

# %%
small = agvlib.generate(160, 8, 7, 14, robots=1, horizon_s=1800, yard=agvlib.Yard(threshold_kwh=3))
try:
    agvlib.solve(small, "gsaaga")
except agvlib.NoScheduleError as error:
    print(error)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} When do the swaps happen?
# :label: table6-when
#
# Count the swaps in each period under GSAAGA and under the search, for 10 AGVs and 2 robots.
# ```
#
# ```{solution-start} table6-when
# :class: dropdown
# ```

# %%
instance = agvlib.generate(160, 10, 7, 14, robots=2, use_all_vehicles=True)
swaps = {}
for method, iterations in (("gsaaga", None), ("search", 50_000)):
    stops = agvlib.solve(instance, method, iterations=iterations).schedule.to_frame()
    swaps[method] = stops[stops["kind"] == "swap"].groupby("start_s").size()
pd.DataFrame(swaps).fillna(0).astype(int).T

# %% [markdown]
# The decoder swaps when a battery runs down. The search may swap early, while work is slack.
#
#
# ```{solution-end}
# ```
