"""Array types and the index arithmetic that several modules share."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def starts_of(sizes: Ints) -> Ints:
    """Where each of several consecutive blocks begins."""
    return np.cumsum(sizes) - sizes


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """range(start, start + size) for every pair, joined."""
    return np.repeat(starts - starts_of(sizes), sizes) + np.arange(int(sizes.sum()))


def even_sizes(total: int, parts: int) -> Ints:
    size, larger = divmod(total, parts)
    return size + (np.arange(parts) < larger)


def chunk_sizes(total: int, size: int) -> Ints:
    """Full chunks, then one smaller remainder."""
    return np.minimum(size, total - np.arange(0, total, size))


@lru_cache(maxsize=8)
def log_factorials(largest: int) -> Floats:
    return np.fromiter(map(math.lgamma, range(1, largest + 2)), float, largest + 1)


def log_choose(total: int, chosen: Ints) -> Floats:
    table = log_factorials(total)
    return np.asarray(table[total] - table[chosen] - table[total - chosen])
