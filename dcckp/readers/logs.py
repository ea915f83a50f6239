"""A log of weighings: *wide*, with a column for each item, or *long*, with a row for each one."""

import contextlib
import functools
import itertools
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ..problem.knapsack import Reading
from ..problem.weighings import GAP, check_items
from . import totals, units
from .headings import MONEY, NAMES, UNITS, roles, words
from .numerals import read_numbers
from .sheets import Cell, ReadError, Row, Sheet, check_size
from .table import DATE, Table, is_dated, matches, under

_BLOCK = 10**6  # cells of a wide table that are held as text at one time
_OCCASION = r"\b(occasion|trip|run|year|hour|shift)\b"
_NUMBERING = r"|id|no|nr|number|row|unnamed \d+"
_NO_WEIGHT = r"|-|\?|#?n/?a|nan|null|none"
_STATISTIC = r"(averages?|avg|mean|min|max|\w+imum|sd|std?|standard|variance|count)\b.*"
_LONG = "If each row is one weighing, call its columns 'occasion' or 'date', 'item' and 'weight'"


@functools.lru_cache(2**15)
def _name_and_unit(text: str) -> tuple[str, str]:
    """An item's name, however it is typed, and the unit after it: `Tent (kg)` is a tent, in kg."""
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    name, _, last = plain.replace("[", "(").rpartition("(")
    unit = " ".join(words(last[:-1])) if name else ""
    return (name.strip(), unit) if unit in UNITS else (plain, "")


class Names:
    """Those of the items, which a log may type in its own way."""

    def __init__(self, names: Iterable[object]) -> None:
        self.exact = list(map(str, names))
        self.known = set(self.exact)
        self._by_key = {_name_and_unit(name)[0]: name for name in self.exact}
        check_items(self.exact, self.known)

    def meant_by(self, cell: Cell) -> str:
        """The name of the item that a cell means, or else its text."""
        text = str(cell)
        return text if text in self.known else self._by_key.get(_name_and_unit(text)[0], text)

    def among(self, cells: list[Cell]) -> set[str]:
        return self.known.intersection(map(self.meant_by, cells))

    def check(self, table: Table, weighed: list[str], advice: str = "") -> None:
        try:
            check_items(self.exact, weighed, advice)
        except ValueError as error:
            raise table.error(str(error)) from None

    def check_units(self, table: Table, typed: Iterable[Cell], stated: set[str]) -> None:
        """Units may also follow the names, and each item may have a column of them."""
        stated = stated | {_name_and_unit(str(name))[1] for name in [*self.exact, *typed]}
        units.agreed(table, "the log", stated - {""}, UNITS - MONEY)


def _is_occasion(column: pd.Series) -> bool:
    return is_dated(column.head(1)) or bool(re.search(_OCCASION, column.name.label))


def _is_label(column: pd.Series) -> bool:
    """Whether a column that no item is called after is harmless: it holds no weights."""
    is_text = matches(column, r"[\d.,]+( \w+)?").mean() < 0.5
    return is_text or _is_occasion(column) or bool(re.fullmatch(_NUMBERING, column.name.label))


def _check_occasions(sheet: Sheet, labels: pd.DataFrame) -> None:
    """Refuse a summary or a footnote, by the columns that hold no weights."""
    cause = "is no occasion like the others, but may sum them up: delete it, or label it alike"
    for place, (_, column) in enumerate(labels.items()):
        if matches(column.head(1), DATE).all():
            sheet.refuse("the row", column[~matches(column, f"|{DATE}")], cause)
        elif place == 0:
            once = column.drop_duplicates(keep=False)
            sheet.refuse("the row", once[matches(once, f"{totals.OVERALL}|{_STATISTIC}")], cause)
        is_blank = column == ""
        is_footer = is_blank.is_monotonic_increasing and 0 < is_blank.mean() < 0.5
        if is_footer and is_dated(column.head(1)):
            raise sheet.error(is_blank.idxmax(), f"this row {cause}")


def _weights(sheet: Sheet, cells: pd.DataFrame) -> np.ndarray:
    try:
        return read_numbers(sheet, cells.add_prefix("weight in ")).to_numpy()
    except ReadError:
        for heading, column in cells.items():
            for line in column.index[matches(column, _NO_WEIGHT)]:
                raise sheet.error(line, f"there is a gap in the column {heading}: {GAP}") from None
        raise


def _blocks(sheet: Sheet, header: Row) -> Iterator[Table]:
    """A table in parts of equal size."""
    size = sheet.height * len(header[1])
    check_size(sheet.name, sheet.height, size)
    height = math.ceil(sheet.height / (size // _BLOCK + 1))
    rows = sheet.rows(below=header[0])
    yield under(sheet._replace(all_rows=list(itertools.islice(rows, height)).copy), header)
    while block := list(itertools.islice(rows, height)):
        yield under(sheet._replace(all_rows=block.copy), header)


def _places(table: Table, names: Names) -> list[int]:
    """Where each item's column is."""
    places = []
    for place, (heading, column) in enumerate(table.cells.head(100).items()):
        if (name := names.meant_by(heading.text)) in names.known or not _is_label(column):
            places.append((name, place))
    names.check(table, [name for name, _ in places], f". Each item needs a column. {_LONG}")
    return list(map(dict(places).__getitem__, names.exact))


def _wide(sheet: Sheet, header: Row, names: Names) -> tuple[np.ndarray, str, pd.DataFrame]:
    """The weighings, their layout in words, and the columns that were not used."""
    places: list[int] = []
    parts, rest, formats = [], [], set()
    for table in _blocks(sheet, header):
        places = places or _places(table, names)
        cells = table.cells.iloc[:, places]
        rest.append(table.cells.drop(columns=cells.columns).copy())
        _check_occasions(sheet, rest[-1])
        parts.append(_weights(sheet, cells))
        if sheet.title:  # only a workbook's cells have formats
            formats |= units.shown(sheet, cells.to_numpy())
    weighings = np.concatenate(parts)
    others = pd.concat(part.set_axis(rest[0].columns, axis=1) for part in rest)
    names.check_units(table._replace(cells=others), [heading.text for heading in cells], formats)
    sums = pd.Series(weighings.sum(axis=1), others.index)
    if totals.ends_with_total(sums):
        raise sheet.error(sums.index[-1], "this row is the total of the others: delete it")

    if occasions := [column for _, column in others.items() if _is_occasion(column)]:
        marks = pd.concat([*occasions, sums], axis=1, ignore_index=True)
        is_copy = marks.duplicated()
        if not marks[~is_copy].iloc[:, :-1].duplicated().any():  # else occasions may share a label
            cause = "is there twice, with the same weights: delete one, or tell them apart"
            sheet.refuse("the occasion", occasions[0][is_copy], cause)
    layout = "a column for each item"
    if empty := others.index[-1] - others.index[0] + 1 - len(others):
        layout += f" ({empty:,} empty row(s) skipped)"
    return weighings, layout, others.drop(columns=[column.name for column in occasions])


def _in_order(labels: pd.Index) -> pd.Index:
    """Occasions as numbers or times, so that their order is the same however they are written."""
    day_first = functools.partial(pd.to_datetime, dayfirst=True)
    for convert in (pd.to_numeric, pd.to_datetime, day_first):
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            return convert(labels)
    return labels


def _long(sheet: Sheet, header: Row, names: Names) -> tuple[np.ndarray, str, pd.DataFrame]:
    """As `_wide`."""
    table = under(sheet, header)
    weights, others = table.only("weight"), [one for one in table.having("") if one.name.text]
    naming = [one for one in others if names.among([one.iloc[0]])]
    naming.sort(key=_is_occasion)  # as trips and items may both be numbered
    naming = [one for one in naming or others if one.name.label in NAMES] or naming
    others = [one for one in others if not naming or one.name != naming[0].name]
    occasions = list(filter(_is_occasion, others)) or others[: len(others) == 1]
    if not (naming and occasions):
        raise table.error(f"no column gives the {'occasion' if naming else 'item'}. {_LONG}")
    used = [one.name for one in (weights, naming[0], *occasions)]
    names.check_units(table, naming[0].unique(), units.of_column(table, weights) & UNITS)
    _check_occasions(sheet, pd.concat(occasions, axis=1))
    items = naming[0].map(names.meant_by)
    names.check(table, items.unique().tolist())
    numbers = _weights(sheet, weights.to_frame())[:, 0]
    for column in occasions:
        sheet.refuse(f"the occasion in {column.name}", column[column == ""], "is missing")

    labels = [column.astype(str) for column in occasions]
    told_by = "occasions are told apart by " + ", ".join(map(repr, used[2:]))
    long = pd.Series(numbers, pd.MultiIndex.from_arrays([*labels, items]))
    advice = f"{told_by}, so delete a row, or add a column 'occasion' that differs"
    twice = items[long.index.duplicated()]
    sheet.refuse("the item", twice, f"is weighed twice on one occasion: {advice}")
    by_occasion = items.groupby(labels)
    for line in items.index[by_occasion.transform("size") < len(names.exact)]:
        groups = by_occasion.ngroup()
        absent = min(names.known - {*items[groups == groups[line]]})
        cause = f"there is a gap, as this occasion has no row for {absent!r:.80}"
        advice = f"The {told_by}: delete such a column if it differs within one"
        raise sheet.error(line, f"{cause}: {GAP}. {advice}")

    wide = long.unstack().sort_index(key=_in_order, kind="stable")[names.exact]
    layout = f"a row for each weighing ({', '.join(map(repr, used))})"
    return wide.to_numpy(), layout, table.cells.drop(columns=used)


def read(found: list[Sheet], names: Names, of_items: Reading) -> tuple[np.ndarray, Reading]:
    """The weighings on one of these sheets, in the items' order, and how both files were read."""

    def as_header(row: Row) -> tuple[bool, int]:
        """Whether it heads a long table, and how many items it names."""
        meant = [names.meant_by(cell) for cell in row[1] if cell != ""]
        is_long = len(meant) > 2 and "weight" in roles(set(meant) - names.known)
        return is_long, len(names.known.intersection(meant))

    def is_log(sheet: Sheet, header: Row) -> bool:
        """Unlike the table of items, which a workbook may hold too."""
        is_long, named = as_header(header)
        if is_long and "profit" in roles(header[1]):
            return any(map(_is_occasion, under(sheet, header).having("")))
        return is_long or named > 1

    headers = [(sheet, max(sheet.rows(100), key=as_header, default=(1, []))) for sheet in found]
    (sheet, header), *more = [one for one in headers if len(found) > 1 and is_log(*one)] or headers
    if more:
        titles = f"{sheet.title!r} or {more[0][0].title!r}"
        raise ReadError(f"{sheet.name}: the weighings may be on {titles}: put them all on one")
    if as_header(header) < (False, min(len(names.exact), 2)):
        cause = (
            f"no row has the names of the items, such as {names.exact[0]!r:.80}, as its headings"
        )
        raise ReadError(f"{sheet.name}: {cause}. Each item needs a column. {_LONG}")
    weighings, shape, rest = (_long if as_header(header)[0] else _wide)(sheet, header, names)
    layout = f"{of_items.layout}; weighings of {len(weighings):,} occasions, in {shape}"
    unused = tuple(f"{heading.text} (in the weighings)" for heading in rest if heading.text)
    return weighings, Reading(layout, of_items.unused + unused)
