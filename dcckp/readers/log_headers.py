"""Where a log begins, and whether it is wide or long. The items' names tell."""

import itertools
from collections import Counter
from typing import NamedTuple

from .headings import roles
from .naming import Names
from .sheets import ReadError, Row, Sheet
from .table import filled_cells, has_a_number


class Header(NamedTuple):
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


def _has_numbers(row: Row) -> bool:
    """But for the 0 with which pandas heads a column."""
    return has_a_number([cell for cell in row[1] if cell != "0"])


def _has_weight(row: Row) -> bool:
    return filled_cells(row) > 2 and "weight" in roles(row[1])


def _long_header(sheet: Sheet, names: Names) -> Row | None:
    """Of the rows of words above all items, one that has `weight`, or else the widest."""
    above = itertools.takewhile(lambda row: not names.among(row[1]), sheet.rows(100))
    worded = [row for row in above if filled_cells(row) > 1 and not _has_numbers(row)]
    wide_enough = [row for row in worded if len(row[1]) > 2]  # an index may have no heading
    return max(wide_enough, key=lambda row: (_has_weight(row), filled_cells(row)), default=None)


def _header(sheet: Sheet, names: Names) -> Header | None:
    """A row that names items heads a wide log, unless it is a weighing under a long header."""
    row, named = _wide_header(sheet, names)
    as_wide = Header(sheet, row, is_long=False)
    names_enough = named >= min(len(names.exact), 2)
    if names_enough and not has_a_number(row[1]):
        return as_wide
    if above := _long_header(sheet, names):
        # Where items are numbered, a weighing may seem to name several.
        may_be_a_weighing = len(above[1]) >= filled_cells(row) and (named < 3 or _has_weight(above))
        if may_be_a_weighing or not names_enough:
            return Header(sheet, above, is_long=True)
    is_the_top = named and row == next(sheet.rows())
    return as_wide if names_enough or is_the_top else None


def _weighed(header: Header, names: Names) -> int:
    """How many items a sheet has weighings of. In their own table, none is named twice."""
    if not header.is_long:
        return len(names.among(header.row[1]))
    rows = header.sheet.rows(below=header.row[0])
    seen = Counter((place, cell) for _, cells in rows for place, cell in enumerate(cells))
    repeated = [(place, cell) for (place, cell), count in seen.items() if count > 1]
    by_column = Counter(place for place, cell in repeated if names.meant_by(cell))
    return max(by_column.values(), default=0)


def find(sheets: list[Sheet], names: Names) -> Header | None:
    """That of the one log on these sheets, among which the items may be too."""
    headers = [header for sheet in sheets if (header := _header(sheet, names))]
    if len(headers) < 2:
        return headers[0] if headers else None
    counts = [_weighed(header, names) for header in headers]
    logs = [header for header, count in zip(headers, counts) if 2 * count >= max(counts)]
    if len(logs) > 1:
        titles = f"{logs[0].sheet.title!r} or {logs[1].sheet.title!r}"
        cause = f"the weighings may be on {titles}: put them all on one"
        raise ReadError(f"{logs[0].sheet.name}: {cause}")
    return logs[0]
