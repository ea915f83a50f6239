"""Tables for people: in a notebook, as CSV and as LaTeX. A user's text stays text in all three."""

from .on_screen import Shown, wide
from .tex import latex, tabular
from .writing import write

__all__ = ["Shown", "latex", "tabular", "wide", "write"]
