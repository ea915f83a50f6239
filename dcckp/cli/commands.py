"""Each subcommand's arguments, and what it calls. `solve` and `repack` have files of their own."""

import argparse
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

from .. import __version__, course
from ..course.chapters import PRESETS
from ..engine.compiling import PACKAGE
from . import repack_command, solve_command

COURSE = Path("dcckp-course")
BOOK = Path("dcckp-book")
GRADING = Path("dcckp-grading")
FIRST_CHAPTER = "01_problem.ipynb"
FOLDER_HELP = "your copy of the course; default: this folder, if it is one"


def _reproduce(args: argparse.Namespace) -> None:
    from ..course.reproduce import reproduce  # papermill is slow to import

    print(reproduce(args.preset, args.out or Path("results", args.preset)))


def _copy_course(folder: Path, student: bool = False) -> None:
    from ..course.material import copy_course  # nbformat is slow to import

    print(copy_course(folder, student))


def _book(args: argparse.Namespace) -> None:
    from ..course.book import build

    print(build(_course_to_read(args.folder), args.out, args.student))


def _assignments(args: argparse.Namespace) -> None:
    from ..course.assignments import lay_out

    print(lay_out(_course_to_read(args.folder), args.out))


def _is_course(folder: Path) -> bool:
    return os.path.isfile(folder / FIRST_CHAPTER)


def _course_to_read(given: Path | None) -> Path:
    return given or (Path() if _is_course(Path()) else course.NOTEBOOKS)


def _course_to_serve() -> Path:
    """The student's own copy, here or one folder down. Else a clone's notebooks, or a new copy."""
    for folder in (Path(), COURSE):
        if _is_course(folder):
            return folder
    shipped = course.NOTEBOOKS.resolve()
    courses = filter(_is_course, sorted(Path().iterdir()))
    copies = [folder for folder in courses if folder.resolve() != shipped]
    in_clone = course.ROOT != PACKAGE  # installed notebooks are not for editing
    if in_clone and (not copies or Path.cwd() == shipped.parent):
        return course.NOTEBOOKS
    if len(copies) > 1:
        names = ", ".join(map(str, copies))
        raise ValueError(f"there are several copies of the course ({names}): give --folder")
    return copies[0] if copies else COURSE


def _lab(args: argparse.Namespace) -> None:
    folder = args.folder or _course_to_serve()
    if not _is_course(folder):
        _copy_course(folder)
    print(f"Serving the course in {folder.resolve()}", flush=True)
    first_chapter = FIRST_CHAPTER
    if folder.resolve() == course.NOTEBOOKS.resolve():  # its links to the manual go one folder up
        folder, first_chapter = course.ROOT, f"{course.NOTEBOOKS.name}/{FIRST_CHAPTER}"
    first_page = f"--LabApp.default_url=/lab/tree/{first_chapter}"
    command = [sys.executable, "-m", "jupyterlab", first_page, *args.rest]
    variables = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    os.chdir(folder)
    if os.name == "posix":  # become JupyterLab, so that Ctrl-C and kill are for it to answer
        os.execve(sys.executable, command, variables)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command, env=variables))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "dcckp", description="The dynamic chance-constrained knapsack problem."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, dest="command")

    command = commands.add_parser(
        "reproduce", help="rerun the paper's experiment and judge its claims"
    )
    command.add_argument(
        "--preset",
        choices=PRESETS,
        default="quick",
        help="classroom: short runs; quick (default): Tables 2 and 3 recomputed, Table 4 checked; "
        "paper: everything",
    )
    command.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: results/PRESET)"
    )
    command.set_defaults(action=_reproduce)

    command = commands.add_parser(
        "solve", help="the most profitable packing that is safe at level alpha"
    )
    solve_command.add_arguments(command)
    command.set_defaults(action=solve_command.run)

    command = commands.add_parser(
        "repack", help="what to pack next, if weights or capacities drift"
    )
    repack_command.add_arguments(command)
    command.set_defaults(action=repack_command.run)

    command = commands.add_parser("course", help="copy the notebooks and the manual out to edit")
    command.add_argument("folder", type=Path, nargs="?", default=COURSE, help=f"default: {COURSE}")
    command.add_argument("--student", action="store_true", help="leave out the solutions")
    command.set_defaults(action=lambda args: _copy_course(args.folder, args.student))

    command = commands.add_parser("book", help="build the course and the manual as a static site")
    command.add_argument("out", type=Path, nargs="?", default=BOOK, help=f"default: {BOOK}")
    command.add_argument("--student", action="store_true", help="leave out the solutions")
    command.add_argument("--folder", type=Path, help=FOLDER_HELP)
    command.set_defaults(action=_book)

    command = commands.add_parser("assignments", help="lay the exercises out for nbgrader")
    command.add_argument("out", type=Path, nargs="?", default=GRADING, help=f"default: {GRADING}")
    command.add_argument("--folder", type=Path, help=FOLDER_HELP)
    command.set_defaults(action=_assignments)

    command = commands.add_parser(
        "lab", help="open JupyterLab at chapter 1; other options go to JupyterLab"
    )
    command.add_argument(
        "--folder", type=Path, help="default: your copy here or one folder down; made if missing"
    )
    command.set_defaults(action=_lab)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    args, rest = parser.parse_known_args(argv)
    if rest and args.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    args.rest = rest
    if hasattr(sys.stdout, "reconfigure"):  # a Windows pipe has no α, and names may hold anything
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            args.action(args)
    except (ValueError, OSError, RuntimeError) as error:
        print(f"dcckp: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        message = "\ndcckp: interrupted."
        if args.command == "reproduce":
            message += " Finished runs are stored: run the same command again to resume."
        print(message, file=sys.stderr)
        return 130
    return 0
