"""What the first release offered still works, and gives the same results to the last bit."""

import pandas as pd
import pytest

from dcckp import reproduce

from ..support import NOTEBOOKS, RELEASE, ROOT, python, unpack_release

pytestmark = pytest.mark.slow

BUILT_IN = "algorithm != 'mine' and bound != 'own'"
# A program that uses only what was released. It writes its results to a file.
PROGRAM = """
import sys
import numpy as np, pandas as pd
import dcckp
from dcckp.algorithms import variant

def mine(problem, rng):
    best = problem.evaluate(rng.coins())
    for capacity in problem:
        child = problem.evaluate(best.items ^ rng.flips())
        if rng.random() < 0.1 and child.items and rng.choice(list(child.items)) % 2:
            continue  # so that the order of a set matters
        is_lucky = problem.tail(child) < rng.random() / 99
        if is_lucky or problem.fitness(child) >= problem.fitness(best):
            best = child
        problem.report(best)

store, out = sys.argv[1:]
short = {"runs": 2, "iterations": 3000, "warmup": 300, "workers": 1}
own_algorithm = dcckp.Algorithm(mine, version=1)
own_bound = dcckp.Bound(lambda k, d, a: 2.1 * d * np.sqrt(k), lambda k, g, d: d / (d + g), "own", 1)
study = short | {
    "instance": ["uncorrelated", "bounded-strongly-correlated"],
    "algorithm": ["ea", "posdc", "nsga2", "nsga2-fair", "tracker", own_algorithm],
    "bound": ["chebyshev", "chernoff", "hoeffding", "subgaussian", "exact", own_bound],
    "n": 70, "r": [500, 2000], "tau": 70, "decompose": True,
}
variants = [variant("posdc", "a", skip_zero=True), variant("tracker", "b", keep_front=False)]
history = dcckp.history(algorithm="tracker", iterations=900, snapshots=[-5, 800], run=3)
tables = {
    "stored": dcckp.experiment(store=store, **study),
    "fresh": dcckp.experiment(**study),
    "recorded": dcckp.experiment(algorithm=variants, capacities=range(9000, 0, -300), **short),
    "store": dcckp.read_store(store),
    "log": history.log,
    "at": history.at(range(-50, 900)),
    "population": history.populations[800],
}
fields = ["items", "profit", "c_star", "overflow_probability", "gap", "deterministic_profit"]
answers = []
for kind in study["instance"]:
    shared = dcckp.benchmark(kind, 200, 4, 100)
    own = dcckp.Knapsack(shared.profits, shared.weights, shared.capacity, deltas=np.arange(200) / 3)
    for found in dcckp.solve(shared, alpha=0.01, delta=25), dcckp.solve(own, alpha=0.01):
        answers.append([getattr(found, field) for field in fields])
tables["answers"] = pd.DataFrame(answers)
tables["optimum"] = pd.DataFrame(dcckp.true_optimum(dcckp.benchmark(n=60), alpha=0.1, delta=7))
pd.to_pickle((dcckp.__file__, tables), out)
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    if not unpack_release(folder):
        pytest.skip(f"needs git, and a clone with commit {RELEASE}")
    return folder


def test_a_program_gives_the_same_results_and_reuses_the_releases_store(release, tmp_path):
    def results(project):
        done = python("-c", PROGRAM, tmp_path / "store", tmp_path / "out", cwd=project)
        assert done.returncode == 0, done.stderr
        module, tables = pd.read_pickle(tmp_path / "out")
        assert module.startswith(str(project))
        return tables

    then, now = results(release), results(ROOT)
    assert now["stored"].attrs["reused"] == len(then["stored"].query(BUILT_IN))
    # The user's code was run again, and is now stored with its digests too.
    digests = now["store"][["algorithm_code", "bound_code"]]
    old_lines = now["store"][digests.isna().all(axis="columns")]
    now["store"] = old_lines.drop(columns=list(digests)).reset_index(drop=True)
    for name in ("stored", "fresh"):  # a user's bound is now its own reference
        is_own = now[name].bound == "own"
        assert (now[name].reference == is_own.map({True: "own", False: "exact"})).all()
        now[name] = now[name].drop(columns=["optimum_gap", "reference"])
        for tables in (then, now):
            tables[name].loc[is_own, ["uncertainty_cost", "bound_cost"]] = 0
    for name, table in then.items():
        pd.testing.assert_frame_equal(now[name], table, check_exact=True, obj=name)


@pytest.mark.parametrize("name", sorted(path.name for path in NOTEBOOKS.glob("0*.ipynb")))
def test_a_students_copy_of_a_chapter_still_runs(name, release, tmp_path):
    reproduce.execute(release / "notebooks" / name, tmp_path / name, figures="figures")
    assert list((tmp_path / "figures").iterdir())


def test_a_copy_of_the_runner_still_runs(release, tmp_path):
    study = {"algorithm": ["ea", "posdc"], "runs": 2, "iterations": 2000, "decompose": True}
    runner = release / "notebooks" / "run_algorithm.ipynb"
    reproduce.execute(runner, tmp_path / "out.ipynb", **study, store="store", out="out")
    assert len(pd.read_csv(tmp_path / "out" / "runs.csv")) == 4
