"""Finished runs on disk: a folder of append-only JSON Lines files, one for each writer.

No file is shared between writers, so there is nothing to lock. docs/studies.md has the format.
"""

import codecs
import contextlib
import json
import os
import re
import time
import uuid
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..common import messages, values
from .settings import NUMBERS, SETTINGS, RunSettings

FORMAT = 1
SYNC_SECONDS = 2
Record: TypeAlias = dict[str, Any]  # one run, as JSON holds it

# The fields that stand for a setting in the key, where that is not simply the field of its name.
# An instance is known by its numbers, not by its label.
_KNOWN_BY = {
    "instance": ["knapsack"],
    "n": [],
    "algorithm": ["algorithm", "algorithm_version", "algorithm_code", "evaluations"],
    "bound": ["bound", "bound_version", "bound_code"],
    "eta": ["eta", "window"],
}
KEY = [field for name in SETTINGS for field in _KNOWN_BY.get(name, [name])]
IF_ABSENT = {"algorithm_code": "", "bound_code": "", "window": 0}
# For each result that has another name in the files, that name. Their "final_profit" is the last
# profit even if it was unsafe, which is no measure of ours, and is only read.
_IN_FILES = {"final_profit": "final_safe_profit", "final_profit_safe_or_not": "final_profit"}
_FROM_FILES = {in_files: name for name, in_files in _IN_FILES.items()}
_DEFAULTS = {name: np.ravel(RunSettings.model_fields[name].default).item() for name in NUMBERS}
SERIES = "series"  # beside the key: a digest of a run's capacities, if a user's function drew them

_ANY_FORMAT = re.compile(r"runs-v(?P<format>\d+)-[^.]+\.")
_NAME = re.compile(
    rf"runs-v{FORMAT}-(?P<id>[^.]+)"
    r"(?:\.(?P<count>\d+)|\.(?P<damaged>damaged))?"
    r"(?P<copy>.*)"  # what a file manager adds to a second file of one name, such as " (1)"
    r"\.jsonl",
    re.ASCII,
)
_HEAD = b'{"crc":"%08x",'
_HEAD_LENGTH = len(_HEAD % 0)


def key(record: Record, without: Collection[str] = ()) -> tuple[object, ...]:
    """All that a record's run depends on, but for its number."""
    return tuple(record.get(name, IF_ABSENT.get(name)) for name in KEY if name not in without)


def _encode(record: Record) -> bytes:
    record = {_IN_FILES.get(name, name): value for name, value in record.items()}
    body = json.dumps(record, separators=(",", ":")).encode().removeprefix(b"{")
    return _HEAD % zlib.crc32(body) + body + b"\n"


def _decode(line: bytes) -> Record | None:
    """The record in a line, unless its checksum is wrong."""
    line = line.strip().removeprefix(codecs.BOM_UTF8)
    body = line[_HEAD_LENGTH:]
    if not body or not line.startswith(_HEAD % zlib.crc32(body)):
        return None
    record = {_FROM_FILES.get(name, name): value for name, value in json.loads(b"{" + body).items()}
    # A setting may be younger than the record.
    return record | {name: _DEFAULTS[name] for name in NUMBERS if name not in record}


def _new_name() -> str:
    return f"runs-v{FORMAT}-{uuid.uuid4().hex[:16]}"


def _mark(path: Path, mark: str) -> None:
    """Put a mark into a file's name. If that name is taken, the file gets a new ID."""
    target = path.with_name(f"{path.name.split('.')[0]}.{mark}.jsonl")
    if os.path.lexists(target):
        target = path.with_name(f"{_new_name()}.{mark}.jsonl")
    # Marks are advisory, and Windows cannot rename a file that is being read.
    with contextlib.suppress(OSError):
        path.rename(target)


class Writer:
    """A new file in a store. On closing, it gets its number of records in its name."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / f"{_new_name()}.jsonl"
        self._records = 0
        self._bytes = 0
        self._synced = time.monotonic()
        with self._explained():
            folder.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("xb", buffering=0)

    def append(self, record: Record) -> None:
        line = _encode(record)
        with self._explained():
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            self._records += 1
            self._bytes += len(line)
            if time.monotonic() > self._synced + SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        with contextlib.suppress(OSError), self._file:
            self._file.truncate(self._bytes)  # half a line, if the disk filled up
            os.fsync(self._file.fileno())
        if self._records:
            _mark(self._path, str(self._records))
        else:
            with contextlib.suppress(OSError):
                self._path.unlink()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = (
                f"cannot write to the store {self._path.parent}: {error.strerror}. The runs "
                "stored so far are safe; free some space or choose another folder, and run the "
                "same command again"
            )
            raise OSError(error.errno, message) from None


class Store:
    """A folder of runs, which need not exist yet. Only a writer changes anything in it."""

    def __init__(self, folder: object) -> None:
        is_name = type(folder) is int  # papermill's -p turns a name like 2027 into a number
        if not (is_name or isinstance(folder, str | os.PathLike)) or folder == "":
            raise values.refuse("store", folder, "the path of a folder")
        self.folder = Path(str(folder)).expanduser()
        if self.folder.exists() and not self.folder.is_dir():
            raise values.refuse("store", str(folder), "a folder, not a file")
        self._damaged: list[Path] = []

    def _files(self) -> dict[Path, re.Match[str]]:
        """The files of runs. Backups, checksums, folders and all else beside them are not ours."""
        if not self.folder.exists():
            return {}
        files = {}
        for path in sorted(self.folder.iterdir()):
            of_any_format = _ANY_FORMAT.match(path.name)
            if of_any_format and int(of_any_format["format"]) > FORMAT:
                raise ValueError(
                    f"{path} is in store format {of_any_format['format']}, and this dcckp reads "
                    f"up to format {FORMAT}: upgrade dcckp or use another folder. "
                    "Nothing was changed."
                )
            name = _NAME.fullmatch(path.name)
            if name and not path.is_dir():
                files[path] = name
        return files

    def records(self) -> Iterator[Record]:
        """Every intact record, with a warning for each damaged file."""
        seen: set[Path] = set()
        while new := {path: name for path, name in self._files().items() if path not in seen}:
            for path, name in new.items():
                seen.add(path)
                with contextlib.suppress(FileNotFoundError):  # renamed: the next listing has it
                    yield from self._read(path, name)

    def _read(self, path: Path, name: re.Match[str]) -> Iterator[Record]:
        intact = broken = 0
        may_be_open = not (name["count"] or name["damaged"])
        with path.open("rb") as file:
            for line in file:
                if may_be_open and not line.endswith(b"\n"):
                    time.sleep(0.05)  # its writer may be in mid-line
                    line += file.readline()
                if record := _decode(line):
                    intact += 1
                    yield record
                elif line.strip():
                    broken += 1
        is_whole = not broken and intact >= int(name["count"] or 0)
        if is_whole or name["damaged"]:
            return
        messages.warn(
            f"{path} is truncated or damaged. Its {intact:,} intact runs are kept; the others "
            "are recomputed when a study needs them."
        )
        written_by_us = intact or re.fullmatch("[0-9a-f]{16}", name["id"])
        if written_by_us and not name["copy"]:
            self._damaged.append(path)

    @contextlib.contextmanager
    def writer(self) -> Iterator[Writer]:
        with contextlib.closing(Writer(self.folder)) as writer:
            for path in self._damaged:  # so that each is reported once
                _mark(path, "damaged")
            yield writer


def read_store(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Every run in a store, once each, whichever studies made them.

    Parameters
    ----------
    folder : path
        What `experiment` was given as its `store`. Nothing in it is changed.

    Returns
    -------
    pandas.DataFrame
        A table of runs, with the versions of the algorithms and bounds, and digests of the items
        and of your own code.

    Examples
    --------
    >>> import tempfile
    >>> import dcckp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     runs = dcckp.experiment(algorithm="ea", runs=2, iterations=1000, store=folder)
    ...     dcckp.read_store(folder).run.tolist()
    [0, 1]
    """
    store = Store(folder)
    if not store.folder.is_dir():
        raise values.refuse("store", str(folder), "an existing folder")
    runs: dict[tuple[object, ...], Record] = {}
    with messages.progress("reading the store"):
        for record in store.records():  # a run that is stored twice may have gained a measure
            run = *key(record), record["run"], record.get(SERIES, "")
            runs.setdefault(run, {}).update(record)
    return pd.DataFrame([runs[name] for name in sorted(runs)])
