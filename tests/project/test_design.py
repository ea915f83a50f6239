"""The rules of docs/development.md."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

from ..support import ROOT, python


def test_import_is_light():
    loaded = python("-c", "import sys, dcckp; print(*sys.modules)").stdout.split()
    assert "dcckp.study.experiments" in loaded
    slow = {"matplotlib", "seaborn", "IPython", "papermill", "dask", "distributed", "joblib"}
    assert slow.isdisjoint(loaded)
    assert {"dcckp.plugins.native", "scipy.special", "openpyxl"}.isdisjoint(loaded)


PACKAGE = ROOT / "dcckp"
FILES = sorted(PACKAGE.rglob("*.py"))
# Each may import those before it.
LAYERS = [
    *("common", "engine", "readers", "problem", "from_files", "algorithms", "scoring", "exact"),
    *(
        "weighed",
        "questions",
        "plugins",
        "study",
        "stats",
        "tables",
        "plots",
        "course",
        "__init__",
        "cli",
        "__main__",
    ),
]


def tree(path):
    return ast.parse(path.read_text("utf-8"))


def imported(path):
    """The dotted name of everything that a file imports."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in FILES:
        layer = Path(path.relative_to(PACKAGE).parts[0]).stem
        ours = {name.split(".")[1] for name in imported(path) if name.startswith("dcckp.")}
        used = {name if name in LAYERS else "__init__" for name in ours}
        assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_no_two_files_share_a_name():
    names = [path.name for path in FILES if path.name != "__init__.py"]
    assert sorted(names) == sorted(set(names))


def test_no_logic_lives_in_an_init():
    for path in PACKAGE.rglob("__init__.py"):
        for node in tree(path).body:
            if not isinstance(node, ast.ImportFrom):
                assert isinstance(ast.literal_eval(node.value), str | list), path


def test_private_interfaces_are_used_in_a_few_known_files():
    low_level = [path.name for path in FILES if {"numba", "llvmlite"} & set(top_names(path))]
    assert low_level == ["compiling.py", "bindings.py", "passes.py"]
    kernel = re.compile(r"get_ipython|_original_stdstream|\.kernel\b")
    assert [path.name for path in FILES if kernel.search(path.read_text("utf-8"))] == ["jupyter.py"]


def top_names(path):
    return (name.split(".")[0] for name in imported(path))
