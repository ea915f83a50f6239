"""Remake the stored runs in this folder, and provenance.json: `python run.py data [NAME ...]`.

The work is kept under results/, so an interrupted command resumes.
"""

import datetime
import json
import platform
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

from dcckp import course, reproduce
from dcckp.algorithms import ALGORITHMS

STUDIES = ("paper", "tracker", "fair", "growth")


def regenerate(name: str) -> None:
    out = Path("results", name)
    if name == "paper":
        command = f"dcckp reproduce --preset paper --out {out.as_posix()}"
        print(reproduce.reproduce("paper", out))
    else:
        study = f"notebooks/studies/{name}.yaml"
        command = (
            f"papermill notebooks/run_algorithm.ipynb out.ipynb -f {study} -p out {out.as_posix()}"
        )
        out.mkdir(parents=True, exist_ok=True)
        notebook = course.NOTEBOOKS / "run_algorithm.ipynb"
        reproduce.execute(notebook, out / "out.ipynb", **course.study(name), store="store", out=".")
    shutil.copyfile(out / "runs.csv", course.DATA / f"{name}_runs.csv")
    runs, path = course.data(f"{name}_runs"), course.DATA / "provenance.json"
    provenance = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    provenance[f"{name}_runs.csv"] = {
        "command": command,
        "runs": len(runs),
        "seed": int(runs.seed[0]),
        "date": datetime.date.today().isoformat(),
        "algorithm_versions": {name: ALGORITHMS[name].version for name in runs.algorithm.unique()},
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
