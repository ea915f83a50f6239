"""Each named way to move, against its definition."""

import numpy as np
import pytest
from scipy import stats

from dcckp.problem.dynamics import RULES, Dynamics


def capacities(name, first=10**6, ceiling=10**7, changes=70_000, r=3, seed=1, run=2):
    dynamics = Dynamics(name, RULES[name], first, ceiling, r, 1, 0, changes, seed)
    return dynamics.schedule(run).capacities


def test_the_steps_of_a_walk_are_uniform():
    steps = np.diff(capacities("walk"))
    assert np.allclose(np.bincount(steps + 3) / len(steps), [1 / 7] * 7, atol=0.006)


def test_the_steps_of_a_normal_walk_have_the_same_variance():
    steps = np.diff(capacities("normal-walk", first=10**9, ceiling=10**10, r=5000))
    assert stats.kstest(steps, stats.norm(0, 5000 / np.sqrt(3)).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", ["walk", "normal-walk"])
def test_a_walk_goes_on_from_its_limits(name):
    expected = [5]
    for step in np.diff(capacities(name))[:2000]:
        expected.append(min(max(expected[-1] + step, 0), 10))
    assert capacities(name, first=5, ceiling=10, changes=2000).tolist() == expected
    assert {0, 10} <= set(expected)


def test_a_cycle_is_a_sine_with_a_phase_of_each_runs_own():
    angles = 2 * np.pi * np.arange(1, 101) / 50
    phases = []
    for run in range(200):
        wave = capacities("cycle", changes=100, r=1000, run=run)[1:] - 10**6
        phases.append(np.arctan2(wave @ np.cos(angles), wave @ np.sin(angles)))
        assert np.abs(wave - 5000 * np.sin(angles + phases[-1])).max() < 1
    assert stats.kstest(phases, stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3
    clamped = capacities("cycle", first=5, ceiling=10)
    assert (clamped.min(), clamped.max()) == (0, 10)


def test_jumps_are_uniform_and_fixed_stays():
    counts = np.bincount(capacities("jumps", first=5, ceiling=10)[1:])
    assert len(counts) == 11 and stats.chisquare(counts).pvalue > 1e-3
    assert set(capacities("fixed")) == {10**6}


@pytest.mark.parametrize("name", RULES)
def test_a_run_begins_at_the_first_capacity_and_a_longer_one_goes_on_from_it(name):
    short, long = (capacities(name, changes=changes) for changes in (30, 90))
    assert short[0] == 10**6 and len(short) == 31 and (long[:31] == short).all()
    others = [capacities(name, changes=30, **other) for other in ({"run": 3}, {"seed": 2})]
    assert all((other != short).any() for other in others) == (name != "fixed")
