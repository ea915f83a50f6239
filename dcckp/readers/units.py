"""Nothing is converted, so all that a table says of a quantity's unit must agree."""

import itertools
import re

import numpy as np
import pandas as pd

from .headings import MASSES, MONEY, NAMES, PIECES, UNITS, Heading, words
from .numerals import CURRENCY_SIGNS, text_of
from .sheets import Sheet
from .table import Table

_UNIT_COLUMN = r"((weight|delta|sigma) )*(units?|uom)( of (weight|measure\w*))?"
# Known only in a column that is called a unit, as elsewhere a stone or grain may be the cargo.
_RARE_MASS = r"(stone|grain|carat|dram|quintal|cwt|dag|dkg|hg|[μu]g|mcg|microgram|metric ton|斤)s?"
_CONVERT = "convert it to one, as nothing is converted for you"
_PARTS = {("lb", "oz"): 16, ("kg", "g"): 1000}


def shown(sheet: Sheet, cells: np.ndarray) -> set[str]:
    """The units in some cells' number formats, and their signs of currencies."""
    text = text_of(sheet, cells.ravel())
    formats = {getattr(cell, "unit", "") for cell in cells.flat} - {""} if sheet.title else set()
    return formats | {sign for sign in CURRENCY_SIGNS if sign in text}


def stated(sheet: Sheet, column: pd.Series) -> set[str]:
    """Those of a column and of its heading, whose brackets may also hold a mere remark."""
    units = shown(sheet, column.to_numpy())
    known = MONEY if column.name.role == "profit" else UNITS
    return (units | {column.name.unit}) - {""} if column.name.unit in known or not units else units


def _listed(table: Table, other: pd.Series, kind: set[str]) -> set[str]:
    """The units that a column gives row by row, going by its heading or by most of its cells."""
    label, top = other.name.label, other.head(1000).unique()
    different = (top if len(top) > 100 else other.unique())[:100]
    said = (" ".join(words(str(cell))) for cell in different)
    listed = {re.sub(rf"(^| / | per ){PIECES}$", "", unit) for unit in said} - {""}
    if re.fullmatch("currency" if kind == MONEY else _UNIT_COLUMN, label):
        table.sheet.check_computed(other)
        has_units = any(unit in UNITS or re.fullmatch(_RARE_MASS, unit) for unit in listed)
        return listed if has_units or re.search("currency|weight|delta|sigma", label) else set()
    are_units = 2 * len(listed & kind) > len(listed) or re.search(r"\b(units?|uom)\b", label)
    return listed & kind if are_units and label not in NAMES else set()  # names may be "g" and "t"


def agreed(table: Table, what: str, units: set[str], kind: set[str]) -> set[str]:
    """The one unit among these and those of this `kind` that other columns give, if any."""
    advice = _CONVERT
    for other in table.having(""):
        if listed := _listed(table, other, kind):
            units = listed | (units & UNITS)
            advice += f". If {other.name} gives the units of something else, delete it"
    if len(units) > 1:
        raise table.error(f"{what} has mixed units ({', '.join(sorted(units)):.80}): {advice}")
    return units


def _unit_after(table: Table, column: pd.Series, kind: set[str]) -> Heading | None:
    """The next heading, if it is no more than a unit.

    A bare t is the time, but for `Weight, t` over `1,5`: the comma is spaced in only one.
    """
    following = dict(itertools.pairwise(table.cells)).get(column.name)
    if following is None or following.label not in kind:
        return None
    if following.label != "t":
        return following
    text = table.sheet.text
    return following if re.search(r"(?i), t\b", text) and re.search(r"\d,\d", text) else None


def _check_not_split(table: Table, column: pd.Series, unit: str, kind: set[str]) -> None:
    """Refuse 2 lb 3 oz in two columns, and 1,500 under `Weight, kg` where commas separate.

    The same weight in ounces would reach 16.
    """
    its_unit = None if unit else _unit_after(table, column, kind)
    for other in table.having("", "weight"):
        is_its_unit = other.name is its_unit
        if parts := 1000 if is_its_unit else _PARTS.get((unit, other.name.unit)):
            whole, rest = (pd.to_numeric(one, errors="coerce") for one in (column, other))
            if (whole % 1 == 0).all() and rest.max() < parts and (is_its_unit or rest.any()):
                raise table.error(
                    f"the {column.name.role} may be split over {column.name} and {other.name}, by "
                    "mixed units or a comma: keep one column, with its unit in brackets"
                )


def check_none_above(table: Table) -> None:
    """Refuse different units in the row over the header, which would pass for a title."""
    above = dict(table.sheet.rows(100)).get(table.line - 1, [])
    cells = (str(cell) for heading, cell in zip(table.cells, above) if heading.role)
    if len(said := MASSES.intersection(Heading(cell).unit for cell in cells)) > 1:
        cause = f"this row has mixed units ({', '.join(sorted(said))})"
        raise table.sheet.error(table.line - 1, f"{cause}: {_CONVERT}, and make the header one row")


def of_column(table: Table, column: pd.Series) -> set[str]:
    """The one unit of a profit, a weight or a capacity, if any is stated."""
    kind = MONEY if column.name.role == "profit" else MASSES
    units = agreed(table, f"the column {column.name}", stated(table.sheet, column), kind)
    _check_not_split(table, column, "".join(units), kind)
    return units
