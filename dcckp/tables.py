"""Tables for people: in a notebook, as CSV and as LaTeX. A user's text stays text in all three."""

import html
import itertools
import math
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from pylatexenc.latexencode import RULE_DICT, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from .common import values
from .study.columns import BEST, CONTENDER, SETTING, contender_labels, plain_columns

LONGEST_UNBROKEN = 30  # characters; a column with a longer text is prose
# The library leaves these three: LaTeX would misprint |, and at a row's start take [ or * for an
# option. And it spells Cyrillic in commands that need a package, where XeLaTeX reads the letters.
_OWN_ESCAPES = {ord("|"): r"\textbar", ord("["): "{[}", ord("*"): "{*}"}
_CYRILLIC = {code: chr(code) for code in range(0x400, 0x500)}
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[
        UnicodeToLatexConversionRule(RULE_DICT, _OWN_ESCAPES | _CYRILLIC),
        "defaults",
    ],
    unknown_char_warning=False,
)
_SYMBOLS = {"n": "$n$", "r": "$r$"} | {
    name: f"$\\{name}$" for name in ("alpha", "delta", "eta", "tau")
}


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


def _parts_of(cells: pd.DataFrame, function: str) -> tuple[list[str], list[str]]:
    """The columns of a summary that hold its settings, and those that name a contender."""
    columns = list(cells.columns)
    if "number" not in columns or "mean" not in columns:
        raise ValueError(f"{function} takes the result of stats.summary, not a table of runs")
    number = columns.index("number")
    return columns[:number], columns[number + 1 : columns.index("mean")]


def _labels(cells: pd.DataFrame, contender: list[str]) -> pd.Series:
    if set(CONTENDER) <= set(contender):
        return contender_labels(cells)
    return _as_text(cells[contender]).agg(" ".join, axis="columns")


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
    setting, contender = _parts_of(cells, "wide")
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
        self._text = _as_text(table)

    def __repr__(self) -> str:
        return self._text.to_string(index=False)

    def _repr_html_(self) -> str:
        headings = [_html(str(name), breaks=" ") for name in self._text.columns]
        cells = self._text.apply(_html_column).set_axis(headings, axis="columns")
        lines = cells.to_html(index=False, escape=False, border=0).splitlines()
        table = "".join(map(str.strip, lines))  # so that a saved notebook stays short
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}</div>'


def _escaped(text: str) -> str:
    return _ENCODER.unicode_to_latex(" ".join(text.splitlines()))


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
    styler.format(_escaped)
    styler.format_index(_escaped, axis="columns")
    with pd.option_context("styler.render.max_elements", text.size + 1):  # or it drops rows
        return styler.to_latex(environment="longtable", hrules=True)


def _number_style(means: pd.Series) -> str:
    """One for a whole column, so that its digits line up. The smallest mean gets three."""
    sizes = means.abs()[means != 0]
    if sizes.empty:
        return ".0f"
    decimals = max(0, 2 - math.floor(math.log10(sizes.min())))
    return f",.{decimals}f" if decimals <= 6 else ".2e"


def _number(value: float, style: str) -> str:
    return format(value, style).replace("-", "$-$")


def _fields(cells: pd.DataFrame, is_best: pd.Series) -> pd.DataFrame:
    """The text of one contender's columns."""
    style = _number_style(cells["mean"])
    means = cells["mean"].map(lambda mean: _number(mean, style))
    fields = {"mean": means.where(~is_best[cells.index], r"\textbf{" + means + "}")}
    if "std" in cells:
        fields["std"] = cells["std"].map(lambda std: "" if pd.isna(std) else _number(std, style))
    if "stat" in cells:
        marks = cells.stat.fillna("").map(lambda text: re.findall(r"(\d+)([-+*])", text))
        raised = marks.map(lambda found: "".join(f"{a}^{{{b}}}" for a, b in found))
        fields["stat"] = raised.map(lambda text: rf"\scriptsize${text}$" if text else "")
    return pd.DataFrame(fields)


def _row(texts: list[str]) -> str:
    return " & ".join(texts) + r" \\"


def _spanning(headings: list[str], before: int, width: int) -> Iterator[str]:
    """A row of headings and their rules. Each spans `width` columns, and equal neighbours merge."""
    texts, rules = [""] * before, []
    first = before + 1
    for heading, neighbours in itertools.groupby(headings):
        span = width * len(list(neighbours))
        texts.append(rf"\multicolumn{{{span}}}{{c}}{{{heading}}}")
        rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
        first += span
    yield _row(texts)
    yield " ".join(rules)


def _head(names: pd.DataFrame, setting: list[str], fields: list[str]) -> Iterator[str]:
    """`names` has a row for each contender, indexed by its number. What all share is left out."""
    names = _as_text(names).map(_escaped)
    levels = [name for name in names if names[name].nunique() > 1] or list(names)[:1]
    for level in levels:
        headings = names[level].tolist()
        if level in _SYMBOLS:
            headings = [f"{_SYMBOLS[level]} = {heading}" for heading in headings]
        if level == levels[-1] and "stat" in fields:  # the marks refer to the numbers
            headings = [f"({number}) {heading}" for number, heading in zip(names.index, headings)]
        yield from _spanning(headings, len(setting), len(fields))
    symbols = [_SYMBOLS.get(name) or _escaped(name) for name in setting]
    yield _row(symbols + fields * len(names))


def _marked_for(cells: pd.DataFrame, best: str | None) -> tuple[pd.DataFrame, str]:
    """Which mean is best, and the summary with marks that agree."""
    own = cells["best"].iloc[0] if "best" in cells else cells.attrs.get("best")
    best = values.choice("best", best or own or "lowest", BEST)
    if own not in (best, None) and "stat" in cells:
        cells = cells.assign(stat=cells.stat.fillna("").str.translate(str.maketrans("+-", "-+")))
    return cells, best


def tabular(cells: pd.DataFrame, best: str | None = None) -> str:
    r"""A summary as a LaTeX `tabular` for a paper, which needs the package booktabs.

    Headings are grouped by algorithm, digits line up, and the best mean of each row is bold, of
    those that are not marked as worse than another. Four contenders fit the width of a page
    (`table*`). For a narrower table, drop the summary's column `stat` or `std`.

    Parameters
    ----------
    cells : pandas.DataFrame
        From `stats.summary`.
    best : str, optional
        "lowest" or "highest". By default what the summary took for best.

    Returns
    -------
    str

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import stats, tables
    >>> runs = dcckp.experiment(algorithm=["ea", "posdc"], r=[500, 2000], runs=2, iterations=1000)
    >>> tables.tabular(stats.summary(runs)).count(r"\textbf")
    2
    """
    setting, contender = _parts_of(cells, "tabular")
    cells, best = _marked_for(cells, best)
    cells = plain_columns(cells)
    rows = cells.groupby(setting, sort=False, dropna=False).ngroup()
    marks = cells.get("stat", pd.Series("", cells.index)).astype(str)
    means = cells["mean"].mask(marks.str.contains("-", na=False))  # a beaten one is never bold
    extreme = means.groupby(rows).transform("min" if best == "lowest" else "max")
    is_best = (means == extreme) & rows.duplicated(keep=False)  # none without a rival
    if cells.assign(row=rows).duplicated(["row", "number"]).any():
        raise ValueError("two rows of the summary have one setting and number: keep its settings")

    blocks = [_fields(own, is_best).set_axis(rows[own.index]) for _, own in cells.groupby("number")]
    body = pd.concat(blocks, axis="columns").reindex(rows.unique()).fillna("")
    settings = _as_text(cells.loc[~rows.duplicated(), setting]).map(_escaped).set_axis(body.index)
    instances = settings.pop("instance") if "instance" in settings else pd.Series("", body.index)
    shown = [name for name in settings if settings[name].nunique() > 1]
    if not shown:  # a row for each instance needs no subheadings
        shown = ["instance"]
        settings["instance"], instances = instances, pd.Series("", body.index)

    fields = list(blocks[0])
    numeric = cells[setting].select_dtypes("number")
    left = "".join("r" if name in numeric else "l" for name in shown)
    block = r"@{\hspace{5pt}}".join("l" if field == "stat" else "r" for field in fields)
    names = cells.groupby("number")[contender].first()
    lines = [
        f"% In each row the {best} mean is bold.",
        r"{\footnotesize\setlength{\tabcolsep}{4pt}%",
        rf"\begin{{tabular}}{{@{{}}{left} {' '.join([block] * len(blocks))}@{{}}}}",
        r"\toprule",
        *_head(names, shown, fields),
    ]
    for instance, its_rows in body.groupby(instances, sort=False):
        lines.append(r"\midrule")
        if instances.nunique() > 1:
            width = len(shown) + body.shape[1]
            lines.append(_row([rf"\multicolumn{{{width}}}{{@{{}}l}}{{\textit{{{instance}}}}}"]))
        for row, texts in its_rows.iterrows():
            lines.append(_row([*settings.loc[row, shown], *texts]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", ""])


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
    values.choice("layout", layout, ["longtable", "tabular"])
    if path.suffix == ".csv" and layout == "tabular":
        raise ValueError(f"a tabular is LaTeX, and is written as .tex, got {path.name!r}")
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".tex":
        path.write_text(tabular(table) if layout == "tabular" else latex(table), encoding="utf-8")
    else:
        text = table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
        # Without a byte-order mark, Excel shows ± as Â±. ASCII needs none, and stays plain.
        path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
