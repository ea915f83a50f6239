"""A recorded series of capacities: a column headed `capacity`, or one number on each line."""

import itertools
import re

import numpy as np

from . import lookalikes, table
from .sheets import Row, Sheet
from .table import agreed_unit, read_numbers

_COMMENT = re.compile(r"#( .*|\w*[a-z][\w ]*)?")  # unlike a spreadsheet's #N/A or #DIV/0!


def _header(sheet: Sheet) -> Row:
    """One for a single column of numbers, as if it stood above the first."""
    rows = itertools.dropwhile(lambda row: _COMMENT.fullmatch(str(row[1][0])), sheet.rows())
    line, cells = next(rows, (1, []))
    text = " ".join(str(cell) for cell in cells if cell != "")
    if not re.fullmatch(r"[\W\d][^ ]*", text):
        cause = f"expected one number, or a column headed 'capacity', got {text!r:.60}"
        raise sheet.error(line, cause)
    if text == "0":
        cause = "this 0 may be a capacity, or the heading that pandas writes"
        raise sheet.error(line, f"{cause}: give the column the heading 'capacity'")
    has_comments = line > next(sheet.rows())[0]
    return line - 1 if has_comments else 0, ["" if cell == "" else "capacity" for cell in cells]


def _check_no_gaps(sheet: Sheet, header: int, lines: np.ndarray) -> None:
    """In a single column, an empty cell is an empty line. A text may be double-spaced all over."""
    is_spaced = sheet.text and not re.search('""|(?<!\n)\n.', sheet.text)
    expected = np.append(header, lines[:-1]) + (2 if is_spaced else 1)
    if len(gaps := expected[lines > expected]):
        raise sheet.error(gaps[0], "the capacity is missing: fill the gap or delete the line")


def capacities(sheet: Sheet) -> list[float]:
    found = table.under(sheet, table.find_header(sheet, "capacity") or _header(sheet))
    column = found.only("capacity", found.having("capacity"))
    series = read_numbers(sheet, {"capacity": column}, whole=True).capacity
    agreed_unit(found, column)
    if (found.cells != "").any().sum() == 1:
        _check_no_gaps(sheet, found.line, series.index.to_numpy())
    lookalikes.check_capacities(found, column, series)
    advice = "must be a whole number: use a smaller unit"
    sheet.refuse(series[series % 1 > 0], lambda text: f"the capacity {text} {advice}")
    return series.tolist()
