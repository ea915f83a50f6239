"""Tables for people: in a notebook, as CSV and as LaTeX. A user's text stays text in all three."""

from .export import latex, tabular, write
from .on_screen import Shown, wide

__all__ = ["Shown", "latex", "tabular", "wide", "write"]
