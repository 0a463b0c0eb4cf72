# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Dispatching and re-planning under uncertainty
#
# ## Overview
#
# The paper assumes that the terminal knows in the morning when each crane will be ready for each
# container. At a real quay, cranes are early or late, and a schedule that was excellent in the
# morning can be poor an hour later. A terminal can respond in three ways. It can follow the
# morning's schedule anyway, it can make no schedule and decide one job at a time, or it can plan
# again as the day goes on.
#
# This chapter compares the three responses in a simulation, and asks three questions that the paper
# does not ask. How much is a plan still worth when the crane times are uncertain? How much does
# planning again recover? And does it still pay to save energy by driving slowly?
#
# ### Learning goals
#
# After this chapter, you should be able to:
#
# - write a dispatching rule as a policy, and test it in a simulation;
# - explain the steps of rolling-horizon re-optimisation;
# - explain why a cheapest schedule is sensitive to small errors, and how a safety margin protects
#   it;
# - compare policies fairly, with a tuned baseline and on days that were not used for the tuning.

# %% tags=["study", "hide-input"]
import random
from functools import partial
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import setup
from agvlib.book.experiments.results import recorded

setup()

# %% [markdown]
# ## Policies and dispatching rules
#
# ```{index} policy
# ```
#
# ```{index} dispatching rule
# ```
#
# ```{index} discrete-event simulation
# ```
#
# Suppose that a crane has a container ready and that two AGVs are idle. The first AGV needs 20 s to
# reach the crane, and the second needs 45 s. A dispatcher who knows nothing about the rest of the
# day will probably send the first AGV. This choice may turn out badly, for example if the next
# container appears beside the place that the first AGV has just left. However, the choice takes no
# time to compute, and it needs no forecast that could be wrong.
#
# A function that chooses the next action from what is known at the moment is called a
# **{term}`policy`**. A schedule fixes all decisions in advance, whereas a policy says how to decide
# in whatever situation arises. The simplest policies rank the available choices by a simple
# measure, such as the driving time, and do not plan ahead. Such a policy is called a
# **{term}`dispatching rule`**. {cite:t}`egbelu1984` proposed dispatching rules for AGVs in
# factories, and compared them by simulation.
#
# We test policies in the same way. In this chapter, a *day* is one instance, however long its work
# lasts. A task is *ready* when its crane is ready, which is when its time window opens. A *job* is
# a task or a battery swap.
#
# The call `simulate(planned, actual, policy)` takes the day as it was expected in the morning and
# the day as it really goes. It is a **{term}`discrete-event simulation`**, which means that its
# clock jumps from one event to the next. An event is, for example, a crane becoming ready or an AGV
# finishing its job. After each event, if an AGV is idle, the simulation calls the policy with an
# object `now` that describes the terminal. The policy returns one of three answers:
#
# - the pair `(agv, task)`, which sends an idle AGV to any task that has no AGV yet;
# - the pair `(agv, "swap")`, which sends an idle AGV to the first free {term}`slot` (a turn at the
#   battery-swapping station) that it can reach;
# - `None`, which means that all idle AGVs wait for the next event.
#
# The simulation calls the policy again and again until the answer is `None`, so several AGVs can
# set off at the same moment.
#
# ### A rule of your own
#
# Here is a complete dispatching rule. It gives the earliest waiting task to the nearest idle AGV.
# If no task is waiting, it uses the quiet moment to swap a battery that is less than 20% full.


# %%
def my_rule(now, low_charge=0.2):
    if not now.idle:
        return None
    if now.waiting:
        task = now.waiting[0]
        nearest = min(now.idle, key=lambda agv: now.seconds_to(agv, task))
        return nearest, task
    emptiest = min(now.idle, key=now.charge)
    if now.charge(emptiest) < low_charge and now.next_slot_s(emptiest) is not None:
        return emptiest, "swap"
    return None


# %% [markdown]
# We first try the rule on the paper's case S7. We pass the same instance as the planned day and as
# the actual day, so nothing unexpected happens.

# %% mystnb={"image": {"alt": "Gantt chart of case S7 under the dispatching rule. Each AGV drives at top speed, and waits between tasks."}, "figure": {"caption": "Case S7 under the dispatching rule. The bars of the tasks are short, because the AGVs always drive at top speed."}}
s7 = agvlib.case("S7")
result = agvlib.simulate(s7, s7, my_rule)
fig, ax = plt.subplots(figsize=(5.5, 3))
ax = agvlib.plot_gantt(result.schedule, ax)

# %% [markdown]
# The result holds an ordinary schedule, which the {term}`checker` has tested against every
# constraint of the model. The AGVs drive at *top speed*, that is, at the speed limits, unless the
# policy returns an {class}`agvlib.Order` with other speeds. If an AGV lacks the charge for the task
# that it is given, the simulation sends it to swap instead. If your function raises an exception, a
# note under the traceback gives the simulated time and the line of your code.
#
# ### What a policy can see
#
# The argument `now` is an {class}`agvlib.Now`. All times are in seconds from the start of the day.
# A policy may read the following fields of `now`, but must not change them.
#
# | field | type | meaning |
# | --- | --- | --- |
# | `time_s` | `float` | the current time, in seconds |
# | `idle` | list of `AGV` | the AGVs that can be given a job, longest idle first |
# | `agvs` | dict from id to `AGV` | every AGV; a busy AGV is shown as it is expected to be *after* its job |
# | `waiting` | list of `Task` | the tasks without an AGV that are ready or are planned for the next 30 s, earliest first |
# | `open` | dict from id to `Task` | all known tasks without an AGV, including those far in the future |
# | `ready` | dict from id to `Task` | every task whose crane has become ready, including the tasks that are done |
# | `planned` | `Instance` | the day as it was expected in the morning, with the station and the prices |
# | `plan` | `Schedule` | the schedule that was made in the morning |
# | `rng` | `random.Random` | a source of random numbers that is the same in every run with the same seed |
#
# The object `now` also has five methods.
#
# | method | returns | meaning |
# | --- | --- | --- |
# | `seconds_to(agv, task)` | `float` | the time of the empty drive to the task at top speed, in seconds |
# | `charge(agv)` | `float` | the share of the battery that is left, from 0 (empty) to 1 (full) |
# | `can_do(agv, task)` | `bool` | whether the battery lasts for the task and for the drive to the station after it |
# | `next_slot_s(agv)` | `float` or `None` | the start of the first free slot that the AGV can reach, in seconds, or `None` if there is no such slot |
# | `wake_at(time_s)` | `None` | asks the simulation to call the policy again at that time, in seconds |
#
# An `AGV` and a `Task` each have an `id`, which is a string, and the following fields.
#
# | field | type | meaning |
# | --- | --- | --- |
# | `agv.place` | `str` or `None` | the location at which the AGV is or its job ends; `None` before its first job |
# | `agv.free_s` | `float` | the time at which the AGV became idle or is expected to become idle, in seconds |
# | `agv.used_kwh` | `float` | the energy that has been drawn from the battery by that time, in kWh |
# | `agv.job` | `str` or `None` | the id of the AGV's task, or `"swap"`, or `None` if the AGV is idle |
# | `agv.tasks_done` | `int` | the number of tasks that the AGV has been given |
# | `agv.retired` | `bool` | whether the AGV has stopped for the day, with too little charge and no slot left |
# | `task.origin`, `task.destination` | `str` | the locations at which the container is picked up and delivered |
# | `task.earliest_s`, `task.latest_s` | `float` | the time window for the start of the task, in seconds |
# | `task.handling_s` | `float` | the time that the cranes need for the container, in seconds |
# | `task.load_kg` | `float` | the mass of the container, in kg |
#
# A policy knows what was planned, but it cannot see what will really happen. Each task shows its
# *planned* {term}`time window` until its crane is really ready, and its *actual* window only from
# then on. The 30 s in the definition of `waiting` is the *look-ahead*, which lets an AGV set off a
# little before the crane needs it. You can change the look-ahead with the argument `lookahead_s` of
# `simulate`.
#
# The paper's cases require every AGV to do at least one task (`use_all_vehicles`). When the tasks
# are running out, `now.idle` therefore lists only the AGVs that have not worked yet. An AGV can
# still end the day without a task, for example after a cancellation. The schedule is then checked
# without this one requirement, and `result.changes` names the AGV.
#
# ## Rules against optimisation on a known day
#
# How much does a terminal lose by not planning? Our test terminal has 80 tasks, four cranes, eight
# yard blocks, time windows that are 60 s wide, and a station that stays open until the work is done
# (`horizon_s` is its closing time). We call five AGVs a *tight* fleet for this work, and eight AGVs
# an *ample* fleet. Each day number gives another random set of tasks.

# %% tags=["study"]
CRANES = 4


def terminal(agvs, day):
    return agvlib.generate(80, agvs, CRANES, 8, seed=200 + day, horizon_s=86_400)


# %% [markdown]
# We compare `my_rule` with five rules of the library. The rule `"nearest"` chooses the idle AGV and
# the waiting task with the shortest empty drive between them, and serves ready tasks before tasks
# that are only expected. The other four rules serve the earliest task first, and differ in the AGV
# that they send:
#
# - `"first-come"` sends the nearest AGV;
# - `"longest-idle"` sends the AGV that has waited longest;
# - `"fullest-battery"` sends the AGV with the most charge;
# - `"random"` sends any idle AGV.
#
# Under all five rules, an AGV swaps when it must, or when no task is waiting and less than 15% of
# its battery is left. Unlike `my_rule`, they make no early swap when only a few tasks remain. (The
# library also has `"earliest-due"`, which equals `"first-come"` here because all windows are
# equally wide.)
#
# The rules compete with two methods that plan the whole day: the paper's genetic algorithm
# {term}`GSAAGA`, and [the search](search.py), which is this book's strongest heuristic. All methods
# get the same 30 days with the tight fleet, and every day goes exactly to plan.


# %% mystnb={"image": {"alt": "Cost of GSAAGA and six rules as a ratio to the search's, on 30 days with a tight fleet. GSAAGA is above 1, and every rule is at 2 or more."}, "figure": {"caption": "The total cost of GSAAGA and of six rules, divided by the total cost of the search. Each small dot is one day that goes to plan."}}
def as_method(policy):
    """Turn a policy into a method for `compare`, on a day that goes to plan."""
    return lambda day, seed: agvlib.simulate(day, day, policy, seed=seed)


rule_names = ["nearest", "first-come", "longest-idle", "fullest-battery", "random"]
methods = {"search": {"iterations": 40_000}, "GSAAGA": "gsaaga"}
for name in rule_names:
    methods[name] = as_method(name)
methods["my rule"] = as_method(my_rule)

days = [terminal(5, day) for day in range(30)]
comparison = agvlib.compare(methods, days, seeds=1)
fig, ax = plt.subplots(figsize=(5.5, 3.6))
ax = comparison.plot(ax=ax)

# %%
known_day = comparison.against("search")
known_day[["wins", "losses", "ratio", "low", "high"]].round(2)

# %% tags=["remove-cell"]
simple_rules = known_day.loc[rule_names]
assert (known_day["better"] == "search").all() and (simple_rules["low"] > 1.5).all()
assert (simple_rules["ratio"] > 2).all() and simple_rules["low"].max() < simple_rules["high"].min()
assert {task.latest_s - task.earliest_s for task in days[0].tasks} == {60}

# %% [markdown]
# This is a {term}`paired comparison`: on each day, we divide a method's total cost by the total
# cost of the search. The columns `wins` and `losses` count the days on which the method is cheaper
# and more expensive than the search. The column `ratio` is the *typical* ratio over the days. Like
# a median, it is hardly affected by one extreme day. The columns `low` and `high` are the ends of
# its 95% {term}`confidence interval`. [Testing your own method](own_method.py) explains how they
# are computed.
#
# When the day is known, each of the library's rules costs more than twice as much as the search.
# The search knows when the *rushes* will come, that is, the periods in which many tasks become
# ready close together. It can therefore fit the battery swaps between the rushes. The rules also
# differ from each other, but their intervals are wide and overlap, so this table does not tell us
# which rule is best.
#
# ## A day that does not go to plan
#
# Now we make the cranes unpunctual. Each task becomes ready earlier or later than planned, and its
# time window moves with it. The errors are independent and normally distributed with mean zero. We
# call their standard deviation the *noise*. An early crane can cause delay just as a late one can,
# because its window also closes earlier.


# %% tags=["study"]
def shifted(task, error_s):
    error_s = max(error_s, -task.earliest_s)  # No task is ready before the day begins.
    return task.replace(earliest_s=task.earliest_s + error_s, latest_s=task.latest_s + error_s)


def disturbed(planned, noise_s, seed):
    rng = np.random.RandomState(seed)
    tasks = [shifted(task, noise_s * rng.randn()) for task in planned.tasks]
    return planned.replace(tasks=tasks)


# %% [markdown]
# ### Rolling-horizon re-optimisation
#
# ```{index} rolling horizon
# ```
#
# ```{index} re-planning
# ```
#
# Suppose that the morning's plan gives AGV 1 a task at 600 s and another at 750 s, and that the
# crane of the first task is 100 s late. If AGV 1 keeps to the plan, it may be late for the second
# task too. A planner who looks at the terminal at 700 s can see this delay coming, and can give the
# second task to another AGV.
#
# A policy can do the same regularly. It optimises the work within a certain *horizon*, such as the
# next 200 tasks, carries out only the first few decisions, and then optimises again with the newest
# information. Because the horizon moves forward with the clock, this approach is called
# **{term}`rolling horizon`** re-optimisation, or *re-planning* for short. Our test days have only
# 80 tasks, so here the horizon always holds all the remaining work. (This horizon is unrelated to
# `horizon_s`, the time at which the station closes.)
#
# The library's policy `"replan"` takes the following four steps after every few decisions, and also
# as soon as the cranes turn out to be unpunctual.
#
# 1. It computes the mean size of the cranes' errors so far. It replaces the largest error by zero,
#    so that one unusual event does not make the whole day look noisy. The larger this mean is, the
#    more spare time the policy plans for each remaining task. While the mean is more than a few
#    seconds, the AGVs drive at top speed.
# 2. It forecasts the cost of the current plan, by simulating the remaining work.
# 3. It runs the search on the remaining work. If it has searched before, it searches again only if
#    delay is more than a few percent of the forecast cost, or if the plan leaves work undone.
# 4. It forecasts the cost of the new plan in the same way, and adopts the new plan only if that
#    plan saves more than a few percent.
#
# The last step keeps the plan *stable*. Without that step, every small disturbance would change the
# routes, and a short search can easily return a worse plan than the morning's long search.
#
# ### The experiment
#
# We compare four policies and one reference value. A policy that needs the morning's plan gets it
# as the first argument, as in `simulate(plan, actual, "follow")`.
#
# | name | what it does |
# | --- | --- |
# | follow | keeps the morning's routes and speeds; an AGV that has fallen behind drives at top speed |
# | follow, top speed | keeps the same routes, but always drives at top speed |
# | nearest | ignores the plan, and uses the dispatching rule `"nearest"` |
# | replan | starts from the morning's plan, and re-optimises it with a rolling horizon |
# | hindsight | runs the search on the actual day, as if all errors were known in advance, which no terminal can do |
#
# The search makes the morning's plan. We let it overestimate the energy of every drive by 10%, so
# that the batteries have some charge to spare when an AGV must drive faster than planned.


# %% tags=["study", "hide-input"]
def at_top_speed(plan):
    """The same routes, with every leg driven at the speed limits."""
    parameters = plan.instance.parameters

    def fastest(stop):
        stop = stop.replace(empty_speeds_m_s=parameters.empty_limits_m_s)
        if isinstance(stop, agvlib.TaskStop):
            stop = stop.replace(loaded_speeds_m_s=parameters.loaded_limits_m_s)
        return stop

    routes = []
    for route in plan.routes:
        routes.append(route.replace(stops=[fastest(stop) for stop in route.stops]))
    return plan.replace(routes=routes)


def morning_plan(planned):
    cautious = planned.with_parameters(motor_factor=1.1 * planned.parameters.motor_factor)
    return agvlib.solve(cautious, iterations=150_000).schedule.replace(instance=planned)


def methods_for(plan):
    """The four policies and hindsight, as methods for `compare`."""
    return {
        "hindsight": {"iterations": 150_000},
        "follow": lambda actual, seed: agvlib.simulate(plan, actual, "follow"),
        "follow, top speed": lambda actual, seed: agvlib.simulate(at_top_speed(plan), actual),
        "nearest": lambda actual, seed: agvlib.simulate(plan, actual, "nearest"),
        "replan": lambda actual, seed: agvlib.simulate(plan, actual, "replan"),
    }


def study(agvs, day, noises_s):
    """Run every method on one planned day, at each level of noise."""
    planned = terminal(agvs, day)
    methods = methods_for(morning_plan(planned))
    actual = {noise_s: disturbed(planned, noise_s, seed=day) for noise_s in noises_s}
    runs = agvlib.compare(methods, actual, seeds=1).runs
    return runs.assign(agvs=agvs, noise_s=runs["instance"], instance=day)


# %% [markdown]
# The experiment covers both fleets, 30 days and five levels of noise. It takes too long for this
# page, so we read the results that the script `benchmarks/uncertainty.py` recorded. Costs are
# totals of CO₂ and delay, in {term}`CNY` (Chinese yuan).

# %% tags=["hide-input"]
main_runs = recorded("uncertainty")
variant_runs = recorded("uncertainty_variants")
all_runs = pd.concat([main_runs.assign(errors="independent"), variant_runs], ignore_index=True)
failures = all_runs["total"].isna().sum()
print(f"The chapter uses {len(all_runs):,} recorded runs, of which {failures} found no schedule.")

# %% tags=["remove-cell"]
np.testing.assert_allclose(
    study(agvs=5, day=0, noises_s=[30])["total"],
    main_runs.query("agvs == 5 and instance == 0 and noise_s == 30")["total"],
    rtol=1e-6,
)

# %% tags=["hide-input"] mystnb={"image": {"alt": "Median cost against the cranes' noise for a tight and an ample fleet. Following the plan starts lowest and rises steeply, the rule stays level, and re-planning stays low."}, "figure": {"caption": "The median total cost of each policy as the cranes become less punctual. The bands are 95% confidence intervals of the median."}}
fig, panels = plt.subplots(2, 1, figsize=(5.5, 6.5), sharex=True)
for ax, (agvs, runs) in zip(panels, main_runs.groupby("agvs"), strict=True):
    sns.lineplot(
        runs, x="noise_s", y="total", hue="method", style="method", markers=True,
        estimator="median", seed=0, legend=agvs == 8, ax=ax,
    )  # fmt: skip
    ax.set(title=f"{agvs} AGVs", xlabel="noise of crane times (s)", ylabel="median cost (CNY)")
legend = ax.legend(title=None)

# %% [markdown]
# The figure shows the general pattern: following a plan is cheap on a day without noise and
# expensive on a noisy one, whereas the rule changes much less. Because the days differ greatly from
# each other, paired ratios are more precise than these medians. The function
# `ratios(first, second)` makes a table of the first policy's total cost divided by the second
# policy's. A ratio below 1 therefore favours the first policy. The brackets hold the 95% confidence
# interval, and we call a difference *clear* if this interval does not contain 1.


# %% tags=["hide-input"]
def paired_tests(first, second, errors="independent"):
    """The paired comparison of two policies, for each level of noise and each fleet."""
    chosen = all_runs[(all_runs["errors"] == errors) & all_runs["method"].isin([first, second])]
    tests = {}
    for key, runs in chosen.groupby(["noise_s", "agvs"]):
        tests[key] = agvlib.Comparison(runs).against(second).loc[first]
    return pd.DataFrame(tests).T


def ratios(first, second, errors="independent", digits=2):
    def as_text(test):
        return f"{test.ratio:.{digits}f} [{test.low:.{digits}f}, {test.high:.{digits}f}]"

    cells = paired_tests(first, second, errors).apply(as_text, axis="columns")
    return cells.unstack().add_suffix(" AGVs").rename_axis("noise (s)")


# %% tags=["remove-cell"]
def estimates(first, second, errors="independent"):
    """Tables of the ratios, and of the low and the high ends of their intervals."""
    tests = paired_tests(first, second, errors)
    return [tests[column].astype(float).unstack() for column in ("ratio", "low", "high")]


# %% [markdown]
# ### What is a plan still worth?
#
# We first compare following the plan with the dispatching rule. Both drive at top speed here, so
# that only the routes and the swaps differ.

# %%
ratios("follow, top speed", "nearest")

# %% [markdown]
# With the tight fleet, following the plan costs about half as much as the rule on a known day, and
# is still clearly cheaper at 15 s of noise. At 30 s, which is half the width of a time window,
# there is no clear difference. At 60 s, following the plan is far more expensive than having no
# plan. With the ample fleet, the plan saves only about 2% on a known day, and this saving is gone
# at 15 s.
#
# ### What does re-planning recover?
#
# The next three tables compare re-planning with following the plan, with the rule, and with
# hindsight.

# %%
ratios("replan", "follow")

# %%
ratios("replan", "nearest")

# %%
ratios("replan", "hindsight")

# %% [markdown]
# From 15 s of noise, re-planning is clearly cheaper than following the plan. With the tight fleet,
# re-planning costs between 46% and 69% of what `"nearest"` costs, depending on the noise. With the
# ample fleet, the rule causes little delay, and re-planning saves only about 2% at 5 to 30 s of
# noise. At 60 s, re-planning costs about 5% *more* than the rule with this fleet. One weakness of
# `"replan"` is that it trusts the morning's plan until it has seen unpunctual cranes. Its first
# trips are therefore slow, and they can cause delay that a rule at top speed avoids.
#
# At every level of noise above zero, hindsight is cheaper than re-planning on at least 29 of the 30
# days. When the tight fleet meets 60 s of noise, re-planning costs about twice as much as
# hindsight, so better forecasts of the crane times could be worth much.

# %% tags=["remove-cell"]
ratio, low, high = estimates("follow, top speed", "nearest")
assert 0.45 < ratio.loc[0, 5] < 0.55 and round(ratio.loc[0, 8], 2) == 0.98
assert high.loc[15, 5] < 1 and low.loc[30, 5] < 1 < high.loc[30, 5]
assert low.loc[15, 8] < 1 < high.loc[15, 8] and (low.loc[60] > 1.4).all()
ratio, low, high = estimates("replan", "follow")
assert (high.loc[15:] < 1).all(axis=None)
ratio, low, high = estimates("replan", "nearest")
assert ratio[5].agg(["min", "max"]).round(2).tolist() == [0.46, 0.69] and (high[5] < 1).all()
assert ratio.loc[5:30, 8].between(0.974, 0.985).all() and (high.loc[5:30, 8] < 1).all()
assert round(ratio.loc[60, 8], 2) == 1.05 and low.loc[60, 8] > 1
ratio, low, high = estimates("replan", "hindsight")
assert round(ratio.loc[60, 5]) == 2
assert (paired_tests("replan", "hindsight").loc[5:, "losses"] >= 29).all()

# %% [markdown]
# ## Does the advantage survive a harder test?
#
# A method can look good merely because its competitor is weak, or because the test suits it. Before
# we trust the advantage of re-planning, we therefore improve the rule and change the kind of error.
#
# ### A tuned rule
#
# The library's rules send an AGV to the station without asking when its slot starts, or how many
# other AGVs are away. Our *tuned rule* chooses tasks as `"nearest"` does, but chooses the moments
# of the swaps with more care, and has its own look-ahead. The rule has five settings. For each
# fleet, we varied one setting at a time and kept the best value. We did this on days 100 to 159, at
# several levels of noise, and we test on days 0 to 29. Testing on the days of the tuning would make
# the rule look better than it is.
#
# The code is in the collapsed cell below. If you are going to do
# [Assignment 1](assignment_rule.py), leave the cell closed until you have finished, because the
# assignment asks you to find such a rule yourself.


# %% tags=["study", "hide-input"]
class RuleSettings(NamedTuple):
    low_charge: float  # an AGV swaps early only below this share of its battery
    tasks_per_battery: float  # the number of tasks for which a full battery is assumed to last
    slot_soon_s: float  # an AGV leaves for the station only if its slot starts this soon
    back_soon_s: float  # an AGV that returns from its swap this soon no longer counts as away
    lookahead_s: float  # a task counts as waiting from this long before its planned time


TUNED = {5: RuleSettings(0.5, 20, 70, 60, 45), 8: RuleSettings(0.3, 15, 70, 60, 15)}


def is_good_time_to_swap(now, agv, settings):
    charge = now.charge(agv)
    tasks_per_agv = len(now.open) / len(now.agvs)
    if charge >= settings.low_charge or tasks_per_agv <= charge * settings.tasks_per_battery:
        return False
    for other in now.agvs.values():
        if other.job == "swap" and other.free_s > now.time_s + settings.back_soon_s:
            return False
    slot_s = now.next_slot_s(agv)
    return slot_s is not None and slot_s <= now.time_s + settings.slot_soon_s


def tuned_rule(now, settings):
    for agv in sorted(now.idle, key=now.charge):
        if is_good_time_to_swap(now, agv, settings):
            return agv, "swap"
    ready = [task for task in now.waiting if task.id in now.ready]
    pairs = [(agv, task) for task in ready or now.waiting for agv in now.idle]
    return min(pairs, key=lambda pair: now.seconds_to(*pair), default=None)


def simulate_tuned_rule(planned, actual):
    settings = TUNED[len(planned.vehicles)]
    rule = partial(tuned_rule, settings=settings)
    return agvlib.simulate(planned, actual, rule, lookahead_s=settings.lookahead_s)


# %% [markdown]
# The first table compares the tuned rule with `"nearest"`, and the second compares re-planning with
# the tuned rule.

# %%
ratios("tuned rule", "nearest")

# %%
ratios("replan", "tuned rule")

# %% [markdown]
# With the tight fleet, the tuned rule costs about 20% to 30% less than `"nearest"`. Re-planning is
# still cheaper than the tuned rule, but it saves 10% to 28% of the total cost, and not one half. At
# 60 s of noise, the interval includes 1, so the saving there may be due to chance. Much of the
# apparent advantage of re-planning therefore came from the poorly timed swaps of `"nearest"`. A
# better rule than ours may reduce the advantage further.
#
# With the ample fleet, tuning gains less than 1%. Re-planning saves about 2% against the tuned rule
# at 5 to 30 s of noise, but costs about 4% *more* at 60 s.
#
# ### Errors that accumulate
#
# So far, each error has been independent of the others. However, a crane that loses a minute on one
# container is probably late for the following containers too. To model this, we let each task
# inherit the error of its crane's previous task, plus a new random step. Such a sequence is called
# a *random walk*. The errors are now small at the start of the day and large at its end. For a fair
# comparison, we choose the size of the steps so that the *root mean square* error (the square root
# of the mean of the squared errors) over the whole day equals the noise, as it did before.


# %% tags=["study"]
def drifting(planned, noise_s, seed):
    rng = np.random.RandomState(seed)
    tasks_per_crane = len(planned.tasks) / CRANES
    step_s = noise_s / np.sqrt((tasks_per_crane + 1) / 2)
    errors_s = np.zeros(CRANES)
    tasks = []
    for number, task in enumerate(planned.tasks):
        crane = number % CRANES  # The generator gives the tasks to the cranes in turn.
        errors_s[crane] += step_s * rng.randn()
        tasks.append(shifted(task, float(errors_s[crane])))
    return planned.replace(tasks=tasks)


# %% [markdown]
# The two tables compare re-planning with `"nearest"` and with the tuned rule under these errors.
# Neither re-planning nor the rules were adapted to them.

# %%
ratios("replan", "nearest", errors="accumulating")

# %%
ratios("replan", "tuned rule", errors="accumulating")

# %% [markdown]
# The main conclusion stays the same. With the tight fleet, re-planning saves about 40%
# against `"nearest"`, and about 20% against the tuned rule. With the ample fleet, it saves about 2%
# or less against either rule, and at 60 s its advantage over the tuned rule is not clear.

# %% tags=["remove-cell"]
ratio, low, high = estimates("tuned rule", "nearest")
assert ratio[5].agg(["min", "max"]).round(1).tolist() == [0.7, 0.8]
assert ratio[8].between(0.99, 1).all()
ratio, low, high = estimates("replan", "tuned rule")
assert ratio[5].agg(["min", "max"]).round(2).tolist() == [0.72, 0.9]
assert (high.loc[:30, 5] < 1).all() and low.loc[60, 5] < 1 < high.loc[60, 5]
assert ratio.loc[5:, 8].round(2).tolist() == [0.98, 0.98, 0.98, 1.04] and low.loc[60, 8] > 1
ratio, low, high = estimates("replan", "nearest", "accumulating")
assert ratio[5].between(0.55, 0.6).all() and (ratio[8].round(2) == 0.98).all()
ratio, low, high = estimates("replan", "tuned rule", "accumulating")
assert (ratio[5].round(1) == 0.8).all() and (high[5] < 1).all()
assert ratio[8].between(0.975, 1).all() and low.loc[60, 8] < 1 < high.loc[60, 8]

planned = terminal(5, 0)
chosen = "agvs == 5 and instance == 0 and noise_s == 30 and method == 'tuned rule'"
np.testing.assert_allclose(
    [
        simulate_tuned_rule(planned, disturb(planned, 30, seed=0)).cost.total
        for disturb in (disturbed, drifting)
    ],
    variant_runs.query(chosen)["total"],
    rtol=1e-6,
)

# %% [markdown]
# ## Does slow driving still pay?
#
# ```{index} safety margin
# ```
#
# We return to independent errors. The morning's plan saves energy by driving slowly wherever there
# is time. The next table compares following that plan at its planned speeds with following the same
# routes at top speed.

# %%
ratios("follow", "follow, top speed", digits=3)

# %% [markdown]
# On a known day, slow driving saves about 3% of the total cost. At 5 s of noise, there is no clear
# saving, and from 15 s, slow driving is clearly more expensive.
#
# The reason is that the cheapest speeds often bring an AGV to its crane in the last seconds of the
# time window. Suppose that a window is planned from 600 s to 660 s, and that the AGV arrives at
# 659 s. If the crane is 10 s early, the window closes at 650 s, and the task is 9 s late. At the
# paper's prices, a few seconds of delay cost more than slow driving saves on a whole trip.
#
# This explanation suggests a remedy. We can plan as if every window closed 40 s sooner than it
# really does. The AGV in the example then arrives by 620 s, and is on time unless the crane is more
# than 40 s early. Time that a plan keeps in reserve like this is called a
# **{term}`safety margin`**. The function `with_margin(planned, margin_s)` in the collapsed cell
# shortens the windows. We use the shorter windows only for planning, and measure delay against the
# real windows. We make such a plan for each day, and again compare its planned speeds with top
# speed on the same routes.


# %% tags=["study", "hide-input"]
def with_margin(planned, margin_s):
    """The same day, but every time window closes `margin_s` seconds sooner."""
    tasks = [task.replace(latest_s=task.latest_s - margin_s) for task in planned.tasks]
    return planned.replace(tasks=tasks)


def further_methods_for(planned):
    """The tuned rule and the plan with a safety margin, as methods for `compare`."""
    plan = morning_plan(with_margin(planned, 40)).replace(instance=planned)
    return {
        "tuned rule": lambda actual, seed: simulate_tuned_rule(planned, actual),
        "margin": lambda actual, seed: agvlib.simulate(plan, actual),
        "margin, top speed": lambda actual, seed: agvlib.simulate(at_top_speed(plan), actual),
    }


# %%
ratios("margin", "margin, top speed", digits=3)

# %% [markdown]
# With the margin, slow driving still saves 1% to 2% of the total cost at 15 s of noise. From 30 s,
# the errors too often exceed the margin, and top speed is clearly cheaper again.
#
# A margin also changes the routes, and that can have a cost of its own. The last table therefore
# compares slow driving on the plan with the margin against top speed on the plan *without* a
# margin.

# %%
ratios("margin", "follow, top speed", digits=3)

# %% [markdown]
# Up to 5 s of noise, slow driving with a margin is clearly the cheaper choice for both fleets. At
# 15 s, it saves 3% to 4% with the ample fleet, whereas the result for the tight fleet is not clear.
# In summary, slow driving can pay under uncertainty if the plan has a safety margin well above the
# typical error. However, the possible saving is a few percent, and the possible loss is much
# larger.

# %% tags=["remove-cell"]
ratio, low, high = estimates("follow", "follow, top speed")
assert ratio.loc[0].between(0.965, 0.977).all() and (high.loc[0] < 0.98).all()
assert (low.loc[5] < 1).all() and (high.loc[5] > 1).all() and (low.loc[15:] > 1).all(axis=None)
ratio, low, high = estimates("margin", "margin, top speed")
assert ratio.loc[15].round(2).tolist() == [0.99, 0.98]
assert (high.loc[:15] < 1).all(axis=None) and (low.loc[30:] > 1).all(axis=None)
ratio, low, high = estimates("margin", "follow, top speed")
assert (high.loc[:5] < 1).all(axis=None) and low.loc[15, 5] < 1 < high.loc[15, 5]
assert 0.96 < ratio.loc[15, 8] < 0.97 and high.loc[15, 8] < 1

# %% [markdown]
# All findings of this chapter are for one simulated terminal and for the paper's prices, under
# which delay is expensive and energy is cheap. The findings also assume that a crane accepts its
# tasks in any order. If it [must work in order](congestion.py), slow driving to a crane is
# expensive even on a day without noise.
#
# ## Re-planning in practice
#
# ### The time that it takes
#
# A policy must decide faster than the terminal works. The table gives the computing time, in
# seconds, for simulating a whole day with 24 AGVs. Re-planning takes much longer than the other
# policies. However, its horizon holds only the next 200 tasks, or ten tasks for each AGV if that is
# more. Its time therefore grows quickly at first, but roughly in proportion to the number of tasks
# once the day is several horizons long.

# %% tags=["hide-input"]
timings = recorded("dispatch_speed")
print("Measured on:", timings.loc[0, "hardware"])
timings.pivot_table("seconds", "policy", "tasks").round(2).add_suffix(" tasks")

# %% [markdown]
# ### Re-planning by hand
#
# You can also take a single step of re-planning yourself, without a simulation. In this example, we
# learn at 600 s that the last task of case S7 is cancelled and that an urgent task is added. We
# pass the old plan to `solve` as its `start`. The function first makes the old plan fit the new
# tasks, which is called {term}`schedule repair`, and then improves it. The argument
# `fixed_before_s` keeps the work that has begun before 600 s as it is.

# %%
old_plan = agvlib.solve(s7, iterations=20_000).schedule
urgent = s7.tasks[0].replace(id="urgent", earliest_s=700, latest_s=760)
changed_day = s7.replace(tasks=[*s7.tasks[:-1], urgent])
repaired = agvlib.solve(changed_day, start=old_plan, fixed_before_s=600, iterations=20_000)
print(*repaired.changes, sep="\n")

# %% [markdown]
# The output lists the differences from the old plan. The line `another AGV` names the tasks that
# have moved to a different AGV, and `another start` names those that start later (+) or earlier
# (−). One new task and one cancellation have moved many other tasks, because `solve` looks for the
# cheapest plan and not for the most similar one.
#
# On the [command line](../book/commands.md#planning-again), the options `--start` and
# `--fixed-before` do the same.
#
# ## Summary
#
# - A policy chooses each action from what is known at that moment. A dispatching rule is a simple
#   policy that does not plan ahead.
# - Rolling-horizon re-optimisation plans the next part of the work, carries out the first
#   decisions, and then plans again with the newest information.
# - In our experiment, a fixed plan loses its advantage over a simple rule when the noise of the
#   crane times reaches half the width of a time window, and sooner with an ample fleet.
# - With a tight fleet, re-planning saves about half of the total cost against a simple rule, but
#   only 10% to 28% against a tuned rule. The choice of the baseline therefore matters greatly. With
#   an ample fleet on a noisy day, a rule is within a few percent of re-planning.
# - Without a safety margin, slow driving stops paying at 5 s of noise. With a margin of 40 s, it
#   saves 1% to 2% of the total cost at 15 s of noise, but loses from 30 s.
#
# ## Further reading
#
# - {cite:t}`egbelu1984` present dispatching rules for AGVs in a factory, and study their effects by
#   simulation.
# - {cite:t}`grunow2007` simulate a container terminal with uncertain handling times. They find that
#   a heuristic which plans ahead clearly outperforms a dispatching strategy taken from
#   manufacturing.
# - {cite:t}`pillac2013` review *dynamic* vehicle routing, in which information arrives while the
#   vehicles are driving. What we call re-planning is *periodic reoptimization* in their terms.
# - {cite:t}`vieira2003` define the terms of rescheduling in factories, and classify its strategies,
#   policies and methods.
#
# ## Exercises
#
# ```{exercise} When to swap
# :label: dispatch-swap
#
# Under `my_rule`, an idle AGV swaps when less than 20% of its battery is left. Use the argument
# `low_charge` to try 0%, 40% and 70% instead, and compare each with 20% on the 30 instances in
# `days`. Why is neither the lowest nor the highest value the best?
# ```
#
# ```{solution-start} dispatch-swap
# :class: dropdown
# ```

# %%
variants = {}
for low_charge in (0.2, 0, 0.4, 0.7):
    variants[f"{low_charge:.0%}"] = as_method(partial(my_rule, low_charge=low_charge))
tests = agvlib.compare(variants, days, seeds=1).against("20%")
tests[["ratio", "low", "high", "better"]].round(2)

# %% tags=["remove-cell"]
assert (tests["better"] == "20%").all()

# %% [markdown]
# All three values are worse than 20%. A swap takes an AGV away for five minutes, plus its wait for
# the slot. An AGV that swaps only when it must may have to leave in the middle of a rush. An AGV
# that swaps early can choose a quiet moment, but it swaps more often, and during each swap a tight
# fleet has too few AGVs.
#
# ```{solution-end}
# ```
#
# ```{exercise} Slow, but with a margin
# :label: dispatch-margin
#
# Is a smaller safety margin enough? With the ample fleet, use `with_margin` to make plans with
# margins of 0, 20 and 40 s for ten days. A search of 10,000 iterations is sufficient. Give each
# plan its real windows back with `plan.replace(instance=planned)`. Then follow each plan with 15 s
# of noise, and compare the costs.
# ```
#
# ```{solution-start} dispatch-margin
# :class: dropdown
# ```

# %%
costs = {}
for day in range(10):
    planned = terminal(8, day)
    actual = disturbed(planned, noise_s=15, seed=day)
    for margin_s in (0, 20, 40):
        plan = agvlib.solve(with_margin(planned, margin_s), iterations=10_000).schedule
        result = agvlib.simulate(plan.replace(instance=planned), actual, "follow")
        costs[margin_s, day] = result.cost.total
costs = pd.Series(costs).unstack().rename_axis("margin (s)")
costs.agg(["median", "max"], axis="columns").round(3)

# %% tags=["remove-cell"]
assert (costs.loc[40] < costs.loc[0]).sum() == 10
assert costs.loc[40].median() < costs.loc[20].median() < costs.loc[0].median()
assert costs.loc[20].median() < (costs.loc[0].median() + costs.loc[40].median()) / 2

# %% [markdown]
# A margin of 20 s removes most of the extra cost, but 40 s has a lower median, and beats the plan
# without a margin on each of the ten days. With 15 s of noise, about one crane time in eleven is
# more than 20 s early, whereas fewer than one in two hundred is more than 40 s early. The margin
# must therefore be well above the standard deviation of the errors.
#
# ```{solution-end}
# ```
#
# ```{exercise} Cancellations
# :label: dispatch-cancel
#
# Cancel each task with a probability of one fifth, and add no noise. Does following the plan suffer
# from cancellations as it did from noise? Compare `"follow"` with `"nearest"` on ten days with the
# tight fleet.
# ```
#
# ```{solution-start} dispatch-cancel
# :class: dropdown
# ```

# %%
costs = {}
for day, planned in enumerate(days[:10]):
    plan = agvlib.solve(planned, iterations=30_000)
    rng = random.Random(day)
    actual = planned.replace(tasks=[task for task in planned.tasks if rng.random() > 0.2])
    for policy in ("follow", "nearest"):
        costs[day, policy] = agvlib.simulate(plan, actual, policy).cost.total
costs = pd.Series(costs).unstack()
costs.agg(["median", "max"]).round(3)

# %% tags=["remove-cell"]
assert costs["follow"].median() < costs["nearest"].median()

# %% [markdown]
# Following the plan remains cheaper than the rule. A cancellation only gives an AGV more time,
# whereas noise takes time away from some tasks.
#
# The terminal learns of a cancellation at the task's planned time, so an AGV may already have set
# off. The model has no trips that lead nowhere. In the simulation, that AGV therefore loses the
# time but not the energy, and continues from the place where it was before.
#
# ```{solution-end}
# ```
