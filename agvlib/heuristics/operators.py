"""The standard GA's operators (Section 4.2). Each row of a population is a chromosome."""

import numpy as np
from numpy.random import RandomState

from agvlib.heuristics.settings import GASettings


def fitness(costs: np.ndarray) -> np.ndarray:
    """Equation 41, kept finite for a schedule that costs nothing."""
    return 1 / np.maximum(costs, 1e-12)


def select(rng: RandomState, fit: np.ndarray, count: int, settings: GASettings) -> np.ndarray:
    """Draw the rows of `count` parents. The paper does not say how."""
    if settings.selection == "roulette":
        return rng.choice(len(fit), size=count, p=fit / fit.sum())
    rivals = rng.randint(len(fit), size=(count, settings.tournament), dtype=np.int64)
    return rivals[np.arange(count), fit[rivals].argmax(axis=1)]


def crossover(rng: RandomState, parents: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Algorithm 2: rows 0 and 1, 2 and 3, ... exchange the genes between two random cuts."""
    first, second = parents[0::2], parents[1::2]
    pairs, genes = first.shape
    cuts = np.sort(rng.randint(genes + 1, size=(pairs, 2), dtype=np.int64), axis=1)
    exchanged = (cuts[:, :1] <= np.arange(genes)) & (np.arange(genes) < cuts[:, 1:])
    exchanged &= (rng.random_sample(pairs) < probability)[:, None]
    children = np.empty_like(parents)
    children[0::2] = np.where(exchanged, second, first)
    children[1::2] = np.where(exchanged, first, second)
    return children


def mutate(rng: RandomState, population: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Algorithm 3: two different genes change places."""
    size, genes = population.shape
    rows = np.flatnonzero(rng.random_sample(size) < probability)
    a = rng.randint(genes, size=len(rows), dtype=np.int64)
    b = (a + rng.randint(1, max(genes, 2), size=len(rows), dtype=np.int64)) % genes
    children = population.copy()
    children[rows, a], children[rows, b] = population[rows, b], population[rows, a]
    return children
