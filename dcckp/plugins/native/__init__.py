"""What runs a `@compiled` function. It is imported only when there is one.

Each thing that a plain function is handed has a compiled *twin*, which behaves the same:

    twin_sets.py       the frozenset of a packing's items, or of flips
    twin_problem.py    `Problem` and `Packing`
    twin_random.py     `Random`
    twin_builtins.py   `sorted`, `min` and `max`, where numba's own differ from Python's

`shared_state.py` is the memory that they share with Python, `translation.py` compiles the user's
function, `diagnosis.py` explains why it could not, and `host.py` makes the run. What is low-level
in numba is in `bindings.py`.
"""
