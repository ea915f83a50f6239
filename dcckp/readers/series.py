"""A recorded series of capacities: a column headed `capacity`, or one number on each line."""

import re

import numpy as np

from . import amounts, lookalikes, table, units
from .sheets import Row, Sheet


def _header(sheet: Sheet) -> Row:
    """Its own, or else one for the only column, as if it stood above the first number."""
    if header := table.find_header(sheet, "capacity"):
        return header
    start = 0
    for line, cells in sheet.rows():
        if not str(cells[0]).startswith("# "):  # a comment, unlike a spreadsheet's #N/A
            break
        start = line
    filled = [str(cell) for cell in cells if cell != ""]
    if len(filled) > 1 or not re.match(r"[\W\d]", filled[0]):
        cause = f"expected a number, or a column headed 'capacity', got {filled!r:.60}"
        raise sheet.error(line, cause)
    return start, ["" if cell == "" else "capacity" for cell in cells]


def _check_no_gaps(sheet: Sheet, header: int, lines: np.ndarray) -> None:
    """In a single column, an empty cell is an empty line. A text may be double-spaced all over."""
    is_spaced = sheet.text and not re.search('""|(?<!\n)\n.', sheet.text)
    expected = np.append(header, lines[:-1]) + (2 if is_spaced else 1)
    if len(gaps := expected[lines > expected]):
        raise sheet.error(gaps[0], "the capacity is missing: fill the gap or delete the line")


def capacities(sheet: Sheet) -> list[float]:
    found = table.under(sheet, _header(sheet))
    column = found.only("capacity", found.having("capacity"))
    series = amounts.read(sheet, {"capacity": column}, whole=True).capacity
    units.agreed(found, column)
    if (found.cells != "").any().sum() == 1:
        _check_no_gaps(sheet, found.line, series.index.to_numpy())
    lookalikes.check_capacities(found, column, series)
    advice = "must be a whole number: use a smaller unit"
    sheet.refuse(series[series % 1 > 0], lambda text: f"the capacity {text} {advice}")
    return series.tolist()
