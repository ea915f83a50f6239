"""Living in a Jupyter kernel. This is the only file that uses ipykernel's private parts.

They have no public counterpart that tells papermill from a person, or that reaches the terminal in
which a batch was started. Nothing here imports Jupyter: outside a kernel there is nothing to find.
"""

import itertools
import sys
from functools import cache
from types import TracebackType
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from ipykernel.ipkernel import IPythonKernel
    from IPython.core.interactiveshell import InteractiveShell


def _kernel() -> "IPythonKernel | None":
    if "IPython" not in sys.modules:
        return None
    return getattr(sys.modules["IPython"].get_ipython(), "kernel", None)


def in_notebook() -> bool:
    return _kernel() is not None


def in_batch() -> bool:
    """Whether this is a notebook that nobody watches. Only such a client refuses to take input."""
    kernel = _kernel()
    if kernel is None:
        return False
    request = kernel.get_parent().get("content", {})
    return not request.get("allow_stdin", True)


@cache
def terminal() -> TextIO:
    """The terminal that started this kernel. ipykernel redirects stderr, but keeps a copy of it."""
    descriptor = getattr(sys.stderr, "_original_stdstream_copy", None) or 2
    return open(descriptor, "w", buffering=1, errors="replace", closefd=False)


def _is_plumbing(step: TracebackType) -> bool:
    module = step.tb_frame.f_globals.get("__name__", "")
    return module.partition(".")[0] in ("dcckp", "joblib", "contextlib")


def _without_plumbing(step: TracebackType | None) -> TracebackType | None:
    """The steps of a traceback that are the user's, or those of a library that the user called."""
    steps = []
    while step is not None:
        steps.append(step)
        step = step.tb_next
    for kept in itertools.filterfalse(_is_plumbing, reversed(steps)):
        step = TracebackType(step, kept.tb_frame, kept.tb_lasti, kept.tb_lineno)
    return step


def _show_briefly(
    shell: "InteractiveShell", kind: type, error: BaseException, first: TracebackType, **_: object
) -> None:
    if isinstance(error, KeyboardInterrupt):
        print("Stopped. Later cells may need what this one makes, so run it again before them.")
    else:
        brief = _without_plumbing(first)
        shell.showtraceback((kind, error.with_traceback(brief), brief))


def shorten_tracebacks() -> None:
    """In a batch, show an error as its last line, and drop the kernel's log after Ctrl-C.

    For a person, answer Stop with one line, and leave our own steps and joblib's out of a
    traceback. Either still ends a Run All.
    """
    kernel = _kernel()
    if kernel is None or kernel.shell is None:
        return
    if in_batch():
        kernel.shell.InteractiveTB.set_mode("Minimal")
        kernel.log.setLevel("CRITICAL")
    else:
        kernel.shell.set_custom_exc((KeyboardInterrupt, Exception), _show_briefly)
