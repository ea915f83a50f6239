"""A table of items, or a column of capacities; and what would make either wrong."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from . import order, table, totals
from .parsed import Parsed
from .table import Header
from .text import PLAIN, Source

ITEM_COLUMNS = {  # by their labels
    "profit": "profit",
    "value": "profit",
    "weight": "weight",
    "name": "name",
    "delta": "delta",
    "δ": "delta",
}
_CAPACITY_COLUMN = {"capacity": "capacity"}
_OTHER_NAMES = ("item", "item name", "description", "product", "article")
_UNIT = re.compile(r"[(\[][\s±+/-]*(.+?)\s*[)\]]")
_QUANTITY = re.compile(r"(quantity|qty)\b.*|copie")
_PERHAPS_QUANTITY = ("count", "unit", "piece", "pc")  # "Unit" may as well hold "kg"
_PIECES = r"\s*(x|×|(pc|piece|unit|item|ea|each|stk|stück|box|pack|set|pair)s?\.?)?"
_ONE = re.compile(rf"|-|one|[x×]?\s*\+?0*1([.,]0*)?{_PIECES}", re.IGNORECASE)
# Such as 500 g, or 3A.
_MEASURE = re.compile(rf"(?![\d.,]+{_PIECES}$)[\d.,]+\s*[^\W\d]{{1,3}}", re.IGNORECASE)
_COUNTED = re.compile(
    r"[-+x×]?\s*\.?\d|(two|three|four|five|six|seven|eight|nine|ten)\b", re.IGNORECASE
)


def _check_units(source: Source, header: Header, places: dict[str, int]) -> None:
    headings = [header.cells[places[name]] for name in ("weight", "delta") if name in places]
    units = {unit.casefold() for heading in headings for unit in _UNIT.findall(heading)}
    if len(headings) == 2:
        weight, delta = headings
        if len(units) > 1 or "%" in delta:
            cause = f"{delta!r} must be in the unit of {weight!r}: convert the column"
            raise source.error(header.line, cause)


def _is_several(cell: str, heading: str, delimiter: str) -> bool:
    """Whether a cell in a column of quantities may stand for anything but one."""
    if _ONE.fullmatch(cell):
        return bool(re.search(r"1,000\b" if delimiter == "," else r"1[.,]000\b", cell))
    if table.label(heading) == "unit" and _MEASURE.fullmatch(cell):
        return False
    return bool(_QUANTITY.fullmatch(table.label(heading)) or _COUNTED.match(cell))


def _places(source: Source, header: Header, columns: list[str]) -> dict[str, int]:
    """The place of each column that is used."""
    places = table.locate(source, header, ITEM_COLUMNS)
    _check_units(source, header, places)
    weight_first = places["weight"] < places["profit"]
    other_order = columns and order.weight_first(columns) != weight_first
    if other_order or ("delta" in columns and "delta" not in places):
        cause = f"the header contradicts columns={' '.join(columns)!r}"
        raise source.error(header.line, f"{cause}: leave columns out, or correct the header")
    labels = [table.label(heading) for heading in header.cells]
    for other in _OTHER_NAMES:
        if other in labels:
            places.setdefault("name", labels.index(other))
    return places


def _may_be_quantity(heading: str) -> bool:
    label = table.label(heading)
    return bool(_QUANTITY.fullmatch(label)) or label in _PERHAPS_QUANTITY


def items(source: Source, header: Header, order_given: list[str]) -> Parsed:
    """A table with a row for each item."""
    places = _places(source, header, order_given)
    quantities = [i for i, heading in enumerate(header.cells) if _may_be_quantity(heading)]
    unheaded = [i for i, heading in enumerate(header.cells) if not heading]
    # Those two kinds of column count as ignored only if a row puts something there.
    ignored = set(range(len(header.cells))) - {*places.values(), *quantities, *unheaded}
    lines = []
    columns: table.Columns = {name: [] for name in places}
    for line, cells in table.rows(source, header):
        totals.check_label(source, line, next(filter(None, cells)))
        if "name" in places:
            totals.check_label(source, line, cells[places["name"]])
        for i in quantities:
            if _is_several(cells[i], header.cells[i], header.delimiter):
                cause = f"{header.cells[i]} {cells[i][:40]!r} would be ignored"
                raise source.error(line, f"{cause}: give each copy of an item its own row")
            if not _ONE.fullmatch(cells[i]):
                ignored.add(i)
        ignored.update(i for i in unheaded if cells[i])
        lines.append(line)
        for name, place in places.items():
            columns[name].append(cells[place])
    names = columns.pop("name", None)
    if "delta" in columns and not any(columns["delta"]):
        del columns["delta"]
        ignored.add(places.pop("delta"))
    numbers = table.numbers(source, lines, columns, trust_points=header.delimiter == ",")
    totals.check_items(source, lines, names or [], numbers["weight"], numbers["profit"])
    used = ", ".join(f"{name} from {header.cells[place]!r}" for name, place in places.items())
    return Parsed(
        profits=numbers["profit"],
        weights=numbers["weight"],
        names=names,
        deltas=numbers.get("delta"),
        description=f"a table of {len(lines):,} items, with {used}",
        ignored=[header.cells[i] or f"column {i + 1} (no heading)" for i in sorted(ignored)],
    )


def _check_no_gaps(source: Source, lines: list[int]) -> None:
    """In a single column, an empty cell is an empty line."""
    spacing = min(np.diff(lines).tolist(), default=1)
    for line, following in itertools.pairwise(lines):
        if following > line + spacing:
            cause = "the capacity is missing: fill the gap or delete the line"
            raise source.error(line + spacing, cause)


def _capacity_rows(source: Source, header: Header | None) -> Iterator[tuple[int, str, str]]:
    """The line, the capacity and the label of each row."""
    if header is None:
        for line, text in source.lines():
            yield line, text, ""
        return
    place = table.locate(source, header, _CAPACITY_COLUMN)["capacity"]
    for line, cells in table.rows(source, header):
        capacity = cells.pop(place)
        yield line, capacity, next(filter(None, cells), "")


def capacities(source: Source) -> list[float]:
    """A column headed `capacity`, or one number on each line."""
    header = table.find_header(source, _CAPACITY_COLUMN, {"capacity"})
    rows = list(_capacity_rows(source, header))
    if not rows:
        raise source.error(1, "the file is empty")
    lines, texts, labels = map(list, zip(*rows))
    if header is None and not PLAIN.fullmatch(texts[0]):
        cause = f"expected a number, or a column headed 'capacity', got {texts[0][:40]!r}"
        raise source.error(lines[0], cause)
    if header is None or len(header.cells) == 1:
        _check_no_gaps(source, lines)
    series = table.numbers(source, lines, {"capacity": texts}, trust_points=False)["capacity"]
    totals.check_capacities(source, lines, labels, series)
    for line, capacity in zip(lines, series):
        if capacity % 1:
            cause = f"the capacity {capacity} must be a whole number: use a smaller unit"
            raise source.error(line, cause)
    return series
