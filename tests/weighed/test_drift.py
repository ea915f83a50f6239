"""`solve` and `assess` check that the rows can pass for independent draws."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import beta, binom

import dcckp
from dcckp import course
from dcckp.weighed import drift

from .. import drifting
from ..support import FAULTS, strict

pytestmark = strict


def one_item(weights, capacity=2):
    return dcckp.Knapsack([1], None, capacity, weighings=np.reshape(weights, (-1, 1)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fewest_refused", "most_refused"),
    [
        ("independent, 400", 0, 2),
        ("AR 0.8, 1,500", 0, 2),
        ("AR 0.95, 400", 30, 40),
        ("AR 0.95, 3,000", 0, 3),
        ("rising by 6%, 200", 38, 40),
        ("heavy weekends, 364", 0, 2),
    ],
)
def test_few_answers_are_unsafe(name, fewest_refused, most_refused):
    refused, _, unsafe = np.sum([drifting.outcome(name, seed) for seed in range(40)], axis=0)
    assert fewest_refused <= refused <= most_refused and unsafe <= binom.isf(0.01, 40, 0.05)


@pytest.mark.parametrize("rows", [31, 61, 365, 2000])
@pytest.mark.parametrize("levels", [2, 10**6])
def test_independent_totals_are_left_alone(rows, levels):
    logs = np.random.default_rng(rows).integers(0, levels, (300, rows)).astype(float)
    assert np.mean([drift.span(totals) > 1 or drift.rises(totals) for totals in logs]) <= 0.02


@pytest.mark.lowest
@pytest.mark.parametrize("times", [3, 10])
def test_rows_that_repeat_count_once(times):
    weights = np.random.default_rng(0).random(4000).repeat(times)
    judged = dcckp.assess(one_item(weights, 0.97), [0], alpha=0.05)
    assert judged.span == pytest.approx(times, rel=0.15)
    failed, held = np.array([judged.overflows, len(weights) - judged.overflows]) / judged.span
    assert judged.overflow_probability == pytest.approx(beta.ppf(0.95, failed + 1, held))
    said = " ".join(str(judged).split())
    assert "about 95% confidence" in said and "confidence is approximate" in said


def test_the_packing_is_checked_as_well_as_all_items():
    rng = np.random.default_rng(0)
    table = np.column_stack([rng.normal(1000, 100, 300), np.linspace(1, 2, 300)])
    knapsack = dcckp.Knapsack([1, 1], None, 5, weighings=table)
    with pytest.raises(ValueError, match="the best packing is rising"):
        dcckp.solve(knapsack, alpha=0.05)
    assert dcckp.assess(knapsack, [0], alpha=0.05, capacity=2000).safe
    assert dcckp.solve(knapsack, alpha=0.05, capacity=2000, exclude=1).items == [0]


@pytest.mark.parametrize("name", ["drifting_log.csv", "newest_first.csv"])
def test_a_rising_log_is_refused_whichever_end_is_first(name):
    knapsack = dcckp.read_knapsack(FAULTS / "items.csv", 2600, weighings=FAULTS / name)
    for ask in (dcckp.solve, lambda *given, **asked: dcckp.assess(*given, ["lathe"], **asked)):
        with pytest.raises(ValueError, match="is rising: its mean is .*repack") as refusal:
            ask(knapsack, alpha=0.1)
        assert "shuffle" not in str(refusal.value)


@pytest.mark.parametrize(("step", "cause"), [(1, "is rising"), (-1, "come in runs.* worth about")])
def test_rows_without_dates_may_have_been_sorted(step, cause):
    weights = np.random.default_rng(0).random(200)
    with pytest.raises(ValueError, match=f"{cause}.*repack.*shuffle.*ONLY if they have no order"):
        dcckp.solve(one_item(np.sort(weights)[::step]), alpha=0.05)
    assert dcckp.solve(one_item(weights), alpha=0.05).span == 1


def test_gaps_neither_hide_a_rise_nor_make_one():
    rng = np.random.default_rng(0)
    table = rng.normal(10, 0.5, (300, 3)) * [1, 1, 0] + [0, 0, 0.1]
    table[:150, 1:] = np.nan  # two items begin late
    assert (
        dcckp.assess(dcckp.Knapsack([1] * 3, None, 30, weighings=table), [0, 1], alpha=0.1).span
        == 1
    )
    assert (
        dcckp.assess(dcckp.Knapsack([1] * 3, None, 30, weighings=table), [2], alpha=0.1).span == 1
    )
    with pytest.raises(ValueError, match="is rising"):
        dcckp.assess(one_item(np.where(rng.random(99) < 0.3, np.nan, range(99))), [0], alpha=0.5)


def test_included_items_are_never_dropped():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": rng.random(3000), "b": 100 * rng.random(100).repeat(30)})
    knapsack = dcckp.Knapsack([1, 1], None, 0.965, table, weighings=table)
    assert dcckp.solve(knapsack, alpha=0.05, include="a", exclude="b").names == ["a"]
    with pytest.raises(ValueError, match="included items alone are not shown to be safe"):
        dcckp.solve(knapsack, alpha=0.05, include="a")


def test_the_flights_pass_for_independent():
    routes = dcckp.read_knapsack(
        course.DATA / "routes.csv", 10_000, weighings=course.DATA / "flights.csv"
    )
    assert dcckp.solve(routes, alpha=0.05).span == 1
