"""Many runs, in the order in which `experiments.py` goes through these files:

    settings.py                what a user typed, checked: a `Study`
    lookup.py, capacities.py   its names, files and functions, as objects
    grid.py                    a `Setting` for each combination
    workers.py, one_run.py     where runs are made, and how each is made and measured
    store.py                   finished runs on disk

`decompose.py` splits the error, and `columns.py` reads a table of runs for statistics and figures.
"""
