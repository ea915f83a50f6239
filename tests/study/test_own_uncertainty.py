"""Own sigmas and own deltas in runs."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import dcckp
from dcckp import plots, stats, tables
from dcckp.algorithms.catalogue import ALGORITHMS

from ..support import SHORT, own_z, subsets

SIGMAS = dcckp.benchmark(n=10, category=5, shift=100, cv=0.3)
DELTAS = dcckp.Knapsack(SIGMAS.profits, SIGMAS.weights, SIGMAS.capacity, deltas=SIGMAS.sigmas)


def test_the_benchmarks_sigmas():
    large, plain = (
        dcckp.benchmark(n=10_000, shift=100, cv=0.3),
        dcckp.benchmark(n=10_000, shift=100),
    )
    assert scipy.stats.kstest(large.sigmas / large.weights, "uniform", (0, 0.3)).pvalue > 0.01
    assert (large.sigmas[:10] == SIGMAS.sigmas).all() and large.sigmas.min() > 0
    assert (large.weights == plain.weights).all() and large.capacity == plain.capacity
    assert len({SIGMAS.fingerprint, DELTAS.fingerprint}) == 2
    with pytest.raises(ValueError, match="not both"):
        dcckp.Knapsack([1], [1], 1, deltas=[1], sigmas=[1])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("knapsack", "bound", "alpha"),
    [(SIGMAS, None, 1e-15), (SIGMAS, "chebyshev", 0.1), (DELTAS, "hoeffding", 0.01)],
)
@pytest.mark.filterwarnings("ignore:the parts of the error")
def test_a_run_and_its_parts_against_brute_force(algorithm, knapsack, bound, alpha):
    own = knapsack.own_uncertainty
    setting = {"instance": knapsack, "algorithm": algorithm, "bound": bound, "alpha": alpha}
    setting |= {"tau": 20, "iterations": 1000, "warmup": 0}
    path = dcckp.history(**setting).at(range(1000))
    [row] = dcckp.experiment(runs=1, decompose=True, **setting).itertuples()

    x = subsets(10)
    root = np.sqrt(x @ SIGMAS.sigmas**2)
    every = pd.DataFrame(
        {
            "profit": x @ knapsack.profits,
            "weight": x @ knapsack.weights,
            "k": x.sum(1),
            "root": root,
        }
    )
    seen = path.merge(every, how="left", validate="many_to_one")
    assert row.bound == (bound or "exact") and row.delta == "own"
    assert path.c_star.tolist() == pytest.approx(
        (seen.weight + own_z(own, row.bound, alpha) * seen.root).tolist(), rel=1e-12
    )
    t = ((seen.capacity - seen.weight) / seen.root).to_numpy()
    tails = {"exact": scipy.stats.norm.sf(t), "chebyshev": 1 / (1 + t**2)}
    tail = np.where(t > 0, tails.get(row.bound, np.exp(-(t**2) / 2)), 1)
    error = np.where(path.feasible, path.optimum - path.profit, (1 + tail) * path.optimum)
    assert row.offline_error == pytest.approx(error.mean())

    def optimum(bound):
        c_stars = every.weight + own_z(own, bound, alpha) * root
        return np.mean([every.profit[c_stars <= capacity].max() for capacity in path.capacity])

    floor = optimum("exact" if own == "sigmas" else "subgaussian")
    assert row.uncertainty_cost == pytest.approx(path.optimum.mean() - floor)
    assert row.bound_cost == pytest.approx(floor - optimum(row.bound))


@pytest.mark.parametrize(
    ("settings", "variances"),
    [
        ({"instance": SIGMAS}, SIGMAS.sigmas**2),
        ({"instance": DELTAS}, SIGMAS.sigmas**2 / 3),
        ({"n": 10, "delta": 30}, np.full(10, 300)),
    ],
)
def test_a_plug_in_sees_the_variance(settings, variances):
    seen = []

    def mine(problem, rng):
        seen.append(problem.evaluate([1, 4, 7]))
        problem.report(seen[0])

    run = dcckp.history(algorithm=mine, iterations=1, **settings)
    assert seen[0].variance == pytest.approx(variances[[1, 4, 7]].sum(), rel=1e-14)
    assert (seen[0].k, seen[0].c_star) == (run.log.k[0], run.log.c_star[0])


def test_a_mixed_study_is_stored_tabulated_and_drawn(tmp_path):
    named = {"kind": "uncorrelated", "n": 12, "cv": "3e-1"}
    study = {"instance": [SIGMAS, DELTAS, named, "uncorrelated"], "algorithm": ["ea", "posdc"]}
    runs = dcckp.experiment(**study, **SHORT, store=tmp_path)
    cells = runs[["n", "bound", "delta"]].drop_duplicates().to_numpy().tolist()
    assert cells == [
        [10, "exact", "own"],
        [10, "subgaussian", "own"],
        [12, "exact", "own"],
        [100, "chernoff", 25],
    ]
    assert "uncorrelated cv=0.3" in set(runs.instance)
    again = dcckp.experiment(**study, **SHORT, store=tmp_path)
    assert again.attrs["reused"] == len(runs) and again.equals(runs)
    replay = {"instance": named, "algorithm": "ea", "delta": "own", "iterations": 2000}
    assert dcckp.history(**replay, warmup=200).offline_error == runs.offline_error[12]
    for table in (runs, dcckp.read_store(tmp_path)):
        assert len(tables.wide(stats.summary(table))) == len(stats.paired(table)) == 4
        assert len(plots.errors(table).axes) == 4


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"instance": SIGMAS, "delta": 25}, "own sigmas, so leave delta out"),
        ({"instance": DELTAS, "delta": 25}, "own deltas, so leave delta out"),
        ({"instance": SIGMAS, "bound": "hoeffding"}, "hard limit.*chebyshev, subgaussian, exact"),
        ({"instance": DELTAS, "bound": "exact"}, "same delta.*chebyshev, hoeffding, subgaussian"),
        ({"instance": SIGMAS, "bound": dcckp.Bound(min, max)}, "function of the number of items"),
        ({"instance": dcckp.Knapsack([1], [5], 9, deltas=[6])}, "item 0.*its weight, 5"),
        ({"delta": "own"}, "uncorrelated: .* have no deltas or sigmas"),
        ({"instance": {"kind": "uncorrelated", "vc": 1}}, "one of cv, kind, n, got 'vc'"),
        ({"instance": {"kind": "uncorrelated", "cv": -1}}, "cv must be"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(ValueError, match=cause):
        dcckp.experiment(**settings)


def test_a_run_says_when_it_cannot_hold_the_variances():
    skewed = dcckp.Knapsack([1, 2, 3], [500] * 3, 900, sigmas=[1e-3, 1e-3, 1e6])
    with pytest.warns(UserWarning, match="differ so widely"):
        dcckp.history(instance=skewed, iterations=10)
