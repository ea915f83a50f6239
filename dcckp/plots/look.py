"""The one style of all figures."""

import itertools
from collections.abc import Iterable

import seaborn as sns
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator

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
_SPARE = ("#CC79A7", "#777777", "#DDCC77", "#AA4499", "#117733", "#BBBBBB")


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
