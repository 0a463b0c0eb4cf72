# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A whole shift with realistic AGVs
#
# ## Overview
#
# The paper ends by naming two open problems. Its AGVs never block each other, and they get energy
# only by swapping batteries. This part of the book extends the model in both directions, in the
# chapters on [congestion](congestion.py) and on [charging as well as swapping](charging.py).
#
# Before we change the model's rules, however, we should change its numbers. The paper plans about
# an hour of work for AGVs of 2.5 t, and we have given those AGVs batteries of 6 kWh. A real
# AGV is ten times as heavy, and can work for many hours on one battery. In this chapter we plan a
# *shift*, which is a working period of eight hours, with 2,400 containers and 24 such AGVs. We ask
# which of the book's findings survive, and what equipment and energy the terminal needs.
#
# ### Learning goals
#
# After this chapter, you should be able to:
#
# - extend a model by changing its data, and test how much a result depends on an assumed number;
# - use Little's law to estimate the numbers of AGVs and of spare batteries;
# - predict from an energy balance when one swap for each AGV is not enough;
# - state energy and CO₂ per container and per year, and compare them with real figures.

# %% tags=["parameters", "hide-cell"] mystnb={"code_prompt_show": "Show the parameters", "code_prompt_hide": "Hide the parameters"}
example_seed = 0  # The seed of the shift in the worked example.
example_agvs = 24  # Its number of AGVs.
example_battery_kwh = 200  # The usable capacity of its batteries.
example_charger_kw = 100  # The power with which its station recharges a battery.

# %% tags=["study", "hide-input"]
from functools import partial
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from scipy import stats

import agvlib
from agvlib.book import setup
from agvlib.book.experiments.results import recorded

setup()
# %% [markdown]
# ## Extending a model by changing its data
#
# There are three ways to make a model answer a new question. In order of increasing work, they are:
#
# 1. **Change the data.** A heavier AGV or a longer shift is only another {term}`instance`. Every
#    scheduling method and the {term}`checker` work as before.
# 2. **Compute something new from the solution.** The model has no spare batteries, but a schedule's
#    swap times tell us how many are needed. The scheduling method does not try to improve such a
#    quantity, because the method does not know about it.
# 3. **Change the rules.** This needs new code, and new tests of that code.
#
# This chapter uses the first two ways, and the next two chapters use the third.
#
# We take our numbers from reports on two automated terminals, Altenwerder in Hamburg and Yangshan
# IV in Shanghai. Where we found no figure, we assume one. The reports are news items and slides, so
# their figures are approximate.
#
# | quantity | value | source |
# | --- | --- | --- |
# | mass of an AGV | 26.5 t | Altenwerder {cite:p}`hamburg2018` |
# | duration of a swap | 300 s | Altenwerder {cite:p}`vollert`; at most 360 s at Yangshan {cite:p}`chinaagv2025` |
# | usable capacity of a battery | 200 kWh | assumed; a lithium battery tested at Altenwerder held almost 210 kWh {cite:p}`verkehrsrundschau2016` |
# | charge at the start | between empty and full | assumed |
# | swapping robots | 1 | assumed; Yangshan has two stations for 155 AGVs {cite:p}`chinaagv2025` |
# | handling time of a task | 60 s | assumed |
# | width of a time window | 60 s | assumed, as in the book's cases |
# | width of a yard block | 35 m | assumed, as in the book's cases |
# | power of a charger | 100 kW | assumed; Yangshan recharges a battery in two hours {cite:p}`chinaagv2025` |
# | working hours in a year | 7,000 | the highest figure in {cite:t}`antwerp2013` |
# | power of an AGV's auxiliary equipment | 0, or 5 kW | assumed |
#
# The terminal is that of the paper's largest {term}`case`, with 10 quay cranes and 20 yard blocks.
# The speeds, the prices and the constants of [the energy model](energy.py) keep their usual values.
#
# ```{index} scenario
# ```
#
# One choice of all these numbers is called a **{term}`scenario`**. The defaults of the following
# class are our *base scenario*, and `Scenario(agvs=18)` differs from it in one number.


# %% tags=["study"]
class Scenario(NamedTuple):
    hours: int = 8
    agvs: int = 24
    robots: int = 1
    mass_kg: float = 26_500
    battery_kwh: float = 200  # the usable capacity
    highest_charge: float = 1  # each battery starts between empty and this share of full
    handling_s: float = 60
    window_s: float = 60
    block_width_m: float = 35
    beta: float = 5  # the drag constant of Equation 1, in kg/m


# %% [markdown]
# The function `make_shift` turns a scenario into a random instance. It uses the library's three
# tools for changing data: the arguments of `generate`, the method `replace`, and the method
# `with_parameters`. Note that the station's `horizon_s` must grow with the shift. With its default
# value, the station would close after one hour.


# %% tags=["study"]
CRANES = 10
BLOCKS = 20
TASKS_PER_HOUR = 300  # Each crane has a task every 120 s on average.
OVERTIME_H = 2  # The station stays open for this long after the shift, for AGVs that are late.


def make_shift(scenario: Scenario, seed: int) -> agvlib.Instance:
    """Generate one random instance of a scenario."""
    yard = agvlib.Yard(
        threshold_kwh=scenario.battery_kwh,
        handling_s=scenario.handling_s,
        window_s=scenario.window_s,
        block_width_m=scenario.block_width_m,
    )
    instance = agvlib.generate(
        tasks=TASKS_PER_HOUR * scenario.hours,
        vehicles=scenario.agvs,
        cranes=CRANES,
        blocks=BLOCKS,
        seed=seed,
        robots=scenario.robots,
        horizon_s=3600 * (scenario.hours + OVERTIME_H),
        yard=yard,
    )

    # The generator starts each battery between empty and full. Scale that charge down.
    fleet = []
    for agv in instance.vehicles:
        charge_kwh = scenario.highest_charge * (scenario.battery_kwh - agv.used_kwh)
        fleet.append(agv.replace(used_kwh=scenario.battery_kwh - charge_kwh))

    instance = instance.replace(vehicles=fleet)
    return instance.with_parameters(vehicle_mass_kg=scenario.mass_kg, beta=scenario.beta)


# %% [markdown]
# ## One shift
#
# We solve one instance with [the search](search.py), which is this book's strongest heuristic. It
# improves a schedule by many small changes, and `iterations` sets its effort. Costs are in
# {term}`CNY` (Chinese yuan), and consist of the price of CO₂ and a penalty for delay.

# %%
example = Scenario(agvs=example_agvs, battery_kwh=example_battery_kwh)
instance = make_shift(example, example_seed)
result = agvlib.solve(instance, iterations=20_000)

stops = result.schedule.to_frame()
energy_kwh = stops["empty_kwh"].sum() + stops["loaded_kwh"].sum()
print(f"Total cost: {result.cost.total:.1f} CNY, of which {result.cost.delay:.1f} is for delay")
print(f"Energy from the batteries: {energy_kwh:,.0f} kWh")
print(f"Swaps: {(stops['kind'] == 'swap').sum()}")

# %% tags=["hide-input"] mystnb={"image": {"alt": "The charge of each AGV's battery during the shift. The lines fall slowly, and some of them jump to full at a swap."}, "figure": {"caption": "The charge of each AGV's battery during the shift. A line jumps upwards at a swap. The AGVs that never swap are grey."}}
fig, ax = plt.subplots(figsize=(5.2, 3.4))
for _, route in stops.groupby("vehicle"):
    has_swap = (route["kind"] == "swap").any()
    charge_kwh = example.battery_kwh - route["used_kwh"]
    ax.plot(route["end_s"] / 3600, charge_kwh, color="C0" if has_swap else "silver", linewidth=1)
ax = ax.set(xlabel="time (h)", ylabel="charge (kWh)")

# %% [markdown]
# In the base scenario, an AGV uses less than half of a battery in a shift. Therefore only the AGVs
# that start with little charge need to swap. An AGV that swaps before its first task shows no jump,
# because its line begins with a full battery.
#
# One instance proves little. The script `benchmarks/shift_study.py` has run the code above on 30
# instances of each scenario in this chapter, and we read its record. The instances are *paired*:
# for a given seed, all eight-hour scenarios have the same containers at the same times. An entry
# such as "5.0 ± 0.2" is the mean over the instances, with its 95% {term}`confidence interval`. In
# the code, `runs(method, scenario)` returns a table with one recorded row for each instance, and
# `search` is that table for the search in the base scenario.

# %% tags=["hide-input"]
record = recorded("shift")
BASE = Scenario()
TASKS = TASKS_PER_HOUR * BASE.hours


def runs(method: str, scenario: Scenario = BASE, iterations: int = 20_000) -> pd.DataFrame:
    """The recorded runs of one method on one scenario, with a row for each instance."""
    chosen = record["method"] == method
    if method == "search":
        chosen &= record["iterations"] == iterations
    for name, value in scenario._asdict().items():
        chosen &= record[name] == value
    return record[chosen].set_index("instance")


def saving_percent(new: pd.Series, old: pd.Series) -> pd.Series:
    """The share of the old cost that is saved, on each instance that has both costs."""
    return (100 * (1 - new / old)).dropna()


def half_width(values: pd.Series) -> float:
    """Half the width of the 95% confidence interval of the mean, from Student's t distribution."""
    return stats.t.ppf(0.975, len(values) - 1) * values.sem()


def estimate(values: pd.Series, digits: int = 1) -> str:
    """The mean and its 95% confidence interval, as text."""
    return f"{values.mean():,.{digits}f} ± {half_width(values):,.{digits}f}"


# %% tags=["remove-cell"]
is_default = example == BASE and example_seed == 0 and example_charger_kw == 100
if is_default:
    np.testing.assert_allclose(result.cost.total, runs("search").loc[0, "total"], rtol=1e-8)
    np.testing.assert_allclose(energy_kwh, runs("search").loc[0, "energy_kwh"], rtol=1e-8)
fresh = agvlib.solve(make_shift(BASE, 1), "gsaaga")
np.testing.assert_allclose(fresh.cost.total, runs("gsaaga").loc[1, "total"], rtol=1e-8)
usual_runs = record[record["iterations"] < 100_000]
assert (usual_runs.groupby([*Scenario._fields, "method"]).size() == 30).all()
assert record.query("method != 'construction'")["total"].notna().all()
assert runs("search")["energy_kwh"].max() / BASE.agvs < BASE.battery_kwh / 2
assert TASKS == 2400 and agvlib.Yard().threshold_kwh == 6
assert instance.station.swap_s == 300 and agvlib.CASES["L7"][2:4] == (CRANES, BLOCKS)

# %% [markdown]
# ## The methods and speed control
#
# We first repeat four of the book's comparisons. The paper's method {term}`GSAAGA` is a genetic
# algorithm (GA) that starts from greedy schedules. It plans at top speed, and then
# {term}`speed control` slows the AGVs down wherever that saves money. Both GAs have their default
# settings. Each saving is a share of the total cost of the alternative.

# %% tags=["hide-input"]
search = runs("search")
gsaaga = runs("gsaaga")
savings = {
    "GSAAGA against the standard GA": saving_percent(gsaaga["total"], runs("ga")["total"]),
    "GSAAGA against its greedy start": saving_percent(gsaaga["last_best"], gsaaga["first_best"]),
    "the search against GSAAGA": saving_percent(search["total"], gsaaga["total"]),
    "speed control against top speed": saving_percent(gsaaga["total"], gsaaga["last_best"]),
}
pd.Series(savings).map(lambda values: estimate(values, 2)).to_frame("saving (%)")

# %% [markdown]
# **The paper's main claim survives.** GSAAGA is far cheaper than the standard GA. As on the paper's
# large cases, the gain comes from the greedy start, which the later generations hardly improve.
#
# **The search is still cheaper than GSAAGA, but only by about 3%.** This fleet is large enough to
# avoid nearly all delay, so the shift resembles the book's {term}`punctual` cases. The
# {term}`floor`, which is the cost of carrying every container at the lowest speed, is 90% of the
# search's total cost. No method can therefore save more than a further 10%.
#
# **Speed control saves less than 1%.** It reduces only the energy for {term}`drag`, whereas a heavy
# AGV uses nearly all its energy against {term}`rolling resistance`. We return to this finding
# below, because it depends on something that the model leaves out.

# %% tags=["remove-cell"]
means = {name: values.mean() for name, values in savings.items()}
assert means["GSAAGA against the standard GA"] > 70
assert means["GSAAGA against its greedy start"] < 0.05
assert round(means["the search against GSAAGA"]) == 3
assert savings["speed control against top speed"].between(0.5, 1).all()
assert round(100 * (search["floor"] / search["total"]).mean()) == 90
assert (gsaaga["delay_s"] / TASKS).mean() < 0.5

# %% [markdown]
# ## How many AGVs and robots?
#
# ### Little's law
#
# ```{index} Little's law
# ```
#
# Suppose that 300 tasks begin in an hour, and that each task occupies an AGV for three minutes.
# That is 900 minutes of work in every 60 minutes, so on average 15 AGVs are busy. The same
# reasoning holds for any system that items enter and later leave. Over a long period,
#
# $$
# \begin{aligned}
# &\text{mean number inside} \\
# &\quad = \text{arrival rate} \times \text{mean time inside}.
# \end{aligned}
# $$
#
# This is **{term}`Little's law`**, which books on queues write as $L = \lambda W$
# {cite:p}`little2011`. It holds however irregular the arrivals are. We apply it to the tasks of a
# greedy schedule at top speed. A task occupies its AGV during the empty leg, the handling and the
# loaded leg. We do not count the time for which the AGV waits.

# %%
decoder = agvlib.Decoder(make_shift(BASE, seed=0))
fast_stops = decoder.schedule(decoder.greedy(), top_speed=True).to_frame()
fast_tasks = fast_stops[fast_stops["kind"] == "task"]

empty_s = fast_tasks["arrive_s"] - fast_tasks["depart_s"]
carrying_s = fast_tasks["end_s"] - fast_tasks["start_s"]
task_s = (empty_s + carrying_s).mean()
busy_agvs = TASKS_PER_HOUR / 3600 * task_s
print(f"A task takes {task_s:.0f} s, so {busy_agvs:.1f} AGVs are busy on average.")

# %% [markdown]
# ### The fleet
#
# A fleet of the average size is too small, because the tasks arrive irregularly. To find out how
# many more AGVs are needed, we solve the same shifts with 17, 18, 20 and 24 AGVs.

# %% tags=["hide-input"] mystnb={"image": {"alt": "The mean delay of a task against the number of AGVs, on a logarithmic axis. It falls steeply from 17 to 20 AGVs, and is lower for the search than for GSAAGA."}, "figure": {"caption": "The mean delay of a task with one swapping robot. The axis of delay is logarithmic. The bands are 95% bootstrap confidence intervals, and the dashed line is our target of one second."}}
FLEETS = (17, 18, 20, 24)
METHOD_NAMES = {"gsaaga": "GSAAGA", "search": "the search"}


def task_delay_s(method: str, scenario: Scenario, iterations: int = 20_000) -> pd.Series:
    """The mean delay of a task, on each instance."""
    return runs(method, scenario, iterations)["delay_s"] / TASKS


fig, ax = plt.subplots(figsize=(5.2, 3.4))
for method, name in METHOD_NAMES.items():
    delays = pd.DataFrame({agvs: task_delay_s(method, Scenario(agvs=agvs)) for agvs in FLEETS})
    points = delays.melt(var_name="agvs", value_name="delay_s")
    sns.lineplot(points, x="agvs", y="delay_s", marker="o", seed=0, label=name, ax=ax)
ax.axhline(1, color="black", linestyle="--", linewidth=1)
ax = ax.set(xlabel="AGVs", ylabel="mean delay of a task (s)", yscale="log", xticks=FLEETS)

# %% [markdown]
# The model gives AGVs no price, so we need a target instead. We call a fleet large enough for a
# shift if the mean delay of a task is below one second. The table counts the shifts, out of 30, on
# which each method meets this target. Its last column is the search's saving against GSAAGA.

# %% tags=["hide-input"]
fleet_rows = {}
for agvs in FLEETS:
    scenario = Scenario(agvs=agvs)
    row = {}
    for method, name in METHOD_NAMES.items():
        row[name] = (task_delay_s(method, scenario) < 1).sum()
    saved = saving_percent(runs("search", scenario)["total"], runs("gsaaga", scenario)["total"])
    row["saving (%)"] = estimate(saved)
    fleet_rows[f"{agvs} AGVs"] = row
fleet_table = pd.DataFrame.from_dict(fleet_rows, orient="index")
fleet_table

# %% [markdown]
# With 20 AGVs, both methods meet the target on every shift. With 18 AGVs, the search meets it on
# all shifts but one, and GSAAGA rarely meets it. Depending on the method, the terminal therefore
# needs 18 to 20 AGVs, although fewer than 16 are busy on average in our greedy schedule. As the
# fleet shrinks, the shift comes to resemble the book's {term}`busy` cases, in which delay is most
# of the cost, and the search's advantage becomes large.

# %% tags=["remove-cell"]
assert 15 < busy_agvs < 16
assert (fleet_table.loc["20 AGVs", ["GSAAGA", "the search"]] == 30).all()
assert fleet_table.loc["18 AGVs", "GSAAGA"] < 5
assert fleet_table.loc["18 AGVs", "the search"] == 29
assert fleet_table.loc["17 AGVs", "the search"] == 0
assert round(search["swaps"].mean()) == 9 and BASE.hours * 3600 / 300 == 96

# %% [markdown]
# ### The robots
#
# One robot can make 96 swaps in a shift, and our fleet needs only about nine. However, the swaps
# may all be needed at the same time. We therefore also test a *low start*, in which no battery
# begins with more than 10% of its charge. The table counts the shifts on which the search meets
# our target, and gives the share of the total cost that two more robots save.

# %% tags=["hide-input"]
LOW_START = Scenario(agvs=20, highest_charge=0.1)
robot_rows = {}
robot_savings = {}
for name, one in {"18 AGVs": Scenario(agvs=18), "20 AGVs, low start": LOW_START}.items():
    three = one._replace(robots=3)
    saved = saving_percent(runs("search", three)["total"], runs("search", one)["total"])
    robot_savings[name] = saved
    robot_rows[name] = {
        "on target, 1 robot": (task_delay_s("search", one) < 1).sum(),
        "on target, 3 robots": (task_delay_s("search", three) < 1).sum(),
        "saving (%)": estimate(saved),
    }
robot_table = pd.DataFrame(robot_rows)
robot_table

# %% tags=["hide-input"]
gsaaga_with_three = runs("gsaaga", LOW_START._replace(robots=3))["total"]
robots_against_method = saving_percent(gsaaga_with_three, runs("search", LOW_START)["total"])
print("After a low start, GSAAGA with three robots saves")
print(f"{estimate(robots_against_method)}% against the search with one robot.")

# %% [markdown]
# **One robot is enough if the batteries start at different levels.** Even with only 18 AGVs, two
# more robots save less than 1% of the cost. After a low start, however, every AGV needs a swap
# soon, and one robot takes 100 minutes to serve 20 AGVs. With one robot, the search then misses the
# target on most shifts, and with three it misses none. The number of robots should therefore suit
# the peak in the demand for swaps, and not the mean. A part of the saving in the table is due to
# our short runs of the search, as the next section shows.
#
# The chapter on [the swapping station](table6.py) found, for one hour of work, that the search with
# two robots beats GSAAGA with five. After a low start, a better method does not replace robots so
# easily: GSAAGA with three robots is cheaper than our runs of the search with one. However, the
# interval is wide, and the next test shows that a longer search might reverse this result.

# %% tags=["remove-cell"]
assert robot_savings["18 AGVs"].mean() + half_width(robot_savings["18 AGVs"]) < 1
assert robots_against_method.mean() > half_width(robots_against_method)
assert robot_table.loc["on target, 1 robot", "20 AGVs, low start"] < 15
assert robot_table.loc["on target, 3 robots", "20 AGVs, low start"] == 30
assert LOW_START.agvs * 300 / 60 == 100

# %% [markdown]
# ### Did the search run for long enough?
#
# A heuristic that stops too early makes a fleet look worse than it is. Our 20,000 iterations are
# few for 2,400 tasks, so we ran the first five instances of four scenarios again with 100,000. All
# four scenarios have one robot, and the low start has 20 AGVs. The table gives the mean delay of a
# task in the short and the long runs, and the share of the total cost that the long runs save.

# %% tags=["hide-input"]
checked_scenarios = {
    "24 AGVs": BASE,
    "18 AGVs": Scenario(agvs=18),
    "17 AGVs": Scenario(agvs=17),
    "low start": LOW_START,
}
convergence_rows = {}
for name, scenario in checked_scenarios.items():
    long_runs = runs("search", scenario, iterations=100_000)
    short_runs = runs("search", scenario).loc[long_runs.index]
    convergence_rows[name] = {
        "delay, short (s)": short_runs["delay_s"].mean() / TASKS,
        "delay, long (s)": long_runs["delay_s"].mean() / TASKS,
        "saving (%)": saving_percent(long_runs["total"], short_runs["total"]).mean(),
    }
convergence = pd.DataFrame.from_dict(convergence_rows, orient="index")
convergence.round(2)

# %% [markdown]
# With 24 or 18 AGVs, five times as many iterations save little, so the short runs suffice for our
# conclusions there. With 17 AGVs and after a low start, the short runs have not converged. Their
# costs are higher than necessary, so our tables overstate what more equipment saves in those two
# scenarios. Even so, the long runs miss the target on all five shifts with 17 AGVs, and on three of
# the five after a low start. A heuristic's failure does not prove that the target is out of reach.

# %% tags=["remove-cell"]
assert convergence.loc["24 AGVs", "saving (%)"] < 1
assert convergence.loc["18 AGVs", "saving (%)"] < 3
assert (convergence.loc[["17 AGVs", "low start"], "saving (%)"] > 5).all()
assert (task_delay_s("search", Scenario(agvs=17), 100_000) > 1).tolist() == [True] * 5
assert (task_delay_s("search", LOW_START, 100_000) > 1).sum() == 3
assert convergence.loc["low start", "saving (%)"] > robots_against_method.mean()

# %% [markdown]
# ## When one swap is not enough
#
# The paper's {term}`decoder` lets each AGV swap at most once, and all five of the paper's
# heuristics use that decoder. An *energy balance*, which compares the energy that is needed with
# the energy that is available, predicts when this limit makes them fail. With one swap, an AGV can
# use at most its starting charge and one full battery. The fleet $K$ can therefore finish the work
# only if
#
# $$
# \text{demand} \le \text{starting charge} + |K| \, E_{\max}.
# $$
#
# The *demand* is the energy for all the driving. The right-hand side is the *supply*, in which the
# starting charge is that of all $|K|$ AGVs together, and $E_{\max}$ is the usable capacity of a
# battery. The first function below computes the supply. The second tries 25 greedy chromosomes,
# which is as many as GSAAGA starts with. We use it as a quick test of whether the decoder can
# finish a shift.


# %% tags=["study"]
def one_swap_supply_kwh(instance: agvlib.Instance) -> float:
    """The most energy that the fleet can use if each AGV swaps at most once."""
    battery_kwh = instance.parameters.battery_threshold_kwh
    starting_charge_kwh = sum(battery_kwh - agv.used_kwh for agv in instance.vehicles)
    return starting_charge_kwh + len(instance.vehicles) * battery_kwh


def best_greedy_cost(instance: agvlib.Instance) -> float:
    """The least cost of 25 greedy chromosomes at top speed, or NaN if none is feasible."""
    decoder = agvlib.Decoder(instance)
    chromosomes = [decoder.greedy(seed) for seed in range(25)]
    cost = decoder.cost(chromosomes).min()
    return cost if np.isfinite(cost) else np.nan


# %% [markdown]
# We make energy scarce in three ways: with longer shifts, with smaller batteries, and with a lower
# starting charge. To estimate the demand, we take the energy of GSAAGA's schedule for the same seed
# in the base scenario, and scale it to the length of the shift.

# %% tags=["hide-input"]
trials = record[record["method"] == "construction"].copy()
demand_kwh = trials["instance"].map(gsaaga["energy_kwh"]) * trials["hours"] / BASE.hours
trials["ratio"] = demand_kwh / trials["supply_kwh"]
trials["finished"] = trials["total"].notna()

scarce_scenarios = {f"{hours} hours": Scenario(hours=hours) for hours in (8, 16, 20, 24, 28)}
for kwh in (100, 80, 70, 60, 50):
    scarce_scenarios[f"{kwh} kWh"] = Scenario(battery_kwh=kwh)
for share in (0.5, 0.3, 0.1):
    name = f"80 kWh, start below {share:.0%}"
    scarce_scenarios[name] = Scenario(battery_kwh=80, highest_charge=share)

trials_by_scenario = trials.groupby(list(Scenario._fields))
limit_rows = {}
for name, scenario in scarce_scenarios.items():
    group = trials_by_scenario.get_group(tuple(scenario))
    limit_rows[name] = {
        "demand / supply": estimate(group["ratio"], 2),
        "finished, of 30": group["finished"].sum(),
    }
limit_table = pd.DataFrame.from_dict(limit_rows, orient="index")
limit_table

# %% [markdown]
# **The paper's decoder can plan a realistic shift, but it always fails at 28 hours, and almost
# always with batteries of 60 kWh or less.** In all three kinds of scenario, it fails when the
# demand comes close to the supply. It finished every instance with a demand below 95% of the
# supply, and none with a demand above 96%. (The table shows only the mean ratio of each scenario,
# and single instances can lie well outside its interval.) We should expect failures to begin below
# 100%, because no AGV can use the last of its charge, and because AGVs with charge left must drive
# further to do the others' work.
#
# The limit belongs to the decoder, and not to the problem. With batteries of 50 kWh, the search
# finds a schedule for all 30 shifts. It makes about 40 swaps, and its cost is less than 1% higher
# than with batteries of 200 kWh.

# %% tags=["remove-cell"]
assert trials.query("ratio < 0.95")["finished"].all()
assert not trials.query("ratio > 0.96")["finished"].any()
assert (limit_table.loc[["28 hours", "50 kWh"], "finished, of 30"] == 0).all()
assert limit_table.loc["60 kWh", "finished, of 30"] <= 2
small_batteries = runs("search", Scenario(battery_kwh=50))
assert small_batteries["total"].notna().sum() == 30
assert abs(small_batteries["swaps"].mean() - 40) < 3
assert 1 < (small_batteries["total"] / search["total"]).mean() < 1.01

# %% [markdown]
# ## Spare batteries and chargers
#
# ```{index} spare battery
# ```
#
# The model assumes that a full battery is always waiting at the station. In reality, the station
# owns a stock of **{term}`spare batteries <spare battery>`**, and recharges each battery that it
# removes. We can compute the necessary stock from a schedule. First we list the swaps.


# %% tags=["study"]
def swaps_of(schedule: agvlib.Schedule) -> pd.DataFrame:
    """The start of each swap, and the energy that is missing from the battery that is removed."""
    used_kwh = {agv.id: agv.used_kwh for agv in schedule.instance.vehicles}
    swaps = []
    for visit in agvlib.check(schedule).visits:
        if visit.kind == "swap":
            missing_kwh = used_kwh[visit.vehicle] + visit.empty_kwh
            swaps.append((visit.start_s, missing_kwh))
        used_kwh[visit.vehicle] = visit.used_kwh
    return pd.DataFrame(sorted(swaps), columns=["start_s", "missing_kwh"], dtype=float)


# %% [markdown]
# Each swap takes one full battery from the stock. The stock gets a battery back when the removed
# one is full again. The time in between, which we call the *turnaround time*, is
#
# $$
# \text{duration of the swap} + \frac{\text{missing energy}}{\text{charger's power}}.
# $$
#
# For example, a battery that lacks 200 kWh needs five minutes for the swap, and two hours on a
# charger of 100 kW. We assume that the power is constant, that every removed battery gets a charger
# at once, and that all spare batteries are full when the shift begins. The station then needs as
# many spare batteries as the largest number of turnarounds that overlap.

# %% tags=["study"]
SWAP_S = 300


def turnaround_s(swaps: pd.DataFrame, charger_kw: float) -> pd.Series:
    """The time from the start of each swap until the removed battery is full again."""
    return SWAP_S + 3600 * swaps["missing_kwh"] / charger_kw


def largest_overlap(starts_s: pd.Series, ends_s: pd.Series) -> int:
    """The largest number of intervals that are open at the same time."""
    # The number rises only when an interval starts, so it is enough to count at those times.
    counts = [((starts_s <= now_s) & (now_s < ends_s)).sum() for now_s in starts_s]
    return int(max(counts, default=0))


def spares_needed(swaps: pd.DataFrame, charger_kw: float) -> int:
    """The smallest stock with which no swap has to wait for a full battery."""
    full_again_s = swaps["start_s"] + turnaround_s(swaps, charger_kw)
    return largest_overlap(swaps["start_s"], full_again_s)


def mean_in_turnaround(swaps: pd.DataFrame, charger_kw: float, hours: float) -> float:
    """Little's law: the rate of swaps times their mean turnaround time."""
    if swaps.empty:
        return 0.0
    swaps_per_s = len(swaps) / (3600 * hours)
    return swaps_per_s * turnaround_s(swaps, charger_kw).mean()


# %% [markdown]
# Here are the mean and the peak for our example.

# %%
swaps = swaps_of(result.schedule)
mean_spares = mean_in_turnaround(swaps, example_charger_kw, example.hours)
print(f"By Little's law, {mean_spares:.1f} batteries are in turnaround on average.")
print(f"The station needs {spares_needed(swaps, example_charger_kw)} spare batteries.")

# %% tags=["hide-input"] mystnb={"image": {"alt": "Above, a bar for the turnaround of each removed battery. Below, the number of bars that overlap at each time, whose peak lies well above the mean from Little's law."}, "figure": {"caption": "Above, each bar lasts from a swap until the removed battery is full again. Below, the number of bars that overlap. Its peak is the number of spare batteries that the station needs."}}
starts_h = swaps["start_s"] / 3600
lengths_h = turnaround_s(swaps, example_charger_kw) / 3600
ends_h = starts_h + lengths_h
times_h = np.unique([0, *starts_h, *ends_h, example.hours])
in_turnaround = [((starts_h <= time_h) & (time_h < ends_h)).sum() for time_h in times_h]

fig, (upper, lower) = plt.subplots(2, figsize=(5.2, 4.8), sharex=True)
upper.barh(swaps.index + 1, lengths_h, left=starts_h, height=0.6)
upper.set(ylabel="swap")
lower.step(times_h, in_turnaround, where="post")
lower.axhline(mean_spares, color="black", linestyle="--", linewidth=1, label="Little's law")
lower.set(xlabel="time (h)", ylabel="batteries in turnaround")
for panel in (upper, lower):
    panel.locator_params(axis="y", integer=True)
legend = lower.legend()

# %% [markdown]
# Little's law gives the mean, but the station must be built for the peak. The next table gives both
# for the search's 30 schedules, with chargers of three powers. At 133 kW, an empty battery is full
# in 90 minutes, as is reported for Altenwerder's lithium batteries {cite:p}`hamburg2018`. The last
# row is the highest power that the chargers draw from the grid in a shift, including their losses.

# %% tags=["hide-input"]
PARAMETERS = agvlib.Parameters()


def recorded_swaps(chosen_runs: pd.DataFrame) -> pd.Series:
    """The table of `swaps_of` for each run. The record keeps each of its columns as a text."""
    tables = {}
    for seed, run in chosen_runs.iterrows():
        columns = {
            "start_s": run["swap_starts_s"].split(),
            "missing_kwh": run["swap_missing_kwh"].split(),
        }
        tables[seed] = pd.DataFrame(columns).astype(float)
    return pd.Series(tables)


def peak_grid_kw(swaps: pd.DataFrame, charger_kw: float) -> float:
    """The highest power that the chargers draw together."""
    full_again_s = swaps["start_s"] + turnaround_s(swaps, charger_kw)
    chargers = largest_overlap(swaps["start_s"] + SWAP_S, full_again_s)
    return chargers * charger_kw * PARAMETERS.charge_factor


search_swaps = recorded_swaps(search)
gsaaga_swaps = recorded_swaps(gsaaga)
station_columns = {}
for charger_kw in (50, 100, 133):
    means = search_swaps.map(partial(mean_in_turnaround, charger_kw=charger_kw, hours=BASE.hours))
    peaks = search_swaps.map(partial(spares_needed, charger_kw=charger_kw))
    grid_kw = search_swaps.map(partial(peak_grid_kw, charger_kw=charger_kw))
    station_columns[f"{charger_kw} kW"] = {
        "mean in turnaround": estimate(means),
        "spares needed": estimate(peaks),
        "spares, worst shift": peaks.max(),
        "peak power (kW)": estimate(grid_kw, 0),
    }
station = pd.DataFrame(station_columns)
station

# %% tags=["hide-input"]
search_spares = search_swaps.map(partial(spares_needed, charger_kw=100))
gsaaga_spares = gsaaga_swaps.map(partial(spares_needed, charger_kw=100))
print(f"At 100 kW, GSAAGA's schedules need {estimate(gsaaga_spares)} spares.")
print(f"The search's schedules need {estimate(search_spares - gsaaga_spares)} more.")

# %% [markdown]
# **With chargers of 100 kW, a typical shift needs six spare batteries, which is three times the
# mean from Little's law.** A stock that covers all 30 shifts has ten batteries. Faster chargers
# reduce the stock, but they need a stronger connection to the grid.
#
# **The search's cheaper schedules need more spare batteries than GSAAGA's.** GSAAGA swaps a battery
# only when it is nearly empty, so its swaps are spread over the shift. The search may swap earlier,
# and it puts most of its swaps into the first half of the shift. Nothing in the total cost
# discourages this, because the model's spare batteries are free. Here we see the weakness of
# computing a quantity after the optimisation. A terminal that pays for its spare batteries should
# make their number a constraint of the model.
#
# The model also gives no value to the charge that is left at the end of the shift, so a fleet may
# end with less charge than it began with. A terminal that works day and night cannot do so. It must
# replace all the energy that it uses, which takes more swaps. The first exercise studies that case.

# %% tags=["remove-cell"]
spares_by_power = {}
for charger_kw in (50, 100, 133):
    peaks = search_swaps.map(partial(spares_needed, charger_kw=charger_kw))
    means = search_swaps.map(partial(mean_in_turnaround, charger_kw=charger_kw, hours=BASE.hours))
    grid_kw = search_swaps.map(partial(peak_grid_kw, charger_kw=charger_kw))
    spares_by_power[charger_kw] = (peaks.mean(), grid_kw.mean(), peaks.mean() / means.mean())
by_power = pd.DataFrame(spares_by_power, index=["spares", "grid_kw", "peak_to_mean"]).T
assert by_power["spares"].is_monotonic_decreasing and by_power["grid_kw"].is_monotonic_increasing
assert round(by_power.loc[100, "peak_to_mean"]) == 3
assert round(search_spares.mean()) == 6 and search_spares.max() == 10
extra_spares = search_spares - gsaaga_spares
assert extra_spares.mean() > half_width(extra_spares)
assert (pd.concat(list(search_swaps))["start_s"] < 4 * 3600).mean() > 0.7
assert 0.4 < (pd.concat(list(gsaaga_swaps))["start_s"] < 4 * 3600).mean() < 0.6
assert round(60 * BASE.battery_kwh / 133) == 90

# %% [markdown]
# ## Energy and CO₂ in a terminal's units
#
# A terminal reports its energy per container and per year. The grid must supply more energy than
# the AGVs use, because charging has losses. The yearly figures assume 7,000 hours of work at this
# shift's rate, so they describe a very busy terminal. They are proportional to those hours, and the
# CO₂ is proportional to the paper's 0.69 kg for each kWh from the grid.

# %%
HOURS_PER_YEAR = 7000
shifts_per_year = HOURS_PER_YEAR / BASE.hours

grid_kwh = search["energy_kwh"] * PARAMETERS.charge_factor
co2_kg = grid_kwh * PARAMETERS.co2_kg_per_kwh
agv_power_kw = search["energy_kwh"] / (BASE.agvs * BASE.hours)
figures = {
    "distance per container (m)": estimate(search["distance_m"] / TASKS, 0),
    "battery energy per container (kWh)": estimate(search["energy_kwh"] / TASKS, 3),
    "grid energy per container (kWh)": estimate(grid_kwh / TASKS, 3),
    "CO₂ per container (kg)": estimate(co2_kg / TASKS, 3),
    "grid energy per year (MWh)": estimate(grid_kwh * shifts_per_year / 1000, 0),
    "CO₂ per year (t)": estimate(co2_kg * shifts_per_year / 1000, 0),
    "mean power of an AGV (kW)": estimate(agv_power_kw, 2),
}
pd.Series(figures).to_frame("the search")

# %% [markdown]
# Each container takes about 1.1 kWh from the grid, and causes about 0.76 kg of CO₂. At the paper's
# price of 30 CNY for a tonne, a whole year's CO₂ costs less than 50,000 CNY. The narrow intervals
# show only that our random shifts are alike. They say nothing about errors in the model itself.

# %% tags=["remove-cell"]
assert round(grid_kwh.mean() / TASKS, 1) == 1.1 and round(co2_kg.mean() / TASKS, 2) == 0.76
assert co2_kg.mean() * shifts_per_year / 1000 * PARAMETERS.co2_price_per_t < 50_000

# %% [markdown]
# ### A comparison with real AGVs
#
# We found no measured energy per container, but we can estimate a real AGV's mean power from the
# time that its battery lasts.
#
# - Altenwerder's lead-acid batteries held 288 or 331 kWh {cite:p}`antwerp2013`, and lasted about 17
#   hours {cite:p}`besic`. The mean power was therefore at most 17 to 19 kW.
# - Its lithium batteries last for a day of operation {cite:p}`hhla2022`. If they hold 210 kWh and
#   that day has 24 hours, the mean power is at most 9 kW.
#
# Our 11 kW is below the first of these upper limits and a little above the second, so the model has
# the right order of magnitude. This agreement does not show that the model is accurate. We do not
# know how busy the real AGVs were, and they drive about 800 m for each container
# {cite:p}`antwerp2013`, which is further than ours. The model also leaves out two uses of energy.
#
# ```{index} auxiliary load
# ```
#
# **The model has no {term}`auxiliary load`.** A real AGV needs power for its computers, steering
# and cooling, even while it waits. If that power is 5 kW, then 24 AGVs use 960 kWh more in a shift.
# This adds 0.4 kWh to the 0.88 kWh of battery energy for each container, and raises our figures for
# energy and CO₂ by almost half. The batteries would also need more swaps.
#
# **The model has no acceleration.** To reach the speed $v$, a vehicle needs the kinetic energy
# $\tfrac12 \cdot \text{mass} \cdot v^2$. It loses that energy when it stops, unless its brakes
# recharge the battery. We can imitate this loss by changing the data. In the paper's Equation 1,
# {term}`drag` takes the energy $\beta v^2 d$ on a leg of length $d$. If the AGV accelerates from
# rest once on each leg, drag and acceleration together take
#
# $$
# \beta v^2 d + \tfrac12 \, \text{mass} \, v^2 = \left(\beta + \frac{\text{mass}}{2d}\right) v^2 d.
# $$
#
# We can therefore replace $\beta$ by the expression in brackets. An AGV weighs 26.5 t empty and
# 51.5 t loaded, and an average leg is about 250 m long. With the mean mass of 39 t, $\beta$ rises
# from 5 to 83 kg/m. This is a rough approximation, because it treats all legs alike, and ignores
# both the time to accelerate and any energy that the brakes recover. We test it in the next
# section.

# %% tags=["remove-cell"]
assert (720 * 400 / 1000, round(720 * 460 / 1000)) == (288, 331)  # volts times ampere-hours
assert (round(288 / 17), round(331 / 17), round(210 / 24)) == (17, 19, 9)
assert round(agv_power_kw.mean()) == 11 and search["distance_m"].max() / TASKS < 800
assert 5 * BASE.agvs * BASE.hours == 960 == 0.4 * TASKS
assert round(search["energy_kwh"].mean() / TASKS, 2) == 0.88
assert 0.43 < 960 / search["energy_kwh"].mean() < 0.5
assert abs(search["distance_m"].mean() / (2 * TASKS) - 250) < 15
assert BASE.mass_kg + instance.tasks[0].load_kg == 51_500
assert PARAMETERS.beta + (26_500 + 51_500) / 2 / (2 * 250) == 83
assert PARAMETERS.co2_kg_per_kwh == 0.69

# %% [markdown]
# ## How much do the assumptions matter?
#
# We have already varied the robots, the starting charge and the chargers. To finish the
# {term}`sensitivity analysis`, we change each of the other assumed numbers in turn. The first table
# gives the search's saving against GSAAGA, and the saving of speed control on GSAAGA's routes.

# %% tags=["hide-input"]
variants = {
    "base scenario": BASE,
    "batteries of 150 kWh": Scenario(battery_kwh=150),
    "handling of 120 s": Scenario(handling_s=120),
    "windows of 20 s": Scenario(window_s=20),
    "blocks of 65 m": Scenario(block_width_m=65),
    "acceleration": Scenario(beta=83),
}
saving_rows = {}
for name, scenario in variants.items():
    by_search = runs("search", scenario)
    by_gsaaga = runs("gsaaga", scenario)
    saving_rows[name] = {
        "the search (%)": saving_percent(by_search["total"], by_gsaaga["total"]),
        "speed control (%)": saving_percent(by_gsaaga["total"], by_gsaaga["last_best"]),
    }
variant_savings = pd.DataFrame.from_dict(saving_rows, orient="index")
variant_savings.map(lambda values: estimate(values, 2))

# %% [markdown]
# The second table describes the search's schedules. It gives the grid energy for each container,
# the mean delay of a task, and the spare batteries that are needed with chargers of 100 kW.

# %% tags=["hide-input"]
need_rows = {}
for name, scenario in variants.items():
    by_search = runs("search", scenario)
    need_rows[name] = {
        "energy (kWh)": by_search["energy_kwh"] * PARAMETERS.charge_factor / TASKS,
        "delay (s)": task_delay_s("search", scenario),
        "spares": recorded_swaps(by_search).map(partial(spares_needed, charger_kw=100)),
    }
variant_needs = pd.DataFrame.from_dict(need_rows, orient="index")
variant_needs.map(lambda values: estimate(values, 2))

# %% [markdown]
# The search is cheaper than GSAAGA in every scenario. The capacity of the batteries and the width
# of the windows change little. Longer handling and longer distances keep the AGVs busier, so they
# act like a smaller fleet. The energy depends mainly on the distances: with wider blocks, which
# bring the distance for each container close to the reported 800 m, the energy is about 50% higher.
#
# **One finding does not survive our imitation of acceleration: speed control then saves about 10%,
# instead of less than 1%.** The approximation is too rough for us to trust that number. It does
# show that "slow driving saves little" is a statement about the paper's energy model. It need not
# hold for a heavy vehicle that often starts and stops.

# %% tags=["remove-cell"]
assert (variant_savings["the search (%)"].map(lambda v: v.mean() - half_width(v)) > 0).all()
speed_savings = variant_savings["speed control (%)"].map(pd.Series.mean)
assert 9.5 < speed_savings["acceleration"] < 11
assert (speed_savings.drop("acceleration") < 1).all()
energies_kwh = variant_needs["energy (kWh)"].map(pd.Series.mean)
energy_ratios = energies_kwh / energies_kwh["base scenario"]
assert 1.45 < energy_ratios["blocks of 65 m"] < 1.6
assert (energy_ratios[["batteries of 150 kWh", "windows of 20 s"]] < 1.02).all()
assert abs(runs("search", Scenario(block_width_m=65))["distance_m"].mean() / TASKS - 800) < 60

# %% [markdown]
# ## Summary
#
# - Many extensions of a model need only new data, or a calculation on the finished schedule.
# - The ranking of the methods survives a realistic shift. With 24 AGVs, the search costs about 3%
#   less than GSAAGA, and its advantage grows as the fleet shrinks.
# - Speed control saves less than 1% in the paper's energy model. It may save much more if
#   acceleration is counted.
# - Little's law gives the mean numbers of busy AGVs and of recharging batteries, but equipment must
#   suit the peaks. Our terminal needs 18 to 20 AGVs, and one robot unless many batteries run low
#   together.
# - In the base scenario, with chargers of 100 kW and all spares full at the start, the search's
#   schedules need six spare batteries on average, and ten at worst.
# - The paper's decoder fails when the demand for energy approaches the starting charge plus one
#   battery for each AGV.
# - A container causes about 0.76 kg of CO₂, without acceleration and auxiliary load.
# - All these shifts go exactly to plan. We have not repeated the study of [unpunctual
#   cranes](dispatching.py) for a whole shift.
#
# ## Further reading
#
# - {cite:t}`little2011` reviews the theory of Little's law and its uses in practice.
# - {cite:t}`vis2005` find the smallest fleet that starts every task within its time window, by
#   integer programming.
# - {cite:t}`schmidt2015` study whether electric AGVs are worth their cost, and {cite:t}`xiang2021`
#   compare swapping with plug-in charging. [The guide to the field](../book/field.md) says more
#   about both.
#
# ## Exercises
#
# ```{exercise} Slow chargers, day and night
# :label: shift-slow
#
# Altenwerder's lead-acid batteries took seven hours to recharge {cite:p}`besic`. Suppose that our
# batteries take as long, that each is empty when it is removed, and that the terminal works day and
# night. Find the number of swaps in an hour from the battery energy that the fleet uses. Then use
# Little's law to find the mean number of batteries in turnaround. Why would `spares_needed` on a
# single shift be misleading for such slow chargers?
# ```
#
# ```{solution-start} shift-slow
# :class: dropdown
# ```

# %%
fleet_power_kw = search["energy_kwh"].mean() / BASE.hours
swaps_per_h = fleet_power_kw / BASE.battery_kwh
turnaround_h = 7 + SWAP_S / 3600
print(f"{swaps_per_h:.2f} swaps an hour, and {swaps_per_h * turnaround_h:.1f} in turnaround")

# %% tags=["remove-cell"]
assert 9 < swaps_per_h * turnaround_h < 10

# %% [markdown]
# More than nine batteries are in turnaround on average, so the station needs at least ten spares,
# and more for the peaks. The function `spares_needed` assumes that all spares are full when the
# shift begins. With slow chargers, most of the batteries from the previous shift would still be
# charging at that time.
#
# ```{solution-end}
# ```
#
# ```{exercise} Does a larger fleet save energy?
# :label: shift-auxiliary
#
# Use the function `runs` to compare the energy of the search's schedules with 20 and with 24 AGVs.
# Explain the difference. Above what auxiliary load does the smaller fleet use less energy?
# ```
#
# ```{solution-start} shift-auxiliary
# :class: dropdown
# ```

# %%
smaller_fleet = runs("search", Scenario(agvs=20))
saved_kwh = smaller_fleet["energy_kwh"] - search["energy_kwh"]
saved_km = (smaller_fleet["distance_m"] - search["distance_m"]) / 1000
break_even_kw = saved_kwh / (4 * BASE.hours)
print(f"Four more AGVs save {estimate(saved_km)} km and {estimate(saved_kwh)} kWh.")
print(f"An auxiliary load of {estimate(break_even_kw, 2)} kW cancels this saving.")

# %% tags=["remove-cell"]
assert round(break_even_kw.mean()) == 2 and (saved_km > 0).all()

# %% [markdown]
# In a larger fleet, a free AGV is more often near the next container, so the empty legs are
# shorter. However, each additional AGV has its own auxiliary load for eight hours. Above about
# 2 kW, the smaller fleet uses less energy. A term that the model leaves out can thus reverse the
# model's advice.
#
# ```{solution-end}
# ```
#
# ```{exercise} Predict a failure
# :label: shift-predict
#
# A terminal plans a shift of 12 hours with 20 AGVs and batteries of 100 kWh. Use the energy balance
# to predict whether one swap for each AGV is enough. What changes with batteries of 150 kWh? Check
# both predictions with `best_greedy_cost`.
# ```
#
# ```{solution-start} shift-predict
# :class: dropdown
# ```

# %%
long_demand_kwh = runs("gsaaga", Scenario(agvs=20))["energy_kwh"].mean() * 12 / BASE.hours
for battery_kwh in (100, 150):
    long_shift = make_shift(Scenario(hours=12, agvs=20, battery_kwh=battery_kwh), seed=0)
    ratio = long_demand_kwh / one_swap_supply_kwh(long_shift)
    finished = np.isfinite(best_greedy_cost(long_shift))
    print(f"{battery_kwh} kWh: demand / supply = {ratio:.2f}, finished: {finished}")

# %% tags=["remove-cell"]
too_small = make_shift(Scenario(hours=12, agvs=20, battery_kwh=100), seed=0)
assert long_demand_kwh > one_swap_supply_kwh(too_small) and np.isnan(best_greedy_cost(too_small))
assert ratio < 0.9 and finished

# %% [markdown]
# With 100 kWh, the demand exceeds the supply, and no greedy chromosome is feasible. With 150 kWh,
# the supply is 50% larger, and the decoder finishes the shift.
#
# ```{solution-end}
# ```
