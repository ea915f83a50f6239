"""A knapsack from a file of items, and perhaps one of their weighings."""

import os
from collections.abc import Sequence

import pandas as pd
from numpy.typing import ArrayLike

from .common import messages
from .problem.knapsack import Knapsack
from .readers.files import Source, read_items, read_log
from .readers.sheets import ReadError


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
        Chooses among several in one file, or among sheets, by name or by place from 0. A workbook
        with several tables needs it.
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
    with messages.progress("reading"):
        sheet, read = read_items(path, instance, columns, has_log=weighings is not None)
    numbers, reading = read.numbers, read.reading
    capacity = read.capacity if capacity is None else capacity
    if capacity is None:
        raise ReadError(
            f"{sheet.name}: a table of items has no capacity: give one (capacity=... or "
            "--capacity; for an experiment, instance={'path': ..., 'capacity': ...})"
        )
    log = None
    if isinstance(weighings, str | os.PathLike | pd.DataFrame):
        if "name" not in read.used:
            advice = "give the table of items a column 'name'"
            raise ReadError(f"weighings are matched by name: {advice}")
        with messages.progress("reading the weighings"):
            log = read_log(weighings, numbers["name"])
        weighings = log.weights
    given = numbers.profit, numbers.get("weight"), capacity, numbers.get("name")
    deltas, sigmas = numbers.get("delta"), numbers.sigma if reading.sigma_origin else None
    try:
        knapsack = Knapsack(*given, deltas, sigmas=sigmas, weighings=weighings, log=log)
    except ValueError as error:
        raise ReadError(f"{sheet.name}: {error}") from None

    layout, unused = reading.layout, reading.unused
    if sheet.title:
        layout = f"sheet {sheet.title!r}: {layout}"
    if read.capacity not in (None, knapsack.capacity):
        layout += f"; its capacity of {read.capacity:,.15g} is replaced"
    if of_log := knapsack.reading:
        layout, unused = f"{layout}; {of_log.layout}", unused + of_log.unused
    vars(knapsack)["reading"] = reading._replace(layout=layout, unused=unused)
    return knapsack
