# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Assignment 3: a change to the MIP
#
# A shipping line cares about more than the sum of the delays. It wants two promises: that few
# containers are late at all, and that none is very late. Teach the MIP both.
#
# Read [The MIP](mip.py) first. Download this page as a notebook, change the cell marked *your
# work*, and run it until the self-check passes. It uses HiGHS, so you need no licence. Allow about
# three hours.
#
# ## What to hand in
#
# The notebook, with these in it:
#
# 1. A function `add_promises` that adds two rules to the model: no task is more than `cap_s` late,
#    and at most `most_late` tasks are late at all.
# 2. Those rules in maths, with the reason why your $M$ is large enough, and no larger than need be.
# 3. A figure of the cost as each promise tightens, and your advice on which to offer.
#
# Your model will be marked on other instances and promises. Only the cell of your work is run for
# that, so keep in it all that your function needs.

# %%
from itertools import permutations

import highspy
import numpy as np

import agvlib
from agvlib.book import setup
from agvlib.model.checker import leg_metres

setup()


def report(checks):
    for name, passed in checks.items():
        print("passed: " if passed else "not yet:", name)


# %% [markdown]
# ## The model
#
# This is the chapter's small model: two AGVs, one speed and no batteries. To keep it short, the
# cost is the delay alone, in seconds.


# %%
def day(number):
    """Seven tasks, and the time from the start of each until an AGV can start each other."""
    instance = agvlib.generate(7, 2, 2, 4, seed=number, yard=agvlib.Yard(handling_s=90))
    tasks, t = instance.tasks, {}
    for (i, a), (j, b) in permutations(enumerate(tasks), 2):
        legs = (
            leg_metres(instance, a.origin, a.destination),
            leg_metres(instance, a.destination, b.origin),
        )
        t[i, j] = a.handling_s + np.sum(legs) / 4
    return tasks, t


def least_delay(tasks, t, cap_s, most_late):
    """The optimum, or infinity if the promises cannot be kept."""
    model, nodes = highspy.Highs(), range(len(tasks))
    model.silent()
    horizon_s = max(task.earliest_s for task in tasks) + len(tasks) * max(t.values())
    x, first = model.addBinaries(list(t)), model.addBinaries(len(tasks))
    start = [model.addVariable(task.earliest_s, horizon_s) for task in tasks]
    delay = [model.addVariable(0) for task in tasks]

    model.addConstr(model.qsum(first) <= 2)
    for j in nodes:
        model.addConstr(first[j] + model.qsum(x[i, j] for i in nodes if i != j) == 1)
        model.addConstr(model.qsum(x[j, k] for k in nodes if k != j) <= 1)
        model.addConstr(start[j] <= tasks[j].latest_s + delay[j])
    for i, j in t:
        big_m = horizon_s + t[i, j] - tasks[j].earliest_s
        model.addConstr(start[i] + t[i, j] - start[j] <= big_m * (1 - x[i, j]))
    add_promises(model, delay, cap_s, most_late)

    model.minimize(model.qsum(delay))
    solved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue() if solved else np.inf


# %% [markdown]
# ## Your change
#
# `delay` is the list of the tasks' delay variables. `model.addBinary()` makes a new binary
# variable, and `model.addConstr` adds a constraint.


# %% tags=["answer"]
# Your work
def add_promises(model, delay, cap_s, most_late):
    pass


# %% [markdown]
# ## Self-check
#
# Seven tasks are few enough to try every schedule, which needs no MIP. Your optimum must agree.


# %%
def every_schedule(tasks, t):
    """The tasks' delays, in a row for each order and each place to cut it between the AGVs."""
    rows = []
    for order in permutations(range(len(tasks))):
        for cut in range(1, len(tasks) // 2 + 1):
            starts = []
            for place, j in enumerate(order):
                ready = 0 if place in (0, cut) else starts[-1] + t[order[place - 1], j]
                starts.append(max(ready, tasks[j].earliest_s))
            rows.append([max(s - tasks[j].latest_s, 0) for s, j in zip(starts, order, strict=True)])
    return np.array(rows)


def check_promises(number):
    tasks, t = day(number)
    delays = every_schedule(tasks, t)
    worst, late, total = delays.max(axis=1), (delays > 0).sum(axis=1), delays.sum(axis=1)
    promises = {
        "with no promise, the optimum is unchanged": (3000, len(tasks)),
        "the tightest cap that can be kept": (worst.min() + 1, len(tasks)),
        "a cap that cannot be kept": (worst.min() - 1, len(tasks)),
        "the fewest late tasks that can be promised": (3000, late.min()),
        "fewer late tasks than that": (3000, late.min() - 1),
        "both promises at once": (worst[late == late.min()].min() + 1, late.min()),
    }
    return {
        name: np.isclose(
            least_delay(tasks, t, float(cap_s), int(most)),
            total[(worst <= cap_s) & (late <= most)].min(initial=np.inf),
            atol=0.1,
        )
        for name, (cap_s, most) in promises.items()
    }


checks = check_promises(8)
report(checks)
