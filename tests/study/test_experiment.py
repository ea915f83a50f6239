import os
import re
from functools import partial
from unittest import mock

import pandas as pd
import pytest

import dcckp
from dcckp.problem import dynamics

from ..support import SHORT, plain, python


def test_a_run_depends_on_its_own_settings_alone():
    alone = dcckp.experiment(algorithm="nsga2", alpha=0.001, workers=1, **SHORT)
    grid = dcckp.experiment(
        algorithm=["ea", "nsga2"],
        alpha=[0.01, 0.001],
        r=[2000, 500],
        workers=3,
        **SHORT | {"runs": 5},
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
    other = dcckp.history(
        instance="bounded-strongly-correlated", bound="exact", delta=3, tau=7, iterations=35
    )
    assert (one - 7715).equals(other.at(range(0, 35, 7)).capacity - 11775)


def test_a_knapsack_or_a_file_is_taken_as_it_is(tmp_path):
    knapsack = dcckp.benchmark(shift=100)
    rows = "".join(f"{p} {w}\n" for p, w in zip(knapsack.profits, knapsack.weights))
    (tmp_path / "mine").write_text(f"100 7715\n{rows}")
    (tmp_path / "mine.csv").write_text("profit,weight\n" + rows.replace(" ", ","))
    instances = [
        "uncorrelated",
        knapsack,
        {"path": tmp_path / "mine", "columns": "profit weight"},
        {"path": tmp_path / "mine.csv", "capacity": 7715},
    ]
    runs = dcckp.experiment(instances, delta=25, **SHORT)
    assert runs.instance.nunique() == 4 and (runs.groupby("run").offline_error.nunique() == 1).all()


def test_recorded_capacities_and_eta(tmp_path):
    (tmp_path / "series.csv").write_text("day,Capacity\n1,9000\n2,0\n3,1000000\n")
    path = dcckp.history(capacities=tmp_path / "series.csv", tau=10, iterations=25, warmup=5).at(
        [-1, 0, 9, 10, 24]
    )
    assert path.capacity.tolist() == [9000, 9000, 9000, 0, 10**6]
    assert path.optimum.iloc[-1] == dcckp.benchmark().profits.sum()
    sizes = dcckp.experiment(eta=[None, 5000], **SHORT).groupby("eta").mean_population.mean()
    assert sizes[5000] > sizes[500]


@pytest.mark.lowest
def test_functions_run_in_other_processes_and_meet_the_same_problem():
    def where(problem, rng):
        problem.report(problem.evaluate([]), population=os.getpid())

    runs = dcckp.experiment(
        algorithm=["posdc", plain("04_posdc")["posdc"], where], workers=2, **SHORT
    )
    errors = runs.pivot(index="run", columns="algorithm", values="offline_error")
    assert errors["posdc"].equals(errors["posdc (Python)"])
    assert os.getpid() not in runs.mean_population.tolist()
    assert errors["where"][0] == pytest.approx(
        dcckp.history(iterations=2000).at(range(2000)).optimum.mean()
    )


@pytest.mark.slow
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

    (tmp_path / "mine.py").write_text(
        "K = 2\ndef two(problem, rng): problem.report(problem.evaluate(range(K)))\n"
    )
    runs = dcckp.experiment(
        algorithm=[partial(first, k=1), partial(first, k=2), f"{tmp_path / 'mine.py'}:two"], **SHORT
    )
    means = runs.groupby("algorithm").offline_error.mean()
    assert means["first(k=1)"] > means["first(k=2)"] == means["two"]


def test_a_failure_names_its_run_and_line():
    def broken(problem, rng):
        return 1 / 0

    with pytest.raises(ZeroDivisionError) as error:
        dcckp.experiment(algorithm=broken, workers=2, **SHORT)
    assert re.search(
        rf"in run \d of broken.*at line {broken.__code__.co_firstlineno + 1} ",
        " ".join(error.value.__notes__),
    )


def test_result_is_a_tidy_table():
    runs = dcckp.experiment(tau=[50, 100], **SHORT)
    assert (
        isinstance(runs, pd.DataFrame)
        and runs.run.tolist() == [0, 1, 2] * 2
        and runs.tau.tolist() == [50] * 3 + [100] * 3
    )


def test_a_late_run_costs_one_walk():
    with mock.patch.object(dynamics, "_random_bits", wraps=dynamics._random_bits) as walk:
        dcckp.history(n=1000, run=10**6, iterations=1000)
    assert {call.args[-1] for call in walk.call_args_list} == {10**6}
