"""The figure of a table of curves."""

import itertools
import math

import pandas as pd
import scipy.stats
from matplotlib.figure import Figure

from .. import values
from ..study.columns import CONTENDER, plain_columns, setting_columns
from ..study.error_curves import MOMENTS
from .look import (
    Size,
    fitted,
    is_small,
    legend_look,
    palette,
    panel_title,
    plain,
    subplots,
    wrapped,
)

MAX_PANELS = 24
_X_LABELS = {"iteration": "iteration", "since_change": "iterations since the change"}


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
    settings = table.groupby(columns, sort=False, dropna=False)
    if settings.ngroups > MAX_PANELS:
        allowed = f"at most {MAX_PANELS} (plot a part of the table)"
        raise values.refuse("the number of settings", settings.ngroups, allowed)

    colours = palette(table.algorithm)
    dashes = dict(zip(table.bound.unique(), itertools.cycle(["-", "--", ":", "-."])))
    across = min(settings.ngroups, 2 if settings.ngroups == 4 else 3)
    down = math.ceil(settings.ngroups / across)
    figure, axes = subplots(down, across, size, usual=(3.4 + 2.1 * across, 0.9 + 2.5 * down))
    differing = [name for name in columns if table[name].nunique(dropna=False) > 1]
    letters = int(15 * figure.get_figwidth() / across)  # in a line of a title
    legend = {}
    for ax, (setting, errors) in zip(axes.flat, settings):
        for (algorithm, bound), own in errors.groupby(CONTENDER, sort=False):
            band, colour = _bands(own, moment), colours[algorithm]
            label = plain(f"{algorithm} {bound}" if len(dashes) > 1 else algorithm)
            [legend[label]] = ax.plot(band.middle, band["mean"], dashes[bound], color=colour)
            ax.fill_between(band.middle, band.low, band.high, color=colour, alpha=0.2, linewidth=0)
        shown = {name: value for name, value in zip(columns, setting) if name in differing}
        ax.set_title(wrapped(panel_title(shown), letters), fontsize="small")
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
    look = legend_look(figure)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=in_a_row, **look)
    return fitted(figure)
