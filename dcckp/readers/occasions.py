"""The rows of a log: which columns label them, which rows are no occasions, and their order."""

import contextlib
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import dates, totals
from .headings import Heading
from .numerals import holds_numbers, read_numbers
from .sheets import Cell, Sheet
from .table import Table, matches

_HEADING = rf"{dates.HEADING}|\b(occasion|trip|run|year|hour|shift)\b"
_CALENDAR = "year", "month", "day", "hour", "minute"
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
    other_items: Sequence[Cell] = ()


def _holds_clocks(column: pd.Series) -> bool:
    return all(matches(column.head(1), dates.CLOCK))


def is_occasion(column: pd.Series) -> bool:
    """Whether its heading or its cells say that a column tells occasions apart."""
    is_headed = bool(re.search(_HEADING, column.name.label))
    return is_headed or dates.holds_dates(column) or _holds_clocks(column)


def is_counter(column: pd.Series) -> bool:
    """Whether its first numbers nearly always go the same way, as no weights do."""
    steps = np.sign(pd.to_numeric(column.head(20), errors="coerce").dropna().diff().dropna())
    return len(steps) > 1 and abs(steps.mean()) > 0.8


def may_label(column: pd.Series) -> bool:
    """Unlike the weights of something that is no item."""
    return is_occasion(column) or is_counter(column) or not holds_numbers(column)


def check_no_summary(sheet: Sheet, column: pd.Series) -> None:
    """Refuse a row that its label gives away, or its lack of one. Dates are left to `dates`."""
    if not dates.holds_dates(column):
        once = column.drop_duplicates(keep=False)
        worded = once[~matches(once, r"|\W*\d.*")]
        if not is_counter(column):
            worded = worded[matches(worded, f"{totals.OVERALL}|{_STATISTIC}")]
        sheet.refuse("the row", worded, dates.NO_OCCASION)
    is_blank = column == ""
    is_footer = is_blank.is_monotonic_increasing and 0 < is_blank.mean() < 0.5
    if is_footer and (is_occasion(column) or is_counter(column)):
        raise sheet.error(is_blank.idxmax(), f"this row {dates.NO_OCCASION}")


def _numbers(sheet: Sheet, column: pd.Series) -> pd.Series | None:
    """Its numbers, if it holds nothing else. An empty cell goes with the one above it."""
    if holds_numbers(column):
        with contextlib.suppress(ValueError):
            return read_numbers(sheet, {"": column}, whole=True)[""]
        with contextlib.suppress(ValueError):  # they may be negative, or have many digits
            return pd.to_numeric(column.map(str).str.replace(",", ".")).ffill().bfill()
    return None


def _by_numbers(sheet: Sheet, columns: list[pd.Series]) -> dict[Heading, np.ndarray]:
    found = {column.name: _numbers(sheet, column) for column in columns}
    return {heading: one.to_numpy() for heading, one in found.items() if one is not None}


def only_rises_or_falls(sheet: Sheet, column: pd.Series) -> bool:
    numbers = _numbers(sheet, column)
    if numbers is None:
        return False
    return numbers.is_monotonic_increasing != numbers.is_monotonic_decreasing


class Order(NamedTuple):
    places: np.ndarray  # of the rows as they were given, the oldest first
    by: list[Heading]  # the headings that decided; none if the rows kept their order
    has_times: bool  # whether its labels show that the rows have an order in time

    @property
    def is_kept(self) -> bool:
        return bool((np.diff(self.places) > 0).all())

    def __str__(self) -> str:
        if not self.by:
            return "taken in the order given"
        headings = ", ".join(map(repr, self.by))
        return f"{'in' if self.is_kept else 'put in'} the rising order of {headings}"


def in_time(sheet: Sheet, found: Occasions) -> Order:
    """By full dates, in one column or several; or else by the numbering. Ties keep their order."""
    by_label = {column.name.label: column for column in found.labels}
    parts = [by_label[label] for label in _CALENDAR if label in by_label]
    calendar = _by_numbers(sheet, parts)
    keys: dict[Heading, list[np.ndarray]] = {}
    if dated := list(filter(dates.holds_dates, found.labels)):
        column = max(dated, key=pd.Series.nunique) if len(dated) > 1 else dated[0]
        if moments := dates.moments(sheet, column):
            keys[column.name] = moments
    has_months = {"year", "month"} <= {part.name.label for part in parts if part.name in calendar}
    if is_dated := bool(keys) or has_months:
        keys = {**keys, **{name: [one] for name, one in calendar.items() if name not in keys}}
        keys |= {one.name: [dates.seconds(one)] for one in filter(_holds_clocks, found.labels)}
    numbering = _by_numbers(sheet, [one for one in found.numbering if one.name not in keys])
    if is_dated or len(numbering) == len(found.numbering):
        keys |= {heading: [numbers] for heading, numbers in numbering.items()}
    given = np.arange(len(found.weights))
    in_turn = [key for its_keys in keys.values() for key in its_keys]
    has_times = bool(dated or parts or any(re.search(dates.HEADING, one.label) for one in keys))
    return Order(np.lexsort([given, *reversed(in_turn)]), list(keys), has_times)


def names_of(found: Occasions, order: Order) -> pd.Index:
    """What to call each: its cell in the column that orders them, or in another; or its place."""
    deciding = [column for column in found.labels if column.name in order.by[:1]]
    if columns := deciding or list(filter(is_occasion, found.labels)):
        return pd.Index(columns[0].to_numpy(), object, name=columns[0].name.text)
    return pd.RangeIndex(len(found.weights))
