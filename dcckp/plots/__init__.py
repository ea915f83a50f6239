"""The figures that several notebooks share: of a table of runs, of single runs, and that move."""

from .look import COLOURS, number_log_axis, palette, plain, style
from .many_runs import agreement, curves, errors, parts
from .motion import moving
from .player import play
from .replays import replay
from .single_runs import follow, population, populations, recovery

__all__ = [
    "COLOURS",
    "agreement",
    "curves",
    "errors",
    "follow",
    "moving",
    "number_log_axis",
    "palette",
    "parts",
    "plain",
    "play",
    "population",
    "populations",
    "recovery",
    "replay",
    "style",
]
