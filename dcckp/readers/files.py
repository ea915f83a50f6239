"""Read knapsacks from files, recognised by their content."""

import itertools
import os
import re
from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd

from .. import messages
from ..problem.knapsack import Knapsack, Reading
from . import deviations, layouts, order, sheets, spreadsheet, table
from .parsed import Parsed
from .text import Line, ReadError, Source, bytes_of, decoded

Readable: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def _sources(given: Readable) -> list[Source]:
    """One, or each sheet of a workbook."""
    if isinstance(given, pd.DataFrame):
        return [sheets.of_frame(given, spreadsheet.has_names(given.columns))]
    raw = bytes_of(given)
    if raw.startswith(sheets.ZIP):
        return sheets.of_workbook(str(given), raw)
    return [Source(str(given), decoded(str(given), raw))]


def _header(source: Source) -> table.Header | None:
    return table.find_header(source, spreadsheet.ITEM_COLUMNS, {"profit", "weight"})


def _instances(source: Source, columns: list[str]) -> list[Parsed]:
    head = list(itertools.islice(source.lines(), 20))
    if not head:
        raise source.error(1, "the file is empty")
    if layouts.is_ttp(head):
        return [layouts.ttp(source, columns)]
    if header := _header(source):
        return [spreadsheet.items(source, header, columns)]
    if layouts.is_pisinger(source):
        return list(layouts.pisinger(source, columns))
    if not layouts.is_bare(head) and (refusal := _why_unknown(source, head)):
        raise refusal
    return [layouts.bare(source, columns)]


def _lacks_a_column(source: Source) -> ReadError | None:
    for present, absent in (("weight", "profit (or value)"), ("profit", "weight")):
        if header := table.find_header(source, spreadsheet.ITEM_COLUMNS, {present}):
            cause = f"no column is called {absent}: rename one of {header.cells!r:.200}"
            return source.error(header.line, cause)
    return None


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
    if refusal := _lacks_a_column(source):
        return refusal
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


def _chosen(file: str, names: list[str], instance: str | int | None) -> int:
    """The place of the instance that was asked for."""
    if instance is None:
        if len(names) > 1:
            messages.warn(
                f"{file} holds {_listing(names)}; taking the first. "
                "Choose with instance, by name or place from 0."
            )
        return 0
    if names.count(str(instance)) == 1:
        return names.index(str(instance))
    if str(instance).isdecimal() and int(instance) < len(names):
        return int(instance)
    cause = f"instance must be a unique name or a place from 0, got {instance!r}"
    raise ReadError(f"{file}: holds {_listing(names)}: {cause}")


def _sheet(path: Readable, sources: list[Source], instance: str | int | None) -> Source | None:
    """The sheet that was asked for, or the first with a table of items; None if there is none."""
    sources = [source for source in sources if source.sheet]
    for source in sources:
        if source.sheet == instance:
            return source
    tables = [source for source in sources if _header(source)]
    if not tables:
        return None
    chosen = tables[_chosen(str(path), [source.sheet for source in tables], instance)]
    for source in sources:
        if instance is None and source not in tables and (fault := _lacks_a_column(source)):
            messages.warn(f"taking the sheet {chosen.sheet!r}, and passing over {fault}")
    return chosen


def _reading(parsed: Parsed, description: str, uses_sigmas: bool) -> Reading:
    column = parsed.sigma_column
    plain = Reading(description, tuple(parsed.ignored), column, parsed.sigma_fault)
    if not uses_sigmas:
        return plain
    origin = "the root of " if deviations.kind(column) == "variance" else ""
    ignored = tuple(heading for heading in parsed.ignored if heading != column)
    return Reading(f"{description}; sigma from {origin}{column!r}", ignored, column, "", plain)


def _question_order(source: Source, parsed: Parsed) -> None:
    head = itertools.islice(source.stream(), 100)
    comments = [line for line in head if line.lstrip().startswith("#")]
    if reason := order.doubt(parsed, comments):
        messages.warn(
            f"{source.name} was read with profit before weight, but {reason}. If weight comes "
            f'first, give {order.HOW_TO_SAY}; "profit weight" confirms this order.'
        )


def read_knapsack(
    path: Readable,
    capacity: float | None = None,
    instance: str | int | None = None,
    *,
    columns: str | Sequence[str] | None = None,
) -> Knapsack:
    """Read a table of items, or a benchmark file. docs/your-own.md lists the layouts.

    Parameters
    ----------
    path : path or pandas.DataFrame
        A file may be text or an .xlsx workbook. It is recognised by its content, not by its name.
    capacity : float, optional
        A table needs one. It replaces a benchmark file's own.
    instance : str or int, optional
        Chooses among several in one file, or among sheets, by name or by place from 0.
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
    sources = _sources(path)
    sheet = _sheet(path, sources, instance)
    source = sheet or next((one for one in sources if one.text.strip()), sources[0])
    found = _instances(source, fields)
    parsed = found[_chosen(source.name, [one.name for one in found], None if sheet else instance)]
    if capacity is None:
        capacity = parsed.capacity
    if capacity is None:
        raise source.error(
            None,
            "a table of items has no capacity: give one (capacity=... or --capacity; "
            "for an experiment, instance={'path': ..., 'capacity': ...})",
        )
    sigmas = None if parsed.deltas else parsed.sigmas
    try:
        knapsack = Knapsack(
            parsed.profits, parsed.weights, capacity, parsed.names, parsed.deltas, sigmas=sigmas
        )
    except ValueError as error:
        raise source.error(None, str(error)) from None
    description = parsed.description
    if source.sheet:
        description = f"sheet {source.sheet!r}: {description}"
    if parsed.capacity not in (None, knapsack.capacity):
        description += f"; its capacity of {parsed.capacity:,.15g} is replaced"
    if parsed.order_assumed:
        description += f". The order is assumed: if weight comes first, give {order.HOW_TO_SAY}"
        _question_order(source, parsed)
    vars(knapsack)["reading"] = _reading(parsed, description, sigmas is not None)
    return knapsack


def read_capacities(path: str | os.PathLike[str]) -> list[float]:
    """Read a recorded series of capacities."""
    sources = _sources(path)
    column = spreadsheet.CAPACITY_COLUMN
    tables = [one for one in sources if table.find_header(one, column, {"capacity"})]
    candidates = tables or [one for one in sources if one.text.strip()] or sources[:1]
    if len(candidates) > 1:
        names = ", ".join(repr(one.sheet) for one in candidates)
        raise ReadError(f"{path}: the capacities may be on any of the sheets {names}: keep one")
    return spreadsheet.capacities(candidates[0])
