"""The units that a column is said to have. They must agree, as none is converted."""

import re

import pandas as pd

from .amounts import CURRENCY_SIGNS
from .headings import MASSES, MONEY, UNITS, words
from .table import Table

_UNIT_COLUMN = re.compile(r"((weight|delta|sigma) )*(units?|uom)( of (weight|measure\w*))?")
_PACKS = {"pc", "pcs", "piece", "pieces", "each", "ea", "box", "pack", "set", "pair"}


def _listed(other: pd.Series, role: str) -> set[str]:
    """The units that another column gives row by row, going by its heading or by its cells."""
    listed = {" ".join(words(str(cell))) for cell in other.unique()[:100]} - {""}
    label = other.name.label
    if role == "profit" and label == "currency":
        return listed
    if role != "profit" and _UNIT_COLUMN.fullmatch(label):
        is_clear = listed & UNITS or re.search("weight|delta|sigma", label)
        return listed - _PACKS if is_clear else set()
    known = listed & (MONEY if role == "profit" else MASSES)
    return known if len(known) > max(1, len(listed) / 2) else set()  # names may be "g" and "t"


def stated(column: pd.Series) -> set[str]:
    """Those in its number formats, its signs of currencies and its heading."""
    cells = column.to_numpy()
    text = "".join(cell for cell in cells if isinstance(cell, str))
    units = {getattr(cell, "unit", "") for cell in cells} - {""}
    units |= {sign for sign in CURRENCY_SIGNS if sign in text}
    known = MONEY if column.name.role == "profit" else UNITS
    if column.name.unit in known or not units:  # brackets may also hold a remark
        units.add(column.name.unit)
    return units - {""}


def agreed(table: Table, column: pd.Series) -> set[str]:
    """The one unit of a profit, weight or capacity, if any is stated; also by another column."""
    units = stated(column)
    advice = "convert it to one, as nothing is converted for you"
    for other in table.having(""):
        if listed := _listed(other, column.name.role):
            units = listed | (units & UNITS)
            advice += f". If {other.name} gives the units of something else, delete it"
    if len(units) > 1:
        mixed = ", ".join(sorted(units))[:80]
        raise table.error(f"the column {column.name} has mixed units ({mixed}): {advice}")
    return units
