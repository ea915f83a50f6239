"""Past weighings: a table with a row for each occasion, and a column for each item."""

import difflib
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common import values

MAX_WEIGHINGS = 5 * 10**7
GAP = "nothing is filled in or dropped for you, so give the weight, or delete that whole occasion"


def check_items(names: Sequence[str], weighed: Collection[str], advice: str = "") -> None:
    """Refuse, unless each item has exactly one of these columns. `advice` is for a missing one."""
    for kind, listed in (("items", names), ("columns of the weighings", weighed)):
        for name, count in Counter(listed).items():
            if count > 1 and name in names:
                raise ValueError(
                    f"{count} {kind} are called {name!r:.80}: copies need a column of weighings "
                    "each, so give each copy a name of its own"
                )
    known, found = {*names}, {*weighed}
    missing = [name for name in names if name not in found]
    unknown = [name for name in weighed if name not in known]
    causes = []
    if missing:
        causes.append(
            f"{len(missing):,} item(s) have no weighings, first {missing[0]!r:.80}: add those, or "
            f"delete the item{advice}"
        )
    if unknown:
        close = difflib.get_close_matches(unknown[0][:200], missing, n=1)
        causes.append(
            f"{len(unknown):,} name(s) in the weighings are no item's, first {unknown[0]!r:.80}: "
            + (f"did you mean {close[0]!r:.80}?" if close else "add it to the items, or delete it")
        )
    if causes:
        raise ValueError("; and ".join(causes))


def _by_name(frame: pd.DataFrame, names: Sequence[str] | None) -> pd.DataFrame:
    if names is None:
        raise ValueError("a DataFrame's columns are matched by name: give names, or an array")
    frame = frame.rename(columns=str)
    dates = {*frame.select_dtypes(["datetime", "datetimetz"]), "date", "Date"} - {*names}
    advice = ". A table with a row for each weighing goes to read_knapsack"
    check_items(names, [heading for heading in frame if heading not in dates], advice)
    return frame[list(names)]


def columns(given: Any, names: Sequence[str] | None, n: int) -> list[pd.Series]:
    """Each item's weighings. Those of an array are in the items' order."""
    if isinstance(given, pd.DataFrame):
        frame = _by_name(given, names)
    else:
        try:
            frame = pd.DataFrame(np.asanyarray(given), copy=False)
        except ValueError:
            allowed = "a DataFrame, or an array of equal rows (read_knapsack reads a file)"
            raise values.refuse("weighings", given, allowed) from None
    if frame.shape[1] != n or frame.empty or frame.size > MAX_WEIGHINGS:
        allowed = f"(occasions, {n}), as there are {n} items; with 1 to {MAX_WEIGHINGS:,} cells"
        raise values.refuse("the shape of the weighings", frame.shape, allowed)
    for heading, column in frame.items():
        if column.hasnans:
            place = f"column {heading!r:.80}, row {column.index[column.isna().argmax()]}"
            raise ValueError(f"the weighings have a gap in {place}: {GAP}")
    return [column for _, column in frame.items()]
