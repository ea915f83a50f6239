"""Tables as text, rounded for reading."""

import html
import math
import re
from functools import partial

import pandas as pd

from ..study.columns import CONTENDER, SETTING, contender_labels, plain_columns

LONGEST_UNBROKEN = 30  # characters; a column with a longer text is prose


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


def parts_of(cells: pd.DataFrame, function: str) -> tuple[list[str], list[str]]:
    """The columns of a summary that hold its settings, and those that name a contender."""
    columns = list(cells.columns)
    if "number" not in columns or "mean" not in columns:
        raise ValueError(f"{function} takes the result of stats.summary, not a table of runs")
    number = columns.index("number")
    return columns[:number], columns[number + 1 : columns.index("mean")]


def _labels(cells: pd.DataFrame, contender: list[str]) -> pd.Series:
    if set(CONTENDER) <= set(contender):
        return contender_labels(cells)
    return as_text(cells[contender]).agg(" ".join, axis="columns")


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
    setting, contender = parts_of(cells, "wide")
    cells = plain_columns(cells)
    decimals = 0 if cells["mean"].abs().min() >= 100 else 2
    texts = []
    for mean, std, marks in zip(cells["mean"], cells["std"], cells.stat):
        text = _mean_and_spread(mean, std, decimals)
        if pd.notna(marks) and marks:
            text += f" ({marks})"
        texts.append(text)

    rows = cells.groupby(setting, sort=False, dropna=False).ngroup()
    headings = "(" + cells.number.astype(str) + ") " + _labels(cells, contender)
    long = pd.DataFrame({"row": rows, "heading": headings, "text": texts})
    body = long.pivot(index="row", columns="heading", values="text")
    body = body.loc[rows.unique(), headings.unique()].fillna("").rename_axis(columns=None)
    settings = cells.loc[~rows.duplicated(), setting]
    return settings.reset_index(drop=True).join(body.reset_index(drop=True))


def rounded(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _in_full(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.12g}"


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Results rounded, but settings in full: two that differ must not look alike."""
    text = table.astype(object).map(rounded)
    for place, (name, column) in enumerate(table.items()):
        if name in SETTING and column.dtype.kind == "f":
            text.iloc[:, place] = [_in_full(value) for value in column]
    return text


def _html(text: str, breaks: str) -> str:
    """So that a table fits its page, a line may break at the spaces that match, and at no other."""
    pieces = map(html.escape, re.split(breaks, text))
    return " ".join(f'<span style="white-space: nowrap">{piece}</span>' for piece in pieces)


def _html_column(texts: pd.Series) -> pd.Series:
    if any(len(text) > LONGEST_UNBROKEN for text in texts):
        return texts.map(lambda text: f'<div style="text-align: left">{html.escape(text)}</div>')
    return texts.map(partial(_html, breaks=r" (?=\()"))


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
        self._text = as_text(table)

    def __repr__(self) -> str:
        return self._text.to_string(index=False)

    def _repr_html_(self) -> str:
        cells = self._text.apply(_html_column).rename(columns=lambda name: _html(str(name), " "))
        table = cells.to_html(index=False, escape=False, border=0)
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}</div>'
