"""What runs a `@compiled` function. It is imported only when there is one.

Each thing that a plain function is handed has a compiled *twin*, which behaves the same:

    twin_sets.py       the frozenset of a packing's items, or of flips
    twin_problem.py    `Problem` and `Packing`, around the rules in `referee.py`
    twin_random.py     `Random`
    twin_builtins.py   `sorted`, `max` and a list's methods, where numba's differ or are unsafe
    twin_numbers.py    arithmetic and `math`, where numba's would wrap around or give NaN

`shared_state.py` is the memory that they share with Python. `host.py` gathers the user's functions
and makes the run, `passes.py` compiles them, and `diagnosis.py` explains a failure. Only
`passes.py` and `bindings.py` use numba's low-level parts.
"""
