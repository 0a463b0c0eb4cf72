# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Labelling algorithms and branch-and-price
#
# ## Overview
#
# The [previous chapter](bounds.py) computed a {term}`lower bound` by {term}`column generation`, and
# left two questions open. First, every round must solve the {term}`pricing problem`, which asks for
# the best route of one AGV. How can we find that route when the AGV has a battery, swaps and a
# choice of speeds? Second, a gap remained between the bound and our schedule. How can we close it?
#
# This chapter answers the first question with a labelling algorithm, and the second with
# branch-and-price and route enumeration. Together, these methods prove that a small schedule is
# optimal. For a large schedule, they tell a terminal how much a better method could still save.
#
# ### Learning goals
#
# After this chapter, you should be able to:
#
# - solve a small pricing problem by hand with labels and dominance;
# - use completion bounds to avoid extending most labels;
# - decide whether a simplification of the pricing problem keeps a lower bound valid;
# - explain how branch-and-price and route enumeration close an optimality gap;
# - obtain a bound from the library, and interpret the gap that remains.

# %% tags=["hide-input"]
import heapq
from collections import namedtuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import linprog

import agvlib
from agvlib.book import setup
from agvlib.book.experiments.results import recorded, with_family_and_size
from agvlib.extras.bounds import lagrangian_bound, quick_bound, size_limits, strong_bound
from agvlib.model.energy import energy_kwh

setup()
BLUE, ORANGE, PALE_BLUE = "#0072B2", "#D55E00", "#CDE6F5"


def draw_graph(places, arcs, highlighted=(), height=3.0, text_at=0.5):
    """Draw nodes at the given places, and arrows with a text on each."""
    _, ax = plt.subplots(figsize=(5.2, height))
    centred = {"ha": "center", "va": "center", "size": 12}
    nodes = {}
    for name, place in places.items():
        box = {"boxstyle": "round,pad=0.4", "fc": PALE_BLUE}
        nodes[name] = ax.text(*place, name, **centred, bbox=box)
    for (tail, head), text in arcs.items():
        arrow = {"arrowstyle": "-|>", "color": "grey", "lw": 1.2}
        arrow |= {"patchA": nodes[tail].get_bbox_patch(), "patchB": nodes[head].get_bbox_patch()}
        if (tail, head) in highlighted:
            arrow |= {"color": BLUE, "lw": 2.8}
        ax.annotate("", places[head], places[tail], arrowprops=arrow)
        place = (1 - text_at) * np.array(places[tail]) + text_at * np.array(places[head])
        ax.text(*place, text, **centred, bbox={"fc": "white", "ec": "none", "pad": 1})
    ax.update_datalim(list(places.values()))
    ax.margins(0.12)
    ax.autoscale_view()
    ax.set_axis_off()
    return ax


# %% [markdown]
# ## The pricing problem as a shortest path problem
#
# Recall that column generation gives each task a {term}`dual value`, which we can read as a payment
# for doing the task. The *value* of a route is its cost, minus the dual values of its tasks, plus
# the prices of its swaps. The pricing problem asks for the route with the least value.
#
# We can draw this problem as a graph whose nodes are the AGV's start and the tasks. An arc stands
# for driving to a task and doing it. The arc's value is the cost of this work minus the task's dual
# value, so it is often negative. The arc also uses energy. In the following small example, the
# battery holds 8 kWh, there are no swaps, and a route may end at any node.

# %%
BATTERY_KWH = 8
ARCS = {  # (from, to): (value, energy in kWh)
    ("start", "T1"): (-3, 4),
    ("start", "T2"): (-2, 2),
    ("start", "T3"): (-1, 3),
    ("T1", "T4"): (-3, 3),
    ("T2", "T4"): (-2, 3),
    ("T3", "T4"): (-2, 3),
    ("T4", "T5"): (-3, 3),
}

# %% tags=["hide-input"] mystnb={"image": {"alt": "A graph in which arcs lead from the start to T1, T2 and T3, from each of these to T4, and from T4 to T5. Each arc shows a value and an energy. The route through T2, T4 and T5 is highlighted."}, "figure": {"caption": "A small pricing problem. Each arc shows its value and its energy. The thick arcs form the best route for a battery of 8 kWh."}}
places = {"start": (0, 3), "T1": (-1, 2), "T2": (0, 2), "T3": (1, 2), "T4": (0, 1), "T5": (0, 0)}
texts = {arc: f"−{-value}, {kwh} kWh" for arc, (value, kwh) in ARCS.items()}
ax = draw_graph(places, texts, [("start", "T2"), ("T2", "T4"), ("T4", "T5")], height=4)
ax = ax.set(xlim=(-1.1, 1.1), ylim=(-0.2, 3.2))

# %% [markdown]
# Without the battery, we would simply look for the shortest path, with the values as lengths. That
# path is T1, T4, T5, with the value −9. But this path needs 10 kWh, so the AGV cannot drive it. A
# quantity that accumulates along a path and has a limit, such as energy or time, is called a
# *resource*. The pricing problem is therefore a *shortest path problem with resource constraints*
# {cite:p}`irnich2005`.
#
# ## Labels and dominance
#
# ```{index} labelling algorithm
# ```
#
# ```{index} label
# ```
#
# An ordinary shortest path algorithm keeps only the best path to each node. Here that is not
# enough, because the path with the best value may have used too much energy to go on. We therefore
# keep several paths to each node, as we did for [speed control](decoding.py). A **{term}`label`**
# records one partial route, with its last node, its value and the energy that it has used. A
# **{term}`labelling algorithm`** begins with one *empty label* at the start node, whose value and
# energy are zero. It *extends* a label by making a new label for each arc that leaves the label's
# node, if the battery allows that arc.
#
# In the example, three labels reach T4.
#
# | partial route | value | energy (kWh) |
# | --- | --- | --- |
# | T1, T4 | −6 | 7 |
# | T2, T4 | −4 | 5 |
# | T3, T4 | −3 | 6 |
#
# ```{index} dominance
# ```
#
# Compare the last two labels. The label through T2 has a lower value, and it has also used less
# energy. Whatever the label through T3 can do next, the label through T2 can do as well, with a
# better result. We say that the label through T2 **{term}`dominates <dominance>`** the label
# through T3, and we discard the dominated label.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Three labels plotted by energy and value. The label through T3 lies in the shaded region above and to the right of the label through T2. The label through T1 has the lowest value and the highest energy."}, "figure": {"caption": "The three labels at T4. A label dominates everything above it and to its right, which is the shaded region."}}
fig, ax = plt.subplots(figsize=(5.2, 3))
ax.fill([5, 7, 7, 8.5, 8.5, 5], [-4, -4, -6, -6, -2, -2], color="#EEEEEE")
ax.plot([5, 7], [-4, -6], "o", color=BLUE, markersize=9)
ax.plot(6, -3, "X", color=ORANGE, markersize=10)
ax.text(5, -4.5, "through T2", ha="center", size=12)
ax.text(7, -6.5, "through T1", ha="center", size=12)
ax.text(6.12, -3, "through T3: dominated", va="center", size=12)
ax.set(xlabel="energy used (kWh)", ylabel="value", xlim=(4, 8.5), ylim=(-7, -2))
ticks = ax.set_xticks(range(4, 9))

# %% [markdown]
# Neither of the first two labels dominates the other, so we keep both. The label through T1 cannot
# be extended to T5, because it would need $7 + 3 = 10$ kWh. The label through T2 can be extended,
# and reaches T5 with 8 kWh and the value −7. The best route is therefore T2, T4, T5.
#
# In the real problem, time is a second resource, because an AGV that arrives later causes more
# delay. In general, one label dominates another label at the same task if it is no later, has used
# no more energy, and has no higher value.
#
# ## Completion bounds
#
# ```{index} completion bound
# ```
#
# Dominance compares only labels at the same node, and a large instance still has very many labels.
# We could discard more of them if we knew how much the rest of a route can gain at best. A
# **{term}`completion bound`** is a lower bound on the value of the rest of a route. We compute it
# from a {term}`relaxation`, which is an easier problem with fewer rules.
#
# In the example, let us ignore the battery, and work backwards from T5. Nothing follows T5, so its
# completion bound is 0. From T4, the best continuation has the value −3. From T1 it has the value
# $-3 - 3 = -6$, and from T2 or T3 it has the value $-2 - 3 = -5$.
#
# A label's value plus the completion bound of its node is the *label's bound*. No route that begins
# with the label can have a value below the label's bound. We call a label *waiting* if it has been
# made but not yet extended. We always extend the waiting label with the lowest bound, because it is
# the most promising one. This rule is known as the A\* algorithm {cite:p}`hart1968`. After the
# empty label, the labels are taken in the following order. A route may end at any node, so each
# label is also a complete route. The last column gives the least value of the labels that have been
# taken so far.
#
# | step | label | value | label's bound | best route so far |
# | --- | --- | --- | --- | --- |
# | 1 | T1 | −3 | −9 | −3 |
# | 2 | T1, T4 | −6 | −9 | −6 |
# | 3 | T2 | −2 | −7 | −6 |
# | 4 | T2, T4 | −4 | −7 | −6 |
# | 5 | T2, T4, T5 | −7 | −7 | −7 |
#
# After step 5, only the label at T3 is waiting. Its bound is $-1 - 5 = -6$, so it cannot lead to a
# better route than the one with the value −7. We can stop without ever extending it.

# %% tags=["hide-input"] mystnb={"image": {"alt": "A tree of labels with their bounds. The branch through T1 has the bound minus 9 but ends at T4 because of the battery. The branch through T2 has the bound minus 7 and reaches T5. The label at T3 has the bound minus 6 and is not extended."}, "figure": {"caption": "The labels that the algorithm makes, each with its bound. The completion bound makes it unnecessary to extend the label at T3."}}
places = {
    "start": (0, 3),
    "T1: −9": (-1, 2),
    "T2: −7": (0, 2),
    "T3: −6": (1, 2),
    "T4: −9": (-1, 1),
    "T4: −7": (0, 1),
    "T5: −7": (0, 0),
}
best_arcs = [("start", "T2: −7"), ("T2: −7", "T4: −7"), ("T4: −7", "T5: −7")]
other_arcs = [("start", "T1: −9"), ("T1: −9", "T4: −9"), ("start", "T3: −6")]
ax = draw_graph(places, dict.fromkeys(best_arcs + other_arcs, ""), best_arcs, height=3.2)
ax.text(-1, 0.65, "too little energy\nfor T5", ha="center", va="top", size=12, color=ORANGE)
ax.text(1, 1.65, "cannot beat −7", ha="center", va="top", size=12, color=ORANGE)
ax = ax.set(xlim=(-1.5, 1.5), ylim=(-0.3, 3.3))

# %% [markdown]
# Here is the whole algorithm in plain Python. The module `heapq` keeps the waiting labels in a
# queue, from which it always returns the label with the lowest bound.

# %%
Label = namedtuple("Label", "bound value kwh route")
COMPLETION_BOUNDS = {"start": -9, "T1": -6, "T2": -5, "T3": -5, "T4": -3, "T5": 0}


def dominates(one, other):
    is_at_same_node = one.route[-1] == other.route[-1]
    return is_at_same_node and one.value <= other.value and one.kwh <= other.kwh


def find_best_route(battery_kwh):
    """Return the best label, and all labels that were extended."""
    best = Label(COMPLETION_BOUNDS["start"], value=0, kwh=0, route=("start",))
    waiting = [best]
    extended = []
    while waiting:
        label = heapq.heappop(waiting)
        if label.bound >= best.value:
            break  # No waiting label can lead to a better route.
        if any(dominates(other, label) for other in extended):
            continue
        extended.append(label)
        if label.value < best.value:
            best = label

        for (tail, head), (arc_value, arc_kwh) in ARCS.items():
            kwh = label.kwh + arc_kwh
            if tail == label.route[-1] and kwh <= battery_kwh:
                value = label.value + arc_value
                bound = value + COMPLETION_BOUNDS[head]
                heapq.heappush(waiting, Label(bound, value, kwh, (*label.route, head)))
    return best, extended


best, extended = find_best_route(BATTERY_KWH)
print(f"The best route is {', '.join(best.route)}, with the value {best.value}.")


# %% tags=["remove-cell"]
def least_value(node, kwh_left, rounded=lambda kwh: kwh):
    """Try every route."""
    values = [0]
    for (tail, head), (value, kwh) in ARCS.items():
        if tail == node and rounded(kwh) <= kwh_left:
            values.append(value + least_value(head, kwh_left - rounded(kwh), rounded))
    return min(values)


assert all(find_best_route(kwh)[0].value == least_value("start", kwh) for kwh in range(12))
assert all(least_value(node, np.inf) == bound for node, bound in COMPLETION_BOUNDS.items())
steps = [(label.value, label.bound) for label in extended[1:]]
assert steps == [(-3, -9), (-6, -9), (-2, -7), (-4, -7), (-7, -7)]
assert least_value("start", 8, lambda kwh: kwh - kwh % 2) == -9
assert least_value("start", 8, lambda kwh: kwh + kwh % 2) == -6

# %% [markdown]
# ## One battery cycle at a time
#
# A real route may include swaps, and may be far too long for a labelling algorithm. However, a swap
# lets us cut the route into pieces. A swap takes one {term}`period` of the station's timetable. At
# the end of that period, the AGV is at the station with a full battery, whatever it did before. The
# best way to continue therefore depends only on the period.
#
# ```{index} battery cycle
# ```
#
# The part of a route between two swaps is called a **{term}`battery cycle`**. So are the parts
# before the first swap and after the last one. The library runs its labelling algorithm on only one
# battery cycle at a time. It works from the last period back to the first, so that the value of the
# rest of the route is already known whenever a cycle ends with a swap. The next figure shows an
# example with two periods.

# %% tags=["hide-input"] mystnb={"image": {"alt": "A graph with a start, swaps in periods 1 and 2, and an end. Each arc is a battery cycle with a value. The best route goes from the start to the swap in period 2, and from there to the end."}, "figure": {"caption": "A route as a chain of battery cycles. Each arc shows the value of the best battery cycle between its two nodes, including the price of the swap that ends the cycle."}}
places = {"start": (0, 0), "swap in\nperiod 1": (1, 1), "swap in\nperiod 2": (1, -1), "end": (2, 0)}
start, swap_1, swap_2, end = places
cycles = {
    (start, swap_1): "−1",
    (start, swap_2): "−4",
    (start, end): "−6",
    (swap_1, swap_2): "−2",
    (swap_1, end): "−4",
    (swap_2, end): "−3",
}
ax = draw_graph(places, cycles, [(start, swap_2), (swap_2, end)], height=3.4, text_at=0.36)

# %% [markdown]
# After a swap in period 2, the rest of the route has the value −3. After a swap in period 1, the
# AGV can either finish without another swap, for −4, or swap again in period 2, for $-2 - 3 = -5$.
# The better choice is −5. From the start, the AGV therefore has three choices: no swap for −6,
# period 1 for $-1 - 5 = -6$, or period 2 for $-4 - 3 = -7$. The best route swaps once, in period 2.
#
# The columns of the library's {term}`master problem`, the linear program of column generation, are
# also battery cycles rather than whole routes. Additional constraints join the cycles together: for
# each period, the number of cycles that end with a swap in that period must equal the number that
# begin after it.
#
# ## Why every simplification must be a relaxation
#
# Even for one battery cycle, solving the pricing problem exactly is too slow, so the library
# simplifies it. We must be careful here. The {term}`Lagrangian bound` adds up the least route value
# of each AGV. If we report a value that is too low, the bound becomes weaker but remains true. If
# we report a value that is too high, the bound may exceed the optimal cost, and our proof is wrong.
# Every simplification must therefore be a relaxation: it may underestimate the value of a route,
# but never overestimate it.
#
# ### Rounding time and energy down
#
# Suppose that we count energy only in steps of 2 kWh in the small example, where the true least
# value is −7. If we round each arc's energy *up*, the best route seems to need $2 + 4 + 4 = 10$
# kWh. We would reject that route and report −6, which is too high. If we round *down*, every
# feasible route remains feasible. The route T1, T4, T5 now seems feasible too, with $4 + 2 + 2 = 8$
# kWh, so we report −9. That answer is too low, but it is safe.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Stacked bars of the energy of two routes, against a battery of 8 kWh. The route T2, T4, T5 fits exactly, but not when rounded up. The route T1, T4, T5 does not fit, but fits when rounded down."}, "figure": {"caption": "Rounding up loses a real route, and can make the bound wrong. Rounding down admits an impossible route, and only makes the bound weaker. The dashed line is the battery's limit."}}
roundings = {
    "T2, T4, T5 (value −7)": {"exact": [2, 3, 3], "rounded up": [2, 4, 4]},
    "T1, T4, T5 (value −9)": {"exact": [4, 3, 3], "rounded down": [4, 2, 2]},
}
fig, panels = plt.subplots(2, figsize=(5.2, 3.4), sharex=True)
for ax, (title, versions) in zip(panels, roundings.items(), strict=True):
    for name, energies in versions.items():
        lefts = np.cumsum(energies) - energies
        bars = ax.barh([name] * 3, energies, left=lefts, color=PALE_BLUE, edgecolor=BLUE)
        behind = {"fc": PALE_BLUE, "ec": "none", "pad": 1}
        ax.bar_label(bars, energies, label_type="center", size=12, bbox=behind)
    ax.axvline(BATTERY_KWH, color="black", linestyle="--")
    ax.set_title(title, size=12)
    ax.invert_yaxis()
text = panels[1].set_xlabel("energy (kWh)")

# %% [markdown]
# The library therefore rounds down when it computes its completion bounds. It counts time in steps
# of a few seconds, called *ticks*, and rounds each time down to a whole tick. It also rounds the
# used energy down to one of a fixed number of *levels*. The combinations of a task, a tick and a
# level form a *grid*. {term}`Dynamic programming <dynamic programming>` then fills the grid with
# completion bounds, from late times back to early ones.
#
# The completion bound of the AGV's start is itself a lower bound on the value of every route. The
# grid alone would therefore give a valid bound, but a weak one when the AGVs are short of time.
# Rounding gives an AGV a little extra time at every task, and these small errors add up along a
# route. The labels therefore keep their exact time and energy, and use the grid only for completion
# bounds.
#
# ### Mixing two speeds
#
# A real AGV must drive through each area of the terminal at one of a few speeds. Suppose that it
# has 50 s for 120 m. At 2 m/s it would need 60 s, so it must drive at 3 m/s and arrive after 40 s.
# The relaxation lets the AGV drive 60 m at each of the two speeds. The AGV then needs exactly
# $30 + 20 = 50$ s, and uses less energy. Every real choice of speed is still allowed, so this is a
# relaxation. Its advantage is that a label need not be copied for every combination of speeds.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Energy against time for 120 metres at 2, 3 and 4 metres a second. The real choices are three points, and the mixtures are the straight lines between them. At 50 seconds, the mixture uses less energy than driving at 3 metres a second."}, "figure": {"caption": "An empty drive of 120 m. A real AGV must choose one of the dots. The relaxation may choose any point on the line."}}
speeds = np.array([4, 3, 2])
energies_wh = np.array([1000 * energy_kwh(agvlib.Parameters(), 120, speed) for speed in speeds])
fig, ax = plt.subplots(figsize=(5.2, 2.8))
ax.plot(120 / speeds, energies_wh, "o-", color=BLUE, markersize=8)
beside = {"xytext": (6, 6), "textcoords": "offset points", "size": 12}
for speed, energy_wh in zip(speeds, energies_wh, strict=True):
    ax.annotate(f"{speed} m/s", (120 / speed, energy_wh), **beside)
mixture = (50, energies_wh[1:].mean())
ax.plot(*mixture, "D", color=ORANGE, markersize=8)
ax.annotate("60 m at each", mixture, **beside)
ax.margins(y=0.2)
ax = ax.set(xlabel="time (s)", ylabel="energy (Wh)", xlim=(27, 68))

# %% [markdown]
# ### Repeating a task, and overdrawing the battery
#
# A label does not record which tasks it has done, so a route may do a task twice. If we forbade
# this, two labels that had done different tasks would have different tasks left. One could then
# seldom dominate the other, and we would have to keep far more labels. Allowing repeated tasks only
# adds routes, so it is a relaxation.
#
# A late AGV normally drives at top speed. However, if its battery is low, it may be better to drive
# more slowly and be later still, because the saved energy may avoid a swap. Trying all those speeds
# would take too long, but simply forbidding them would remove real routes.
#
# The library therefore keeps a late AGV at top speed, but lets it *overdraw* its battery, which
# means using more energy than the battery holds. The AGV pays for each overdrawn kWh. The price is
# no higher than the cost of saving that kWh by slowing down. The AGV thus never pays more than it
# would in reality, so this is a relaxation as well.
#
# ### Limiting the number of labels
#
# To limit the running time, the library extends only a fixed number of labels at each task. Simply
# forgetting the other labels would not be safe. With a limit of one label in the small example, the
# label T1, T4 is extended first, and the label T2, T4 is dropped. The best route that we find then
# has the value −6, which is too high.
#
# The remedy is to remember the bound of every dropped label. The dropped label T2, T4 has the bound
# −7, so none of the routes that we have lost can have a value below −7. We report the lower of the
# two numbers, −7, which is safe.
#
# We can watch the grid and the limit work together on the main example of the previous chapter,
# which has 12 tasks, 3 AGVs and small batteries. The table shows the Lagrangian bound when every
# task has the dual value 0.1. Each row is a grid, and each column is a limit on the labels per
# task. Like all real costs in this chapter, the bounds are in {term}`CNY` (Chinese yuan).

# %%
instance = agvlib.generate(12, 3, 3, 6, seed=2, robots=1, yard=agvlib.Yard(threshold_kwh=2.5))

bounds = pd.DataFrame().rename_axis(index="tick and levels", columns="labels per task")
for tick_s, levels in [(16, 16), (4, 64), (1, 256)]:
    for limit in (1, 4, 1000):
        bounds.loc[f"{tick_s} s, {levels} levels", limit] = lagrangian_bound(
            instance, task_duals=0.1, tick_s=tick_s, battery_levels=levels, labels_per_task=limit
        )
bounds.round(4)

# %% tags=["remove-cell"]
assert np.ptp(bounds[1000]) < 1e-3 and np.ptp(bounds.iloc[-1]) < 1e-3
assert bounds.iloc[0, 0] < bounds.iloc[0, 1] < bounds.iloc[0, 2]

# %% [markdown]
# All nine numbers are valid lower bounds, although a negative bound tells us nothing. Even the
# highest is weak, because we chose the dual values arbitrarily. With the coarse grid of the first
# row, a low limit gives a weak bound, because the dropped labels have weak completion bounds. With
# a fine grid, one label for each task is enough here. With enough labels, the grid no longer
# changes the result, and affects only the running time.
#
# ## Branch-and-price
#
# Even with the best dual values a gap usually remains, because the master problem may choose
# fractions of routes. Recall the toy problem of the previous chapter, with three tasks and these
# six routes. The name of a route lists its tasks.
#
# | route | R1 | R2 | R3 | R12 | R23 | R13 |
# | --- | --- | --- | --- | --- | --- | --- |
# | cost | 6 | 6 | 6 | 7 | 8 | 9 |
#
# The master problem takes half of each of R12, R23 and R13, at a cost of 12. This solution does T1
# and T2 together with the weight one half, in R12, and separately with the other half, in R13 and
# R23. In a real schedule the two tasks are either on the same route or on different routes. We can
# therefore divide the schedules into two groups, and compute a bound for each group. This step is
# called *branching*. Repeated branching makes a tree, so in this section a *node* means one such
# group of schedules.
#
# - If T1 and T2 are together, only R12 and R3 remain. The master problem uses both, and costs 13.
#   This solution has no fractions, so it is a real schedule.
# - If T1 and T2 are apart, R12 is forbidden. The master problem uses R1 and R23, and costs 14.
#
# Every schedule belongs to one of the two nodes, so the lower of their bounds, 13, is valid for all
# schedules. We also have a schedule that costs 13, and therefore this schedule is optimal.

# %% tags=["hide-input"] mystnb={"image": {"alt": "A tree whose root, all schedules, has the bound 12. The child with T1 and T2 together has the bound 13 and gives a real schedule. The child with T1 and T2 apart has the bound 14 and is discarded."}, "figure": {"caption": "Branch-and-price on the toy. One branching raises the lower bound from 12 to 13."}}
places = {
    "all schedules: bound 12\nhalf of R12, R23 and R13": (0, 1),
    "bound 13\nR12 and R3\noptimal": (-1, 0),
    "bound 14\nR1 and R23\ndiscarded": (1, 0),
}
root, together, apart = places
branches = {(root, together): "T1, T2 together", (root, apart): "T1, T2 apart"}
ax = draw_graph(places, branches, [(root, together)], text_at=0.45)
ax = ax.set(xlim=(-1.5, 1.5), ylim=(-0.3, 1.2))

# %% tags=["remove-cell"]
toy_routes = np.array([[1, 0, 0, 1, 0, 1], [0, 1, 0, 1, 1, 0], [0, 0, 1, 0, 1, 1]])
toy_costs = np.array([6, 6, 6, 7, 8, 9])


def toy_master(kept, **options):
    return linprog(toy_costs[kept], A_eq=toy_routes[:, kept], b_eq=np.ones(3), **options)


assert np.isclose(toy_master([2, 3]).fun, 13) and np.isclose(toy_master([0, 1, 2, 4, 5]).fun, 14)
assert list(toy_costs - np.array([4, 3, 5]) @ toy_routes) == [2, 3, 1, 0, 0, 0]
assert not toy_master([3, 4, 5], integrality=1).success
assert np.isclose(toy_master([2, 3, 4, 5], integrality=1).fun, 13)

# %% [markdown]
# ```{index} branch-and-price
# ```
#
# This procedure is {term}`branch-and-bound`, which we met in the [chapter on the MIP](mip.py), with
# one difference. The best routes for a node may not have been generated yet, so we must run column
# generation again at every node. The combination is called **{term}`branch-and-price`**
# {cite:p}`barnhart1998`.
#
# The pricing problem must obey the decisions of its node, or it would generate the forbidden routes
# again. We therefore branch on properties that a labelling algorithm can handle easily. The library
# has three kinds of branching.
#
# - It branches on the number of swaps in a range of periods. If the fractional solution of the
#   master problem has 2.5 swaps there, one node allows at most 2, and the other requires at
#   least 3.
# - It branches on whether one AGV has made its first swap by a certain period.
# - It branches on whether one task starts before or after a certain time.
#
# Let us return to the main example. We first call `solve` with `bound=True`, which proves the
# optimum by a method that the next section explains. We can then compare each bound with that
# optimum. Next we run column generation. Its bound differs slightly from the bound of the previous
# chapter, because we now give it a better upper bound, which changes its steps.
#
# The table shows when each AGV makes its first swap in the solution of the master problem. Each row
# adds up to 1, and the periods are numbered from 0.

# %%
result = agvlib.solve(instance, iterations=100, bound=True)
optimum = result.cost.total
strong = strong_bound(instance, upper_bound=optimum)
print(f"Column generation gives {strong.bound:.4f}, and the optimum is {optimum:.4f}.")

# %% tags=["hide-input"]
first_swaps = pd.DataFrame(
    strong.first_swaps,
    index=[vehicle.id for vehicle in instance.vehicles],
    columns=[*(f"period {period}" for period in range(instance.station.periods)), "never"],
)
first_swaps.loc[:, first_swaps.sum() > 0.005].round(2)

# %% tags=["remove-cell"]
assert result.status == "optimal"
assert np.allclose(first_swaps.loc["AGV1", ["period 1", "never"]], [2 / 3, 1 / 3], atol=0.01)

# %% [markdown]
# For AGV1, the master problem combines two thirds of a route that swaps in period 1 with one third
# of a route that never swaps. No real schedule can do that, so we could branch on whether AGV1 has
# swapped by period 1. The library tries a few possible branchings on the master problem, and
# chooses the one that raises the costs of both new nodes most. It always works on the node with the
# lowest bound, because the bound for the whole problem is the lowest bound of any node.

# %% tags=["hide-input"] mystnb={"image": {"alt": "The lower bound rises in steps over about 400 rounds, from 0.88 to just below the optimum of 1.003."}, "figure": {"caption": "Branch-and-price on the main example. It closes nearly all of the gap that column generation has left."}}
branch_bounds = strong.branch(rounds=500)
fig, ax = plt.subplots(figsize=(5.2, 3.2))
ax.axhline(optimum, color="black", linestyle="--", label="optimum")
ax.plot(branch_bounds, color=BLUE, label="lowest bound of any node")
ax.legend(loc="lower right")
ax = ax.set(xlabel="rounds of column generation, in all nodes", ylabel="cost (CNY)")

# %% tags=["remove-cell"]
assert strong.bound < 0.99 * optimum < branch_bounds[-1] < optimum

# %% [markdown]
# The bound ends just below the optimum. The library's branch-and-price seldom reaches the optimum
# exactly, because its pricing problem is a relaxation that still mixes speeds at every node.
#
# ## Route enumeration
#
# On a small instance, there is another way to close the gap, and this way is exact. It uses the
# {term}`reduced cost` of a route, which is the route's cost minus the dual values of what it uses.
# In the toy, the final dual values of the three tasks were 4, 3 and 5, and they give the following
# reduced costs.

# %% tags=["hide-input"] mystnb={"image": {"alt": "The reduced costs of the toy's six routes. R12, R23 and R13 have 0, R3 has 1, R1 has 2 and R2 has 3. A shaded band marks those of at most 1."}, "figure": {"caption": "The reduced costs of the toy's routes. A schedule that costs at most 13 can use only routes within the margin of 1."}}
reduced_costs = {"R12": 0, "R23": 0, "R13": 0, "R3": 1, "R1": 2, "R2": 3}
fig, ax = plt.subplots(figsize=(5.2, 2.6))
ax.axhspan(-0.3, 1, color=PALE_BLUE)
ax.plot(list(reduced_costs), list(reduced_costs.values()), "o", color=BLUE, markersize=9)
ax.text(0, 0.5, "within the margin", size=12)
ax = ax.set(xlabel="route", ylabel="reduced cost", ylim=(-0.3, 3.3), yticks=[0, 1, 2, 3])

# %% [markdown]
# A schedule does each task once, so its cost is $4 + 3 + 5 = 12$ plus the reduced costs of its
# routes. For example, R12 and R3 cost $12 + 0 + 1 = 13$. No reduced cost is negative. Therefore a
# schedule that exceeds the bound by at most some *margin* $\delta$ can use only routes whose
# reduced cost is at most $\delta$.
#
# ```{index} route enumeration
# ```
#
# **{term}`Route enumeration <route enumeration>`** lists all those routes, and solves the
# {term}`set partitioning` problem over them with whole routes only {cite:p}`baldacci2008`. If the
# margin is small, the list is short, and a MIP solver can solve this problem quickly. If the best
# choice is within the margin, it is optimal. Otherwise, the lower bound rises by the margin. The
# toy shows both outcomes.
#
# - With $\delta = 0.5$, the list contains R12, R23 and R13. No choice of these does each task
#   exactly once. No schedule is therefore within the margin, and the lower bound rises to 12.5.
# - With $\delta = 1$, the list also contains R3, and the best choice costs 13. This schedule is
#   within the margin, so any cheaper schedule would use only routes on the list, and we would have
#   found it. The schedule is therefore optimal.
#
# The library enumerates battery cycles rather than whole routes. A cycle begins at an AGV's start
# or after a swap. To find the reduced cost of a cycle, we compare two routes from that point: the
# best route that begins with this cycle, and the best route of all. The reduced cost is the
# difference between their values. Each listed cycle is given real speeds, without mixing, so the
# solution is a real schedule. This is how `bound=True` proved the optimum above. The result's line
# `proof` names the method, and calls a battery cycle a *shift*.

# %%
result

# %% tags=["hide-input"] mystnb={"image": {"alt": "Gantt chart of the optimal schedule of the main example, with three AGVs, twelve tasks and two swaps."}, "figure": {"caption": "The optimal schedule of the main example. Even this schedule has five late tasks."}}
fig, ax = plt.subplots(figsize=(5.6, 3))
ax = agvlib.plot_gantt(result.schedule, ax)

# %% tags=["remove-cell"]
searched = agvlib.solve(instance, iterations=100).cost.total
assert [round(cost, 2) for cost in (searched, optimum, strong.bound)] == [1.17, 1.00, 0.88]
assert result.proof == "MIP over whole shifts"

# %% [markdown]
# We can now answer the question that the previous chapter left open. The short search found a
# schedule that cost 1.17, column generation gave a bound of 0.88, and the optimum is 1.00. Both the
# schedule and the bound were therefore responsible for a large part of the gap. Enumeration has not
# only raised the bound, but has also found a better schedule.
#
# The call `agvlib.solve(instance, method="mip")` also uses enumeration. It does so when its solver
# makes too little progress on [the compact formulation](mip.py), as happens on the case S3.
#
# ## How strong are the bounds?
#
# The option `bound=True` always begins with the assignment bound of the previous chapter. What it
# does next depends on the size of the instance. If enumeration finds too many battery cycles, the
# library branches instead.

# %% tags=["hide-input"]
limits = size_limits()
print(f"Up to {limits['enumeration_tasks']} tasks: column generation, then enumeration.")
print(f"Up to {limits['strong_bound_tasks']} tasks: column generation, then branching.")
print("With more tasks: only the assignment bound.")
print(f"With over {limits['battery_periods']} periods, batteries are ignored.")

# %% [markdown]
# The next figure shows recorded runs of the search with `bound=True` on the paper's 21 cases, which
# are small (S), medium (M) or large (L). Each case comes in two families. In the {term}`punctual`
# family, a good schedule usually has almost no delay. In the {term}`busy` family, the tasks take
# longer, and delay is often a large part of the cost.
#
# In most punctual cases, nearly all of the cost is the {term}`floor`, the cost of carrying the
# containers at the lowest speed, which every bound includes. Even a weak bound therefore leaves a
# small gap as a share of the total cost. The figure applies a harder test. It divides each gap by
# the schedule's {term}`avoidable cost`, which is the total minus the floor.

# %% tags=["hide-input"] mystnb={"image": {"alt": "The gap left by the assignment bound and by the full method on each of the 21 cases in two families. The assignment bound leaves most of a busy case's avoidable cost open. The full method leaves no gap on small cases, and a much smaller gap on the others."}, "figure": {"caption": "The gap that each bound leaves, as a share of the schedule's avoidable cost. Lower is better."}}
proofs = recorded("table4").query("prove")
proofs["quick"] = [quick_bound(agvlib.case(name)) for name in proofs["case"]]
proofs = with_family_and_size(proofs)
proofs["assignment bound"] = 100 * (proofs["total"] - proofs["quick"]) / proofs["avoidable"]
proofs["full method"] = 100 * (proofs["total"] - proofs["bound"]) / proofs["avoidable"]

fig, panels = plt.subplots(2, figsize=(5.4, 5.2), sharex=True, sharey=True)
for ax, (family, rows) in zip(panels, proofs.groupby("family", sort=False), strict=True):
    ax.plot(rows["case"], rows["assignment bound"], "x", color=ORANGE, label="assignment bound")
    ax.plot(rows["case"], rows["full method"], "o", color=BLUE, label="full method")
    ax.set(title=family, ylabel="gap (% of avoidable cost)")
panels[1].tick_params(axis="x", rotation=90)
legend = fig.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)

# %% tags=["remove-cell"]
proofs["of total"] = 100 * (1 - proofs["bound"] / proofs["total"])
worst = proofs.groupby("family")[["of total", "full method"]].max()
assert (proofs["status"][proofs["size"] == "small"] == "optimal").all()
assert (worst.loc["punctual"] < [0.2, 10]).all()
assert 18 < worst.loc["busy", "of total"] < 23 and 33 < worst.loc["busy", "full method"] < 40
assert proofs.query("family == 'busy'")["assignment bound"].median() > 50

# %% [markdown]
# Every small case is solved to proven optimality, in both families. On the other punctual cases, a
# better schedule could save less than 0.2% of the schedule's total cost, and less than 10% of its
# avoidable cost.
#
# The busy cases are harder. Their largest gap is about a fifth of the schedule's total cost, and
# more than a third of its avoidable cost. One reason is that the master problem can share each task
# among many fractional battery cycles, and so spreads the work more evenly than any real fleet can.
# One branching removes only a little of this advantage. As always, a part of the gap may also be
# due to the schedule.
#
# [Benchmarks](../book/benchmarks.md) gives the gaps and running times in detail, and [Best known
# schedules](../book/best.md) lists the best schedule and bound for each case.
#
# ## Summary
#
# - The pricing problem is a shortest path problem with resource constraints. A labelling algorithm
#   solves it by extending partial routes and discarding the dominated ones.
# - A completion bound limits what the rest of a route can gain, so that many labels need not be
#   extended.
# - A simplification of the pricing problem keeps the lower bound valid if it never overestimates
#   the value of a route.
# - Branch-and-price is branch-and-bound with column generation at every node. The lowest bound of
#   any node is valid for the whole problem.
# - When the gap is small, route enumeration lists all routes that an optimal schedule could use,
#   and so can prove optimality.
# - These methods solve the paper's small cases exactly, and leave very small gaps on the punctual
#   cases. Some large busy cases remain open.
#
# ## Further reading
#
# - {cite:t}`irnich2005` describe shortest path problems with resource constraints, and the
#   labelling algorithms that solve them.
# - {cite:t}`barnhart1998` discuss the models for which branch-and-price is suitable, and the
#   special branching rules that it needs.
# - {cite:t}`baldacci2008` solve the capacitated vehicle routing problem by keeping only the routes
#   whose reduced cost is smaller than the gap.
#
# ## Exercises
#
# ```{exercise} A smaller battery
# :label: branch-and-price-battery
#
# Solve the small pricing problem at the start of this chapter by hand, with a battery of 6 kWh.
# Which labels reach T4, and which of them is dominated? What is the best route? Are the completion
# bounds still valid?
# ```
#
# ```{solution-start} branch-and-price-battery
# :class: dropdown
# ```

# %%
best, extended = find_best_route(battery_kwh=6)
print(f"With 6 kWh, the best route is {', '.join(best.route)}, with the value {best.value}.")

# %% tags=["remove-cell"]
assert best.route == ("start", "T2", "T4") and best.value == -4

# %% [markdown]
# The label through T1 would need 7 kWh, so it no longer reaches T4. The labels through T2 and T3
# reach T4, and the label through T3 is dominated as before. Neither has enough energy left for T5,
# so the best route is T2, T4, with the value −4. The completion bounds ignore the battery, so they
# are valid for any battery. However, they are now further below the true values.
#
# ```{solution-end}
# ```
#
# ```{exercise} Safe or unsafe?
# :label: branch-and-price-safe
#
# Which of these changes to the pricing problem keep the Lagrangian bound valid?
#
# 1. Ignore the time that the cranes need to load and unload an AGV.
# 2. Allow each task to be followed only by one of its five nearest tasks.
# 3. Make every AGV drive at top speed, and charge it the energy of that speed.
# ```
#
# ```{solution-start} branch-and-price-safe
# :class: dropdown
# ```
#
# Only the first change is a relaxation. It gives the AGV more time, so every real route is still
# possible, with no more delay than before. The second change removes routes, and the best route may
# be among them. The third change overestimates the energy of a route that could be driven slowly.
# The last two changes may still be used to find good columns quickly, but the value that they
# report must not be used in a bound.
#
# ```{solution-end}
# ```
#
# ```{exercise} How many battery cycles matter?
# :label: bounds-routes
#
# The function `strong.count_cycles(margin)` counts the battery cycles that enumeration would list
# for the main example. Plot this number for margins of 0.02, 0.04, 0.08 and 0.16. Why does the
# library run column generation before enumeration?
# ```
#
# ```{solution-start} bounds-routes
# :class: dropdown
# ```

# %% mystnb={"image": {"alt": "The number of battery cycles rises more and more steeply with the margin."}, "figure": {"caption": "Few battery cycles have a small reduced cost."}}
margins = [0.02, 0.04, 0.08, 0.16]
counts = [strong.count_cycles(margin) for margin in margins]
fig, ax = plt.subplots(figsize=(5.2, 3))
ax.plot(margins, counts, marker="o")
ax = ax.set(xlabel="margin (CNY)", ylabel="battery cycles")

# %% tags=["remove-cell"]
assert (np.diff(np.diff(counts) / np.diff(margins)) > 0).all()

# %% [markdown]
# The number of cycles grows more and more steeply as the margin widens. To prove optimality, the
# margin must reach from the lower bound to the optimum. Enumeration is therefore practical only
# after column generation has brought the bound close to the optimum.
#
# ```{solution-end}
# ```
