import shutil

import nbformat
import pytest

from dcckp import cli, reproduce

from .support import NOTEBOOKS, SHORT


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
