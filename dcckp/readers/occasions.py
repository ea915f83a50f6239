"""The rows of a log: which columns label them, and which rows are no occasions."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import dates, totals
from .headings import Heading
from .numerals import holds_numbers
from .sheets import Cell, Sheet
from .table import Table, matches

_HEADING = rf"{dates.HEADING}|\b(occasion|trip|run|year|hour|shift)\b"
_NUMBERING = r"id|no|nr|number|order|.* (id|no|nr|number)"
_STATISTIC = r"(averages?|avg|mean|min|max|\w+imum|sd|std?|standard|variance|count)\b.*"


class Occasions(NamedTuple):
    """What either shape of log comes to, in the order in which it was given."""

    weights: np.ndarray  # (occasions, items), with NaN for a gap
    labels: list[pd.Series]  # the columns that may say when each was, by the lines
    numbering: list[pd.Series]  # those that give the order, should they hold numbers and no dates
    beside: Table  # the columns that hold no weights in use, or those of them that may matter
    places: np.ndarray  # the occasion of each of its rows
    unit: set[str]
    layout: str
    unused: list[Heading]  # columns
    is_long: bool = False
    other_items: Sequence[Cell] = ()


def holds_clocks(column: pd.Series) -> bool:
    return all(matches(column.head(1), dates.CLOCK))


def is_occasion(column: pd.Series) -> bool:
    """Whether its heading or its cells say that a column tells occasions apart."""
    is_headed = bool(re.search(_HEADING, column.name.label))
    return is_headed or dates.holds_dates(column) or holds_clocks(column)


def is_counter(column: pd.Series) -> bool:
    """Whether its first numbers nearly always go the same way, as no weights do."""
    steps = np.sign(pd.to_numeric(column.head(20), errors="coerce").dropna().diff().dropna())
    return len(steps) > 1 and abs(steps.mean()) > 0.8


def may_label(column: pd.Series) -> bool:
    """Unlike the weights of something that is no item."""
    is_numbered = bool(re.fullmatch(_NUMBERING, column.name.label)) or is_counter(column)
    return is_occasion(column) or is_numbered or not holds_numbers(column)


def leading(labels: list[pd.Series]) -> pd.Series:
    """The one that says most of when each row was: a date, and `date` rather than `updated`."""

    def rank(column: pd.Series) -> tuple[bool, int]:
        is_headed = re.fullmatch(_HEADING, column.name.label)
        return dates.holds_dates(column), column.head(10**4).nunique() if is_headed else 0

    return max(labels, key=rank)


def check_no_summary(sheet: Sheet, column: pd.Series) -> None:
    """Refuse a row that its label gives away, or its lack of one. Dates are left to `dates`."""
    cause = dates.NO_OCCASION.format(column.name)
    is_blank = column == ""
    if not dates.holds_dates(column):
        once = column[~is_blank].drop_duplicates(keep=False)
        once = once[~matches(once, r"\d+")]
        summary = f"{totals.OVERALL}|{_STATISTIC}|{totals.WITH_A_SUMMARY}"
        sheet.refuse("the row", once[matches(once, summary)], cause)
        if is_counter(column):
            sheet.refuse("the row", once[~matches(once, r"\W*\d\S*")], cause)
    is_footer = is_blank.is_monotonic_increasing and 0 < is_blank.mean() < 0.5
    if is_footer and (is_occasion(column) or is_counter(column)):
        raise sheet.error(is_blank.idxmax(), f"this row {cause}")
