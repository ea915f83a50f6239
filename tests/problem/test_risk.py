import numpy as np
import pytest

from dcckp.problem import risk as for_kernels
from dcckp.problem.bounds import BOUNDS
from dcckp.problem.knapsack import Knapsack
from dcckp.problem.risk import Risk


@pytest.mark.parametrize("bound", [b for b in BOUNDS.values() if b.traits.own_deltas])
def test_own_deltas_that_are_all_equal_are_a_shared_one(bound):
    shared = Risk.of(Knapsack([1] * 9, [9] * 9, 0), 7, bound, alpha=0.01)
    own = Risk.of(Knapsack([1] * 9, [9] * 9, 0, deltas=[7] * 9), None, bound, alpha=0.01)
    for items in ([], [3], [0, 4, 8]):
        answers = [
            (
                risk.precise_c_star(100, risk.spread_of(items)),
                risk.overflow_probability(12, risk.spread_of(items)),
            )
            for risk in (shared, own)
        ]
        assert answers[0] == pytest.approx(answers[1])


@pytest.mark.parametrize("name", ["chebyshev", "chernoff", "hoeffding", "subgaussian"])
def test_kernels_order_unsafe_packings_as_the_tail_does(name):
    risk = Risk.of(Knapsack([1] * 100, [99] * 100, 0), 25, BOUNDS[name], alpha=0.01)
    slack, k = np.random.default_rng(0).integers(1, [300, 100], size=(500, 2)).T
    safety = [for_kernels.safety(risk.for_kernels(), *pair) for pair in zip(slack, k)]
    tails = risk.tail(slack, k)[np.argsort(safety)]
    assert (np.diff(tails) <= 1e-15).all() and tails[0] > 10 * tails[-1]
