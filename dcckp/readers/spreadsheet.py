"""A table of items, or a column of capacities; and the rows and columns that would make either wrong."""

import itertools
import re

import numpy as np

from . import order, table, totals
from .parsed import Parsed
from .table import Header
from .text import PLAIN, Source

ITEM_COLUMNS = {name: name for name in ("profit", "weight", "name", "delta")} | {"value": "profit", "δ": "delta"}
_OTHER_NAMES = ("item", "item name", "description", "product", "article")
_QUANTITY = re.compile(r"(quantity|qty)\b.*|copie")
_PERHAPS_QUANTITY = ("count", "unit", "piece", "pc")  # "Unit" may as well hold "kg"
_PIECES = r"\s*(x|×|(pc|piece|unit|item|ea|each|stk|stück|box|pack|set|pair)s?\.?)?"
_ONE = re.compile(rf"|-|one|[x×]?\s*\+?0*1([.,]0*)?{_PIECES}", re.IGNORECASE)
_MEASURE = re.compile(rf"(?![\d.,]+{_PIECES}$)[\d.,]+\s*[^\W\d]{{1,3}}", re.IGNORECASE)  # 500 g, or 3A
_COUNTED = re.compile(r"[-+x×]?\s*\.?\d|(two|three|four|five|six|seven|eight|nine|ten)\b", re.IGNORECASE)


def _check_units(source: Source, header: Header, places: dict[str, int]) -> None:
    headings = [header.cells[places[name]] for name in ("weight", "delta") if name in places]
    units = {unit.casefold() for heading in headings for unit in re.findall(r"[(\[][\s±+/-]*(.+?)\s*[)\]]", heading)}
    if len(headings) == 2 and (len(units) > 1 or "%" in headings[1]):
        raise source.error(header.line, f"{headings[1]!r} must be in the unit of {headings[0]!r}: convert the column")


def _is_several(cell: str, heading: str, delimiter: str) -> bool:
    """Whether a cell in a column of quantities may stand for anything but one."""
    if _ONE.fullmatch(cell):
        return bool(re.search(r"1,000\b" if delimiter == "," else r"1[.,]000\b", cell))
    if table.label(heading) == "unit" and _MEASURE.fullmatch(cell):
        return False
    return bool(_QUANTITY.fullmatch(table.label(heading)) or _COUNTED.match(cell))


def _places(source: Source, header: Header, columns: list[str]) -> dict[str, int]:
    """The place of each column that is used."""
    places, labels = table.locate(source, header, ITEM_COLUMNS), list(map(table.label, header.cells))
    _check_units(source, header, places)
    other_order = columns and order.weight_first(columns) != (places["weight"] < places["profit"])
    if other_order or ("delta" in columns and "delta" not in places):
        cause = f"the header contradicts columns={' '.join(columns)!r}: leave columns out, or correct the header"
        raise source.error(header.line, cause)
    for other in _OTHER_NAMES:
        if other in labels:
            places.setdefault("name", labels.index(other))
    return places


def items(source: Source, header: Header, order_given: list[str]) -> Parsed:
    """A table with a row for each item."""
    places, labels = _places(source, header, order_given), list(map(table.label, header.cells))
    quantities = [i for i, label in enumerate(labels) if _QUANTITY.fullmatch(label) or label in _PERHAPS_QUANTITY]
    unheaded = [i for i, heading in enumerate(header.cells) if not heading]
    ignored = set(range(len(labels))) - {*places.values(), *quantities, *unheaded}
    lines, columns = list[int](), {name: list[str]() for name in places}
    for line, cells in table.rows(source, header):
        totals.check_label(source, line, next(filter(None, cells)))
        if "name" in places:
            totals.check_label(source, line, cells[places["name"]])
        for i in quantities:
            if _is_several(cells[i], header.cells[i], header.delimiter):
                cause = f"{header.cells[i]} {cells[i][:40]!r} would be ignored: give each copy of an item its own row"
                raise source.error(line, cause)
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


def capacities(source: Source) -> list[float]:
    """A column headed `capacity`, or one number on each line."""
    known, labels = {"capacity": "capacity"}, list[str]()
    if header := table.find_header(source, known, {"capacity"}):
        place = table.locate(source, header, known)["capacity"]
        whole_rows = list(table.rows(source, header))
        rows = [(line, cells.pop(place)) for line, cells in whole_rows]
        labels = [next(filter(None, cells), "") for _, cells in whole_rows]
    elif not (rows := list(source.lines())):
        raise source.error(1, "the file is empty")
    elif not PLAIN.fullmatch(rows[0][1]):
        raise source.error(rows[0][0], f"expected a number, or a column headed 'capacity', got {rows[0][1][:40]!r}")
    lines = [line for line, _ in rows]
    if header is None or len(header.cells) == 1:  # in a single column, an empty cell is an empty line
        spacing = min(np.diff(lines).tolist(), default=1)
        for line, following in itertools.pairwise(lines):
            if following > line + spacing:
                raise source.error(line + spacing, "the capacity is missing: fill the gap or delete the line")
    series = table.numbers(source, lines, {"capacity": [text for _, text in rows]}, trust_points=False)["capacity"]
    totals.check_capacities(source, lines, labels or [""] * len(lines), series)
    for line, capacity in zip(lines, series):
        if capacity % 1:
            raise source.error(line, f"the capacity {capacity} must be a whole number: use a smaller unit")
    return series
