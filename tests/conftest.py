import os
import runpy
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import dcckp
from dcckp.common import messages

# For the workers and all that they start. They fill the cores, and further threads only queue.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
QUICK_START = Path(__file__).parent / "quick_start"
runpy.run_path(str(QUICK_START / "sitecustomize.py"))
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(QUICK_START), os.environ.get("PYTHONPATH")])
)
matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """So that a slow machine, or a first compilation, adds no progress bar to what a test reads."""
    monkeypatch.setattr(messages, "DELAY", 3600)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("é d") / "items.dat"

    def read(content, *arguments, reader=dcckp.read_knapsack, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path, *arguments, **options)

    return read
