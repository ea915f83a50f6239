"""Checks on a notebook's parameters, be they typed into its first cell or given to papermill."""

import ast
import difflib
import warnings
from collections.abc import Collection
from typing import Any

from ..common import values
from ..study.grid import grid
from ..study.settings import SETTINGS, Study

_FOLDERS = ("out", "figures")
_AMOUNTS = ("capacity", "cv")
_MAY_BE_NONE = (*_FOLDERS, "size", "best", "by", "curves")
_NEEDED_IN_A_CHAPTER = ("n", "delta", "bound")  # though `experiment` has defaults for them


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
    earlier, previous = ["", "", "", *namespace.get("In", [])][-3:-1]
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


def check(namespace: dict[str, Any], grids: bool, chapter: bool, optional: Collection[str]) -> None:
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
