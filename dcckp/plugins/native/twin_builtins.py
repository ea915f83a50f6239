"""Built-ins that numba lacks or does otherwise. `translation.py` gives a user's function these.

numba's `sorted` is not stable, so ties would make another run than in Python. Its `min` and `max`
take no `key`, and it has no `any` or `all`.
"""

import operator
from collections.abc import Callable

from .bindings import Native, Refusal, Type, by_types, called, inlined, is_a, is_missing, unwrapped
from .twin_sets import ITEMS, in_order, in_words


def entry_of(sequence: Native, place: int) -> Native:
    """`sequence[place]`, which numba does not have for a range."""


@by_types(entry_of)
def _entry_of(sequence: Type, place: Type) -> Callable[..., Native]:
    if is_a(sequence, "RangeType"):
        return lambda sequence, place: sequence.start + sequence.step * place
    return lambda sequence, place: sequence[place]


@called
def _stable_order(keys: Native, reverse: bool) -> list[int]:
    """The places of the keys in sorted order, by merging ever longer stretches."""
    size = len(keys)
    order, merged = list(range(size)), list(range(size))
    width = 1
    while width < size:
        for low in range(0, size, 2 * width):
            middle, high = min(low + width, size), min(low + 2 * width, size)
            left, right = low, middle
            for place in range(low, high):
                takes_right = left == middle
                if left < middle and right < high:
                    earlier, later = keys[order[left]], keys[order[right]]
                    takes_right = earlier < later if reverse else later < earlier
                merged[place] = order[right if takes_right else left]
                right += takes_right
                left += not takes_right
        order, merged = merged, order
        width *= 2
    return order


def _entries(iterable: Native) -> Native:
    """As a list, which is only to be read."""


@by_types(_entries)
def _entries_by_type(iterable: Type) -> Callable[..., list[Native]]:
    if unwrapped(iterable) == ITEMS:
        return lambda iterable: in_order(in_words(iterable))
    if is_a(iterable, "List"):
        return lambda iterable: iterable
    return lambda iterable: list(iterable)


def stable_sorted(iterable: Native, key: Native = None, reverse: bool = False) -> Native:
    """`sorted`."""


@by_types(stable_sorted)
def _sorted(iterable: Type, key: Type = None, reverse: object = False) -> Callable[..., Native]:
    def by_value(iterable: Native, key: None = None, reverse: bool = False) -> list[Native]:
        entries = _entries(iterable)
        return [entries[place] for place in _stable_order(entries, reverse)]

    def by_key(iterable: Native, key: Native = None, reverse: bool = False) -> list[Native]:
        entries = _entries(iterable)
        keys = [key(entry) for entry in entries]
        return [entries[place] for place in _stable_order(keys, reverse)]

    return by_value if is_missing(key) else by_key


def _extreme(plain: Callable[..., object], beats: Callable[..., bool]) -> Callable[..., Native]:
    """`min` or `max`, of a sequence or of up to three values. Of equals, the first wins."""

    @inlined
    def best_of(iterable: Native, key: Native) -> Native:
        entries = _entries(iterable)
        if len(entries) == 0:
            raise ValueError("min or max of an empty sequence")
        best, best_key = 0, key(entries[0])
        for place in range(1, len(entries)):
            its_key = key(entries[place])
            if beats(its_key, best_key):
                best, best_key = place, its_key
        return entries[best]

    def extreme(a: Native, b: Native = None, c: Native = None, key: Native = None) -> Native:
        """Its code is chosen below."""

    @by_types(extreme)
    def choose(
        a: Type, b: Type = None, c: Type = None, key: Type = None, default: Type = None
    ) -> Callable[..., Native]:
        if default is not None:
            raise Refusal(f"{plain.__name__} with a default")
        without_key = [
            lambda a, b=None, c=None, key=None: plain(a),
            lambda a, b=None, c=None, key=None: plain(a, b),
            lambda a, b=None, c=None, key=None: plain(a, b, c),
        ]
        with_key = [
            lambda a, b=None, c=None, key=None: best_of(a, key),
            lambda a, b=None, c=None, key=None: b if beats(key(b), key(a)) else a,
            lambda a, b=None, c=None, key=None: best_of((a, b, c), key),
        ]
        further_values = 2 - is_missing(b) - is_missing(c)
        return (without_key if is_missing(key) else with_key)[further_values]

    extreme.__name__ = extreme.__qualname__ = plain.__name__
    return extreme


def any_of(entries: Native) -> bool:
    return len([entry for entry in entries if entry]) > 0


def all_of(entries: Native) -> bool:
    return len([entry for entry in entries if not entry]) == 0


by_types(any_of)(lambda entries: any_of)
by_types(all_of)(lambda entries: all_of)
ALWAYS = {"sorted": stable_sorted, "any": any_of, "all": all_of}
WITH_KEYS = {"min": _extreme(min, operator.lt), "max": _extreme(max, operator.gt)}
