"""What a user's own algorithm can rely on."""

import copy
import dataclasses
import pickle
from functools import partial

import pytest

import dcckp

from ..support import SHORT


def run(function):
    return dcckp.history(algorithm=function, iterations=10, warmup=0)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_of_a_packing_can_be_reported(clone):
    history = run(lambda problem, rng: problem.report(clone(problem.evaluate([0, 1]))))
    assert history.log.profit.tolist() == [dcckp.benchmark().profits[:2].sum()]


def test_packings_are_equal_by_their_items():
    seen = []

    def collect(problem, rng):
        for i, _ in enumerate(problem):
            seen.append(problem.evaluate([i % 2, 5]))
            problem.report(seen[-1])

    run(collect)
    assert seen[2] in seen[:1] and seen[1] not in seen[:1] and len(set(seen)) == 2
    for foreign in (seen[0], dataclasses.replace(seen[0])):
        with pytest.raises(ValueError, match="this run's evaluate"):
            run(lambda problem, rng, foreign=foreign: problem.report(foreign))


def test_the_advice_on_overspending_fits_the_case():
    with pytest.raises(ValueError, match="first population") as error:
        run(lambda problem, rng: [problem.evaluate(rng.coins()) for _ in range(20)])
    assert "evaluations=" not in str(error.value)
    with pytest.raises(ValueError, match="evaluations="):
        run(lambda problem, rng: [problem.evaluate([]) for _ in problem for _ in range(2)])


@pytest.mark.parametrize(
    ("cheat", "message"),
    [
        (lambda p, rng: [p.evaluate([]) for _ in p for _ in range(2)], "went over its 1"),
        (lambda p, rng: (list(p), p.evaluate([])), "went over its 1"),
        (
            lambda p, rng: p.report(dataclasses.replace(p.evaluate([0]), profit=10**6)),
            "that this run's evaluate returned",
        ),
        (lambda p, rng: p.report({1, 2}), "that this run's evaluate returned"),
        (lambda p, rng: p.evaluate([-1]), "from 0 to 99"),
        (lambda p, rng: p.evaluate([0, 1] * 50), "not a vector"),
        (lambda p, rng: list(p), "never called problem.report"),
    ],
)
def test_a_function_cannot_cheat(cheat, message):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(algorithm=cheat, workers=1, **SHORT)


def test_tampering_does_not_reach_the_score():
    def honest(problem, rng, tamper=False):
        x = problem.evaluate([0, 1])
        if tamper:
            object.__setattr__(x, "profit", 10**6)
            problem.capacity = 10**9
        problem.report(x)

    runs = dcckp.experiment(algorithm=[honest, partial(honest, tamper=True)], workers=1, **SHORT)
    assert (runs.groupby("run").offline_error.nunique() == 1).all()


@pytest.mark.parametrize("decorator", [lambda f: f, dcckp.compiled], ids=["plain", "compiled"])
def test_the_items_are_hidden_and_can_be_passed_in(decorator):
    def peeks(problem, rng):
        problem.report(problem.evaluate([problem.profits.argmax()]))

    def mine(problem, rng, profits):
        problem.report(problem.evaluate([profits.argmax()]))

    advice = r"no profits. Its items are hidden.*partial\(mine, profits=knapsack.profits\)"
    with pytest.raises((AttributeError, ValueError), match=advice):
        dcckp.experiment(algorithm=decorator(peeks), workers=2, **SHORT)
    knapsack = dcckp.benchmark(shift=100)
    told = partial(decorator(mine), profits=knapsack.profits)
    run = dcckp.history(algorithm=told, iterations=1, warmup=0)
    assert run.log.profit.tolist() == [knapsack.profits.max()]
