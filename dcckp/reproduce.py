"""Drive papermill: execute one notebook, or reproduce the paper."""

import contextlib
import logging
import os
import re
import time
from pathlib import Path
from typing import NamedTuple

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from . import course, messages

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
        raise RuntimeError(f"cell [{error.exec_count}] of {output} failed:\n{cause}") from None


def _is_executed(notebook: Path) -> bool:
    """Whether papermill wrote this file. If it was killed meanwhile, the file may be empty."""
    if notebook.is_symlink() or not notebook.is_file():
        return False
    content = notebook.read_bytes()
    return not content or b'"papermill": {' in content


def _check_nothing_is_lost(out: Path, names: list[str]) -> None:
    """Refuse to replace files that no earlier reproduction wrote, such as a student's chapter 6."""
    notebooks = [out / f"{name}.ipynb" for name in names]
    theirs = [path for path in notebooks if os.path.lexists(path) and not _is_executed(path)]
    if not any(map(_is_executed, notebooks)):
        theirs += [path for pattern in _OUTPUTS for path in sorted(out.glob(pattern))]
    if theirs:
        raise ValueError(
            f"{theirs[0]} would be replaced, and dcckp reproduce did not write it: "
            "choose another folder with --out, or move the file. Nothing was changed."
        )


def _steps(preset: str) -> list[_Step]:
    """Each algorithm of each study, and then the chapter that judges their runs."""
    steps = []
    for study in map(course.study, course.PRESETS[preset]):
        for algorithm in study["algorithm"]:
            parameters = study | {"algorithm": algorithm, "store": "store"}
            steps.append(_Step("run_algorithm", f"run_{algorithm}", parameters))
    parameters = {"preset": preset, "store": "store", "out": ".", "figures": "figures"}
    return [*steps, _Step("06_replication", "06_replication", parameters)]


def reproduce(preset: str, out: Path) -> str:
    """Rerun the paper, writing under `out` alone. Returns the findings."""
    began = time.monotonic()
    steps = _steps(preset)
    _check_nothing_is_lost(out, [step.output for step in steps])
    out.mkdir(parents=True, exist_ok=True)
    findings = out / "findings.txt"
    findings.unlink(missing_ok=True)
    for number, step in enumerate(steps, 1):
        messages.say(f"[{number}/{len(steps)}] {step.output}.ipynb")
        notebook = course.NOTEBOOKS / f"{step.notebook}.ipynb"
        execute(notebook, out / f"{step.output}.ipynb", cwd=None, **step.parameters)
    minutes, seconds = divmod(round(time.monotonic() - began), 60)
    return (
        f"\n{findings.read_text(encoding='utf-8')}\n"
        f"Done in {minutes} min {seconds} s. Look in {out}:\n"
        "  06_replication.ipynb  the tables, figures and verdicts, explained\n"
        "  tables, figures       as CSV, LaTeX and PNG\n"
        "  runs.csv, store       every run; the same command reuses the store"
    )
