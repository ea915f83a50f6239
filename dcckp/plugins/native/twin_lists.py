"""The list operations that numba does unsafely. `corrections.py` puts these in their place.

Where numba closes or opens a gap in a list, it leaves a stale copy of an entry behind, which it
later frees a second time: a list of packings would corrupt memory. Its `clear` frees nothing, and
its `sort` is not stable. These use only what is sound: `append`, `insert`, `pop()` and indexing.
For anything but a list, each does the usual.
"""

from collections.abc import Callable

from .bindings import Native, Type, by_types, called, is_a
from .twin_builtins import stable_sorted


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


def pop(container: Native, place: Native) -> Native:
    """`container.pop(place)`."""


@by_types(pop)
def _choose_pop(container: Type, place: Type) -> Callable[..., Native]:
    if is_a(container, "List"):
        return lambda container, place: _pop(container, place)
    return lambda container, place: container.pop(place)


def remove(container: Native, entry: Native) -> None:
    """`container.remove(entry)`."""


@by_types(remove)
def _choose_remove(container: Type, entry: Type) -> Callable[..., None]:
    def from_list(container: Native, entry: Native) -> None:
        _pop(container, container.index(entry))

    if is_a(container, "List"):
        return from_list
    return lambda container, entry: container.remove(entry)


def clear(container: Native) -> None:
    """`container.clear()`."""


@by_types(clear)
def _choose_clear(container: Type) -> Callable[..., None]:
    if is_a(container, "List"):
        return lambda container: _cut_to(container, 0)
    return lambda container: container.clear()


def sort(container: Native, key: Native = None, reverse: bool = False) -> None:
    """`container.sort(key=key, reverse=reverse)`."""


@by_types(sort)
def _choose_sort(container: Type, key: Type = None, reverse: object = False) -> Callable[..., None]:
    def of_list(container: Native, key: Native = None, reverse: bool = False) -> None:
        for place, entry in enumerate(stable_sorted(container, key, reverse)):
            container[place] = entry

    if is_a(container, "List"):
        return of_list
    return lambda container, key=None, reverse=False: container.sort()


def delete(container: Native, place: Native) -> None:
    """`del container[place]`."""


@by_types(delete)
def _choose_delete(container: Type, place: Type) -> Callable[..., None]:
    def usual(container: Native, place: Native) -> None:
        del container[place]

    def one(container: Native, place: int) -> None:
        _pop(container, place)

    def several(container: Native, place: slice) -> None:
        if place.step != 1:
            raise ValueError("compiled code cannot delete a slice with a step")
        _splice(container, place, container[:0])

    if not is_a(container, "List"):
        return usual
    return several if is_a(place, "SliceType") else one


def set_slice(container: Native, part: slice, new: Native) -> None:
    """`container[part] = new`."""


@by_types(set_slice)
def _choose_set_slice(container: Type, part: Type, new: Type) -> Callable[..., None]:
    def usual(container: Native, part: slice, new: Native) -> None:
        container[part] = new

    def of_list(container: Native, part: slice, new: Native) -> None:
        if part.step == 1:
            _splice(container, part, new)
        else:  # the length stays, so no entry moves
            container[part] = list(new)

    return of_list if is_a(container, "List") else usual


# For each method, its twin and how many arguments it takes without a keyword.
METHODS: dict[str, tuple[Callable[..., object], int]] = {
    "pop": (pop, 1),
    "remove": (remove, 1),
    "clear": (clear, 0),
    "sort": (sort, 0),
}
