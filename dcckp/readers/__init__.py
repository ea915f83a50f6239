"""Other people's files, recognised by their content. `files.py` is the way in.

A text, a workbook or a DataFrame becomes sheets of rows (`sheets`, `workbooks`). The rows under a
sheet's header become one frame of cells (`table`), whatever their origin. The rules for a table
of `items` or a `series` of capacities then read that frame. So do the `layouts` of benchmarks.
"""

from .files import read_capacities, read_knapsack

__all__ = ["read_capacities", "read_knapsack"]
