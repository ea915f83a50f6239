"""`Items`: what compiled code has in place of a frozenset of items. It never changes.

It holds a bit for each item, in words of 64. But a set of at most three, as most mutations are,
needs no memory: it is *listed* in one number, with blanks (the item n) for those it lacks.

numba frees a variable after its last mention, even if its `_words` are still being read. So words
are read only of a function's arguments, which its caller keeps, and of a set that it returns.
"""

import ctypes
import operator
from collections.abc import Callable

from ...engine.compiling import count_bits, unsigned
from ...engine.packings import count_words
from ...engine.randomness import USUAL_FLIPS
from ..referee import REPEATED_ITEM
from . import bindings
from .bindings import INT, Native, Type, by_types, called, inlined, is_a, unwrapped, whole
from .shared_state import UnknownItem

ITEMS = bindings.structure(
    "Items", _owner=bindings.OWNER, _words=bindings.WORDS, _n=INT, _listed=INT
)  # not listed: 0
_make = bindings.maker(ITEMS)
_FIELD = 20  # bits for each listed item
_MASK = (1 << _FIELD) - 1
_IS_LISTED = 1 << (USUAL_FLIPS * _FIELD)


@inlined
def uncleared(n: int) -> Native:
    owner, words = bindings.allocate(count_words(n))
    return _make((owner, words, n, 0))


@called
def no_items(n: int) -> Native:
    items = uncleared(n)
    for word in range(count_words(n)):
        items._words[word] = 0
    return items


@inlined
def listing(n: int, first: int, second: int, third: int) -> Native:
    """A set of three distinct items, of which the last may be blanks."""
    owner, words = bindings.unallocated()
    return _make((owner, words, n, _IS_LISTED | first | second << _FIELD | third << 2 * _FIELD))


@inlined
def listed_at(listed: int, place: int) -> int:
    return (listed >> (place * _FIELD)) & _MASK


@inlined
def bit(words: Native, item: int) -> int:
    return (words[unsigned(item >> 6)] >> (item & 63)) & 1


@inlined
def toggle(words: Native, item: int, n: int) -> None:
    """Only for a set that is still being made. It leaves the blank out."""
    words[unsigned(item >> 6)] ^= int(item != n) << (item & 63)


@inlined
def lowest_item(word: int, bits: int) -> int:
    """The first item among some bits of a word."""
    return 64 * word + count_bits((bits & -bits) - 1)


@called
def in_words(items: Native) -> Native:
    """The same set, not listed."""
    if not items._listed:
        return items
    made = no_items(items._n)
    for place in range(USUAL_FLIPS):
        toggle(made._words, listed_at(items._listed, place), items._n)
    return made


@called
def in_order(items: Native) -> list[int]:
    """The items of a set that is not listed."""
    found = []
    for word in range(count_words(items._n)):
        bits = items._words[word]
        while bits:
            found.append(lowest_item(word, bits))
            bits &= bits - 1
    return found


def _as_frozenset(address: int, n: int, listed: int) -> frozenset[int]:
    if listed:
        return frozenset(listed >> i * _FIELD & _MASK for i in range(USUAL_FLIPS)) - {n}
    words = (ctypes.c_int64 * count_words(n)).from_address(address)
    return frozenset(item for item in range(n) if words[item // 64] >> item % 64 & 1)


bindings.in_python_as(ITEMS, _as_frozenset, "_words", "_n", "_listed")


def as_items(given: Native, n: int) -> Native:
    """`Items` from a list, tuple, set, range or array of indices."""


@called
def _gathered(given: Native, n: int) -> Native:
    items = no_items(n)
    for entry in given:
        item = whole(entry)
        if not 0 <= item < n:
            raise UnknownItem(item)
        if bit(items._words, item):
            raise ValueError(REPEATED_ITEM)
        toggle(items._words, item, n)
    return items


@by_types(as_items)
def _as_items(given: Type, n: Type) -> Callable[..., Native]:
    if unwrapped(given) == ITEMS:
        return lambda given, n: _make((given._owner, given._words, given._n, given._listed))
    if getattr(given, "count", None) == 0:  # the empty tuple
        return lambda given, n: listing(n, n, n, n)
    return lambda given, n: _gathered(given, n)


def _define(operation: Callable[..., object], code: Callable[[Native, Native], object]) -> None:
    """An operator between two sets, of which one may be a set that the user wrote as {i, j}."""
    compiled = called(code)

    @by_types(operation)
    def choose(a: Type, b: Type) -> Callable[..., object] | None:
        if unwrapped(a) == ITEMS and (unwrapped(b) == ITEMS or is_a(b, "Set")):
            return lambda a, b: compiled(in_words(as_items(a, 0)), in_words(as_items(b, a._n)))
        if is_a(a, "Set") and unwrapped(b) == ITEMS:
            return lambda a, b: compiled(in_words(as_items(a, b._n)), in_words(as_items(b, 0)))
        return None


def _word_by_word(combine: Callable[[int, int], int]) -> Callable[[Native, Native], Native]:
    combine = inlined(combine)

    def combined(a: Native, b: Native) -> Native:
        made = uncleared(a._n)
        for word in range(count_words(a._n)):
            made._words[word] = combine(a._words[word], b._words[word])
        return made

    return combined


@called
def _differ(a: Native, b: Native) -> bool:
    differing = 0
    for word in range(count_words(a._n)):
        differing |= a._words[word] ^ b._words[word]
    return differing != 0


for _operations, _combine in [
    ((operator.xor, operator.ixor), lambda a, b: a ^ b),
    ((operator.and_, operator.iand), lambda a, b: a & b),
    ((operator.or_, operator.ior), lambda a, b: a | b),
    ((operator.sub, operator.isub), lambda a, b: a & ~b),
]:
    for _operation in _operations:
        _define(_operation, _word_by_word(_combine))
_define(operator.eq, lambda a, b: not _differ(a, b))
_define(operator.ne, lambda a, b: _differ(a, b))


@inlined
def holds(items: Native, item: int) -> bool:
    if not 0 <= item < items._n:
        return False
    if not items._listed:
        return bit(items._words, item) == 1
    listed = items._listed
    return item in (listed_at(listed, 0), listed_at(listed, 1), listed_at(listed, 2))


@inlined
def _size(items: Native) -> int:
    size = 0
    if items._listed:
        for place in range(USUAL_FLIPS):
            size += listed_at(items._listed, place) != items._n
    else:
        for word in range(count_words(items._n)):
            size += count_bits(items._words[word])
    return size


@by_types(operator.contains)
def _contains(items: Type, item: Type) -> Callable[..., bool] | None:
    return (lambda items, item: holds(items, whole(item))) if items == ITEMS else None


@by_types(len)
def _len(items: Type) -> Callable[..., int] | None:
    return (lambda items: _size(items)) if items == ITEMS else None


@by_types(bool)
def _bool(items: Type) -> Callable[..., bool] | None:
    return (lambda items: _size(items) > 0) if items == ITEMS else None
