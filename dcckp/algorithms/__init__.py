"""The compiled algorithms, a file for each. `catalogue.py` lists them.

The paper has `ea`, `posdc` and `nsga2`. The other two, `nsga2_fair` and `tracker`, are ours.
"""

from .catalogue import ALGORITHMS, variant

__all__ = ["ALGORITHMS", "variant"]
