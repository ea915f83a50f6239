"""The one style of all figures."""

import itertools
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..common import values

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
        return {"frameon": False}
    tight = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 0.9, "borderpad": 0}
    return {"frameon": False, "fontsize": SMALL_TEXT, **tight}


def fitted(figure: Figure) -> Figure:
    """The finished figure; if it is small, with text to match."""
    if is_small(figure):
        for ax in figure.axes:
            ax.tick_params(labelsize=SMALL_TEXT, pad=1.5)
            for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
                text.set_fontsize(SMALL_TEXT)
    return figure


def panel_title(setting: Mapping[str, object]) -> str:
    """The instance, and below it the other settings."""
    details = ", ".join(f"{name}={value}" for name, value in setting.items() if name != "instance")
    return f"{setting.get('instance', '')}\n{details}"


def wrapped(title: str, width: int) -> str:
    """A `plain` title, in lines of at most `width` characters."""
    return plain("\n".join(textwrap.fill(line, width) for line in title.strip().splitlines()))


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
