"""Runs that may not be what was meant are pointed out; ours raise no alarm."""

import warnings
from functools import partial

import pytest

import dcckp
from dcckp import course

from ..support import NOTEBOOKS, SHORT

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "nsga2", "eta": 900}, "eta is ignored"),
        (
            {"instance": dcckp.benchmark(shift=100), "n": [100, 500], "delta": 25},
            r"n=\[100, 500\] is ignored",
        ),
        ({"instance": dcckp.benchmark(shift=100), "n": 50, "delta": 25}, "n=50 is ignored"),
    ],
)
def test_warnings(settings, message):
    with pytest.warns(UserWarning, match=message):
        dcckp.experiment(**settings, **SHORT)


def test_a_warm_up_that_ends_too_soon_is_pointed_out_also_from_the_store(tmp_path):
    study = {"algorithm": "tracker", "n": 4000, "runs": 2, "iterations": 50_000}
    for reused in (0, 2):
        with pytest.warns(UserWarning, match="warmup=10000 ends before tracker is first feasible"):
            hasty = dcckp.experiment(store=tmp_path, warmup=10_000, **study)
        assert hasty.attrs["reused"] == reused
    assert dcckp.experiment(**study).offline_error.mean() < hasty.offline_error.mean() / 2


@pytest.mark.slow
@pytest.mark.parametrize("name", [path.stem for path in sorted(NOTEBOOKS.glob("studies/*.yaml"))])
def test_no_warning_on_the_shipped_studies(name):
    """The warnings depend on the settings and the warm-up alone, so the rest can be short."""
    short = {"runs": 1, "iterations": 2000, "decompose": False, "measures": None}
    with warnings.catch_warnings(record=True, action="always") as said:
        dcckp.experiment(**course.study(name) | short)
    assert [one for one in said if one.category is not ResourceWarning] == []


def test_no_warning_where_nothing_is_lost():
    dcckp.experiment(algorithm=["ea", "tracker"], r=0, **SHORT)
    dcckp.experiment(algorithm="posdc", r=0, eta=500, **SHORT)
    dcckp.experiment(instance=dcckp.benchmark(n=30, shift=100), delta=25, **SHORT)
    dcckp.experiment(
        instance=["uncorrelated", dcckp.benchmark(shift=100)], n=[20, 30], delta=25, **SHORT
    )


def test_a_warning_points_at_the_users_line():
    with pytest.warns(UserWarning, match="is ignored") as said:
        dcckp.history(algorithm="ea", eta=5, iterations=100)
    assert said.pop(UserWarning).filename == __file__


def leaves(problem, rng, after):
    problem.report(problem.evaluate([0]))
    for t, _ in enumerate(problem):
        if t == after:
            break


@pytest.mark.parametrize("function", [leaves, dcckp.compiled(leaves)], ids=["plain", "compiled"])
def test_leaving_the_loop_early_is_pointed_out_also_from_the_store(function, tmp_path):
    def study(after):
        mine = dcckp.Algorithm(partial(function, after=after), version=1)
        return dcckp.experiment(algorithm=mine, store=tmp_path, workers=1, **SHORT)

    whole = study(after=2199)  # the last pass
    for reused in (0, 3):
        with pytest.warns(UserWarning, match=r"returned before the run was over in 3 run"):
            early = study(after=2198)
        assert early.attrs["reused"] == reused and early.offline_error.equals(whole.offline_error)
