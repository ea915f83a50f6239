import dataclasses
import os
import re
import shutil
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import dcckp
from dcckp import experiments, run
from dcckp.algorithms import ALGORITHMS

from .support import ROOT, SHORT, plain, python

BAD = [
    *[("alpha", value, "between 0 and 1") for value in (0, 1, -0.1, float("nan"), "often")],
    ("delta", -1, "from 0"),
    ("delta", 500, "lightest weight"),
    ("delta", float("nan"), "from 0"),
    *[("tau", value, "whole number from 1") for value in (0, 2.5, True, float("inf"))],
    ("r", -1, "from 0"),
    ("eta", -1, "from 0"),
    ("n", 10_001, "10,000"),
    ("runs", 0, "from 1"),
    ("iterations", 1e12, "100,000,000"),
    ("workers", 0, "from 1"),
    ("algorithm", "posd", "ea, posdc, nsga2"),
    ("algorithm", "nowhere.py:f", "cannot be loaded"),
    ("bound", "normal", "chebyshev, chernoff"),
    ("instance", "uncorelated", "uncorrelated, bounded"),
    ("decompose", "perhaps", "true or false"),
    ("r", [], "list"),
]


@pytest.fixture
def no_runs(monkeypatch):
    monkeypatch.setattr(experiments, "_compute", lambda *_: pytest.fail("a run was started"))


@pytest.mark.parametrize(("name", "value", "allowed"), BAD)
def test_bad_settings_fail_before_any_run(name, value, allowed, no_runs, tmp_path):
    with pytest.raises(ValueError, match=allowed) as error:
        dcckp.experiment(**{name: value}, store=tmp_path / "store")
    assert name in str(error.value) and str(value) in str(error.value)
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"alpha": [0.01, 2]}, "got 2"),
        ({"bound": "exact", "n": 3000}, "subgaussian"),
        ({"instance": dcckp.Knapsack([1], [50.5], 60)}, "decimal 50.5.*solve"),
        ({"instance": dcckp.Knapsack([1, 2], [10**10, 10**10], 10**10)}, "tabulated.*solve"),
        ({"instance": dcckp.Knapsack([1], [50], 60, deltas=[1])}, "own delta.*solve"),
        ({"capacities": [5000, 6000]}, "set iterations=200"),
        ({"capacities": [5000, -1], "iterations": 200}, r"capacities\[1\]"),
        ({"algorithm": [lambda p, r: 0, lambda p, r: 1]}, "two algorithms"),
        ({"tau": 1, "iterations": 10**8}, "iterations / tau"),
    ],
)
def test_bad_combinations(settings, message, no_runs):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(**settings)


def test_text_from_papermill_is_coerced():
    text = dcckp.experiment(alpha="[1e-4, 0.0001, 0.01]", iterations=2e3, warmup="2e2", runs="3", decompose="false")
    assert text.equals(dcckp.experiment(alpha=np.array([1e-4, 0.01]), **SHORT))


@pytest.mark.parametrize(
    "edge", [{"delta": 0}, {"r": 0}, {"r": 10**6}, {"tau": 777}, {"tau": 10**6}, {"warmup": 0}, {"alpha": 0.9}]
)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_edges_are_scored_iteration_by_iteration(algorithm, edge):
    setting = {"algorithm": algorithm, "bound": "exact", "iterations": 2000, "warmup": 100} | edge
    path = dcckp.history(**setting).at(range(2000))
    assert dcckp.experiment(runs=1, **setting).offline_error[0] == pytest.approx(path.error.mean())
    assert (path.error >= 0).all() and (path.capacity.min() == 0) == (edge == {"r": 10**6})


def test_a_run_depends_on_its_own_settings_alone():
    alone = dcckp.experiment(algorithm="nsga2", alpha=0.001, workers=1, **SHORT)
    grid = dcckp.experiment(
        algorithm=["ea", "nsga2"], alpha=[0.01, 0.001], r=[2000, 500], workers=3, **SHORT | {"runs": 5}
    )
    assert (
        grid.query("algorithm == 'nsga2' and alpha == 0.001 and r == 500 and run < 3")
        .reset_index(drop=True)
        .equals(alone)
    )
    assert alone.offline_error.nunique() == 3 and (alone.evaluations == 20).all()
    assert not alone.offline_error.equals(
        dcckp.experiment(algorithm="nsga2", alpha=0.001, seed=1, **SHORT).offline_error
    )


def test_changes_depend_on_seed_r_and_run_alone():
    one = dcckp.history(algorithm="ea", tau=10, iterations=50).at(range(0, 50, 10)).capacity
    other = dcckp.history(instance="bounded-strongly-correlated", bound="exact", delta=3, tau=7, iterations=35)
    assert (one - 7715).equals(other.at(range(0, 35, 7)).capacity - 11775)


def test_a_knapsack_or_a_file_is_taken_as_it_is(tmp_path):
    knapsack = dcckp.benchmark(shift=100)
    rows = "".join(f"{p} {w}\n" for p, w in zip(knapsack.profits, knapsack.weights))
    (tmp_path / "mine").write_text(f"100 7715\n{rows}")
    (tmp_path / "mine.csv").write_text("profit,weight\n" + rows.replace(" ", ","))
    instances = ["uncorrelated", knapsack, tmp_path / "mine", {"path": tmp_path / "mine.csv", "capacity": 7715}]
    runs = dcckp.experiment(instances, **SHORT)
    assert runs.instance.nunique() == 4 and (runs.groupby("run").offline_error.nunique() == 1).all()


def test_recorded_capacities_and_eta(tmp_path):
    (tmp_path / "series.csv").write_text("day,Capacity\n1,9000\n2,0\n3,1000000\n")
    path = dcckp.history(capacities=tmp_path / "series.csv", tau=10, iterations=25, warmup=5).at([-1, 0, 9, 10, 24])
    assert path.capacity.tolist() == [9000, 9000, 9000, 0, 10**6]
    assert path.optimum.iloc[-1] == dcckp.benchmark().profits.sum()
    sizes = dcckp.experiment(eta=[None, 5000], **SHORT).groupby("eta").mean_population.mean()
    assert sizes[5000] > sizes[500]


@pytest.mark.lowest
def test_functions_run_in_other_processes_and_meet_the_same_problem():
    def where(problem, rng):
        problem.report(problem.evaluate([]), population=os.getpid())

    runs = dcckp.experiment(algorithm=["posdc", plain("04_posdc")["posdc"], where], workers=2, **SHORT)
    errors = runs.pivot(index="run", columns="algorithm", values="offline_error")
    assert errors["posdc"].equals(errors["posdc (Python)"])
    assert os.getpid() not in runs.mean_population.tolist()
    assert errors["where"][0] == pytest.approx(dcckp.history(iterations=2000).at(range(2000)).optimum.mean())


def test_a_script_without_a_main_guard_works_under_spawn(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, dcckp\n"
        "multiprocessing.set_start_method('spawn')\n"
        "def idle(problem, rng): problem.report(problem.evaluate([0]))\n"
        "print(len(dcckp.experiment(algorithm=idle, runs=4, iterations=100, workers=2)))\n"
    )
    assert python(tmp_path / "script.py").stdout.strip() == "4"


def test_variants_are_labelled_and_files_are_loaded(tmp_path):
    def first(problem, rng, k):
        problem.report(problem.evaluate(range(k)))

    (tmp_path / "mine.py").write_text("K = 2\ndef two(problem, rng): problem.report(problem.evaluate(range(K)))\n")
    runs = dcckp.experiment(
        algorithm=[partial(first, k=1), partial(first, k=2), f"{tmp_path / 'mine.py'}:two"], **SHORT
    )
    means = runs.groupby("algorithm").offline_error.mean()
    assert means["first(k=1)"] > means["first(k=2)"] == means["two"]


@pytest.mark.parametrize(
    ("cheat", "message"),
    [
        (lambda p, rng: [p.evaluate([]) for _ in p for _ in range(2)], "went over its 1"),
        (lambda p, rng: (list(p), p.evaluate([])), "went over its 1"),
        (
            lambda p, rng: p.report(dataclasses.replace(p.evaluate([0]), profit=10**6)),
            "that this run's evaluate returned",
        ),
        (lambda p, rng: p.report({1, 2}), "that this run's evaluate returned"),
        (lambda p, rng: p.evaluate([-1]), "from 0 to 99"),
        (lambda p, rng: p.evaluate([0, 1] * 50), "not a vector"),
        (lambda p, rng: list(p), "never called problem.report"),
    ],
)
def test_a_function_cannot_cheat(cheat, message):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(algorithm=cheat, workers=1, **SHORT)


def test_tampering_does_not_reach_the_score():
    def honest(problem, rng, tamper=False):
        x = problem.evaluate([0, 1])
        if tamper:
            object.__setattr__(x, "profit", 10**6)
            problem.capacity = 10**9
        problem.report(x)

    runs = dcckp.experiment(algorithm=[honest, partial(honest, tamper=True)], workers=1, **SHORT)
    assert (runs.groupby("run").offline_error.nunique() == 1).all()


def test_a_failure_names_its_run_and_line():
    def broken(problem, rng):
        return 1 / 0

    with pytest.raises(ZeroDivisionError) as error:
        dcckp.experiment(algorithm=broken, workers=2, **SHORT)
    assert re.search(
        rf"in run \d of broken.*at line {broken.__code__.co_firstlineno + 1} ", " ".join(error.value.__notes__)
    )


def test_import_is_light():
    loaded = python("-c", "import sys, dcckp; print(*sys.modules)").stdout.split()
    assert "dcckp.experiments" in loaded
    assert not {"matplotlib", "seaborn", "IPython", "papermill", "dask", "distributed"} & set(loaded)


def test_an_edit_to_a_helper_reaches_the_cached_kernels(tmp_path):
    shutil.copytree(ROOT / "dcckp", tmp_path / "dcckp", ignore=shutil.ignore_patterns("__pycache__"))
    command = "-c", "import dcckp; print(dcckp.history(algorithm='ea', iterations=500).offline_error)"
    before = float(python(*command, cwd=tmp_path).stdout)
    helper = tmp_path / "dcckp" / "algorithms" / "variation.py"
    helper.write_text(helper.read_text("utf-8").replace("0x9E3779B97F4A7C15", "0x9E3779B97F4A7C17"), "utf-8")
    assert float(python(*command, cwd=tmp_path).stdout) != before


def test_result_is_a_tidy_table():
    runs = dcckp.experiment(tau=[50, 100], **SHORT)
    assert (
        isinstance(runs, pd.DataFrame)
        and runs.run.tolist() == [0, 1, 2] * 2
        and runs.tau.tolist() == [50] * 3 + [100] * 3
    )


def test_a_late_run_costs_one_walk():
    with mock.patch.object(run, "random_walk", wraps=run.random_walk) as walk:
        dcckp.history(n=1000, run=10**6, iterations=1000)
    assert {call.args[-1] for call in walk.call_args_list} == {10**6}


@pytest.mark.parametrize("nothing", ["None", "none", "null"])
def test_none_as_text_is_none(nothing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    optional = dict.fromkeys(["store", "scheduler", "workers", "capacities", "eta"], nothing)
    assert dcckp.experiment(**optional, **SHORT).equals(dcckp.experiment(**SHORT))
    assert list(tmp_path.iterdir()) == []
