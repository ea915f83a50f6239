"""What `capacities=` takes."""

import random
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest

import dcckp
from dcckp import stats
from dcckp.problem.dynamics import RULES

from ..support import SHORT

ONE = {"iterations": 2000, "warmup": 200}
TABLE = np.random.default_rng(0).integers(5000, 9000, (25, 3))


def met(history):
    return history.at(range(0, 2000, 100)).capacity.tolist()


def noisy(rng, changes, first, ceiling, reach=900):
    return first + rng.integers(-reach, reach, changes)


@pytest.mark.lowest
def test_names_and_functions_make_a_grid_with_readable_labels():
    def cycle(rng, changes, first, ceiling):
        return [ceiling] * changes

    given = [*RULES, noisy, partial(noisy, reach=5), cycle, "walk"]
    runs = dcckp.experiment(capacities=given, **SHORT)
    labels = [*RULES, "noisy", "noisy(reach=5)", "cycle (Python)"]
    assert runs.capacities.tolist() == np.repeat(labels, 3).tolist()
    assert runs[:3].equals(dcckp.experiment(**SHORT))
    as_text = dcckp.experiment(capacities="[walk, normal-walk]", **SHORT)
    assert as_text.equals(runs[:6])
    assert (
        met(dcckp.history(capacities=cycle, **ONE))
        == [dcckp.benchmark(shift=100).weights.sum()] * 20
    )


@pytest.mark.parametrize("given", [*RULES, noisy, TABLE], ids=[*RULES, "function", "table"])
def test_contenders_are_paired(given):
    one = dcckp.history(capacities=given, run=1, **ONE)
    other = dcckp.history(capacities=given, run=1, algorithm="ea", alpha=0.1, delta=3, **ONE)
    assert met(one) == met(other)
    is_fixed = len(set(met(one))) == 1
    assert (met(one) == met(dcckp.history(capacities=given, run=2, **ONE))) == is_fixed


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, np.ndarray.tolist, lambda t: t * 1.0])
def test_a_table_has_a_column_for_each_run(form):
    runs = dcckp.experiment(capacities=form(TABLE), eta=900, **SHORT)
    for run in range(3):
        series = dcckp.history(capacities=TABLE[:, run], eta=900, run=run, **ONE)
        assert series.offline_error == runs.offline_error[run]


def test_a_file_beats_a_name_and_a_study_file_can_name_a_function(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cycle").write_text("7000\n" * 20)
    (tmp_path / "mine.py").write_text("low = lambda rng, m, first, top: [9] * m\nrows = [[8]] * 20")
    (tmp_path / "fixed").mkdir()
    for given, capacity in [
        ("cycle", 7000),
        ("fixed", 7715),
        ("mine.py:low", 9),
        ("mine.py:rows", 8),
    ]:
        assert set(met(dcckp.history(capacities=given, **ONE))) == {capacity}


def test_an_edited_function_is_never_served_the_old_runs(tmp_path):
    def made(rare):
        def mine(rng, changes, first, ceiling):
            return noisy(rng, changes, first, ceiling) + rare * (rng.random() < 0.5)

        return dcckp.experiment(capacities=mine, store=tmp_path, **SHORT | {"runs": 8})

    before, again, edited = made(0), made(0), made(1)
    unchanged = (before.offline_error == edited.offline_error).sum()
    assert again.attrs["reused"] == 8 and 0 < edited.attrs["reused"] == unchanged < 8
    assert len(dcckp.read_store(tmp_path)) == 16 - unchanged


def test_runs_of_two_functions_of_one_name_are_not_paired(tmp_path):
    for algorithm, shift in [("ea", 0), ("posdc", 1000)]:

        def mine(rng, changes, first, ceiling, shift=shift):
            return [first + shift] * changes

        dcckp.experiment(algorithm=algorithm, capacities=mine, store=tmp_path, **SHORT)
    with pytest.raises(ValueError, match="two functions of one name"):
        stats.paired(dcckp.read_store(tmp_path))


def test_a_function_that_seeds_a_shared_generator_is_safe_on_threads():
    def shared(rng, changes, first, ceiling):
        random.seed(int(rng.integers(2**32)))
        time.sleep(0.01)
        return [random.randrange(first) for _ in range(changes)]

    alone, together = (dcckp.experiment(capacities=shared, workers=w, **SHORT) for w in (1, 3))
    assert alone.equals(together)


def test_names_and_tables_are_stored_apart(tmp_path):
    for given in ["walk", "cycle", TABLE, TABLE + 1, TABLE[:, 0]]:
        runs = [dcckp.experiment(capacities=given, store=tmp_path, **SHORT) for _ in range(2)]
        assert [one.attrs["reused"] for one in runs] == [0, 3]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("cylce", "walk, normal-walk, cycle"),
        (["walk", 5000], r"capacities\[0\]"),
        (5000, "a list of whole numbers"),
        (TABLE[:, :2], "2 column.*set runs=2"),
        (TABLE[:5], "5 rows.*need 20"),
        (TABLE - 6000, r"capacities\[\d+, \d\]"),
        ([[1, 2, 3], [4]], "equal length"),
        (pd.DataFrame(TABLE).where(TABLE > 5500), "got nan"),
        (pd.DataFrame(TABLE, columns=["day", "capacity", "x"]), r"table\['capacity'\]"),
        (pd.DataFrame(TABLE).reset_index(), "saved index"),
        (lambda rng, changes, first, ceiling: [first], "must return 20 capacities"),
        (lambda rng, changes, first, ceiling: None, "got None"),
        (lambda rng, changes, first, ceiling: rng.normal(first, 9, changes), "round and clip"),
        (lambda _, m, first, __: np.random.default_rng().integers(first, size=m), "paired"),
        ([lambda *_: 0, lambda *_: 1], "two functions"),
    ],
)
def test_what_is_refused_is_refused_before_any_run(given, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(capacities=given, store=tmp_path / "store", **SHORT)
    assert not (tmp_path / "store").exists()
