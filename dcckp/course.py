"""What the notebooks share: their files, their papermill parameters, and the exercises' self-checks."""

import ast
import atexit
import difflib
import gc
import runpy
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from . import progress, values
from .settings import coerce

# A wheel carries the notebooks and data inside the package; a clone has them beside it.
_HERE = Path(__file__).parent
ROOT = _HERE if (_HERE / "notebooks").is_dir() else _HERE.parent
NOTEBOOKS, DATA = ROOT / "notebooks", ROOT / "data"
PRESETS = {"classroom": ["classroom"], "quick": ["tables_2_3"], "paper": ["tables_2_3", "table_4"]}  # their studies


def study(name: str) -> dict[str, Any]:
    """The settings in one of the shipped study files."""
    return yaml.safe_load((NOTEBOOKS / "studies" / f"{name}.yaml").read_text(encoding="utf-8"))


def data(name: str) -> pd.DataFrame:
    """One of the shipped tables."""
    return pd.read_csv(DATA / f"{name}.csv")


def _assigned(source: str) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:
        return []
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def start(namespace: dict[str, Any], grids: bool = False) -> None:
    """Call with `globals()` in the cell after the parameters: checks and coerces them, and sets the style.

    papermill only warns about a parameter that the notebook does not have, and runs with the default.
    It puts what it was given in a cell of its own, which is compared here with the cell before it.
    """
    if progress.in_batch():
        _unattended(namespace["get_ipython"]())
    cells = namespace.get("In", [])[-3:-1]
    if len(cells) == 2 and cells[1].startswith("# Parameters\n"):
        known, given = map(_assigned, cells)
        for name in given:
            if name not in known:
                guess = "".join(f" Did you mean {close}?" for close in difflib.get_close_matches(name, known, 1))
                raise ValueError(f"unknown parameter {name}={namespace[name]!r}.{guess} Allowed: {', '.join(known)}")
            namespace[name] = coerce(name, namespace[name])
            if isinstance(namespace[name], list) and not grids:
                raise values.refuse(name, namespace[name], "one value in a chapter (run_algorithm.ipynb takes lists)")
    from . import plots

    plots.style()


def _unattended(shell: Any) -> None:
    """With nobody watching the notebook, warnings go to the terminal too, and endings are brief."""

    def show(message: Any, *_: Any, **__: Any) -> None:
        progress.say(f"warning: {message}")
        print(f"warning: {message}", file=sys.stderr)

    warnings.showwarning = show
    shell.InteractiveTB.set_mode("Minimal")
    atexit.register(gc.freeze)  # spares Ctrl-C a last, slow collection of numba's objects
    shell.kernel.log.setLevel("CRITICAL")  # after Ctrl-C it logs a long traceback about its closed sockets


def interact(**sliders: Any) -> Any:
    """`ipywidgets.interact`; with nobody watching, one plain call at the sliders' first values.

    Under papermill a widget would hide its callback's errors, and its messages can stall the kernel.
    """
    if progress.in_batch():
        return lambda function: function(**{name: slider.value for name, slider in sliders.items()})
    import ipywidgets

    return ipywidgets.interact(**sliders)


def save(figure: Any, folder: Any, name: str) -> None:
    """Write a figure to `folder`, unless that is None."""
    if folder is not None:
        Path(str(folder)).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(str(folder)) / f"{name}.png", dpi=130, metadata={"Software": None})


@cache
def _checks() -> dict[str, Any]:
    """A copy of the course has its own checks, which a teacher may have edited."""
    for folder in (Path("solutions"), Path(), NOTEBOOKS / "solutions"):
        if (folder / "self_checks.py").is_file():
            return runpy.run_path(str(folder / "self_checks.py"))["CHECKS"]
    raise FileNotFoundError("solutions/self_checks.py is missing: reinstall dcckp")


def check(exercise: str, answer: Any) -> None:
    """Say whether an answer is right, with a hint if it is not. `...` is a blank."""
    judge = _checks()[values.choice("exercise", exercise, _checks())]
    try:
        hint = ... if answer is ... else judge(answer)
    except Exception as error:  # a student's function may fail in any way
        hint = f"Trying your answer raised {type(error).__name__}: {error}"
    verdict = "not answered yet." if hint is ... else f"not right yet. {hint}" if hint else "correct."
    print(f"Exercise {exercise}: {verdict}")
