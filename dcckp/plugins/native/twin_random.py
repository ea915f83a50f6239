"""`Random` for compiled code. Each method makes the same draws as its namesake in Python."""

import math

import numpy as np

from ...engine.compiling import unsigned
from ...engine.packings import count_words
from ...engine.randomness import USUAL_FLIPS, Mutation, draw, draw_flips
from ...engine.randomness import below as below_by_halves
from ..referee import ask
from .bindings import Native, called, handle, inlined, method, whole
from .shared_state import DISTRIBUTION, STATE, stop_if_told
from .twin_builtins import entry_of
from .twin_sets import listing, no_items, toggle, uncleared

RANDOM = handle("Random", STATE)


@inlined
def _stream(rng: Native) -> np.ndarray:
    """A loop that waits for a lucky draw may never come back to the problem, so it stops here."""
    stop_if_told(rng._state)
    return rng._state.rng


@called
def _below_by_rejection(rng: Native, m: int) -> int:
    """As `random.Random` does it: draw as many bits as m has, until they are less than m."""
    if m <= 0:
        raise ValueError("rng was asked to choose from an empty range")
    mask = 1
    while mask < m:
        mask = 2 * mask + 1
    while True:
        drawn = int(np.int64(draw(_stream(rng)))) & mask
        if drawn < m:
            return drawn


@method(RANDOM)
def below(rng: Native, m: int) -> int:
    limit = whole(m)
    if not 0 <= limit <= 2**32:
        return _below_by_rejection(rng, limit)
    return below_by_halves(_stream(rng), limit)


@method(RANDOM, inline=False)
def coins(rng: Native) -> Native:
    n = rng._state.n
    items = uncleared(n)
    for word in range(count_words(n)):
        items._words[word] = np.int64(draw(_stream(rng)))
    items._words[n >> 6] &= (1 << (n & 63)) - 1
    return items


@called
def _many_flips(state: Native, count: int) -> Native:
    items = no_items(state.n)
    for i in range(count):
        toggle(items._words, state.flips[i], state.n)
    return items


@method(RANDOM)
def flips(rng: Native, at_least_one: bool = False, mutation: float = 1) -> Native:
    state = rng._state
    row = unsigned(int(bool(at_least_one)))
    if state.expected[row] != mutation:
        state.expected[row] = mutation
        state.asked[0] = row
        ask(state, DISTRIBUTION)
    drawn = state.flips
    count = draw_flips(_stream(rng), Mutation(state.n, state.at_most[row], drawn))
    if count > USUAL_FLIPS:
        return _many_flips(state, count)
    return listing(state.n, drawn[0], drawn[1], drawn[2])


@method(RANDOM)
def random(rng: Native) -> float:
    return (draw(_stream(rng)) >> np.uint64(11)) / 2**53


@method(RANDOM)
def uniform(rng: Native, a: float, b: float) -> float:
    return a + (b - a) * rng.random()


@method(RANDOM, inline=False)
def gauss(rng: Native, mu: float = 0.0, sigma: float = 1.0) -> float:
    """Box and Muller's method gives two at a time."""
    state = rng._state
    z, state.next_gauss = state.next_gauss, math.nan
    if math.isnan(z):
        angle = rng.random() * (2 * math.pi)
        radius = math.sqrt(-2 * math.log(1 - rng.random()))
        z, state.next_gauss = math.cos(angle) * radius, math.sin(angle) * radius
    return mu + z * sigma


@method(RANDOM)
def randrange(rng: Native, start: int, stop: int | None = None, step: int = 1) -> int:
    if stop is None:
        return _below_by_rejection(rng, whole(start))
    return start + step * _below_by_rejection(rng, len(range(start, stop, step)))


@method(RANDOM)
def randint(rng: Native, a: int, b: int) -> int:
    return rng.randrange(a, b + 1)


@method(RANDOM)
def choice(rng: Native, seq: Native) -> Native:
    if len(seq) == 0:
        raise IndexError("Cannot choose from an empty sequence")
    return entry_of(seq, _below_by_rejection(rng, len(seq)))


@method(RANDOM, inline=False)
def shuffle(rng: Native, x: Native) -> None:
    for i in range(len(x) - 1, 0, -1):
        j = _below_by_rejection(rng, i + 1)
        x[i], x[j] = x[j], x[i]


@method(RANDOM, inline=False)
def sample(rng: Native, population: Native, k: int) -> list[Native]:
    """Python deals from a pack of a few, and among many it draws again after a repeat."""
    size = len(population)
    if not 0 <= whole(k) <= size:
        raise ValueError("Sample larger than population or is negative")
    few = 21 if k <= 5 else 21 + 4 ** math.ceil(math.log(3 * k) / math.log(4))
    pack = list(range(size if size <= few else 0))
    places: list[int] = []
    while len(places) < k:
        if pack:
            j = _below_by_rejection(rng, len(pack))
            places.append(pack[j])
            pack[j] = pack[-1]
            pack.pop()
        else:
            j = _below_by_rejection(rng, size)
            if j not in places:
                places.append(j)
    return [entry_of(population, j) for j in places]
