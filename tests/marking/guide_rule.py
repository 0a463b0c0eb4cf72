# %% [markdown]
# # Marking guide: a dispatching rule
#
# | marks | for |
# | --- | --- |
# | 40 | the code, from the marking cell below |
# | 30 | the ideas: each is stated, measured alone, and explained by what an AGV does |
# | 20 | the comparison: fresh days, paired, with an interval that is read rightly |
# | 10 | a rule that a dispatcher could follow from its description |
#
# Give no marks for code that reads `now.plan` or calls `solve`. Common faults are tuning on the
# days that are reported, and quoting a mean of costs, which one bad day decides.
#
# ## A worked answer
#
# The choice of AGV matters little, and the swaps much. A swap takes its slot plus the wait for it,
# so leave just before a slot, alone, and the more readily the fewer tasks fall in that slot.


# %% tags=["answer"]
def my_rule(now):
    away = sum(agv.job == "swap" and agv.free_s > now.time_s + 60 for agv in now.agvs.values())
    needed = 0.35 * len(now.open) / len(now.agvs)  # kWh, for a fair share of the work left
    for agv in sorted(now.idle, key=now.charge):
        slot_s, short = now.next_slot_s(agv), agv.used_kwh + needed > 6
        if away or not short or slot_s is None or slot_s > now.time_s + 70:
            continue
        missed = sum(task.earliest_s < slot_s + 300 for task in now.open.values())
        if now.charge(agv) < (0.5 if missed <= 10 else 0.3):
            return agv, "swap"
    pairs = [(agv, task) for task in now.waiting for agv in now.idle]
    return min(
        pairs,
        key=lambda pair: max(now.time_s + now.seconds_to(*pair), pair[1].earliest_s),
        default=None,
    )


# %% [markdown]
# ## Marking the code, on 60 other days

# %% tags=["marking"]
found = against_nearest(my_rule, range(500, 560))
mine = found.against().loc["mine"]
earned = [found.summary.loc["mine", "failed"] == 0, mine["ratio"] < 1, mine["high"] < 1]
print(f"on other days: {mine['ratio']:.2f}, from {mine['low']:.2f} to {mine['high']:.2f}")
print(f"marks: {10 * sum([*earned, mine['ratio'] < 0.9])} of 40")
