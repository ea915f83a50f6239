"""A log with a row for each occasion, and a column for each item."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from . import dates, occasions, repeats, totals, units
from .headings import Heading
from .naming import Names, fault_of_copies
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
    named = [meant[text] for text in texts if text in meant]
    if fault := fault_of_copies(named, "columns of the weighings"):
        raise top.error(fault)
    places = {meant[text]: place for place, text in enumerate(texts) if text in meant}
    return [places[name] for name in names.exact]


def _with_empty_rows(
    sheet: Sheet, weights: np.ndarray, lines: pd.Index
) -> tuple[np.ndarray, pd.DataFrame]:
    """Without labels, a row of gaps is written as mere separators. A blank line has none."""
    if lines[-1] - lines[0] >= len(lines):
        between = range(lines[0], lines[-1] + 1)
        written = [line for line, cells in sheet.all_rows() if cells and line in between]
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


def _read_all(
    top: Table, header: Row, items: list[int], kept: list[int]
) -> tuple[np.ndarray, pd.DataFrame, set[str]]:
    """The weights, the cells in the `kept` columns, and the units that number formats show."""
    blocks, rests, shown = [], [], set()
    for cells, rest in _columns(top, header, items, kept):
        blocks.append(read_weights(top, cells))
        rests.append(rest)
        if top.sheet.title:  # only a workbook's cells have formats
            shown |= units.shown(top.sheet, cells.to_numpy())
    return np.concatenate(blocks), pd.concat(rests), shown


def _numbering(beside: Table, headings: list[Heading]) -> list[pd.Series]:
    """The first of these columns that only rises or only falls, if one does."""
    for heading in headings:
        if only_rises_or_falls(beside.sheet, beside.cells[heading]):
            return [beside.cells[heading]]
    return []


def read(sheet: Sheet, header: Row, names: Names) -> Occasions:
    top = next(_in_blocks(sheet, header, 20))._replace(sheet=sheet)
    columns, headings = [column for _, column in top.cells.items()], top.cells.columns
    items = _places(top, names)
    units.check_none_above(top, set(headings[items]))
    first = next(place for place, one in enumerate(columns) if one.name.text or any(one != ""))
    others = sorted({*range(first, len(columns))} - {*items})
    of_capacities = [place for place in others if headings[place].role == "capacity"]
    free = [place for place in others if place not in of_capacities]
    labelling = [place for place in free if occasions.may_label(columns[place])]
    leftmost = [first] if first in free else []
    kept = sorted({*leftmost, *labelling, *of_capacities})  # the rest would only take memory

    weights, rest, shown = _read_all(top, header, items, kept)
    if not others:
        weights, rest = _with_empty_rows(sheet, weights, rest.index)
    rows = _without_remarks(weights, rest[headings[labelling]])
    weights, beside = weights[rows], top._replace(cells=rest.iloc[rows])
    layout = "a column for each item"
    if skipped := rest.index[-1] - rest.index[0] + 1 - len(weights):
        layout += f" ({skipped:,} empty row(s) or remark(s) skipped)"

    stated = shown | names.units_in(heading.text for heading in headings[items])
    unit = units.of_log(beside, stated, list(headings[others]))
    repeats.check(top, weights, beside.cells[headings[labelling]], others)
    labels = [beside.cells[heading] for heading in headings[labelling]]
    timing = [column.name for column in labels if occasions.is_occasion(column)]
    numbering = _numbering(beside, [*timing, *headings[leftmost]])
    unused = [heading for heading in headings[others] if heading not in timing]
    places = np.arange(len(weights))
    return Occasions(weights, labels, numbering, beside, places, unit, layout, unused)
