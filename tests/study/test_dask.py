"""A real scheduler and its worker processes on loopback, none of which shares the tests' folder."""

import contextlib
import json
import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dcckp
from dcckp.course import reproduce

from ..support import NOTEBOOKS, SHORT, plain, started, stored_lines, wait_for

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed")


@contextlib.contextmanager
def cluster(folder, size=2):
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            return stack.enter_context(
                started("-m", "dask", *arguments, *local, log=folder / "log", cwd=folder)
            )

        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_for(
            lambda: (
                (folder / "scheduler.json").exists()
                and (folder / "scheduler.json").read_text().endswith("}")
            )
        )
        address = json.loads((folder / "scheduler.json").read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(size)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(size, timeout=120)
            yield client, workers


@pytest.mark.lowest
def test_a_cluster_gives_the_local_results_and_survives_a_dead_worker(tmp_path, tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster")) as (client, workers):
        own = dcckp.Bound(lambda k, d, a: d * np.sqrt(k), lambda k, g, d: np.exp(-g / d))
        study = SHORT | {
            "algorithm": ["posdc", "tracker", plain("03_ea")["ea"]],
            "bound": ["chernoff", "exact", own],
        }
        assert dcckp.experiment(scheduler=client.scheduler.address, **study).equals(
            dcckp.experiment(**study)
        )
        varied = study | {"instance": {"kind": "uncorrelated", "cv": 0.3}, "bound": None}
        assert dcckp.experiment(scheduler=client, **varied).equals(dcckp.experiment(**varied))
        with pytest.raises(ZeroDivisionError):
            dcckp.experiment(algorithm=lambda problem, rng: 1 / 0, scheduler=client, **SHORT)

        def held(problem, rng):
            """Waits for the gate, so that a worker is sure to die with work in hand."""
            (tmp_path / f"holding-{os.getpid()}").touch()
            while not (tmp_path / "gate").exists():
                time.sleep(0.02)
            problem.report(problem.evaluate(rng.sample(range(problem.n), 5)))

        study = SHORT | {
            "algorithm": ["posdc", dcckp.Algorithm(held, name="held", version=1)],
            "runs": 30,
        }
        with ThreadPoolExecutor(1) as background:
            pending = background.submit(
                dcckp.experiment, scheduler=client, store=tmp_path / "store", **study
            )
            try:
                wait_for((tmp_path / f"holding-{workers[0].pid}").exists)
                workers[0].kill()
                workers[0].wait()
            finally:
                (tmp_path / "gate").touch()
            assert pending.result(300).equals(dcckp.experiment(workers=1, **study))
        assert stored_lines(tmp_path / "store") == 60 and client.status == "running"


def test_a_cluster_takes_compiled_code_and_serves_the_notebook(tmp_path, tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster"), size=1) as (client, _):
        next_paper = SHORT | {
            "algorithm": plain("11_next_paper")["gsemo_2"],
            "capacities": [
                "cycle",
                lambda rng, changes, first, top: rng.integers(top, size=changes),
            ],
        }
        for function, more in [
            (dcckp.experiment, {"measures": lambda stretches: stretches.k.max()}),
            (dcckp.curves, {"points": 3}),
        ]:
            assert function(scheduler=client, **next_paper, **more).equals(
                function(**next_paper, **more)
            )

        reproduce.execute(
            NOTEBOOKS / "run_algorithm.ipynb",
            tmp_path / "out.ipynb",
            scheduler=client.scheduler.address,
            store="nb",
            **SHORT,
        )
        assert dcckp.experiment(store=tmp_path / "nb", **SHORT).equals(dcckp.experiment(**SHORT))
        assert stored_lines(tmp_path / "nb") == 3


def test_no_scheduler_there():
    with (
        socket.socket() as ours
    ):  # bound but not listening, so that nobody else can be at this port
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
            dcckp.experiment(scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}", **SHORT)
