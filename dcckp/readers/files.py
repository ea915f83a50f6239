"""Read knapsacks and capacities from files, recognised by their content."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import messages, values
from ..problem.knapsack import Knapsack, Reading
from ..problem.weighings import GAP
from . import items, layouts, logs, series, sheets, table
from .headings import Heading, roles
from .items import Items
from .sheets import MAX_BYTES, Known, ReadError, Row, Sheet

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def _sheets(path: Source, known: Known = roles, with_hidden: bool = False) -> list[Sheet]:
    """A text's or a DataFrame's one, or those of a workbook that hold anything."""
    if isinstance(path, pd.DataFrame):
        return [sheets.of_frame("the DataFrame", path)]
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except (OSError, TypeError) as error:
        raise ReadError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if max(size, len(raw)) > MAX_BYTES:
        raise ReadError(f"{path}: is larger than the limit of {MAX_BYTES >> 20} MB")
    if raw.startswith(b"PK\x03\x04"):  # an archive, as a workbook is
        from . import workbooks  # slow to import

        found = workbooks.sheets(str(path), raw, with_hidden)
    else:
        found = [sheets.of_bytes(str(path), raw, known)]
    if not (filled := [sheet for sheet in found if any(sheet.rows(1))]):
        raise ReadError(f"{path}, line 1: the file is empty")
    return filled


def _fields(columns: str | Sequence[str]) -> list[str]:
    """Those that `columns=` names."""
    given = columns.replace(",", " ").split() if isinstance(columns, str) else columns
    if isinstance(given, Sequence) and all(isinstance(word, str) for word in given):
        names = [Heading(word).role or word.casefold() for word in given]
        if {"profit", "weight"} <= set(names) and len(set(names)) == len(names):
            return names
    allowed = '"weight profit", "profit weight", or a different name for each field of a row'
    raise values.refuse("columns", columns, allowed)


def _chosen(file: str, names: list[str], instance: str | int | None) -> int:
    """The place of the instance that was asked for."""
    listing = ", ".join([*names[:3], "…"] if len(names) > 3 else names)
    holds = f"{file} holds {len(names)} instance(s)" + (f" ({listing})" if listing else "")
    if instance is None:
        if len(names) > 1:
            advice = "Choose with instance, by name or place from 0."
            messages.warn(f"{holds}; taking the first. {advice}")
        return 0
    if names.count(str(instance)) == 1:
        return names.index(str(instance))
    if str(instance).isdecimal() and int(instance) < len(names):
        return int(instance)
    raise ReadError(f"{holds}: instance must be a unique name or a place from 0, got {instance!r}")


def _header(sheet: Sheet, needed: list[str]) -> Row | None:
    """That of a table of items. A benchmark's `# profit, weight` is none: no columns follow it."""
    header = table.find_header(sheet, *needed)
    if not header or not str(header[1][0]).upper().startswith(("#", "ITEMS SECTION")):
        return header
    return header if any(len(cells) > 1 for _, cells in sheet.rows(100, header[0])) else None


def _lacks_a_column(sheet: Sheet) -> ReadError | None:
    for present, absent in (("weight", "profit (or value)"), ("profit", "weight")):
        if header := table.find_header(sheet, present):
            cause = f"no column is called {absent}: rename one of {header[1]!r:.200}"
            other = ", or give weighings" if absent == "weight" else ""
            return sheet.error(header[0], f"{cause}{other}. The header must be one row")
    return None


def _check_agrees(found: table.Table, fields: list[str]) -> None:
    """A table needs no `columns`, but those that are given must be true of it."""
    order = [heading.role for heading in found.cells]
    said = [role for role in fields if role in ("profit", "weight") and role in order]
    if said != sorted(said, key=order.index) or ("delta" in fields and "delta" not in order):
        cause = f"the header contradicts columns={' '.join(fields)!r}"
        raise found.error(f"{cause}: leave columns out, or correct the header")


def _read_items(
    file: str, found: list[Sheet], instance: str | int | None, fields: list[str], needed: list[str]
) -> tuple[Sheet, Items]:
    """The table that was asked for, or else an instance of a benchmark file."""
    if named := [sheet for sheet in found if sheet.title and sheet.title == instance]:
        found, instance = named, None
    headers = [(sheet, _header(sheet, needed)) for sheet in found]
    if tables := [(sheet, header) for sheet, header in headers if header]:
        sheet, header = tables[_chosen(file, [sheet.title for sheet, _ in tables], instance)]
        for other, its_header in headers:
            is_passed_over = instance is None and "weight" in needed and not its_header
            if is_passed_over and (fault := _lacks_a_column(other)):
                messages.warn(f"taking the sheet {sheet.title!r}, and passing over {fault}")
        _check_agrees(cells := table.under(sheet, header), fields)
        return sheet, items.of_table(cells, *needed)

    sheet = found[0]
    if instances := layouts.instances(sheet):
        chosen = instances[_chosen(file, [one.name for one in instances], instance)]
        return sheet, layouts.read(sheet, chosen, fields)
    line, first = next(sheet.rows(), (1, []))
    raise _lacks_a_column(sheet) or sheet.error(
        line,
        f"no column is called profit (or value) or weight, and {first!r:.80} begins no known "
        "layout. A table's header is one row with those words, and commas, semicolons or tabs "
        f"between them, not spaces. {layouts.UNKNOWN}",
    )


def _read_weighings(given: Source, read: Items) -> tuple[np.ndarray, Reading]:
    if "name" not in read.used:
        raise ReadError("weighings are matched by name: give the table of items a column 'name'")
    if isinstance(given, pd.DataFrame) and (is_empty := given.isna().all(axis=1)).any():
        raise ReadError(f"the weighings have a gap, as row {is_empty.idxmax()} is empty: {GAP}")
    names = logs.Names(read.numbers["name"])
    found = _sheets(given, lambda cells: roles(cells) | names.among(cells))
    return logs.read(found, names, read.reading)


def read_knapsack(
    path: Source,
    capacity: float | None = None,
    instance: str | int | None = None,
    *,
    columns: str | Sequence[str] | None = None,
    weighings: Source | ArrayLike | None = None,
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
        "profit weight" or "weight profit": the order in a file of bare numbers, which needs it.
    weighings : path, pandas.DataFrame or array_like, optional
        What the items weighed on past occasions, in place of weights: a column for each item, or
        a row for each weighing with its occasion, item and weight. Only an array goes by position.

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
    fields = [] if columns is None else _fields(columns)
    needed = ["profit", "weight"] if weighings is None else ["profit"]
    with messages.progress("reading"):
        file = "the DataFrame" if isinstance(path, pd.DataFrame) else str(path)
        found = _sheets(path, with_hidden=instance is not None)
        sheet, read = _read_items(file, found, instance, fields, needed)
    capacity = read.capacity if capacity is None else capacity
    if capacity is None:
        raise ReadError(
            f"{sheet.name}: a table of items has no capacity: give one (capacity=... or "
            "--capacity; for an experiment, instance={'path': ..., 'capacity': ...})"
        )
    if isinstance(weighings, str | os.PathLike | pd.DataFrame):
        with messages.progress("reading the weighings"):
            weighings, read.reading = _read_weighings(weighings, read)
    numbers, layout = read.numbers, read.reading.layout
    given = numbers.profit, numbers.get("weight"), capacity, numbers.get("name")
    sigmas = numbers.sigma if read.reading.sigma_origin else None
    try:
        knapsack = Knapsack(*given, numbers.get("delta"), sigmas=sigmas, weighings=weighings)
    except ValueError as error:
        raise ReadError(f"{sheet.name}: {error}") from None
    if sheet.title:
        layout = f"sheet {sheet.title!r}: {layout}"
    if read.capacity not in (None, knapsack.capacity):
        layout += f"; its capacity of {read.capacity:,.15g} is replaced"
    vars(knapsack)["reading"] = read.reading._replace(layout=layout)
    return knapsack


def read_capacities(path: str | os.PathLike[str]) -> list[float]:
    """Read a recorded series: a column headed `capacity`, or one number on each line."""
    found = _sheets(path)
    found = [sheet for sheet in found if table.find_header(sheet, "capacity")] or found
    if len(found) > 1:
        names = ", ".join(repr(sheet.title) for sheet in found)
        raise ReadError(f"{path}: the capacities may be on any of the sheets {names}: keep one")
    return series.read(found[0])
