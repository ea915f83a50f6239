"""Living in a Jupyter kernel. This is the only file that uses ipykernel's private parts.

They have no public counterpart that tells papermill from a person, or that reaches the terminal in
which a batch was started. Nothing here imports Jupyter: outside a kernel there is nothing to find.
"""

import sys
from functools import cache
from traceback import walk_tb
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


def _is_ours(traceback: TracebackType) -> bool:
    """Whether the package itself ran at this step of a traceback, and at every later one."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_tb(traceback)]
    return all(module.partition(".")[0] == "dcckp" for module in modules)


def _show_briefly(
    shell: "InteractiveShell", kind: type, error: BaseException, first: TracebackType, **_: object
) -> None:
    if isinstance(error, KeyboardInterrupt):
        print("Stopped. Later cells may need what this one makes, so run it again before them.")
        return
    step = first
    while step.tb_next is not None and not _is_ours(step.tb_next):
        step = step.tb_next
    step.tb_next = None
    shell.showtraceback((kind, error, first))


def shorten_tracebacks() -> None:
    """In a batch, show an error as its last line, and drop the kernel's log after Ctrl-C.

    For a person, answer Stop with one line, and leave our own steps out of a refused value's
    traceback. Either still ends a Run All.
    """
    kernel = _kernel()
    if kernel is None or kernel.shell is None:
        return
    if in_batch():
        kernel.shell.InteractiveTB.set_mode("Minimal")
        kernel.log.setLevel("CRITICAL")
    else:
        kernel.shell.set_custom_exc((KeyboardInterrupt, ValueError), _show_briefly)
