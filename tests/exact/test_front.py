import pickle
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcckp
from dcckp.exact import sweep, sweep_window, tabulation
from dcckp.problem.benchmarks import KINDS
from dcckp.problem.bounds import BOUNDS

from ..support import own_z, subsets

pytestmark = pytest.mark.filterwarnings("ignore:delta exceeds")

STAIRS = dcckp.Bound(lambda k, d, a: d * (k // 3) ** 2, lambda k, g, d: 0)
ITEMS = st.lists(
    st.tuples(
        st.integers(0, 30) | st.just(2**33),
        st.integers(0, 25),
        st.sampled_from([0, 0, 0.3, 0.4, 1, 2.5, 7, 40]),
    ),
    min_size=1,
    max_size=10,
)
ALPHAS = st.sampled_from([0.7, 0.1, 0.001, 1e-15])
OWN = st.sampled_from(
    [
        *(("sigmas", bound) for bound in ("exact", "chebyshev", "subgaussian")),
        *(("deltas", bound) for bound in ("chebyshev", "hoeffding", "subgaussian")),
    ]
)


def own_case(items, model, alpha):
    """A knapsack, how to ask about it, and the C* of every packing."""
    profits, weights, widths = np.array(items).T
    knapsack = dcckp.Knapsack(profits, weights, 0, **{model[0]: widths})
    x = subsets(len(items))
    c_stars = x @ weights + own_z(*model, alpha) * np.sqrt(x @ widths**2)
    return knapsack, {"alpha": alpha, "bound": model[1]}, c_stars


def shared_case(items, bound, delta, alpha):
    profits, weights, _ = np.array(items).T
    x = subsets(len(items))
    c_stars = x @ weights + dcckp.margin(bound, x.sum(axis=1), delta, alpha)
    risk = {"alpha": alpha, "bound": bound, "delta": delta}
    return dcckp.Knapsack(profits, weights, 0), risk, c_stars


def check_against_brute_force(knapsack, risk, c_stars, exact=True):
    front = dcckp.front(knapsack, **risk)
    profits = subsets(knapsack.n) @ knapsack.profits
    near = np.unique(c_stars)[:: 1 + len(c_stars) // 100]
    capacities = np.concatenate([near * (1 + 1e-9), near * (1 - 1e-9), [1e300]])
    best = np.array([profits[c_stars <= capacity].max() for capacity in capacities])
    found = front.profit(capacities)
    assert (found <= best).all() and (best <= found + front.gap(capacities)).all()
    assert front.exact or not exact
    assert (front.table.diff().dropna() > 0).all(axis=None)
    for c_star, profit in front.table.to_numpy()[:: 1 + len(front.table) // 12]:
        packing = sum(2**item for item in front.items(c_star))
        assert profits[packing] == profit and c_stars[packing] == pytest.approx(c_star, rel=1e-9)
    return front


@pytest.mark.slow
@given(ITEMS, OWN, ALPHAS)
@settings(max_examples=60)
def test_own_uncertainty_against_brute_force(items, model, alpha):
    check_against_brute_force(*own_case(items, model, alpha))


@pytest.mark.parametrize("table", [True, False], ids=["table", "sweep"])
@given(ITEMS, st.sampled_from([*BOUNDS, STAIRS]), st.sampled_from([0, 0.3, 7]), ALPHAS)
def test_one_delta_against_brute_force(table, items, bound, delta, alpha):
    with (
        mock.patch.object(tabulation, "MAX_ITEMS", 99 * table),
        mock.patch("dcckp.exact.tabulation.MAX_CAPACITY", 10**6 if table else -1),
    ):
        check_against_brute_force(*shared_case(items, bound, delta, alpha))


@pytest.mark.parametrize("work", [30, 300, 3000])
def test_the_gap_holds_when_the_work_runs_out(work):
    inexact = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        weights = rng.integers(1, 1000, 14)
        items = np.transpose([weights + 100, weights, weights * rng.random(14)])
        with (
            mock.patch.object(sweep, "WINDOW_WORK", work),
            mock.patch.object(sweep_window, "EXTRA_ITEMS", 1),
        ):
            case = own_case(items, ("sigmas", ["exact", "chebyshev"][seed % 2]), 0.01)
            inexact += not check_against_brute_force(*case, exact=False).exact
    assert inexact


@given(ITEMS, OWN, st.sampled_from([0.7, 0.1, 0.001]))
@settings(max_examples=40)
def test_true_optimum_with_own_uncertainty(items, model, alpha):
    knapsack, risk, c_stars = own_case(items, model, alpha)
    profits = subsets(len(items)) @ knapsack.profits
    table = dcckp.true_optimum(knapsack, **risk)
    assert table.tolist() == [profits[c_stars <= c + 1e-9].max() for c in range(len(table))]
    assert table[-1] == knapsack.profits.sum()


def test_true_optimum_is_exact_or_names_front():
    with pytest.raises(ValueError, match="n = 1,000 needs.*dcckp.front"):
        dcckp.true_optimum(dcckp.benchmark(KINDS[1], 1000), alpha=0.01, delta=25)
    with (
        mock.patch.object(sweep, "WINDOW_WORK", 1000),
        pytest.raises(ValueError, match="cannot be proven.*dcckp.front"),
    ):
        dcckp.true_optimum(dcckp.benchmark(cv=0.3), alpha=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_the_sweep_equals_the_table(kind):
    knapsack = dcckp.benchmark(kind, shift=100)
    table = dcckp.front(knapsack, alpha=0.001, delta=50)
    with mock.patch.object(tabulation, "MAX_ITEMS", 0):
        swept = dcckp.front(knapsack, alpha=0.001, delta=50)
    assert table.exact and swept.exact and swept.table.equals(table.table)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("n", "cv", "risk"),
    [
        (100, 0.3, {"alpha": 1e-15}),
        (100, 0.1, {"alpha": 0.001, "bound": "chebyshev"}),
        (60, None, {"alpha": 0.01, "delta": 25}),
        pytest.param(2500, None, {"alpha": 0.01, "delta": 25}, marks=pytest.mark.slow),
    ],
)
def test_against_solve_at_random_capacities(kind, n, cv, risk):
    knapsack = dcckp.benchmark(kind, n, shift=100, cv=cv)
    with mock.patch.object(sweep, "ALL_WORK", sweep.ALL_WORK // (4 if n > 100 else 1)):
        front = dcckp.front(knapsack, **risk)
    middle = np.linspace(0.05, 0.95, 5000) * knapsack.weights.sum()
    assert front.gap(middle).mean() <= 1e-3 * front.profit(middle).mean()
    assert front.exact or n > 100
    for capacity in np.random.default_rng(0).choice(middle.round(2), 8 if n <= 100 else 2):
        best = dcckp.solve(knapsack, capacity=capacity, time_limit=5, **risk)
        named = dcckp.assess(knapsack, front.items(capacity), capacity=capacity, **risk)
        assert named.safe and named.profit == front.profit(capacity)
        assert named.profit <= best.profit + best.gap
        assert best.profit <= named.profit + front.gap(capacity)


def test_decimals_are_exact():
    knapsack = dcckp.Knapsack([0.1, 0.2], [0.1, 0.2], 0)
    front = dcckp.front(knapsack, alpha=0.1, delta=0)
    assert front.table.to_numpy().tolist() == [[0, 0], [0.1, 0.1], [0.2, 0.2], [0.3, 0.3]]
    assert front.profit(np.float32(0.3)) == 0.3 and front.items(0.3) == [0, 1]


def test_a_margin_that_is_whole_fits_exactly_everywhere():
    """√(0.6² + 0.8²) is 1, and Chebyshev's z at 10% is 3."""
    knapsack = dcckp.Knapsack([1, 1], [10, 10], 23, sigmas=[0.6, 0.8])
    risk = {"alpha": 0.1, "bound": "chebyshev"}
    assert dcckp.front(knapsack, **risk).profit([22.999, 23]).tolist() == [1, 2]
    assert dcckp.true_optimum(knapsack, **risk)[22:].tolist() == [1, 2]
    assert dcckp.solve(knapsack, **risk).profit == 2
    run = dcckp.history(instance=knapsack, algorithm="ea", capacities=[23], iterations=9, **risk)
    assert run.offline_error == 0 and run.log.c_star.iloc[-1] == 23


@pytest.mark.parametrize(("large", "small"), [(1000000.1, 0.01), (100.1, 0.02)])
def test_a_small_variance_is_not_lost_beside_large_ones(large, small):
    profits = np.round([15 * large, 16 * large, 0.28 * large, 16])
    sigmas = [large, large, large / 100, small]
    knapsack = dcckp.Knapsack(profits, [17, 26, 18, 6], 0, sigmas=sigmas)
    front = dcckp.front(knapsack, alpha=0.2, bound="chebyshev")
    assert front.table.c_star[1] == 6 + 2 * small and front.profit(6 + 2 * small) == 16


@pytest.mark.parametrize(("cv", "delta"), [(0.2, None), (None, 25), (None, 0)])
def test_a_front_can_be_pickled(cv, delta):
    front = dcckp.front(dcckp.benchmark(n=20, cv=cv), alpha=0.01, delta=delta)
    assert pickle.loads(pickle.dumps(front)).items(3000) == front.items(3000) != []


def test_shapes_and_refusals():
    front = dcckp.front(dcckp.benchmark(n=8, cv=0.2), alpha=0.01)
    assert isinstance(front.profit(500), int) and front.gap(np.zeros((2, 3))).shape == (2, 3)
    assert front.profit([[0], [1e9]]).shape == (2, 1) and "normal" in repr(front)
    for bad in (-1, np.nan, "many", [5, -1]):
        with pytest.raises(ValueError, match="capacity must be a number from 0"):
            front.profit(bad)
    with pytest.raises(ValueError, match="round them"):
        dcckp.front(dcckp.Knapsack([1, 1], [1 / 3, 1000], 0), alpha=0.1, delta=0)
    with pytest.raises(ValueError, match="10,000"):
        dcckp.front(dcckp.Knapsack([1] * 10_001, [1] * 10_001, 0), alpha=0.1, delta=0)


@pytest.mark.parametrize("delta", [None, 25])
def test_the_front_is_the_same_on_any_number_of_cores(delta):
    """So little work is allowed that the windows' shares vary, and guesses at them go wrong."""
    knapsack = dcckp.benchmark(KINDS[1], 150, shift=100, cv=None if delta else 0.3)
    risk = {"alpha": 0.01, "delta": delta, "bound": "chebyshev"}
    with (
        mock.patch.multiple(sweep, WINDOW_WORK=10**5, SHORT_WORK=0),
        mock.patch.object(tabulation, "MAX_ITEMS", 0),
    ):
        one, *others = (dcckp.front(knapsack, **risk, workers=cores) for cores in (1, 2, 5))
    capacities = np.linspace(0, knapsack.weights.sum(), 5000)
    assert len({work for _, work in one._steps.items._given}) > 1 and not one.exact
    for other in others:
        assert other.table.equals(one.table)
        assert (other.gap(capacities) == one.gap(capacities)).all()
        assert other.items(30_000) == one.items(30_000)
