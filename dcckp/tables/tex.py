"""Tables as LaTeX."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterator

import pandas as pd

from .. import values
from ..study.columns import BEST, plain_columns
from .on_screen import as_text, parts_of, rounded

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        "\\": r"\textbackslash ",
        "~": r"\textasciitilde ",
        "^": r"\textasciicircum ",
        # These LaTeX would misprint, or take for an option at a row's start.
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
_SYMBOLS = {"n": "$n$", "r": "$r$"} | {name: f"$\\{name}$" for name in _GREEK.values()}


def _escaped(text: str) -> str:
    """A space after a command would be swallowed, so there it is spelt out."""
    return re.sub(r"(?<=[\\~^]) ", "\0", text).translate(_ESCAPES).replace("\0", r"\space ")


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
    text = as_text(table).reset_index(drop=True)
    text.columns = [rounded(name) for name in table.columns]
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
    names = as_text(names).map(_escaped)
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
    setting, contender = parts_of(cells, "tabular")
    cells, best = _marked_for(cells, best)
    cells = plain_columns(cells)
    rows = cells.groupby(setting, sort=False, dropna=False).ngroup()
    is_beaten = (
        cells.get("stat", pd.Series("", cells.index)).astype(str).str.contains("-", na=False)
    )
    means = cells["mean"].mask(is_beaten)
    extreme = means.groupby(rows).transform("min" if best == "lowest" else "max")
    is_best = (means == extreme) & rows.duplicated(keep=False)  # none without a rival
    if cells.assign(row=rows).duplicated(["row", "number"]).any():
        raise ValueError("two rows of the summary have one setting and number: keep its settings")

    blocks = [_fields(own, is_best).set_axis(rows[own.index]) for _, own in cells.groupby("number")]
    body = pd.concat(blocks, axis="columns").reindex(rows.unique()).fillna("")
    settings = as_text(cells.loc[~rows.duplicated(), setting]).map(_escaped).set_axis(body.index)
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
