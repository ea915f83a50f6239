import shutil

import nbformat
import pytest

import dcckp
from dcckp import cli
from dcckp.course import outputs, reproduce

from ..support import NOTEBOOKS, SHORT


@pytest.mark.parametrize(
    "name", ["06_replication.ipynb", "runs.csv", "findings.txt", "tables/table_2.tex"]
)
def test_reproduce_replaces_nothing_of_the_users(name, tmp_path, capsys):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    shutil.copyfile(NOTEBOOKS / "06_replication.ipynb", tmp_path / name)
    before = sorted(tmp_path.rglob("*"))
    assert cli.main(["reproduce", "--out", str(tmp_path)]) == 1
    assert (
        f"{tmp_path / name} would be replaced" in capsys.readouterr().err
        and sorted(tmp_path.rglob("*")) == before
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def command(tmp_path, monkeypatch):
    """The command, with a stand-in for its notebooks. Returns how many runs they reused."""
    reused = []

    def execute(notebook, output, cwd, store, **_):
        reused.append(dcckp.experiment(store=store, **SHORT).attrs["reused"])
        for path in (output, output.parent / "findings.txt", output.parent / "runs.csv"):
            path.write_text(f'{{"papermill": {{}}}} number {len(reused)}')

    def run():
        first = len(reused)
        return cli.main(["reproduce", "--out", str(tmp_path)]) or reused[first]

    monkeypatch.setattr(reproduce, "execute", execute)
    return run


def test_a_papermill_notebook_with_our_name_makes_nothing_ours(command, tmp_path, capsys):
    (tmp_path / "run_ea.ipynb").write_text('{"metadata": {"papermill": {}}}')
    for name in ("findings.txt", "runs.csv"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    assert command() == 1 and "would be replaced" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_its_own_report_is_replaced(command, tmp_path):
    assert command() == 0
    before = contents(tmp_path)
    assert command() == 3 and contents(tmp_path).keys() == before.keys()
    assert (tmp_path / "findings.txt").read_bytes() != before[tmp_path / "findings.txt"]


@pytest.mark.parametrize("name", ["runs.csv", outputs.RECEIPT])
def test_an_edited_or_older_report_stays_and_its_runs_are_reused(name, command, tmp_path, capsys):
    command()
    if name == outputs.RECEIPT:
        (tmp_path / name).unlink()
    else:
        (tmp_path / name).write_text("edited")
    before = contents(tmp_path)
    assert (command(), command()) == (3, 3)
    assert before.items() < contents(tmp_path).items()
    assert [path.name for path in tmp_path.glob("report-*")] == ["report-2"]
    assert f"Look in {tmp_path / 'report-2'}" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.lowest
@pytest.mark.parametrize(
    "kernel", [{"kernelspec": {"name": "conda-env-mine", "display_name": "mine"}}, {}]
)
def test_a_notebook_saved_under_another_kernel_runs(kernel, tmp_path):
    notebook = nbformat.read(NOTEBOOKS / "run_algorithm.ipynb", 4)
    notebook.metadata = nbformat.from_dict(kernel)
    nbformat.write(notebook, tmp_path / "saved.ipynb")
    reproduce.execute(
        tmp_path / "saved.ipynb", tmp_path / "out.ipynb", store="None", out="tables", **SHORT
    )
    assert {path.name for path in tmp_path.iterdir()} == {"saved.ipynb", "out.ipynb", "tables"}
