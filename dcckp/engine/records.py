"""Arrays whose entries have named fields, read as `members[i].profit` in kernels and in Python.

An entry is a view, not a copy: to assign to its field is to change the array.
"""

import numpy as np


def record(**fields: type | tuple[type, tuple[int, ...]]) -> np.dtype:
    """The type of an entry, from that of each field: a number's, or a number's and a shape.

    A field must not share a name with NumPy's own, such as `size`.
    """
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def new_record(kind: np.dtype) -> np.record:
    """One entry of zeros: the home of the single numbers that a kernel changes."""
    return np.zeros(1, kind)[0]


def lengthened(array: np.ndarray, length: int) -> np.ndarray:
    """A copy, with zeros added up to this length."""
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
