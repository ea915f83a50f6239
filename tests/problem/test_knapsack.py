import numpy as np
import pandas as pd
import pytest

import dcckp

from ..support import instance_file

KINDS = {
    "uncorr": "uncorrelated",
    "bounded-strongly-corr": "bounded-strongly-correlated",
    "uncorr-similar-weights": "uncorrelated-similar-weights",
}


def test_generator_gives_all_120_checksums():
    rows = pd.read_csv(instance_file("ttp_checksums.csv"))
    assert len(rows) == 120
    for row in rows.itertuples():
        k, index = dcckp.benchmark(KINDS[row.kind], row.n, row.category), np.arange(1, row.n + 1)
        sums = k.capacity, k.profits.sum(), k.weights.sum(), index @ k.profits, index @ k.weights
        assert sums == row[-5:], row.file


@pytest.mark.parametrize("kind", KINDS)
def test_generator_gives_the_real_files(kind):
    assert dcckp.read_knapsack(instance_file(f"eil101_n100_{kind}_01.ttp")) == dcckp.benchmark(
        KINDS[kind]
    )


@pytest.mark.parametrize(
    ("kind", "capacity", "optimum"),
    [("uncorrelated", 7715, 17499), ("bounded-strongly-correlated", 11775, 16047)],
)
def test_the_papers_first_capacities(kind, capacity, optimum):
    knapsack = dcckp.benchmark(kind, shift=100)
    assert knapsack.capacity == capacity
    assert dcckp.true_optimum(knapsack, alpha=0.1, delta=0)[capacity] == optimum


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1], 3), "2 profits but 1 weights"),
        (([1], [-1], 3), r"weights\[0\].*-1"),
        (([np.nan], [1], 3), "nan"),
        (([1], [1], -3), "capacity.*-3"),
        (([], [], 3), "at least one"),
        (([1], [2**53 + 1], 3), "1e\\+15"),
        (([1], ["0.12345678901234567890"], 3), "15 significant"),
        (([1], [1], 3, ["a", "b"]), "2 names"),
    ],
)
def test_bad_knapsacks(arguments, message):
    with pytest.raises(ValueError, match=message):
        dcckp.Knapsack(*arguments)


def test_a_knapsack_is_not_changed_through_its_inputs():
    weights = np.array([1, 2])
    knapsack = dcckp.Knapsack([1, 2], weights, 2)
    weights[0] = 9
    assert knapsack.weights[0] == 1 and not knapsack.weights.flags.writeable
