"""A gap is an overflow of the packings that hold its item, and of no other."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import dcckp
from dcckp import cli

from ..populations import rainy
from ..support import strict

pytestmark = strict


@pytest.mark.lowest
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0.005, 0.03, 0.3]))
def test_against_a_plain_count(seed, share):
    rng = np.random.default_rng(seed)
    table = np.where(rng.random((150, 6)) < share, np.nan, rng.integers(0, 20, (150, 6)))
    table[-1] = 1
    knapsack = dcckp.Knapsack(rng.integers(1, 9, 6), None, 45, weighings=table)
    items = np.flatnonzero(rng.random(6) < 0.5).tolist()
    totals = [sum(row[item] for item in items) for row in table]
    judged = dcckp.assess(knapsack, items, alpha=0.1)
    assert judged.rows_with_gaps == np.isnan(totals).sum()
    assert judged.overflows == sum(not total <= 45 for total in totals)
    assert judged.weight == pytest.approx(np.nanmean(table, axis=0)[items].sum())
    assert (judged.c_star == np.inf) == (binom.cdf(judged.rows_with_gaps, 150, 0.1) > 0.05)
    found = dcckp.solve(knapsack, alpha=0.1)
    assert binom.cdf(found.overflows, found.tested_rows, 0.1) <= 0.05 and found.c_star <= 45


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_an_item_that_is_often_missing_costs_only_its_own_profit(share):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        table, profits = rainy(rng, 300, 12), [1000, *[10] * 11]
        whole = dcckp.solve(
            dcckp.Knapsack(profits, None, 400, weighings=table), alpha=0.05, exclude=0
        )
        table[rng.random(300) < share, 0] = np.nan
        found = dcckp.solve(dcckp.Knapsack(profits, None, 400, weighings=table), alpha=0.05)
        assert 0 not in found.items and found.profit >= whole.profit - 10 > 0


def test_every_kind_of_array_may_have_gaps():
    table = np.array([[1, 2], [7, 3], [5, 4]])
    expected = dcckp.Knapsack([1, 1], None, 9, ["a", "b"], weighings=[[1, 2], [None, 3], [5, 4]])
    frame = pd.DataFrame(table, columns=["a", "b"])
    for given_as in (np.ma.masked_equal(table, 7), frame.astype("Int64").mask(frame == 7)):
        assert dcckp.Knapsack([1, 1], None, 9, expected.names, weighings=given_as) == expected
    assert expected.weights.tolist() == [3, 3]


def test_an_infinite_c_star_in_words_and_in_json(tmp_path, capsys):
    (tmp_path / "items.csv").write_text("name,profit\ntent,5\nrope,1\n")
    (tmp_path / "log.csv").write_text("tent,rope\n" + "1,2\n,2\n" * 30)
    files = [str(tmp_path / "items.csv"), "--weighings", str(tmp_path / "log.csv")]
    command = ["solve", *files, "--alpha=0.1", "--capacity=9"]
    assert cli.main([*command, "--check=tent", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["c_star"] is None
    assert cli.main([*command, "--check=tent"]) == 0
    assert "30 of 60 rows; 30 time(s) for a gap" in capsys.readouterr().out
    assert cli.main([*command, "--include=tent"]) == 1
    assert "they need fewer gaps in the log" in capsys.readouterr().err
