"""The true answers: the best safe packing at one capacity, and the best profit at every one.

`by_bound.py` serves `solve` and `assess`, `optima.py` has `front` and `true_optimum`, and
`answers.py` what they return. A question becomes a `Model` in whole numbers, which goes to one of
three algorithms:

    branch_and_bound.py, highs.py    one capacity
    tabulation.py                    every capacity, where a table by weight fits in memory
    sweep.py, sweep_window.py        every capacity, for any knapsack

The first and the last rest on the upper bounds of `model.py`, and on `toggling.py`.
"""
