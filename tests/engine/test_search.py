import numpy as np
import pytest

import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.engine.packings import unpacked

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(is ignored|ends before)"
)  # extremes are the point here


@pytest.mark.parametrize("name", ALGORITHMS)
def test_pausing_changes_nothing(name):
    setting = {"algorithm": name, "r": 2000, "tau": 30, "iterations": 900, "warmup": 40}
    assert dcckp.history(**setting).log.equals(
        dcckp.history(snapshots=range(-40, 900, 7), **setting).log
    )


@pytest.mark.parametrize("name", ALGORITHMS)
def test_future_capacities_have_no_influence(name):
    """With given windows: the default ones are made for the size of the changes, as r is."""
    algorithm = dcckp.variant(name, **{"window": 500} if name.startswith("nsga2") else {})
    setting = {"algorithm": algorithm, "eta": 500, "tau": 150, "iterations": 450}
    one, other = (
        dcckp.history(capacities=[8000, 7000, last], **setting).log for last in (3000, 12_000)
    )
    assert one.query("iteration < 300").equals(other.query("iteration < 300")) and not one.equals(
        other
    )


def test_the_largest_n():
    runs = dcckp.experiment(
        n=10_000,
        algorithm=list(ALGORITHMS),
        capacities=[40_000],
        tau=200,
        iterations=200,
        warmup=0,
        runs=1,
    )
    assert len(runs) == 5 and (runs.offline_error > 0).all()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_search_can_name_the_items_of_its_best_packing(name):
    setting = dcckp.history(algorithm=name, n=130, r=2000, iterations=600, warmup=0).setting
    knapsack = setting.knapsack
    search = setting.algorithm.search(setting.task(0, int(knapsack.capacity)))
    for first in range(0, 595, 7):
        search.advance(setting.dynamics.schedule(0).between(first, first + 7))
        items = np.flatnonzero(unpacked(search.best_bits(), knapsack.n))
        _, *sums = search.log[-1].item()
        assert sums == [knapsack.profits[items].sum(), knapsack.weights[items].sum(), len(items)]
