"""How the kernels are compiled, and their random numbers."""

import numpy as np

from agvlib import compiled

entry, kernel, inlined = compiled.entry(), compiled.kernel(), compiled.kernel(inline=True)


def new_dice(seed: int, stream: int) -> np.ndarray:
    """The state of a generator. Each chain has its own, so threads cannot disturb each other."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64) | np.uint64(1)


@inlined
def uniform(dice: np.ndarray) -> float:
    """A number in [0, 1), from a 64-bit xorshift generator."""
    x = dice[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    dice[0] = x
    return (x >> np.uint64(11)) * 2.0**-53


@inlined
def below(dice: np.ndarray, count: int) -> int:
    """A whole number from 0 to ``count - 1``."""
    return int(uniform(dice) * count)
