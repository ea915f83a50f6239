"""A table of items, or a column of capacities; and what would make either wrong."""

import contextlib
import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from . import deviations, order, quantities, table, totals
from .parsed import Parsed
from .table import Header
from .text import PLAIN, ReadError, Source

ITEM_COLUMNS = {  # by their labels
    "profit": "profit",
    "value": "profit",
    "weight": "weight",
    "name": "name",
    "delta": "delta",
    "δ": "delta",
}
CAPACITY_COLUMN = {"capacity": "capacity"}
_OTHER_NAMES = ("item", "item name", "description", "product", "article")
_UNIT = re.compile(r"[(\[][\s±+/-]*(.+?)\s*[)\]]")
_SQUARED = re.compile(r"\s*(²|\^?2| squared)$")


def _check_units(source: Source, header: Header, weight: str, uncertainty: str) -> None:
    """Two headings must not state different units."""
    units = [
        unit.casefold() for heading in (weight, uncertainty) for unit in _UNIT.findall(heading)
    ]
    if deviations.kind(uncertainty) == "variance":
        units = [_SQUARED.sub("", unit) for unit in units]
    if len(set(units)) > 1 or "%" in uncertainty:
        cause = f"{uncertainty!r} must be in the unit of {weight!r}: convert the column"
        raise source.error(header.line, cause)


def _places(source: Source, header: Header, columns: list[str]) -> dict[str, int]:
    """The place of each column that is used."""
    places = table.locate(source, header, ITEM_COLUMNS)
    if "delta" in places:
        _check_units(source, header, header.cells[places["weight"]], header.cells[places["delta"]])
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


def has_names(headings: Iterable[object]) -> bool:
    return any(table.label(str(heading)) in ("name", *_OTHER_NAMES) for heading in headings)


def _cells(
    source: Source, header: Header, wanted: set[int], name_place: int | None
) -> tuple[list[int], dict[int, list[str]]]:
    """Each row's line, and the cells at each wanted place."""
    lines = []
    cells: dict[int, list[str]] = {place: [] for place in sorted(wanted)}
    for line, row in table.rows(source, header):
        totals.check_label(source, line, next(filter(None, row)))
        if name_place is not None:
            totals.check_label(source, line, row[name_place])
        lines.append(line)
        for place, column in cells.items():
            column.append(row[place])
    return lines, cells


def _with_numbers(
    source: Source, header: Header, lines: list[int], columns: table.Columns
) -> Parsed:
    trust_points = header.delimiter == "," and not source.sheet
    numbers = table.numbers(source, lines, columns, trust_points)
    return Parsed(
        profits=numbers["profit"],
        weights=numbers["weight"],
        deltas=numbers.get("delta"),
        sigmas=numbers.get("sigma") or numbers.get("variance"),
    )


def _with_deviations(
    source: Source,
    header: Header,
    lines: list[int],
    columns: table.Columns,
    weight: str,
    candidates: list[tuple[str, list[str]]],
) -> Parsed:
    """The same with the sigmas, from the headings and cells of the columns that may have them."""
    heading, cells = candidates[0]
    plain = None
    with contextlib.suppress(ReadError):  # the sigmas may yet settle the decimal mark
        plain = _with_numbers(source, header, lines, columns)
    try:
        if len(candidates) > 1:
            cause = f"both {heading!r} and {candidates[1][0]!r} give the deviation: keep one"
            raise source.error(header.line, cause)
        _check_units(source, header, weight, heading)
        parsed = _with_numbers(
            source, header, lines, columns | {str(deviations.kind(heading)): cells}
        )
        if plain and plain != dataclasses.replace(parsed, sigmas=None):
            cause = f"{heading!r} has another decimal mark than the other columns: use one"
            raise source.error(header.line, cause)
        parsed.sigmas = deviations.as_sigmas(heading, parsed.sigmas or [])
    except ReadError as fault:
        parsed = plain or _with_numbers(source, header, lines, columns)
        parsed.sigma_fault = str(fault)
    parsed.sigma_column = heading
    return parsed


def _multiply(source: Source, parsed: Parsed, lines: list[int], counts: list[int]) -> None:
    """Make each copy an item. They need a name, to be known for copies."""
    names = parsed.names or [""] * len(lines)
    parsed.names = [name or f"the item on {source.place(line)}" for name, line in zip(names, lines)]
    for field in ("profits", "weights", "names", "deltas", "sigmas"):
        if column := getattr(parsed, field):
            copies = [cell for cell, count in zip(column, counts) for _ in range(count)]
            setattr(parsed, field, copies)


def items(source: Source, header: Header, order_given: list[str]) -> Parsed:
    """A table with a row for each item."""
    headings = dict(enumerate(header.cells))
    places = _places(source, header, order_given)
    counting = [i for i, heading in headings.items() if quantities.may_be_quantity(heading)]
    deviating = [i for i, heading in headings.items() if deviations.kind(heading)]
    unheaded = [i for i, heading in headings.items() if not heading]
    wanted = {*places.values(), *counting, *deviating, *unheaded}
    lines, cells = _cells(source, header, wanted, places.get("name"))
    if "delta" in places and not any(cells[places["delta"]]):
        del places["delta"]

    columns = {name: cells[place] for name, place in places.items() if name != "name"}
    if candidates := [(headings[i], cells[i]) for i in deviating if any(cells[i])]:
        weight = headings[places["weight"]]
        parsed = _with_deviations(source, header, lines, columns, weight, candidates)
    else:
        parsed = _with_numbers(source, header, lines, columns)
    parsed.names = cells[places["name"]] if "name" in places else None
    totals.check_items(source, lines, parsed.names or [], parsed.weights, parsed.profits)

    size = f"{len(lines):,} items"
    if copies := quantities.read(source, header, lines, {i: cells[i] for i in counting}):
        quantities.check_per_copy(source, header, [places["profit"], places["weight"]])
        places["quantity"], counts = copies
        _multiply(source, parsed, lines, counts)
        size = f"{len(lines):,} rows, which are {sum(counts):,} items (numbers are for one copy)"
    used = ", ".join(f"{name} from {headings[place]!r}" for name, place in places.items())
    parsed.description = f"a table of {size}, with {used}"

    # These kinds of column count as ignored only if a row puts something there.
    idle = [i for i in counting if quantities.are_ones(cells[i])]
    idle += [i for i in unheaded if not any(cells[i])]
    ignored = sorted(headings.keys() - {*places.values(), *idle})
    parsed.ignored = [headings[i] or f"column {i + 1} (no heading)" for i in ignored]
    return parsed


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
    place = table.locate(source, header, CAPACITY_COLUMN)["capacity"]
    for line, cells in table.rows(source, header):
        capacity = cells.pop(place)
        yield line, capacity, next(filter(None, cells), "")


def capacities(source: Source) -> list[float]:
    """A column headed `capacity`, or one number on each line."""
    header = table.find_header(source, CAPACITY_COLUMN, {"capacity"})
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
