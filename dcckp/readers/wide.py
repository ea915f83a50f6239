"""A log with a row for each occasion, and a column for each item."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from . import dates, occasions, totals, units
from .naming import OWN_NAME, Names
from .numerals import read_weights
from .occasions import Occasions
from .order import only_rises_or_falls
from .sheets import Row, Sheet, check_size, frame_cells
from .table import NO_ROWS, Table, under

_BLOCK = 10**6  # cells that are held as text at one time
ADVICE = (
    "Each item needs a column; or, if each row is one weighing, call its columns 'occasion' or "
    "'date', 'item' and 'weight'"
)


def _in_blocks(sheet: Sheet, header: Row, height: int) -> Iterator[Table]:
    rows = sheet.rows(below=header[0])
    if not (block := list(itertools.islice(rows, height))):
        raise sheet.error(header[0], NO_ROWS)
    while block:
        part = sheet._replace(all_rows=block.copy, height=len(block))
        yield under(part, header, may_have_gaps=True)
        block = list(itertools.islice(rows, height))


def _columns(
    top: Table, header: Row, items: list[int], others: list[int]
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """The cells in two sets of columns, a block of rows at a time."""
    sheet, headings = top.sheet, top.cells.columns
    if sheet.frame is not None and header[0] == 1:
        frame = sheet.frame.set_axis(range(2, sheet.height + 2))
        weights = frame.iloc[:, items].set_axis(headings[items], axis=1)
        are_numbers = all(kind in (float, int) for kind in weights.dtypes)  # and need no reading
        labels = frame_cells(frame.iloc[:, others].set_axis(headings[others], axis=1))
        yield weights.astype(float) if are_numbers else frame_cells(weights), labels
        return
    check_size(sheet.name, sheet.height, sheet.height * len(headings))
    blocks = sheet.height * len(headings) // _BLOCK + 1
    for table in _in_blocks(sheet, header, math.ceil(sheet.height / blocks)):
        rest = table.cells.iloc[:, others].set_axis(headings[others], axis=1)
        yield table.cells.iloc[:, items], rest.copy()


def _places(top: Table, names: Names) -> list[int]:
    """Where each item's column is."""
    texts = [heading.text for heading in top.cells]
    meant = names.in_use(top, texts, f". {ADVICE}")
    name, count = Counter(meant[text] for text in texts if text in meant).most_common(1)[0]
    if count > 1:
        raise top.error(f"{count} columns of the weighings are called {name!r:.80}: {OWN_NAME}")
    places = {meant[text]: place for place, text in enumerate(texts) if text in meant}
    return [places[name] for name in names.exact]


def _may_matter(column: pd.Series) -> bool:
    """Whether a column that is no item's is worth the memory."""
    return column.name.role == "capacity" or occasions.may_label(column)


def _with_empty_rows(
    sheet: Sheet, weights: np.ndarray, lines: pd.Index
) -> tuple[np.ndarray, pd.DataFrame]:
    """Without labels, a row of gaps is written as mere separators. A blank line has none."""
    if lines[-1] - lines[0] >= len(lines):
        written = [
            line for line, cells in sheet.all_rows() if cells and lines[0] <= line <= lines[-1]
        ]
        weights, lines = pd.DataFrame(weights, lines).reindex(written).to_numpy(), pd.Index(written)
    return weights, pd.DataFrame(index=lines)


def _without_remarks(weights: np.ndarray, labels: pd.DataFrame) -> slice:
    """Leaves out first and last rows with no weight, and no label like the nearest occasion's."""
    weighed = np.flatnonzero(~np.isnan(weights).all(axis=1))
    if not len(weighed):
        return slice(None)
    above = totals.labels_of(labels.iloc[: weighed[0] + 1]).map(dates.shape).tolist()
    below = totals.labels_of(labels.iloc[weighed[-1] :]).map(dates.shape).tolist()
    return slice(above.index(above[-1]), len(weights) - below[::-1].index(below[0]))


def _check_no_copies(
    top: Table, weights: np.ndarray, labels: pd.DataFrame, rest: list[int]
) -> None:
    """Refuse a labelled row that repeats another in its weights, and in the `rest` of its cells."""
    marks = pd.DataFrame(labels.to_numpy(), dtype=object).assign(total=np.nansum(weights, axis=1))
    is_suspect = marks.duplicated(keep=False).to_numpy()
    if labels.empty or not is_suspect.any():
        return
    names = totals.labels_of(labels)
    suspects = dict(zip(labels.index, weights))
    first: dict[tuple[object, ...], int] = {}
    copies = {}
    lines = set(names.index[is_suspect & (names != "")])
    for line, cells in top.sheet.rows():
        if line in lines:
            filled = cells + [""] * top.cells.shape[1]
            whole = suspects[line].tobytes(), *(filled[place] for place in rest)
            if first.setdefault(whole, line) != line:
                copies[line] = first[whole]
    # Weekdays or remarks repeat by themselves, and so may a few small weights.
    originals = labels.drop(index=list(copies))
    tell_apart = 2 * len(originals.drop_duplicates()) > len(originals)
    if copies and (tell_apart or any(dates.holds_dates(one) for _, one in labels.items())):
        cause = (
            f"is there twice, as it repeats {top.sheet.place(copies[min(copies)])} in every "
            f"column. There are {len(copies):,} such copies: delete them, or tell them apart"
        )
        top.sheet.refuse("the occasion", names[list(copies)], cause)


def _check_rows(top: Table, weights: np.ndarray, labels: pd.DataFrame, others: list[int]) -> None:
    """Refuse summaries and copies."""
    if not labels.empty:
        occasions.check_no_summary(top.sheet, occasions.leading([one for _, one in labels.items()]))
    sums = pd.Series(np.nansum(weights, axis=1), labels.index)
    if totals.ends_with_total(sums):
        raise top.sheet.error(sums.index[-1], "this row is the total of the others: delete it")
    first = top.cells.iloc[:, 0]
    if labels.shape[1] > 1 and first.name.is_blank and occasions.is_counter(first):
        labels, others = labels.iloc[:, 1:], others[1:]  # pandas numbers copies like other rows
    _check_no_copies(top, weights, labels, others)


def read(sheet: Sheet, header: Row, names: Names) -> Occasions:
    top = next(_in_blocks(sheet, header, 20))._replace(sheet=sheet)
    columns = [column for _, column in top.cells.items()]
    items = _places(top, names)
    first = next(place for place, one in enumerate(columns) if one.name.text or any(one != ""))
    others = sorted({*range(first, len(columns))} - {*items})
    unused = [columns[place].name for place in others]
    kept = [place for place in others if place == first or _may_matter(columns[place])]

    units.check_none_above(top, [columns[place].name for place in items])
    stated = names.units_in(columns[place].name.text for place in items)
    blocks, rests = [], []
    for cells, rest in _columns(top, header, items, kept):
        blocks.append(read_weights(top, cells))
        rests.append(rest)
        if sheet.title:  # only a workbook's cells have formats
            stated |= units.shown(sheet, cells.to_numpy())
    weights, rest = np.concatenate(blocks), pd.concat(rests)
    if not others:
        weights, rest = _with_empty_rows(sheet, weights, rest.index)
    beside = [column for heading, column in rest.items() if heading.role != "capacity"]
    labelling = [column.name for column in beside if occasions.may_label(column)]
    rows = _without_remarks(weights, rest[labelling])
    weights, table = weights[rows], top._replace(cells=rest.iloc[rows])
    layout = "a column for each item"
    if skipped := rest.index[-1] - rest.index[0] + 1 - len(weights):
        layout += f" ({skipped:,} empty row(s) or remark(s) skipped)"

    unit = units.of_log(table, stated, unused)
    labels = [table.cells[heading] for heading in labelling]
    _check_rows(top, weights, table.cells[labelling], others)
    timing = [column.name for column in filter(occasions.is_occasion, labels)]
    may_count = [*timing, *(column.name for column in beside if column.name is columns[first].name)]
    numbering = [
        table.cells[one] for one in may_count if only_rises_or_falls(sheet, table.cells[one])
    ]
    unused = [heading for heading in unused if heading not in timing]
    places = np.arange(len(weights))
    return Occasions(weights, labels, numbering[:1], table, places, unit, layout, unused)
