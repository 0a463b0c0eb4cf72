# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What reproduces
#
# ## Overview
#
# The paper published no instances, so its costs cannot be matched. Its *claims* can be tested: that
# one method beats another, that more robots cut delay, and so on. This page lists every empirical
# claim of its Sections 3.1.2 and 5, and computes a verdict on each.
#
# A claim that does not hold here may well have held on the authors' instances, with their settings.
# It means that the claim does not follow from the paper as printed, on instances made to its
# description.

# %% tags=["parameters"]
cases = ""  # to run afresh, such as "L7" or "all"; with none, the recorded results are read
methods = ""  # such as "gsaaga" or "heuristics"
workers = 0  # processes; 0 is one for each core
scheduler = ""  # the address of a Dask cluster
folder = "runs"  # where fresh results go

# %%
import pandas as pd
import seaborn as sns

from agvlib.book import setup, show_source
from agvlib.experiments import evidence
from agvlib.experiments.claims import judge
from agvlib.experiments.notebooks import parameters
from agvlib.experiments.results import recompute, results

setup()

rows = results("claims", **parameters(globals()))
baseline = rows[rows["variant"] == "baseline"]
print(
    f"{len(rows):,} runs: {rows['instance'].nunique()} instances a case, {rows['seed'].nunique()} seeds"
)

# %% [markdown]
# ## How a verdict is reached
#
# The unit of evidence is a generated instance. Both sides of a comparison run on the same instance,
# seeds are averaged, and we take the paired difference, or the logarithm of the ratio. The mean of
# those gets a 95% *t* interval.
#
# - A claim **holds** if the whole interval is on the side that its rule names.
# - It **does not hold** otherwise. The interval tells whether the opposite was found, or just no
#   clear difference.
# - It **cannot be tested** if it needs something that we do not have.
#
# Claims on Table 4 pool the seven cases of a size, with five instances each. The cases of Tables 5
# to 7 share their tasks, so they are averaged first, which leaves five units. That gives wide
# intervals, and a small true effect can fail for it. No correction is made for the number of
# claims.

# %%
show_source(evidence.within)

# %% [markdown]
# ## The verdicts
#
# A percentage with a sign is the change that the rule describes. The paper's figures are from its
# text, or are means from its tables.

# %%
verdicts = judge(baseline)
verdicts["verdict"].value_counts().to_frame("claims")

# %%
verdicts[["section", "claim", "the paper's figure", "our figure", "verdict", "rule"]]

# %% tags=["remove-cell"]
# The summary below describes the record, and rests on these.
if not cases and not methods:
    held = set(verdicts.index[verdicts["verdict"] == evidence.HOLDS])
    assert {"G4", "G5", "F1", "F2", "N1", "N3", "R2", "R3", "V1", "V4", "V5"} <= held
    assert not {"E1", "E2", "H2", "G1", "G2", "G3", "G7", "R1", "R4", "R5"} & held

# %% [markdown]
# In short:
#
# - **The greedy start holds** (G4, G5), and its schedules swap less and drive less empty (F1, F2).
# - **Annealed acceptance and adaptive rates do not** (G1 to G3). The paper gives no values for
#   either, so this is a finding about [the settings that we could find](errata.py).
# - **The advice to terminals mostly holds.** More AGVs and more robots help, less and less (N1, N3,
#   R2, R3), and speed trades CO₂ for delay (V4, V5). But one robot is seldom too few (R1).
# - **The heuristics are not optimal on small cases** (H2). The interval is wide because a few
#   misses are very large; [Table 4](table4.py) shows them against proven optima.
# - **The worked example** does not follow from Table 2 (E1, E2).
# - Where an interval straddles the rule's limit, as for G7, R4 and R5, the claim fails for want of
#   precision, and not because the opposite was found.
#
# [Table 4](table4.py) shows what HiGHS does in Gurobi's place.
#
# ## At equal effort
#
# A GA stops after 20 generations without gain, so a variant that stalls early gets fewer
# evaluations. Here every GA has 10,000, with that rule turned off.

# %%
equal = judge(rows[rows["variant"] == "equal evaluations"], "G")
columns = {"as published": verdicts.loc[equal.index], "at 10,000 evaluations": equal}
table = {name: part["verdict"] + ": " + part["our figure"] for name, part in columns.items()}
pd.DataFrame({"claim": equal["claim"]} | table)

# %% [markdown]
# ## Under other assumptions
#
# We had to [choose](errata.py) the battery threshold (6 kWh) and the window width (60 s), and to
# decide whether energy has its mass term (`alpha`). All the runs are repeated with each changed.

# %% mystnb={"image": {"alt": "A grid of verdicts, with a row for each testable claim and a column for each assumption. A tick marks a claim that holds and a cross one that does not."}}
others = rows[rows["variant"] != "equal evaluations"].groupby("variant", sort=False)
grid = pd.DataFrame({variant: judge(part)["verdict"] for variant, part in others})
grid = grid[verdicts["verdict"] != evidence.UNTESTED]
grid.index = [f"{label}  {verdicts.loc[label, 'claim']}" for label in grid.index]
shade = grid.map({evidence.FAILS: 0, evidence.UNTESTED: 1, evidence.HOLDS: 2}.get)
ax = sns.heatmap(
    shade, annot=shade.map("✗?✓".__getitem__), fmt="", cmap=["#F3C97A", "#EEEEEE", "#8CC3E6"],
    vmin=0, vmax=2, cbar=False, yticklabels=True, linewidths=1,
)  # fmt: skip
ax.figure.set_size_inches(7.5, 9)
ax.tick_params(length=0, labeltop=True, labelbottom=False)
ax.tick_params("x", rotation=90)
ax = ax.set(xlabel="assumption", ylabel="claim")

# %%
labels = grid.index.str.split().str[0]
always, never = (grid == evidence.HOLDS).all(axis=1), (grid != evidence.HOLDS).all(axis=1)
print("hold under every assumption:", *labels[always])
print("hold under none:            ", *labels[never])
print("depend on the assumption:   ", *labels[~always & ~never])

# %% [markdown]
# A question mark means that fewer than five instances had a schedule on both sides. What the paper
# leaves out, and where it disagrees with itself, is on [the next page](errata.py).

# %% [markdown]
# ## Is the record still true?
#
# A sample of the rows, run again as this page is built.

# %%
sample = recompute(rows[rows["method"] == "gsaaga"])
sample

# %% [markdown]
# ## Exercises

# %% [markdown]
# ```{exercise} A claim of your own
# :label: claims-own
#
# The paper's Table 4 suggests that on large cases GSAAGA is no better than its greedy start. Write
# that as a rule ("within 0.1% of Greedy"), and judge it.
# ```
#
# ```{solution-start} claims-own
# :class: dropdown
# ```

# %%
paired = evidence.change(baseline, r"L\d", "total", "method", "greedy", "gsaaga")
print(*evidence.within(paired, -0.001, 0.001), sep=": ")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Why pair?
# :label: claims-pairing
#
# Give the interval for GSAAGA against GA on the large cases twice: paired by instance, and with the
# pairs broken up.
# ```
#
# ```{solution-start} claims-pairing
# :class: dropdown
# ```

# %%
import numpy as np

logs = np.log(evidence.means(baseline, r"L\d", "total", "method", "ga", "gsaaga"))
shuffled = logs["ga"].sample(frac=1, random_state=0).to_numpy()
print("paired:  ", evidence.within(logs["gsaaga"] - logs["ga"]).ours)
print("unpaired:", evidence.within(logs["gsaaga"] - shuffled).ours)

# %% [markdown]
# Instances differ much more than methods do. Pairing takes that difference out.
#
#
# ```{solution-end}
# ```
#
# ```{exercise} One instance a case
# :label: claims-one
#
# The paper has one instance a case. Judge G1, G3 and G7 from each of our five sets of instances
# alone. Would every set have told the same story?
# ```
#
# ```{solution-start} claims-one
# :class: dropdown
# ```

# %%
pd.DataFrame(
    {
        n: judge(part, "G").loc[["G1", "G3", "G7"], "verdict"]
        for n, part in baseline.groupby("instance")
    }
).T

# %% [markdown]
# ```{solution-end}
# ```
