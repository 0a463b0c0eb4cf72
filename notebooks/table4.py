# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Table 4: the methods compared
#
# ## Overview
#
# The paper's main experiment runs five heuristics ten times each on 21 cases, and gives a MIP
# solver a time limit, *Tmax*, on each. We do the same, and add [our search](search.py) with [a
# proven bound](bounds.py), so that every cost can be set against the best that is possible.
#
# Our cases have the paper's sizes but not its data. Compare the *pattern* across methods, and not
# the costs themselves. This page has one instance a case, as the paper does; the
# [verdicts](claims.py) use many. [Re-running](../book/rerunning.md) explains the parameters below, and
# how to add a column of your own.

# %% tags=["parameters"]
cases = ""  # to run afresh, such as "L7" or "all"; with none, the recorded results are read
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

setup()

rows = results("table4", **parameters(globals()))
paper = recorded("paper_table4")
NAMES = {"ga": "GA", "saga": "SAGA", "saaga": "SAAGA", "greedy": "Greedy", "gsaaga": "GSAAGA"}
HEURISTICS, CASES = list(NAMES.values()), list(agvlib.CASES)
YOURS = [name for name in rows["method"].unique() if ":" in name]
METHODS = [*HEURISTICS, "MIP", "search", *YOURS]
for frame in (rows, paper):
    frame["method"] = frame["method"].replace(NAMES | {"mip": "MIP"})
    frame["size"] = frame["case"].str[0].map({"S": "small", "M": "medium", "L": "large"})
runs, proofs = rows[~rows["prove"]], rows[rows["prove"]].set_index("case").loc[CASES]

# %% [markdown]
# ## The costs
#
# Ours: the mean of ten seeds for each heuristic, one run of the MIP on HiGHS, and the mean of five
# seeds of a short search. `bound` is a proven lower bound on the cost of *any* schedule.


# %%
def by_case(frame, value, how="mean"):
    table = frame.groupby(["case", "method"])[value].agg(how).unstack().reindex(CASES)
    return table[[name for name in METHODS if name in table]]


ours = by_case(runs, "total")
ours.assign(bound=proofs["bound"])

# %% [markdown]
# A mean leaves out runs with no schedule. [`agvlib.Comparison`](own_method.py) counts them as losses,
# and sets each method against GSAAGA on the cases and seeds that both have run.

# %%
found = agvlib.Comparison(runs.assign(instance=runs["case"]))
tests = found.against("GSAAGA").drop(columns="p")
tests.join(found.summary["failed"]).round(4)

# %% [markdown]
# The paper's costs, where the MIP is solved by Gurobi and `NaN` means that it found no schedule:

# %%
theirs = by_case(paper, "total")
theirs

# %% [markdown]
# The paper's medium and large cases cost many times more than ours, presumably through delay. It
# disagrees with itself here: its L3 costs 17.632 in this table, and a case of the same size costs
# 1.425 in its Table 5. Our generator is [fitted to Table 5](errata.py).
#
# ## The pattern
#
# To lay the two side by side, divide each cost by GSAAGA's mean on the same case. Bars are means
# over the seven cases of a size, and the lines run from the lowest case to the highest.

# %% mystnb={"image": {"alt": "Cost relative to GSAAGA for each heuristic and size of case, in two panels: ours and the paper's."}}
fig, panels = plt.subplots(1, 2, figsize=(8, 3.6), sharey=True)
for ax, table, title in zip(panels, (ours, theirs), ("ours", "the paper's"), strict=True):
    relative = table[HEURISTICS[:-1]].div(table["GSAAGA"], axis=0).mul(100).sub(100)
    long = relative.melt(ignore_index=False).assign(size=lambda t: t.index.str[0])
    sns.barplot(
        long, x="size", y="value", hue="method", errorbar=("pi", 100), ax=ax, legend=ax is panels[0]
    )
    ax.set(title=title, xlabel="size of case", ylabel="cost above GSAAGA's (%)", yscale="symlog")

# %% [markdown]
# A mean hides the spread from seed to seed. Here is every run, measured from the proven bound.

# %% mystnb={"image": {"alt": "Each run's cost above the proven bound on a logarithmic axis, by method, for small, medium and large cases."}}
spread = runs.assign(excess=100 * (runs["total"] / runs["case"].map(proofs["bound"]) - 1))
spread["excess"] = spread["excess"].clip(lower=0.001)
fig, panels = plt.subplots(1, 3, figsize=(8, 3.2), sharex=True, sharey=True)
for ax, (size, group) in zip(panels, spread.groupby("size", sort=False), strict=True):
    sns.boxplot(
        group,
        x="excess",
        y="method",
        order=METHODS,
        whis=(0, 100),
        log_scale=True,
        color="#56B4E9",
        ax=ax,
    )
    ax.set(title=f"{size} cases", xlabel="above the bound (%)")

# %% [markdown]
# Boxes hold the middle half of the runs and whiskers all of them; an optimal run is drawn at
# 0.001%.
#
# ## GAP on the small cases
#
# The paper defines $\text{GAP} = (\text{heuristic} - \text{MIP}) / \text{MIP}$, and reports 0
# wherever its solver proved the optimum. Ours, in percent, against the MIP at Tmax:

# %%
mip = runs[runs["method"] == "MIP"].set_index("case").loc[CASES]
gap = 100 * (ours.drop(columns="MIP").div(mip["total"], axis=0) - 1)
gap.where(gap.abs() > 1e-6, 0).assign(**{"MIP status": mip["status"]})[:7].round(3)

# %%
optimal = mip["status"] == "optimal"
reached = (gap.loc[optimal, HEURISTICS].min(axis=1) < 1e-3).sum()
print(f"HiGHS proved {', '.join(mip.index[optimal])} within Tmax.")
late = optimal & (mip["runtime_s"] > mip["time_limit_s"] / 2)
print(
    f"Of those, {', '.join(mip.index[late]) or 'none'} needed the form over whole routes (see below)."
)
print(
    f"On {reached} of those {optimal.sum()}, some heuristic's mean is within 0.001% of the optimum."
)

# %% [markdown]
# A positive GAP is to be expected. The heuristics take tasks in window order, swap only when they
# must, and choose routes at top speed; the MIP has none of these limits. Where a swap falls at a
# bad moment, the difference is large.
#
# Our MIP starts from Greedy's schedule, so unlike the paper's it always has one to return. On a
# small case that the compact form has not closed by half of Tmax, it turns to [the form over whole
# shifts](bounds.py). The MIP runs on medium and large cases were recorded while other work shared
# the machine, and had about two thirds of a core.
#
# ## How good is the best schedule?
#
# The search at its default budget, followed by the bound. The floor, which no schedule avoids, is
# most of each total, so the gap is given on the avoidable cost too.

# %%
open_cost = proofs["total"] - proofs["bound"]
pd.DataFrame(
    {
        "search": proofs["total"],
        "status": proofs["status"],
        "gap (%)": (100 * open_cost / proofs["total"]).round(3),
        "gap on avoidable (%)": (100 * open_cost / proofs["avoidable"]).round(1),
        "seconds": proofs["runtime_s"].round(1),
        "MIP's gap (%)": (100 * (1 - mip["bound"] / mip["total"])).round(3),
        "GSAAGA above search (%)": (100 * (ours["GSAAGA"] / proofs["total"] - 1)).round(2),
    }
)

# %% [markdown]
# ## Time
#
# Mean seconds a run, by size of case. The paper's are from C# on other hardware, and may include
# its calls to Gurobi for the speeds.

# %%
seconds = {
    name: frame.pivot_table("runtime_s", "size", "method", sort=False)
    for name, frame in (("ours", runs), ("the paper's", paper))
}
print(*rows["hardware"].unique(), sep="\n")
pd.concat(seconds).reindex(columns=METHODS).round(3)

# %% [markdown]
# ## Is the record still true?
#
# A sample of the rows, run again as this page is built. The build fails if they differ.

# %%
sample = recompute(rows[rows["method"] == "GSAAGA"].assign(method="gsaaga"))
sample

# %% tags=["remove-cell"]
np.testing.assert_allclose(sample["fresh"], sample["recorded"], rtol=1e-6)

# %% [markdown]
# ## Exercises

# %% [markdown]
# ```{exercise} The best of ten
# :label: table4-best
#
# The paper reports means. A planner would run ten seeds and keep the best. On how many cases does
# each heuristic then give the lowest cost of the five?
# ```
#
# ```{solution-start} table4-best
# :class: dropdown
# ```

# %%
best = by_case(runs, "total", "min")[HEURISTICS]
best.le(best.min(axis=1) * (1 + 1e-9), axis=0).sum().to_frame("cases won or tied")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The avoidable cost
# :label: table4-avoidable
#
# Compare GSAAGA with the search on the large cases, once on the total and once on the avoidable
# cost. Which comparison says more about the methods?
# ```
#
# ```{solution-start} table4-avoidable
# :class: dropdown
# ```

# %%
large = runs[runs["size"] == "large"].groupby("method")[["total", "avoidable"]].mean()
large.loc["GSAAGA"] / large.loc["search"]

# %% [markdown]
# The total says what the terminal would save. The avoidable cost says how much of what could be
# improved was improved.
#
#
# ```{solution-end}
# ```
#
# ```{exercise} What does the GA add to its start?
# :label: table4-start
#
# The column `first_best` is the cost of the best first chromosome, and `last_best` that of the
# last. By how much does GSAAGA improve on its greedy start, by size of case?
# ```
#
# ```{solution-start} table4-start
# :class: dropdown
# ```

# %%
own = runs[runs["method"] == "GSAAGA"]
gain = 100 * (1 - own["last_best"] / own["first_best"])
gain.groupby(own["size"], sort=False).agg(["median", "mean", "max"])

# %% [markdown]
# ```{solution-end}
# ```
