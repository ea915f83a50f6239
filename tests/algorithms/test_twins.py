"""Each kernel against its twin in plain Python, from the chapters."""

import re

import pytest
from hypothesis import given, settings

import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.problem.benchmarks import KINDS

from ..cases import BENCHMARKS, DYNAMICS, OWN, TINY
from ..support import algorithm_cells, plain

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(is ignored|ends before)"
)  # extremes are the point here

TWINS = {
    "ea": "03_ea",
    "posdc": "04_posdc",
    "nsga2": "05_nsga2",
    "nsga2-fair": "05_nsga2",
    "tracker": "08_tracker",
}
# Tiny numbers make ties, duplicates and collapsed fronts common.


def as_in_the_paper(name, problem, **options):
    """The chapter's NSGA-II has the paper's window, however narrow."""
    window = {"window": problem["r"]} if name.startswith("nsga2") else {}
    return dcckp.variant(name, **window, **options)


@pytest.mark.parametrize("name", ALGORITHMS)
@settings(max_examples=40)
@given(BENCHMARKS | TINY | OWN, DYNAMICS)
def test_kernel_makes_the_run_of_the_chapters_plain_python(name, problem, dynamics):
    evaluations = ALGORITHMS[name].evaluations
    twin = dcckp.Algorithm(plain(TWINS[name])[name.replace("-", "_")], evaluations=evaluations)
    setting = dynamics | problem | {"iterations": 2000 // evaluations}
    ours, theirs = (
        dcckp.history(algorithm=a, **setting) for a in (as_in_the_paper(name, problem), twin)
    )
    assert ours.log.equals(theirs.log)
    assert (ours.offline_error, ours.mean_population) == (
        theirs.offline_error,
        theirs.mean_population,
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["posdc", "tracker"])
def test_twins_agree_while_the_archive_grows(name):
    setting = {
        "instance": KINDS[1],
        "bound": "exact",
        "r": 2000,
        "eta": 50_000,
        "iterations": 15_000,
    }
    ours = dcckp.history(algorithm=name, snapshots=[14_999], **setting)
    assert len(ours.populations[14_999]) > 256
    assert ours.log.equals(dcckp.history(algorithm=plain(TWINS[name])[name], **setting).log)


@pytest.mark.parametrize("name", ["nsga2", "nsga2-fair"])
@pytest.mark.parametrize("size", [3, 7, 50])
@settings(max_examples=8)
@given(BENCHMARKS | TINY, DYNAMICS)
def test_nsga2_of_any_size_makes_the_chapters_run(name, size, problem, dynamics):
    source = algorithm_cells("05_nsga2").replace("return children", "return children[:20]")
    numbers = {"20": size, "19": size - 1, "10": (size + 1) // 2}
    twin = {"__name__": __name__}
    exec(re.sub(r"\b(20|19|10)\b", lambda found: str(numbers[found[0]]), source), twin)
    ours = as_in_the_paper(name, problem, population=size)
    theirs = dcckp.Algorithm(twin[name.replace("-", "_")], evaluations=ours.evaluations)
    setting = problem | dynamics | {"iterations": 1000 // ours.evaluations}
    made = dcckp.history(algorithm=ours, **setting)
    assert made.log.equals(dcckp.history(algorithm=theirs, **setting).log)
    assert made.mean_population == size


@pytest.mark.parametrize("name", ["nsga2", "nsga2-fair"])
@settings(max_examples=10)
@given(BENCHMARKS | TINY, DYNAMICS)
def test_nsga2_that_does_not_favour_its_best_makes_the_chapters_run(name, problem, dynamics):
    before, _, after = algorithm_cells("05_nsga2").rpartition("crowd(front, best)")
    twin = {"__name__": __name__}
    exec(f"{before}crowd(front, None){after}", twin)
    ours = as_in_the_paper(name, problem, favour_best=False)
    theirs = dcckp.Algorithm(twin[name.replace("-", "_")], evaluations=ours.evaluations)
    setting = problem | dynamics | {"iterations": 2000 // ours.evaluations}
    made = dcckp.history(algorithm=ours, **setting)
    assert made.log.equals(dcckp.history(algorithm=theirs, **setting).log)
