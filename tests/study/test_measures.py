"""Measures, stretches and curves, against a run that is read iteration by iteration."""

import shutil

import numpy as np
import pandas as pd
import pytest

import dcckp

from ..support import ROOT, SHORT

BUILT_IN = ["infeasible_share", "error_before_change", "final_profit"]
SETTINGS = [
    {"algorithm": "ea", "r": 2000, "tau": 70, "iterations": 2000, "warmup": 900},
    {"instance": {"kind": "uncorrelated", "cv": 0.3}, "tau": 1, "iterations": 333, "warmup": 0},
    {"algorithm": "nsga2", "tau": 5000, "iterations": 150, "warmup": 3},
]


def mean_slack(stretches):
    return np.average(stretches.capacity - stretches.c_star, weights=stretches.duration)


@pytest.mark.lowest
@pytest.mark.parametrize("setting", SETTINGS)
def test_measures_are_what_they_say(setting):
    row = dcckp.experiment(runs=2, measures=[*BUILT_IN, mean_slack], **setting).iloc[1]
    history = dcckp.history(run=1, measures=BUILT_IN, **setting)
    path = history.at(range(setting["iterations"]))
    ends = path.groupby(path.iteration // setting["tau"]).last()
    assert row.infeasible_share == history.infeasible_share == (~path.feasible).mean()
    assert row.error_before_change == pytest.approx(ends.error.mean())
    assert row.final_profit == path.profit.iloc[-1]
    assert row.mean_slack == pytest.approx((path.capacity - path.c_star).mean())

    stretches = history.stretches
    unrolled = stretches.loc[stretches.index.repeat(stretches.duration)].reset_index(drop=True)
    assert unrolled[path.columns[1:]].equals(path[path.columns[1:]])
    assert unrolled.period.tolist() == (path.iteration // setting["tau"]).tolist()


def test_stored_runs_are_made_again_only_for_what_they_lack(tmp_path):
    def reused(measures):
        runs = dcckp.experiment(store=tmp_path, measures=measures, **SHORT)
        assert runs.equals(dcckp.experiment(measures=measures, **SHORT))
        return runs.attrs["reused"]

    asked = [None, "final_profit", "infeasible_share", "[final_profit, infeasible_share]", None]
    assert [reused(measures) for measures in asked] == [0, 0, 0, 3, 3]
    files = sorted(tmp_path.iterdir())
    assert [reused(mean_slack), reused(mean_slack)] == [0, 0]
    assert sorted(tmp_path.iterdir()) == files
    stored = dcckp.read_store(tmp_path)
    assert len(stored) == 3 and {"final_profit", "infeasible_share"} <= set(stored)


def test_the_first_releases_store_gains_a_measure(tmp_path):
    store = shutil.copytree(ROOT / "tests" / "fixtures" / "store-v1", tmp_path / "store")
    before = dcckp.read_store(store)
    row = before.query("instance == 'uncorrelated' and capacities == 'walk' and run == 0").iloc[0]
    setting = row[["n", "algorithm", "bound", "r", "tau", "delta", "alpha", "iterations", "warmup"]]
    dcckp.experiment(**setting, seed=row.seed, runs=1, measures="final_profit", store=store)
    after = dcckp.read_store(store)
    assert after[before.columns].equals(before) and after.final_profit.notna().sum() == 1


def test_a_users_measure_of_our_name_is_not_ours(tmp_path):
    def final_profit(stretches):
        return -1

    runs = dcckp.experiment(measures=["final_profit", final_profit], store=tmp_path, **SHORT)
    assert (runs["final_profit (Python)"] == -1).all()
    assert (dcckp.read_store(tmp_path).final_profit > 0).all()


def alpha(stretches):
    return 0


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ("final_proft", "infeasible_share, error_before_change, final_profit"),
        (alpha, "name is taken"),
        ([lambda s: 1, lambda s: 2], "two measures"),
        (lambda stretches: stretches.profit, "one number, got a Series"),
        ({"mine": mean_slack}, "or a function of the stretches"),
    ],
)
def test_bad_measures(measures, message):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(measures=measures, **SHORT)


@pytest.mark.lowest
@pytest.mark.parametrize("points", [1, 7, 5000])
@pytest.mark.parametrize(("over", "moment"), [("time", "iteration"), ("change", "since_change")])
@pytest.mark.parametrize("setting", SETTINGS)
def test_a_curve_has_the_mean_error_of_each_window(setting, over, moment, points):
    curve = dcckp.curves(over=over, points=points, runs=2, **setting).query("run == 1")
    path = dcckp.history(run=1, **setting).at(range(setting["iterations"]))
    moments = path.iteration % setting["tau"] if over == "change" else path.iteration
    windows = path.error.groupby(
        pd.cut(moments, [*curve[moment], np.inf], right=False, labels=False)
    )
    assert len(curve) == min(points, moments.nunique())
    assert curve.duration.tolist() == windows.size().tolist()
    assert curve.error.tolist() == pytest.approx(windows.mean().tolist(), abs=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"over": "tau"}, "time, change"),
        ({"points": 0}, "points"),
        ({"store": "s"}, "a setting of curves"),
        ({"points": 10**6}, "lower points"),
    ],
)
def test_bad_curves(given, message):
    with pytest.raises(ValueError, match=message):
        dcckp.curves(**given)
