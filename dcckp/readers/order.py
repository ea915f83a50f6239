"""A log's occasions in the order of time."""

import contextlib
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import dates, occasions
from .headings import Heading
from .numerals import holds_numbers, read_numbers
from .occasions import Occasions
from .sheets import Sheet

_CALENDAR = "year", "month", "week", "day", "hour", "minute"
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


def _keys(sheet: Sheet, found: Occasions) -> dict[Heading, list[np.ndarray]]:
    """What to sort by, the coarsest first, under the headings that it comes from."""
    keys = {}
    first = occasions.leading(found.labels) if found.labels else None
    if first is not None and dates.holds_dates(first) and (moments := dates.moments(sheet, first)):
        keys[first.name] = moments

    parts = [one for part in _CALENDAR for one in found.labels if _part_of_a_date(one) == part]
    numbers = {
        one.name: _numbers(sheet, one) for one in [*parts, *found.numbering] if one.name not in keys
    }
    numeric = [heading for heading, its in numbers.items() if its is not None]
    begins_with_a_year = [one.label for one in numeric[:2]] in (["year", "month"], ["year", "week"])
    if not keys and not begins_with_a_year:  # then only a numbering counts, and only if it is whole
        numbering = [one.name for one in found.numbering]
        numeric = [one for one in numeric if one in numbering] if {*numbering} <= {*numeric} else []
    keys |= {heading: [np.asarray(numbers[heading])] for heading in numeric}
    for clock in filter(occasions.holds_clocks, found.labels):
        if keys and re.fullmatch(_TIME_OF_DAY, clock.name.label):
            keys[clock.name] = [dates.seconds(clock)]
    return keys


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
    deciding = [column for heading in order.by for column in found.labels if column.name is heading]
    if not (columns := deciding or list(filter(occasions.is_occasion, found.labels))[:1]):
        return pd.RangeIndex(len(found.weights))
    texts = [" ".join(map(str, cells)) for cells in zip(*(one.to_numpy() for one in columns))]
    return pd.Index(texts, object, name=" ".join(column.name.text for column in columns))
