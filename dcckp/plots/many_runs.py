"""Figures of a table of runs, or of their curves."""

import math
from typing import Any

import numpy as np
import pandas as pd
import scipy.stats
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..common import messages, values
from ..study.columns import CONTENDER, plain_columns, setting_columns
from ..study.experiments import MOMENTS
from . import look
from .look import Size, fitted, is_small, palette, plain, subplots

MAX_PANELS = 12  # with more settings, those of an instance share a panel
MAX_INSTANCES = 60
MAX_CURVE_PANELS = 24
_X_LABELS = {"iteration": "iteration", "since_change": "iterations since the change"}
DARK, LIGHT = ".15", ".8"


def _panels(runs: pd.DataFrame, columns: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The title and the runs of each: one for each setting, or else for each instance."""
    settings = runs.groupby(columns, sort=False, dropna=False)
    if settings.ngroups <= MAX_PANELS:
        shown = [name for name in columns if runs[name].nunique(dropna=False) > 1] or columns
        return [(look.panel_title(one[shown].to_dict("records")[0]), one) for _, one in settings]

    runs = runs.assign(setting=settings.ngroup())
    panels = []
    for instance, its_runs in runs.groupby("instance", sort=False, dropna=False):
        count = its_runs.setting.nunique()
        if (its_runs.groupby(CONTENDER).setting.nunique() < count).any():
            messages.warn(
                f"the panel of {instance} pools settings that some contenders lack: "
                "their means are not comparable"
            )
        title = f"{instance}\nall {count} settings" if count > 1 else str(instance)
        panels.append((title, its_runs))
    if len(panels) > MAX_INSTANCES:
        messages.warn(
            f"only the first {MAX_INSTANCES} of {len(panels)} instances are drawn: "
            "plot the others separately"
        )
    return panels[:MAX_INSTANCES]


def errors(
    runs: pd.DataFrame, value: str = "offline_error", *, log: bool = False, size: Size | None = None
) -> Figure:
    """A dot for each run and a bar at their mean, in a panel for each setting.

    Past 12 settings, those of an instance share a panel.

    Parameters
    ----------
    runs : pandas.DataFrame
        A table of runs, as from `experiment`.
    value : str
        The column to draw.
    log : bool
        Draw it on a logarithmic axis. All its values must be above 0.
    size : (float, float), optional
        The width and height, in inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import plots
    >>> runs = dcckp.experiment(algorithm=["ea", "posdc"], r=[500, 2000], runs=3, iterations=1000)
    >>> len(plots.errors(runs).axes)
    2
    """
    columns = setting_columns(runs, value)
    runs = plain_columns(runs)
    if log and (lowest := runs[value].min()) <= 0:
        raise values.refuse(f"on a logarithmic axis, every {value}", lowest, "above 0")
    runs = runs.assign(contender=look.contenders(runs))
    panels = _panels(runs, columns)
    rows = runs.contender.unique().tolist()

    is_narrow = len(panels) in (3, 6) or len(panels) > 8
    across = 3 if is_narrow else min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    width = max(4, 0.1 * max(map(len, rows))) + 2.6 * across
    height = min(0.3 + down * (1.2 + 0.27 * len(rows)), 300)
    figure, axes = subplots(down, across, size, usual=(width, height), sharey=True)
    ticks = max(2, int((5 if is_narrow else 7) * min(1, figure.get_figwidth() / width) ** 1.5))
    letters = 38 if is_narrow else 48  # in a line of a title
    if is_small(figure):
        letters = 36 // across
    for ax, (title, its_runs) in zip(axes.flat, panels):
        sns.stripplot(
            its_runs,
            x=value,
            y="contender",
            order=rows,
            hue="algorithm",
            palette=palette(runs.algorithm),
            jitter=False,
            alpha=0.45,
            size=6,
            legend=False,
            ax=ax,
        )
        means = its_runs.groupby("contender", sort=False)[value].mean()
        places = [rows.index(name) for name in means.index]
        [bar] = ax.plot(means.to_numpy(), places, "|", color="black", ms=14, mew=1.5, zorder=5)
        ax.set_title(look.wrapped(title, letters), fontsize=9)
        ax.set(xlabel=plain(value.replace("_", " ")), ylabel=None)
        ax.set_ylim(len(rows) - 0.5, -0.5)
        if log:
            ax.set_xscale("log")
            ax.set_xlim(10 ** np.floor(np.log10(its_runs[value].min())), None)
            ax.xaxis.set_minor_formatter("")
        else:
            ax.set_xlim(left=min(0, its_runs[value].min()))
            ax.locator_params(axis="x", nbins=ticks)
    for ax in axes.flat[len(panels) :]:
        ax.set_visible(False)
    dot = Line2D([], [], linestyle="", marker="o", color=".5", alpha=0.45, markeredgewidth=0)
    style = look.legend_look(figure)
    figure.legend([dot, bar], ["a run", "their mean"], loc="outside lower center", ncols=2, **style)
    return fitted(figure)


def parts(runs: pd.DataFrame, ax: Axes) -> None:
    """A stacked bar for each contender: its mean error, in the three parts.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `experiment` with ``decompose=True``.
    ax : matplotlib.axes.Axes
        Where to draw.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import dcckp
    >>> from dcckp import plots
    >>> figure, ax = plt.subplots()
    >>> plots.parts(dcckp.experiment(n=20, runs=2, iterations=1000, decompose=True), ax)
    >>> len(ax.patches)
    3
    """
    columns = ["uncertainty_cost", "bound_cost", "tracking_error"]
    means = plain_columns(runs).groupby(CONTENDER, sort=False)[columns].mean().reset_index()
    labels = look.contenders(means).str.replace(", ", "\n")
    colours = palette(means.algorithm)
    totals = np.zeros(len(means))
    for column, colour in zip(columns, [DARK, LIGHT, means.algorithm.map(colours)]):
        bars = ax.barh(labels, means[column], left=totals, color=colour)
        totals += means[column].to_numpy()
    texts = [f"{total:,.0f}" if total >= 100 else f"{total:.3g}" for total in totals]
    ax.bar_label(bars, texts, padding=3)
    ax.set_xlabel("mean offline error")
    ax.set_xlim(0, 1.15 * totals.max() or 1)
    ax.set_ylim(len(means) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)
    every_algorithm = tuple(Patch(color=colour) for colour in colours.values())
    ax.legend(
        [Patch(color=DARK), Patch(color=LIGHT), every_algorithm],
        ["uncertainty", "loose bound", "tracking"],
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        loc="lower center",
        bbox_to_anchor=(0.5, 0.98),
        ncols=3,
        frameon=False,
    )


def agreement(cells: pd.DataFrame, ax: Axes) -> None:
    """Our mean error against the paper's, with a band for agreement within 10%.

    Parameters
    ----------
    cells : pandas.DataFrame
        With the columns `algorithm`, `mean` and `published`.
    ax : matplotlib.axes.Axes
        Where to draw.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import pandas as pd
    >>> from dcckp import plots
    >>> figure, ax = plt.subplots()
    >>> plots.agreement(pd.DataFrame({"algorithm": ["ea"], "mean": [105], "published": [100]}), ax)
    >>> ax.get_xscale()
    'log'
    """
    ends = np.array([0.8 * cells.published.min(), 1.25 * cells.published.max()])
    ax.fill_between(ends, 0.9 * ends, 1.1 * ends, color=".85", label="within 10%")
    sns.scatterplot(
        cells.assign(algorithm=cells.algorithm.map(look.in_print)),
        x="published",
        y="mean",
        hue="algorithm",
        style="algorithm",
        palette={look.in_print(name): colour for name, colour in palette(cells.algorithm).items()},
        s=22,
        ax=ax,
    )
    ax.set(xscale="log", xlabel="published mean offline error")
    ax.set(yscale="log", ylabel="our mean offline error")
    look.number_log_axis(ax.xaxis)
    look.number_log_axis(ax.yaxis)
    above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 0.98), "ncols": 4}
    ax.legend(frameon=False, handletextpad=0.2, columnspacing=0.8, **above)


def _bands(errors: pd.DataFrame, moment: str) -> pd.DataFrame:
    """At the middle of each window, the mean over the runs and its 95% t interval."""
    over_runs = errors.groupby(moment).error
    count, mean = over_runs.count(), over_runs.mean()
    reach = scipy.stats.t.ppf(0.975, count - 1) * over_runs.sem()
    starts = mean.index.to_series()
    widths = starts.diff().shift(-1).ffill().fillna(1)
    middle = starts + (widths - 1) / 2
    return pd.DataFrame({"middle": middle, "mean": mean, "low": mean - reach, "high": mean + reach})


def curves(table: pd.DataFrame, *, log: bool = False, size: Size | None = None) -> Figure:
    """Each contender's mean error with its 95% confidence band, in a panel for each setting.

    A band is the t interval over the runs, at each moment by itself. Runs are paired, so two
    contenders can differ where their bands overlap: `stats.paired` decides that.

    Parameters
    ----------
    table : pandas.DataFrame
        From `dcckp.curves`, with at most 24 settings.
    log : bool
        Draw the error on a logarithmic axis.
    size : (float, float), optional
        The width and height, in inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import plots
    >>> table = dcckp.curves(algorithm=["ea", "posdc"], over="change", runs=3, iterations=10**4)
    >>> len(plots.curves(table).axes[0].lines)
    2
    """
    moment = next((name for name in MOMENTS.values() if name in table), None)
    if moment is None or "error" not in table:
        raise ValueError("plots.curves takes the result of dcckp.curves, not a table of runs")
    table = plain_columns(table)
    columns = setting_columns(table[table[moment] == table[moment].min()], "error")
    table = table.assign(contender=look.contenders(table))
    settings = table.groupby(columns, sort=False, dropna=False)
    if settings.ngroups > MAX_CURVE_PANELS:
        allowed = f"at most {MAX_CURVE_PANELS} (plot a part of the table)"
        raise values.refuse("the number of settings", settings.ngroups, allowed)

    colours = palette(table.algorithm)
    styles = dict(zip(table.contender.unique(), look.line_styles()))
    across = min(settings.ngroups, 2 if settings.ngroups == 4 else 3)
    down = math.ceil(settings.ngroups / across)
    figure, axes = subplots(down, across, size, usual=(3.4 + 2.1 * across, 0.9 + 2.5 * down))
    differing = [name for name in columns if table[name].nunique(dropna=False) > 1]
    letters = int(15 * figure.get_figwidth() / across)  # in a line of a title
    legend = {}
    for ax, (setting, errors) in zip(axes.flat, settings):
        for (algorithm, label), own in errors.groupby(["algorithm", "contender"], sort=False):
            band, colour = _bands(own, moment), colours[algorithm]
            [legend[label]] = ax.plot(band.middle, band["mean"], color=colour, **styles[label])
            ax.fill_between(band.middle, band.low, band.high, color=colour, alpha=0.2, linewidth=0)
        shown = {name: value for name, value in zip(columns, setting) if name in differing}
        ax.set_title(look.wrapped(look.panel_title(shown), letters), fontsize="small")
        ax.set_yscale("log" if log else "linear")
        ax.xaxis.set_major_formatter("{x:,.12g}")
        ax.locator_params(axis="x", nbins=2 if is_small(figure) and across > 1 else 4)
        means = errors.groupby([*CONTENDER, moment]).error.mean()
        if not log:
            ax.set_ylim(bottom=0)
        elif (means > 0).any():  # a band may reach down to 0
            ax.set_ylim(bottom=means[means > 0].min() / 2)
    for ax in figure.axes[: settings.ngroups][-across:]:  # the lowest of each column
        ax.set_xlabel(_X_LABELS[moment])
    for ax in axes[:, 0]:
        ax.set_ylabel("mean error")
    for ax in axes.flat[settings.ngroups :]:
        ax.set_visible(False)
    entry_width = (0.6 + 0.085 * max(map(len, legend))) * (0.6 if is_small(figure) else 1)
    in_a_row = max(1, int(figure.get_figwidth() / entry_width))
    style = look.legend_look(figure)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=in_a_row, **style)
    return fitted(figure)
