"""Tables as files."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from .. import values
from .tex import latex, tabular

_LAYOUTS: dict[str, Callable[[pd.DataFrame], str]] = {"longtable": latex, "tabular": tabular}


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value):
        return "'" + value
    return value


def write(table: pd.DataFrame, path: str | os.PathLike[str], *, layout: str = "longtable") -> None:
    """Write a table to a file, and make its folder if need be.

    Parameters
    ----------
    table : pandas.DataFrame
    path : path
        Ending in .csv, which keeps every digit, or in .tex.
    layout : str
        That of a .tex file: "longtable", as `latex` gives any table, or "tabular", as `tabular`
        gives a summary for a paper.

    Examples
    --------
    >>> import tempfile
    >>> import pandas as pd
    >>> from dcckp import tables
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tables.write(pd.DataFrame({"error": [0.5]}), f"{folder}/errors.csv")
    ...     pd.read_csv(f"{folder}/errors.csv").error.tolist()
    [0.5]
    """
    path = Path(path)
    if path.suffix not in (".csv", ".tex"):
        raise ValueError(f"a table is written as .csv or .tex, got {path.name!r}")
    to_latex = _LAYOUTS[values.choice("layout", layout, _LAYOUTS)]
    if path.suffix == ".csv" and layout == "tabular":
        raise ValueError(f"a tabular is LaTeX, and is written as .tex, got {path.name!r}")
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".tex":
        path.write_text(to_latex(table), encoding="utf-8")
    else:
        text = table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
        # Without a byte-order mark, Excel shows ± as Â±. ASCII needs none, and stays plain.
        path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
