import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import irwinhall

import dcckp
from dcckp.problem.bounds import BOUNDS

K = np.array([1, 2, 3, 10, 57, 100])
FORMULAS = {
    "chebyshev": lambda k, g, d: (k * d**2 / 3) / (k * d**2 / 3 + g**2),
    "chernoff": lambda k, g, d: np.exp(-((g / (d * k)) ** 2) * (k / 2) / (2 + 2 * g / (3 * d * k))),
    "hoeffding": lambda k, g, d: np.exp(-2 * g**2 / (k * (2 * d) ** 2)),
    "subgaussian": lambda k, g, d: np.exp(-(g**2) / (2 * k * d**2 / 3)),
    "exact": lambda k, g, d: irwinhall(k).sf(k / 2 + g / (2 * d)),
}


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize("alpha", [0.4, 0.01, 1e-4, 1e-9])
def test_margin_inverts_the_tail_and_is_safe(bound, alpha):
    margin = dcckp.margin(bound, K, 25, alpha)
    assert FORMULAS[bound](K, margin, 25) == pytest.approx(alpha, rel=1e-6, abs=0)
    assert dcckp.tail(bound, K, margin, 25) == pytest.approx(alpha, rel=1e-6, abs=0)
    assert (FORMULAS["exact"](K, margin, 25) <= alpha * (1 + 1e-6)).all()


@pytest.mark.parametrize(("k", "alpha"), [(1000, 1e-9), (2000, 0.01), (300, 1e-100)])
def test_exact_against_rational_arithmetic(k, alpha):
    x = Fraction(k / 2 - dcckp.margin("exact", k, 1, alpha) / 2)
    terms = (
        (-1) ** j * math.comb(k, j) * (x.numerator - j * x.denominator) ** k
        for j in range(int(x) + 1)
    )
    assert sum(terms) / (x.denominator**k * math.factorial(k)) == pytest.approx(
        alpha, rel=1e-8, abs=0
    )


@pytest.mark.parametrize("bound", BOUNDS)
def test_edges(bound):
    assert dcckp.margin(bound, 0, 25, 0.01) == dcckp.margin(bound, 7, 0, 0.01) == 0
    assert dcckp.margin(bound, [], 25, 0.01).shape == (0,)
    assert (dcckp.margin(bound, K, 25, 0.9) >= 0).all()
    assert dcckp.tail(bound, [5, 5, 0], [0, -3, 1], 25).tolist() == [1, 1, 0]
    assert dcckp.tail(bound, 5, 1, 0) == 0


@pytest.mark.parametrize("alpha", [0.499999, 0.5 - 1e-15])
def test_exact_table_near_one_half(alpha):
    assert (BOUNDS["exact"].table(300, 25, alpha) < 0.01).all()


def test_exact_names_its_successor():
    with pytest.raises(ValueError, match="2,000.*subgaussian"):
        dcckp.margin("exact", 2001)


@pytest.mark.parametrize(
    "arguments",
    [("chernof", 1), ("exact", -1), ("exact", 1.5), ("exact", 1, -1), ("exact", 1, 1, 1)],
)
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match="must be"):
        dcckp.margin(*arguments)


def test_own_bound_written_for_single_numbers_equals_the_built_in():
    chebyshev = dcckp.Bound(
        lambda k, delta, alpha: delta * math.sqrt(k / 3 * (1 - alpha) / alpha),
        lambda k, g, delta: delta**2 * k / (delta**2 * k + 3 * g**2) if g > 0 else 1,
    )
    own, built_in = (
        dcckp.experiment(algorithm=["ea", "posdc"], bound=b, runs=2, iterations=5000)
        for b in (chebyshev, "chebyshev")
    )
    assert own.offline_error.tolist() == pytest.approx(built_in.offline_error.tolist(), rel=1e-12)


@pytest.mark.parametrize(
    ("margin", "message"),
    [
        (lambda k, d, a: d / k, "must not fall"),
        (lambda k, d, a: k * np.nan, "finite"),
        (lambda k: k, "margin\\(k, delta, alpha\\)"),
    ],
)
def test_broken_own_bounds(margin, message):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(bound=dcckp.Bound(margin, lambda k, g, d: 0.5))
