"""The items' names, which a log may type in its own way, and the units that it adds to them."""

import difflib
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from . import units
from .headings import UNITS
from .sheets import Cell, ReadError
from .table import Table


def fault_of_copies(names: Iterable[str], what: str) -> str:
    """Why the commonest name cannot be used, if it is there more than once."""
    [(name, count)] = Counter(names).most_common(1)
    advice = "copies need a column of weighings each, so give each copy a name of its own"
    return f"{count} {what} are called {name!r:.80}: {advice}" if count > 1 else ""


class Typed(NamedTuple):
    """`Tent [KG]` is "tent (kg)" as a whole, and has the stem "tent" and the bracket "kg"."""

    whole: str
    stem: str
    bracket: str


@functools.lru_cache(2**15)
def typed(text: str) -> Typed:
    plain = unicodedata.normalize("NFKC", text).replace("[", "(").replace("]", ")")
    plain = " ".join(plain.replace("(", " (").split())
    if parts := re.fullmatch(r"(.+) \((.+)\)", plain):
        return Typed(plain.casefold(), parts[1].casefold(), units.named(parts[2]))
    return Typed(plain.casefold(), plain.casefold(), "")


class Names:
    """Those of the items. A bracket in one is part of it, but a log may leave out a known unit."""

    def __init__(self, names: Iterable[object]) -> None:
        self.exact = list(map(str, names))
        self.known = set(self.exact)
        if fault := fault_of_copies(self.exact, "items"):
            raise ReadError(fault)
        with_unit = [name for name in self.exact if typed(name).bracket in UNITS]
        self._by_key = {typed(name).stem: name for name in with_unit}
        self._by_key |= {typed(name).whole: name for name in self.exact}

    def meant_by(self, cell: Cell) -> str | None:
        if (text := str(cell)) in self.known:
            return text
        text = text.removesuffix(".0")  # as a number with gaps beside it becomes a float
        return self._by_key.get(typed(text).whole) or self._by_key.get(typed(text).stem)

    def among(self, cells: Iterable[Cell]) -> set[str]:
        return {name for name in map(self.meant_by, cells) if name}

    def _unit_in(self, cell: Cell) -> str:
        whole, _, bracket = typed(str(cell))
        return bracket if bracket in UNITS or whole not in self._by_key else ""

    def in_use(self, table: Table, cells: Collection[Cell], advice: str = "") -> dict[Cell, str]:
        """The item that each of these names, if any. Beside `tent`, `tent (old)` is another's."""
        meant = {cell: name for cell in cells if (name := self.meant_by(cell))}
        bare = {name for cell, name in meant.items() if not self._unit_in(cell)}
        found = set(meant.values())
        if missing := [name for name in self.exact if name not in found]:
            cause = f"{len(missing):,} item(s) have no weighings, first {missing[0]!r:.80}"
            others = [str(cell) for cell in cells if cell not in meant][: 10**4]
            if close := difflib.get_close_matches(missing[0][:200], others, n=1):
                cause += f" (the log has {close[0]!r:.80})"
            raise table.error(f"{cause}: add those, or delete the item{advice}")
        harmless = {"", *UNITS}
        return {
            cell: name
            for cell, name in meant.items()
            if name not in bare or self._unit_in(cell) in harmless
        }

    def units_in(self, cells: Iterable[Cell]) -> set[str]:
        """Those after the names in use. A strange one must follow all, or the others lack it."""
        added = set(map(self._unit_in, cells))
        if "" in added and added - {"", *UNITS}:
            added.add("none")
        return (added | set(map(self._unit_in, self.exact))) - {""}
