"""Runs as a figure that moves."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.ticker import EngFormatter

from ..exact.optima import front
from ..study.one_run import History
from .look import palette
from .motion import Moving, moving
from .single_runs import labels_of

MAX_FRAMES = 200
MAX_MEMBERS = 120  # of a population that are drawn
_SHAPES = ["circle", "square", "diamond", "triangle-up", "cross"]
_DASHES = ["solid", "dash", "dot", "dashdot", "longdash"]
_LABEL = {"mode": "markers+text", "textposition": "middle right", "cliponaxis": False}
_LABEL_HEIGHT = 0.11  # as a share of the lower panel
_BRIEFLY = EngFormatter(places=1, sep="")  # 18.4M


def _moments(histories: list[History]) -> np.ndarray:
    """The scored snapshots that all have. Without two, some moments of the first ten periods."""
    shared = set.intersection(*({t for t in run.populations if t >= 0} for run in histories))
    if len(shared) < 2:
        end = min(min(run.setting.iterations, 10 * run.setting.tau) for run in histories)
        shared = set(np.linspace(0, end - 1, 60).astype(int))
    moments = np.array(sorted(shared))
    return moments[np.unique(np.linspace(0, len(moments) - 1, MAX_FRAMES).astype(int))]


def _summed_errors(history: History, moments: np.ndarray) -> np.ndarray:
    stretches = history.stretches
    sums = np.append(0, (stretches.error * stretches.duration).cumsum())
    return np.interp(moments + 1, [*stretches.iteration, history.setting.iterations], sums)


def _fronts(histories: list[History], capacities: np.ndarray) -> list[np.ndarray]:
    """The best safe profits, once for each knapsack and risk."""
    risks = (run.setting.risk for run in histories)
    questions = dict.fromkeys((one.knapsack, one.alpha, one.delta, one.bound) for one in risks)
    return [
        np.asarray(front(knapsack, alpha=alpha, delta=delta, bound=bound).profit(capacities))
        for knapsack, alpha, delta, bound in questions
    ]


def _apart(heights: np.ndarray) -> np.ndarray:
    """Heights from 0 to 1 for labels, in the order of the given ones, but with room for each."""
    gap = min(_LABEL_HEIGHT, 1 / len(heights))
    order = heights.argsort(kind="stable")
    below = gap * (np.arange(len(heights)) + 0.5)  # the room that each needs under it
    lifts = np.maximum.accumulate(heights[order] - below).clip(0, 1 - gap * len(heights))
    return (below + lifts)[order.argsort()]


def play(histories: Iterable[History]) -> Moving:
    """Runs side by side, moment by moment: their packings, and their errors as those add up.

    The frames are the snapshots that all runs have, up to 200. Without any, they are the first ten
    periods, and show only the best packings. A single run is drawn with its window, if it has one.
    Each line of errors ends in its total and, if there are several, its name. Such a race
    opens at its result.

    Parameters
    ----------
    histories : iterable of History
        Of built-in algorithms, or of your own.

    Returns
    -------
    Moving

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import plots
    >>> short = {"n": 20, "iterations": 500, "snapshots": range(0, 500, 10)}
    >>> plots.play(dcckp.history(algorithm=name, **short) for name in ["ea", "posdc"])
    A moving figure: the packings and the summed errors of (1+1)-EA and POSDC, as the capacity moves
    """
    from plotly.graph_objects import Scatter

    histories = list(histories) if isinstance(histories, Iterable) else []
    if not histories or not all(isinstance(run, History) for run in histories):
        raise ValueError("plots.play takes a list of one or more results of dcckp.history")
    moments, labels = _moments(histories), labels_of(histories)
    paths = [run.at(moments) for run in histories]
    errors = np.array([_summed_errors(run, moments) for run in histories])
    top = 1.08 * errors.max() + 1
    is_race = len(histories) > 1
    label_width = np.ptp(moments) * (0.6 if is_race else 0.2) + 1  # enough for a phone
    label_heights = top * np.apply_along_axis(_apart, 0, errors / top)
    colours = palette(run.setting.algorithm.name for run in histories)
    setting = histories[0].setting

    capacities = np.array([path.capacity for path in paths])
    reach = 1.3 * max(run.setting.half_width for run in histories) + 1
    span = np.linspace(max(capacities.min() - reach, 0), capacities.max() + reach, 400)
    fronts = _fronts(histories, span)
    best_profits = np.concatenate([path.profit for path in paths])
    low, high = 0.9 * min(np.min(fronts), best_profits.min()), 1.05 * np.max(fronts) + 1

    def of_capacities(frame: int) -> list[Any]:
        now = np.unique(capacities[:, frame])
        ends = np.tile([low, high, np.nan], len(now))
        dashed = {"color": "black", "dash": "dash", "width": 1}
        traces = [Scatter(x=now.repeat(3), y=ends, name="capacity", line=dashed)]
        if not is_race and setting.has_window:
            corners = now[0] + setting.half_width * np.array([-1, 1, 1, -1])
            yellow = {"fill": "toself", "fillcolor": "rgba(240,228,66,0.25)", "line_width": 0}
            traces.insert(0, Scatter(x=corners, y=[low, low, high, high], name="window", **yellow))
        return traces

    def of_run(place: int, frame: int) -> list[Any]:
        run, best = histories[place], paths[place].iloc[frame]
        members = run.populations.get(moments[frame], run.log.head(0))
        members = members[members.c_star.between(span[0], span[-1])]
        members = members.iloc[:: len(members) // MAX_MEMBERS + 1]
        colour, shape = colours[run.setting.algorithm.name], _SHAPES[place % len(_SHAPES)]
        own = {"name": labels[place], "legendgroup": str(place), "marker_color": colour}
        dots = own | {"mode": "markers", "marker_symbol": shape}
        large = {"marker_size": 13, "marker_line": {"color": "black", "width": 1.5}}
        line = {"line": {"color": colour, "dash": _DASHES[place % len(_DASHES)]}}
        below = own | {"xaxis": "x2", "yaxis": "y2", "showlegend": False}
        total = f" {_BRIEFLY(errors[place, frame])} {labels[place] if is_race else ''}"
        label = below | _LABEL | {"marker_symbol": shape, "text": [total]}
        return [
            Scatter(x=members.c_star, y=members.profit, showlegend=False, marker_size=5, **dots),
            Scatter(x=[best.c_star], y=[best.profit], **dots, **large),
            Scatter(x=moments[: frame + 1], y=errors[place, : frame + 1], **below, **line),
            Scatter(x=[moments[frame]], y=[label_heights[place, frame]], **label),
        ]

    frames = {}
    for frame, t in enumerate(moments):
        caption = f"iteration {t:,}"
        if unsafe := sum(not path.feasible[frame] for path in paths):
            caption += f", {unsafe} unsafe" if is_race else ", infeasible"
        runs = (of_run(place, frame) for place in range(len(histories)))
        frames[caption] = [*of_capacities(frame), *itertools.chain(*runs)]
    grey = {"name": "true front", "line": {"color": "grey", "width": 1}}
    return moving(
        f"the packings and the summed errors of {' and '.join(labels)}, as the capacity moves",
        [Scatter(x=span, y=one, showlegend=not place, **grey) for place, one in enumerate(fronts)],
        frames,
        first=len(frames) - 1 if is_race else 0,
        plays=True,
        x=("safe capacity C*", span[0], span[-1]),
        y=("profit P", low, high),
        x2=("iteration", moments[0], moments[-1] + label_width),
        y2=("summed error", 0, top),
    )
