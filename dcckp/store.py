"""Finished runs on disk: a folder of append-only JSON Lines files, one for each writer.

No file is shared between writers, so there is nothing to lock. docs/studies.md describes the format.
"""

import contextlib
import json
import os
import re
import time
import uuid
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from . import values

FORMAT = 1
RESULTS = ("offline_error", "mean_population")
# What a run depends on. An instance is known by its numbers, not by its label.
KEY = (
    *("knapsack", "algorithm", "algorithm_version", "evaluations", "bound", "bound_version"),
    *("r", "tau", "delta", "alpha", "eta", "iterations", "warmup", "seed", "capacities"),
)
_ANY_FORMAT = re.compile(r"runs-v(\d+)-[^.]+\.")
# `copy` is what a file manager adds to a second file of one name, as in "….10 (1).jsonl".
_NAME = re.compile(
    rf"runs-v{FORMAT}-(?P<id>[^.]+)(?:\.(?P<count>\d+)|\.(?P<damaged>damaged))?(?P<copy>.*)\.jsonl", re.ASCII
)
_HEAD = len(b'{"crc":"00000000",')


def key(record: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(record[name] for name in KEY)


def _encode(record: dict[str, Any]) -> bytes:
    body = json.dumps(record, separators=(",", ":")).encode()[1:]
    return b'{"crc":"%08x",%s\n' % (zlib.crc32(body), body)


def _decode(line: bytes) -> dict[str, Any] | None:
    line = line.strip().removeprefix(b"\xef\xbb\xbf")
    body = line[_HEAD:]
    if not body or line[:_HEAD] != b'{"crc":"%08x",' % zlib.crc32(body):
        return None
    return json.loads(b"{" + body)


class Store:
    def __init__(self, folder: Any) -> None:
        if not isinstance(folder, str | os.PathLike | int) or isinstance(folder, bool) or folder == "":
            raise values.refuse("store", folder, "the path of a folder")
        self.folder = Path(str(folder)).expanduser()  # papermill's -p turns a name like 2027 into a number
        if self.folder.exists() and not self.folder.is_dir():
            raise values.refuse("store", str(folder), "a folder, not a file")
        self._damaged: list[Path] = []

    def _files(self) -> list[tuple[Path, re.Match[str]]]:
        """The files of runs. Backups, checksums, folders and whatever else lies beside them are not ours."""
        files = []
        for path in sorted(self.folder.iterdir()) if self.folder.exists() else []:
            if (other := _ANY_FORMAT.match(path.name)) and int(other[1]) > FORMAT:
                raise ValueError(
                    f"{path} is in store format {other[1]}, and this dcckp reads up to format {FORMAT}: "
                    "upgrade dcckp or use another folder. Nothing was changed."
                )
            if (name := _NAME.fullmatch(path.name)) and not path.is_dir():
                files.append((path, name))
        return files

    def records(self) -> Iterator[dict[str, Any]]:
        """Every intact record, with a warning for each damaged file."""
        seen: set[Path] = set()
        while files := [(path, name) for path, name in self._files() if path not in seen]:
            for path, name in files:
                seen.add(path)
                with contextlib.suppress(FileNotFoundError):  # just renamed: the next listing has it
                    yield from self._read(path, name)

    def _read(self, path: Path, name: re.Match[str]) -> Iterator[dict[str, Any]]:
        good = bad = 0
        is_open = not (name["count"] or name["damaged"])
        with path.open("rb") as file:
            for line in file:
                if is_open and not line.endswith(b"\n"):
                    time.sleep(0.05)  # its writer may be in mid-line
                    line += file.readline()
                if record := _decode(line):
                    good += 1
                    yield record
                elif line.strip():
                    bad += 1
        if name["damaged"] or (not bad and good >= int(name["count"] or 0)):
            return
        warnings.warn(
            f"{path} is truncated or damaged. Its {good:,} intact runs are kept; the others are "
            "recomputed when a study needs them.",
            stacklevel=2,
        )
        written_by_us = good or re.fullmatch("[0-9a-f]{16}", name["id"])
        if written_by_us and not name["copy"]:
            self._damaged.append(path)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(
                error.errno,
                f"cannot write to the store {self.folder}: {error.strerror}. The runs stored so far are safe; "
                "free some space or choose another folder, and run the same command again",
            ) from None

    @contextlib.contextmanager
    def writer(self) -> Iterator[Any]:
        """A function that appends a record. On closing, the file gets its number of records in its name."""
        path = self.folder / f"runs-v{FORMAT}-{_new_id()}.jsonl"
        with self._explained():
            self.folder.mkdir(parents=True, exist_ok=True)
            file = path.open("xb", buffering=0)
        count, size, synced = 0, 0, time.monotonic()

        def append(record: dict[str, Any]) -> None:
            nonlocal count, size, synced
            line = rest = _encode(record)
            with self._explained():
                while rest:
                    rest = rest[file.write(rest) :]
                count, size = count + 1, size + len(line)
                if time.monotonic() > synced + 2:
                    os.fsync(file.fileno())
                    synced = time.monotonic()

        try:
            for damaged in self._damaged:  # reported once; their intact records are still read
                _mark(damaged, "damaged")
            yield append
        finally:
            with contextlib.suppress(OSError), file:
                file.truncate(size)  # half a line, if the disk filled up
                os.fsync(file.fileno())
            if count:
                _mark(path, str(count))
            else:
                with contextlib.suppress(OSError):
                    path.unlink()


def _new_id() -> str:
    return uuid.uuid4().hex[:16]


def _mark(path: Path, mark: str) -> None:
    """Put a mark into a file's name, under a new ID if that name is taken: a rename would replace its file."""
    target = path.with_name(f"{path.name.split('.')[0]}.{mark}.jsonl")
    if os.path.lexists(target):
        target = path.with_name(f"runs-v{FORMAT}-{_new_id()}.{mark}.jsonl")
    with contextlib.suppress(OSError):  # marks are advisory, and Windows cannot rename a file that is being read
        path.rename(target)


def read_store(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Every run in a store, once each, whichever studies made them."""
    store = Store(folder)
    if not store.folder.is_dir():
        raise values.refuse("store", str(folder), "an existing folder")
    unique = {(*key(record), record["run"]): record for record in store.records()}
    return pd.DataFrame([unique[name] for name in sorted(unique)])
