from fractions import Fraction
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import OptimizeResult

import dcckp
from dcckp.exact import branch_and_bound, toggling
from dcckp.problem import irwin_hall
from dcckp.problem.benchmarks import KINDS
from dcckp.problem.bounds import BOUNDS

from ..support import subsets

BY_VARIANCE = ("chebyshev", "hoeffding", "subgaussian")

pytestmark = pytest.mark.filterwarnings("ignore:delta exceeds")


def problem(seed, kind):
    """Profits, weights, a capacity, and a size for δ."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 12)
    p, w = rng.integers(0, 40, (2, n))
    p, w, size = {
        "small": (p, w, 3),
        "correlated": (w + 10, w, 2),
        "similar": (p, 1000 + w // 8, 20),
        "decimal": (p / 100, w / 10, 0.25),
        "huge": (10**9 + p, 10**10 + w, 5),
        "floats": (rng.random(n) * 1000, rng.random(n) ** 3 * 1000, 10),
    }[kind]
    capacity = sum(map(Fraction, map(repr, w[rng.random(n) < 0.6].tolist()))) + int(
        rng.integers(0, 3) * 3 * size
    )
    return p, w, float(capacity), size


def exact(numbers):
    return np.array([Fraction(repr(number)) for number in numbers.tolist()], object)


@pytest.mark.parametrize("engine", ["programme", pytest.param("highs", marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["small", "correlated", "similar", "decimal", "huge", "floats"])
def test_against_brute_force(engine, kind):
    for seed in range(24 if engine == "highs" else 64):  # 24 meet each bound at each α
        check_one(
            engine,
            kind,
            seed,
            [*BOUNDS, "own", "own", "certain"][seed % 8],
            [0.3, 0.013, 1e-4][seed // 8 % 3],
        )


def check_one(engine, kind, seed, bound, alpha):
    p, w, capacity, size = problem(seed, kind)
    x, deltas, delta = subsets(len(p)), None, size * (bound != "certain")
    if bound == "own":
        deltas, delta, bound = (
            np.random.default_rng(seed).integers(0, 5, len(p)) * size / 2,
            None,
            BY_VARIANCE[seed % 3],
        )
        margins = dcckp.margin(bound, 1, 1, alpha) * np.sqrt(x @ deltas**2)
    else:
        bound = bound.replace("certain", "exact")
        margins = dcckp.margin(bound, x.sum(axis=1), delta, alpha)
    provable = (engine, kind) != (
        "highs",
        "huge",
    )  # those items are all alike within HiGHS's tolerance
    options = {
        "alpha": alpha,
        "delta": delta,
        "bound": bound,
        "time_limit": 300 if provable else 0.1,
    }
    with mock.patch.object(
        branch_and_bound, "MAX_STATES", 0 if engine == "highs" else branch_and_bound.MAX_STATES
    ):
        found = dcckp.solve(dcckp.Knapsack(p, w, capacity, deltas=deltas), **options)
    profits, slack = x @ exact(p), Fraction(repr(capacity)) - x @ exact(w)
    safe = slack >= margins
    chosen = sum(2**i for i in found.items)
    assert safe[chosen] and found.optimal == (found.gap == 0)
    assert found.gap == found.deterministic_gap == 0 or not provable
    assert (
        found.profit
        == float(profits[chosen])
        <= float(profits[safe].max())
        <= found.profit + found.gap
    )
    assert (
        0
        <= float(profits[slack >= 0].max()) - found.deterministic_profit
        <= found.deterministic_gap
    )
    assert (
        found.c_star == pytest.approx(found.weight + margins[chosen]) and found.c_star <= capacity
    )
    assert found.overflow_probability <= alpha * (1 + 1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "bound",
    ["exact", "chebyshev", dcckp.Bound(lambda k, d, a: d * (k // 7) ** 2, lambda k, g, d: 0)],
    ids=["exact", "chebyshev", "steps"],
)
def test_against_the_table_of_all_optima(kind, bound):
    items = dcckp.benchmark(kind, shift=100)
    table = dcckp.true_optimum(items, alpha=0.001, delta=50, bound=bound)
    for capacity in range(0, len(table), len(table) // 12):
        found = dcckp.solve(
            dcckp.Knapsack(items.profits, items.weights, capacity),
            alpha=0.001,
            delta=50,
            bound=bound,
        )
        assert (found.profit, found.optimal) == (table[capacity], True)


@pytest.mark.parametrize("kind", KINDS)
def test_equal_own_deltas_are_one_delta_at_n_1000(kind):
    k = dcckp.benchmark(kind, 1000, shift=100)
    one = dcckp.solve(k, alpha=0.01, delta=25, bound="subgaussian", time_limit=300)
    own = dcckp.solve(
        dcckp.Knapsack(k.profits, k.weights, k.capacity, deltas=[25] * 1000),
        alpha=0.01,
        time_limit=300,
    )
    assert one.optimal and own.optimal and one.profit == own.profit


def test_decimals_are_exact():
    assert (
        dcckp.solve(dcckp.Knapsack([0.1, 0.2], [0.1, 0.2], 0.3), alpha=0.1, delta=0).profit == 0.3
    )


def test_out_of_time_gives_a_safe_packing_and_a_true_gap():
    knapsack = dcckp.benchmark(KINDS[1], shift=100)
    found, best = (
        dcckp.solve(knapsack, alpha=0.01, delta=25, time_limit=limit) for limit in (0, 300)
    )
    assert not found.optimal and 0 < found.profit <= best.profit <= found.profit + found.gap
    assert (
        knapsack.weights[found.items].sum() + dcckp.margin("exact", len(found.items))
        <= knapsack.capacity
    )


def test_overflow_probability_against_simulation():
    found = dcckp.solve(dcckp.benchmark(shift=100), alpha=0.1, delta=50)
    weights = found.weight + np.random.default_rng(0).uniform(
        -50, 50, (200_000, len(found.items))
    ).sum(axis=1)
    assert found.overflow_probability == pytest.approx((weights > found.capacity).mean(), abs=0.003)


def test_refusals_and_the_warning():
    own, shared = (
        dcckp.Knapsack([1], [5], 9, deltas=[1]),
        dcckp.Knapsack([1], [5], 99, names=["feather"]),
    )
    for knapsack, options, message in [
        (own, {"bound": "exact"}, "chebyshev, hoeffding, subgaussian"),
        (own, {"bound": "chernoff"}, "chebyshev, hoeffding, subgaussian"),
        (own, {"delta": 1}, "leave delta out"),
        (shared, {}, "give delta"),
        (shared, {"delta": 1, "time_limit": -1}, "time_limit"),
    ]:
        with pytest.raises(ValueError, match=message):
            dcckp.solve(knapsack, alpha=0.1, **options)
    with pytest.warns(UserWarning, match="delta exceeds.*feather"):
        assert dcckp.solve(shared, alpha=0.1, delta=6).items == [0]


def test_a_full_knapsack_overflows_half_the_time():
    assert (
        dcckp.solve(dcckp.Knapsack([1], [10], 10), alpha=0.5, delta=5).overflow_probability == 0.5
    )
    assert dcckp.solve(dcckp.Knapsack([1], [10], 10), alpha=0.5, delta=0).overflow_probability == 0


@pytest.mark.parametrize(
    ("capacity", "alpha"), [(220, 0.32), (240, 0.18), (260, 0.08), (280, 0.02), (290, 0.005)]
)
def test_a_risk_of_exactly_alpha_is_safe_everywhere(capacity, alpha):
    """Two weights uniform on [50, 150] exceed C with probability (300 − C)² / 20,000."""
    assert Fraction((300 - capacity) ** 2, 20_000) == Fraction(str(alpha))
    for room, best in ((capacity, 2), (capacity - 1, 1)):
        knapsack, risk = dcckp.Knapsack([1, 1], [100, 100], room), {"alpha": alpha, "delta": 50}
        assert (
            dcckp.solve(knapsack, **risk).profit
            == dcckp.true_optimum(knapsack, **risk)[room]
            == best
        )
        run = dcckp.history(
            instance=knapsack,
            algorithm="ea",
            bound="exact",
            capacities=[room],
            iterations=10,
            **risk,
        )
        assert run.at(9).profit[0] == best


@pytest.mark.parametrize("short", [np.float32, np.float16])
def test_short_floats_are_the_decimals_that_they_print_as(short):
    weights = np.array([0.1, 0.6], short)
    for given in (weights, list(weights), pd.Series(weights)):
        for capacity in (0.7, short(0.7)):
            assert (
                dcckp.solve(dcckp.Knapsack([1, 1], given, capacity), alpha=0.1, delta=0).profit == 2
            )


def test_whole_short_floats_stay_as_they_are():
    for weights in (np.float32([2**27, 0.5]), np.float16([4112, 0.5])):
        for given in (weights, list(weights)):
            assert dcckp.Knapsack([1, 1], given, 1).weights.tolist() == [int(weights[0]), 0.5]


def test_the_table_of_margins_does_not_use_up_the_time():
    """It is the exact quantiles of large k that are slow, so they are counted."""
    with mock.patch.object(
        irwin_hall, "_cdf_and_density", wraps=irwin_hall._cdf_and_density
    ) as cdf:
        found = dcckp.solve(
            dcckp.benchmark(n=2000, shift=100), alpha=0.0123, delta=25, time_limit=300
        )
    assert found.optimal and sum(call.args[0] > 300 for call in cdf.call_args_list) < 200


@pytest.mark.parametrize("alpha", [0.49, 0.01, 1e-9, 1e-100])
def test_the_quick_table_is_the_exact_one(alpha):
    k = np.arange(1, 2001, 97)
    quick = BOUNDS["exact"].table(2000, 1.0, alpha, quick=True)
    assert quick[k] == pytest.approx(dcckp.margin("exact", k, 1, alpha), abs=2e-10, rel=0)


def test_an_error_in_highs_proves_nothing():
    failure = OptimizeResult(status=2, x=None, message="(HiGHS Status 2: Model error)")
    knapsack = dcckp.benchmark(KINDS[1], shift=100)
    best = dcckp.solve(knapsack, alpha=0.01, delta=25)
    with (
        mock.patch.object(branch_and_bound, "MAX_STATES", 0),
        mock.patch("scipy.optimize.milp", return_value=failure),
    ):
        found = dcckp.solve(knapsack, alpha=0.01, delta=25)
    assert not found.optimal and found.profit <= best.profit <= found.profit + found.gap


@pytest.mark.lowest
def test_highs_can_still_prove_an_optimum():
    for seed in range(8):
        check_one("highs", "small", seed, "chernoff", 0.013)


def test_margins_far_above_the_weights():
    sigmas = [0.01, 1000000.1, 1000000.1]
    knapsack = dcckp.Knapsack([4, 700000, 1100000], [4, 1, 11], 2000001, sigmas=sigmas)
    found = dcckp.solve(knapsack, alpha=0.2, bound="chebyshev")
    assert (found.items, found.optimal) == ([0], True)


def test_plain_python_makes_the_kernels_steps(monkeypatch):
    knapsack = dcckp.benchmark(KINDS[1], 9, shift=100, cv=0.3)
    answers = []
    for plain_work in (0, 10**12):
        monkeypatch.setattr(toggling.Programme, "plain_work_left", plain_work)
        table = dcckp.front(knapsack, alpha=0.01).table
        answers.append(
            (table.to_numpy().tolist(), dcckp.solve(knapsack, alpha=0.01, capacity=5000))
        )
    assert answers[0] == answers[1]
