"""How the kernels are compiled, and their random numbers."""

import numpy as np
from numba import njit
from numba.extending import register_jitable

# No kernel allocates, so Numba's reference counting (_nrt), which would dominate the run, is off.
entry = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]
"""Marks a kernel that Python calls."""

kernel = register_jitable(_nrt=False)
"""Marks a plain Python function that is compiled along with the entry that calls it."""

inlined = register_jitable(_nrt=False, forceinline=True)
"""Marks a kernel so short that passing its arguments would cost more than running it."""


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
