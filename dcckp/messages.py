"""Warnings, news and progress that reach the user in a terminal, in Jupyter and under papermill."""

import contextlib
import inspect
import sys
import warnings
from typing import TextIO

from tqdm import tqdm

from . import jupyter


def warn(message: str) -> None:
    """Warn, in the name of the user's line that called us."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "dcckp":
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def _stream() -> TextIO:
    if jupyter.in_batch():
        return jupyter.terminal()
    return sys.stdout if jupyter.in_notebook() else sys.stderr


def say(message: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal must not end a study
        print(message, file=_stream(), flush=True)


def progress_bar(total: int, done: int = 0, unit: str = "run", title: str | None = None) -> tqdm:
    """A bar with the time left. It stays away from work that is over within a second."""
    stream = _stream()
    if jupyter.in_notebook() and not jupyter.in_batch():
        interval, width = 0.5, 80
    elif stream.isatty():
        interval, width = 0.2, None
    else:  # a log
        interval, width = 1, None
    return tqdm(
        total=total,
        initial=done,
        desc=title,
        unit=unit,
        file=stream,
        delay=1,
        mininterval=interval,
        ncols=width,
        smoothing=0,
    )
