"""The rows under a sheet's header, as one frame of cells.

The frame's index has the lines, and each column is named by its `Heading`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .headings import Heading, roles
from .sheets import UNREADABLE, Cell, ReadError, Row, Sheet, check_size

NO_ROWS = "there are no rows under the header"


def matches(column: pd.Series, pattern: str) -> np.ndarray:
    """Whether each cell's whole text matches, in any letter case."""
    test = re.compile(pattern, re.IGNORECASE | re.DOTALL).fullmatch
    return np.fromiter(map(test, map(str, column.to_numpy())), bool)


class Table(NamedTuple):
    sheet: Sheet
    line: int  # of the header
    cells: pd.DataFrame

    def having(self, *roles: str) -> list[pd.Series]:
        return [column for heading, column in self.cells.items() if heading.role in roles]

    def only(self, what: str, among: list[pd.Series] | None = None) -> pd.Series:
        """The one column with this role, or among those. `weight` goes before `weight_lb`."""
        columns = among or self.having(what)
        first, *more = [column for column in columns if column.name.label == what] or columns
        if more:
            raise self.error(f"both {first.name} and {more[0].name} give the {what}: keep one")
        return first

    def error(self, cause: str) -> ReadError:
        return self.sheet.error(self.line or 1, cause)


def filled_cells(row: Row) -> int:
    return sum(cell != "" for cell in row[1])


def has_a_number(cells: list[Cell]) -> bool:
    return any(cell in UNREADABLE or re.match(r"\W*\d", str(cell)) for cell in cells)


def find_header(sheet: Sheet, *needed: str) -> Row | None:
    """Of the top 100 rows, the one with these columns. If several precede all numbers, the last."""
    header = None
    for line, cells in sheet.rows(100):
        if header and has_a_number(cells):
            break
        if roles(cells).issuperset(needed):
            header = line, cells
    return header


def _body(sheet: Sheet, header: Row, width: int) -> Iterator[Row]:
    """The rows below it, cut or filled to the width, unless one does not match the header."""
    beyond = "has a cell beyond the last heading: give its column one, or delete it"
    too_many = (
        "has more fields than the header. If the header lacks one for the first column, as R's "
        f"write.table leaves it, add that; or else look for a {sheet.separator!r} left unquoted"
    )
    unclosed = "a field swallows the rows below it: close its quotation mark, or keep it to a line"
    first: dict[bool, int] = {}  # the first line that is longer than the header, and that is not
    has_quotes, between = '"' in sheet.text, sheet.separator
    for line, cells in sheet.rows(below=header[0]):
        is_longer = len(cells) > len(header[1])
        first.setdefault(is_longer, line)
        if len(first) == 2 and between == ",":  # a decimal comma has shifted a row
            raise sheet.error(first[True], too_many)
        if len(cells) != width:
            if any(cell != "" for cell in cells[width:]):
                raise sheet.error(line, too_many if sheet.text and is_longer else beyond)
            cells = cells[:width] + [""] * (width - len(cells))
        for cell in map(str, cells) if has_quotes else ():
            if "\n" in cell and cell.count(between) >= width - 1:
                raise sheet.error(line, unclosed)
        yield line, cells


def check_one_header(sheet: Sheet, start: int) -> None:
    """Refuse a first row without a number, among others."""
    top = list(sheet.rows(2, below=start))
    if len(top) == 2 and not has_a_number(top[0][1]):
        raise sheet.error(
            top[0][0],
            f"{top[0][1]!r:.80} lacks its number: give it, or delete the row. If this is a row of "
            "units or the header's second row, merge it into the header, as in 'Weight (kg)'",
        )


def under(sheet: Sheet, header: Row, may_have_gaps: bool = False) -> Table:
    """The table that a header begins."""
    start, titles = header
    width = max(place for place, title in enumerate(titles, 1) if title != "")
    if not any(sheet.rows(1, below=start)):
        raise sheet.error(start, NO_ROWS)
    if width > 1 and not may_have_gaps:
        check_one_header(sheet, start)

    check_size(sheet.name, sheet.height, sheet.height * width)
    # Straight into an array, as a list for each row would take more memory.
    rows = np.fromiter(_body(sheet, header, width), [("line", int), ("cells", object, (width,))])
    columns = [Heading(str(title)) for title in titles[:width]]
    lines = rows["line"].copy()  # a view would keep all cells alive for as long as any index
    cells = pd.DataFrame(rows["cells"], lines, columns, dtype=object, copy=False)
    if hidden := [str(line) for line in sorted(sheet.hidden) if line in cells.index]:
        cause = f"has {len(hidden):,} hidden or filtered row(s): {', '.join(hidden[:20])}"
        advice = "show them if they count, or copy the others to a new sheet"
        raise ReadError(f"{sheet.name}: {cause}. We cannot tell what is meant: {advice}")
    return Table(sheet, start, cells)
