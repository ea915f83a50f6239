"""What a user's own algorithm can rely on."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest

import dcckp
from dcckp.algorithms.plugin import Random


def run(function):
    return dcckp.history(algorithm=function, iterations=10, warmup=0)


def draws(rng):
    return rng.random(), rng.below(1000), rng.flips(True), rng.coins(), rng.gauss(), rng.randrange(10**30)


def test_seeding_restarts_the_stream():
    one, other = Random(50, seed=1), Random(50, seed=2)
    assert draws(one) != draws(other)
    one.seed(7)
    other.seed(np.int64(7))
    first = draws(one)
    assert first == draws(other)
    one.seed(8)
    assert draws(one) != first
    with pytest.raises(ValueError, match="unrepeatable"):
        one.seed()


def test_a_state_can_be_kept_and_copied():
    rng = Random(50, seed=1)
    rng.gauss()  # which keeps a second number for its next call
    state, copies = rng.getstate(), [copy.deepcopy(rng), pickle.loads(pickle.dumps(rng))]
    expected = draws(rng)
    rng.setstate(state)
    assert [draws(each) for each in (rng, *copies)] == [expected] * 3
    with pytest.raises(ValueError, match="getstate"):
        rng.setstate(5)


def test_below_reaches_every_number_of_a_large_range():
    rng = Random(5, seed=1)
    assert {rng.below(2**40) % 2 for _ in range(50)} == {0, 1}


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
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
