# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Scheduling your own terminal
#
# ## Overview
#
# So far, a generator has made most of our {term}`instances <instance>`. The data of a real terminal
# is more likely to be in a spreadsheet, with clock times, weights in tonnes, and column names that
# somebody chose years ago. A real plan must also be passed on to other people, and must be changed
# when a vehicle breaks down.
#
# This chapter follows one *shift*, which is the working time of one crew, from the spreadsheet to a
# finished plan. *Plan* is the everyday word for a {term}`schedule`, and we use both words in the
# same sense. The terminal, North Quay, and its files are invented. [File formats](../book/files.md)
# gives the full rules for the files, and [Commands](../book/commands.md) shows how to do the same
# work without Python.
#
# ### Learning goals
#
# After this chapter, you should be able to:
#
# - read a terminal and its tasks from a workbook or a CSV file, and correct the faults that are
#   reported;
# - convert a clock time into the model's seconds;
# - export a schedule, and check a schedule that was made or edited by hand;
# - repair a schedule after an AGV breaks down;
# - tell a proof that no schedule exists from a method's failure to find one.

# %%
import contextlib
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import agvlib
from agvlib.book import data_path, replay, setup

setup()
output_folder = Path(tempfile.mkdtemp())  # To keep the files, name a folder of your own.

# %% [markdown]
# ## From a workbook to an instance
#
# ```{index} time zero
# ```
#
# {download}`The workbook <../book/samples/north-quay.xlsx>` has four sheets, for the tasks, the
# vehicles, the locations and the parameters. The function `read_instance` reads all four.

# %% mystnb={"image": {"alt": "Map of North Quay, with three quay cranes, six yard blocks, and a swapping station at the right-hand end of the transport area."}, "figure": {"caption": "The map of North Quay, drawn from the coordinates in the workbook."}}
workbook = data_path("samples/north-quay.xlsx")
terminal = agvlib.read_instance(workbook)

fig, ax = plt.subplots(figsize=(5.5, 4.4), layout="constrained")
ax = agvlib.plot_terminal(terminal, ax)

# %% [markdown]
# To see what the function has done, we also open the workbook with pandas. Each sheet begins with a
# title and an empty row, which `header=2` skips. Here are six of the tasks as the planner typed
# them. The columns `earliest` and `latest` give the {term}`time window` in which a task should
# start. The {term}`handling time` is the time for which the AGV stands still while cranes load and
# unload its container.

# %%
sheets = pd.read_excel(workbook, sheet_name=None, header=2, dtype=object, engine="openpyxl")
sheets["Tasks"].iloc[10:16]

# %% [markdown]
# Here are the same tasks in the instance. The tonnes have become kilograms, and the ids have kept
# their leading zeros. The clock times have become seconds, which continue to increase after
# midnight.

# %%
pd.DataFrame(terminal.tasks).iloc[10:16]

# %% [markdown]
# The model counts seconds from one moment, called **{term}`time zero`**. At that moment, the
# station's first {term}`slot` for a battery swap begins. The sheet of parameters sets `time_zero`
# to 23:40. Any parameter that the sheet does not list keeps its
# [default value](../book/files.md#an-instance-in-json).

# %%
sheets["Parameters"]

# %% [markdown]
# For example, task 011 may start at 23:55:30. That is 15 minutes and 30 seconds after time zero, so
# its earliest start is second 930. Task 015 may start at 00:00:00. This clock time is earlier in
# the day than 23:40, so it is taken to be on the next day, and becomes second 1,200. In general,
# the model's time $t$ is
#
# $$ t = (t_\text{clock} - t_\text{zero}) \bmod 86\,400, $$
#
# where $t_\text{clock}$ is the clock time and $t_\text{zero}$ is time zero, both in seconds after
# midnight. A day has 86,400 seconds. The operation mod takes the remainder after division, like
# Python's `%`, so it adds one day to a negative difference.

# %% tags=["remove-cell"]
earliest_s = {task.id: task.earliest_s for task in terminal.tasks}
assert (earliest_s["011"], earliest_s["015"]) == (930, 1200)

# %% [markdown]
# The same tables can also be given as a folder with one CSV file for each sheet, or as a dictionary
# of data frames. All three forms give the same instance.

# %%
from_folder = agvlib.read_instance(data_path("samples/north-quay"))
from_frames = agvlib.read_instance(sheets)
print(terminal == from_folder == from_frames)

# %% [markdown]
# To begin a workbook of your own, run the command `agvlib template --out my-terminal.xlsx`, and
# replace the example's data with yours.
#
# ## Making and viewing a plan
#
# By default, `solve` uses [the library's search](search.py). We fix the seed and the number of
# iterations, so that the result is the same every time.

# %%
result = agvlib.solve(terminal, seed=1, iterations=5000)
schedule = result.schedule
result

# %% [markdown]
# The total cost is the sum of the costs of loaded driving, empty driving and delay. The workbook
# gives no prices, so the paper's prices in Chinese yuan ({term}`CNY`) apply. Most of the total is
# the {term}`floor`, which is the cost of carrying every container at the lowest speed. The rest is
# the {term}`avoidable cost`. No task is late in this plan, and two batteries are swapped.
#
# The function `write_report` writes the plan as one HTML file. The file needs no network, so you
# can send it to a colleague by email. The report is shown below. Press **Play** or drag the slider
# to watch the AGVs move. An AGV is drawn in white while it waits. Point at a bar of the
# {term}`Gantt chart` to see the details of that activity.

# %% tags=["try-it"] mystnb={"image": {"alt": "The routes of the four AGVs on the map of North Quay."}, "figure": {"caption": "The report of the plan, which replays the shift on the map."}}
agvlib.write_report(schedule, output_folder / "report.html")
replay(schedule)

# %% tags=["remove-cell"]
assert schedule.cost.delay == 0 and schedule.cost.avoidable < schedule.cost.total / 2
assert str(result).split()[-2:] == ["swaps", "2"]

# %% [markdown]
# Three more figures answer questions that a planner is likely to ask. The first shows how low the
# batteries run.

# %% mystnb={"image": {"alt": "The energy left in each of the four AGVs during the shift. It falls with each trip, and jumps back to full at a swap."}, "figure": {"caption": "The energy that each AGV has left. A line falls while the AGV drives, and jumps up when its battery is swapped."}}
fig, ax = plt.subplots(figsize=(5.5, 3.4), layout="constrained")
ax = agvlib.plot_battery(schedule, ax)

# %% [markdown]
# The second figure shows how much of the station's capacity the plan uses. North Quay has one
# {term}`swapping robot`, which serves one AGV in each slot.

# %% mystnb={"image": {"alt": "The slots of the station's one robot along a time axis. Each slot that is used shows the name of its AGV."}, "figure": {"caption": "The slots of the swapping robot. Two slots are used, and the others are free."}}
fig, ax = plt.subplots(figsize=(5.5, 1.7), layout="constrained")
ax = agvlib.plot_station(schedule, ax)

# %% [markdown]
# The third figure shows where the AGVs drive. We draw only two of them, to keep the map clear.

# %% mystnb={"image": {"alt": "The map of North Quay with the routes of AGV1 and AGV2."}, "figure": {"caption": "The routes of two AGVs. Solid lines are driven with a container, and dotted lines are driven empty."}}
fig, ax = plt.subplots(figsize=(5.5, 4.4), layout="constrained")
ax = agvlib.plot_routes(schedule, ax, vehicles=["AGV1", "AGV2"])

# %% [markdown]
# ## Exporting and checking a plan
#
# The function `write_schedule` writes the plan as a CSV file or a workbook. The table has one row
# for each *stop*, which is a task or a battery swap. A row gives the stop's clock times, its
# speeds, its energy and CO₂, and the battery's level afterwards. We show only some of the columns.

# %%
agvlib.write_schedule(schedule, output_folder / "plan.csv")
plan = pd.read_csv(output_folder / "plan.csv", dtype={"task": str})
plan[["vehicle", "task", "start_clock", "kwh", "co2_kg", "battery_percent"]].head(6)

# %% [markdown]
# A planner can edit this table and read it back with `read_schedule`. Suppose that the planner
# gives all of AGV2's work to AGV1, without changing any times. The {term}`checker` tests the edited
# plan against every rule of the model, and lists each violation. Here, AGV1 cannot reach several of
# its stops by their planned start times.

# %%
edited = plan.replace({"vehicle": {"AGV2": "AGV1"}})
edited_schedule = agvlib.read_schedule(terminal, edited)
print(agvlib.check(edited_schedule))

# %% [markdown]
# ## Repairing a plan after a breakdown
#
# ```{index} schedule repair
# ```
#
# Ten minutes into the shift, AGV2 breaks down. We could solve the instance again from the
# beginning, but the plan has already been sent to the vehicles and the cranes. We therefore want a
# new plan that differs from the old one as little as possible. Making such a plan is called
# **{term}`schedule repair`**.
#
# We remove AGV2 from the instance, and give three more arguments to `solve`.
#
# - `start` is the old plan.
# - `fixed_before_s=600` keeps the work that began in the first 600 seconds.
# - `iterations=0` asks only for a repair, with no search afterwards. The repair moves a task to
#   another AGV only if the plan would otherwise break a rule.

# %%
other_agvs = [vehicle for vehicle in terminal.vehicles if vehicle.id != "AGV2"]
without_agv2 = terminal.replace(vehicles=other_agvs)
repaired = agvlib.solve(without_agv2, start=schedule, fixed_before_s=600, iterations=0)
print(*repaired.changes, sep="\n")

# %% tags=["remove-cell"]
reassigned = next(line for line in repaired.changes if line.startswith("another AGV"))
assert reassigned.count("(") == reassigned.count("(AGV2 to") == 5 and len(repaired.changes) == 5

# %% [markdown]
# The line "another AGV" shows that only the five remaining tasks of AGV2 have moved. The line
# "another start" lists the tasks whose start times have changed, where a minus sign means earlier.
# The swap that was planned for AGV2 has been dropped.
#
# If we allow some iterations, the search may also move any other task that has not begun.

# %%
improved = agvlib.solve(without_agv2, start=schedule, fixed_before_s=600, iterations=5000)
print(f"repaired: total cost {repaired.cost.total:.3f}, {repaired.changes[-1]}")
print(f"improved: total cost {improved.cost.total:.3f}, {improved.changes[-1]}")

# %% tags=["remove-cell"]
assert round(100 * (1 - improved.cost.total / repaired.cost.total)) == 15
assert "7 of 24" in improved.changes[-1]

# %% [markdown]
# The search lowers the total cost by about 15%, but seven tasks now change their AGV instead of
# five. The planner must decide whether that saving is worth the extra changes.
# [Commands](../book/commands.md#planning-again) lists the other disruptions that can be repaired.
#
# ## Reading files from other systems
#
# ### A new list of tasks
#
# The terminal stays the same from shift to shift, but the tasks change. The function `read_tasks`
# combines a known terminal with a new list of tasks.
# {download}`Our list <../book/samples/export.csv>` was exported by a German system. It has
# semicolons between its columns and commas as decimal marks, and its text is in the encoding
# Windows-1252.

# %%
export = data_path("samples/export.csv")
lines = export.read_text(encoding="cp1252").splitlines()
print(*lines[:5], sep="\n")

# %% [markdown]
# The function finds the header row, the separator, the decimal mark and the unit in brackets by
# itself. It does not know what the German headers mean, so we translate them in the dictionary
# `columns`. Whenever the function skips something or fills in a value, it prints a remark. Here,
# the remark says that the title row was not read.

# %%
columns = {
    "Auftrag": "id",
    "Von": "origin",
    "Nach": "destination",
    "Frühestens": "earliest",
    "Spätestens": "latest",
    "Gewicht (t)": "load",
}
with contextlib.chdir(export.parent):  # This keeps the file's name short in the remark.
    next_shift = agvlib.read_tasks(terminal, "export.csv", columns=columns, encoding="cp1252")
pd.DataFrame(next_shift.tasks).head(2)

# %% [markdown]
# ### A file with mistakes
#
# If a file has mistakes, the library raises an `InputError`. The error lists all the faults
# together, each with its row and column, so that you can correct them all before you try again. Try
# to find the six faults in this file before you read the list below it.

# %%
faulty = data_path("samples/faulty.csv")
print(faulty.read_text())
try:
    agvlib.read_tasks(terminal, faulty)
except agvlib.InputError as error:
    print(*error.faults, sep="\n")

# %% [markdown]
# ## When there is no schedule
#
# A file can be free of mistakes and still describe work that cannot be done. Tight time windows
# never cause this, because a task may start late at a cost. The batteries can cause it, because an
# AGV may never use more energy between two swaps than the {term}`battery threshold`.
#
# We make two impossible instances. In the first, the station has no robots. In the second, all AGVs
# start with full batteries, but the threshold is very small.

# %%
no_robots = terminal.replace(station=terminal.station.replace(robots=0))

charged_agvs = [vehicle.replace(used_kwh=0) for vehicle in terminal.vehicles]
fully_charged = terminal.replace(vehicles=charged_agvs)
tiny_batteries = fully_charged.with_parameters(battery_threshold_kwh=0.25)

for impossible in (no_robots, tiny_batteries):
    try:
        agvlib.solve(impossible)
    except agvlib.NoScheduleError as error:
        print(error, end="\n\n")

# %% [markdown]
# A message that begins with *No schedule exists* reports a proof. No method can succeed, so you
# must change the instance.
#
# The first proof counts energy. Suppose that the tasks need at least $E_\text{need}$ kWh, even at
# the lowest speed, and that the batteries together have $E_\text{left}$ kWh left at the start. One
# swap adds at most the threshold $E_{\max}$. The fleet therefore needs at least
#
# $$ \left\lceil \frac{E_\text{need} - E_\text{left}}{E_{\max}} \right\rceil $$
#
# swaps, where the brackets mean rounding up. With the numbers in the message and a threshold of 4
# kWh, this is $\lceil (5.349 - 4.8) / 4 \rceil = 1$ swap, but a station with no robots has no
# slots. The second proof is simpler: some tasks need more energy than a full battery gives.

# %% tags=["remove-cell"]
message = ""
try:
    agvlib.solve(no_robots)
except agvlib.NoScheduleError as error:
    message = str(error)
assert "5.349 kWh" in message and "4.8 kWh" in message
assert terminal.parameters.battery_threshold_kwh == 4

# %% [markdown]
# Other messages begin with *No schedule found*. Such a message is not a proof. It says only that
# the chosen method has failed, and suggests what to try next. A schedule may still exist.
#
# ## Summary
#
# - The function `read_instance` reads a terminal from a workbook, a folder of CSV files or data
#   frames. It converts the units, and counts clock times in seconds from time zero.
# - The library reports all the faults of a file together, and prints a remark about anything that
#   it skips or assumes.
# - A schedule can be written as a table or as an HTML report. The checker can test any schedule,
#   including one that was made by hand.
# - Schedule repair changes a plan as little as possible after a disruption. A further search can
#   lower the cost, but it changes more of the plan.
# - *No schedule exists* reports a proof, whereas *No schedule found* reports only that one method
#   has failed.
#
# ## Further reading
#
# Changing a schedule after a disruption is called *rescheduling* in the literature.
# {cite:t}`vieira2003` define its terms and classify its strategies and methods, for factories
# rather than terminals. {cite:t}`broman2018` give practical advice on organising a spreadsheet so
# that a program can read it without errors. Their article is free to read, and is useful before you
# collect a terminal's data.
#
# ## Exercises
#
# ```{exercise} Check a plan made by hand
# :label: own-rule
#
# `read_schedule` also accepts a data frame with only the columns `vehicle` and `task`. Each stop
# then starts as early as it can, and the AGVs drive at the speed limits. A row whose task is `swap`
# is a battery swap in the first free slot.
#
# Give the tasks to the four AGVs in turn, and check this plan. Then let each AGV swap its battery
# after its second task, and check the plan again. How does its cost compare with the cost of
# `schedule`, which the search found?
# ```
#
# ```{solution-start} own-rule
# :class: dropdown
# ```

# %%
fleet = [vehicle.id for vehicle in terminal.vehicles]
without_swaps = []
for turn, task in enumerate(terminal.tasks):
    without_swaps.append((fleet[turn % len(fleet)], task.id))

# After eight rows, each of the four AGVs has had two tasks.
swaps = [(vehicle, "swap") for vehicle in fleet]
with_swaps = without_swaps[:8] + swaps + without_swaps[8:]

for rows in (without_swaps, with_swaps):
    table = pd.DataFrame(rows, columns=["vehicle", "task"])
    by_hand = agvlib.read_schedule(terminal, table)
    print(agvlib.check(by_hand), end="\n\n")
ratio = by_hand.cost.total / schedule.cost.total
print(f"The plan with swaps costs {ratio:.1f} times as much as the plan of the search.")

# %% tags=["remove-cell"]
assert agvlib.check(by_hand).feasible and 95 < ratio < 105
assert by_hand.cost.delay > 0.98 * by_hand.cost.total

# %% [markdown]
# The remarks say which values the library has filled in. The first plan is infeasible, because some
# AGVs use more energy than the threshold allows. The second plan obeys the rules, but its total
# cost is about 100 times that of the search's plan. All four AGVs go to the station at nearly the
# same time and queue for its one robot. Their next tasks start late, and delay makes up almost all
# of the cost.
#
# ```{solution-end}
# ```
#
# ```{exercise} Move the station
# :label: own-station
#
# The station stands at one end of the quay, where `x (m)` is 320. Its id in the data frame
# `sheets["Locations"]` is `Swap`. Move the station to the middle of the quay (160) and to the other
# end (0), and solve the instance each time. How do the total cost and the avoidable cost change?
# ```
#
# ```{solution-start} own-station
# :class: dropdown
# ```

# %%
rows = []
for x_m in (0, 160, 320):
    locations = sheets["Locations"].copy()
    locations.loc[locations["id"] == "Swap", "x (m)"] = x_m
    moved = agvlib.read_instance(sheets | {"Locations": locations})
    cost = agvlib.solve(moved, seed=1, iterations=5000).cost
    rows.append([x_m, cost.total, cost.avoidable, cost.empty])
by_place = pd.DataFrame(rows, columns=["x (m)", "total", "avoidable", "empty driving"])
by_place = by_place.set_index("x (m)")
by_place

# %% tags=["remove-cell"]
saving = 1 - by_place.loc[[0, 160]] / by_place.loc[320]
assert by_place["total"].idxmax() == 320 and by_place.loc[320, "total"] == schedule.cost.total
assert saving["total"].between(0.004, 0.006).all() and saving["avoidable"].between(0.07, 0.11).all()

# %% [markdown]
# The middle of the quay and the other end are about equally good. Moving the station to either
# place saves about 0.5% of the total cost, which is nearly a tenth of the avoidable cost. However,
# one seed on one shift is weak evidence for moving a building. Before you trust such a small
# difference, make a [paired comparison](own_method.py) over many shifts.
#
# ```{solution-end}
# ```
#
# ```{exercise} Close a lane
# :label: own-lane
#
# Because of roadworks, every trip from the crane `QC1` to block D (the locations `D-1`, `D-2` and
# `D-3`) must take a detour. The detour has 20 m on the apron beside the ship, 500 m in the
# transport area and 40 m in the block. Add a sheet `Distances` with the columns `from`, `to`,
# `apron_m`, `transport_m` and `block_m`.
#
# Does the old schedule still obey the rules? You can move it to the new instance with
# `schedule.replace(instance=...)`. What does a new schedule cost?
# ```
#
# ```{solution-start} own-lane
# :class: dropdown
# ```
#
# A row of the table of distances replaces the distance that the coordinates would give. The row
# applies only in its own direction.

# %%
detours = pd.DataFrame(
    {"from": "QC1", "to": ["D-1", "D-2", "D-3"], "apron_m": 20, "transport_m": 500, "block_m": 40}
)
roadworks = agvlib.read_instance(sheets | {"Distances": detours})
old_verdict = agvlib.check(schedule.replace(instance=roadworks))
print(old_verdict)

replanned = agvlib.solve(roadworks, seed=1, iterations=5000)
print(f"Total cost without the roadworks: {schedule.cost.total:.4f}")
print(f"Total cost of the new schedule: {replanned.cost.total:.4f}")

# %% tags=["remove-cell"]
increase = replanned.cost.total - schedule.cost.total
assert not old_verdict.feasible and round(100 * increase / schedule.cost.total) == 17
assert replanned.cost.loaded - schedule.cost.loaded > 0.9 * increase

# %% [markdown]
# The old schedule is no longer feasible. Some AGVs cannot reach their stops by the planned start
# times, and some exceed the battery threshold. The new schedule obeys the rules, and its total
# cost is 17% higher than before the roadworks. Almost all of the increase is the cost of carrying
# the containers along the detour, which no schedule can avoid.
#
# ```{solution-end}
# ```
