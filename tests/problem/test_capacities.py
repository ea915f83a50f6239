import numpy as np

from dcckp.problem.capacities import random_walk


def test_steps_are_uniform_and_the_walk_goes_on_from_its_limits():
    steps = np.diff(random_walk(10**6, 10**7, 70_000, r=3, seed=1, run=2))
    assert np.allclose(np.bincount(steps + 3) / len(steps), [1 / 7] * 7, atol=0.006)
    expected = [5]
    for step in steps[:2000]:
        expected.append(min(max(expected[-1] + step, 0), 10))
    assert random_walk(5, 10, 2000, r=3, seed=1, run=2).tolist() == expected
    assert {0, 10} <= set(expected)
