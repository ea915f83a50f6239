import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest, norm, rankdata, ttest_rel, wilcoxon
from statsmodels.stats.multitest import multipletests

from dcckp import plots, stats, tables

from .cases import table
from .support import FAULTS, strict, subsets

pytestmark = pytest.mark.lowest


def test_a_worked_case():
    """Ranks 1–5, 6–10, 11–15: H = 12.5, and two mean ranks differ with variance 20 · 2/5 = 8."""
    samples = np.arange(15.0).reshape(3, 5)
    overall, pairs = stats.dunn(samples)
    assert overall == pytest.approx(np.exp(-12.5 / 2))
    assert pairs[0, 1:] == pytest.approx([3 * 2 * norm.sf(gap / 8**0.5) for gap in (5, 10)])
    assert stats.marks(samples, [1, 2, 3]) == ["2* 3+", "1* 3*", "1- 2*"]


def test_marks_follow_the_order_of_appearance_not_of_the_alphabet():
    names = "zyxwvutsrqpo"
    cells = stats.summary(
        table(**{name: 100 * i + np.arange(30.0) for i, name in enumerate(names)}), first=3
    )
    assert "".join(cells.algorithm) == names and cells.number.tolist() == list(range(3, 15))
    assert (
        cells.stat.iloc[0].startswith("4* ")
        and cells.stat.iloc[0].endswith("14+")
        and cells.stat.iloc[-1].startswith("3-")
    )
    assert (cells["mean"][1], cells["std"][1]) == pytest.approx((114.5, (30 * 31 / 12) ** 0.5))


@strict
def test_equal_values_single_runs_and_a_lone_contender():
    for runs in (table(a=[1.0] * 5, b=[1.0] * 5), table(a=[1.0], b=[2.0])):
        assert stats.summary(runs).stat.tolist() == ["2*", "1*"]
        with pytest.warns(UserWarning, match="too few"):
            assert stats.paired(runs)[["p", "verdict"]].values.tolist() == [[1, "undecided"]]
    assert (
        stats.summary(table(a=[1.0, 2.0])).stat.tolist() == [""]
        and stats.paired(table(a=[1.0, 2.0])).empty
    )


def test_pairing_sees_what_dunn_cannot():
    base = 100.0 * np.arange(12)
    runs = (
        table(a=base, b=base + 1 + np.arange(12) / 10)
        .sample(frac=1, random_state=1)
        .sort_values("algorithm")
    )
    assert stats.summary(runs).stat.tolist() == ["2*", "1*"]
    row = stats.paired(runs).iloc[0]
    assert (row.verdict, row.wins, row.p) == ("a lower", 12, pytest.approx(2 / 2**12))
    assert (row.low, row.high) == pytest.approx(
        tuple(ttest_rel(base, base + 1 + np.arange(12) / 10).confidence_interval())
    )


def test_paired_by_a_setting_keeps_the_others_apart():
    cells = itertools.product([500, 2000], [100, 1000], range(8))
    runs = pd.DataFrame(cells, columns=["r", "tau", "run"]).assign(
        instance="x", algorithm="a", bound="b"
    )
    runs = runs.assign(eta=runs.r, offline_error=runs.r * runs.tau * (1 + runs.run / 7))
    tests = stats.paired(runs, "r", [(2000, 500)])
    assert tests[["tau", "difference", "verdict"]].values.tolist() == [
        [100, 225_000, "b lower"],
        [1000, 2_250_000, "b lower"],
    ]
    assert tests.p.tolist() == pytest.approx([2 * 2 / 2**8] * 2)


def test_holm():
    assert stats.holm(np.array([0.04, 0.01, 0.03, 0.9])) == pytest.approx([0.09, 0.04, 0.09, 0.9])
    p = np.random.default_rng(0).random(50).round(2) ** 3  # with ties
    assert stats.holm(p).tolist() == multipletests(p, method="holm")[1].tolist()
    assert stats.holm([]).tolist() == []


@pytest.mark.parametrize("use", [stats.summary, stats.paired, plots.errors])
def test_tables_that_would_mislead_are_refused(use):
    runs = table(a=[1.0, 2.0], b=[3.0, 4.0])
    for bad, message in [
        (pd.concat([runs, runs]), "twice"),
        (runs.assign(algorithm_version=["1", "2", "1", "1"]), "algorithm_version"),
        (runs.assign(offline_error=[1, np.nan, 3, 4]), "missing values"),
        (runs[:0], "empty"),
        (runs.drop(columns="bound"), "'bound'"),
    ]:
        with pytest.raises(ValueError, match=message):
            use(bad)


def test_unknown_pairs_and_small_errors():
    runs = table(a=[1.2, 1.3], b=[1.4, 1.5])
    with pytest.raises(ValueError, match="a exact"):
        stats.paired(runs, pairs=[("a", "b")])
    assert tables.wide(stats.summary(runs)).iloc[0, 1] == "1.25 ± 0.07 (2*)"


def test_the_verdict_is_the_tests_and_not_the_means():
    a, b = 100.0 + np.arange(30), 101 + 1.01 * np.arange(30)
    a[0] = 10**6
    assert wilcoxon(a, b, alternative="less").pvalue < 1e-4
    tests = stats.paired(table(a=a, b=b), "algorithm", [("a", "b"), ("b", "a")])
    assert tests.verdict.tolist() == ["a lower", "b lower"] and tests.difference[0] > 0


@pytest.mark.parametrize("categorical", [[], ["algorithm", "bound"], ["instance", "r", "run"]])
@pytest.mark.parametrize("rs", [(500, np.nan), (np.nan, 500, 2000), (500, 2000)])
def test_no_setting_is_dropped(rs, categorical):
    parts = [
        table(a=i + np.arange(8.0), b=i + 1.5 * np.arange(1, 9)).assign(r=r)
        for i, r in enumerate(rs)
    ]
    runs = (
        pd.concat(parts)
        .assign(eta=lambda runs: runs.r)
        .astype(dict.fromkeys(categorical, "category"))
    )
    cells = stats.summary(runs)
    assert cells["mean"].tolist() == [mean + i for i in range(len(rs)) for mean in (3.5, 6.75)]
    assert tables.wide(cells).r.tolist() == pytest.approx(rs, nan_ok=True)
    assert stats.paired(runs).difference.tolist() == [-3.25] * len(rs)
    assert stats.paired(runs, "r", [rs[:2]]).difference.tolist() == [-1, -1]


def test_a_setting_that_one_contender_lacks_does_not_part_it_from_the_others():
    runs = pd.concat([table(a=[1.0, 2.0]).assign(eta=500), table(b=[2.0, 4.0]).assign(bound=None)])
    assert stats.summary(runs).stat.tolist() == ["2*", "1*"] and stats.paired(
        runs
    ).difference.tolist() == [-1.5]


def test_a_summary_of_another_measure_knows_which_way_is_better():
    runs = table(a=[1.0, 2, 3, 4, 5], b=[6.0, 7, 8, 9, 10])
    runs = runs.assign(final_profit=10 * runs.offline_error, mine=runs.offline_error)
    profits = stats.summary(runs, value="final_profit")
    assert profits["mean"].tolist() == [30, 80] and profits.stat.tolist() == ["2-", "1+"]
    assert stats.summary(runs, value="mine").stat.tolist() == ["2+", "1-"]
    assert stats.summary(runs, value="mine", best="highest").stat.tolist() == ["2-", "1+"]
    with pytest.raises(ValueError, match="does not hold numbers"):
        stats.summary(runs, value="algorithm")


def test_a_summary_by_a_setting_holds_the_contenders_apart():
    slow = table(a=[1.0, 2, 3, 4, 5], b=[6.0, 7, 8, 9, 10]).assign(tau=1000)
    runs = pd.concat([slow, slow.assign(tau=100, offline_error=slow.offline_error + 20)])
    cells = stats.summary(runs, by="tau")
    assert cells[["algorithm", "tau", "mean", "stat"]].values.tolist() == [
        ["a", 1000, 3, "2+"],
        ["a", 100, 23, "1-"],
        ["b", 1000, 8, "2+"],
        ["b", 100, 28, "1-"],
    ]
    assert list(tables.wide(cells))[-2:] == ["(1) 1000", "(2) 100"]


@pytest.mark.lowest
@pytest.mark.parametrize(
    ("name", "p"), [("wilcoxon_rounded_ties", 0.0547), ("wilcoxon_many_ties", 0.0574)]
)
def test_ties_leave_these_pairs_undecided(name, p):
    [test] = stats.paired(pd.read_csv(FAULTS / f"{name}.csv")).itertuples()
    assert (round(test.p, 4), test.verdict) == (p, "undecided")


@pytest.mark.filterwarnings("ignore:.*too few")
@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(0, 9999), st.integers(-4, 4)), min_size=1, max_size=11))
def test_p_is_the_share_of_all_patterns_of_signs(hundredths):
    b, differences = np.transpose(hundredths)
    untied = differences[differences != 0]
    ranks = rankdata(abs(untied))
    sums = (2 * subsets(len(untied)) - 1) @ ranks
    expected = (abs(sums) >= abs(np.sign(untied) @ ranks)).mean()
    [test] = stats.paired(table(a=(b + differences) / 100, b=b / 100)).itertuples()
    assert test.p == pytest.approx(expected) and test.wins == (differences < 0).sum()


def test_p_for_many_runs():
    rng = np.random.default_rng(0)
    signs = rng.choice([-1.0, 1.0], 3000, p=[0.48, 0.52])
    expected = binomtest(int((signs > 0).sum()), 3000).pvalue
    assert stats.paired(table(a=signs, b=0 * signs)).p[0] == pytest.approx(expected)
    for runs, method in [(200, "exact"), (20_000, "approx")]:
        a = rng.normal(0.01, 1, runs)
        expected = wilcoxon(a, method=method).pvalue
        assert stats.paired(table(a=a, b=0 * a)).p[0] == pytest.approx(expected)


@strict
def test_too_few_runs_for_any_verdict_are_said():
    def verdicts(runs):
        one = table(a=np.arange(runs), b=2 * np.arange(runs) + 1)
        return set(stats.paired(pd.concat([one.assign(r=r) for r in range(40)])).verdict)

    with pytest.warns(UserWarning, match="10 run.* too few .* 40 paired .* at least 11"):
        assert verdicts(10) == {"undecided"}
    assert verdicts(11) == {"a lower"}
