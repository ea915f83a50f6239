"""Packing from a log of past weighings, with no model of the weights.

One packing for good, if the future is like the past:

    holdout.py      the test, and why it keeps its confidence
    proposals.py    the packings that it is tried on
    drift.py        what a log is worth if its rows are not independent, and whether it rises
    by_test.py      `solve` and `assess` from those three, and their `tested_answers.py`

A new packing in each period, whatever the future is like:

    repacking.py    the reserve of overflows, and the replay of a log
    forecasts.py    what the next weights will be, and by how much that may be missed
    next_packing.py the best packing at a given risk
    plans.py        what `repack` returns
"""
