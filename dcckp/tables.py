"""Tables for people: in a notebook, as CSV and as LaTeX. A user's text stays text in all three."""

import math
import re
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from .stats import contenders, plain_columns

_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "\n": " ",
    "\r": " ",
}


def _mean_and_spread(mean: float, std: float, decimals: int) -> str:
    """Both to the same place: `decimals`, or as far as gives a small mean three significant digits."""
    if 0 < abs(mean) < 1:
        decimals = 2 - math.floor(math.log10(abs(mean)))
    style = f",.{decimals}f" if decimals <= 8 else ".2e"
    if pd.isna(std):
        return format(mean, style)
    would_vanish = 0 < std < 10**-decimals
    return f"{mean:{style}} ± {std:{'.1g' if would_vanish else style}}"


def wide(cells: pd.DataFrame) -> pd.DataFrame:
    """A `stats.summary` as the paper lays it out: a row per setting, and a column per contender."""
    if "number" not in cells:
        raise ValueError("wide takes the result of stats.summary, not a table of runs")
    cells = plain_columns(cells)
    setting = list(cells.columns[: list(cells.columns).index("number")])
    decimals = 0 if cells["mean"].abs().min() >= 100 else 2
    text = [
        _mean_and_spread(mean, std, decimals) + (f" ({marks})" if pd.notna(marks) and marks else "")
        for mean, std, marks in zip(cells["mean"], cells["std"], cells.stat)
    ]
    row = cells.groupby(setting, sort=False, dropna=False).ngroup()
    heading = "(" + cells.number.astype(str) + ") " + contenders(cells)
    table = pd.DataFrame({"row": row, "heading": heading, "text": text}).pivot(index="row", columns="heading")
    body = table["text"].loc[row.unique(), heading.unique()].fillna("").rename_axis(columns=None)
    return pd.concat([part.reset_index(drop=True) for part in (cells.loc[~row.duplicated(), setting], body)], axis=1)


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Results rounded, but settings in full: two that differ must not look alike."""
    text = table.astype(object).map(_shown)
    for place, name in enumerate(table.columns):
        if name in ("delta", "alpha") and table.dtypes.iloc[place].kind == "f":
            text.iloc[:, place] = ["" if pd.isna(value) else f"{value:,.12g}" for value in table.iloc[:, place]]
    return text


class Shown:
    """A whole table as a notebook's output, with Jupyter's typesetting of $…$ switched off."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._text = _as_text(table)

    def __repr__(self) -> str:
        return self._text.to_string(index=False)

    def _repr_html_(self) -> str:
        html = re.sub(r"\n\s*", "", self._text.to_html(index=False, border=0))
        return f'<div class="tex2jax_ignore mathjax_ignore" style="white-space: nowrap">{html}</div>'


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return "'" + value if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value) else value


def _escaped(char: str) -> str:
    if "α" <= char <= "ω" and char not in "ος":
        return "$\\" + unicodedata.name(char).split()[-1].lower().replace("lamda", "lambda") + "$"
    return _LATEX.get(char, char)


def latex(table: pd.DataFrame) -> str:
    """A `longtable`, for a document that loads longtable and booktabs."""
    head, *body = (
        " & ".join("".join(map(_escaped, _shown(value))) for value in row) + r" \\"
        for row in [tuple(table.columns), *_as_text(table).itertuples(index=False, name=None)]
    )
    begin = r"\begin{longtable}{" + "l" * table.shape[1] + "}"
    return "\n".join([begin, r"\toprule", head, r"\midrule\endhead", *body, r"\bottomrule", r"\end{longtable}", ""])


def write(table: pd.DataFrame, path: Any) -> None:
    """Write a table as CSV or LaTeX, by the path's suffix."""
    path = Path(path)
    if path.suffix not in (".csv", ".tex"):
        raise ValueError(f"a table is written as .csv or .tex, got {path.name!r}")
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".tex":
        path.write_text(latex(table), encoding="utf-8")
    else:
        text = table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
        # Without the byte-order mark, Excel shows ± as Â±. Plain ASCII needs none, and stays plain for scripts.
        path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
