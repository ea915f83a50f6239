"""Read knapsacks from files, recognised by their content."""

import itertools
import os
import re
from collections.abc import Sequence

from .. import messages
from ..problem.knapsack import Knapsack, Reading
from . import layouts, order, spreadsheet, table
from .parsed import Parsed
from .text import Line, ReadError, Source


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


def _why_unknown(source: Source, head: list[Line]) -> ReadError | None:
    """What keeps a file from being read. None leaves it to the reader of bare numbers to say."""
    first_line, first_text = head[0]
    for line, text in head:
        words = {spreadsheet.ITEM_COLUMNS.get(table.label(word)) for word in text.split()}
        if {"profit", "weight"} <= words and not re.search(r"[,;|]", text):
            if line > first_line and layouts.begins_bare(head):
                cause = "a benchmark file has no headings: delete them, and give columns instead"
            else:
                cause = "the columns are separated by spaces: use commas, semicolons or tabs"
            return source.error(line, cause)
    for present, absent in (("weight", "profit (or value)"), ("profit", "weight")):
        if header := table.find_header(source, spreadsheet.ITEM_COLUMNS, {present}):
            cause = f"no column is called {absent}: rename one of {header.cells!r:.200}"
            return source.error(header.line, cause)
    if layouts.begins_bare(head):
        return None
    if re.fullmatch(r"[\d\s.]+", first_text):
        count = len(first_text.split())
        cause = f"has {count} numbers, where a benchmark file begins with n and the capacity"
    elif re.search(r"[,;\t]\s*\d[\d.]*\s*([,;\t]|$)", first_text):
        cause = (
            "is no header: a table needs a first row that names the columns profit (or value) "
            "and weight"
        )
    else:
        cause = (
            "begins no known layout. A table needs a header with the columns profit (or value) "
            "and weight; a benchmark file begins with its number of items"
        )
    return source.error(first_line, f"{first_text[:60]!r} {cause}")


def _listing(names: list[str]) -> str:
    if not names[0]:
        return f"{len(names)} instance(s)"
    shown = [*names[:3], "…"] if len(names) > 3 else names
    return f"{len(names)} instance(s) ({', '.join(shown)})"


def _chosen(source: Source, found: list[Parsed], instance: str | int | None) -> Parsed:
    names = [parsed.name for parsed in found]
    if instance is None:
        if len(found) > 1:
            messages.warn(
                f"{source.path} holds {_listing(names)}; taking the first. "
                "Choose with instance, by name or place from 0."
            )
        return found[0]
    if names.count(str(instance)) == 1:
        return found[names.index(str(instance))]
    if str(instance).isdecimal() and int(instance) < len(found):
        return found[int(instance)]
    cause = f"instance must be a unique name or a place from 0, got {instance!r}"
    raise source.error(None, f"holds {_listing(names)}: {cause}")


def _question_order(source: Source, parsed: Parsed) -> None:
    head = itertools.islice(source.stream(), 100)
    comments = [line for line in head if line.lstrip().startswith("#")]
    if reason := order.doubt(parsed, comments):
        messages.warn(
            f"{source.path} was read with profit before weight, but {reason}. If weight comes "
            f'first, give {order.HOW_TO_SAY}; "profit weight" confirms this order.'
        )


def read_knapsack(
    path: str | os.PathLike[str],
    capacity: float | None = None,
    instance: str | int | None = None,
    *,
    columns: str | Sequence[str] | None = None,
) -> Knapsack:
    """Read a benchmark file or a spreadsheet's CSV. docs/your-own.md lists the layouts.

    Parameters
    ----------
    path : path
        The layout is recognised by the content, not by the name.
    capacity : float, optional
        A CSV needs one. It replaces a benchmark file's own.
    instance : str or int, optional
        Chooses among several in one file, by name or by place from 0.
    columns : str or list of str, optional
        "weight profit" for a benchmark file that has weight before profit.

    Returns
    -------
    Knapsack
        Its `reading` says how the file was understood, and which columns were ignored.

    Raises
    ------
    ValueError
        With the line and the cause, for whatever is broken or ambiguous.

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import course
    >>> dcckp.read_knapsack(course.DATA / "cargo.csv", capacity=900)
    Knapsack(n=18, capacity=900)
    """
    fields = order.as_columns(columns)
    source = Source(path)
    parsed = _chosen(source, _instances(source, fields), instance)
    if capacity is None:
        capacity = parsed.capacity
    if capacity is None:
        raise source.error(
            None,
            "a table of items has no capacity: give one (capacity=... or --capacity; "
            "for an experiment, instance={'path': ..., 'capacity': ...})",
        )
    try:
        knapsack = Knapsack(parsed.profits, parsed.weights, capacity, parsed.names, parsed.deltas)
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
