"""Items that must or must not be packed, and packings that a user already has."""

from unittest import mock

import numpy as np
import pytest
import scipy.stats

import dcckp
from dcckp.exact import branch_and_bound

from ..support import own_z, subsets

pytestmark = pytest.mark.filterwarnings("ignore:delta exceeds")
DEPOT = dcckp.Knapsack(
    [9, 9, 9, 5, 4, 1],
    [30, 30, 30, 20, 10, 5],
    100,
    names=["pallet", "pallet", "pallet", "drum", "box", "box"],
    sigmas=[3, 3, 3, 4, 0, 1],
)


@pytest.mark.parametrize("most_states", [0, 10**6], ids=["highs", "programme"])
@pytest.mark.parametrize("model", ["sigmas", "deltas", "shared", "certain"])
def test_forced_items_against_brute_force(model, most_states):
    x = subsets(10)
    refused = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        profits, weights, widths = rng.integers(0, [40, 40, 12], (10, 3)).T
        weights = weights / [1, 4][seed % 2]
        capacity = int(weights.sum() * rng.random()) + 10
        include, exclude = np.split(rng.permutation(10)[:5], [seed % 4])
        alpha = [0.01, 1e-15][seed % 5 == 0]
        if model in ("sigmas", "deltas"):
            knapsack = dcckp.Knapsack(profits, weights, 0, **{model: widths})
            risk = {"bound": "exact" if model == "sigmas" else "hoeffding"}
            margins = own_z(model, risk["bound"], alpha) * np.sqrt(x @ widths**2)
        else:
            knapsack = dcckp.Knapsack(profits, weights, 0)
            risk = {"delta": 5 * (model == "shared")}
            margins = dcckp.margin("exact", x.sum(axis=1), risk["delta"], alpha)
        allowed = x[:, include].all(axis=1) & ~x[:, exclude].any(axis=1)
        safe = allowed & (x @ weights + margins <= capacity)
        risk |= {"alpha": alpha, "capacity": capacity, "include": include, "exclude": exclude}
        with mock.patch.object(branch_and_bound, "MAX_STATES", most_states):
            if not safe.any():
                refused += 1
                with pytest.raises(ValueError, match="included items alone are unsafe"):
                    dcckp.solve(knapsack, **risk)
                continue
            found = dcckp.solve(knapsack, **risk)
        assert safe[sum(2**item for item in found.items)] and found.optimal
        assert found.profit == (x @ profits)[safe].max()
        assert (
            found.deterministic_profit == (x @ profits)[allowed & (x @ weights <= capacity)].max()
        )
    assert 0 < refused < 25


def test_items_by_name():
    def names(**choices):
        return dcckp.solve(DEPOT, alpha=0.01, **choices).names

    assert names(exclude="pallet") == ["drum", "box", "box"]
    assert names(include="pallet", exclude=["pallet", "box"]) == ["pallet", "drum"]
    assert names(include=["2 x pallet"], exclude=["pallet", 3, 4, 5]) == ["pallet"] * 2
    report = str(dcckp.solve(DEPOT, alpha=0.01, include=["pallet", "pallet"], exclude="drum"))
    assert "  2 × pallet\n" in report and "included: 2 × pallet\nexcluded: drum" in report


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"include": "palet"}, "no item is called 'palet'. Did you mean 'pallet'"),
        ({"include": "4 × pallet"}, "more of 'pallet' than are left of the 3"),
        ({"include": "box"}, r"different items are called 'box'; give an index from \[4, 5\]"),
        ({"include": [6]}, "from 0 to 5"),
        ({"include": [-1]}, "from 0 to 5"),
        ({"include": [1, 0, 1]}, "twice"),
        ({"exclude": [True, False]}, "index or its name"),
        ({"include": 3, "exclude": 3}, "'drum' is both included and excluded"),
        ({"include": "drum", "exclude": "drum"}, "included too"),
        ({"include": "3 x pallet"}, "alone are unsafe.*102.1,.*0.0272.*3 × pallet"),
        ({"capacity": -1}, "capacity must be"),
    ],
)
def test_refusals(choices, cause):
    with pytest.raises(ValueError, match=cause):
        dcckp.solve(DEPOT, alpha=0.01, **choices)


@pytest.mark.parametrize("capacity", [60, 79.5, 80, 85, 91, 92, 120])
def test_assess_gives_the_true_probability(capacity):
    packing = ["pallet", "pallet", "drum"]
    normal = dcckp.assess(DEPOT, packing, alpha=0.03, capacity=capacity)
    truth = scipy.stats.norm(80, np.sqrt(34))
    assert (normal.items, normal.profit, normal.weight) == ([0, 1, 3], 23, 80)
    assert normal.overflow_probability == pytest.approx(truth.sf(capacity), rel=1e-9, abs=0)
    assert normal.c_star == pytest.approx(truth.isf(0.03))
    assert normal.safe == (truth.sf(capacity) <= 0.03) != ("NOT safe" in str(normal))

    plain = dcckp.Knapsack(DEPOT.profits, DEPOT.weights, capacity)
    uniform = dcckp.assess(plain, [0, 1, 3], alpha=0.03, delta=5)
    truth = scipy.stats.irwinhall(3, loc=65, scale=10)
    assert uniform.overflow_probability == pytest.approx(truth.sf(capacity))

    bounded = dcckp.assess(DEPOT, packing, alpha=0.03, capacity=capacity, bound="chebyshev")
    assert bounded.overflow_probability == pytest.approx(34 / (34 + max(0, capacity - 80) ** 2))


@pytest.mark.parametrize(("capacity", "probability"), [(9, 1), (10, 0), (11, 0)])
def test_assess_of_certain_weights(capacity, probability):
    plain = dcckp.Knapsack([1], [10], 0)
    for knapsack, item, risk in [(DEPOT, 4, {}), (plain, 0, {"delta": 0})]:
        found = dcckp.assess(knapsack, [item], alpha=0.1, capacity=capacity, **risk)
        assert (found.overflow_probability, found.safe) == (probability, not probability)
    assert dcckp.assess(DEPOT, [], alpha=0.1, capacity=0).safe


def test_a_name_may_be_repeated_for_each_of_many_copies():
    knapsack = dcckp.Knapsack([2] * 5000, [3] * 5000, 10**5, names=["pallet"] * 5000)
    found = dcckp.assess(knapsack, [7, "10 x pallet", *["pallet"] * 4000], alpha=0.1, delta=0)
    assert found.items == list(range(4011)) and found.profit == 8022
    with pytest.raises(ValueError, match="more of 'pallet'"):
        dcckp.assess(knapsack, ["pallet"] * 5001, alpha=0.1, delta=0)


def test_a_users_bound_is_no_truth_whatever_its_name():
    mine = dcckp.Bound(lambda k, delta, alpha: k * delta, lambda k, g, delta: 0.25, "exact")
    found = dcckp.assess(dcckp.Knapsack([1], [10], 11), [0], alpha=0.1, delta=2, bound=mine)
    assert "at most 0.25" in str(found) and "NOT safe by this bound" in str(found)
