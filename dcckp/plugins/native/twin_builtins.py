"""Built-ins that numba lacks, does otherwise, or does unsafely. A user's function gets these.

numba's `sorted` and `sort` are not stable, so ties would make another run than in Python. Its `min`
and `max` take no `key`, and it has no `any` or `all`.

Where numba closes or opens a gap in a list, it leaves a stale copy of an entry behind, which it
later frees a second time: a list of packings would corrupt memory. Its `clear` frees nothing. So
our methods of a list use only what is sound: `append`, `insert`, `pop()` and indexing.
"""

import functools
import operator
from collections.abc import Callable

from ...engine.compiling import Function
from .bindings import (
    Native,
    Type,
    by_types,
    called,
    inlined,
    is_a,
    is_missing,
    jitable,
    refusal,
    unwrapped,
)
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
            raise refusal(f"In compiled code {plain.__name__} takes no default. Test the length.")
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


jitable(any_of)
jitable(all_of)
ALWAYS = {"sorted": stable_sorted, "any": any_of, "all": all_of}
WITH_KEYS = {"min": _extreme(min, operator.lt), "max": _extreme(max, operator.gt)}


@called
def _pop(entries: Native, place: int) -> Native:
    entry = entries.pop(place)
    entries.insert(len(entries), entry)  # over the stale copy,
    return entries.pop()  # and this wipes the place


@called
def _cut_to(entries: Native, length: int) -> None:
    while len(entries) > length:
        entries.pop()


@called
def _splice(entries: Native, part: slice, new: Native) -> None:
    start, stop, _ = part.indices(len(entries))
    rest = list(new) + entries[max(start, stop) :]
    _cut_to(entries, start)
    entries.extend(rest)


def _for_lists(of_list: Callable[..., Native]) -> Callable[[Function], Function]:
    """Compile a function as it is, but as `of_list` where its first argument is a list."""

    def register(usual: Function) -> Function:
        choose = functools.wraps(usual)(
            lambda container, *_, **__: of_list if is_a(container, "List") else usual
        )
        by_types(usual)(choose)
        return usual

    return register


@_for_lists(lambda container, place: _pop(container, place))
def pop(container: Native, place: Native) -> Native:
    return container.pop(place)


def _remove_from_list(container: Native, entry: Native) -> None:
    _pop(container, container.index(entry))


@_for_lists(_remove_from_list)
def remove(container: Native, entry: Native) -> None:
    container.remove(entry)


@_for_lists(lambda container: _cut_to(container, 0))
def clear(container: Native) -> None:
    container.clear()


def _sort_list(container: Native, key: Native = None, reverse: bool = False) -> None:
    for place, entry in enumerate(stable_sorted(container, key, reverse)):
        container[place] = entry


@_for_lists(_sort_list)
def sort(container: Native, key: Native = None, reverse: bool = False) -> None:
    container.sort()


def _set_slice_of_list(container: Native, part: slice, new: Native) -> None:
    if part.step == 1:
        _splice(container, part, new)
    else:  # the length stays, so no entry moves
        container[part] = list(new)


@_for_lists(_set_slice_of_list)
def set_slice(container: Native, part: slice, new: Native) -> None:
    container[part] = new


def delete(container: Native, place: Native) -> None:
    del container[place]


@by_types(delete)
def _choose_delete(container: Type, place: Type) -> Callable[..., None]:
    def one(container: Native, place: int) -> None:
        _pop(container, place)

    def several(container: Native, place: slice) -> None:
        if place.step != 1:
            raise ValueError("compiled code cannot delete a slice with a step")
        _splice(container, place, container[:0])

    if not is_a(container, "List"):
        return delete
    return several if is_a(place, "SliceType") else one


# For each method, its twin and how many arguments it takes without a keyword.
METHODS: dict[str, Native] = {
    "pop": (pop, 1),
    "remove": (remove, 1),
    "clear": (clear, 0),
    "sort": (sort, 0),
}
