import pytest

import dcckp

from .samples import ITEMS


@pytest.fixture(scope="module")
def log(read):
    def log(content, items=ITEMS):
        return read(content, reader=lambda path: dcckp.read_knapsack(items, 55, weighings=path))

    return log
