"""What a study does where nothing is said."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

import dcckp
from dcckp import stats

from ..support import ROOT, SHORT

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SIMILAR = "uncorrelated-similar-weights"
WINDOWED = ["posdc", "nsga2", "nsga2-fair"]


def test_the_warm_up_grows_with_n_and_is_no_setting_of_its_own():
    runs = dcckp.experiment(n=[20, 100, 101, 2000], algorithm="ea", runs=6, iterations=100)
    assert runs.warmup.unique().tolist() == [10**4, 10_100, 200_000]
    assert stats.paired(runs, by="n", pairs=[(20, 2000)]).verdict.tolist() == ["a lower"]
    assert "warmup" in stats.summary(pd.concat([runs, runs.assign(warmup=5)]))


@pytest.mark.slow
def test_the_start_no_longer_matters():
    study = {"n": 2000, "algorithm": "tracker", "r": 2000, "runs": 4}
    usual, long = (dcckp.experiment(warmup=w, **study).offline_error.mean() for w in (None, 10**6))
    assert usual == pytest.approx(long, rel=0.05)


def with_width(name, width):
    if name == "posdc":
        return {"algorithm": name, "eta": width}
    return {"algorithm": dcckp.variant(name, window=width)}


@pytest.mark.parametrize("name", WINDOWED)
@pytest.mark.parametrize(
    ("setting", "width"),
    [
        ({"instance": SIMILAR}, 2 * np.median(dcckp.benchmark(SIMILAR, shift=100).weights)),
        ({"r": 0}, 2 * np.median(dcckp.benchmark(shift=100).weights)),
        ({"capacities": [3000, 9000] * 100}, 4 * 6000),
    ],
)
def test_a_window_that_holds_no_step_widens_and_a_given_one_is_obeyed(name, setting, width):
    study = setting | {"runs": 3, "iterations": 20_000}
    usual = dcckp.experiment(algorithm=name, **study)
    assert set(usual["eta" if name == "posdc" else "window"]) == {width}
    wide, narrow = (dcckp.experiment(**with_width(name, w), **study) for w in (width, usual.r[0]))
    assert usual.offline_error.equals(wide.offline_error)
    assert not usual.offline_error.equals(narrow.offline_error)
    assert name == "nsga2" or usual.offline_error.mean() < narrow.offline_error.mean()


def test_posdc_is_not_crippled_on_similar_weights():
    errors = dcckp.experiment(SIMILAR, eta=[None, 500, 2500], runs=5).groupby("eta").offline_error
    narrow, usual, wide = errors.mean()
    assert usual < 1.1 * wide < narrow / 10


def test_the_papers_windows_stay():
    kinds = ["uncorrelated", "bounded-strongly-correlated"]
    runs = dcckp.experiment(kinds, algorithm=WINDOWED, r=[500, 2000], **SHORT)
    assert runs.eta.equals(runs.r) and "window" not in runs


def test_a_widened_window_depends_on_no_other_run_and_keeps_contenders_together():
    study = SHORT | {"algorithm": ["ea", *WINDOWED], "capacities": ["walk", "jumps"]}
    runs = dcckp.experiment(**study | {"runs": 9})
    assert runs.eta.nunique() == 2 and len(stats.summary(runs).stat[0].split()) == 3
    assert len(stats.paired(runs, by="capacities")) == 4
    alone = dcckp.history(algorithm="nsga2", capacities="jumps", run=8, iterations=2000, warmup=200)
    assert alone.offline_error == runs.query("algorithm == 'nsga2'").offline_error.iloc[-1]


def test_a_row_is_replayed_with_its_own_windows():
    usual = dcckp.experiment(SIMILAR, algorithm=["ea", *WINDOWED], **SHORT | {"runs": 1})
    for _, row in pd.concat(
        [usual, dcckp.read_store(RELEASED).query("bound == 'chernoff'")]
    ).iterrows():
        if row.algorithm != "mine":
            assert dcckp.history(row).offline_error == row.offline_error


def test_own_items_get_no_delta_that_nobody_gave(tmp_path):
    (tmp_path / "full.csv").write_text("profit,weight,sd\n5,100,3\n7,150,4\n")
    (tmp_path / "gap.csv").write_text("profit,weight,sd\n5,100,3\n7,150,\n")
    full, gap = ({"path": tmp_path / name, "capacity": 200} for name in ("full.csv", "gap.csv"))
    for study, cause in [
        ({"instance": dcckp.Knapsack([5, 7], [100, 150], 200)}, "give delta"),
        ({"instance": gap}, "line 3.*give delta"),
        ({"instance": full, "bound": ["exact", "chernoff"]}, "'chernoff' does not apply"),
    ]:
        for function in (dcckp.experiment, dcckp.history, dcckp.curves):
            with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match=cause):
                function(**study)


def packs_everything(problem, rng):
    everything = problem.evaluate(range(problem.n))
    for _ in problem:
        problem.report(everything)


def test_an_unsafe_packing_has_no_final_profit():
    total = dcckp.benchmark().profits.sum()
    for last, profit in [(10**6, total), (9000, 0)]:
        capacities = [10**6] * 19 + [last]
        study = {"capacities": capacities, "measures": "final_profit", "workers": 1}
        assert set(dcckp.experiment(algorithm=packs_everything, **study, **SHORT).final_profit) == {
            profit
        }


# Commit 647aa12 made this store, from the study below. Never remake it.
RELEASED = ROOT / "tests" / "fixtures" / "store-647aa12"


def released_study():
    mine = dcckp.Algorithm(packs_everything, "mine", version=1)
    own = dcckp.Bound(lambda k, d, a: k * d, lambda k, g, d: 0.5, "own", version=1)
    contenders = {"algorithm": ["ea", "posdc", "nsga2", mine], "bound": ["chernoff", own]}
    return contenders | SHORT | {"instance": ["uncorrelated", SIMILAR], "runs": 1, "workers": 1}


@pytest.mark.lowest
def test_the_releases_store_opens_whole_and_serves_only_what_still_holds(tmp_path):
    store = shutil.copytree(RELEASED, tmp_path / "store")
    [path] = store.iterdir()
    lines = pd.read_json(path, lines=True, dtype=False, precise_float=True).drop(columns="crc")
    lines = lines.rename(columns={"final_profit": "final_profit_safe_or_not"})
    opened = dcckp.read_store(store)
    assert len(opened) == len(opened.merge(lines, on=list(lines))) == 16
    assert "final_profit" not in opened

    # The three built-in algorithms with chernoff on one instance, and the EA on the other.
    runs = dcckp.experiment(store=store, **released_study())
    assert runs.attrs["reused"] == 4 and runs.equals(dcckp.experiment(**released_study()))
    for reused in (0, 16):
        runs = dcckp.experiment(store=store, measures="final_profit", **released_study())
        assert runs.attrs["reused"] == reused
        assert not runs.query("algorithm == 'mine'").final_profit.any()
    assert dcckp.read_store(store).final_profit_safe_or_not.count() == 16
