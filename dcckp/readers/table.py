"""The rows under a sheet's header, as one frame of cells.

Its index has the lines, and each column is named by its `Heading`.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import headings
from .sheets import UNCOMPUTED, Cell, ReadError, Row, Sheet, check_size


def where(column: pd.Series, test: Callable[[str], object]) -> pd.Series:
    """The cells whose text passes a test."""
    return column[np.fromiter(map(test, map(str, column.to_numpy())), bool)]


class Table(NamedTuple):
    sheet: Sheet
    line: int  # of the header
    cells: pd.DataFrame

    def having(self, *roles: str) -> list[pd.Series]:
        return [column for heading, column in self.cells.items() if heading.role in roles]

    def only(self, what: str, columns: list[pd.Series]) -> pd.Series:
        """The one column among these. `weight` goes before the likes of `weight_lb`."""
        first, *more = [column for column in columns if column.name.label == what] or columns
        if more:
            raise self.error(f"both {first.name} and {more[0].name} give the {what}: keep one")
        return first

    def error(self, cause: str) -> ReadError:
        return self.sheet.error(self.line or 1, cause)


def _has_a_number(cells: list[Cell]) -> bool:
    return any(cell == UNCOMPUTED or re.match(r"\W*\d", str(cell)) for cell in cells)


def find_header(sheet: Sheet, *needed: str) -> Row | None:
    """Of the top 100 rows, the one with these columns. If several precede all numbers, the last."""
    header = None
    for line, cells in sheet.rows(100):
        if header and _has_a_number(cells):
            break
        if headings.roles(cells).issuperset(needed):
            header = line, cells
    return header


def _aligned(sheet: Sheet, rows: Iterable[Row], header: list[Cell], width: int) -> Iterator[Row]:
    """The rows, cut or filled to the width, unless one does not match the header."""
    too_many = "has a cell beyond the last heading: give its column one, or delete it"
    if sheet.text:
        too_many = f"has more fields than the header: is a {sheet.separator!r} left unquoted?"
    first: dict[bool, int] = {}  # the first line that is longer than the header, and that is not
    has_quotes = '"' in sheet.text
    for line, cells in rows:
        first.setdefault(len(cells) > len(header), line)
        if len(first) == 2 and sheet.separator == ",":  # a decimal comma has shifted a row
            raise sheet.error(first[True], too_many)
        if len(cells) != width:
            if any(cell != "" for cell in cells[width:]):
                raise sheet.error(line, too_many)
            cells = cells[:width] + [""] * (width - len(cells))
        for cell in map(str, cells) if has_quotes else ():
            if "\n" in cell and cell.count(sheet.separator) >= width - 1:
                cause = "a quoted field seems to swallow the rows below it"
                raise sheet.error(
                    line, f"{cause}: close its quotation mark, or keep it to one line"
                )
        yield line, cells


def under(sheet: Sheet, header: Row) -> Table:
    """The table that a header begins."""
    start, titles = header
    width = max(place for place, title in enumerate(titles, 1) if title != "")
    body = itertools.dropwhile(lambda row: row[0] <= start, sheet.rows())
    top = list(itertools.islice(body, 2))
    if not top:
        raise sheet.error(start, "there are no rows under the header")
    if width > 1 and len(top) == 2 and not _has_a_number(top[0][1]):
        cause = "lacks its number. Give it; or if this is a row of units or the header's second row"
        advice = "merge it into the header, as in 'Weight (kg)' and 'Weight SD'"
        raise sheet.error(top[0][0], f"{top[0][1]!r:.80} {cause}, {advice}")

    check_size(sheet.name, sheet.height, sheet.height * width)
    aligned = _aligned(sheet, itertools.chain(top, body), titles, width)
    # Straight into an array, as a list for each row would take more memory.
    rows = np.fromiter(aligned, [("line", int), ("cells", object, (width,))])
    columns = [headings.Heading(str(title)) for title in titles[:width]]
    cells = pd.DataFrame(rows["cells"], rows["line"], columns, dtype=object, copy=False)
    if hidden := [str(line) for line in sorted(sheet.hidden) if line in cells.index]:
        cause = f"has {len(hidden):,} hidden or filtered row(s): {', '.join(hidden[:20])}"
        advice = "show them if they count, or copy the others to a new sheet"
        raise ReadError(f"{sheet.name}: {cause}. We cannot tell what is meant: {advice}")
    return Table(sheet, start, cells)
