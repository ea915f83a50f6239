"""A log of weighings, `wide` or `long`, as a row for each occasion in the order of time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from . import log_headers, long, wide
from .naming import Names, typed
from .numerals import read_numbers
from .occasions import Occasions
from .order import Order, in_time, names_of
from .reading import Reading
from .sheets import ReadError, Sheet

_NAMED = 5  # of many unused columns or items


class Log(NamedTuple):
    """Each array has the occasions in the order of time."""

    weights: np.ndarray  # (occasions, items), with NaN for a gap
    labels: pd.Index  # their dates or the like, or else their places
    places: np.ndarray  # where each was given, and then the skipped last rows
    has_times: bool = False
    reading: Reading | None = None
    capacities: np.ndarray | str | None = None  # its column of them, or why that cannot be used
    capacity_column: str = ""  # as the reading names it among the unused


def _occasions(found: list[Sheet], names: Names) -> Occasions:
    if header := log_headers.find(found, names):
        shape = long if header.is_long else wide
        if read := shape.read(header.sheet, header.row, names):
            return read
    cause = f"no row has the names of the items, such as {names.exact[0]!r:.80}, as its headings"
    raise ReadError(f"{found[0].name}: {cause}, and no column has them. {wide.ADVICE}")


def _capacities(found: Occasions, places: np.ndarray) -> np.ndarray:
    """Those in a column `capacity`, on the occasions at these places."""
    table = found.beside
    is_wanted = np.isin(found.places, places)
    column, its_places = table.only("capacity")[is_wanted], found.places[is_wanted]
    unit = typed(column.name.text).bracket or column.name.unit
    if unit and found.unit - {unit}:
        raise table.error(f"{column.name} is in another unit than the weights: convert it")
    for line in column.index[column == ""]:
        raise table.sheet.error(line, "the capacity is missing: every period needs its own")
    numbers = read_numbers(table.sheet, {"capacity": column}).capacity.to_numpy()
    capacities = np.zeros(len(found.weights))
    capacities[its_places] = numbers
    cause = "differs from another on the same occasion"
    table.sheet.refuse("the capacity", column[capacities[its_places] != numbers], cause)
    return capacities[places]


def _in_brief(unused: list[str], kind: str) -> list[str]:
    if len(unused) > _NAMED + 1:
        return [*unused[:_NAMED], f"{len(unused) - _NAMED:,} more {kind}"]
    return unused


def _unused(found: Occasions, order: Order) -> tuple[str, ...]:
    """The columns, with that of the capacities first, and the other items."""
    headings = [one for one in found.unused if one not in order.by and not one.is_blank]
    headings.sort(key=lambda heading: heading.role != "capacity")
    columns = _in_brief([heading.text for heading in headings], "columns")
    items = _in_brief([f"the rows of {str(cell)!r:.80}" for cell in found.other_items], "items")
    return tuple(f"{text} (in the weighings)" for text in [*columns, *items])


def _without_last_gaps(weights: np.ndarray, labels: pd.Index) -> tuple[np.ndarray, pd.Index, str]:
    """Last rows with no weight at all are occasions yet to come. Returns them in words, too."""
    is_empty = np.isnan(weights).all(axis=1)
    skipped = is_empty[::-1].argmin()
    count, words = len(weights) - skipped, ""
    if skipped:
        words = f" (and {skipped:,} skipped, with no weights, from {labels[count]!s:.40} on)"
    weights = np.asfortranarray(weights[:count])  # so that its means are summed alike, however read
    weights.flags.writeable = False
    return weights, labels[:count], words


def of_array(weights: np.ndarray) -> Log:
    """Rows without labels, which are taken to be in the order of time."""
    places = np.arange(len(weights))
    weights, labels, skipped = _without_last_gaps(weights, pd.Index(places))
    reading = Reading(f"weighings of {len(weights):,} occasions{skipped}") if skipped else None
    return Log(weights, labels, places, reading=reading)


def read(sheets: list[Sheet], names: Names) -> Log:
    """The weighings on one of these sheets, with their columns in the items' order."""
    found = _occasions(sheets, names)
    order = in_time(found.beside.sheet, found)
    labels = names_of(found, order)
    in_order = found.weights if order.is_kept else found.weights[order.places]
    weights, labels, skipped = _without_last_gaps(in_order, labels[order.places])

    layout = f"weighings of {len(weights):,} occasions{skipped}, in {found.layout}, {order}"
    reading = Reading(layout, _unused(found, order))
    log = Log(weights, labels, order.places, order.has_times, reading)
    if not found.beside.having("capacity"):
        return log
    try:
        capacities = _capacities(found, order.places[: len(weights)])
    except ReadError as fault:  # which matters only to `repack`
        return log._replace(capacities=str(fault))
    return log._replace(capacities=capacities, capacity_column=reading.unused[0])
