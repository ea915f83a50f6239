"""Cells as numbers, with one decimal mark for all."""

import contextlib
import functools
import re
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..common.values import MAX_VALUE
from .sheets import Cell, ReadError, Sheet
from .table import Table, check_one_header, matches

Columns: TypeAlias = pd.DataFrame | dict[str, pd.Series]
CURRENCY_SIGNS = "$€£"  # which may stand beside a number
_GAP = r"|[-–—?.]|--|#?n/?a|n\.a\.?|<na>|nan|null|none"
_LIKE_A_NUMBER = r"=.*|(?!\d+\.\d\d?\.)[-+$€£]?\.?\d[\d.,'\s]*(e[-+]?\d+)?( \S+)?"  # not 5.1.25
_PLAIN_SIGNS = str.maketrans("\xa0\u202f\u2009−", "   -")
_THREE_DIGITS = re.compile(r"\n[^\d\n.]{0,2}\d{3}[^\d\n.]{0,2}\n")  # a line such as 400 or 400 €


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
    if text == "-" and cell.strip("-− "):  # beside a currency, it is an accountant's zero
        return 0, 0
    return _BY_POINT(text), _BY_COMMA(text)


def text_of(sheet: Sheet, cells: np.ndarray) -> str:
    """Those of the cells that are text, a line each."""
    return "\n".join(cells if sheet.text else [cell for cell in cells if isinstance(cell, str)])


def _looks_grouped(sheet: Sheet, frame: pd.DataFrame, text: str) -> bool:
    """Whether a column is like 1.250 and 400, as a German spreadsheet writes grams."""

    def has_both(lines: str) -> bool:
        return "." in lines and bool(_THREE_DIGITS.search(f"\n{lines}\n"))

    if not has_both(text):  # which spares a wide log the pass over each column
        return False
    columns = (text_of(sheet, column) for column in frame.to_numpy().T)
    return any(not re.search(r"\.(?!\d{3}\b)", lines) and has_both(lines) for lines in columns)


def _plain(text: str, cells: np.ndarray, has_decimal_point: bool) -> np.ndarray | None:
    """What the rules give, ten times as fast, for bare digits with one undoubted mark or none."""
    may_group = "," in text or ("." in text and not has_decimal_point)
    is_settled = not may_group or re.search(r"[.,](\d\d?|\d{4,})(?!\d)", text)
    if is_settled and re.fullmatch("[-+.0-9eE\n]*+|[-+,0-9eE\n]*+", text):
        pointed = text.replace(",", ".").split("\n") if "," in text else cells
        if len(pointed) == len(cells):  # unless some were numbers already, or have two lines
            with contextlib.suppress(ValueError):
                return np.fromiter(map(float, pointed), float, len(cells))
    return None


def holds_numbers(column: pd.Series) -> bool:
    """Whether most of its first different cells are numbers, perhaps with a unit, but for gaps."""
    top = pd.Series(column.head(1000).unique()[:20], dtype=object)
    if matches(top, _GAP).all():
        top = pd.Series(column.unique()[:20], dtype=object)
    filled = top[~matches(top, _GAP)]
    return 2 * matches(filled, _LIKE_A_NUMBER).sum() > len(filled)


def _are_gaps(cells: np.ndarray) -> np.ndarray:
    is_gap = re.compile(_GAP, re.IGNORECASE).fullmatch
    may_be_gap = (len(text) < 5 and bool(is_gap(text)) for text in map(str, cells))
    return np.fromiter(may_be_gap, bool, len(cells))


def _refuse(sheet: Sheet, frame: pd.DataFrame, is_faulty: np.ndarray, cause: str) -> None:
    """The first faulty cell, row by row."""
    if is_faulty.any():
        row, place = divmod(is_faulty.argmax(), frame.shape[1])
        sheet.refuse(f"the {frame.columns[place]}", frame.iloc[[row], place], cause)


def _by_the_rules(
    sheet: Sheet, frame: pd.DataFrame, cells: np.ndarray, has_decimal_point: bool, whole: bool
) -> np.ndarray:
    refuse = functools.partial(_refuse, sheet, frame)
    by_point, by_comma = np.fromiter(map(_both_ways, cells), (float, 2), len(cells)).T
    needs_point, needs_comma = np.isnan(by_comma), np.isnan(by_point)
    refuse(needs_point & needs_comma, "is not a number")
    if whole:
        needs_point |= (by_point > by_comma) & (by_comma != by_comma.round())
    elif has_decimal_point:
        needs_point |= by_point < by_comma
    if needs_comma.any():
        first = needs_comma.argmax()
        other = f"{cells[first]!r:.40} on {sheet.place(frame.index[first // frame.shape[1]])}"
        refuse(needs_point, f"and {other} have different decimal marks: use one")
    elif not needs_point.any():
        text = str(cells[(by_point != by_comma).argmax()])[:40]
        large, small = re.sub("[.,]", "", text), text.replace(",", ".")
        advice = "plain digits" if whole else f"{large}, or give the decimals a fourth digit"
        refuse(by_point != by_comma, f"could mean {large} or {small}: write {advice}")
    return by_comma if needs_comma.any() else by_point


def _parsed(sheet: Sheet, frame: pd.DataFrame, whole: bool, with_gaps: bool) -> np.ndarray:
    cells = frame.to_numpy().ravel()
    if cells.dtype == float:
        return cells
    joined = text_of(sheet, cells)
    is_comma_file = sheet.separator == ","
    has_decimal_point = is_comma_file and not whole and not _looks_grouped(sheet, frame, joined)
    if (numbers := _plain(joined, cells, has_decimal_point)) is not None:
        return numbers
    if with_gaps and (is_gap := _are_gaps(cells)).any():
        filled = np.where(is_gap, "0", cells).reshape(frame.shape)
        without = pd.DataFrame(filled, frame.index, frame.columns, object)
        return np.where(is_gap, np.nan, _parsed(sheet, without, whole, with_gaps=False))
    return _by_the_rules(sheet, frame, cells, has_decimal_point, whole)


def read_numbers(
    sheet: Sheet, columns: Columns, whole: bool = False, with_gaps: bool = False
) -> pd.DataFrame:
    """The numbers in some columns, under the names that messages are to call them.

    A cell that can be read only one way settles the decimal mark for all. So does 1.234 in a
    comma-separated file, unless it looks grouped; or 1,500 where the numbers must be `whole`.
    """
    frame = pd.DataFrame(columns, copy=False)
    numbers = _parsed(sheet, frame, whole, with_gaps)
    _refuse(sheet, frame, numbers < 0, "is negative")
    _refuse(sheet, frame, numbers > MAX_VALUE, "is above 1e15")
    numbers = abs(numbers).reshape(frame.shape)  # without -0.0
    return pd.DataFrame(numbers, frame.index, frame.columns, copy=False)


def read_weights(log: Table, cells: pd.DataFrame) -> np.ndarray:
    """Those in some cells of a log, with NaN for a gap."""
    try:
        return read_numbers(log.sheet, cells.add_prefix("weight in "), with_gaps=True).to_numpy()
    except ReadError:
        check_one_header(log.sheet, log.line)  # which is the likelier cause
        raise
