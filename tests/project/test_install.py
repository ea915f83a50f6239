"""The wheel, in a new environment under an awkward path, used from an empty folder."""

import os
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest

from ..support import ROOT, python

pytestmark = pytest.mark.slow


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """It borrows the running one's packages, but not dcckp: .pth files are not followed twice."""
    monkeypatch.delenv("PYTHONPATH", raising=False)  # run.py puts the clone there
    folder = tmp_path / "mon environnement é"
    venv.create(folder, symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    executable = Path(paths["scripts"], "python")

    def run(*arguments, **options):
        done = subprocess.run(
            [executable, *arguments],
            capture_output=True,
            text=True,
            timeout=800,
            **{"cwd": tmp_path} | options,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def install(source):
        run(
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--no-index",
            "--no-build-isolation",
            "--ignore-installed",
            source,
        )
        assert str(folder) in run("-c", "import dcckp; print(dcckp.__file__)")
        assert shutil.which("dcckp", path=paths["scripts"])
        return Path(paths["purelib"], "dcckp")

    return install, run


def test_the_wheel_reproduces_from_a_read_only_install(environment, tmp_path):
    install, run = environment
    assert (
        python("-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", ROOT).returncode == 0
    )
    package = install(next((tmp_path / "dist").glob("*.whl")))
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").write_text("")  # stops root from caching here too
    for path in package.rglob("*.*"):
        path.chmod(0o444)
    (empty := tmp_path / "dossier {vide} à moi").mkdir()
    # A kernel called python3 that belongs to some other environment.
    (foreign := tmp_path / "jupyter" / "kernels" / "python3").mkdir(parents=True)
    (foreign / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "other", "language": "python"}'
    )
    variables = os.environ | {
        "JUPYTER_PATH": str(tmp_path / "jupyter"),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }

    said = run(
        "-m",
        "dcckp",
        "reproduce",
        "--preset",
        "classroom",
        "--out",
        "résultats 1",
        cwd=empty,
        env=variables,
    )
    assert "NOT COMPARABLE" in said and all(f"Claim {number}" in said for number in range(1, 7))
    [out] = empty.iterdir()
    assert set(pd.read_csv(out / "runs.csv").algorithm) == {"ea", "posdc", "nsga2"}
    assert (
        (out / "06_replication.ipynb").is_file()
        and list(out.glob("tables/table_*"))
        and list(out.glob("figures/*.png"))
    )

    run("-m", "dcckp", "course", "cours", cwd=empty)
    chapter = empty / "cours" / "01_problem.ipynb"
    assert (
        chapter.stat().st_mode & 0o200 and (empty / "cours" / "studies" / "table_4.yaml").exists()
    )
    assert (empty / "cours" / "docs" / "reference.md").exists()
    chapter.write_text("my answers")
    run("-m", "dcckp", "course", "cours", cwd=empty)
    assert chapter.read_text() == "my answers"


@pytest.mark.skipif(
    not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs git and a clone"
)
def test_a_git_url_installs_the_notebooks_and_the_data(environment):
    install, run = environment
    package = install(f"git+{ROOT.as_uri()}")
    assert (package / "notebooks" / "run_algorithm.ipynb").exists()
    assert (
        run("-c", "from dcckp import course; print(len(course.data('paper_runs')))").strip()
        == "7200"
    )
