"""The replay of a log by `repack`."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..common import values
from ..weighed.plans import Plan
from .look import SMALL_TEXT, Size, fitted, legend_look, plain, subplots

BLUE, RED = "#0072B2", "#D55E00"


def replay(plan: Plan, *, size: Size | None = None) -> Figure:
    """Each period's load against its capacity, with the overflows; and below them the reserve.

    Parameters
    ----------
    plan : Plan
        From `repack`.
    size : (float, float), optional
        The width and height, in inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import plots
    >>> plan = dcckp.repack(dcckp.Knapsack([6, 5], None, 35, weighings=[[30, 20]] * 40))
    >>> [ax.get_ylabel() for ax in plots.replay(plan).axes]
    ['weight', 'reserve']
    """
    if not isinstance(plan, Plan):
        raise values.refuse("plan", plan, "what dcckp.repack returns")
    table = plan.table.reset_index(drop=True)
    figure, _ = subplots(2, 1, size, usual=(8, 4.4), sharex=True, height_ratios=[5, 2])
    loads, reserves = figure.axes
    is_gap = np.isinf(table.weight)
    loads.plot(table.weight.mask(is_gap), color=BLUE, lw=0.8, label="load")
    loads.plot(table.capacity, color="black", lw=1, drawstyle="steps-mid", label="capacity")
    for marked, marker, name in [
        (table.weight[table.overflow & ~is_gap], "o", "overflows"),
        (table.capacity[is_gap], "x", "gaps"),
    ]:
        if len(marked):
            loads.plot(marked, marker, color=RED, ms=4, label=f"{name}: {len(marked):,}")
    loads.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 0.98), **legend_look(figure))
    loads.set(ylabel="weight")

    reserves.plot(table.reserve, color=BLUE)
    reserves.axhspan(0, 1, color=".5", alpha=0.2, lw=0)
    reserves.annotate(
        " nothing is packed", (0, 0.04), xycoords="axes fraction", fontsize=SMALL_TEXT
    )
    reserves.set(ylabel="reserve", ylim=(0, 1.08 * plan.reserve))
    reserves.set(xlabel=plain(plan.table.index.name or "row"))
    labels: dict[float, object] = dict(enumerate(plan.table.index))
    reserves.xaxis.set_major_locator(MaxNLocator(round(figure.get_figwidth() / 1.7), integer=True))
    reserves.xaxis.set_major_formatter(lambda period, _: plain(str(labels.get(period, ""))[:19]))
    return fitted(figure)
