import numpy as np
import pytest
from scipy import stats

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
