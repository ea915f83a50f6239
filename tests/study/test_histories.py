"""Replaying a row, and seeing a packing."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS

from ..support import SHORT, plain


def test_every_row_can_be_replayed_also_from_a_csv_or_a_store(tmp_path):
    runs = dcckp.experiment(
        instance=["uncorrelated", {"kind": "uncorrelated", "cv": 0.3}],
        algorithm=["ea", dcckp.variant("nsga2-fair", population=8, window=900, mutation=1.5)],
        capacities=["cycle", "jumps"],
        store=tmp_path,
        **SHORT | {"runs": 2, "seed": 5},
    )
    for table in (runs, pd.read_csv(io.StringIO(runs.to_csv())), dcckp.read_store(tmp_path)):
        for row in [*table.itertuples(), table.iloc[3], table.iloc[[3]].squeeze().to_dict()]:
            expected = row["offline_error"] if isinstance(row, dict) else row.offline_error
            with warnings.catch_warnings():
                warnings.filterwarnings("error", "this is not|eta is ignored")
                assert dcckp.history(row).offline_error == pytest.approx(expected, rel=1e-12)


def test_a_replay_that_is_another_run_says_so():
    row = dcckp.experiment(**SHORT).iloc[1]
    with pytest.warns(UserWarning, match="not the row's run"):
        dcckp.history(row, algorithm="ea")
    with pytest.raises(ValueError, match="one row"):
        dcckp.history(dcckp.experiment(**SHORT))


def calls(problem, rng):
    while True:
        problem([rng.random() < 0.1 for _ in range(problem.n)])


@pytest.mark.parametrize("name", [*ALGORITHMS, "plain", "calls"])
def test_items_are_those_of_the_logged_packing(name):
    algorithm = {"plain": plain("04_posdc")["posdc"], "calls": calls}.get(name, name)
    history = dcckp.history(algorithm=algorithm, n=70, r=2000, iterations=900, warmup=100)
    knapsack = history.setting.knapsack
    for t in [899, -100, 0, 99, 100, 100, 450, 7]:
        items, state = history.items(t), history.at(t).iloc[0]
        sums = knapsack.profits[items].sum(), knapsack.weights[items].sum(), len(set(items))
        assert sums == (state.profit, state.weight, state.k) and items == sorted(items)
    with pytest.raises(ValueError, match="from -100 to 899"):
        history.items(900)


def test_items_change_where_their_sums_do_not():
    def swaps(problem, rng):
        for t, _ in enumerate(problem):
            if t:
                problem.report(problem.evaluate([t % 2]))

    twins = dcckp.Knapsack([1, 1], [30, 30], 90)
    history = dcckp.history(instance=twins, algorithm=swaps, delta=25, iterations=4, warmup=0)
    assert [history.items(t) for t in np.arange(4)] == [[], [1], [0], [1]]
    assert len(history.log) == 2
