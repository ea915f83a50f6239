import copy
import pickle

import numpy as np
import pytest

from dcckp.plugins.rng import Random


def draws(rng):
    return (
        rng.random(),
        rng.below(1000),
        rng.flips(True),
        rng.coins(),
        rng.gauss(),
        rng.randrange(10**30),
    )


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
