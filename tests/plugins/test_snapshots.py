"""A user's population in `history`: the list that was last reported, plain or compiled."""

import numpy as np
import pytest

import dcckp

from ..support import plain

OWN = {"kind": "uncorrelated", "cv": 0.3}
MOMENTS = [-10, 0, 7, 99, 100, 101, 70_000, 299, 7]


def sparing(problem, rng):
    """It reports only now and then, and changes its list in between."""
    members = [problem.evaluate([0])]
    problem.report(members[0], (members[0], members[0]))
    for t, _ in enumerate(problem):
        members.append(problem.evaluate([t % problem.n]))
        if t % 10 == 4:
            problem.report(members[-1], members)
        if t == 24:
            return


def counted(problem, rng, size=1):
    problem.report(problem.evaluate([3]), size)


@pytest.mark.lowest
@pytest.mark.parametrize("function", [sparing, dcckp.compiled(sparing)], ids=["plain", "compiled"])
def test_the_last_report_stands_as_it_was_made(function):
    with pytest.warns(UserWarning, match="returned before"):
        run = dcckp.history(
            algorithm=function, warmup=2, iterations=50, snapshots=[-2, 1, 2, 11, 12, 49]
        )
    sizes = {t: len(members) for t, members in run.populations.items()}
    assert sizes == {-2: 2, 1: 2, 2: 6, 11: 6, 12: 16, 49: 26}
    profits = run.setting.knapsack.profits
    assert run.populations[2].profit.tolist() == profits[[0, 0, 1, 2, 3, 4]].tolist()
    assert run.mean_population == (2 * 2 + 6 * 10 + 16 * 10 + 26 * 28) / 50


@pytest.mark.parametrize("instance", ["uncorrelated", OWN])
def test_the_chapters_posdc_has_the_built_ins_populations(instance):
    setting = {"instance": instance, "iterations": 70_001, "warmup": 500, "tau": 100, "r": 2000}
    mine, built_in = (
        dcckp.history(algorithm=one, snapshots=MOMENTS, **setting)
        for one in (plain("04_posdc")["posdc"], "posdc")
    )
    assert mine.log.equals(built_in.log) and list(mine.populations) == list(built_in.populations)
    assert all(mine.populations[t].equals(built_in.populations[t]) for t in MOMENTS)


@pytest.mark.parametrize("own", [None, "deltas", "sigmas"])
def test_the_variance_is_that_of_the_items(own):
    spreads = {own: [1.5, 2, 0.3]} if own else {}
    knapsack = dcckp.Knapsack([1, 2, 4], [10, 10, 10], 99, **spreads)
    run = dcckp.history(
        instance=knapsack, delta=None if own else 2, algorithm="nsga2", iterations=9, snapshots=[8]
    )
    members = run.populations[8]
    each = np.square(spreads.get(own, [2, 2, 2])) / (1 if own == "sigmas" else 3)
    is_packed = members.profit.to_numpy()[:, None] >> np.arange(3) & 1
    assert members.variance.tolist() == pytest.approx(is_packed @ each) and members.k.max() == 3


def test_a_number_will_do_only_for_a_single_packing():
    run = dcckp.history(algorithm=counted, iterations=5, snapshots=[4])
    assert run.populations[4].profit.tolist() == [run.setting.knapsack.profits[3]]
    with pytest.raises(ValueError, match="reported only their number"):
        dcckp.history(algorithm=lambda *both: counted(*both, size=2), iterations=5, snapshots=[4])


def of_sets(problem, rng):
    x = problem.evaluate([0])
    problem.report(x, [x.items])


@pytest.mark.parametrize("function", [of_sets, dcckp.compiled(of_sets)], ids=["plain", "compiled"])
def test_a_list_of_other_things_is_refused(function):
    with pytest.raises(ValueError, match="population.* packing"):
        dcckp.history(algorithm=function, iterations=5, snapshots=[4])
