"""A recorded series of capacities."""

import itertools
import re

import numpy as np
import pandas as pd

from ..common import messages
from . import totals, units
from .numerals import read_numbers
from .sheets import Row, Sheet
from .table import find_header, matches, under


def _is_comment(row: Row) -> bool:
    """Unlike a spreadsheet's #N/A or #DIV/0!."""
    return bool(re.fullmatch(r"#( .*|\w*[a-z][\w ]*)?", str(row[1][0])))


def _implied_header(sheet: Sheet) -> Row:
    """One for a single column of numbers, as if it stood above the first."""
    line, cells = next(itertools.dropwhile(_is_comment, sheet.rows()), (1, []))
    text = " ".join(str(cell) for cell in cells if cell != "")
    if not re.fullmatch(r"[\W\d][^ ]*", text):
        cause = f"expected one number, or a column headed 'capacity', got {text!r:.60}"
        raise sheet.error(line, cause)
    if text == "0":
        cause = "this 0 may be a capacity, or the heading that pandas writes"
        raise sheet.error(line, f"{cause}: give the column the heading 'capacity'")
    above = max((row[0] for row in itertools.takewhile(_is_comment, sheet.rows())), default=0)
    if above and sheet.text and '""' not in sheet.text:  # empty lines may set comments apart
        above = line - 1
    return above, ["" if cell == "" else "capacity" for cell in cells]


def _check_no_lists(sheet: Sheet, column: pd.Series, series: pd.Series) -> None:
    """Refuse a line like 100,200,300, and 100,200 if it is the only one.

    A leading zero, as in 150,000, shows that thousands are grouped.
    """
    doubtful = column[series >= 10**8] if len(column) > 1 else column
    if '"' not in sheet.text and not matches(doubtful, r".*[, ]0\d\d.*").any():
        listed = doubtful[matches(doubtful, r"\d{3}[, ].*|.*[, ]\d+[, ].*")]
        sheet.refuse("the capacity", listed, "may be several: put each on a line, in plain digits")


def read(sheet: Sheet) -> list[float]:
    """The capacities on a sheet. A last one that only its number shows as a total is read too."""
    table = under(sheet, find_header(sheet, "capacity") or _implied_header(sheet))
    column = table.only("capacity")
    series, lines = read_numbers(sheet, {"capacity": column}, whole=True).capacity, column.index
    units.of_column(table, column)
    if len(table.cells.columns) == 1:
        _check_no_lists(sheet, column, series)
    labels = totals.labels_of(table.cells.drop(columns=column.name))
    if not any(labels):  # then an empty cell is an empty line, unless the text is double-spaced
        is_spaced = sheet.text and not re.search('""|(?<!\n)\n.', sheet.text)
        expected = np.append(table.line, lines[:-1]) + (2 if is_spaced else 1)
        for gap in expected[lines > expected]:
            raise sheet.error(gap, "the capacity is missing: fill the gap or delete the line")
    elif not matches(labels, totals.OVERALL).all():  # "Monday total", "Tuesday total", … is fine
        totals.refuse_called(sheet, labels, totals.OVERALL)
    is_unnamed = totals.ends_unnamed(labels)
    if series.iloc[-1] and totals.ends_with_total(series[series > 0], is_unnamed):
        cause = "this capacity is the total of the others"
        if is_unnamed:
            raise sheet.error(lines[-1], f"{cause}: delete it, or label it like the others")
        messages.warn(f"{sheet.error(lines[-1], cause)}, but is read as one more")
    fractions = column[series % 1 > 0]
    sheet.refuse("the capacity", fractions, "must be a whole number: use a smaller unit")
    return series.tolist()
