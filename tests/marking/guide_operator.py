# %% [markdown]
# # Marking guide: a GA operator
#
# | marks | for |
# | --- | --- |
# | 40 | the code, from the marking cell below |
# | 30 | the drawing and the reason: which links between tasks the operator keeps |
# | 20 | the comparison: fresh instances, both families, and intervals that are read rightly |
# | 10 | saying where the operator does not help |
#
# Give no marks for an operator that prices chromosomes, since that is extra effort. A common fault
# is to change the parent in place.
#
# ## A worked answer
#
# Two AGVs trade all their work from some moment on. That breaks two links between tasks, where the
# paper's mutation breaks four. It cannot move a single task, so half of the time exchange two tasks
# that are near in time instead.


# %% tags=["answer"]
def my_mutation(genes, vehicles, rng):
    child, i = genes.copy(), rng.randint(len(genes))
    j = min(i + rng.randint(1, vehicles), len(genes) - 1)
    if rng.rand() < 0.5:
        child[i], child[j] = genes[j], genes[i]
    else:
        a, b = genes[i], rng.randint(vehicles)
        child[i:][genes[i:] == a], child[i:][genes[i:] == b] = b, a
    return child


# %% [markdown]
# ## Marking the code, on 30 other instances

# %% tags=["marking"]
found = against_the_paper(my_mutation, range(500, 530))
mine = found.against(cost="avoidable").loc["mine"]
earned = [all(list(checks.values())[:2]), mine["ratio"] < 1, mine["high"] < 1]
print(f"on other instances: {mine['ratio']:.2f}, from {mine['low']:.2f} to {mine['high']:.2f}")
print(f"marks: {10 * sum([*earned, mine['ratio'] < 0.9])} of 40")
