"""The one figure style, and the figures that several notebooks share."""

import itertools
import math
import textwrap
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from .run import History
from .stats import CONTENDER, contenders, plain_columns, setting_columns

# Algorithms have Okabe and Ito's colours, bounds Paul Tol's muted ones: both are safe for colour-blind readers.
COLOURS = {
    **{"ea": "#E69F00", "posdc": "#0072B2", "nsga2": "#009E73", "nsga2-fair": "#56B4E9", "tracker": "#D55E00"},
    **{"chebyshev": "#882255", "chernoff": "#332288", "hoeffding": "#999933", "subgaussian": "#44AA99"},
    "exact": "#000000",
}
_SPARE = ("#CC79A7", "#777777", "#DDCC77", "#AA4499", "#117733", "#BBBBBB")
MAX_PANELS = 12  # with more settings, those of an instance share a panel
MAX_INSTANCES = 60


def style() -> None:
    rc = {"figure.figsize": (8, 3.6), "figure.dpi": 90, "figure.constrained_layout.use": True}
    sns.set_theme(
        "paper", "whitegrid", "colorblind", font="DejaVu Sans", font_scale=1.15, rc=rc | {"grid.color": ".92"}
    )


def plain(text: Any) -> str:
    """A user's label, which matplotlib will neither typeset as mathematics nor hide from a legend."""
    return str(text).replace("$", r"\$").replace("_", "\u200b_", str(text).startswith("_"))


def palette(names: Iterable[str]) -> dict[str, str]:
    """A colour for each algorithm or bound; the built-in ones always get their own."""
    spare = itertools.cycle(_SPARE)
    return {name: COLOURS.get(name) or next(spare) for name in dict.fromkeys(names)}


def number_log_axis(axis: Any) -> None:
    """Ticks at 1, 2 and 5 times a power of ten, written out."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,.12g}")
    axis.set_minor_formatter("")


def follow(history: History, start: int = 0, stop: int | None = None) -> Figure:
    """A stretch of one run, by default 40 changes long: profit against the optimum, C* against the capacity."""
    setting = history.setting
    stop = min(setting.iterations, start + 40 * setting.tau if stop is None else stop)
    path = history.at(np.arange(start, stop, max(1, (stop - start) // 4000)))
    name = setting.algorithm.name
    figure, axes = plt.subplots(2, sharex=True, figsize=(8, 4.8), layout="constrained")
    panels = (("optimum", "deterministic optimum P*", "profit"), ("capacity", "capacity C", "c_star"))
    for ax, (target, label, own) in zip(axes, panels):
        ax.step(path.iteration, path[target], where="post", color="black", linewidth=1, label=label)
        ax.step(path.iteration, path[own], where="post", color=palette([name])[name], label=plain(name))
        shade = {"transform": ax.get_xaxis_transform(), "color": ".5", "alpha": 0.2, "linewidth": 0}
        ax.fill_between(path.iteration, 0, 1, where=~path.feasible, step="post", label="infeasible", **shade)
        ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 0.98), frameon=False)
    axes[0].set(ylabel="profit P")
    axes[1].set(xlabel="iteration", ylabel="safe capacity C*")
    return figure


def _panels(runs: pd.DataFrame, columns: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The title and the runs of each panel."""
    settings = runs.groupby(columns, sort=False, dropna=False)
    if settings.ngroups <= MAX_PANELS:
        return [
            (f"{setting[0]}\n" + ", ".join(f"{k}={v}" for k, v in zip(columns[1:], setting[1:])), panel)
            for setting, panel in settings
        ]
    panels = []
    for instance, panel in runs.assign(setting=settings.ngroup()).groupby("instance", sort=False, dropna=False):
        count = panel.setting.nunique()
        if (panel.groupby(CONTENDER).setting.nunique() < count).any():
            message = (
                f"the panel of {instance} pools settings that some contenders lack: their means are not comparable"
            )
            warnings.warn(message, stacklevel=3)
        panels.append((f"{instance}\nall {count} settings" if count > 1 else str(instance), panel))
    if len(panels) > MAX_INSTANCES:
        message = f"only the first {MAX_INSTANCES} of {len(panels)} instances are drawn: plot the others separately"
        warnings.warn(message, stacklevel=3)
    return panels[:MAX_INSTANCES]


def errors(runs: pd.DataFrame, value: str = "offline_error") -> Figure:
    """The runs' errors and their means, a panel for each setting; past MAX_PANELS, settings are pooled by instance."""
    columns = setting_columns(runs, value)
    runs = plain_columns(runs)
    runs = runs.assign(contender=contenders(runs).map(plain))
    panels, rows = _panels(runs, columns), runs.contender.unique().tolist()
    across = 3 if len(panels) in (3, 6, 9) or len(panels) > 8 else min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    width = max(4, 0.1 * max(map(len, rows))) + 2.6 * across
    height = min(down * (1.2 + 0.27 * len(rows)), 300)
    figure, axes = plt.subplots(down, across, figsize=(width, height), sharey=True, squeeze=False, layout="constrained")
    dots = {"palette": palette(runs.algorithm), "jitter": False, "alpha": 0.45, "size": 6, "legend": False}
    for ax, (title, panel) in zip(axes.flat, panels):
        sns.stripplot(panel, x=value, y="contender", order=rows, hue="algorithm", ax=ax, **dots)
        means = panel.groupby("contender", sort=False)[value].mean()
        places = [rows.index(name) for name in means.index]
        ax.plot(means.to_numpy(), places, "|", color="black", markersize=14, mew=1.5, zorder=5)
        lines = [textwrap.fill(line, 38 if across == 3 else 48) for line in title.strip().splitlines()]
        ax.set_title(plain("\n".join(lines)), fontsize=9)
        ax.set(xlabel=plain(value.replace("_", " ")), ylabel="contender", xlim=(min(0, panel[value].min()), None))
        ax.locator_params(axis="x", nbins=5 if across == 3 else 7)
        ax.set_ylim(len(rows) - 0.5, -0.5)
    for ax in axes.flat[len(panels) :]:
        ax.set_visible(False)
    return figure


def _labels(histories: list[History]) -> list[str]:
    """Each run's algorithm. Where one comes twice, all get the settings in which the runs differ."""
    settings = pd.DataFrame([history.setting.columns for history in histories])
    if settings.algorithm.is_unique:
        return settings.algorithm.tolist()
    differing = [name for name in settings.columns.drop("algorithm") if settings[name].nunique() > 1]
    return [
        " ".join([setting["algorithm"], *(f"{name}={setting[name]}" for name in differing)])
        for setting in settings.to_dict("records")
    ]


def recovery(histories: Iterable[History]) -> Figure:
    """The mean error at each iteration after a change, for rises and falls of the capacity apart."""
    histories = list(histories)
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(8, 3.6), layout="constrained")
    colours = palette(history.setting.algorithm.name for history in histories)
    dashes = {name: itertools.cycle(["-", "--", ":", "-."]) for name in colours}
    legend = {}
    for place, (history, label) in enumerate(zip(histories, _labels(histories))):
        tau, name = history.setting.tau, history.setting.algorithm.name
        changes = history.setting.iterations // tau
        starts = tau * np.arange(1, changes, 1 + changes // 4000)
        ages = np.arange(0, tau, math.ceil(tau / 200))
        error = history.at((starts[:, None] + ages).ravel()).error.to_numpy().reshape(-1, len(ages))
        steps = (history.at(starts).capacity - history.at(starts - 1).capacity).to_numpy()
        look = {"color": colours[name], "linestyle": next(dashes[name]), "label": plain(label)}
        for ax, sign in zip(axes, (1, -1)):
            if (moved := sign * steps > 0).any():
                [legend[place]] = ax.plot(ages, error[moved].mean(axis=0), **look)
    for ax, word in zip(axes, ("rise", "fall")):
        ax.set(title=f"after a {word} of the capacity", xlabel="iterations since the change", ylim=(0, None))
    axes[0].set(ylabel="mean error")
    figure.legend(handles=list(legend.values()), loc="outside right upper", frameon=False)
    return figure


def population(history: History, iteration: int, front: np.ndarray, ax: Any = None) -> None:
    """A snapshot in the (C*, P) plane, with the window and the true `front` (see `dcckp.true_optimum`)."""
    ax = ax or plt.subplots(layout="constrained")[1]
    members, now = history.populations[iteration], history.at(iteration).iloc[0]
    algorithm = history.setting.algorithm
    colour, eta = palette([algorithm.name])[algorithm.name], getattr(history.setting, algorithm.window or "eta")
    shown = pd.concat(history.populations.values())
    low, high = max(0, shown.c_star.min() - eta / 2 - 100), shown.c_star.max() + eta / 2 + 100
    capacities = np.linspace(low, high, 400).astype(int)
    ax.plot(capacities, front.take(capacities, mode="clip"), color=".35", linewidth=0.8, label="true front", zorder=3)
    ax.axvspan(now.capacity - eta, now.capacity + eta, color=".5", alpha=0.15, linewidth=0, label="window")
    ax.axvline(now.capacity, color="black", linestyle="--", linewidth=1, label="capacity C")
    safe = members.c_star <= now.capacity
    size = 4 if len(members) < 100 else 1.5
    ax.plot("c_star", "profit", "o", data=members[safe], color=colour, markersize=size, label="feasible")
    ax.plot(
        "c_star",
        "profit",
        "o",
        data=members[~safe],
        color=colour,
        markersize=size,
        mfc="white",
        mew=size / 4,
        label="infeasible",
    )
    ax.plot(now.c_star, now.profit, "*", color="black", markersize=9, label="best", zorder=4)
    ax.set(title=f"iteration {iteration:,}", xlabel="safe capacity C*", ylabel="profit P", xlim=(low, high))
    ax.set_ylim(bottom=0.9 * shown.profit.min())


def populations(history: History, iterations: list[int], front: np.ndarray) -> Figure:
    """Several snapshots side by side."""
    figure, axes = plt.subplots(
        1, len(iterations), sharey=True, squeeze=False, figsize=(9.5, 3.6), layout="constrained"
    )
    for ax, iteration in zip(axes.flat, iterations):
        population(history, iteration, front, ax)
        ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure


def parts(runs: pd.DataFrame, ax: Any) -> None:
    """A stacked bar for each contender: its mean error in three parts, its own in the algorithm's colour."""
    columns = ["uncertainty_cost", "bound_cost", "tracking_error"]
    means = plain_columns(runs).groupby(CONTENDER, sort=False)[columns].mean().reset_index()
    labels, left = (means.algorithm + "\n" + means.bound).map(plain), np.zeros(len(means))
    looks: list[dict[str, Any]] = [
        {"color": ".15"},
        {"color": ".8"},
        {"color": means.algorithm.map(palette(means.algorithm))},
    ]
    for column, look in zip(columns, looks):
        bars = ax.barh(labels, means[column], left=left, **look)
        left += means[column].to_numpy()
    ax.bar_label(bars, [f"{total:,.0f}" if total >= 100 else f"{total:.3g}" for total in left], padding=3)
    ax.set(xlabel="mean offline error", xlim=(0, 1.15 * left.max() or 1), ylim=(len(means) - 0.4, -0.6))
    ax.grid(axis="y", visible=False)
    own = tuple(Patch(color=colour) for colour in palette(means.algorithm).values())
    handles = [Patch(color=".15"), Patch(color=".8"), own]
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 0.98), "ncols": 3, "frameon": False}
    ax.legend(handles, ["uncertainty", "loose bound", "tracking"], handler_map={tuple: HandlerTuple(None, 0)}, **place)


def agreement(cells: pd.DataFrame, ax: Any) -> None:
    """Our `mean` against the `published` one, for each cell of the paper's tables."""
    ends = np.array([0.8 * cells.published.min(), 1.25 * cells.published.max()])
    ax.fill_between(ends, 0.9 * ends, 1.1 * ends, color=".85", label="within 10%")
    sns.scatterplot(cells, x="published", y="mean", hue="algorithm", style="algorithm", palette=COLOURS, s=22, ax=ax)
    ax.set(xscale="log", yscale="log", xlabel="published mean offline error", ylabel="our mean offline error")
    number_log_axis(ax.xaxis)
    number_log_axis(ax.yaxis)
    ax.legend(frameon=False)
