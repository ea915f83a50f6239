"""What runs a `@compiled` function. It is imported only when there is one.

Each thing that a plain function is handed has a compiled *twin*, which behaves the same:

    twin_sets.py       the frozenset of a packing's items, or of flips
    twin_problem.py    `Problem` and `Packing`
    twin_random.py     `Random`
    twin_builtins.py   `sorted`, `max` and the like, where numba's own differ from Python's
    twin_lists.py      the methods of a list that numba does unsafely
    twin_numbers.py    arithmetic and `math`, where numba's would wrap around or give NaN

`shared_state.py` is the memory that they share with Python, and `host.py` makes the run.
`translation.py` gathers the user's functions, `corrections.py` and `guards.py` compile them, and
`diagnosis.py` explains a failure. Only those two and `bindings.py` use numba's low-level parts.
"""
