"""Warnings, news and progress that reach the user in a terminal, in Jupyter and under papermill."""

import contextlib
import decimal
import inspect
import math
import multiprocessing
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from tqdm import tqdm

from . import jupyter

DELAY = 3  # seconds of work before its progress is shown
_one_bar = threading.Lock()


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


def printable(text: str) -> str:
    """A user's text, with what would move the cursor written out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def rounded_up(number: float, digits: int, within: float = math.inf) -> str:
    """A number for people. It gets more digits for its whole part, or to stay `within` a limit."""
    exact = decimal.Decimal(str(number))
    digits = max(digits, exact.adjusted() + 1)
    while True:
        shown = float(decimal.Context(digits, decimal.ROUND_CEILING).plus(exact))
        if not float(number) <= float(within) < shown:
            return f"{shown:,}".removesuffix(".0")
        digits += 1


@contextlib.contextmanager
def progress(
    title: str, total: int | None = None, done: Callable[[], int] = lambda: 0, **for_tqdm: Any
) -> Iterator[None]:
    """Show how some work goes, if it lasts: the share of `total` that is `done`, or just the time.

    Another thread asks, so the work need not pause. Work within other work shows nothing, and
    neither does a worker process.
    """
    if multiprocessing.parent_process() or not _one_bar.acquire(blocking=False):
        yield
        return
    is_over, is_drawing = threading.Event(), threading.Lock()

    def follow(options: dict[str, Any]) -> None:
        began = time.time()
        if is_over.wait(options["delay"]):
            return
        with is_drawing, contextlib.suppress(OSError), tqdm(**options) as bar:
            bar.start_t = began
            while not is_over.is_set():
                bar.update(done() - bar.n)
                is_over.wait(1)
            bar.n = done()

    try:
        layout = "{percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]" if total else "{elapsed}"
        usual = {"desc": printable(title), "bar_format": "{desc}: " + layout, "delay": DELAY}
        place = {"file": _stream(), "ncols": 80 if jupyter.in_notebook() else None}
        each_time = {"total": total, "miniters": 0, "mininterval": 0, "smoothing": 0}
        options = usual | for_tqdm | place | each_time
        threading.Thread(target=follow, args=[options], daemon=True).start()
        yield
    finally:
        is_over.set()
        _one_bar.release()
        with is_drawing:  # so that the bar ends before whatever is printed next
            pass
