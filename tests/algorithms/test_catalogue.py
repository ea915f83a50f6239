import dataclasses

import pytest

import dcckp
from dcckp import variant
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.algorithms.tracker import Options
from dcckp.problem.bounds import BOUNDS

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


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_has_a_mutation_rate(name):
    rates = [name, variant(name, mutation=1.0), variant(name, mutation="2.0")]
    runs = dcckp.experiment(algorithm=rates, runs=1, iterations=2000)
    assert runs.algorithm.tolist() == [name, f"{name}(mutation=2)"]
    assert runs.offline_error.nunique() == 2


def test_the_eas_mutation_rate_is_that_of_its_twin():
    def twin(problem, rng):
        parent = problem.evaluate(rng.coins())
        for _ in problem:
            child = problem.flip(parent, rng.flips(mutation=7.5))
            parent = max(child, parent, key=problem.fitness)
            problem.report(parent)

    ours, theirs = (
        dcckp.history(algorithm=one, iterations=2000, warmup=0)
        for one in (variant("ea", mutation=7.5), twin)
    )
    assert ours.log.equals(theirs.log)


@pytest.mark.parametrize("name", ["nsga2", "nsga2-fair"])
def test_a_window_takes_the_place_of_r(name):
    def log(algorithm):
        return dcckp.history(algorithm=algorithm, r=900, iterations=3000, warmup=2000).log

    assert log(name).equals(log(variant(name, window=900)))
    assert not log(name).equals(log(variant(name, window=5000)))


def test_a_study_file_writes_a_variant_as_a_mapping_or_by_its_label():
    expected = dcckp.experiment(algorithm=variant("nsga2", population=6, skip_zero=True), **ONE_RUN)
    mapping = "[{name: nsga2, population: 6, skip_zero: true}]"
    for written in (mapping, expected.algorithm[0]):
        assert dcckp.experiment(algorithm=written, **ONE_RUN).equals(expected)


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ({"name": "ea", "mutation": 0}, "from 0.001 to 30, got 0"),
        ({"name": "ea", "mutation": 21}, "to 20, the number of items"),
        ({"name": "ea", "window": 5}, "an option of ea must be one of skip_zero, mutation"),
        ({"population": 5}, "a variant with a name"),
        ("nsga2(50)", "an option of nsga2"),
    ],
)
def test_a_bad_variant_is_refused_before_any_run(algorithm, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(algorithm=algorithm, n=20, store=tmp_path / "store")
    assert not (tmp_path / "store").exists()
