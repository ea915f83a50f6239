"""What the project declares that it needs, and the script that installs it."""

import ast
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import nbformat
import pytest
import yaml

import dcckp

from ..support import NOTEBOOKS, ROOT, posix, python

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def imported():
    sources = [
        path.read_text("utf-8")
        for folder in ("dcckp", "notebooks")
        for path in (ROOT / folder).rglob("*.py")
        if path.name != "refresh.py"  # which only a developer runs
    ]
    for path in NOTEBOOKS.rglob("*.ipynb"):
        sources += [
            cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"
        ]
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


def test_everything_imported_is_declared():
    declared = {requirement.split(">=")[0] for requirement in PROJECT["dependencies"]} | {
        "distributed"
    }
    providers = packages_distributions()
    for module in set(imported()) - sys.stdlib_module_names - {"dcckp"}:
        assert {name.lower().replace("_", "-") for name in providers[module]} & declared, module


def test_conda_gets_the_same_bounds_and_binder_a_version():
    version, *packages = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))[
        "dependencies"
    ]
    assert re.fullmatch(r"python=3\.\d+", version)
    names = [*packages[:-1], *packages[-1]["pip"]]
    bounded = [name.replace("_", "-").replace("-base", "") for name in names if ">=" in name]
    assert sorted(bounded) == PROJECT["dependencies"]


def test_the_package_the_citation_and_the_changelog_name_one_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    changelog = (ROOT / "docs" / "changelog.md").read_text("utf-8")
    released = re.findall(r"^## ([\d.]+)$", changelog, re.MULTILINE)
    assert dcckp.__version__ == PROJECT["version"] == citation["version"] == released[0]


@pytest.fixture
def script(tmp_path):
    """run.py's names, as they are in a copy of the project."""
    for name in ("run.py", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, tmp_path)
    return runpy.run_path(str(tmp_path / "run.py"))


def test_a_users_own_environment_is_left_alone(script, tmp_path, monkeypatch):
    venv.create(tmp_path / ".venv")
    (tmp_path / ".venv" / "precious.txt").write_text("mine")
    before = sorted((tmp_path / ".venv").rglob("*"))
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: 0)  # pip
    monkeypatch.setattr(venv, "create", lambda *_, **__: None)
    for _ in range(2):
        chosen = script["choose_environment"]()
        script["install"](chosen, "")
        assert (
            chosen == tmp_path / ".venv-dcckp" and sorted((tmp_path / ".venv").rglob("*")) == before
        )


def test_a_name_like_our_stamps_does_not_make_an_environment_ours(script, tmp_path):
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "installed-0123456789ab[dev]").touch()
    assert script["choose_environment"]() == tmp_path / ".venv-dcckp"


@posix
def test_a_command_needs_no_pth_file_and_ours_is_plain_ascii(tmp_path, monkeypatch):
    """A stand-in for pip writes the file as hatchling does. Then it is lost, as in iCloud."""
    project = tmp_path / "José Ávila"
    (project / "dcckp").mkdir(parents=True)
    (project / "dcckp" / "__main__.py").write_text("print('found')")
    for name in ("run.py", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, project)
    environment = project / ".venv"
    link = Path(sysconfig.get_path("purelib", "venv", {"base": environment}), "_dcckp.pth")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setattr(
        venv, "create", lambda folder, **_: venv.EnvBuilder(symlinks=True).create(folder)
    )
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: not link.write_bytes(bytes(project)))
    runpy.run_path(str(project / "run.py"))["install"](environment, "")

    direct = [environment / "bin" / "python", "-m", "dcckp"]
    assert link.read_bytes().isascii()
    assert subprocess.check_output(direct, cwd=tmp_path, text=True) == "found\n"
    link.unlink()
    assert python(project / "run.py", "solve", cwd=tmp_path).stdout == "found\n"


def test_numba_has_an_upper_bound_that_admits_no_untested_release():
    [allowed] = [one for one in PROJECT["dependencies"] if one.startswith("numba")]
    [minor] = re.findall(r"numba==0\.(\d+)", (ROOT / "requirements.lock").read_text("utf-8"))
    assert allowed.endswith(f",<0.{int(minor) + 1}")


def test_an_old_python_gets_as_far_as_the_version_message():
    """Before 3.9, `list[str]` in a signature fails when the function is defined."""
    tree = ast.parse((ROOT / "run.py").read_text("utf-8"), feature_version=(3, 7))
    signatures = [
        part
        for node in tree.body
        if isinstance(node, ast.FunctionDef)
        for part in (node.args, node.returns)
    ]
    assert not [
        node
        for part in signatures
        for node in ast.walk(part)
        if isinstance(node, ast.Subscript | ast.BinOp)
    ]
