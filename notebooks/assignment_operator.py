# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Assignment 2: a GA operator
#
# The paper's mutation exchanges two genes anywhere in the chromosome, and knows nothing of AGVs or
# of time. Write one that does better at the same effort.
#
# Read [The standard GA](ga.py) and [Your own method](own_method.py) first. Download this page as a
# notebook, change the cell marked *your work*, and run it until the self-check passes. Allow about
# four hours.
#
# ## What to hand in
#
# The notebook, with these in it:
#
# 1. A function `my_mutation(genes, vehicles, rng)` that returns a new chromosome. It may not price
#    chromosomes itself.
# 2. A drawing of what it does to two AGVs' routes, and why that should help.
# 3. A comparison with the paper's mutation on at least 20 instances that you did not tune on, in
#    both families, and what its intervals let you say.
#
# Your operator will be marked on other instances of the same size. Only the cell of your work is
# run for that, so keep in it all that your function needs.

# %%
from functools import partial

import numpy as np

import agvlib
from agvlib.book import setup
from agvlib.heuristics import operators

setup()


def report(checks):
    for name, passed in checks.items():
        print("passed: " if passed else "not yet:", name)


# %% [markdown]
# ## The GA
#
# This is the standard GA with its mutation left open. It sorts the tasks by their windows, so
# **neighbouring genes are neighbours in time**. Every run prices the same number of chromosomes.


# %%
def ga(instance, seed, mutation, evaluations=3000):
    in_order = instance.replace(tasks=sorted(instance.tasks, key=lambda task: task.earliest_s))
    rng, decoder = np.random.RandomState(seed), agvlib.Decoder(in_order)
    population = rng.randint(decoder.vehicles, size=(50, decoder.tasks))
    costs = decoder.cost(population)
    while decoder.evaluations < evaluations:
        best, least = population[costs.argmin()], costs.min()
        parents = operators.select(rng, operators.fitness(costs), 50, agvlib.GASettings())
        population = operators.crossover(rng, population[parents], np.full(25, 0.8))
        for row in np.flatnonzero(rng.rand(50) < 0.5):
            population[row] = mutation(population[row], decoder.vehicles, rng)
        costs = decoder.cost(population)
        worst = costs.argmax()
        population[worst], costs[worst] = best, least
    return decoder.schedule(population[costs.argmin()]).replace(instance=instance)


def exchange_two(genes, vehicles, rng):
    """The paper's mutation."""
    return operators.mutate(rng, genes[None], np.ones(1))[0]


def against_the_paper(mutation, numbers, case="M2-busy"):
    methods = {"paper": partial(ga, mutation=exchange_two), "mine": partial(ga, mutation=mutation)}
    return agvlib.compare(methods, [agvlib.case(case, 1000 + n) for n in numbers], seeds=1)


# %% [markdown]
# ## Your operator
#
# This one gives three random tasks to random AGVs.


# %% tags=["answer"]
# Your work
def my_mutation(genes, vehicles, rng):
    child = genes.copy()
    child[rng.randint(len(genes), size=3)] = rng.randint(vehicles, size=3)
    return child


# %% [markdown]
# Three questions to start from:
#
# - Can you tell from the genes alone which tasks are likely to be late, and which AGV is free then?
# - How far apart in time should the tasks be that one mutation touches?
# - A move that helps a random chromosome may do nothing for a good one. Need there be only one move?
#
# ## Self-check

# %%
rng, parent = np.random.RandomState(0), np.arange(60) % 8
children = np.array([my_mutation(parent, 8, rng) for _ in range(200)])
found = against_the_paper(my_mutation, range(20))
mine = found.against(cost="avoidable").loc["mine"]
print(
    f"cost against the paper's: {mine['ratio']:.2f}, from {mine['low']:.2f} to {mine['high']:.2f}"
)
checks = {
    "it leaves the parent as it was": (parent == np.arange(60) % 8).all(),
    "its children are chromosomes": children.shape == (200, 60)
    and np.isin(children, range(8)).all(),
    "it is clearly better than the paper's": mine["high"] < 1,
    "it is typically a tenth better": mine["ratio"] < 0.9,
}
report(checks)
