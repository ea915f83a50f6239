import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import dcckp
from dcckp import course, scoring
from dcckp.algorithms import ALGORITHMS, variant
from dcckp.algorithms.plugin import Random
from dcckp.algorithms.tracker import Ideas
from dcckp.algorithms.variation import BITS
from dcckp.bounds import BOUNDS
from dcckp.dynamics import Schedule
from dcckp.knapsack import KINDS

from .support import plain

pytestmark = pytest.mark.filterwarnings("ignore:.*(cripple|is ignored|ends before)")  # extremes are the point here

TWINS = {"ea": "03_ea", "posdc": "04_posdc", "nsga2": "05_nsga2", "nsga2-fair": "05_nsga2", "tracker": "08_tracker"}
BENCHMARKS = st.fixed_dictionaries(
    {
        "instance": st.sampled_from(KINDS),
        "n": st.sampled_from([100, 1, 2, 20, 63, 64, 130]),
        "r": st.sampled_from([2000, 0, 50, 30_000]),
        "delta": st.sampled_from([25, 0, 100]),
    }
)
# Tiny numbers make ties, duplicates and collapsed fronts common.
TINY = st.lists(st.tuples(st.integers(0, 3), st.integers(1, 3)), min_size=3, max_size=14).flatmap(
    lambda items: st.fixed_dictionaries(
        {"instance": st.just(dcckp.Knapsack(*zip(*items), 6)), "r": st.integers(0, 5), "delta": st.sampled_from([0, 1])}
    )
)
DYNAMICS = st.fixed_dictionaries(
    {
        "bound": st.sampled_from(["chernoff", "chebyshev", "hoeffding", "subgaussian"]),
        "tau": st.sampled_from([37, 1, 100]),
        "warmup": st.sampled_from([50, 0]),
        "seed": st.integers(0, 1000),
    }
)


@pytest.mark.parametrize("name", ALGORITHMS)
@settings(max_examples=40)
@given(BENCHMARKS | TINY, DYNAMICS)
def test_kernel_makes_the_run_of_the_chapters_plain_python(name, problem, dynamics):
    evaluations = ALGORITHMS[name].evaluations
    twin = dcckp.Algorithm(plain(TWINS[name])[name.replace("-", "_")], evaluations=evaluations)
    setting = problem | dynamics | {"iterations": 2000 // evaluations}
    ours, theirs = (dcckp.history(algorithm=a, **setting) for a in (name, twin))
    assert ours.log.equals(theirs.log)
    assert (ours.offline_error, ours.mean_population) == (theirs.offline_error, theirs.mean_population)


@pytest.mark.parametrize("name", ["posdc", "tracker"])
def test_twins_agree_while_the_archive_grows(name):
    setting = {"instance": KINDS[1], "bound": "exact", "r": 2000, "eta": 50_000, "iterations": 15_000}
    ours = dcckp.history(algorithm=name, snapshots=[14_999], **setting)
    assert len(ours.populations[14_999]) > 256
    assert ours.log.equals(dcckp.history(algorithm=plain(TWINS[name])[name], **setting).log)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_pausing_changes_nothing(name):
    setting = {"algorithm": name, "r": 2000, "tau": 30, "iterations": 900, "warmup": 40}
    assert dcckp.history(**setting).log.equals(dcckp.history(snapshots=range(-40, 900, 7), **setting).log)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_future_capacities_have_no_influence(name):
    one, other = (
        dcckp.history(algorithm=name, capacities=[8000, 7000, last], tau=150, iterations=450).log
        for last in (3000, 12_000)
    )
    assert one.query("iteration < 300").equals(other.query("iteration < 300")) and not one.equals(other)


@pytest.mark.parametrize("name", ["posdc", "tracker"])
@given(BENCHMARKS | TINY, DYNAMICS)
def test_archive_invariants(name, problem, dynamics):
    setting = dcckp.history(algorithm=name, iterations=3000, **problem | dynamics).setting
    task = setting.task(0)
    search = setting.algorithm.function(task, dynamics["seed"])
    for stop in range(1, 3000, 271):
        list(search.steps(stop))
        members, pool, free, (size, split) = search.archive
        members, capacity = members[:size], task.schedule.at(stop - 1)
        assert sorted([*members["row"], *free[size:]]) == list(range(len(pool))), "a row is lost or shared"
        rows = pool[members["row"]]
        bits = (rows[:, BITS:, None] >> np.arange(64) & 1).reshape(size, -1)[:, : search.n]
        assert (bits @ task.items[:-1] == rows[:, :BITS]).all()
        assert (members["c_star"] == rows[:, 1] + task.margins[rows[:, 2]]).all()
        assert (members["profit"] == rows[:, 0]).all() and (np.diff(members["c_star"]) > 0).all()
        assert split == (members["c_star"] <= capacity).sum()
        for side in np.split(members["profit"], [split] if name == "posdc" else []):
            assert (np.diff(side) > 0).all()
        assert name == "tracker" or size == 1 or (abs(members["c_star"] - capacity) <= task.eta).all()


@pytest.mark.parametrize("n", [3, 100, 10_000])
@pytest.mark.parametrize("least", [0, 1])
def test_mutation_is_binomial_at_uniform_places(n, least):
    rng = Random(n, seed=n)
    flips = [rng.flips(bool(least)) for _ in range(100_000)]
    top = min(n, 5)
    seen = np.bincount([min(len(f), top) for f in flips])[least:]
    mass = np.append(stats.binom.pmf(range(least, top), n, 1 / n), stats.binom.sf(top - 1, n, 1 / n))
    assert stats.chisquare(seen, mass / mass.sum() * len(flips)).pvalue > 1e-4
    assert stats.chisquare(np.bincount([i for f in flips for i in f], minlength=n)).pvalue > 1e-4


@given(st.data(), st.sampled_from(list(BOUNDS)), st.integers(1, 9), st.integers(0, 12), st.integers(1, 60))
def test_scorer_against_a_loop_over_iterations(data, bound, tau, warmup, iterations):
    count = -(-iterations // tau) + 1
    capacities = np.array(data.draw(st.lists(st.integers(0, 60), min_size=count, max_size=count)))
    times = sorted({0, *data.draw(st.lists(st.integers(0, warmup + iterations - 1)))})
    log = [(t, *data.draw(st.tuples(st.integers(0, 99), st.integers(0, 60), st.integers(0, 4)))) for t in times]
    optimum, margins, total = 100 + 3 * np.arange(51), BOUNDS[bound].table(4, 2, 0.1), 0
    for t in range(iterations):
        capacity, (_, p, e, k) = capacities[1 + t // tau], [row for row in log if row[0] <= t + warmup][-1]
        best = optimum[min(capacity, 50)]
        total += best - p if e + margins[k] <= capacity else (1 + dcckp.tail(bound, k, capacity - e, 2)) * best
    schedule = Schedule(capacities, tau, warmup, iterations)
    assert scoring.offline_error(np.array(log), schedule, optimum, margins, BOUNDS[bound], 2) == pytest.approx(
        total / iterations
    )


@pytest.mark.parametrize("idea", Ideas._fields)
def test_each_switch_of_the_tracker_does_something(idea):
    runs = dcckp.experiment(
        algorithm=["tracker", variant("tracker", "off", **{idea: False})], r=2000, runs=1, iterations=5000
    )
    assert runs.offline_error.nunique() == 2


@pytest.mark.lowest
@pytest.mark.parametrize("name", ["paper", "tracker", "fair", "growth"])
def test_stored_data_is_what_the_code_computes(name):
    """If this fails after a change to an algorithm, raise its version and remake the data."""
    runs = course.data(f"{name}_runs").query("n <= 300")
    for row in runs.groupby(["algorithm", "bound"]).sample(1, random_state=0).itertuples():
        setting = {
            key: getattr(row, key)
            for key in ("instance", "n", "algorithm", "bound", "r", "tau", "delta", "alpha", "run")
        }
        assert dcckp.history(**setting).offline_error == pytest.approx(row.offline_error, rel=1e-9)


def test_the_largest_n():
    runs = dcckp.experiment(
        n=10_000, algorithm=list(ALGORITHMS), capacities=[40_000], tau=200, iterations=200, warmup=0, runs=1
    )
    assert len(runs) == 5 and (runs.offline_error > 0).all()
