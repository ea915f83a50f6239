"""The figures that several notebooks share: of a table of runs, and of single runs."""

from .comparisons import agreement, errors, parts
from .look import COLOURS, number_log_axis, palette, plain, style
from .over_time import curves
from .single_runs import follow, population, populations, recovery

__all__ = [
    "COLOURS",
    "agreement",
    "curves",
    "errors",
    "follow",
    "number_log_axis",
    "palette",
    "parts",
    "plain",
    "population",
    "populations",
    "recovery",
    "style",
]
