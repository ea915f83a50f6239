"""A folder that a command writes into again and again, without harm to a user's files.

A file is ours only if the folder's receipt has the digest of its very bytes under its path. So one
that merely has the name of ours, or that was edited since, is never replaced.
"""

import hashlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

RECEIPT = ".dcckp-written"  # a line for each file: its SHA-256, two spaces and its path
_HEADING = "# The files that dcckp wrote here. It replaces no others."


def _line(file: Path, folder: Path) -> str:
    return f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.relative_to(folder).as_posix()}"


def _noted(folder: Path) -> set[str]:
    receipt = folder / RECEIPT
    return set(receipt.read_text(encoding="utf-8").splitlines()) if receipt.is_file() else set()


def _note(folder: Path, lines: set[str]) -> None:
    (folder / RECEIPT).write_text("\n".join([_HEADING, *sorted(lines), ""]), encoding="utf-8")


def own_files(folder: Path) -> dict[Path, str]:
    """The files that are still as we wrote them, each with its line in the receipt."""
    noted = {line: folder / line.partition("  ")[2] for line in _noted(folder)}
    return {
        file: line
        for line, file in noted.items()
        if file.is_file() and not file.is_symlink() and _line(file, folder) == line
    }


def in_the_way(folder: Path, targets: Iterable[Path]) -> list[Path]:
    """Those of some paths in a folder at which there is something that is not ours."""
    ours = own_files(folder)
    found = [target for target in targets if os.path.lexists(target) and target not in ours]
    if os.path.lexists(folder / RECEIPT) and _HEADING not in _noted(folder):
        found.append(folder / RECEIPT)
    return found


def refusal(path: Path) -> ValueError:
    return ValueError(
        f"{path} would be replaced, and is not as dcckp wrote it: move it away, or name a new "
        "folder. No file was replaced."
    )


def deliver(made: Path, folder: Path) -> None:
    """Copy the files under `made` into a folder, in place of those that were delivered before."""
    sources = {folder / file.relative_to(made): file for file in made.rglob("*") if file.is_file()}
    if theirs := in_the_way(folder, sources):
        raise refusal(theirs[0])
    old = own_files(folder)
    new = {_line(source, made) for source in sources.values()}
    folder.mkdir(parents=True, exist_ok=True)
    _note(folder, new.union(old.values()))  # first, so that an interruption leaves no file unnoted
    for file in old:
        file.unlink()
    for target, source in sources.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    _note(folder, new)
