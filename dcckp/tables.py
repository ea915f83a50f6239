"""Tables for people: in a notebook, as CSV and as LaTeX. A user's text stays text in all three."""

import math
import os
import re
import unicodedata
from pathlib import Path

import pandas as pd

from .study.columns import SETTING, contender_labels, plain_columns

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
# What pandas does not escape, but LaTeX would misprint, or take for an option at a row's start.
_MORE_ESCAPES = str.maketrans(
    {
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "*": "{*}",
        "±": r"$\pm$",
        "−": "$-$",
        "\n": " ",
        "\r": " ",
        **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
    }
)


def _mean_and_spread(mean: float, std: float, decimals: int) -> str:
    """Both to the same place: `decimals`, or as far as gives a small mean three digits."""
    if 0 < abs(mean) < 1:
        decimals = 2 - math.floor(math.log10(abs(mean)))
    style = f",.{decimals}f" if decimals <= 8 else ".2e"
    if pd.isna(std):
        return format(mean, style)
    would_vanish = 0 < std < 10**-decimals
    std_style = ".1g" if would_vanish else style
    return f"{mean:{style}} ± {std:{std_style}}"


def wide(cells: pd.DataFrame) -> pd.DataFrame:
    """Lay a summary out as the paper does.

    Parameters
    ----------
    cells : pandas.DataFrame
        From `stats.summary`.

    Returns
    -------
    pandas.DataFrame
        A row for each setting, and for each contender a column of "mean ± std (marks)".

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import stats, tables
    >>> runs = dcckp.experiment(algorithm=["ea", "posdc"], runs=2, iterations=1000)
    >>> list(tables.wide(stats.summary(runs)))
    ['instance', '(1) ea chernoff', '(2) posdc chernoff']
    """
    if "number" not in cells:
        raise ValueError("wide takes the result of stats.summary, not a table of runs")
    cells = plain_columns(cells)
    setting = list(cells.columns[: cells.columns.get_loc("number")])
    decimals = 0 if cells["mean"].abs().min() >= 100 else 2
    texts = []
    for mean, std, marks in zip(cells["mean"], cells["std"], cells.stat):
        text = _mean_and_spread(mean, std, decimals)
        if pd.notna(marks) and marks:
            text += f" ({marks})"
        texts.append(text)

    rows = cells.groupby(setting, sort=False, dropna=False).ngroup()
    headings = "(" + cells.number.astype(str) + ") " + contender_labels(cells)
    long = pd.DataFrame({"row": rows, "heading": headings, "text": texts})
    body = long.pivot(index="row", columns="heading", values="text")
    body = body.loc[rows.unique(), headings.unique()].fillna("").rename_axis(columns=None)
    settings = cells.loc[~rows.duplicated(), setting]
    return settings.reset_index(drop=True).join(body.reset_index(drop=True))


def _rounded(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _in_full(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.12g}"


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Results rounded, but settings in full: two that differ must not look alike."""
    text = table.astype(object).map(_rounded)
    for place, (name, column) in enumerate(table.items()):
        if name in SETTING and column.dtype.kind == "f":
            text.iloc[:, place] = [_in_full(value) for value in column]
    return text


class Shown:
    """A whole table as a notebook's output, rounded, and with no $…$ typeset as mathematics.

    Parameters
    ----------
    table : pandas.DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> from dcckp import tables
    >>> tables.Shown(pd.DataFrame({"algorithm": ["ea"], "error": [1234.5678]}))
    algorithm error
           ea 1,235
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self._text = _as_text(table)

    def __repr__(self) -> str:
        return self._text.to_string(index=False)

    def _repr_html_(self) -> str:
        html = re.sub(r"\n\s*", "", self._text.to_html(index=False, border=0))
        look = 'class="tex2jax_ignore mathjax_ignore" style="white-space: nowrap"'
        return f"<div {look}>{html}</div>"


def _escape_more(text: str) -> str:
    return text.translate(_MORE_ESCAPES)


def latex(table: pd.DataFrame) -> str:
    r"""A table as LaTeX, for a document that loads the packages longtable and booktabs.

    Parameters
    ----------
    table : pandas.DataFrame

    Returns
    -------
    str

    Examples
    --------
    >>> import pandas as pd
    >>> from dcckp import tables
    >>> r"50\% \\" in tables.latex(pd.DataFrame({"share": ["50%"]}))
    True
    """
    text = _as_text(table).reset_index(drop=True)
    text.columns = [_rounded(name) for name in table.columns]
    styler = text.style.hide(axis="index")
    styler.format(_escape_more, escape="latex")
    styler.format_index(_escape_more, axis="columns", escape="latex")
    with pd.option_context("styler.render.max_elements", text.size + 1):  # or it drops rows
        return styler.to_latex(environment="longtable", hrules=True)


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value):
        return "'" + value
    return value


def write(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table to a file, and make its folder if need be.

    Parameters
    ----------
    table : pandas.DataFrame
    path : path
        Ending in .csv, which keeps every digit, or in .tex, which is as `latex` gives it.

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
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".tex":
        path.write_text(latex(table), encoding="utf-8")
    else:
        text = table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
        # Without a byte-order mark, Excel shows ± as Â±. ASCII needs none, and stays plain.
        path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
