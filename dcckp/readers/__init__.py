"""Other people's files, recognised by their content. `files.py` is the way in."""

from .files import read_capacities, read_knapsack

__all__ = ["read_capacities", "read_knapsack"]
