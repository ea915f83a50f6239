"""The figures that several notebooks share: of a table of runs, and of single runs."""

from .look import COLOURS, number_log_axis, palette, plain, style
from .many_runs import agreement, curves, errors, parts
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
