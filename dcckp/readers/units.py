"""Nothing is converted, so all that a table says of a quantity's unit must agree."""

import itertools
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .headings import MASSES, MONEY, NAMES, PIECES, UNITS, Heading, words
from .numerals import CURRENCY_SIGNS, text_of
from .sheets import Sheet
from .table import Table

_WORD_FOR_UNIT = r"(measure(ment)?)?units?|uom|\w*einheit|unidade?|unit[éà]"
_UNIT_COLUMN = re.compile(rf"((?P<whose>.*?) )?({_WORD_FOR_UNIT})( of .*| ?(name|code|measure))?")
_CONVERT = "convert it to one, as nothing is converted for you"
_PARTS = {("lb", "oz"): 16, ("kg", "g"): 1000}


class _Strange(str):
    """A unit that is not among ours. Messages show it as it was `typed`."""

    typed = ""


def named(text: str) -> str:
    """A unit, however it is typed. Letter case counts only in M for mega, and b for bits."""
    said = " ".join(words(text))
    if re.match(r"[kKMGT]i?b(\b|ps)", text):
        said += " of bits"
    elif text == "Mg" or (re.fullmatch("M[A-Z][a-z]?", text) and said not in UNITS):
        said += " as mega"
    if said in UNITS or not said:
        return said
    unit = _Strange(said)
    unit.typed = text
    return unit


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


def _is_anothers(column: pd.Series, others: Iterable[Heading]) -> bool:
    """As `volume unit` is beside a column `volume`."""
    headed = _UNIT_COLUMN.fullmatch(column.name.label)
    if not headed or not headed["whose"]:
        return False
    return headed["whose"] in {"business", *(heading.label for heading in others)}


def _without_pieces(unit: str) -> str:
    """An item may come by the box, and its weight in "kg per box"."""
    pieces = re.search(rf"^(\d+ |x )*{PIECES}$|( / | per ){PIECES}$", unit)
    return unit[: pieces.start()] if pieces else unit


def _listed(table: Table, other: pd.Series, kind: set[str], is_log: bool) -> set[str]:
    """The units that a column gives row by row, going by its heading or by most of its cells."""
    label, top = other.name.label, other.head(1000).unique()
    different = (top if len(top) > 100 else other.unique())[:100]
    said = [named(str(cell)) for cell in different if not re.fullmatch(r"[\d.,\s]*", str(cell))]
    listed = set(said if is_log else map(_without_pieces, said)) - {""}
    no_weights = (heading for heading in table.cells if heading.role in ("", "profit"))
    is_headed = _UNIT_COLUMN.fullmatch(label) and not _is_anothers(other, no_weights)
    if label == "currency" if kind == MONEY else is_headed:
        table.sheet.check_computed(other)
        return listed
    are_units = 2 * len(listed & kind) > len(listed) or re.search(r"\b(units?|uom)\b", label)
    return listed & kind if are_units and label not in NAMES else set()  # names may be "g" and "t"


def agreed(
    table: Table, what: str, units: set[str], kind: set[str], remark: str = "", is_log: bool = False
) -> set[str]:
    """The one unit among these and those of this `kind` that other columns give, if any.

    A `remark` in a heading's brackets is no unit if a column gives one for every row.
    """
    advice, all_listed = _CONVERT, set()
    for other in table.having(""):
        if listed := _listed(table, other, kind, is_log):
            all_listed |= listed
            advice += f". If {other.name} gives the units of something else, delete it"
            if remark not in UNITS and (listed <= UNITS or all(other != "")):
                units = units - {remark}
    if len(units := all_listed | units) > 1:
        mixed = ", ".join(getattr(unit, "typed", unit) for unit in sorted(units))
        raise table.error(f"{what} has mixed units ({mixed:.80}): {advice}")
    return units


def of_log(beside: Table, stated: set[str], unused: list[Heading], remark: str = "") -> set[str]:
    """The one unit of the weights in use, if any, from these and from the columns beside them."""
    ours = [heading for heading, one in beside.cells.items() if not _is_anothers(one, unused)]
    table = beside._replace(cells=beside.cells[ours])
    return agreed(table, "the log", stated, UNITS - MONEY, remark, is_log=True)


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


def check_not_split(table: Table, column: pd.Series, unit: str, kind: set[str]) -> None:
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


def check_none_above(table: Table, used: set[Heading]) -> None:
    """Refuse different units in the row over some headings, which would pass for a title."""
    above = dict(table.sheet.rows(100)).get(table.line - 1, []) if table.line > 1 else []
    cells = {
        Heading(str(cell)).unit for heading, cell in zip(table.cells, above) if heading in used
    }
    has_multiples = any(prefix + unit in cells for unit in cells - {""} for prefix in "km")
    if len(said := cells - {""} if has_multiples else cells & MASSES) > 1:
        cause = f"this row has mixed units ({', '.join(sorted(said))})"
        raise table.sheet.error(table.line - 1, f"{cause}: {_CONVERT}, and make the header one row")


def of_column(table: Table, column: pd.Series) -> set[str]:
    """The one unit of a profit, a weight or a capacity, if any is stated."""
    kind = MONEY if column.name.role == "profit" else MASSES
    what = f"the column {column.name}"
    units = agreed(table, what, stated(table.sheet, column), kind, remark=column.name.unit)
    check_not_split(table, column, "".join(units), kind)
    return units
