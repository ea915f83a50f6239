"""Remake the stored runs in this folder, and provenance.json: `python run.py data [NAME ...]`.

The work is kept under results/, so an interrupted command resumes. Only fresh_seed begins anew, as
a store does not keep its measures.
"""

import datetime
import json
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from dcckp import course
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.course import reproduce

# The study files behind each table. The paper's has a command of its own, and so has chapter 11's.
STUDIES = {
    "paper": [],
    "fresh_seed": ["fresh_tables_2_3", "fresh_table_4"],
    "tracker": ["tracker"],
    "fair": ["fair"],
    "growth": ["growth"],
    "own_claims": ["own_claims", "own_nsga2"],
    "own_growth": ["own_100", "own_1000", "own_10000"],
    "next_paper": [],
}


def run_study(name: str) -> tuple[str, Path]:
    """The command that does the same, and the file of runs."""
    out = Path("results", name)
    out.mkdir(parents=True, exist_ok=True)
    notebook = course.NOTEBOOKS / "run_algorithm.ipynb"
    folders = {"store": str(out.resolve() / "store"), "out": str(out.resolve())}
    reproduce.execute(notebook, out / "out.ipynb", notebook.parent, **course.study(name), **folders)
    options = f"--cwd notebooks -f notebooks/studies/{name}.yaml -p out ../{out.as_posix()}"
    return f"papermill notebooks/run_algorithm.ipynb out.ipynb {options}", out / "runs.csv"


def run_chapter(name: str) -> tuple[str, Path]:
    """The same for the study whose algorithms are in chapter 11's cells."""
    out, chapter = Path("results", name), "11_next_paper.ipynb"
    out.mkdir(parents=True, exist_ok=True)
    reproduce.execute(course.NOTEBOOKS / chapter, out / "out.ipynb", recompute=True, out=".")
    options = f"-p recompute True -p out {out.as_posix()}"
    return f"papermill notebooks/{chapter} out.ipynb {options}", out / "runs.csv"


def regenerate(name: str) -> None:
    if name == "paper":
        out = Path("results", name)
        print(reproduce.reproduce("paper", out))
        made = [(f"dcckp reproduce --preset paper --out {out.as_posix()}", out / "runs.csv")]
    elif name == "next_paper":
        made = [run_chapter(name)]
    else:
        made = [run_study(study) for study in STUDIES[name]]
    command = " && ".join(command for command, _ in made)
    as_text = pd.concat(pd.read_csv(file, dtype=str) for _, file in made)
    as_text.to_csv(course.DATA / f"{name}_runs.csv", index=False, lineterminator="\n")
    runs, path = course.data(f"{name}_runs"), course.DATA / "provenance.json"
    provenance = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    provenance[f"{name}_runs.csv"] = {
        "command": command,
        "runs": len(runs),
        "seed": int(runs.seed[0]),
        "date": datetime.date.today().isoformat(),
        "algorithm_versions": {
            name: ALGORITHMS[name].version for name in runs.algorithm.unique() if name in ALGORITHMS
        },
        "versions": {"python": platform.python_version()}
        | {
            package: version(package)
            for package in ("dcckp", "numba", "numpy", "pandas", "papermill")
        },
    }
    path.write_text(json.dumps(provenance, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(STUDIES):
        sys.exit(f"unknown data {', '.join(unknown)}: choose from {', '.join(STUDIES)}")
    for study in sys.argv[1:] or STUDIES:
        regenerate(study)
