import tracemalloc

import numpy as np
import pytest

import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.exact import sweep

from ..support import SHORT, strict, subsets


def test_a_gap_and_another_reference_are_said(monkeypatch):
    monkeypatch.setattr(sweep, "ALL_WORK", 10**7)
    with pytest.warns(UserWarning) as warned:
        runs = dcckp.experiment(n=2001, algorithm="ea", runs=2, iterations=1000, decompose=True)
    text = " ".join(str(warning.message) for warning in warned)
    assert "against the bound subgaussian" in text and "a front with a gap" in text
    assert set(runs.reference) == {"subgaussian"} and (runs.optimum_gap > 0).all()
    assert (runs[["uncertainty_cost", "bound_cost", "tracking_error"]] > 0).all(axis=None)


@strict
def test_exact_parts_need_no_remark():
    runs = dcckp.experiment({"kind": "uncorrelated", "cv": 0.3}, decompose=True, **SHORT)
    assert not {"reference", "optimum_gap"} & set(runs)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_three_parts(algorithm):
    setting = {"n": 10, "algorithm": algorithm, "tau": 70, "iterations": 2000, "warmup": 200}
    runs = dcckp.experiment(bound=["exact", "chebyshev"], decompose=True, runs=2, **setting)
    knapsack, x = dcckp.benchmark(n=10, shift=100), subsets(10)
    for row in runs.itertuples():
        path = dcckp.history(bound=row.bound, run=row.run, **setting).at(range(2000))
        c_stars = (
            x @ knapsack.weights + dcckp.margin(b, x.sum(axis=1)) for b in ("exact", row.bound)
        )
        exact, own = (
            ((c <= path.capacity.to_numpy()[:, None]) * (x @ knapsack.profits)).max(axis=1)
            for c in c_stars
        )
        penalty = dcckp.tail(row.bound, path.k, path.capacity - path.weight) * path.optimum
        tracking = np.where(path.feasible, own - path.profit, own + penalty)
        expected = [part.mean() for part in (path.optimum - exact, exact - own, tracking)]
        assert [row.uncertainty_cost, row.bound_cost, row.tracking_error] == pytest.approx(expected)


@pytest.mark.parametrize("spare", [0, 1, 200, 100_000])
def test_the_parts_where_the_capacity_passes_the_total_weight(spare):
    knapsack = dcckp.benchmark(n=10, shift=100)
    roomy = dcckp.Knapsack(knapsack.profits, knapsack.weights, knapsack.weights.sum() + spare)
    row = dcckp.experiment(
        roomy,
        delta=25,
        algorithm="ea",
        capacities=[roomy.capacity],
        iterations=100,
        runs=1,
        decompose=True,
    )
    exact, own = (
        dcckp.solve(roomy, alpha=0.01, delta=25, bound=bound).profit
        for bound in ("exact", "chernoff")
    )
    assert [row.uncertainty_cost[0], row.bound_cost[0]] == [
        knapsack.profits.sum() - exact,
        exact - own,
    ]
    if spare == 100_000:
        assert row.uncertainty_cost[0] == row.bound_cost[0] == row.tracking_error[0] == 0


def test_memory_does_not_grow_with_the_grid():
    def peak(weight, **grid):
        knapsack = dcckp.Knapsack([1, 2, 3, 4], [weight] * 4, 2 * weight)
        tracemalloc.start()
        try:
            dcckp.experiment(knapsack, algorithm="ea", decompose=True, **grid, **SHORT)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10**6 + 1, alpha=[0.1, 0.01, 0.001, 0.0001], delta=[25, 50]) < 1.2 * peak(
        10**6, delta=25
    )


def test_decompose_changes_no_run():
    plain = dcckp.experiment(**SHORT)
    assert dcckp.experiment(**SHORT, decompose=True)[plain.columns].equals(plain)


@strict
def test_a_users_bound_is_its_own_reference():
    slim = dcckp.Bound(lambda k, d, a: d * np.sqrt(k) / 9, lambda k, g, d: 0.5, "slim")
    setting = {"n": 10, "capacities": [2000], "iterations": 100, "runs": 1}
    runs = dcckp.experiment(bound=[slim, "chernoff"], decompose=True, **setting)
    knapsack, x = dcckp.benchmark(n=10, shift=100), subsets(10)
    certain, safe = (
        (x @ knapsack.profits)[x @ knapsack.weights + margin <= 2000].max()
        for margin in (0, 25 * np.sqrt(x.sum(axis=1)) / 9)
    )
    assert runs.reference.tolist() == ["slim", "exact"] and runs.bound_cost[1] > 0
    assert (runs.uncertainty_cost[0], runs.bound_cost[0]) == (certain - safe, 0)
