"""Runs differ only by their `rng`. A generator of the algorithm's own would repeat itself in each.

Python's and NumPy's shared generators may be seeded from `rng`, as DEAP needs.
"""

import contextlib
import pickle
import random
from collections.abc import Iterator
from types import CodeType, FunctionType

import numpy as np

from .bytecode import codes
from .users_code import Survey, is_common, shared_place

_GENERATOR = random.Random | np.random.RandomState | np.random.Generator
_MAKERS = {"default_rng", "RandomState", "Random"}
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
    seeds_a_shared_one = {"random", "seed"} <= set(code.co_names)
    return seeds_a_shared_one or "seed" in keywords or not _MAKERS.isdisjoint(code.co_names)


def _codes_at_home(reached: list[object]) -> list[CodeType]:
    """Those of the algorithm, and of the helpers in its notebook or file. Others may never run."""
    functions = [one for one in reached if isinstance(one, FunctionType)]
    users = [function for function in functions if not is_common(function.__globals__)]
    at_home = [function for function in users if function.__globals__ is users[0].__globals__]
    return [code for function in at_home for code in codes(function.__code__)]


@contextlib.contextmanager
def refused(function: object, rng: random.Random) -> Iterator[None]:
    """Around a run. It may not move a generator that it holds, nor make one and never ask `rng`."""
    reached = Survey(function).objects
    held = list(filter(_is_own, reached))
    states, first = list(map(pickle.dumps, held)), rng.getstate()
    yield
    makes_one = any(map(_makes_a_generator, _codes_at_home(reached)))
    if list(map(pickle.dumps, held)) != states or (makes_one and rng.getstate() == first):
        raise ValueError(_REFUSAL)
