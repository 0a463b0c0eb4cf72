# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Energy and CO₂
#
# ## Overview
#
# An AGV has no exhaust pipe, but the power station that recharges its battery does. This chapter
# turns a trip into kilowatt-hours (the paper's Equation 1) and those into CO₂ (Equation 2). It then
# redoes the paper's worked example, whose numbers do not follow from the paper's own parameters,
# and asks how much driving slowly can save.

# %% tags=["hide-input"]
from itertools import product

import altair as alt
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import agvlib
from agvlib.book import setup, show_source, try_it
from agvlib.model.energy import co2_kg, energy_kwh
from agvlib.model.instance import AREAS

setup()

# %% [markdown]
# ## One trip, two ways
#
# The paper's Figure 2 follows one container for 270 m, from a quay crane to its bay. The AGV may
# hold 5 m/s all the way, or take the three areas at 5, 6 and 4 m/s. Which uses less energy?

# %%
metres = np.array([20, 100, 150])
profiles = {"constant": np.array([5, 5, 5]), "by area": np.array([5, 6, 4])}

# %% tags=["hide-input"] mystnb={"image": {"alt": "Speed along a 270 m trip: a constant 5 m/s, against 5, 6 and 4 m/s over 20, 100 and 150 m."}, "figure": {"caption": "The paper's two ways to drive one trip."}}
edges = np.cumsum([0, *metres])
fig, ax = plt.subplots(figsize=(7, 2.8))
for (name, speeds), dashes in zip(profiles.items(), ("--", "-"), strict=True):
    ax.stairs(speeds, edges, baseline=None, label=name, linestyle=dashes, linewidth=2)
for area, start, length in zip(AREAS, edges, metres, strict=False):
    ax.axvline(start + length, color="lightgrey", zorder=0)
    ax.text(start + length / 2, 0.4, area, ha="center", fontsize=8)
ax.set(xlabel="distance from the crane (m)", ylabel="speed (m/s)", xlim=(0, 270), ylim=(0, 7))
legend = ax.legend(loc="upper right", ncols=2)

# %% [markdown]
# ## The model
#
# Two forces hold a vehicle back. *Rolling resistance* grows with its mass and does not depend on
# speed. *Drag* grows with the square of speed and does not depend on mass. Force times distance is
# work, so driving $d$ metres at $v$ metres a second takes
#
# $$
# \eta = \mathit{eff}_d \, \mathit{eff}_m \,
# \bigl( \underbrace{\alpha \, (g + \mathit{Load})}_{\text{rolling}}
#      + \underbrace{\beta v^2}_{\text{drag}} \bigr) \, d \tag{1}
# $$
#
# joules from the battery, where $g$ is the AGV's own mass. Putting that energy back emits
#
# $$
# \mathit{CE} = \mathit{eff}_p \, r \, \eta \tag{2}
# $$
#
# of CO₂, with $\eta$ now in kWh. The paper calls the three $\mathit{eff}$ efficiencies, but they
# are above one: each is the energy drawn for a unit delivered. Acceleration is taken to be instant
# and free.
#
# | symbol | meaning | in `Parameters` | the paper's Table 2 |
# | --- | --- | --- | --- |
# | $\mathit{eff}_d$ | loss in the battery | `discharge_factor` | 1.11 |
# | $\mathit{eff}_m$ | loss in the motor | `motor_factor` | 1.25 |
# | $\mathit{eff}_p$ | loss in the charger | `charge_factor` | 1.25 |
# | $\alpha$ | rolling resistance | `alpha` | 0.098 N/kg |
# | $\beta$ | drag | `beta` | 5 kg/m |
# | $g$ | the AGV's mass | `vehicle_mass_kg` | 2,500 kg |
# | $\mathit{Load}$ | the container's mass | a task's `load_kg` | 25,000 kg |
# | $r$ | CO₂ of electricity | `co2_kg_per_kwh` | 0.69 kg/kWh |
#
# The paper gives $\alpha$ and $\beta$ no units. Those shown make Equation 1 come out in joules.
#
# Here are both equations for the trip above, at a constant 5 m/s.

# %%
newtons = 0.098 * (2_500 + 25_000) + 5 * 5**2
kwh = 1.11 * 1.25 * newtons * 270 / 3.6e6
print(f"{kwh:.3f} kWh, and {1.25 * 0.69 * kwh * 1000:.0f} g of CO2")

# %% tags=["remove-cell"]
assert np.isclose(kwh, energy_kwh(agvlib.Parameters(), 270, 5, 25_000))
assert np.isclose(1.25 * 0.69 * kwh, co2_kg(agvlib.Parameters(), kwh))

# %% tags=["hide-cell"] mystnb={"code_prompt_show": "Show the library's source", "code_prompt_hide": "Hide the library's source"}
show_source(energy_kwh, co2_kg)

# %% [markdown]
# ## The worked example
#
# The paper says that the trip above emits 4.73 g at constant speed and 4.56 g by area. Here is what
# Table 2 gives, and what two other readings of it give.


# %%
def grams(parameters, speeds, load_kg=25_000):
    return 1000 * co2_kg(parameters, energy_kwh(parameters, metres, speeds, load_kg).sum())


# %% tags=["hide-input"]
table2 = agvlib.Parameters()
drag_only = table2.replace(alpha=0)
fitted = drag_only.replace(beta=round(table2.beta * 4.73 / grams(drag_only, 5), 2))

readings = {"Table 2": table2, "no rolling term": drag_only, f"and beta = {fitted.beta}": fitted}
example = pd.DataFrame(
    {
        f"{name} (g)": [grams(p, speeds) for p in readings.values()]
        for name, speeds in profiles.items()
    },
    index=list(readings),
)
example.loc["the paper"] = [4.73, 4.56]
example["saving (%)"] = 100 * (1 - example["by area (g)"] / example["constant (g)"])

example.round(2)

# %% tags=["remove-cell"]
assert example.iloc[0, 0] > 50 * 4.73
assert list(example.iloc[2, :2].round(2)) == [4.73, 4.56]

# %% [markdown]
# Read the rows from the top.
#
# 1. **Table 2 gives over fifty times the paper's figure**, and almost no saving. Rolling 27.5
#    tonnes takes nearly all the energy, and speed does not change that part.
# 2. **Without the rolling term the saving is about the paper's**, but the amounts are still too
#    large. The paper's objective, Equation 3, drops this term too.
# 3. **A smaller $\beta$ gives both of the paper's numbers.** We fitted it to the first, so only the
#    second is evidence.
#
# The paper reports the saving as 3.73%. That is the difference of its two rounded numbers as a
# share of the smaller one, where the table above takes a share of the larger.
#
# Where might that $\beta$ come from? The usual formula for drag is $\beta = \frac12 C_d A \rho$.
# With a drag coefficient $C_d$ of 0.7, air of density $\rho$ = 1.2041 kg/m³ and a frontal area $A$
# of **5** m², it gives

# %%
round(0.5 * 0.7 * 5 * 1.2041, 2)

# %% [markdown]
# So the 5 in Table 2 may be an area rather than $\beta$ itself. This is our inference; the paper
# does not say so. The library's defaults are Table 2 as printed, rolling term included, because the
# costs in the paper's experiments seem to include it. `instance.with_parameters(alpha=0)` drops it.
#
# ## Try it: speeds by area
#
# Set the speed in each area of that trip. Which area repays slowing down most? Then load the AGV,
# and try again.

# %% tags=["hide-input", "try-it"] mystnb={"image": {"alt": "CO2 against time for every choice of three speeds on one trip, with the chosen one marked."}, "figure": {"caption": "Time and CO₂ for every choice of speeds. Pale dots break a speed limit."}}
trips = {}
for load, chosen in product(("empty", "loaded"), product(table2.speeds_m_s, repeat=3)):
    chosen, loaded = np.array(chosen), load == "loaded"
    limits = table2.loaded_limits_m_s if loaded else table2.empty_limits_m_s
    trips[load + "".join(map(str, chosen))] = {
        "load": load,
        "time": round((metres / chosen).sum(), 1),
        "grams": round(grams(table2, chosen, 25_000 * loaded), 1),
        "allowed": bool((chosen <= limits).all()),
    }
controls = [
    alt.param(area, value=5, bind=alt.binding_range(min=1, max=6, step=1, name=f"{area} (m/s)"))
    for area in AREAS
]
loading = alt.binding_radio(options=["empty", "loaded"], name="the AGV is")
controls += [alt.param("load", value="empty", bind=loading)]
controls += [alt.param("trip", expr="load + apron + transport + block")]
dots = (
    alt.Chart(pd.DataFrame(trips.values()).assign(key=list(trips)))
    .transform_filter("datum.load == load")
    .encode(x=alt.X("time:Q", title="time (s)"), y=alt.Y("grams:Q", title="CO₂ (g)"))
)
every = dots.mark_circle(color="#3D9BD6").encode(
    opacity=alt.condition("datum.allowed", alt.value(0.8), alt.value(0.2))
)
yours = dots.transform_filter("datum.key == trip").mark_point(
    color="#D55E00", size=200, strokeWidth=3, opacity=1
)
try_it(
    (every + yours).add_params(*controls).properties(height=260),
    """trips[trip].time + ' s and ' + trips[trip].grams + ' g of CO₂.'
    + (trips[trip].allowed ? '' : ' That breaks a speed limit.')""",
    trips=trips,
)

# %% [markdown]
# ## What changes with speed and load
#
# The left panel shows the energy of a kilometre. The right one divides each curve by its value at
# 1 m/s.

# %% tags=["hide-input"] mystnb={"image": {"alt": "Energy per kilometre against speed. A loaded AGV uses several times more than an empty one, but speed changes its energy by a few percent and the empty one's by more than half."}, "figure": {"caption": "Energy against speed. A load raises the level, and flattens the curve."}}
speeds = pd.Index(table2.speeds_m_s, name="speed (m/s)")
loads = {"empty": 0, "loaded": 25_000}
per_km = pd.DataFrame(
    {name: energy_kwh(table2, 1000, speeds, kg) for name, kg in loads.items()}, index=speeds
)
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.2))
sns.lineplot(per_km, markers=True, ax=left).set(ylabel="energy (kWh/km)", ylim=(0, None))
sns.lineplot(per_km / per_km.loc[1], markers=True, ax=right).set(ylabel="energy (ratio to 1 m/s)")

for name, limit in (("loaded", 4), ("empty", 6)):
    saving = 1 - per_km.loc[1, name] / per_km.loc[limit, name]
    print(f"{name}: slowing from the limit of {limit} m/s to 1 m/s saves {saving:.1%}")

# %% [markdown]
# Most energy goes into loaded legs, where speed hardly matters. Speed matters on empty legs, which
# use little. That is why this book reports the **avoidable** cost beside the total: the total is
# mostly a floor that no schedule can touch, and it makes all methods look alike.

# %%
cost = agvlib.solve(agvlib.case("L7"), method="gsaaga", seed=1).cost
print(f"L7: total {cost.total:.4f} CNY, of which the floor is {cost.floor / cost.total:.1%}")

# %% [markdown]
# ## Exercises
#
# ```{exercise} When does drag take over?
# :label: energy-drag
#
# At what speed does drag equal rolling resistance, for an empty AGV and for a loaded one? Does an
# AGV ever drive that fast?
# ```
#
# ```{solution-start} energy-drag
# :class: dropdown
# ```
#
# Set $\beta v^2 = \alpha (g + \mathit{Load})$ and solve for $v$.

# %%
for name, kg in loads.items():
    speed = np.sqrt(table2.alpha * (table2.vehicle_mass_kg + kg) / table2.beta)
    print(f"{name}: {speed:.1f} m/s, against a top speed of {max(table2.speeds_m_s)} m/s")

# %% [markdown]
# No. Even an empty AGV at top speed spends more on rolling than on drag, and a loaded one would
# need to drive nearly four times as fast. Drag is the only part that speed control can reduce, so
# its gains are small.
#
# ```{solution-end}
# ```
#
# ```{exercise} A fair race
# :label: energy-race
#
# The two profiles of the worked example do not take the same time. Find the constant speed that
# takes exactly as long as the profile by area. Which of the two emits less now, and why?
# ```
#
# ```{solution-start} energy-race
# :class: dropdown
# ```

# %%
seconds = (metres / profiles["by area"]).sum()
steady = metres.sum() / seconds
print(f"by area: {seconds:.1f} s and {grams(fitted, profiles['by area']):.2f} g")
print(f"at {steady:.2f} m/s: {seconds:.1f} s and {grams(fitted, steady):.2f} g")

# %% tags=["remove-cell"]
assert grams(fitted, steady) < grams(fitted, profiles["by area"])

# %% [markdown]
# Drag is convex in speed, so for a given time a constant speed is always cheapest. The example's
# saving comes from arriving later, not from varying the speed. What the example does show is that
# assuming one speed misjudges a trip that is driven at several.
#
# ```{solution-end}
# ```
#
# ```{exercise} A heavier vehicle
# :label: energy-heavy
#
# Table 2's AGV weighs a tenth of its load. Suppose that it weighed 25 tonnes. How much would an
# empty AGV then save by slowing from 6 to 1 m/s, in kWh a kilometre and in percent?
# ```
#
# ```{solution-start} energy-heavy
# :class: dropdown
# ```

# %%
for kg in (2_500, 25_000):
    fast, slow = energy_kwh(table2.replace(vehicle_mass_kg=kg), 1000, np.array([6, 1]))
    print(f"{kg:>6} kg: {fast - slow:.4f} kWh/km, or {1 - slow / fast:.1%}")

# %% [markdown]
# The kilowatt-hours saved are the same, since drag does not depend on mass. They are a far smaller
# share of the whole, so for a heavy AGV shorter empty legs matter more than slower ones.
#
# ```{solution-end}
# ```
