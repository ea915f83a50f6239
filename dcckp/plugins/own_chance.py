"""Runs differ only by their `rng`. A generator of the algorithm's own would repeat itself in each.

Python's and NumPy's shared generators may be seeded from `rng`, as DEAP needs.
"""

import contextlib
import pickle
import random
from collections.abc import Iterator
from types import CodeType

import numpy as np

from .users_code import Survey, shared_place

_GENERATOR = random.Random | np.random.RandomState | np.random.Generator
_MAKERS = {"default_rng", "RandomState", "Random", "seed"}
_REFUSAL = (
    "the algorithm draws from a generator of its own, so all runs may get the same numbers, and "
    "their spread would mean nothing. Draw from its argument rng, or begin the function with\n"
    "    gen = np.random.default_rng(rng.getrandbits(64))\n"
    "A library that takes a seed gets seed=rng.getrandbits(32)"
)


def _is_own(value: object) -> bool:
    has_state = isinstance(value, _GENERATOR) and not isinstance(value, random.SystemRandom)
    return has_state and not shared_place(value)


def _makes_a_generator(code: CodeType) -> bool:
    keywords = (word for one in code.co_consts if type(one) is tuple for word in one)
    return not _MAKERS.isdisjoint([*code.co_names, *keywords])


@contextlib.contextmanager
def refused(function: object, rng: random.Random) -> Iterator[None]:
    """Around a run. It may not move a generator that it holds, nor make one and never ask `rng`."""
    reached = Survey(function).objects
    held = list(filter(_is_own, reached))
    states, first = list(map(pickle.dumps, held)), rng.getstate()
    yield
    makes_one = any(_makes_a_generator(one) for one in reached if type(one) is CodeType)
    if list(map(pickle.dumps, held)) != states or (makes_one and rng.getstate() == first):
        raise ValueError(_REFUSAL)
