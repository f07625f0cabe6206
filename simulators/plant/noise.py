"""Measurement noise, drawn in blocks because a rehearsal needs half a million numbers."""

import random
from collections.abc import Callable
from itertools import chain, repeat

import numpy as np

_BLOCK = 256


def normal_noise(rng: random.Random, sigma: float = 1.0) -> Callable[[], float]:
    generator = np.random.default_rng(rng.getrandbits(128))
    blocks = (generator.normal(0.0, sigma, size).tolist() for size in repeat(_BLOCK))
    return chain.from_iterable(blocks).__next__
