"""Read knapsacks from files, recognised by their content."""

import itertools
import os
import re
import warnings
from collections.abc import Sequence

from ..knapsack import Knapsack, Reading
from . import layouts, order, spreadsheet, table
from .parsed import Parsed
from .text import ReadError, Source


def _instances(source: Source, columns: list[str]) -> list[Parsed]:
    head = list(itertools.islice(source.lines(), 20))
    if not head:
        raise source.error(1, "the file is empty")
    if layouts.is_ttp(head):
        return [layouts.ttp(source, columns)]
    if header := table.find_header(source, spreadsheet.ITEM_COLUMNS, {"profit", "weight"}):
        return [spreadsheet.items(source, header, columns)]
    if layouts.is_pisinger(source):
        return list(layouts.pisinger(source, columns))
    if not layouts.is_bare(head) and (refusal := _why_unknown(source, head)):
        raise refusal
    return [layouts.bare(source, columns)]


def _why_unknown(source: Source, head: list[layouts.Line]) -> ReadError | None:
    """What keeps a file from being a table or a benchmark. None leaves it to the reader of bare numbers to say."""
    for line, text in head:
        words = {spreadsheet.ITEM_COLUMNS.get(table.label(word)) for word in text.split()}
        if {"profit", "weight"} <= words and not re.search(r"[,;|]", text):
            if line > head[0][0] and layouts.begins_bare(head):
                return source.error(line, "a benchmark file has no headings: delete them, and give columns instead")
            return source.error(line, "the columns are separated by spaces: use commas, semicolons or tabs")
    for present, absent in (("weight", "profit (or value)"), ("profit", "weight")):
        if header := table.find_header(source, spreadsheet.ITEM_COLUMNS, {present}):
            return source.error(header.line, f"no column is called {absent}: rename one of {header.cells!r:.200}")
    if layouts.begins_bare(head):
        return None
    line, text = head[0]
    if re.fullmatch(r"[\d\s.]+", text):
        cause = f"has {len(text.split())} numbers, where a benchmark file begins with n and the capacity"
    elif re.search(r"[,;\t]\s*\d[\d.]*\s*([,;\t]|$)", text):
        cause = "is no header: a table needs a first row that names the columns profit (or value) and weight"
    else:
        cause = (
            "begins no known layout. A table needs a header with the columns profit (or value) and weight; "
            "a benchmark file begins with its number of items"
        )
    return source.error(line, f"{text[:60]!r} {cause}")


def _chosen(source: Source, found: list[Parsed], instance: str | int | None) -> Parsed:
    names = [parsed.name for parsed in found]
    listing = f"{len(found)} instance(s)" + (f" ({', '.join(names[:3])}{', …' * (len(names) > 3)})" if names[0] else "")
    if instance is None:
        if len(found) > 1:
            message = f"{source.path} holds {listing}; taking the first. Choose with instance, by name or place from 0."
            warnings.warn(message, stacklevel=3)
        return found[0]
    if names.count(str(instance)) == 1:
        return found[names.index(str(instance))]
    if str(instance).isdecimal() and int(instance) < len(found):
        return found[int(instance)]
    raise source.error(None, f"holds {listing}: instance must be a unique name or a place from 0, got {instance!r}")


def _question_order(source: Source, parsed: Parsed) -> None:
    comments = [line for line in itertools.islice(source.stream(), 100) if line.lstrip().startswith("#")]
    if reason := order.doubt(parsed, comments):
        warnings.warn(
            f"{source.path} was read with profit before weight, but {reason}. If weight comes first, give "
            f'{order.HOW_TO_SAY}; "profit weight" confirms this order.',
            stacklevel=3,
        )


def read_knapsack(
    path: str | os.PathLike[str],
    capacity: float | None = None,
    instance: str | int | None = None,
    *,
    columns: str | Sequence[str] | None = None,
) -> Knapsack:
    """Read a benchmark file or a spreadsheet's CSV; docs/your-own.md lists the layouts.

    `capacity` is needed for a CSV, and replaces a benchmark file's own. `instance` chooses among several in
    one file, by name or by place from 0. `columns="weight profit"` reads a benchmark file that has weight
    before profit. What is broken or ambiguous raises a ValueError with the line.

    The result's `reading` says how the file was understood, and which columns were ignored.
    """
    fields = order.as_columns(columns)
    source = Source(path)
    parsed = _chosen(source, _instances(source, fields), instance)
    if capacity is None and parsed.capacity is None:
        ways = "capacity=... or --capacity; for an experiment, instance={'path': ..., 'capacity': ...}"
        raise source.error(None, f"a table of items has no capacity: give one ({ways})")
    try:
        chosen = parsed.capacity if capacity is None else capacity
        knapsack = Knapsack(parsed.profits, parsed.weights, chosen, parsed.names, parsed.deltas)
    except ValueError as error:
        raise source.error(None, str(error)) from None
    description = parsed.description
    if parsed.capacity not in (None, knapsack.capacity):
        description += f"; its capacity of {parsed.capacity:,.15g} is replaced"
    if parsed.order_assumed:
        description += f". The order is assumed: if weight comes first, give {order.HOW_TO_SAY}"
        _question_order(source, parsed)
    vars(knapsack)["reading"] = Reading(description, tuple(parsed.ignored))
    return knapsack


def read_capacities(path: str | os.PathLike[str]) -> list[float]:
    """Read a recorded series of capacities."""
    return spreadsheet.capacities(Source(path))
