"""Living in a Jupyter kernel. This is the only file that uses ipykernel's private parts.

They have no public counterpart that tells papermill from a person, or that reaches the terminal in
which a batch was started. Nothing here imports Jupyter: outside a kernel there is nothing to find.
"""

import sys
from functools import cache
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from ipykernel.ipkernel import IPythonKernel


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


def keep_endings_brief() -> None:
    """Show an error as its last line, and drop what the kernel logs of its sockets after Ctrl-C."""
    kernel = _kernel()
    if kernel is not None and kernel.shell is not None:
        kernel.shell.InteractiveTB.set_mode("Minimal")
        kernel.log.setLevel("CRITICAL")
