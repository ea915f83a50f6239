"""Drive papermill: execute one notebook, or reproduce the paper."""

import contextlib
import itertools
import logging
import re
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from ..common import messages
from . import chapters, outputs

# What chapter 6 writes.
_OUTPUTS = (
    "findings.txt",
    "runs.csv",
    "tables/table_[234]*",
    "tables/cells.csv",
    "tables/claims.*",
    "figures/06_*",
)


class _ThisPython(AsyncKernelManager):
    """Starts this interpreter: a registered `python3` kernel may belong to another environment."""

    def __init__(self, **options: object) -> None:
        options["kernel_spec_manager"] = KernelSpecManager(kernel_dirs=[])
        super().__init__(**options)


class _Step(NamedTuple):
    notebook: str
    output: str
    parameters: dict[str, object]


def execute(notebook: Path, output: Path, cwd: Path | None = None, **parameters: object) -> None:
    """Run a notebook in `cwd`, by default its output's folder. A failure is reported briefly."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    notebook = notebook.resolve()
    output = output.resolve()
    try:
        # papermill formats {braces} in the paths that it is given, so it gets a bare name.
        with contextlib.chdir(output.parent):
            papermill.execute_notebook(
                str(notebook).replace("{", "{{").replace("}", "}}"),
                output.name,
                parameters,
                progress_bar=False,
                kernel_name="python3",  # whichever kernel the notebook was last saved with
                language="python",
                kernel_manager_class=_ThisPython,
                resources={"metadata": {"path": str(cwd or output.parent)}},
                extra_arguments=[
                    "--IPKernelApp.log_level=ERROR",
                    "--HistoryManager.hist_file=:memory:",
                ],
            )
    except papermill.PapermillExecutionError as error:
        ending = "\n".join(error.traceback[-4:])
        colourless = re.sub(r"\x1b\[[0-9;]*m", "", ending)
        cause = "\n".join(colourless.strip().splitlines()[-6:])
        raise RuntimeError(f"cell [{error.exec_count}] of {output.name} failed:\n{cause}") from None


def _steps(preset: str, store: Path) -> list[_Step]:
    """Each algorithm of each study, and then the chapter that judges their runs."""
    steps = []
    for study in map(chapters.study, chapters.PRESETS[preset]):
        for algorithm in study["algorithm"]:
            parameters = study | {"algorithm": algorithm, "store": str(store)}
            steps.append(_Step("run_algorithm.ipynb", f"run_{algorithm}.ipynb", parameters))
    parameters = {"preset": preset, "store": str(store), "out": ".", "figures": "figures"}
    return [*steps, _Step("06_replication.ipynb", "06_replication.ipynb", parameters)]


def _report_folder(out: Path, steps: list[_Step]) -> Path:
    """`out`, unless a file that is not ours is in the way.

    That is refused, except where there are runs to reuse: then the report goes one folder down.
    """

    def in_the_way(folder: Path) -> list[Path]:
        found = [path for pattern in _OUTPUTS for path in sorted(folder.glob(pattern))]
        return outputs.in_the_way(folder, [folder / step.output for step in steps] + found)

    theirs = in_the_way(out)
    if not theirs:
        return out
    if not (out / "store").is_dir():
        raise outputs.refusal(theirs[0])
    others = (out / f"report-{number}" for number in itertools.count(2))
    folder = next(other for other in others if not (other.is_file() or in_the_way(other)))
    messages.say(f"{theirs[0]} may be yours and stays as it is, so the report goes to {folder}.")
    return folder


def reproduce(preset: str, out: Path) -> str:
    """Rerun the paper. The runs go to `out` as they finish, and the report once it is whole."""
    began = time.monotonic()
    steps = _steps(preset, store=out.resolve() / "store")
    folder = _report_folder(out, steps)
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as made:
        for number, step in enumerate(steps, 1):
            messages.say(f"[{number}/{len(steps)}] {step.output}")
            execute(
                chapters.NOTEBOOKS / step.notebook, Path(made, step.output), None, **step.parameters
            )
        outputs.deliver(Path(made), folder)
    minutes, seconds = divmod(round(time.monotonic() - began), 60)
    return (
        f"\n{(folder / 'findings.txt').read_text(encoding='utf-8')}\n"
        f"Done in {minutes} min {seconds} s. Look in {folder}:\n"
        "  06_replication.ipynb  the tables, figures and verdicts, explained\n"
        "  tables, figures       as CSV, LaTeX and PNG\n"
        f"  runs.csv              every run; the same command reuses those in {out / 'store'}"
    )
