"""The rows under a sheet's header, as one frame of cells; and the numbers and units in those.

The frame's index has the lines, and each column is named by its `Heading`. No unit is converted.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..problem.knapsack import MAX_VALUE
from .headings import MASSES, MONEY, PIECES, UNITS, Heading, roles, words
from .sheets import UNCOMPUTED, Cell, ReadError, Row, Sheet, check_size

CURRENCY_SIGNS = "$€£"  # which may stand beside a number
_PLAIN_SIGNS = str.maketrans("\xa0\u202f\u2009−", "   -")
_FAULTS = {
    "": "is missing",
    UNCOMPUTED: "is a formula that was never computed: open the workbook and save it",
}
_UNIT_COLUMN = re.compile(r"((weight|delta|sigma) )*(units?|uom)( of (weight|measure\w*))?")


def where(column: pd.Series, test: Callable[[str], object]) -> pd.Series:
    """The cells whose text passes a test."""
    return column[np.fromiter(map(test, map(str, column.to_numpy())), bool)]


class Table(NamedTuple):
    sheet: Sheet
    line: int  # of the header
    cells: pd.DataFrame

    def having(self, *roles: str) -> list[pd.Series]:
        return [column for heading, column in self.cells.items() if heading.role in roles]

    def only(self, what: str, columns: list[pd.Series]) -> pd.Series:
        """The one column among these. `weight` goes before the likes of `weight_lb`."""
        first, *more = [column for column in columns if column.name.label == what] or columns
        if more:
            raise self.error(f"both {first.name} and {more[0].name} give the {what}: keep one")
        return first

    def error(self, cause: str) -> ReadError:
        return self.sheet.error(self.line or 1, cause)


def _has_a_number(cells: list[Cell]) -> bool:
    return any(cell == UNCOMPUTED or re.match(r"\W*\d", str(cell)) for cell in cells)


def find_header(sheet: Sheet, *needed: str) -> Row | None:
    """Of the top 100 rows, the one with these columns. If several precede all numbers, the last."""
    header = None
    for line, cells in sheet.rows(100):
        if header and _has_a_number(cells):
            break
        if roles(cells).issuperset(needed):
            header = line, cells
    return header


def _aligned(sheet: Sheet, rows: Iterable[Row], header: list[Cell], width: int) -> Iterator[Row]:
    """The rows, cut or filled to the width, unless one does not match the header."""
    too_many = "has a cell beyond the last heading: give its column one, or delete it"
    if sheet.text:
        too_many = f"has more fields than the header: is a {sheet.separator!r} left unquoted?"
    first: dict[bool, int] = {}  # the first line that is longer than the header, and that is not
    has_quotes = '"' in sheet.text
    for line, cells in rows:
        first.setdefault(len(cells) > len(header), line)
        if len(first) == 2 and sheet.separator == ",":  # a decimal comma has shifted a row
            raise sheet.error(first[True], too_many)
        if len(cells) != width:
            if any(cell != "" for cell in cells[width:]):
                raise sheet.error(line, too_many)
            cells = cells[:width] + [""] * (width - len(cells))
        for cell in map(str, cells) if has_quotes else ():
            if "\n" in cell and cell.count(sheet.separator) >= width - 1:
                cause = "a quoted field seems to swallow the rows below it"
                raise sheet.error(
                    line, f"{cause}: close its quotation mark, or keep it to one line"
                )
        yield line, cells


def under(sheet: Sheet, header: Row) -> Table:
    """The table that a header begins."""
    start, titles = header
    width = max(place for place, title in enumerate(titles, 1) if title != "")
    body = itertools.dropwhile(lambda row: row[0] <= start, sheet.rows())
    top = list(itertools.islice(body, 2))
    if not top:
        raise sheet.error(start, "there are no rows under the header")
    if width > 1 and len(top) == 2 and not _has_a_number(top[0][1]):
        cause = "lacks its number. Give it; or if this is a row of units or the header's second row"
        advice = "merge it into the header, as in 'Weight (kg)' and 'Weight SD'"
        raise sheet.error(top[0][0], f"{top[0][1]!r:.80} {cause}, {advice}")

    check_size(sheet.name, sheet.height, sheet.height * width)
    aligned = _aligned(sheet, itertools.chain(top, body), titles, width)
    # Straight into an array, as a list for each row would take more memory.
    rows = np.fromiter(aligned, [("line", int), ("cells", object, (width,))])
    columns = [Heading(str(title)) for title in titles[:width]]
    lines = rows["line"].copy()  # a view would keep all cells alive for as long as any index
    cells = pd.DataFrame(rows["cells"], lines, columns, dtype=object, copy=False)
    if hidden := [str(line) for line in sorted(sheet.hidden) if line in cells.index]:
        cause = f"has {len(hidden):,} hidden or filtered row(s): {', '.join(hidden[:20])}"
        advice = "show them if they count, or copy the others to a new sheet"
        raise ReadError(f"{sheet.name}: {cause}. We cannot tell what is meant: {advice}")
    return Table(sheet, start, cells)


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


def read_numbers(sheet: Sheet, columns: dict[str, pd.Series], whole: bool = False) -> pd.DataFrame:
    """The numbers in some columns, under the names that messages are to call them.

    A cell that can be read only one way settles the decimal mark for all. So does 1.234 in a
    comma-separated file; or, in its place, 1,500 where the numbers must be `whole`.
    """
    cells = pd.DataFrame(columns, copy=False)
    row_by_row = itertools.chain.from_iterable(zip(*(one.to_numpy() for one in columns.values())))
    by_point, by_comma = np.fromiter(map(_both_ways, row_by_row), (float, 2), cells.size).T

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
    numbers = abs(numbers).reshape(cells.shape)  # without -0.0
    return pd.DataFrame(numbers, cells.index, cells.columns, copy=False)


def _listed_units(other: pd.Series, role: str) -> set[str]:
    """The units that another column gives row by row, going by its heading or by its cells."""
    listed = {" ".join(words(str(cell))) for cell in other.unique()[:100]} - {""}
    label = other.name.label
    if role == "profit" and label == "currency":
        return listed
    if role != "profit" and _UNIT_COLUMN.fullmatch(label):
        is_clear = listed & UNITS or re.search("weight|delta|sigma", label)
        return {unit for unit in listed if is_clear and not re.fullmatch(PIECES, unit)}
    known = listed & (MONEY if role == "profit" else MASSES)
    return known if len(known) > max(1, len(listed) / 2) else set()  # names may be "g" and "t"


def stated_units(column: pd.Series) -> set[str]:
    """The units in a column's number formats, its signs of currencies and its heading."""
    cells = column.to_numpy()
    text = "".join(cell for cell in cells if isinstance(cell, str))
    units = {getattr(cell, "unit", "") for cell in cells} - {""}
    units |= {sign for sign in CURRENCY_SIGNS if sign in text}
    known = MONEY if column.name.role == "profit" else UNITS
    if column.name.unit in known or not units:  # brackets may also hold a remark
        units.add(column.name.unit)
    return units - {""}


def agreed_unit(table: Table, column: pd.Series) -> set[str]:
    """The one unit of a profit, weight or capacity, if any is stated; also by another column."""
    units = stated_units(column)
    advice = "convert it to one, as nothing is converted for you"
    for other in table.having(""):
        if listed := _listed_units(other, column.name.role):
            units = listed | (units & UNITS)
            advice += f". If {other.name} gives the units of something else, delete it"
    if len(units) > 1:
        mixed = ", ".join(sorted(units))[:80]
        raise table.error(f"the column {column.name} has mixed units ({mixed}): {advice}")
    return units
