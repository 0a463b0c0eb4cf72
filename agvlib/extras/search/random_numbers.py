"""Random numbers for compiled code.

Each solution has a random state of its own. Therefore its moves do not depend on the thread that
makes them. Without a time limit, the same seed and number of workers give the same result.
"""

import numpy as np

from agvlib._runtime.compiled import kernel

# The constants of Knuth's linear congruential generator for 64 bits.
MULTIPLIER = np.uint64(6364136223846793005)
INCREMENT = np.uint64(1442695040888963407)

FLOAT_BITS = 53
"""The number of bits that a float holds. They are taken from the top, where the best bits are."""
UNUSED_BITS = np.uint64(64 - FLOAT_BITS)
LOWEST_BIT = 2.0**-FLOAT_BITS

SEED_MULTIPLIER = 2654435761
"""Knuth's constant for hashing, which turns neighbouring seeds into distant states."""


class RandomStream:
    """The struct that holds a random state."""

    state: np.uint64


def state_for_seed(seed: int) -> np.uint64:
    """Return the random state with which a seed begins."""
    return np.uint64(SEED_MULTIPLIER * seed % 2**63)


@kernel(inline=True)
def uniform(random: RandomStream) -> float:
    """Draw a number that is at least 0 and less than 1."""
    random.state = random.state * MULTIPLIER + INCREMENT
    return np.int64(random.state >> UNUSED_BITS) * LOWEST_BIT


@kernel(inline=True)
def below(random: RandomStream, count: int) -> int:
    """Draw a whole number from 0 to ``count - 1``."""
    return int(uniform(random) * count)
