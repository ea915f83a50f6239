import dataclasses

import pytest

import dcckp
from dcckp.algorithms import ALGORITHMS, variant
from dcckp.algorithms.tracker import Options
from dcckp.problem.formulas import BOUNDS

ONE_RUN = {"runs": 1, "iterations": 200, "warmup": 100}


@pytest.mark.parametrize("idea", Options._fields[:5])
def test_each_switch_of_the_tracker_does_something(idea):
    runs = dcckp.experiment(
        algorithm=["tracker", variant("tracker", "off", **{idea: False})],
        r=2000,
        runs=1,
        iterations=5000,
    )
    assert runs.offline_error.nunique() == 2


def test_a_variant_shows_its_changes_and_its_budget():
    variants = [variant("nsga2", population="50"), variant("nsga2-fair", population=50), "nsga2"]
    runs = dcckp.experiment(algorithm=[*variants, variant("nsga2", population=20)], **ONE_RUN)
    assert runs.algorithm.tolist() == ["nsga2(population=50)", "nsga2-fair(population=50)", "nsga2"]
    assert runs.evaluations.tolist() == [50, 1, 20]


def test_a_store_tells_variants_apart_whatever_they_are_called(tmp_path):
    def mine(problem, rng):
        problem.report(problem.evaluate([]))

    lookalikes = [
        variant("ea", "mine"),
        variant("posdc", "mine"),
        variant("posdc", "mine", skip_zero=True),
        dcckp.Algorithm(mine, version=1),
        variant("ea", "posdc"),
        variant("posdc", "posdc", skip_zero=True),
        "posdc",
    ]
    for reused in (0, 1):
        for algorithm in lookalikes:
            runs = dcckp.experiment(algorithm=algorithm, store=tmp_path, **ONE_RUN)
            assert runs.attrs["reused"] == reused


def test_a_later_built_in_name_is_still_free_for_a_user(tmp_path, monkeypatch):
    def later(problem, rng):
        problem.report(problem.evaluate([]))

    chernoff = BOUNDS["chernoff"]
    monkeypatch.setitem(ALGORITHMS, "later", dataclasses.replace(ALGORITHMS["ea"], kind="later"))
    monkeypatch.setitem(BOUNDS, "later", dataclasses.replace(BOUNDS["hoeffding"], name="later"))
    for algorithm in (dcckp.Algorithm(later, "later", version=1), "later"):
        for bound in (dcckp.Bound(chernoff.margin, chernoff.tail, "later", version=1), "later"):
            runs = dcckp.experiment(algorithm=algorithm, bound=bound, store=tmp_path, **ONE_RUN)
            assert runs.attrs["reused"] == 0


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("nsga", {}, "one of ea, posdc"),
        ("posdc", {"population": 5}, "an option of posdc must be one of skip_zero"),
        ("nsga2", {"population": 2}, "from 3 to 5,000"),
        ("tracker", {"borrow": "perhaps"}, "true or false"),
    ],
)
def test_bad_variants(name, options, message):
    with pytest.raises(ValueError, match=message):
        variant(name, **options)
