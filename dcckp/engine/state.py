"""What a compiled algorithm must offer to the loop that drives it."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from .packings import Pool


class Outcome(NamedTuple):
    """How things stand after an iteration."""

    best: int  # the row of the packing to score
    population: int  # the number of members
    is_full: bool  # they fill the pool, and it has to grow before the next iteration


class State(Protocol):
    """An algorithm in mid-run: a named tuple of arrays and numbers, with these methods.

    `react` and `step` are compiled. They see the current capacity, and no other.
    """

    @property
    def pool(self) -> Pool: ...

    def react(self, capacity: int) -> None:
        """Answer a change of the capacity. This comes before a step, and evaluates nothing."""

    def step(self, capacity: int) -> Outcome:
        """Make one iteration."""

    def rows(self) -> np.ndarray:
        """The rows of the members."""


class GrowingState(State, Protocol):
    """A state whose pool can become full. A kernel cannot allocate, so the loop then pauses."""

    def with_room(self) -> Self:
        """The same state, with a larger pool."""
