"""A log's occasions in the order of time."""

import contextlib
import re
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from . import dates, occasions
from .headings import Heading
from .numerals import holds_numbers, read_numbers
from .occasions import Occasions
from .sheets import Sheet

Keys: TypeAlias = dict[Heading, list[np.ndarray]]  # to sort by, the coarsest first

_CALENDAR = "year", "month", "week", "day", "hour", "minute"
_WHOLE_DATES = ["year", "month"], ["year", "week"]  # how a date in several columns begins
_TIME_OF_DAY = r"|.*(time|zeit|hour|heure|hora|ora).*"  # unlike a duration


def _numbers(sheet: Sheet, column: pd.Series) -> pd.Series | None:
    """Its numbers, if it holds nothing else. An empty cell goes with the one above it."""
    if holds_numbers(column):
        with contextlib.suppress(ValueError):
            return read_numbers(sheet, {"": column}, whole=True)[""]
        with contextlib.suppress(ValueError):  # they may be negative, or have many digits
            return pd.to_numeric(column.map(str).str.replace(",", ".")).ffill().bfill()
    return None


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


def _part_of_a_date(column: pd.Series) -> str:
    """Its heading. Numbers under `date` are days of the month, or else count from far back."""
    if column.name.label != "date":
        return column.name.label
    return "day" if len(str(column.iloc[0])) < 3 else "year"


def _by_full_dates(sheet: Sheet, labels: list[pd.Series]) -> Keys:
    if not any(map(dates.holds_dates, labels)):
        return {}
    column = occasions.leading(labels)
    moments = dates.moments(sheet, column)
    return {column.name: moments} if moments else {}


def _by_numbers(sheet: Sheet, columns: list[pd.Series]) -> Keys:
    """Of those among the columns that hold nothing else."""
    found = {column.name: _numbers(sheet, column) for column in columns}
    return {heading: [one.to_numpy()] for heading, one in found.items() if one is not None}


def _by_clocks(labels: list[pd.Series]) -> Keys:
    clocks = filter(occasions.holds_clocks, labels)
    times = [column for column in clocks if re.fullmatch(_TIME_OF_DAY, column.name.label)]
    return {column.name: [dates.seconds(column)] for column in times}


def _keys(sheet: Sheet, found: Occasions) -> Keys:
    by_dates = _by_full_dates(sheet, found.labels)
    parts = [one for part in _CALENDAR for one in found.labels if _part_of_a_date(one) == part]
    by_parts = _by_numbers(sheet, parts)
    by_numbering = _by_numbers(sheet, found.numbering)
    if by_dates or [heading.label for heading in by_parts][:2] in _WHOLE_DATES:
        return by_dates | by_parts | by_numbering | _by_clocks(found.labels)
    if not by_numbering or len(by_numbering) < len(found.numbering):
        return {}
    coarsest_first = {heading: key for heading, key in by_parts.items() if heading in by_numbering}
    return coarsest_first | by_numbering | _by_clocks(found.labels)


def in_time(sheet: Sheet, found: Occasions) -> Order:
    """By full dates, in one column or several; or else by the numbering. Ties keep their order."""
    keys = _keys(sheet, found)
    in_turn = [key for its_keys in keys.values() for key in its_keys]
    if found.is_long and len(keys) == len(found.labels):
        is_again = pd.DataFrame(dict(enumerate(in_turn))).duplicated().to_numpy()
        cause = "is also written in another way: write it alike in all its rows"
        sheet.refuse("the occasion", found.labels[0][is_again], cause)
    headings = "|".join([dates.HEADING, *_CALENDAR])
    is_timed = any(re.search(headings, one.label) for one in keys)
    places = np.lexsort([np.arange(len(found.weights)), *reversed(in_turn)])
    return Order(places, list(keys), is_timed or any(map(dates.holds_dates, found.labels)))


def names_of(found: Occasions, order: Order) -> pd.Index:
    """What to call each: its cells in the columns that order them, or in another; or its place."""
    by_heading = {column.name: column for column in found.labels}
    columns = [by_heading[heading] for heading in order.by if heading in by_heading]
    if not columns:
        columns = list(filter(occasions.is_occasion, found.labels))[:1]
    if not columns:
        return pd.RangeIndex(len(found.weights))
    cells = [map(str, column.to_numpy()) for column in columns]
    texts = [" ".join(row) for row in zip(*cells)]
    return pd.Index(texts, object, name=" ".join(column.name.text for column in columns))
