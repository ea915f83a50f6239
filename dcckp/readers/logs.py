"""A log of weighings, `wide` or `long`, as a row for each occasion in the order of time."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import long, wide
from .headings import roles
from .naming import Names, typed
from .numerals import read_numbers
from .occasions import Occasions
from .order import in_time, names_of
from .reading import Reading
from .sheets import ReadError, Row, Sheet
from .table import has_a_number

_IN_THE_LOG = " (in the weighings)"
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


class _Header(NamedTuple):
    sheet: Sheet
    row: Row
    is_long: bool


def _wide_header(sheet: Sheet, names: Names) -> tuple[Row, int]:
    """Of the top rows the first that names most items, and how many."""
    best: tuple[Row, int] = (1, []), 0
    for row in sheet.rows(100):
        if (named := len(names.among(row[1]))) > best[1]:
            best = row, named
        if named == len(names.exact):
            break
    return best


def _width(row: Row) -> int:
    return sum(cell != "" for cell in row[1])


def _has_numbers(row: Row) -> bool:
    """But for the 0 with which pandas heads a column."""
    return has_a_number([cell for cell in row[1] if cell != "0"])


def _has_weight(row: Row) -> bool:
    return _width(row) > 2 and "weight" in roles(row[1])


def _long_header(sheet: Sheet, names: Names) -> Row | None:
    """Of the rows of words above all items, one that has `weight`, or else the widest."""
    above = itertools.takewhile(lambda row: not names.among(row[1]), sheet.rows(100))
    worded = [row for row in above if _width(row) > 1 and not _has_numbers(row)]
    wide_enough = [row for row in worded if len(row[1]) > 2]  # an index may have no heading
    return max(wide_enough, key=lambda row: (_has_weight(row), _width(row)), default=None)


def _header(sheet: Sheet, names: Names) -> _Header | None:
    """A row that names items heads a wide log, unless it is a weighing under a long header."""
    row, named = _wide_header(sheet, names)
    as_wide = _Header(sheet, row, is_long=False)
    names_enough = named >= min(len(names.exact), 2)
    if names_enough and not has_a_number(row[1]):
        return as_wide
    if above := _long_header(sheet, names):
        # Where items are numbered, a weighing may seem to name several.
        may_be_a_weighing = len(above[1]) >= _width(row) and (named < 3 or _has_weight(above))
        if may_be_a_weighing or not names_enough:
            return _Header(sheet, above, is_long=True)
    is_the_top = named and row == next(sheet.rows())
    return as_wide if names_enough or is_the_top else None


def _weighed(header: _Header, names: Names) -> int:
    """How many items a sheet has weighings of. In their own table, none is named twice."""
    if not header.is_long:
        return len(names.among(header.row[1]))
    rows = header.sheet.rows(below=header.row[0])
    seen = Counter((place, cell) for _, cells in rows for place, cell in enumerate(cells))
    repeated = [(place, cell) for (place, cell), count in seen.items() if count > 1]
    by_column = Counter(place for place, cell in repeated if names.meant_by(cell))
    return max(by_column.values(), default=0)


def _only_log(headers: list[_Header], names: Names) -> _Header:
    """Among the sheets of a workbook, which may hold the items too."""
    if len(headers) == 1:
        return headers[0]
    counts = [_weighed(header, names) for header in headers]
    logs = [header for header, count in zip(headers, counts) if 2 * count >= max(counts)]
    if len(logs) > 1:
        titles = f"{logs[0].sheet.title!r} or {logs[1].sheet.title!r}"
        cause = f"the weighings may be on {titles}: put them all on one"
        raise ReadError(f"{logs[0].sheet.name}: {cause}")
    return logs[0]


def _occasions(found: list[Sheet], names: Names) -> Occasions:
    if headers := [header for sheet in found if (header := _header(sheet, names))]:
        sheet, row, is_long = _only_log(headers, names)
        if read := (long.read if is_long else wide.read)(sheet, row, names):
            return read
    cause = f"no row has the names of the items, such as {names.exact[0]!r:.80}, as its headings"
    raise ReadError(f"{found[0].name}: {cause}, and no column has them. {wide.ADVICE}")


def _capacities(found: Occasions, places: np.ndarray) -> np.ndarray:
    """Those in a column `capacity`, on the occasions at these places."""
    table = found.beside
    is_wanted = np.isin(found.places, places)
    column, its_places = table.only("capacity")[is_wanted], found.places[is_wanted]
    unit = column.name.unit and (typed(column.name.text).bracket or column.name.unit)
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


def _in_brief(unused: Sequence[str], kind: str) -> list[str]:
    if len(unused) > _NAMED + 1:
        unused = [*unused[:_NAMED], f"{len(unused) - _NAMED:,} more {kind}"]
    return [text + _IN_THE_LOG for text in unused]


def _without_last_gaps(weights: np.ndarray, labels: pd.Index) -> tuple[np.ndarray, pd.Index, str]:
    """Last rows with no weight at all are occasions yet to come. Returns them in words, too."""
    count = len(weights) - np.isnan(weights).all(axis=1)[::-1].argmin()
    words = ""
    if skipped := len(weights) - count:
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

    unused = [one for one in found.unused if one not in order.by and not one.is_blank]
    of_capacities = [one.text + _IN_THE_LOG for one in unused if one.role == "capacity"]
    columns = _in_brief([one.text for one in unused if one.role != "capacity"], "columns")
    items = _in_brief(
        [f"the rows of {cell or 'no item'!s:.80}" for cell in found.other_items], "items"
    )
    layout = f"weighings of {len(weights):,} occasions{skipped}, in {found.layout}, {order}"
    reading = Reading(layout, (*of_capacities, *columns, *items))
    log = Log(weights, labels, order.places, order.has_times, reading)
    if not of_capacities:
        return log
    try:
        capacities = _capacities(found, order.places[: len(weights)])
    except ReadError as fault:  # which matters only to `repack`
        return log._replace(capacities=str(fault))
    return log._replace(capacities=capacities, capacity_column=of_capacities[0])
