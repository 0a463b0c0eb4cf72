"""Annealed acceptance (Section 4.3.2) and adaptive rates (Section 4.3.3)."""

import math

import numpy as np


def acceptance(current: float, offspring: float, temperature: float) -> float:
    """Equation 42: the probability that offspring of this mean fitness replace their parents."""
    if offspring >= current:
        return 1.0
    return math.exp(-(current - offspring) / temperature) if temperature > 0 else 0.0


def rate(rule: str, own: np.ndarray, fit: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """The probability of crossover or mutation at fitness `own`, in a population of fitness `fit`.

    ``"fixed"`` is the midpoint of `limits`. ``"classic"`` is Equations 43 and 44, with the upper
    limit for both constants: it falls from there at the mean fitness to zero at the best.
    ``"improved"`` is Equations 45 and 46: the upper limit at the worst fitness, the midpoint at
    the mean and the lower limit at the best.
    """
    low, high = limits
    middle = (low + high) / 2
    worst, mean, best = fit.min(), fit.mean(), fit.max()
    if rule == "fixed" or best - worst <= 1e-12 * best:  # the equations divide by zero there
        return np.full(len(own), middle)
    if rule == "classic":
        return np.interp(own, [mean, best], [high, 0])
    return np.interp(own, [worst, mean, best], [high, middle, low])
