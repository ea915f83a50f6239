"""What a chapter calls: the names that `dcckp.course` shows."""

import ast
import atexit
import difflib
import gc
import os
import runpy
import sys
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import yaml

from ..common import jupyter, messages, values
from ..engine.compiling import PACKAGE
from ..study.grid import grid
from ..study.settings import SETTINGS, Study

if TYPE_CHECKING:
    from ipywidgets import ValueWidget
    from matplotlib.figure import Figure

# A wheel carries the notebooks, data and manual inside the package; a clone has them beside it.
ROOT = PACKAGE if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"
SOLUTIONS = "solutions"
SELF_CHECKS = "self_checks.py"
PRESETS = {  # and their studies
    "classroom": ["classroom"],
    "quick": ["tables_2_3"],
    "paper": ["tables_2_3", "table_4"],
}
_FOLDERS = ("out", "figures")
_AMOUNTS = ("capacity", "cv")
_MAY_BE_NONE = (*_FOLDERS, "size", "best", "by", "curves")
_NEEDED_IN_A_CHAPTER = ("n", "delta", "bound")  # though `experiment` has defaults for them


def study(name: str) -> dict[str, Any]:
    """Read one of the shipped study files.

    Parameters
    ----------
    name : str
        That of a file in notebooks/studies, without ".yaml".

    Returns
    -------
    dict
        Arguments for `experiment`.

    Examples
    --------
    >>> from dcckp import course
    >>> course.study("tables_2_3")["algorithm"]
    ['ea', 'posdc']
    """
    return yaml.safe_load((NOTEBOOKS / "studies" / f"{name}.yaml").read_text(encoding="utf-8"))


def data(name: str) -> pd.DataFrame:
    """Read one of the shipped tables.

    Parameters
    ----------
    name : str
        That of a file in data, without ".csv".

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> from dcckp import course
    >>> len(course.data("published"))
    240
    """
    return pd.read_csv(DATA / f"{name}.csv")


def _assigned_names(source: str) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:
        return []
    names = [node for node in nodes if isinstance(node, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def _checked(name: str, given: object) -> object:
    if name in Study.model_fields:
        value = getattr(Study.of({name: given}), name)
        is_axis = isinstance(Study.model_fields[name].default, list)
        return value[0] if is_axis and len(value) == 1 else value
    if name in _FOLDERS and isinstance(given, bool | list | dict):
        raise values.refuse(name, given, "the path of a folder, or None")
    if name == "size":
        given = values.unquoted(name, given)
    return values.or_none(given) if name in _MAY_BE_NONE else given


def _names(namespace: dict[str, Any]) -> tuple[list[str], list[str]]:
    """The names in the cell of defaults, and those in the cell that papermill puts after it.

    They have just run, so in IPython's history, `In`, they come before the cell that is running.
    """
    finished = namespace.get("In", [])[:-1]
    previous = finished[-1] if finished else ""
    earlier = finished[-2] if len(finished) > 1 else ""
    if previous.startswith("# Parameters\n"):
        return _assigned_names(earlier), _assigned_names(previous)
    return _assigned_names(previous), []


def _check_known(name: str, given: object, known: list[str]) -> None:
    if name not in known:
        message = f"unknown parameter {name}={given!r}."
        if close := difflib.get_close_matches(name, known, n=1):
            message += f" Did you mean {close[0]}?"
        raise ValueError(f"{message} Allowed: {', '.join(known)}")


def _one_value(name: str, given: object) -> object:
    if name in _NEEDED_IN_A_CHAPTER and values.or_none(given) is None:
        raise values.refuse(name, given, "given in a chapter")
    checked = _checked(name, given)
    if isinstance(checked, list):
        allowed = "one value in a chapter (run_algorithm.ipynb takes lists)"
        raise values.refuse(name, checked, allowed)
    return checked


def _for_a_chapter(name: str, given: object, optional: Collection[str]) -> object:
    if name in optional and values.or_none(given) is None:
        return None
    if name in _AMOUNTS:
        amount = values.amount(name, given)
        return int(amount) if amount.is_integer() else amount
    return _one_value(name, given)


def _check_fit(parameters: dict[str, object]) -> None:
    """Values that pass one by one may not fit the instance, as δ above its lightest weight."""
    setting = {name: value for name, value in parameters.items() if name in SETTINGS}
    if "instance" in setting:
        with warnings.catch_warnings(action="ignore"):  # the runs will give them
            grid(Study.of(setting), runs=range(1))


def _check_parameters(
    namespace: dict[str, Any], grids: bool, chapter: bool, optional: Collection[str]
) -> None:
    """Replace each parameter by its checked value. The arguments are those of `course.start`."""
    known, injected = _names(namespace)
    for name in injected:
        _check_known(name, namespace[name], known)

    if grids:
        namespace |= {name: _checked(name, namespace[name]) for name in injected}
    elif chapter and "figures" in known:  # without it, the last cell was not that of the parameters
        typed = {name: namespace[name] for name in known if name in namespace}
        checked = {name: _for_a_chapter(name, given, optional) for name, given in typed.items()}
        _check_fit(checked)
        namespace |= checked
    else:
        namespace |= {name: _one_value(name, namespace[name]) for name in injected}


def _show_warning_twice(message: Warning | str, *_: object, **__: object) -> None:
    messages.say(f"warning: {message}")  # in the terminal
    print(f"warning: {message}", file=sys.stderr)  # and in the notebook


def start(
    namespace: dict[str, Any],
    grids: bool = False,
    *,
    chapter: bool = False,
    optional: Collection[str] = (),
) -> None:
    """Check and coerce a notebook's parameters, and set the style of its figures.

    Call it in the cell after the parameters. A misspelt one is an error here, where papermill
    would only warn and use the default. Later on, Jupyter's Stop button or a bad value gives a
    short message in place of a long traceback.

    Parameters
    ----------
    namespace : dict
        The notebook's ``globals()``.
    grids : bool
        For a notebook that runs a study. Its parameters may be lists.
    chapter : bool
        Check the values that were typed into the cell of parameters too, and not only papermill's.
    optional : collection of str
        The parameters that a chapter allows to be None.

    Examples
    --------
    >>> from dcckp import course
    >>> notebook = {"alpha": "1e-3", "In": ["alpha = 0.01", "# Parameters\\nalpha = '1e-3'", ""]}
    >>> course.start(notebook)
    >>> notebook["alpha"]
    0.001
    """
    if jupyter.in_batch():
        warnings.showwarning = _show_warning_twice
        atexit.register(gc.freeze)  # spares Ctrl-C a last, slow collection of numba's objects
    jupyter.shorten_tracebacks()
    _check_parameters(namespace, grids, chapter, optional)
    from .. import plots  # not before it is needed, as the command imports this file too

    plots.style()


def interact(**sliders: "ValueWidget") -> Callable[[Callable[..., object]], object]:
    """`ipywidgets.interact`; with nobody watching, one plain call at the sliders' first values.

    Under papermill a widget would hide its callback's errors, and could stall the kernel.

    Parameters
    ----------
    **sliders
        A widget for each argument of the function.

    Returns
    -------
    callable
        A decorator.

    Examples
    --------
    >>> import contextlib, io
    >>> from ipywidgets import IntSlider
    >>> from dcckp import course
    >>> with contextlib.redirect_stdout(io.StringIO()) as page:
    ...     @course.interact(k=IntSlider(3))
    ...     def show(k):
    ...         print("k is", k)
    >>> "k is 3" in page.getvalue()
    True
    """
    if jupyter.in_batch():
        arguments = {name: slider.value for name, slider in sliders.items()}
        return lambda function: function(**arguments)
    import ipywidgets

    return ipywidgets.interact(**sliders)


def save(
    figure: "Figure", folder: str | os.PathLike[str] | None, name: str, *, pdf: bool = False
) -> None:
    """Write a figure as a PNG file, if there is a folder for it.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
    folder : path or None
    name : str
        That of the file, without ".png".
    pdf : bool
        Write a PDF file too.

    Examples
    --------
    >>> import os
    >>> import tempfile
    >>> import matplotlib.pyplot as plt
    >>> from dcckp import course
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     course.save(plt.figure(), folder, "empty")
    ...     os.listdir(folder)
    ['empty.png']
    """
    if folder is None:
        return
    folder = Path(str(folder))  # papermill's -p turns a name like 2027 into a number
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=130, metadata={"Software": None})
    if pdf:
        figure.savefig(folder / f"{name}.pdf")


def self_checks_in(folder: Path) -> Path | None:
    """The file of a copy of the course, which a teacher may have edited."""
    return next(
        filter(Path.is_file, [folder / SOLUTIONS / SELF_CHECKS, folder / SELF_CHECKS]), None
    )


@cache
def _checks() -> dict[str, Callable[[object], object]]:
    file = self_checks_in(Path()) or NOTEBOOKS / SOLUTIONS / SELF_CHECKS
    return runpy.run_path(str(file))["CHECKS"]


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true only for a correct answer, and a notebook does not show it.

    Attributes
    ----------
    exercise : str
        Its number.
    answered, correct : bool
    hint : str or None
        For a wrong answer.

    Examples
    --------
    >>> from dcckp import course
    >>> verdict = course.check("2.1", "a lot")
    Exercise 2.1: not right yet. The answer is one number, not a str.
    >>> verdict.answered, verdict.correct, bool(verdict)
    (True, False, False)
    """

    exercise: str
    answered: bool
    correct: bool
    hint: str | None = None

    def __bool__(self) -> bool:
        return self.correct

    def __str__(self) -> str:
        if not self.answered:
            words = "not answered yet."
        elif self.correct:
            words = "correct."
        else:
            words = f"not right yet. {self.hint}"
        return f"Exercise {self.exercise}: {words}"

    def _ipython_display_(self) -> None:
        """Nothing, as `check` has printed it."""


def check(exercise: str, answer: object) -> Verdict:
    """Say whether an answer is right, with a hint if it is not.

    Parameters
    ----------
    exercise : str
        Its number.
    answer : object
        What it asks for. ``...`` is a blank.

    Returns
    -------
    Verdict
        The same for a program to read, as in ``assert course.check("1.1", c_star)``.

    Examples
    --------
    >>> from dcckp import course
    >>> course.check("1.1", ...)
    Exercise 1.1: not answered yet.
    Verdict(exercise='1.1', answered=False, correct=False, hint=None)
    """
    judge = _checks()[values.choice("exercise", exercise, _checks())]
    try:
        hint = ... if answer is ... else judge(answer)
    except Exception as error:  # a student's function may fail in any way
        hint = f"Trying your answer raised {type(error).__name__}: {error}"
    if hint is ...:
        verdict = Verdict(exercise, answered=False, correct=False)
    elif hint:
        verdict = Verdict(exercise, answered=True, correct=False, hint=str(hint))
    else:
        verdict = Verdict(exercise, answered=True, correct=True)
    print(verdict)
    return verdict
