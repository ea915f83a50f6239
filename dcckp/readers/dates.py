"""Dates as people write them: whether a column holds them, and which of them comes first."""

import contextlib
import math
import re

import numpy as np
import pandas as pd

from . import totals
from .sheets import Sheet
from .table import matches

# Without a year, only these are taken for months: "Mark 2" and "Set 3" are no dates.
_MONTH = (
    "(jan(uary?)?|feb(ruary?)?|mar(ch)?|märz?|mrz|apr(il)?|ma[iy]|jun[ei]?|jul[iy]?|aug(ust)?"
    "|sep(t|tember)?|o[ck]t(ober)?|nov(ember)?|de[cz](ember)?)"
)
# How the months begin in the languages of western Europe.
_BEGINNINGS = (
    *("j[aä]n|ene|gen", "f[eé][bv]", "m[aä]r|mr[zt]|maa", "a[bpv]r", "ma[gijy]|mei"),
    *("jui?n|giu", "jui?l|lug", "aug|ago|ao[uû]", "se[pt]", "o[cktu]t", "nov", "d[eéi][cz]"),
)
_DATES = [
    r"\d{4}([-/]\d\d|-?[qw]\d\d?)",  # 2025-01-05, 2025-W02 and 2025Q1
    r"\d{4}[-./年 ] ?(\d\d?|[a-z]{3})[-./月 ] ?\d\d?日?",  # 2025/1/5
    r"\d\d?([-./]\d\d?[-./]|[-./]?[^\W\d]{3,4}[-./]?)(\d\d|\d{4})",  # 5.1.25
    r"\d+\.? (de )?\w+\.? (de )?\d{4}|\w+ \d+, \d{4}",  # 5 janvier 2025
    rf"\d\d?(st|nd|rd|th)?[-. ]+{_MONTH}",  # 5 Jan
    rf"{_MONTH}[-. ]+\d+(st|nd|rd|th)?",  # Jan-25
    r"(\d\d?/(\d\d?|\d{4})|\d\d?\.\d\d?\.)(?=$| \d\d?:)",  # 1/5 and 5.1., but not 1/2 inch
]
DATE = rf"([a-z]+\.?,? )?({'|'.join(_DATES)})(\W.*)?"  # perhaps with a weekday, and a time
_OR_DIGITS = rf"{DATE}|(19|20)\d\d[01]\d[0-3]\d([T ].*)?"  # 20250105 may as well be a weight
CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([apAP])\.? ?[mM]\.?)?"
_WITH_ZONE = re.compile(r"\b\d\d?:\d\d\S*( [apAP]\.? ?[mM]\.?)?( [A-Z]*[-+]\d[\d:]*)?")
HEADING = r"\b(date|datum|day|week|month|timestamp|datetime)\b|^time$"
NO_OCCASION = (
    "is no occasion like the others in {}, but may sum them up: delete it, or label it alike"
)
_AS_ISO = "write the dates as 2025-03-04"


def holds_dates(column: pd.Series) -> bool:
    """Whether its first cells mostly do. Some may be empty, as under merged ones."""
    top = column.head(20)
    filled = top[top != ""] if any(top.head(1)) else top
    return len(filled) > 0 and matches(filled, _OR_DIGITS).mean() >= 0.5


def shape(cell: object) -> str:
    """What labels of one kind have in common: `6. Jan` and `13. Mrz` are both `0. a`."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+\.?", "a", str(cell)))


def seconds(texts: pd.Series) -> np.ndarray:
    """The time of day in each text, or 0."""
    which, different = pd.factorize(texts)
    clocks = pd.Series(different, dtype=object).map(str).str.extract(CLOCK)
    hours, minutes, rest = clocks[[0, 1, 2]].astype(float).fillna(0).to_numpy().T
    is_afternoon = clocks[3].isin(["p", "P"]).to_numpy()
    hours = np.where(clocks[3].isna(), hours, hours % 12 + 12 * is_afternoon)
    return (3600 * hours + 60 * minutes + rest)[which]


def _number(year: str, month: str, day: str) -> float:
    """Such as 20250304, or NaN if there is no such date."""
    if not (len(year) in (2, 4) and 1 <= int(month) <= 12 and 1 <= int(day) <= 31):
        return math.nan
    century = 0 if len(year) == 4 else 1900 if year > "68" else 2000
    return (century + int(year)) * 10**4 + int(month) * 100 + int(day)


def _readings(text: str) -> tuple[float, float, float] | None:
    """A full date's number if the day comes first, if the month does, and if the year does."""
    if period := re.fullmatch(r"(\d{4})-?[QW](\d\d?)", text):
        return math.nan, math.nan, int(period[1]) * 10**4 + int(period[2])
    fields = re.findall(r"\d{1,9}", text)
    months = [
        str(month)
        for word in re.findall(r"[^\W\d]+", text.casefold())
        for month, beginning in enumerate(_BEGINNINGS, 1)
        if re.match(beginning, word)
    ]
    if is_named := bool(months) and len(fields) < 3:
        fields.insert(-1, months[-1])  # a weekday, such as mardi, comes before it
    is_a_month = is_named or re.fullmatch(r"(0?\d|1[012])/\d{4}", text)
    if is_a_month and len(fields) == 2 and len(fields[1]) == 4:  # of a year
        fields.insert(0, "1")
    if len(fields) < 3:
        return None
    first, second, third = fields[:3]
    month_first = math.nan if is_named else _number(third, first, second)
    return _number(third, second, first), month_first, _number(first, second, third)


def _ranks(sheet: Sheet, days: pd.Series, readings: pd.DataFrame) -> np.ndarray:
    """Those of some different days, in the only order that they allow, or that the file is in."""
    possible = readings.dropna(axis=1)
    if possible.empty:
        strays = days[readings[readings.count().idxmax()].isna()]
        sheet.refuse("the date", strays, f"is none, or is written unlike the others: {_AS_ISO}")
    years = (possible // 10**4).nunique()
    if len(years) > 1 and years.get("year first", 0) >= years.iloc[0]:  # as in 20/12/24, 21/12/24
        possible = possible.drop(columns="year first")
    orders = np.unique(possible.rank(method="dense").to_numpy().T, axis=0)
    if len(orders) > 1:
        steps = np.diff(orders)
        orders = orders[(steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)]
    if len(orders) != 1:
        doubt = f"may have the {' or the '.join(possible)}, which gives the rows different orders"
        sheet.refuse("the date", days[possible.nunique(axis=1) > 1], f"{doubt}: {_AS_ISO}")
    return orders[0]


def moments(sheet: Sheet, column: pd.Series) -> list[np.ndarray]:
    """Keys that sort a column of dates, the day first; none unless they are full dates.

    An empty cell, as under a merged one, goes with the cell above it.
    """
    if "" in column.to_numpy():
        column = column.mask(column == "").ffill().bfill()
    texts = list(map(str, column.to_numpy()))
    with contextlib.suppress(ValueError):
        if not (times := pd.to_datetime(texts, format="ISO8601", utc=True)).hasnans:
            return [times.asi8]

    clocks = [clock[0] if (clock := _WITH_ZONE.search(text)) else "" for text in texts]
    without = [text.replace(clock, "").strip() for text, clock in zip(texts, clocks)]
    each_day = pd.Series(without, column.index, object)
    days = each_day.drop_duplicates()
    is_date = matches(days, _OR_DIGITS)
    is_alike = days.map(shape).isin(days[is_date].map(shape))
    is_stray = ~(is_date | is_alike) | matches(days, totals.WITH_A_SUMMARY)
    sheet.refuse("the row", days[is_stray], NO_OCCASION.format(column.name))
    readings = list(map(_readings, days))
    if None in readings:
        return []
    table = pd.DataFrame(readings, days.index, ["day first", "month first", "year first"])
    ranks = _ranks(sheet, days, table)[pd.Index(days).get_indexer(each_day)]
    return [ranks, seconds(pd.Series(clocks, dtype=object))]
