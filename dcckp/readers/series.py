"""A recorded series of capacities."""

import itertools
import re

import numpy as np
import pandas as pd

from . import totals, units
from .numerals import read_numbers
from .sheets import Row, Sheet
from .table import Table, find_header, matches, under


def _is_comment(row: Row) -> bool:
    """Unlike a spreadsheet's #N/A or #DIV/0!."""
    return bool(re.fullmatch(r"#( .*|\w*[a-z][\w ]*)?", str(row[1][0])))


def _has_quoted_gap(sheet: Sheet) -> bool:
    """As pandas writes an empty cell in a single column."""
    return '""' in sheet.text


def _is_double_spaced(sheet: Sheet) -> bool:
    """Whether an empty line follows every other line of a text."""
    has_neighbours = re.search(r".\n.", sheet.text)
    return bool(sheet.text) and not has_neighbours and not _has_quoted_gap(sheet)


def _line_above(sheet: Sheet, first: int) -> int:
    """Where a header would stand, given the line of the first number."""
    comments = list(itertools.takewhile(_is_comment, sheet.rows()))
    if not comments:
        return 0
    last_comment, _ = comments[-1]
    # Empty lines may set comments apart. But a quoted nothing, or a workbook's empty row, is a gap.
    may_be_set_apart = sheet.text and not _has_quoted_gap(sheet)
    return first - 1 if may_be_set_apart else last_comment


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
    return _line_above(sheet, line), ["" if cell == "" else "capacity" for cell in cells]


def _check_no_lists(sheet: Sheet, column: pd.Series, series: pd.Series) -> None:
    """Refuse a line like 100,200,300, and 100,200 if it is the only one."""
    doubtful = column if len(column) == 1 else column[series >= 10**8]
    has_leading_zero = matches(doubtful, r".*[, ]0\d\d.*").any()  # as in 150,000
    if has_leading_zero or '"' in sheet.text:  # then thousands are grouped
        return
    begins_with_three_digits = matches(doubtful, r"\d{3}[, ].*")
    has_three_parts = matches(doubtful, r".*[, ]\d+[, ].*")
    listed = doubtful[begins_with_three_digits | has_three_parts]
    sheet.refuse("the capacity", listed, "may be several: put each on a line, in plain digits")


def _check_no_empty_line(table: Table) -> None:
    """Without labels, that is what a missing capacity looks like."""
    lines = table.cells.index
    step = 2 if _is_double_spaced(table.sheet) else 1
    expected = np.append(table.line, lines[:-1]) + step
    if len(gaps := expected[lines > expected]):
        raise table.sheet.error(gaps[0], "the capacity is missing: fill the gap or delete the line")


def _check_no_total(sheet: Sheet, series: pd.Series, labels: pd.Series) -> None:
    # "Monday total", "Tuesday total", … is fine.
    if any(labels) and not matches(labels, totals.OVERALL).all():
        totals.refuse_called(sheet, labels, totals.OVERALL)
    if series.iloc[-1] and totals.ends_with_total(series[series > 0], totals.ends_unnamed(labels)):
        advice = "delete it; or, if it is a capacity, give the series as a list"
        raise sheet.error(series.index[-1], f"this capacity is the total of the others: {advice}")


def read(sheet: Sheet) -> list[float]:
    """The capacities on a sheet."""
    table = under(sheet, find_header(sheet, "capacity") or _implied_header(sheet))
    column = table.only("capacity")
    series = read_numbers(sheet, {"capacity": column}, whole=True).capacity
    units.of_column(table, column)
    if len(table.cells.columns) == 1:
        _check_no_lists(sheet, column, series)
    labels = totals.labels_of(table.cells.drop(columns=column.name))
    if not any(labels):
        _check_no_empty_line(table)
    _check_no_total(sheet, series, labels)
    fractions = column[series % 1 > 0]
    sheet.refuse("the capacity", fractions, "must be a whole number: use a smaller unit")
    return series.tolist()
