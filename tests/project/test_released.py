"""A program that follows the manual gives the results of release 1.0.0, which are kept as data."""

import io

import numpy as np
import pandas as pd
import pytest

import dcckp

from ..support import ROOT

FROZEN = ROOT / "tests" / "fixtures" / "results-647aa12"
SHORT = {"runs": 1, "iterations": 3000, "warmup": 300, "workers": 1}
INSTANCES = ["uncorrelated", "bounded-strongly-correlated"]


def mine(problem, rng):
    best = problem.evaluate(rng.coins())
    for _ in problem:
        child = problem.evaluate(best.items ^ rng.flips())
        is_lucky = problem.tail(child) < rng.random() / 99
        if is_lucky or problem.fitness(child) >= problem.fitness(best):
            best = child
        problem.report(best)


def runs():
    return dcckp.experiment(
        instance=INSTANCES,
        algorithm=["ea", "posdc", "nsga2", "nsga2-fair", "tracker", mine],
        bound=["chebyshev", "chernoff", "hoeffding", "subgaussian", "exact"],
        n=70,
        r=2000,
        tau=70,
        decompose=True,
        **SHORT,
    )


def variants():
    algorithms = [
        dcckp.variant("posdc", "a", skip_zero=True),
        dcckp.variant("tracker", "b", keep_front=False),
    ]
    bound = dcckp.Bound(lambda k, d, a: 2.1 * d * np.sqrt(k), lambda k, g, d: d / (d + g))
    recorded = range(9000, 0, -300)
    return dcckp.experiment(algorithm=algorithms, bound=bound, capacities=recorded, **SHORT)


def dynamics():
    instance = {"kind": "uncorrelated", "cv": 0.3}
    moving = ["normal-walk", "cycle", "jumps", "fixed"]
    return dcckp.experiment(instance, capacities=moving, eta=500, **SHORT)


def history():
    run = dcckp.history(algorithm="tracker", iterations=900, snapshots=[800], run=3)
    return pd.concat([run.at(range(-50, 900, 25)), run.populations[800].iloc[::20, :4]])


def answers():
    fields = ["items", "profit", "c_star", "overflow_probability", "gap", "deterministic_profit"]
    rows = []
    for kind in INSTANCES:
        shared = dcckp.benchmark(kind, 200, 4, 100)
        deltas = np.arange(200) / 3
        own = dcckp.Knapsack(shared.profits, shared.weights, shared.capacity, deltas=deltas)
        for found in dcckp.solve(shared, alpha=0.01, delta=25), dcckp.solve(own, alpha=0.01):
            rows.append({field: getattr(found, field) for field in fields})
    return pd.DataFrame(rows).astype({"items": str})


def optimum():
    table = dcckp.true_optimum(dcckp.benchmark(n=60), alpha=0.1, delta=7)
    return pd.DataFrame({"profit": table[::500]})


@pytest.mark.parametrize("program", [runs, variants, dynamics, history, answers, optimum])
def test_results_are_the_releases(program):
    found = pd.read_csv(io.StringIO(program().to_csv(index=False)))
    frozen = pd.read_csv(FROZEN / f"{program.__name__}.csv")
    pd.testing.assert_frame_equal(found, frozen, rtol=1e-12, atol=0)
