"""Random numbers that belong to an object, a purpose and a year, and not to a place in a sequence.

Every object has a 64-bit key that says where it came from. A draw is a hash of that key with the seed, the run, the
purpose and the year. So two cases give an object the same luck, whatever else has been launched or removed.

[1] Steele, Lea and Flood, Fast splittable pseudorandom number generators, OOPSLA (2014). Not opened: the constants are
    those of the public-domain SplitMix64.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import entry, kernel

_GOLDEN, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class Draws(NamedTuple):
    """The random numbers of one run."""

    seed: int
    run: int

    def salt(self, purpose: str, year: int = 0) -> np.uint64:
        return key_of(self.seed, self.run, purpose, year)

    def uniform(self, purpose: str, keys: np.ndarray, year: int = 0) -> np.ndarray:
        """One number from 0 up to 1 for each key."""
        return (combined(keys, self.salt(purpose, year)) >> np.uint64(11)) * 2.0**-53

    def generator(self, purpose: str, key: np.uint64, year: int) -> np.random.Generator:
        """As many numbers as one object's event may need."""
        return np.random.default_rng(int(key_of(self.seed, self.run, purpose, year, int(key))))


def key_of(*parts: int | str) -> np.uint64:
    digest = hashlib.blake2b("/".join(map(str, parts)).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def combined(keys: np.ndarray, others: np.ndarray | np.uint64) -> np.ndarray:
    """A new key from each pair of keys or counts."""
    found = np.array(keys, np.uint64)
    _combine(found, np.full(len(found), others, np.uint64))
    return found


@kernel
def _mixed(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(30))) * _FIRST  # [1]
    value = (value ^ (value >> np.uint64(27))) * _SECOND
    return value ^ (value >> np.uint64(31))


@kernel
def key_with(key: np.uint64, other: np.uint64) -> np.uint64:
    return _mixed(_mixed(other + _GOLDEN) + key * _GOLDEN)


@kernel
def uniform(key: np.uint64, salt: np.uint64) -> float:
    """What `Draws.uniform` gives for this key."""
    return np.int64(key_with(key, salt) >> np.uint64(11)) * 2.0**-53


@entry("the random draws")
def _combine(keys: np.ndarray, others: np.ndarray) -> None:
    for index in range(len(keys)):
        keys[index] = key_with(keys[index], others[index])
