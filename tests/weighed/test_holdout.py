"""`solve` and `assess` on weighings: the guarantee, the test's arithmetic, and the refusals."""

import dataclasses
import pickle
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom, binomtest

import dcckp
from dcckp.weighed import by_test
from dcckp.weighed.holdout import Holdout, Standard

from ..benchmark.from_weighings import baseline
from ..populations import answer, flights, opposed, rainy, shocks, skewed, steady, trial, uneven
from ..support import strict, subsets

pytestmark = strict
NAMES = ["tent", "stove", "rope"]
TABLE = np.random.default_rng(0).integers(1, 30, (100, 3))
SMALL = dcckp.Knapsack([5, 4, 3], None, 55, NAMES, weighings=TABLE)


def passes(totals, capacity, alpha, confidence=0.95):
    return binom.cdf((totals > capacity).sum(), len(totals), alpha) <= 1 - confidence


@pytest.mark.slow
@pytest.mark.parametrize("kind", [flights, skewed, rainy, opposed])
def test_the_risk_exceeds_alpha_no_more_often_than_the_confidence_allows(kind):
    """At a low confidence, so that a fault shows within few trials, and in both directions."""
    trials = [trial(kind, seed, rows=120, n=15) for seed in range(150)]
    found = [answer(one.knapsack, alpha=0.1, confidence=0.7) for one in trials]
    unsafe = sum(one.risk(its.items) > 0.1 for one, its in zip(trials, found) if its)
    assert 5 <= unsafe <= binom.isf(0.001, 150, 0.3)


@pytest.mark.slow
def test_the_default_confidence_holds_where_many_packings_are_barely_unsafe():
    """Each item overflows alone, with a chance of 5.5%. Of 30, one would nearly always pass."""
    rng, unsafe = np.random.default_rng(0), 0
    for _ in range(400):
        table = np.where(rng.random((130, 30)) < 0.055, 20, 6)
        knapsack = dcckp.Knapsack(np.arange(100, 130), None, 10, weighings=table)
        found = answer(knapsack, alpha=0.05)
        unsafe += bool(found and found.items)
    assert 1 <= unsafe <= binom.isf(0.001, 400, 0.05)


@pytest.mark.parametrize(("alpha", "fewest"), [(0.05, 61), (0.01, 301)])
def test_a_log_that_is_sorted_by_weight_keeps_the_confidence(alpha, fewest):
    """If j rows overflow, those are the j heaviest. So the chance of passing is a binomial sum."""
    for count in range(fewest, fewest + 350):
        for ranks in (np.arange(count), np.arange(count)[::-1]):
            test = Holdout(ranks[:, None], Standard(alpha, 0.95), to_choose=True)
            most_that_pass = count - 1 - test.c_star(test.rows[:, 0])
            assert binom.cdf(most_that_pass, count, alpha) <= 0.05


def test_an_item_that_barely_fails_leaves_room_for_others():
    for seed in range(10):
        table = np.random.default_rng(seed).normal([92, 30, 30, 30], [5, 1, 1, 1], (200, 4))
        knapsack = dcckp.Knapsack([200, 30, 30, 30], None, 100, weighings=table)
        assert dcckp.solve(knapsack, alpha=0.05).profit >= 90


def test_proposals_know_nothing_of_the_rows_that_test_them(monkeypatch):
    seen = []

    def note(test, proposals, *_):
        seen.append(np.array(list(proposals)))
        return np.array([], int)

    monkeypatch.setattr(Holdout, "last_to_pass", note)
    knapsack = trial(rainy, 0).knapsack
    table = knapsack.weighings + np.random.default_rng(0).random((365, 40)) / 100  # all differ now
    for factor in (1, 1000):
        is_tested = np.isin(
            table[:, 0], Holdout(table, Standard(0.05, 0.95), to_choose=True).rows[:, 0]
        )
        scaled = table * np.where(is_tested[:, None], factor ** np.linspace(0, 1, 40), 1)
        dcckp.solve(dataclasses.replace(knapsack, weights=None, weighings=scaled), alpha=0.05)
    assert is_tested.sum() == 286 and len(seen[0]) > 40 and np.array_equal(*seen)


def test_nothing_after_the_first_failure_counts(monkeypatch):
    knapsack = dcckp.Knapsack([1, 2, 3], None, 10, weighings=[[5, 11, 5]] * 70)
    monkeypatch.setattr(by_test, "proposals", lambda *_: iter(np.eye(3, dtype=bool)))
    assert dcckp.solve(knapsack, alpha=0.05).items == [0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [flights, shocks, opposed, uneven])
def test_the_profit_is_at_least_the_baselines(kind, monkeypatch):
    monkeypatch.setattr(by_test.ByTest, "_allow_for_time", lambda *_: False)  # nor does it check
    knapsacks = [trial(kind, seed).knapsack for seed in range(60)]
    ours = sum(dcckp.solve(knapsack, alpha=0.01).profit for knapsack in knapsacks)
    assert ours >= sum(baseline(knapsack, 0.01) for knapsack in knapsacks)


@pytest.mark.parametrize("seed", range(10))
def test_weights_that_never_vary_give_the_plain_optimum(seed):
    rng = np.random.default_rng(seed)
    profits, weights = rng.integers(1, 100, (2, 12))
    capacity = weights.sum() // 3
    best = (subsets(12) @ profits)[subsets(12) @ weights <= capacity].max()
    knapsack = dcckp.Knapsack(profits, None, capacity / 10, weighings=[weights / 10] * 61)
    found = dcckp.solve(knapsack, alpha=0.05)
    assert (found.profit, found.deterministic_profit, found.safety_cost) == (best, best, 0)


def test_a_giant_does_not_keep_small_items_out():
    table = np.column_stack(
        [np.full(70, 10**6), np.full(70, 60), steady(np.random.default_rng(0), 70, 50) / 50]
    )
    knapsack = dcckp.Knapsack([10**9, 10**6, *[1] * 50], None, 200, weighings=table)
    assert dcckp.solve(knapsack, alpha=0.05).items == list(range(1, 52))


@pytest.mark.lowest
@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(1, 7),
    rows=st.integers(31, 200),
    alpha=st.sampled_from([0.1, 0.3, 0.9]),
    share=st.sampled_from([0, 0.2, 0.5, 1, 3]),
)
def test_every_field_against_a_plain_count(seed, n, rows, alpha, share):
    rng = np.random.default_rng(seed)
    tenths = rng.integers(0, 4, (rows, n)) * rng.integers(0, 9, n)
    profits, room = rng.integers(0, 5, n), round(share * tenths.sum() / rows)
    knapsack = dcckp.Knapsack(profits, None, room / 10, weighings=tenths / 10)
    found = dcckp.solve(knapsack, alpha=alpha)
    test = Holdout(knapsack.weighings, Standard(alpha, 0.95), to_choose=True)
    assert sorted(map(tuple, [*test.rows, *test.spare])) == sorted(map(tuple, tenths / 10))
    assert found == dcckp.solve(pickle.loads(pickle.dumps(knapsack)), alpha=alpha)
    assert found.profit == profits[found.items].sum() == profits.sum() - found.gap
    assert found.optimal == (found.gap == 0) and found.overflow_probability == alpha
    assert found.weight == pytest.approx(tenths[:, found.items].sum() / rows / 10)

    given_items = np.flatnonzero(rng.random(n) < 0.6).tolist()
    judged = dcckp.assess(knapsack, given_items, alpha=alpha)
    for one, table in [(found, np.rint(10 * test.rows)), (judged, tenths)]:
        totals = table[:, one.items].sum(axis=1)
        assert (one.tested_rows, one.overflows) == (len(table), (totals > room).sum())
        assert one.c_star == min(c for c in totals if passes(totals, c, alpha)) / 10
    assert found.c_star <= found.capacity
    interval = binomtest(judged.overflows, rows, alternative="less").proportion_ci(0.95)
    assert judged.overflow_probability == pytest.approx(interval.high)
    assert judged.safe == (interval.high <= alpha) == (judged.c_star <= judged.capacity)


def test_the_deterministic_optimum_is_that_of_the_means():
    knapsack = trial(skewed, 0, n=12).knapsack
    fits = subsets(12) @ knapsack.weighings.mean(axis=0) <= knapsack.capacity
    found = dcckp.solve(knapsack, alpha=0.05)
    assert found.deterministic_profit == (subsets(12) @ knapsack.profits)[fits].max()
    assert found.safety_cost == found.deterministic_profit - found.profit > 0


@pytest.mark.parametrize("kind", [float, np.float32, str])
def test_decimals_add_up_exactly(kind):
    table = np.array([[0.1, 0.2]] * 61).astype(kind)
    found = dcckp.solve(dcckp.Knapsack([0.1, 0.2], None, 0.3, weighings=table), alpha=0.05)
    assert (found.items, found.c_star, found.optimal) == ([0, 1], 0.3, True)
    assert Fraction(str(found.profit)) == Fraction(3, 10) and found.safety_cost == 0


def test_include_and_exclude():
    knapsack = trial(rainy, 1).knapsack
    usual = dcckp.solve(knapsack, alpha=0.05)
    left_out = sorted({*range(40)} - {*usual.items})
    found = dcckp.solve(knapsack, alpha=0.05, include=left_out[:3], exclude=usual.items[:3])
    assert {*left_out[:3]} < {*found.items} and not {*usual.items[:3]} & {*found.items}
    assert found.c_star <= knapsack.capacity and found.profit > 0.85 * usual.profit
    with pytest.raises(ValueError, match="not shown to be safe by the 286 rows.*need a capacity"):
        dcckp.solve(knapsack, alpha=0.05, include=range(30))


def test_when_time_runs_out_the_packing_is_still_tested():
    knapsack = trial(rainy, 0, n=200).knapsack
    with pytest.warns(UserWarning, match="time ran out"):
        found = dcckp.solve(knapsack, alpha=0.05, time_limit=0)
    assert 0 < found.profit < dcckp.solve(knapsack, alpha=0.05).profit and not found.optimal


@pytest.mark.lowest
@pytest.mark.parametrize(
    ("alpha", "confidence", "needed"), [(0.05, 0.95, 59), (0.01, 0.95, 299), (0.1, 0.99, 44)]
)
def test_too_few_rows(alpha, confidence, needed):
    def ask(question, rows, alpha):
        knapsack = dcckp.Knapsack([1], None, 1, weighings=np.ones((rows, 1)))
        return question(knapsack, alpha=alpha, confidence=confidence)

    def assess(knapsack, **asked):
        return dcckp.assess(knapsack, [0], **asked)

    for question, fewest in [(assess, needed), (dcckp.solve, needed + 2)]:
        assert ask(question, fewest, alpha).tested_rows == needed
        with pytest.raises(ValueError, match=f"needs at least {fewest} rows") as refusal:
            ask(question, fewest - 1, alpha)
        lowest = float(re.search(r"an alpha of (\S+) or more", str(refusal.value))[1])
        assert ask(question, fewest - 1, lowest).profit == 1
        with pytest.raises(ValueError, match="needs at least"):
            ask(question, fewest - 1, 0.99 * lowest)
    for rows, tiny in [(1, alpha), (2, alpha), (9, 1e-300)]:
        with pytest.raises(ValueError, match="needs at least"):
            ask(dcckp.solve, rows, tiny)


def test_what_the_answers_say():
    found, judged = dcckp.solve(SMALL, alpha=0.1), dcckp.assess(SMALL, NAMES, alpha=0.1)
    promise = "This packing is too heavy on at most 1 occasion in 10, with 95% confidence, if the"
    assert " ".join(str(found).split()).startswith(promise) and "safe capacity" not in str(found)
    assert "at most 3 occasions in 10," in str(dcckp.assess(SMALL, [0], alpha=0.3))
    assert "at most 12 occasions in 100," in str(dcckp.solve(SMALL, alpha=0.12))
    assert f"overflowed on {found.overflows} of {found.tested_rows} rows" in str(found)
    assert "proven optimal" not in str(found) and "the future is like" in found.model
    assert "NOT shown to be safe" in str(judged)
    assert "not chosen on these rows" in " ".join(str(judged).split())
    assert f"overflowed on {(TABLE.sum(axis=1) > 55).sum()} of 100 rows" in str(judged)


@pytest.mark.parametrize(
    ("options", "bound"),
    [({"sigmas": [1]}, "exact"), ({"sigmas": [1]}, "chebyshev"), ({"deltas": [1]}, None)],
)
def test_an_answer_from_a_model_warns_of_correlation_first(options, bound):
    model = dcckp.solve(dcckp.Knapsack([1], [5], 99, **options), alpha=0.1, bound=bound).model
    assert re.search(r"\. If they are correlated.*weighings", model) and "chebyshev" not in model


@pytest.mark.parametrize(
    "ask",
    [
        lambda: dcckp.solve(SMALL, alpha=0.1, delta=0),
        lambda: dcckp.solve(SMALL, alpha=0.1, bound="chebyshev"),
        lambda: dcckp.assess(SMALL, [0], alpha=0.1, delta=1),
        lambda: dcckp.front(SMALL, alpha=0.1, delta=1),
        lambda: dcckp.true_optimum(SMALL, alpha=0.1, delta=1),
        lambda: dcckp.experiment(SMALL, delta=1),
        lambda: dcckp.history(instance=SMALL),
        lambda: dcckp.curves(instance=SMALL),
    ],
)
def test_what_needs_a_model_is_refused(ask):
    with pytest.raises(ValueError, match="needs a model of the weights.*Ask solve or assess"):
        ask()


def test_a_bad_or_idle_confidence_is_refused():
    with pytest.raises(ValueError, match="confidence must be a number between 0 and 1"):
        dcckp.solve(SMALL, alpha=0.1, confidence=95)
    with pytest.raises(ValueError, match="confidence is for items with weighings"):
        dcckp.solve(dcckp.Knapsack([1], [1], 1), alpha=0.1, delta=0, confidence=0.9)


def test_a_frames_columns_are_matched_by_name():
    frame = (
        pd.DataFrame(TABLE, columns=NAMES)
        .iloc[:, ::-1]
        .assign(date=pd.date_range("2025", periods=100))
    )
    assert dcckp.Knapsack([5, 4, 3], None, 55, NAMES, weighings=frame) == SMALL
    assert dataclasses.replace(SMALL, capacity=55) == SMALL
    assert dataclasses.replace(SMALL, weighings=TABLE[::-1]) != SMALL
    assert not SMALL.weighings.flags.writeable and TABLE.flags.writeable


FRAME = pd.DataFrame(TABLE, columns=NAMES)


@pytest.mark.lowest
@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"weighings": FRAME.drop(columns="rope")}, "no weighings, first 'rope': add those"),
        ({"weighings": FRAME.rename(columns={"rope": "ropes"})}, "the log has 'ropes'"),
        ({"weighings": FRAME.melt()}, "no row has the names"),
        ({"weighings": [[1, 2, 3], [1, 2]]}, "an array of equal rows"),
        ({"weighings": -FRAME}, "row 2: the weight in 'tent' .* is negative"),
        ({"weighings": FRAME * 1e15}, "is above 1e15"),
        ({"weighings": TABLE * [1, np.nan, 1]}, "'stove' are nothing but gaps"),
        ({"weighings": FRAME * np.nan}, "nothing but gaps|no rows"),
        ({"weighings": -TABLE}, r"weighings\[0\]\[0\] must be a number from 0"),
        ({"weighings": TABLE * np.inf}, "must be a number from 0"),
        ({"weighings": FRAME.assign(rope="heavy")}, "the weight in 'rope' 'heavy' is not a number"),
        ({"weighings": TABLE.T}, r"shape of the weighings must be \(occasions, 3\).*\(3, 100\)"),
        ({"weighings": TABLE[:0]}, "shape of the weighings"),
        ({"weighings": "log.csv"}, "read_knapsack reads a file"),
        ({"weighings": FRAME, "names": []}, "matched by name: give names"),
        ({"weighings": FRAME, "names": None}, "matched by name: give names"),
        ({"weighings": FRAME, "names": ["tent", "rope", "rope"]}, "copies need a column"),
        ({"weights": [1, 2, 3]}, "give None for the weights"),
        ({"sigmas": [1, 2, 3]}, "neither deltas nor sigmas"),
    ],
)
def test_bad_weighings(changed, cause):
    usual = {"profits": [5, 4, 3], "weights": None, "capacity": 55, "names": NAMES}
    with pytest.raises(ValueError, match=cause):
        dcckp.Knapsack(**usual | {"weighings": TABLE} | changed)
