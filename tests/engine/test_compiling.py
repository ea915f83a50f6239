import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.engine import compiling
from dcckp.engine.search import Chunk

from ..support import ROOT, python


@pytest.mark.slow
def test_an_edit_to_a_helper_reaches_the_cached_kernels(tmp_path):
    shutil.copytree(
        ROOT / "dcckp", tmp_path / "dcckp", ignore=shutil.ignore_patterns("__pycache__")
    )
    command = (
        "-c",
        "import dcckp; print(dcckp.history(algorithm='ea', iterations=500).offline_error)",
    )
    before = float(python(*command, cwd=tmp_path).stdout)
    helper = tmp_path / "dcckp" / "engine" / "randomness.py"
    helper.write_text(
        helper.read_text("utf-8").replace("0x9E3779B97F4A7C15", "0x9E3779B97F4A7C17"), "utf-8"
    )
    assert float(python(*command, cwd=tmp_path).stdout) != before


SHORT_RUNS = """
import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.engine import packings

def mine(problem, rng):
    best = problem.evaluate(rng.coins())
    for capacity in problem:
        best = max(problem.evaluate(best.items ^ rng.flips()), best, key=problem.fitness)
        problem.report(best)

print("compiled" if hasattr(packings.fill_with_coins, "py_func") else "plain")
for n, bound, r in [(100, "chernoff", 2000), (64, "exact", 30_000)]:
    for algorithm in [*ALGORITHMS.values(), dcckp.Algorithm(mine)]:
        iterations = 1500 // algorithm.evaluations
        settings = {"n": n, "bound": bound, "r": r, "tau": 20, "warmup": 30}
        run = dcckp.history(algorithm=algorithm, iterations=iterations, **settings)
        print(algorithm.name, run.offline_error, run.mean_population, run.log.to_numpy().tolist())
"""


@pytest.mark.slow
def test_without_the_compiler_every_algorithm_makes_the_same_run():
    outputs = {}
    for disabled in "01":
        done = python("-c", SHORT_RUNS, env=os.environ | {"NUMBA_DISABLE_JIT": disabled})
        assert done.returncode == 0 and "RuntimeWarning" not in done.stderr, done.stderr
        mode, *outputs[disabled] = done.stdout.splitlines()
        assert mode == ("plain" if disabled == "1" else "compiled")
    assert outputs["0"] == outputs["1"] and len(outputs["0"]) == 2 * (len(ALGORITHMS) + 1)


@pytest.mark.lowest
@pytest.mark.filterwarnings("ignore:overflow encountered")
def test_a_step_can_be_called_from_python_beside_the_compiler():
    setting = dcckp.history(iterations=300, warmup=0, tau=300).setting
    compiled, by_hand = (setting.algorithm.search(setting.task(0, 7715)) for _ in range(2))
    compiled.advance(Chunk(capacities=np.array([7715]), ends=np.array([300])))
    for _ in range(300):
        by_hand.state.step(7715)
    assert by_hand.population().tolist() == compiled.population().tolist()


@pytest.mark.slow
@pytest.mark.lowest
def test_a_second_process_compiles_nothing():
    program = """
import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    dcckp.experiment(algorithm=list(ALGORITHMS), runs=1, iterations=100, warmup=0)
print(len(compilations.buffer))
"""
    python("-c", program, check=True)
    assert python("-c", program).stdout.strip() == "0"


@pytest.mark.slow
@pytest.mark.lowest
def test_damaged_files_in_the_cache_are_made_anew(tmp_path):
    program = """
import numpy as np
from dcckp.problem import dynamics
walk = np.array([5, 4, -20])
dynamics._add_up(walk, 7)
print(walk.tolist(), sum(dynamics._add_up.stats.cache_hits.values()))
"""

    def run():
        done = python("-c", program, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
        return done.stdout.strip() or done.stderr

    run()
    for suffix, damage in [("nbi", b""), ("nbc", b""), ("nbi", bytes(99))]:
        [path] = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damage)
        assert run() == "[5, 7, 0] 0"
    assert run() == "[5, 7, 0] 1"


def test_threads_that_make_kernels_put_no_cache_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = numba.config.CACHE_DIR
    with ThreadPoolExecutor(8) as threads:
        kernels = list(threads.map(compiling.kernel, [compiling.pick] * 500))
    assert len({one.stats.cache_path for one in kernels}) == 1
    assert numba.config.CACHE_DIR == before and not list(tmp_path.iterdir())
