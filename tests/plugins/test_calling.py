"""`problem(bits)`, for optimisers that own their loop; and flips and crossover."""

import math

import numpy as np
import pytest

import dcckp

from ..support import SHORT

ONE = {"iterations": 1500, "warmup": 100, "r": 2000}


def as_bits(items, n):
    return np.isin(range(n), list(items))


def calling_ea(problem, rng):
    parent = problem(as_bits(rng.coins(), problem.n))
    while True:
        try:
            child = problem(as_bits(parent.items ^ rng.flips(), problem.n).astype(float))
        except Exception:
            continue
        parent = max(child, parent, key=problem.fitness)


def test_the_ea_written_with_calls_and_no_report_is_the_built_in_one():
    ours, theirs = (dcckp.history(algorithm=one, **ONE) for one in ("ea", calling_ea))
    assert ours.log.equals(theirs.log)


@pytest.mark.parametrize(("rows", "budget"), [(1, 1), (7, 1), (7, 3), (5000, 1)])
def test_the_best_since_the_last_change_is_scored_and_nothing_older(rows, budget):
    sent = []

    def blind(problem, rng):
        generator = np.random.default_rng(rng.getrandbits(64))
        while True:
            sent.append(generator.random((rows, problem.n)) < generator.uniform(0.05, 0.2))
            assert len(problem(sent[-1])) == rows

    algorithm = dcckp.Algorithm(blind, evaluations=budget)
    history = dcckp.history(algorithm=algorithm, delta=0, **ONE)
    knapsack, bits = history.setting.knapsack, np.concatenate(sent)
    assert 0 < len(bits) - budget * 1601 <= rows
    sums = list(zip(bits @ knapsack.profits, bits @ knapsack.weights))
    path = history.at(range(-100, 1500))
    best = sums[0]
    for t, capacity in enumerate(path.capacity):
        rivals = [best, *sums[budget * (t + 1) * (t > 0) : budget * (t + 2)]]
        best = max(rivals, key=lambda x: (min(capacity - x[1], 0), x[0]))
        assert best == (path.profit[t], path.weight[t])


def test_a_report_replaces_the_automatic_best():
    def modest(problem, rng):
        problem.report(problem(as_bits([0], problem.n)))
        while True:
            problem(as_bits([0, 1], problem.n))

    assert dcckp.history(algorithm=modest, **ONE).log.k.tolist() == [1]


def test_the_clock_shows_in_capacity_and_changed():
    seen = []

    def watch(problem, rng):
        seen.append((problem.alpha, problem.delta, problem.bound, problem.tau, problem.iterations))
        while True:
            problem(np.zeros((3, problem.n), int))
            seen.append((problem.capacity, problem.changed))

    dcckp.history(algorithm=watch, capacities=[900, 800, 800], tau=3, iterations=9, warmup=0)
    assert seen == [(0.01, 25, "chernoff", 3, 9), (900, False), (800, True), (800, False)]


def test_an_optimiser_that_stops_by_itself_is_pointed_out(tmp_path):
    def impatient(problem, rng):
        problem(np.zeros((50, problem.n)))

    for _ in range(2):  # the second time, from the store
        with pytest.warns(UserWarning, match="impatient returned before the run was over in 3"):
            mine = dcckp.Algorithm(impatient, version=1)
            dcckp.experiment(algorithm=mine, store=tmp_path, workers=1, **SHORT)


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        ([0, 1], r"shape \(2,\)"),
        (np.zeros((100, 3)), r"shape \(100, 3\)"),
        ([0.5] * 100, "value 0.5"),
        ([math.nan] * 100, "value nan"),
        (["0"] * 100, "value '0'"),
        ({3, 4}, r"got \{3, 4\}"),
        ([[0] * 100, [0]], "different lengths"),
    ],
)
def test_what_is_no_vector_of_bits_is_refused(bits, message):
    with pytest.raises(ValueError, match=message):
        dcckp.history(algorithm=lambda problem, rng: problem(bits))


@pytest.mark.parametrize("instance", ["uncorrelated", {"kind": "uncorrelated", "cv": 0.3}])
def test_flips_and_crossover_give_what_a_fresh_evaluation_would(instance):
    def compare(problem, rng):
        x = y = problem.evaluate(rng.coins())
        for _ in problem:
            flips, mask = rng.flips(mutation=3), rng.coins()
            child = problem.crossover(x, y, mask, flips)
            assert child.items == ((x.items - mask) | (y.items & mask)) ^ flips
            x, y = problem.flip(y, flips), child
            for made in (x, y):
                fresh = problem.evaluate(made.items)
                assert made == fresh and made.variance == fresh.variance
                assert made.variance == math.fsum(variances[list(made.items)])
                assert all((i in made) == (i in made.items) for i in range(problem.n))
            problem.report(x)

    variances = dcckp.history(instance=instance, iterations=1).setting.risk.variances
    algorithm = dcckp.Algorithm(compare, evaluations=4)
    assert len(dcckp.history(instance=instance, algorithm=algorithm, iterations=200, warmup=0).log)
