import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dcckp
from dcckp import scoring
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.engine.search import ENTRY, Trace
from dcckp.problem.bounds import BOUNDS
from dcckp.problem.dynamics import Schedule
from dcckp.problem.risk import Risk


@given(
    st.data(),
    st.sampled_from(list(BOUNDS)),
    st.integers(1, 9),
    st.integers(0, 12),
    st.integers(1, 60),
)
def test_scorer_against_a_loop_over_iterations(data, bound, tau, warmup, iterations):
    count = math.ceil(iterations / tau) + 1
    capacities = np.array(data.draw(st.lists(st.integers(0, 60), min_size=count, max_size=count)))
    times = sorted({0, *data.draw(st.lists(st.integers(0, warmup + iterations - 1)))})
    sums = st.tuples(st.integers(0, 99), st.integers(0, 60), st.integers(0, 4))
    log = [(t, *data.draw(sums)) for t in times]
    optimum = 100 + 3 * np.arange(51)
    total = 0
    for t in range(iterations):
        capacity = capacities[1 + t // tau]
        _, profit, weight, k = [entry for entry in log if entry[0] <= t + warmup][-1]
        best = optimum[min(capacity, 50)]
        if weight + dcckp.margin(bound, k, 2, 0.1) <= capacity:
            total += best - profit
        else:
            total += (1 + dcckp.tail(bound, k, capacity - weight, 2)) * best
    run = scoring.Run(
        trace=Trace(np.array(log, ENTRY), mean_population=1, populations={}),
        schedule=Schedule(capacities, tau, warmup, iterations),
        risk=Risk.of(dcckp.benchmark(n=4), 2, BOUNDS[bound], alpha=0.1),
        optimum=optimum,
    )
    assert scoring.offline_error(run) == pytest.approx(total / iterations)


@pytest.mark.parametrize(
    "edge",
    [
        {"delta": 0},
        {"r": 0},
        {"r": 10**6},
        {"tau": 777},
        {"tau": 10**6},
        {"warmup": 0},
        {"alpha": 0.9},
    ],
)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_edges_are_scored_iteration_by_iteration(algorithm, edge):
    setting = {"algorithm": algorithm, "bound": "exact", "iterations": 2000, "warmup": 100} | edge
    path = dcckp.history(**setting).at(range(2000))
    assert dcckp.experiment(runs=1, **setting).offline_error[0] == pytest.approx(path.error.mean())
    assert (path.error >= 0).all() and (path.capacity.min() == 0) == (edge == {"r": 10**6})
