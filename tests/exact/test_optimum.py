import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import dcckp
from dcckp.exact import tabulation
from dcckp.exact.model import Model
from dcckp.problem.bounds import BOUNDS

from ..support import subsets

ITEMS = st.lists(
    st.tuples(st.integers(0, 30) | st.just(2**33), st.integers(0, 25)), min_size=1, max_size=9
)


@given(
    ITEMS,
    st.sampled_from(list(BOUNDS)),
    st.sampled_from([0, 0.3, 2, 7]),
    st.sampled_from([0.7, 0.1, 0.001]),
)
def test_true_optimum_against_brute_force(items, bound, delta, alpha):
    knapsack, x = dcckp.Knapsack(*zip(*items), 0), subsets(len(items))
    c_star, profit = (
        x @ knapsack.weights + dcckp.margin(bound, x.sum(axis=1), delta, alpha),
        x @ knapsack.profits,
    )
    table = dcckp.true_optimum(knapsack, alpha=alpha, delta=delta, bound=bound)
    assert table.tolist() == [profit[c_star <= capacity].max() for capacity in range(len(table))]
    assert table[-1] == knapsack.profits.sum()


def test_both_tables_agree_without_uncertainty():
    knapsack = dcckp.benchmark("bounded-strongly-correlated", shift=100)
    by_weight = dcckp.true_optimum(knapsack, alpha=0.1, delta=0)
    steps = tabulation.front_by_count(
        knapsack, Model(knapsack, None, 0, free=np.arange(knapsack.n))
    )
    assert steps.c_stars.tolist() == np.flatnonzero(np.diff(by_weight, prepend=-1)).tolist()
    assert steps.profits.tolist() == np.unique(by_weight).tolist()
