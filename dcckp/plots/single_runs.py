"""Figures of runs in full, as `history` gives them."""

import math
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..study.one_run import History
from . import look
from .look import Size, fitted, is_small, legend_look, palette, plain, subplots

MAX_POINTS = 4000  # longer series are thinned to about this many


def _colour(history: History) -> str:
    name = history.setting.algorithm.name
    return palette([name])[name]


def follow(
    history: History, start: int = 0, stop: int | None = None, *, size: Size | None = None
) -> Figure:
    """A stretch of one run: its profit against the optimum, and its C* against the capacity.

    Parameters
    ----------
    history : History
    start : int
        The first iteration.
    stop : int, optional
        The iteration before which to end. By default it is 40 changes later.
    size : (float, float), optional
        The width and height, in inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import plots
    >>> figure = plots.follow(dcckp.history(iterations=4000))
    >>> [ax.get_ylabel() for ax in figure.axes]
    ['profit P', 'safe capacity C*']
    """
    setting = history.setting
    if stop is None:
        stop = start + 40 * setting.tau
    stop = min(stop, setting.iterations)
    path = history.at(np.arange(start, stop, max(1, (stop - start) // MAX_POINTS)))
    name = plain(look.in_print(setting.algorithm.name))
    figure, _ = subplots(2, 1, size, usual=(8, 4.8), sharex=True)
    axes = figure.axes
    panels = [
        (path.optimum, "P*" if is_small(figure) else "deterministic optimum P*", path.profit),
        (path.capacity, "capacity C", path.c_star),
    ]
    for ax, (target, label, reached) in zip(axes, panels):
        ax.step(
            path.iteration, target, where="post", color="black", lw=1, ls=(0, (3, 1)), label=label
        )
        ax.step(path.iteration, reached, where="post", color=_colour(history), label=name)
        ax.fill_between(
            path.iteration,
            y1=0,
            y2=1,
            where=~path.feasible,
            step="post",
            transform=ax.get_xaxis_transform(),
            color=".5",
            alpha=0.2,
            linewidth=0,
            label=None if path.feasible.all() else "infeasible",
        )
        ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 0.98), **legend_look(figure))
    axes[0].set(ylabel="profit P")
    axes[1].set(xlabel="iteration", ylabel="safe capacity C*")
    return fitted(figure)


def labels_of(histories: list[History]) -> list[str]:
    """Each run's algorithm. If one comes twice, the settings in which the runs differ as well."""
    settings = pd.DataFrame([history.setting.columns for history in histories])
    settings["algorithm"] = settings.algorithm.map(look.names_in_print(settings.algorithm))
    if settings.algorithm.is_unique:
        return settings.algorithm.tolist()
    others = settings.columns.drop("algorithm")
    differing = [name for name in others if settings[name].nunique() > 1]
    labels = []
    for setting in settings.to_dict("records"):
        details = [look.equation(name, setting[name]) for name in differing]
        is_shared = details and settings.algorithm.nunique() == 1
        labels.append(", ".join(details if is_shared else [setting["algorithm"], *details]))
    return labels


def recovery(histories: Iterable[History], *, size: Size | None = None) -> Figure:
    """The mean error at each iteration after a change, for rises and falls of the capacity apart.

    Parameters
    ----------
    histories : iterable of History
        Each gets a line.
    size : (float, float), optional
        The width and height, in inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import plots
    >>> runs = [dcckp.history(algorithm=name, iterations=4000) for name in ["ea", "posdc"]]
    >>> len(plots.recovery(runs).axes[0].lines)
    2
    """
    histories = list(histories)
    figure, [[rises, falls]] = subplots(1, 2, size, usual=(8, 3.6), sharey=True)
    colours = palette(history.setting.algorithm.name for history in histories)
    legend = {}
    for history, label, style in zip(histories, labels_of(histories), look.line_styles()):
        tau = history.setting.tau
        name = history.setting.algorithm.name
        changes = history.setting.iterations // tau
        starts = tau * np.arange(1, changes, 1 + changes // MAX_POINTS)
        ages = np.arange(0, tau, math.ceil(tau / 200))
        path = history.at((starts[:, None] + ages).ravel())
        errors = path.error.to_numpy().reshape(-1, len(ages))  # a row for each change
        steps = (history.at(starts).capacity - history.at(starts - 1).capacity).to_numpy()
        for ax, chosen in [(rises, steps > 0), (falls, steps < 0)]:
            if chosen.any():
                means = errors[chosen].mean(axis=0)
                [line] = ax.plot(ages, means, color=colours[name], label=plain(label), **style)
                legend[history] = line
    of_what, since = ("", "since") if is_small(figure) else (" of the capacity", "since the change")
    rises.set(title=f"after a rise{of_what}", ylabel="mean error")
    falls.set(title=f"after a fall{of_what}")
    for ax in (rises, falls):
        ax.set(xlabel=f"iterations {since}", ylim=(0, None))
    place: Any = "outside lower center" if is_small(figure) else "outside right upper"
    figure.legend(
        handles=list(legend.values()), loc=place, ncols=1 + is_small(figure), **legend_look(figure)
    )
    return fitted(figure)


def population(history: History, iteration: int, front: np.ndarray, ax: Axes | None = None) -> None:
    """A snapshot in the plane of C* and P, with the window and the true front.

    Parameters
    ----------
    history : History
    iteration : int
        One of its snapshots.
    front : numpy.ndarray
        From `true_optimum`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import dcckp
    >>> from dcckp import plots
    >>> run = dcckp.history(n=20, iterations=1000, snapshots=[999])
    >>> front = dcckp.true_optimum(run.setting.knapsack, alpha=0.01, delta=25, bound="chernoff")
    >>> plots.population(run, 999, front)
    >>> plt.gca().get_title()
    'iteration 999'
    """
    if ax is None:
        _, [[ax]] = subplots(1, 1, None, usual=plt.rcParams["figure.figsize"])
    members = history.populations[iteration]
    now = history.at(iteration).iloc[0]
    half = history.setting.half_width
    all_members = pd.concat(history.populations.values())  # so that snapshots share their axes
    low = max(0, all_members.c_star.min() - half / 2 - 100)
    high = all_members.c_star.max() + half / 2 + 100

    capacities = np.linspace(low, high, 400).astype(int)
    optima = front.take(capacities, mode="clip")
    ax.plot(capacities, optima, color=".35", linewidth=0.8, label="true front", zorder=3)
    left, right = now.capacity - half, now.capacity + half
    ax.axvspan(left, right, color="#F0E442", alpha=0.25, linewidth=0, label="window")
    ax.axvline(now.capacity, color="black", linestyle="--", linewidth=1, label="capacity C")

    safe = members[members.c_star <= now.capacity]
    unsafe = members[members.c_star > now.capacity]
    size = 4 if len(members) < 100 else 1.5
    colour = _colour(history)
    ax.plot(safe.c_star, safe.profit, "o", color=colour, markersize=size, label="feasible")
    [hollow] = ax.plot(unsafe.c_star, unsafe.profit, "o", color=colour, label="infeasible")
    hollow.set(markersize=size, markerfacecolor="white", markeredgewidth=size / 4)
    ax.plot(now.c_star, now.profit, "*", color="black", markersize=9, label="best", zorder=4)
    ax.set(title=f"iteration {iteration:,}", xlabel="safe capacity C*", ylabel="profit P")
    ax.set_xlim(low, high)
    ax.set_ylim(bottom=0.9 * all_members.profit.min())


def populations(
    history: History, iterations: list[int], front: np.ndarray, *, size: Size | None = None
) -> Figure:
    """Several snapshots side by side, each as `population` draws it.

    Parameters
    ----------
    history : History
    iterations : list of int
        Some of its snapshots.
    front : numpy.ndarray
        From `true_optimum`.
    size : (float, float), optional
        The width and height, in inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import plots
    >>> run = dcckp.history(n=20, iterations=1000, snapshots=[0, 999])
    >>> front = dcckp.true_optimum(run.setting.knapsack, alpha=0.01, delta=25, bound="chernoff")
    >>> len(plots.populations(run, [0, 999], front).axes)
    2
    """
    figure, axes = subplots(1, len(iterations), size, usual=(9.5, 3.6), sharey=True)
    for ax, iteration in zip(axes.flat, iterations):
        population(history, iteration, front, ax)
        ax.label_outer()
    handles, labels = ax.get_legend_handles_labels()
    legend = figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=3 if is_small(figure) else 6,
        **legend_look(figure),
    )
    for line in legend.get_lines():  # a large population has tiny dots
        line.set_markersize(max(4, line.get_markersize()))
    return fitted(figure)
