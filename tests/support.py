"""What several test files share."""

import contextlib
import itertools
import os
import re
import signal
import socket
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest
import scipy.stats

import dcckp

ROOT = Path(__file__).parent.parent
NOTEBOOKS = ROOT / "notebooks"
FAULTS = ROOT / "tests" / "fixtures" / "faults"
CHAPTERS = sorted(path.name for path in NOTEBOOKS.glob("[0-9]*.ipynb"))
SHORT = {"runs": 3, "iterations": 2000, "warmup": 200}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or limits")
# Any warning fails, but for a socket that a kernel's client left behind in an earlier test.
strict = pytest.mark.filterwarnings("error", "ignore:(?!unclosed file):ResourceWarning")


def instance_file(name):
    folder = Path(os.environ.get("DCCKP_INSTANCES", ROOT.parent / "shared" / "instances"))
    if not (folder / name).exists():
        pytest.skip(f"{name} is not ours to ship: set DCCKP_INSTANCES to a folder that has it")
    return folder / name


def algorithm_cells(chapter):
    """The source of a chapter's cells tagged `algorithm`."""
    cells = nbformat.read(NOTEBOOKS / f"{chapter}.ipynb", 4).cells
    return "\n".join(cell.source for cell in cells if "algorithm" in cell.metadata.get("tags", []))


@cache
def plain(chapter):
    """What those cells define."""
    names = {"__name__": __name__, "dcckp": dcckp}
    exec(algorithm_cells(chapter), names)
    return names


def subsets(n):
    """A row of 0s and 1s for every packing."""
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def own_z(own, bound, alpha):
    """The margin for each unit of √Σσ² or of √Σδ², as `own` is "sigmas" or "deltas"."""
    z = {
        "exact": max(0, scipy.stats.norm.isf(alpha)),
        "chebyshev": np.sqrt(1 / alpha - 1),
        "subgaussian": np.sqrt(-2 * np.log(alpha)),
        "hoeffding": np.sqrt(-6 * np.log(alpha)),
    }[bound]
    return z if own == "sigmas" else z / np.sqrt(3)


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, errors="replace", timeout=600, **options
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


@contextlib.contextmanager
def started(*arguments, log, **options):
    """A Python process in a session of its own, which is ended with all its children afterwards."""
    if (
        os.name == "posix"
    ):  # a shell's background jobs ignore Ctrl-C, and children would inherit that
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with open(log, "ab") as file:
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=file,
            stderr=file,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                member.kill()
        process.wait()


def stored_lines(folder):
    with contextlib.suppress(FileNotFoundError):
        return sum(path.read_bytes().count(b"\n") for path in folder.glob("*.jsonl"))
    return 0


def text_of(outputs):
    """A kernel may cut a stream anywhere, even before a line's end, so its pieces are rejoined."""
    texts = []
    for stream, group in itertools.groupby(outputs, lambda output: output.get("name")):
        if stream:
            texts.append("".join(output["text"] for output in group).removesuffix("\n"))
            continue
        for output in group:
            data = output.get("data", {})
            error = "\n".join(output.get("traceback", []))
            texts.append(data.get("text/markdown") or data.get("text/plain") or error)
    return "\n".join(texts)


def printed(path):
    """All the text among a notebook's outputs."""
    cells = nbformat.read(path, 4).cells
    return "\n".join(text_of(cell.outputs) for cell in cells if cell.get("outputs"))


def moving_outputs(path):
    """The moving figures that are saved in a notebook."""
    outputs = [one for cell in nbformat.read(path, 4).cells for one in cell.get("outputs", [])]
    return [one for one in outputs if "application/vnd.plotly.v1+json" in one.get("data", {})]


def snippets(page, *languages):
    """The blocks of code in a page of the manual."""
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```$", page.read_text("utf-8"), re.M | re.S)
    assert {language for language, _ in found} <= {"python", "sh", "bash", "yaml", "text"}
    return [code for language, code in found if language in languages]


def links(markdown):
    """The path and the anchor of each link that stays in the project."""
    return re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", markdown)


def anchors(page):
    """Those that hold everywhere: GitHub and the book go by a heading, JupyterLab by our tag."""
    tagged = re.findall(r'^<a id="(.*)"></a>\n\n#+ (.*)', page.read_text("utf-8"), re.M)
    return [
        anchor
        for anchor, heading in tagged
        if anchor == re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
    ]


def free_port():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        return ours.getsockname()[1]


def with_our_commands():
    """Environment variables under which a shell finds dcckp, papermill and the others."""
    return os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def shell(script, cwd):
    options = {"capture_output": True, "text": True, "timeout": 600}
    done = subprocess.run(["bash", "-ec", script], cwd=cwd, env=with_our_commands(), **options)
    assert done.returncode == 0, done.stderr
    return done.stdout
