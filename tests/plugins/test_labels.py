"""A default name never makes two things one; a name that the user chose keeps its runs."""

import dataclasses
import functools
from functools import partial

import numpy as np
import pytest

import dcckp

from ..support import SHORT

STUDY = SHORT | {"workers": 1}


def first(problem, rng, k=1):
    problem.report(problem.evaluate(range(int(np.sum(k)))))


def closure(k):
    def made(problem, rng):
        first(problem, rng, k)

    return made


def with_default(k):
    def made(problem, rng, k=k):
        first(problem, rng, k)

    return made


def decorated(k):
    return functools.wraps(first)(lambda problem, rng: first(problem, rng, k))


class Object:
    def __init__(self, k):
        self.k = k

    def __call__(self, problem, rng):
        first(problem, rng, self.k)


class One:
    @staticmethod
    def run(problem, rng):
        first(problem, rng, 1)


class Two:
    @staticmethod
    def run(problem, rng):
        first(problem, rng, 2)


FROM_A_LOOP = []
for size in range(4):

    def looped(problem, rng, k=size):
        first(problem, rng, k)

    FROM_A_LOOP.append(looped)


def local_with_a_helper():
    def helper(problem):
        return problem.evaluate([0])

    def local(problem, rng):
        problem.report(helper(problem))

    return local


def long_array(k):
    return partial(first, k=k * (np.arange(2000) == 1000))


MAKERS = {
    "closure": closure,
    "default argument": with_default,
    "decorator": decorated,
    "lambda": lambda k: lambda problem, rng: first(problem, rng, k),
    "def in a loop": FROM_A_LOOP.__getitem__,
    "static method": {1: One.run, 2: Two.run}.get,
    "object": Object,
    "method": lambda k: Object(k).__call__,
    "partial of a long array": long_array,
    "partial of a closure": lambda k: partial(closure(k)),
}


def bound(scale, **label):
    return dcckp.Bound(lambda k, d, a: scale * k, lambda k, g, d: 0.5, version=1, **label)


@pytest.mark.parametrize("maker", MAKERS)
def test_functions_that_share_a_default_name_never_share_runs(maker, tmp_path):
    errors = []
    for k in (1, 2):
        algorithm = dcckp.Algorithm(MAKERS[maker](k), version=1)
        with pytest.warns(UserWarning, match="neither stored nor reused.*name="):
            errors.append(
                dcckp.experiment(algorithm=algorithm, store=tmp_path, **STUDY).offline_error.mean()
            )
    assert errors[0] > errors[1]


@pytest.mark.parametrize("change", [{}, {"version": 2}])
def test_unnamed_bounds_never_share_runs(change, tmp_path):
    for scale in (1, 50):
        own = dataclasses.replace(bound(scale), **change)
        with pytest.warns(UserWarning, match="own are neither stored"):
            runs = dcckp.experiment(bound=own, store=tmp_path, **STUDY)
        assert runs.equals(dcckp.experiment(bound=own, **STUDY))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: {"algorithm": dcckp.Algorithm(first, version=1)},
        lambda: {"algorithm": dcckp.Algorithm(partial(first, k=3), version=1)},
        lambda: {"algorithm": dcckp.Algorithm(closure(2), name="made", version=1)},
        lambda: {"algorithm": dcckp.Algorithm(local_with_a_helper(), version=1)},
        lambda: {"bound": bound(2, name="mine")},
        lambda: {"bound": bound(2, name="own")},
    ],
)
def test_chosen_names_are_reused(make, tmp_path):
    assert [
        dcckp.experiment(store=tmp_path, **make(), **STUDY).attrs["reused"] for _ in range(2)
    ] == [0, 3]


def test_two_files_of_one_name_stay_two_instances(tmp_path):
    for folder, weight in (("a", 300), ("b", 400)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "items").write_text(f"2 500\n1 {weight}\n2 400\n")
    runs = dcckp.experiment([tmp_path / "a" / "items", tmp_path / "b" / "items"], **STUDY)
    assert runs.instance.nunique() == 2 and len(runs) == 6
