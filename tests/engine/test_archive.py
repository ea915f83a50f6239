import numpy as np
import pytest
from hypothesis import given

import dcckp
from dcckp.engine.packings import unpacked

from ..cases import BENCHMARKS, DYNAMICS, TINY

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(is ignored|ends before)"
)  # extremes are the point here


@pytest.mark.parametrize("name", ["posdc", "tracker"])
@given(BENCHMARKS | TINY, DYNAMICS)
def test_archive_invariants(name, problem, dynamics):
    setting = dcckp.history(algorithm=name, iterations=3000, **problem | dynamics).setting
    knapsack = setting.knapsack
    schedule = setting.dynamics.schedule(0)
    search = setting.algorithm.search(setting.task(0, int(knapsack.capacity)))
    for chunk in (schedule.between(t, min(t + 271, 3000)) for t in range(0, 3000, 271)):
        search.advance(chunk)
        capacity = chunk.capacities[-1]
        pool, archive = search.state.pool, search.state.archive
        size = archive.count.members
        members = archive.members[:size]
        rows = [*members["row"], *archive.free_rows[size:]]
        assert sorted(rows) == list(range(len(pool.sums))), "a row is lost or shared"
        for member in members:
            items = np.flatnonzero(unpacked(pool.bits[member.row], len(pool.items) - 1))
            profit, weight = knapsack.profits[items].sum(), knapsack.weights[items].sum()
            assert pool.sums[member.row].item() == (profit, weight, len(items))
            assert member.c_star == weight + setting.risk.margins[len(items)]
            assert member.profit == profit
        assert (np.diff(members["c_star"]) > 0).all()
        feasible = (members["c_star"] <= capacity).sum()
        assert archive.count.feasible == feasible
        for side in np.split(members["profit"], [feasible] if name == "posdc" else []):
            assert (np.diff(side) > 0).all()
        if name == "posdc" and size > 1:
            assert (abs(members["c_star"] - capacity) <= setting.eta).all()
