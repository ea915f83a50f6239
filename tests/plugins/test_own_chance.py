"""An algorithm whose runs would all draw the same numbers is refused, and no other is."""

import pytest

import dcckp

TOP = """
import functools, random, numpy as np, scipy.stats
gen, old, pythons = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)
frozen, bound = scipy.stats.randint(1, 10**6), gen.integers
def helper(): return gen.integers(10**6)
def library(seed): return seed
def maker(): return np.random.default_rng(0)
seed = 3
class Holder:
    source = np.random.default_rng(0)
"""


def populations(draw, workers=1):
    """A notebook's function reports this number as its population."""
    notebook = {"__name__": "__main__"}
    body = f"size = {draw}\n    for _ in problem: problem.report(problem.evaluate([]), int(size))"
    exec(f"{TOP}def mine(problem, rng, given=old):\n    {body}", notebook)
    study = {"runs": 3, "iterations": 5, "warmup": 0, "workers": workers}
    return dcckp.experiment(algorithm=notebook["mine"], **study).mean_population


@pytest.mark.parametrize(
    "draw",
    [
        "gen.integers(10**6)",
        "gen.integers(10**6) + rng.below(9)",
        "given.randint(10**6)",
        "pythons.randrange(10**6)",
        "bound(10**6)",
        "helper()",
        "Holder.source.integers(10**6)",
        "frozen.rvs(random_state=gen)",
        "np.random.default_rng(0).integers(10**6)",
        "random.seed(1) or random.randrange(10**6)",
        "library(seed=1)",
        "maker().integers(10**6)",
    ],
)
def test_a_generator_of_its_own_is_refused(draw):
    with pytest.raises(ValueError, match=r"its own(?s:.*)default_rng\(rng.getrandbits\(64\)\)"):
        populations(draw)


def test_also_in_a_worker():
    with pytest.raises(ValueError, match="a generator of its own"):
        populations("gen.integers(10**6)", workers=2)


@pytest.mark.lowest
@pytest.mark.parametrize(
    "draw",
    [
        "np.random.default_rng(rng.getrandbits(64)).integers(10**6)",
        "library(seed=rng.getrandbits(32))",
        "np.random.seed(rng.getrandbits(32)) or frozen.rvs()",
        "frozen.ppf(rng.random()) + (gen is None)",
    ],
)
def test_chance_that_comes_from_rng_differs_from_run_to_run(draw):
    assert populations(draw).nunique() == 3


def test_an_algorithm_needs_no_chance():
    assert populations("frozen.median() + seed").nunique() == 1
