"""A log of weighings: *wide*, with a column for each item, or *long*, with a row for each one."""

import contextlib
import functools
import itertools
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..problem.knapsack import MAX_VALUE, Reading
from ..problem.weighings import GAP, check_items
from . import lookalikes
from .headings import MASSES, NAMES, UNITS, Heading, key, name_and_unit, roles, words
from .sheets import Cell, ReadError, Row, Sheet, check_size
from .table import Table, agreed_unit, read_numbers, under, where

_BLOCK = 10**6  # cells of a wide table that are held as text at one time
_OCCASION = re.compile(r"\b(occasion|trip|run|year|hour|shift)\b")
_NUMBERING = re.compile(r"|id|no|nr|number|row|unnamed \d+")
_NO_WEIGHT = re.compile(r"(?i)|-|\?|#?n/?a|nan|null|none")
_NO_ROW: Row = 1, [""]
_LONG = "If each row is one weighing, call its columns 'occasion' or 'date', 'item' and 'weight'"


class _Items(NamedTuple):
    names: list[str]
    meant_by: Callable[[Cell], str]  # the name of the item that a cell means, or else its text

    def check(self, table: Table, weighed: list[str], advice: str = "") -> None:
        try:
            check_items(self.names, weighed, advice)
        except ValueError as error:
            raise table.error(str(error)) from None


class _Log(NamedTuple):
    weighings: np.ndarray
    layout: str
    unused: list[Heading]


def _is_occasion(column: pd.Series) -> bool:
    return lookalikes.is_dated(column) or bool(_OCCASION.search(column.name.label))


def _is_label(column: pd.Series) -> bool:
    """Whether a column that no item is called after is harmless: it holds no weights."""
    is_text = 2 * len(where(column, re.compile(r"[\d.,]+( \w+)?").fullmatch)) < len(column)
    return is_text or _is_occasion(column) or bool(_NUMBERING.fullmatch(column.name.label))


def _check_units(
    table: Table, names: Iterable[Cell], others: pd.DataFrame, units: set[str]
) -> None:
    """Units may follow the items' names, and fill columns of their own."""
    units = units | {name_and_unit(name)[1] for name in names}
    for heading, column in others.items():
        listed = {" ".join(words(str(cell))) for cell in column.unique()[:100]}
        if re.search(r"\b(units?|uom)\b", heading.label) or listed <= MASSES:
            units |= listed & UNITS
    if len(stated := sorted(units - {""})) > 1:
        advice = "convert them to one, as nothing is converted for you"
        raise table.error(f"the weighings have mixed units ({', '.join(stated)}): {advice}")


def _plain_numbers(sheet: Sheet, cells: np.ndarray) -> np.ndarray | None:
    """What `read_numbers` gives, ten times as fast, for bare digits with an undoubted mark."""
    if sheet.title:  # a workbook has numbers and text side by side
        return None
    if sheet.separator != ",":
        text = "\n".join(cells.flat)
        marks = [mark for mark in ".," if mark in text]
        if len(marks) == 2 or (marks and not re.search(r"[.,](\d\d?|\d{4,})\b", text)):
            return None
        cells = np.array([cell.replace(",", ".") for cell in cells.flat], object)
    with contextlib.suppress(ValueError):
        numbers = cells.astype(float)
        return numbers if 0 <= numbers.min() <= numbers.max() <= MAX_VALUE else None
    return None


def _weights(sheet: Sheet, cells: pd.DataFrame) -> np.ndarray:
    if (numbers := _plain_numbers(sheet, cells.to_numpy())) is not None:
        return numbers.reshape(cells.shape)
    try:
        columns = {f"weight in {heading}": column for heading, column in cells.items()}
        return read_numbers(sheet, columns).to_numpy()
    except ReadError:
        for heading, column in cells.items():
            for line in where(column, _NO_WEIGHT.fullmatch).index:
                raise sheet.error(line, f"there is a gap in the column {heading}: {GAP}") from None
        raise


def _blocks(sheet: Sheet, header: Row) -> Iterator[Table]:
    """A table in parts of equal size."""
    size = sheet.height * len(header[1])
    check_size(sheet.name, sheet.height, size)
    height = math.ceil(sheet.height / (size // _BLOCK + 1))
    rows = itertools.dropwhile(lambda row: row[0] <= header[0], sheet.rows())
    yield under(sheet._replace(all_rows=list(itertools.islice(rows, height)).copy), header)
    while block := list(itertools.islice(rows, height)):
        yield under(sheet._replace(all_rows=block.copy), header)


def _places(table: Table, items: _Items) -> list[int]:
    """Where each item's column is."""
    known, places = set(items.names), []
    for place, (heading, column) in enumerate(table.cells.head(100).items()):
        if (name := items.meant_by(heading.text)) in known or not _is_label(column):
            places.append((name, place))
    items.check(table, [name for name, _ in places], f". Each item needs a column. {_LONG}")
    return list(map(dict(places).__getitem__, items.names))


def _wide(sheet: Sheet, header: Row, items: _Items) -> _Log:
    places: list[int] = []
    parts, rest, units = [], [], set()
    for table in _blocks(sheet, header):
        places = places or _places(table, items)
        cells = table.cells.iloc[:, places]
        rest.append(table.cells.drop(columns=cells.columns).copy())
        lookalikes.check_occasions(sheet, rest[-1])
        parts.append(_weights(sheet, cells))
        if sheet.title:  # only a workbook's cells have formats
            units |= {getattr(cell, "unit", "") for cell in cells.to_numpy().flat}
    weighings = np.concatenate(parts)
    others = pd.concat(part.set_axis(rest[0].columns, axis=1) for part in rest)
    _check_units(table, [*items.names, *(heading.text for heading in cells)], others, units)
    totals = pd.Series(weighings.sum(axis=1), others.index)
    lookalikes.check_totals(sheet, totals)

    occasions = [column for _, column in others.items() if _is_occasion(column)]
    if occasions:
        marks = pd.concat([*occasions, totals], axis=1, ignore_index=True)
        is_copy = marks.duplicated()
        if not marks[~is_copy].iloc[:, :-1].duplicated().any():  # else occasions may share a label
            cause = "is there twice, with the same weights: delete one, or tell them apart"
            sheet.refuse(occasions[0][is_copy], lambda label: f"the occasion {label!r} {cause}")
    layout = "a column for each item"
    if empty := others.index[-1] - others.index[0] + 1 - len(others):
        layout += f" ({empty:,} empty row(s) skipped)"
    used = [column.name for column in occasions]
    return _Log(weighings, layout, [heading for heading in others if heading not in used])


def _in_order(labels: pd.Index) -> pd.Index:
    """Occasions as numbers or times, so that their order is the same however they are written."""
    day_first = functools.partial(pd.to_datetime, dayfirst=True)
    for convert in (pd.to_numeric, pd.to_datetime, day_first):
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            return convert(labels)
    return labels


def _long(table: Table, items: _Items) -> _Log:
    sheet, weights = table.sheet, table.only("weight", table.having("weight"))
    others = [column for column in table.having("") if column.name.text]
    naming = [one for one in others if items.meant_by(one.iloc[0]) in items.names]
    naming.sort(key=_is_occasion)  # as trips and items may both be numbered
    naming = [one for one in naming or others if one.name.label in NAMES] or naming
    others = [one for one in others if not naming or one.name != naming[0].name]
    occasions = list(filter(_is_occasion, others)) or others[: len(others) == 1]
    if not (naming and occasions):
        raise table.error(f"no column gives the {'occasion' if naming else 'item'}. {_LONG}")
    units = agreed_unit(table, weights) & UNITS
    _check_units(table, [*items.names, *naming[0].unique()], table.cells[[]], units)
    lookalikes.check_occasions(sheet, pd.concat(occasions, axis=1))
    names = naming[0].map(items.meant_by)
    items.check(table, names.unique().tolist())
    numbers = _weights(sheet, weights.to_frame())[:, 0]
    for column in occasions:
        for line in column.index[column == ""]:
            raise sheet.error(line, f"the occasion is missing from {column.name}: fill it in")

    labels = [column.astype(str) for column in occasions]
    told_by = "occasions are told apart by " + ", ".join(repr(one.name) for one in occasions)
    long = pd.Series(numbers, pd.MultiIndex.from_arrays([*labels, names]))
    advice = f"{told_by}, so delete a row, or add a column 'occasion' that differs"
    twice = names[long.index.duplicated()]
    sheet.refuse(twice, lambda name: f"{name!r} is weighed twice on one occasion: {advice}")
    by_occasion = names.groupby(labels)
    for line in names.index[by_occasion.transform("size") < len(items.names)]:
        groups = by_occasion.ngroup()
        absent = min({*items.names} - {*names[groups == groups[line]]})
        cause = f"there is a gap, as this occasion has no row for {absent!r:.80}"
        advice = f"The {told_by}: delete such a column if it differs within one"
        raise sheet.error(line, f"{cause}: {GAP}. {advice}")

    wide = long.unstack().sort_index(key=_in_order, kind="stable")
    used = [one.name for one in (weights, naming[0], *occasions)]
    layout = f"a row for each weighing ({', '.join(map(repr, used))})"
    unused = [heading for heading in table.cells if heading not in used]
    return _Log(wide[items.names].to_numpy(), layout, unused)


def read(found: list[Sheet], names: list[str]) -> tuple[np.ndarray, Reading]:
    """The weighings on one of these sheets, with a column for each item, in the items' order."""
    check_items(names, {*names})
    known, by_key = set(names), {key(name): name for name in names}

    @functools.lru_cache(2**15, typed=True)
    def meant_by(cell: Cell) -> str:
        return str(cell) if str(cell) in known else by_key.get(key(cell), str(cell))

    def as_header(row: Row) -> tuple[bool, int]:
        """Whether it heads a long table, and how many items it names."""
        meant = [meant_by(cell) for cell in row[1] if cell != ""]
        is_long = len(meant) > 2 and "weight" in roles(set(meant) - known)
        return is_long, len(known.intersection(meant))

    def is_log(sheet: Sheet, header: Row) -> bool:
        """Unlike the table of items, which a workbook may hold too."""
        is_long, named = as_header(header)
        if is_long:
            return "profit" not in roles(header[1]) or any(
                _is_occasion(column) for _, column in under(sheet, header).cells.items()
            )
        return named > 1

    headers = [(sheet, max(sheet.rows(100), key=as_header, default=_NO_ROW)) for sheet in found]
    (sheet, header), *more = [one for one in headers if len(found) > 1 and is_log(*one)] or headers
    if more:
        titles = f"{sheet.title!r} or {more[0][0].title!r}"
        raise ReadError(f"{sheet.name}: the weighings may be on {titles}: put them all on one")
    if as_header(header) < (False, min(len(names), 2)):
        cause = f"no row has the names of the items, such as {names[0]!r:.80}, as its headings"
        raise ReadError(f"{sheet.name}: {cause}. Each item needs a column. {_LONG}")
    items = _Items(names, meant_by)
    log = (
        _long(under(sheet, header), items) if as_header(header)[0] else _wide(sheet, header, items)
    )
    layout = f"weighings of {len(log.weighings):,} occasions, in {log.layout}"
    unused = tuple(f"{heading.text} (in the weighings)" for heading in log.unused if heading.text)
    return log.weighings, Reading(layout, unused)
