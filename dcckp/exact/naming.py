"""From the indices and names that a user gave to items, and back."""

import difflib
import numbers
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import TypeAlias

import numpy as np

from .. import values
from ..problem.knapsack import Knapsack

Items: TypeAlias = int | str | Iterable[int | str]
_SEVERAL = re.compile(r"(?P<count>\d{1,9})\s*[×x*]\s*(?P<name>.+)")


def name_of(knapsack: Knapsack, item: int) -> str:
    given = knapsack.names[item] if knapsack.names else ""
    return given or f"item {item}"


def counted(names: Iterable[str]) -> list[str]:
    """The names once each, with their number if there are several: "6 × pallet"."""
    return [name if count == 1 else f"{count} × {name}" for name, count in Counter(names).items()]


def by_name(knapsack: Knapsack) -> dict[str, list[int]]:
    """The items that have each name."""
    found = defaultdict(list)
    for item in range(knapsack.n):
        found[name_of(knapsack, item)].append(item)
    return dict(found)


def _are_copies(knapsack: Knapsack, items: list[int]) -> bool:
    columns = knapsack.profits, knapsack.weights, knapsack.deltas, knapsack.sigmas
    return not any(np.ptp(column[items]) for column in columns if column is not None)


def _name_and_count(subject: str, text: str, known: Collection[str]) -> tuple[str, int | None]:
    if text in known:
        return text, None
    several = _SEVERAL.fullmatch(text)
    if several and several["name"] in known:
        return several["name"], int(several["count"])
    message = f"{subject}: no item is called {text[:200]!r}"
    if len(known) <= 10**5 and (close := difflib.get_close_matches(text, known, n=1)):
        message += f". Did you mean {close[0]!r}?"
    raise ValueError(message)


def chosen(
    subject: str,
    knapsack: Knapsack,
    given: Items,
    name_means_all: bool = False,
    taken: Collection[int] = (),
) -> np.ndarray:
    """The sorted indices of the items that a user gave by index, by name, or as "3 × name".

    A name stands for one item, or with `name_means_all` for all that have it. It passes over those
    that are `taken`.
    """
    is_single = isinstance(given, str | bytes) or not isinstance(given, Iterable)
    entries = [given] if is_single else list(given)  # type: ignore[arg-type]
    texts = [entry for entry in entries if isinstance(entry, str)]
    items = set()
    for entry in entries:
        if isinstance(entry, str):
            continue
        if isinstance(entry, bool) or not isinstance(entry, numbers.Integral):
            raise values.refuse(f"each of {subject}", entry, "an item's index or its name")
        item = values.whole(f"an index in {subject}", entry, 0, knapsack.n - 1)
        if item in items:
            raise ValueError(f"{subject} has item {item} twice: give indices, not 0s and 1s")
        items.add(item)

    known = by_name(knapsack) if texts else {}
    for text in texts:
        name, count = _name_and_count(subject, text, known)
        left = [item for item in known[name] if item not in items and item not in taken]
        if count is None:
            is_all_taken = all(item in taken for item in known[name])
            count = len(left) if name_means_all and not is_all_taken else 1
        if count > len(left):
            reason = ", as it is included too" if set(known[name]) & set(taken) else ""
            raise ValueError(
                f"{subject} asks for more of {name!r} than are left of the {len(known[name]):,}"
                + reason
            )
        if count < len(left) and not _are_copies(knapsack, left):
            raise ValueError(
                f"{subject}: different items are called {name!r}; give an index from {left[:10]}"
            )
        items.update(left[:count])
    return np.array(sorted(items), np.int64)
