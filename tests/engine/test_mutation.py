import numpy as np
import pytest
from scipy import stats

from dcckp.engine.packings import SUMS, evaluate, new_pool
from dcckp.engine.randomness import new_mutation
from dcckp.plugins.rng import Random


@pytest.mark.parametrize("n", [3, 100, 10_000])
@pytest.mark.parametrize("least", [0, 1])
def test_mutation_is_binomial_at_uniform_places(n, least):
    rng = Random(n, seed=n)
    flips = [rng.flips(bool(least)) for _ in range(100_000)]
    top = min(n, 5)
    seen = np.bincount([min(len(f), top) for f in flips])[least:]
    mass = np.append(
        stats.binom.pmf(range(least, top), n, 1 / n), stats.binom.sf(top - 1, n, 1 / n)
    )
    assert stats.chisquare(seen, mass / mass.sum() * len(flips)).pvalue > 1e-4
    assert stats.chisquare(np.bincount([i for f in flips for i in f], minlength=n)).pvalue > 1e-4


def test_a_new_mutation_flips_nothing_but_what_is_put_into_it():
    items = np.array([(6, 30, 1), (5, 20, 1), (0, 0, 0)], SUMS)
    pool = new_pool(items, rows=1)
    mutation = new_mutation(n=2, skip_zero=False)
    assert evaluate(pool, 0, mutation) == (0, 0, 0)
    mutation.flips[0] = 1
    assert evaluate(pool, 0, mutation) == (5, 20, 1)


@pytest.mark.parametrize(("n", "expected"), [(100, 0.2), (10, 7.5), (30, 30), (10_000, 30)])
def test_another_rate_is_binomial_too(n, expected):
    at_most = new_mutation(n, False, expected).at_most / 2**32
    assert at_most == pytest.approx(stats.binom.cdf(range(len(at_most)), n, expected / n), abs=1e-9)
    rng = Random(n, seed=1)
    sizes = [len(rng.flips(mutation=expected)) for _ in range(20_000)]
    assert np.mean(sizes) == pytest.approx(expected, abs=4 * np.sqrt(expected / 20_000))
