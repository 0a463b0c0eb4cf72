# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The mixed-integer program
#
# ## Overview
#
# A **mixed-integer program** (MIP) states a problem as linear constraints on variables, some of
# which must be whole numbers. A solver then finds the best solution and *proves* that none is
# better. This chapter goes through the paper's MIP (Sections 3.3 and 3.4) in words, maths and code,
# restates it more compactly, and solves it with the free solver HiGHS and with Gurobi.

# %%
import tempfile
from contextlib import suppress
from itertools import product
from math import isclose
from pathlib import Path

import highspy
import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import setup, show_source
from agvlib.exact.compact_form import CompactForm
from agvlib.exact.mip import formulate, solve_mip
from agvlib.exact.paper_form import PaperForm
from agvlib.model.energy import energy_kwh
from agvlib.model.problem import as_problem

setup()

# %% [markdown]
# ## A small case, solved exactly
#
# Take four tasks of S1, two AGVs with tired batteries, and one robot with three slots. The upper
# chart is the paper's heuristic, and the lower one the proven optimum.

# %% mystnb={"image": {"alt": "Two Gantt charts of a case with four tasks. The heuristic swaps only when it must; the MIP swaps before the work begins and has less delay."}}
s1 = agvlib.case("S1")
tiny = s1.replace(
    name="tiny",
    tasks=s1.tasks[:4],
    vehicles=[vehicle.replace(used_kwh=5.6) for vehicle in s1.vehicles],
    station=s1.station.replace(robots=1, horizon_s=900),
)
heuristic, optimum = agvlib.solve(tiny, method="gsaaga"), agvlib.solve(tiny, method="mip")
assert optimum.status == "optimal" and optimum.cost.total < heuristic.cost.total

fig, panels = plt.subplots(2, figsize=(8, 3.8), sharex=True)
for ax, result in zip(panels, (heuristic, optimum), strict=True):
    agvlib.plot_gantt(result.schedule, ax).set_title(result.schedule.method, loc="left")
    print(f"{result.schedule.method}: {result.cost.total:.6f}, {result.status}")

# %% [markdown]
# The heuristic swaps only when a battery forces it to. The MIP may swap whenever that pays.
#
# ## The model
#
# Think of a graph. Its **nodes** $I$ are the container tasks $A$ and the swap slots $T$; a slot is
# just a task that nobody has to do, with a fixed start. Each AGV $k \in K$ drives one loop, from a
# dummy node 0 and back. An **arc** $(i, j)$ is the empty leg from the end of $i$ to the start of
# $j$. Every leg has a *segment* $l$ in each area, of length $d_{ijl}$ on an arc and $\bar d_{il}$
# within a task. A bar always means "loaded".
#
# | variable | meaning |
# | --- | --- |
# | $\alpha_{ik} \in \{0, 1\}$ | AGV $k$ does node $i$ |
# | $\beta_{ijk} \in \{0, 1\}$ | it does $j$ straight after $i$ |
# | $\rho_{ik} \ge 0$ | when it starts $i$ |
# | $\eta_{ik} \ge 0$ | the energy that it has used on finishing $i$ |
# | $\mu_i \ge 0$ | the delay of task $i$ |
# | $\delta_{ijlk}$, $\bar\delta_{ilk}$ | its speed on a segment, between the lowest and the highest |
#
# These domains are Constraints 21 to 27. The $\alpha$ and $\beta$ here are not those of
# [Equation 1](energy.py); the paper uses both letters twice.
#
# To keep the formulas short, write $t$ and $e$ for the time and energy of a leg. With
# $\varepsilon(v)$ for Equation 1's energy of one metre at speed $v$,
#
# $$
# t_{ijk} = \sum_l \frac{d_{ijl}}{\delta_{ijlk}}, \qquad
# e_{ijk} = \sum_l d_{ijl} \, \varepsilon(\delta_{ijlk}),
# $$
#
# and likewise $\bar t_{ik}$ and $\bar e_{ik}$ for the loaded leg of task $i$.
#
# ### The objective
#
# Pay for the CO₂ of the legs that are driven, and for delay:
#
# $$
# \min \; f_c \, \mathit{eff}_p \, r \Bigl( \sum_{i,k} \bar e_{ik} + \sum_{i,j,k} e_{ijk} \Bigr)
# + f_p \sum_{i \in A} \mu_i. \tag{3}
# $$
#
# As printed, the paper's $\varepsilon$ has only the drag term here. Ours keeps the rolling term,
# unless the parameter `alpha` is 0.
#
# ### Who does what, and in which order
#
# Every task is done once (4), and every slot is used at most once (5):
#
# $$
# \sum_k \alpha_{ik} = 1 \quad (i \in A), \qquad \sum_k \alpha_{ik} \le 1 \quad (i \in T). \tag{4, 5}
# $$
#
# Every AGV leaves the dummy node once (6), and returns to it (7). Constraint 47 puts $\le$ in (6),
# which lets an AGV stay idle.
#
# $$
# \sum_i \beta_{0ik} = 1, \qquad \sum_i \beta_{0ik} = \sum_i \beta_{i0k}. \tag{6, 7}
# $$
#
# An AGV that does a node has one arc out of it (8) and one arc into it (9):
#
# $$
# \sum_j \beta_{ijk} = \alpha_{ik}, \qquad \sum_j \beta_{jik} = \alpha_{ik}. \tag{8, 9}
# $$

# %%
show_source(PaperForm.routing)

# %% [markdown]
# ### Time
#
# A task starts no earlier than $a_i$, and whatever exceeds $b_i$ is delay (10). A slot has the same
# constraint with no $\mu_i$ (11), and its $a_i$ and $b_i$ are both the slot's start.
#
# $$
# a_i \alpha_{ik} \le \rho_{ik} \le b_i \alpha_{ik} + \mu_i. \tag{10}
# $$
#
# If $j$ follows task $i$, it cannot start until $i$ is done and the empty leg driven (12). After a
# swap, the swap's duration $c_i$ takes the place of the loaded leg (13).
#
# $$
# \rho_{ik} + \bar t_{ik} + t_{ijk} - \rho_{jk} \le M (1 - \beta_{ijk}) \tag{12}
# $$
#
# $$
# \rho_{ik} + c_i + t_{ijk} - \rho_{jk} \le M (1 - \beta_{ijk}) \tag{13}
# $$
#
# This is the **big-M** device for saying "if". When $\beta_{ijk} = 1$ the right side is zero and the
# constraint bites. When it is 0, the right side is so large that anything goes. Since time rises
# along every arc, these constraints also forbid a loop of tasks that misses the dummy node.

# %%
show_source(PaperForm.times)

# %% [markdown]
# ### Batteries
#
# If task $j$ follows $i$, the used energy grows by the two legs. The two sides of this equality are
# (14) and (15).
#
# $$
# \bigl| \eta_{jk} - (\eta_{ik} + e_{ijk} + \bar e_{jk}) \bigr| \le M (1 - \beta_{ijk}) \tag{14, 15}
# $$
#
# A swap resets it (16), and the AGV must reach that swap within the threshold (17):
#
# $$
# \eta_{jk} = 0, \qquad \eta_{ik} + e_{ijk} \le E_{\max} + M (1 - \beta_{ijk})
# \qquad (j \in T). \tag{16, 17}
# $$
#
# An AGV that ends its route at $i$ must still be able to reach the station, which takes
# $e_i^{\text{home}}$ at the lowest speed:
#
# $$
# \eta_{ik} + e_i^{\text{home}} \le E_{\max} + M (1 - \beta_{i0k}). \tag{18}
# $$

# %%
show_source(PaperForm.batteries)

# %% [markdown]
# ### Speeds, and the linearisation
#
# Constraints 19 and 20 keep each speed under its segment's limit: $\delta_{ijlk} \le u_{ijl}$, and
# likewise when loaded. But time goes as $1/\delta$ and energy as $\delta^2$, so the model so far is
# not linear.
#
# The cure is to allow only the speeds $v_1, \dots, v_R$. A binary variable $\lambda_{ijlkr}$ says
# that the segment is driven at $v_r$. One speed is chosen if the arc is taken, and none otherwise
# (37), and it obeys the limit (35):
#
# $$
# \sum_r \lambda_{ijlkr} = \beta_{ijk}, \qquad \sum_r v_r \lambda_{ijlkr} \le u_{ijl}. \tag{37, 35}
# $$
#
# Any function of the speed is now a sum of *constants* times variables:
#
# $$
# t_{ijk} = \sum_{l,r} \frac{d_{ijl}}{v_r} \lambda_{ijlkr}, \qquad
# e_{ijk} = \sum_{l,r} d_{ijl} \, \varepsilon(v_r) \, \lambda_{ijlkr}.
# $$
#
# Loaded legs get $\bar\lambda$ in the same way (36, 38), and 39 and 40 make both binary.
# Substituting turns the objective into Equation 28, Constraints 12 to 15 into 29 to 32, and 17 and
# 18 into 33 and 34. The code names its rows by these numbers. As printed, (34) reserves nothing,
# because (37) gives no speed to a leg that is not driven; we keep the reserve of (18).

# %%
show_source(PaperForm.speeds)

# %% [markdown]
# ## The compact form
#
# The paper's form is easy to read and hard to solve. It has speed variables for every arc *and*
# every AGV, and identical robots give every schedule many copies that a solver must rule out one by
# one. The library's default form has the same optimum, and makes four changes.
#
# 1. **No AGV index.** A route is a chain of arcs that begins at an AGV.
# 2. **One node for each swap period**, with room for as many AGVs as there are robots.
# 3. **Speeds belong to stops, not arcs.** A task has one leg in, wherever it comes from.
# 4. **The clock and the battery flow along the arcs.** Each $M$ shrinks to the most that its own arc
#    can carry, and an arc that could never be taken is left out.

# %%
show_source(CompactForm.routing, CompactForm.task)

# %% [markdown]
# ## Solving with HiGHS
#
# `agvlib.solve(instance, method="mip")` solves the compact form with HiGHS, as above, from
# Greedy's schedule. If a case of up to 30 tasks is still open after half the time, it turns to
# [a MIP over whole shifts](bounds.py). The paper's form must agree with the compact one.

# %%
in_full = solve_mip(tiny, as_problem(tiny), form="paper")
assert in_full.status == "optimal" and isclose(in_full.cost.total, optimum.cost.total, rel_tol=1e-6)
print(f"paper's form {in_full.cost.total:.6f}, compact form {optimum.cost.total:.6f}")

# %% [markdown]
# To see what a solver is told, here is a model small enough to write out: the linearised speed
# choice for one empty leg that must be driven within a minute.

# %%
p, metres, deadline_s = tiny.parameters, (20, 150, 40), 60
options = [(a, v) for a, v in product(range(3), p.speeds_m_s) if v <= p.empty_limits_m_s[a]]
seconds = {(a, v): metres[a] / v for a, v in options}
wh = {(a, v): 1000 * energy_kwh(p, metres[a], v) for a, v in options}

highs = highspy.Highs()
highs.silent()
lam = highs.addBinaries(options)
for area in range(3):
    highs.addConstr(highs.qsum(lam[a, v] for a, v in options if a == area) == 1)  # (37)
highs.addConstr(highs.qsum(seconds[o] * lam[o] for o in options) <= deadline_s)
highs.minimize(highs.qsum(wh[o] * lam[o] for o in options))

speeds = [v for a, v in options if highs.val(lam[a, v]) > 0.5]
print(f"{speeds} m/s, {highs.getObjectiveValue():.3f} Wh")

# %% [markdown]
# ## Solving with Gurobi
#
# The paper uses Gurobi, a commercial solver. `pip install gurobipy` brings a licence for up to 2,000
# variables and 2,000 constraints, which expires in time. The same leg in gurobipy reads much the
# same.


# %%
def leg_in_gurobi(gp, env):
    with gp.Model(env=env) as model:
        lam = model.addVars(options, vtype=gp.GRB.BINARY)
        model.addConstrs(lam.sum(area, "*") == 1 for area in range(3))  # (37)
        model.addConstr(lam.prod(seconds) <= deadline_s)
        model.setObjective(lam.prod(wh), gp.GRB.MINIMIZE)
        model.optimize()
        return model.ObjVal


# %% [markdown]
# For the whole problem, pass `solver="gurobi"`. Or write either form to a file with `write_mip`, and
# work on it in gurobipy or any other solver.


# %%
def file_in_gurobi(gp, env):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tiny.mps")
        agvlib.write_mip(tiny, path, form="compact")
        with gp.read(str(path), env) as model:
            model.optimize()
            return model.ObjVal


# %% [markdown]
# The next cell runs all three, and fails if Gurobi disagrees with HiGHS. Without gurobipy or a valid
# licence it does nothing, so that this chapter runs everywhere; `checked` tells you which happened.
# Every MIP result shown in this book comes from HiGHS.

# %%
checked, env = False, None
with suppress(ImportError):
    import gurobipy as gp

    with suppress(gp.GurobiError):  # no licence
        env = gp.Env(params={"OutputFlag": 0})

if env is not None:
    with env:
        assert isclose(leg_in_gurobi(gp, env), highs.getObjectiveValue(), rel_tol=1e-3)
        assert isclose(file_in_gurobi(gp, env), optimum.cost.total, rel_tol=1e-3)
    by_gurobi = agvlib.solve(tiny, method="mip", solver="gurobi")
    assert isclose(by_gurobi.cost.total, optimum.cost.total, rel_tol=1e-5)
    checked = True

# %% [markdown]
# ## What changes with size
#
# We state both forms for the first few tasks of S1, now with its full station, and count variables.

# %% mystnb={"image": {"alt": "Number of variables against the number of tasks on a logarithmic axis. The paper's form has many times more than the compact form at every size."}}
sizes = pd.DataFrame(
    {
        form: {
            n: formulate(as_problem(s1.replace(tasks=s1.tasks[:n])), form).model.getNumCol()
            for n in (2, 4, 8)
        }
        for form in ("paper", "compact")
    }
).rename_axis("tasks")
ax = sns.lineplot(sizes, markers=True)
ax.set(yscale="log", ylabel="variables", xticks=sizes.index)
sizes

# %% [markdown]
# The work of proving an optimum grows far faster than the model does. Beyond the smallest cases,
# pass `time_limit_s`: the result then has the best schedule found and a `bound` below which no
# schedule lies. For the large cases we need heuristics, which is where the next chapters go.
#
# ## Exercises
#
# ```{exercise} What big-M costs
# :label: mip-relaxation
#
# A solver starts from the *relaxation*, in which binary variables may be fractions. Solve the
# relaxation of each form of `tiny` (set HiGHS's option `solve_relaxation` on
# `formulate(...).model`). How near the optimum are they?
# ```
#
# ```{solution-start} mip-relaxation
# :class: dropdown
# ```

# %%
print(f"floor: {optimum.cost.floor:.4f}")
for form in ("paper", "compact"):
    model = formulate(as_problem(tiny), form).model
    model.setOptionValue("solve_relaxation", True)
    model.run()
    print(f"{form} form, relaxed: {model.getObjectiveValue():.4f}")
print(f"optimum: {optimum.cost.total:.4f}")

# %% [markdown]
# With $\beta_{ijk} = \frac12$, the right side of (12) is $M/2$ and the constraint says nothing. So
# the relaxation sees little or no delay, and the solver must find it by branching. The compact form
# suffers in the same way, since a fraction of an AGV can take each arc; its advantage is its size.
#
# ```{solution-end}
# ```
#
# ```{exercise} The worth of a robot
# :label: mip-robots
#
# Solve `tiny` with 0, 1 and 2 robots. What does the MIP tell you that a heuristic could not?
# ```
#
# ```{solution-start} mip-robots
# :class: dropdown
# ```

# %%
for robots in (0, 1, 2):
    try:
        result = agvlib.solve(tiny.replace(station=tiny.station.replace(robots=robots)), "mip")
        print(f"robots = {robots}: {result.cost.total:.6f}, {result.status}")
    except agvlib.NoScheduleError as error:
        print(f"robots = {robots}: no schedule; proven: {error.proven}")

# %% [markdown]
# A heuristic that finds nothing may just have been unlucky. Here the lack of a schedule is proven,
# and so is what a second robot is worth, even if that is nothing.
#
# ```{solution-end}
# ```
#
# ```{exercise} The price of discrete speeds
# :label: mip-discrete
#
# The linearisation is exact only for the speeds on the list. If any speed were allowed, the leg
# above would best be driven at one constant speed. How much energy do whole-number speeds waste?
# ```
#
# ```{solution-start} mip-discrete
# :class: dropdown
# ```

# %%
steady = sum(metres) / deadline_s
ideal = 1000 * energy_kwh(p, sum(metres), steady)
print(
    f"{ideal:.3f} Wh at {steady} m/s; the list costs {highs.getObjectiveValue() / ideal - 1:.1%} more"
)

# %% [markdown]
# ```{solution-end}
# ```
