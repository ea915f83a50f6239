"""The one style of all figures."""

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..common import values
from ..study.columns import CONTENDER

Size: TypeAlias = tuple[float, float]  # inches
SMALL_TEXT = 7  # points
# matplotlib's default is Type 3 fonts, which publishers refuse.
_TRUETYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}

# Both sets are safe for colour-blind readers.
COLOURS = {
    # Okabe and Ito's
    "ea": "#E69F00",
    "posdc": "#0072B2",
    "nsga2": "#009E73",
    "nsga2-fair": "#56B4E9",
    "tracker": "#D55E00",
    # Paul Tol's muted ones
    "chebyshev": "#882255",
    "chernoff": "#332288",
    "hoeffding": "#999933",
    "subgaussian": "#44AA99",
    "exact": "#000000",
}
_SPARE = ("#CC79A7", "#777777", "#DDCC77", "#117733", "#AA4499", "#BBBBBB")
# Names and symbols as a paper prints them.
_IN_PRINT = {
    "ea": "(1+1)-EA",
    "posdc": "POSDC",
    "nsga2": "NSGA-II",
    "nsga2-fair": "NSGA-II-fair",
    "chebyshev": "Chebyshev",
    "chernoff": "Chernoff",
    "hoeffding": "Hoeffding",
    "subgaussian": "sub-Gaussian",
}
_SYMBOLS = {"alpha": "α", "delta": "δ", "eta": "η", "tau": "τ"}
_DASHES = ["-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1))]
_MARKERS = ["", "o", "s", "^", "x"]


def style() -> None:
    """Give all later figures the chapters' look. No other function changes matplotlib's settings.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from dcckp import plots
    >>> with plt.rc_context():
    ...     plots.style()
    ...     plt.rcParams["axes.grid"]
    True
    """
    own = {
        "figure.figsize": (8, 3.6),
        "figure.dpi": 90,
        "figure.constrained_layout.use": True,
        "grid.color": ".92",
    }
    sns.set_theme("paper", "whitegrid", "colorblind", font="DejaVu Sans", font_scale=1.15, rc=own)
    plt.rcParams.update(_TRUETYPE)


class PrintableFigure(Figure):
    """A figure that is saved with TrueType fonts, also where `style` was never called."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages writes its fonts when it is closed, and they must be of the kind that was drawn.
        is_pdf_pages = hasattr(fname, "savefig")  # its class is slow to import
        with plt.rc_context({} if is_pdf_pages else _TRUETYPE):
            super().savefig(fname, **options)


def inches(size: object) -> Size:
    """Check the size of a figure."""
    try:
        width, height = (values.amount("size", side, 600) for side in size)  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        width = height = 0
    if isinstance(size, str) or not width * height:
        raise values.refuse("size", size, "a width and a height in inches, such as (3.3, 2.5)")
    return width, height


def subplots(
    rows: int, columns: int, size: Size | None, usual: Size, **shared: Any
) -> tuple[Figure, np.ndarray]:
    """A figure of the size that was asked for, or else of its usual one, and its grid of axes."""
    figsize = usual if size is None else inches(size)
    figure = plt.figure(figsize=figsize, layout="constrained", FigureClass=PrintableFigure)
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def is_small(figure: Figure) -> bool:
    """Whether it is for one column of a paper."""
    return figure.get_figwidth() < 4.5


def legend_look(figure: Figure) -> dict[str, Any]:
    if not is_small(figure):
        return {"frameon": False, "handlelength": 2.8}  # long enough to show its dashes
    tight = {"handlelength": 2.4, "handletextpad": 0.4, "columnspacing": 0.9, "borderpad": 0}
    return {"frameon": False, "fontsize": SMALL_TEXT, **tight}


def fitted(figure: Figure) -> Figure:
    """The finished figure; if it is small, with text to match."""
    if is_small(figure):
        for ax in figure.axes:
            ax.tick_params(labelsize=SMALL_TEXT, pad=1.5)
            for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
                text.set_fontsize(SMALL_TEXT)
    return figure


def in_print(name: object) -> str:
    """A built-in algorithm or bound as a paper calls it. Any other keeps its name."""
    return _IN_PRINT.get(str(name), str(name))


def equation(name: str, value: object) -> str:
    return f"{_SYMBOLS.get(name, name)} = {in_print(value)}"


def names_in_print(names: Iterable[object]) -> dict[object, str]:
    """`in_print` for each, unless a name of the user's would then look like a built-in's."""
    printed = {name: in_print(name) for name in names}
    return (
        printed if len({*printed.values()}) == len(printed) else {one: str(one) for one in printed}
    )


def contenders(table: pd.DataFrame) -> pd.Series:
    """Each row's `plain` label: its algorithm and its bound, but not one that all rows share."""
    differing = [name for name in CONTENDER if table[name].nunique() > 1] or ["algorithm"]
    first, *more = (table[name].map(names_in_print(table[name].unique())) for name in differing)
    return (first.str.cat(more, sep=", ") if more else first).map(plain)


def line_styles() -> Iterator[dict[str, Any]]:
    """One for each line, which tells it from the others without colour."""
    for marker, dashes in itertools.cycle(itertools.product(_MARKERS, _DASHES)):
        yield {"linestyle": dashes, "marker": marker, "markersize": 3, "markevery": 0.2}


def panel_title(setting: Mapping[str, object]) -> str:
    """The instance, and below it the other settings."""
    details = (equation(name, value) for name, value in setting.items() if name != "instance")
    return f"{setting.get('instance', '')}\n{', '.join(details)}"


def wrapped(title: str, width: int) -> str:
    """A `plain` title, in lines of at most `width` characters."""
    lines = title.strip().replace(" = ", "\0=\0").splitlines()  # no break within an equation
    return plain("\n".join(textwrap.fill(line, width) for line in lines).replace("\0", " "))


def plain(text: object) -> str:
    r"""A label that matplotlib will neither typeset as mathematics nor hide from a legend.

    Parameters
    ----------
    text : str

    Returns
    -------
    str

    Examples
    --------
    >>> from dcckp import plots
    >>> print(plots.plain("$5"))
    \$5
    """
    label = str(text).replace("$", r"\$")
    if label.startswith("_"):
        label = "\N{ZERO WIDTH SPACE}" + label
    return label


def palette(names: Iterable[str]) -> dict[str, str]:
    """A colour for each algorithm or bound. Those in `COLOURS` always get their own.

    Parameters
    ----------
    names : iterable of str

    Returns
    -------
    dict

    Examples
    --------
    >>> from dcckp import plots
    >>> plots.palette(["ea", "mine"])
    {'ea': '#E69F00', 'mine': '#CC79A7'}
    """
    spare = itertools.cycle(_SPARE)
    return {name: COLOURS.get(name) or next(spare) for name in dict.fromkeys(names)}


def number_log_axis(axis: Axis) -> None:
    """Put ticks at 1, 2 and 5 times a power of ten, and write them out.

    Parameters
    ----------
    axis : matplotlib.axis.Axis
        One with a logarithmic scale.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from dcckp import plots
    >>> figure, ax = plt.subplots(subplot_kw={"xscale": "log"})
    >>> plots.number_log_axis(ax.xaxis)
    >>> ax.xaxis.get_major_formatter()(2000)
    '2,000'
    """
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,.12g}")
    axis.set_minor_formatter("")
