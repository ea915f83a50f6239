"""Set up an environment, then run a command in it. Needs Python 3.11+ and nothing else.

python run.py reproduce [--preset classroom|quick|paper] [--out DIR]
python run.py lab               JupyterLab at chapter 1
python run.py book              the course and the manual as a static site
python run.py solve FILE ...    and every other `dcckp` command
python run.py papermill ...     a study; `jupyter`, `dask` and `nbgrader` work the same way
python run.py test [...]        the tests; arguments go to pytest
python run.py lint              ruff and mypy
python run.py benchmark [...]   speed and memory
python run.py refresh [...]     rerun the notebooks in place, and remake figures/
python run.py data [...]        remake the stored runs in data/

The environment is .venv, or .venv-dcckp if you have a .venv of your own, which is left alone.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
PYTHON = Path(SCRIPTS, "python.exe" if os.name == "nt" else "python")
MARK = "made-by-run.py"
# These need the development extra, and run in the project's folder.
DEVELOPMENT = {
    "test": [["-m", "pytest"]],
    "lint": [["-m", "ruff", "check"], ["-m", "ruff", "format", "--check"], ["-m", "mypy"]],
    "benchmark": [["-m", "tests.benchmark"]],
    "refresh": [["notebooks/refresh.py"]],
    "data": [["data/regenerate.py"]],
}
TOOLS = ("papermill", "jupyter", "dask", "nbgrader")
EXTRAS = {"book": "[book]", "dask": "[dask]", "nbgrader": "[grading]"}  # that a command needs


def is_ours(folder: Path) -> bool:
    """Whether a folder is absent, empty, or holds the mark that this script writes."""
    if not os.path.lexists(folder):
        return True
    if folder.is_symlink() or not folder.is_dir():
        return False
    names = os.listdir(folder)
    return not names or MARK in names


def choose_environment() -> Path:
    spare, usual = ROOT / ".venv-dcckp", ROOT / ".venv"
    if (spare / MARK).exists() and is_ours(spare):
        return spare
    for folder in (usual, spare):
        if is_ours(folder):
            return folder
    sys.exit(
        f"Neither {usual} nor {spare} was made by run.py, so both are left alone. "
        "Rename one of them."
    )


def works_here(environment: Path) -> bool:
    """Whether an environment is whole and has not been moved: its scripts hold its own path."""
    record = environment / "pyvenv.cfg"
    whole = (
        record.exists()
        and (environment / PYTHON).exists()
        and any((environment / SCRIPTS).glob("pip*"))
    )
    return whole and str(environment) in record.read_text(encoding="utf-8")


def create(environment: Path) -> None:
    try:
        if environment.exists():
            shutil.rmtree(environment)
        environment.mkdir()
        (environment / MARK).touch()
        venv.create(environment, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Cannot make the environment: {error}\n"
            "On Debian or Ubuntu, install python3-venv first."
        )


def install(environment: Path, extra: str) -> None:
    """Install the pinned versions, unless that is done for these very files in this very place."""
    recipe = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")
    )
    digest = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()[:12]
    stamps = [environment / f"installed-{digest}{name}" for name in (extra, "[dev]")]
    if any(stamp.exists() for stamp in stamps) and (environment / PYTHON).exists():
        return
    print(
        f"Installing into {environment}; this takes a minute or two, once.",
        file=sys.stderr,
        flush=True,
    )
    if not works_here(environment):
        create(environment)
    (environment / MARK).touch()
    for stamp in environment.glob("installed-" + "[0-9a-f]" * 12 + "*"):
        if digest not in stamp.name:  # another extra of the same recipe stays installed
            stamp.unlink()
    pip = [
        str(environment / PYTHON),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
    ]
    pip += ["--no-compile", "-e", "." + extra]
    pinned = [*pip, "-c", "requirements.lock", "--only-binary=numba,llvmlite,numpy,scipy"]
    if subprocess.call(pinned, cwd=ROOT, stdout=2):
        print(
            "The pinned versions did not install here; trying the newest that fit.", file=sys.stderr
        )
        if subprocess.call([*pip, "--prefer-binary"], cwd=ROOT, stdout=2):
            sys.exit(
                "The installation failed; pip's reason is above. Run the command again to retry."
            )
    # pip writes our path in UTF-8, but Python 3.11 reads it in the locale's encoding.
    for link in environment.glob("[Ll]ib/**/site-packages/_*dcckp.pth"):
        link.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", encoding="ascii")
    stamps[0].touch()
    (environment / f"installed-{digest}").touch()


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):
        sys.exit(f"dcckp needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    name, *rest = arguments
    environment = choose_environment()
    install(environment, "[dev]" if name in DEVELOPMENT else EXTRAS.get(name, ""))
    python = str(environment / PYTHON)
    commands = DEVELOPMENT.get(name) or [["-m", name] if name in TOOLS else ["-m", "dcckp", name]]
    variables = os.environ | {
        "PATH": f"{environment / SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}",
        # Python skips the .pth file of an editable install if it is hidden, as in an iCloud folder.
        "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])),
    }
    folder = ROOT if name in DEVELOPMENT else Path()
    if os.name != "nt" and len(commands) == 1:  # become the command, so that signals reach it
        os.chdir(folder)
        os.execve(python, [python, *commands[0], *rest], variables)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the command to answer
    for command in commands:
        status = subprocess.call([python, *command, *rest], cwd=folder, env=variables)
        if status:
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
