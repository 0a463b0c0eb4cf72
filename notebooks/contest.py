# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A class contest
#
# Three busy days, one week, and the cheapest schedules win. This page is the lecturer's recipe and
# the students' starter. It holds a small contest between two entrants, from the first file to the
# marks.
#
# ## The rules
#
# 1. Hand in one schedule for each day, and the code that made them.
# 2. The code may use {class}`agvlib.Decoder`, `from_routes` and the paper's five heuristics. It may
#    not use `"search"` or `"mip"`.
# 3. A day's score is its gap to the best in the class. A missing or infeasible schedule scores 100%,
#    and so does any larger gap. The lowest mean wins.
#
# The checker prices every file, so nobody need trust a cost that a file states.
#
# ## Set the days
#
# Choose a seed of your own. [The best schedules](../book/best.md) of the named cases are public,
# but those of another seed are not.

# %%
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import agvlib
from agvlib.book import readable, setup

setup()
folder, seed = Path(tempfile.mkdtemp()), 2718  # or a folder and a seed of your own
for name, case in {"small": "S7-busy", "medium": "M2-busy", "large": "L3-busy"}.items():
    agvlib.write_instance(agvlib.case(case, seed).replace(name=name), folder / f"{name}.json")
days = sorted(folder.glob("*.json"))
print(*(day.name for day in days))

# %% [markdown]
# Give the class those three files.
#
# ## Enter
#
# Each entrant hands in a folder under their name. Start from [Your own method](own_method.py), and
# use any [format](../book/files.md) of schedule. Our two entrants just run the paper's methods, and
# one forgets a day.


# %%
def enter(entrant, method, days):
    (own := folder / "entries" / entrant).mkdir(parents=True, exist_ok=True)
    for day in days:
        result = agvlib.solve(agvlib.read_instance(day), method)
        agvlib.write_schedule(result.schedule, own / day.name)


enter("team-gsaaga", "gsaaga", days)
enter("team-ga", "ga", days[1:])

# %% [markdown]
# ## Mark
#
# One command marks every file. In a terminal it is
#
# ```sh
# agvlib grade small.json medium.json large.json entries --out marks.csv
# ```

# %% tags=["hide-input"]
command = ["agvlib", "grade", *days, "entries", "--out", "marks.csv"]
subprocess.run([sys.executable, "-m", *command], cwd=folder, check=True, capture_output=True)
marks = pd.read_csv(folder / "marks.csv")
readable(marks.set_index(["instance", "student"])[["status", "total", "gap_percent", "rank"]])

# %% [markdown]
# [Commands](../book/commands.md#marking) explains each column. The league table is one line more.

# %%
scores = marks["gap_percent"].fillna(100).clip(upper=100).groupby(marks["student"]).mean()
scores.sort_values().round(1).to_frame("mean gap (%)")

# %% tags=["remove-cell"]
assert scores.idxmin() == "team-gsaaga" and (marks["status"] == "missing").sum() == 1

# %% [markdown]
# ## Afterwards
#
# Run `agvlib solve medium.json --time-limit 60 --bound` in front of the class. It shows what the
# library's search reaches, and how much room any method has left. Then ask the winners whether
# their method would win on three other days, and [how they could find out](own_method.py).
