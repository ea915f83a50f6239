"""Cells as numbers, with one decimal mark for all."""

import functools
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..problem.knapsack import MAX_VALUE
from .sheets import UNCOMPUTED, Cell, Sheet

CURRENCY_SIGNS = "$€£"  # which may stand beside a number
_PLAIN_SIGNS = str.maketrans("\xa0\u202f\u2009−", "   -")
_FAULTS = {
    "": "is missing",
    UNCOMPUTED: "is a formula that was never computed: open the workbook and save it",
}


def _parser(point: str, group: str) -> Callable[[str], float]:
    """A function that gives the nearest float, or NaN if a text is no number with these marks."""
    whole = rf"\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+"
    number = re.compile(rf"[-+]?(?=\{point}?\d)({whole})(\{point}\d*)?([eE][-+]?\d+)?")
    plain = str.maketrans(point, ".", f"{group} '’")
    return lambda text: float(text.translate(plain)) if number.fullmatch(text) else np.nan


_BY_POINT, _BY_COMMA = _parser(".", group=","), _parser(",", group=".")


@functools.lru_cache(maxsize=2**12)
def _both_ways(cell: Cell) -> tuple[float, float]:
    """Its value if the decimal mark is a point, and if it is a comma."""
    if isinstance(cell, float) or cell.isdecimal():
        return float(cell), float(cell)
    text = cell.translate(_PLAIN_SIGNS).strip(f"{CURRENCY_SIGNS} ")
    return _BY_POINT(text), _BY_COMMA(text)


def read(sheet: Sheet, columns: dict[str, pd.Series], whole: bool = False) -> pd.DataFrame:
    """The numbers in some columns, under the names that messages are to call them.

    A cell that can be read only one way settles the decimal mark for all. So does 1.234 in a
    comma-separated file; or, in its place, 1,500 where the numbers must be `whole`.
    """
    cells = pd.DataFrame(columns)
    by_point, by_comma = np.fromiter(map(_both_ways, cells.to_numpy().flat), (float, 2)).T

    def first(is_meant: np.ndarray) -> tuple[int, str, str]:
        row, column = divmod(is_meant.argmax(), len(columns))
        return cells.index[row], cells.columns[column], str(cells.iat[row, column])[:40]

    needs_point, needs_comma = np.isnan(by_comma), np.isnan(by_point)
    if (needs_point & needs_comma).any():
        line, what, text = first(needs_point & needs_comma)
        raise sheet.error(line, f"the {what} {_FAULTS.get(text, f'{text!r} is not a number')}")
    if whole:
        needs_point |= (by_point > by_comma) & (by_comma != by_comma.round())
    elif sheet.separator == ",":
        needs_point |= by_point < by_comma
    if needs_point.any() and needs_comma.any():
        (above, _, one), (line, _, other) = sorted([first(needs_point), first(needs_comma)])
        cause = f"{other} and {one} on {sheet.place(above)} have different decimal marks: use one"
        raise sheet.error(line, cause)
    if not (needs_point | needs_comma).any() and (by_point != by_comma).any():
        line, _, text = first(by_point != by_comma)
        large, small = re.sub("[.,]", "", text), text.replace(",", ".")
        advice = (
            "write plain digits" if whole else f"write {large}, or give the decimals a fourth digit"
        )
        raise sheet.error(line, f"{text} could mean {large} or {small}: {advice}")

    numbers = by_comma if needs_comma.any() else by_point
    if (outside := (numbers < 0) | (numbers > MAX_VALUE)).any():
        line, what, text = first(outside)
        fault = "negative" if numbers[outside][0] < 0 else "above 1e15"
        raise sheet.error(line, f"the {what} {text} is {fault}")
    return pd.DataFrame(abs(numbers).reshape(cells.shape), cells.index, cells.columns)  # no -0.0
