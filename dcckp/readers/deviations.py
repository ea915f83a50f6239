"""A column of standard deviations, or of variances.

A δ makes such a column needless. So a fault in it does not stop the reading: it is kept, and
reported by whoever needs the column.
"""

import math
import re

from . import table

_SIGMA = ("sigma", "σ", "sd", "std", "stddev", "stdev", "stddeviation", "standarddeviation")


def kind(heading: str) -> str | None:
    """What a column holds: "sigma", "variance", or None if it is neither."""
    label = re.sub(r"[\s._-]", "", table.label(heading))
    if label in _SIGMA:
        return "sigma"
    return label if label == "variance" else None


def as_sigmas(heading: str, numbers: list[float]) -> list[float]:
    return list(map(math.sqrt, numbers)) if kind(heading) == "variance" else numbers
