"""A file's lines and numbers, however they were saved."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ..problem.knapsack import MAX_VALUE

MAX_ITEMS = 2 * 10**6
MAX_BYTES = 256 * 2**20
PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_NOT_TEXT = {  # by how they begin
    b"\xd0\xcf\x11\xe0": "is an old workbook, or has a password: save it as plain .xlsx or as CSV",
    b"\x1f\x8b": "is an archive: unpack it",
}


class Line(NamedTuple):
    """Some text, and where it stands."""

    number: int
    text: str


class ReadError(ValueError):
    """A file that is broken or ambiguous. The message has the file, the line and the cause."""


def _encodings(raw: bytes) -> list[str]:
    """Those to try, in order."""
    for name, marks in _MARKS.items():
        if raw.startswith(marks):
            return [name]
    head = raw[:400]
    if head.count(0) > len(head) // 3:  # UTF-16 without its mark
        zeros_come_second = head[1::2].count(0) > head[::2].count(0)
        return ["utf-16-le" if zeros_come_second else "utf-16-be"]
    return ["utf-8", "cp1252"]


def bytes_of(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except (OSError, TypeError) as error:
        raise ReadError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if max(size, len(raw)) > MAX_BYTES:
        raise ReadError(f"{path}: is larger than the limit of {MAX_BYTES >> 20} MB")
    return raw


def decoded(name: str, raw: bytes) -> str:
    for beginning, cause in _NOT_TEXT.items():
        if raw.startswith(beginning):
            raise ReadError(f"{name}: {cause}")
    for encoding in _encodings(raw):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
    raise ReadError(f"{name}, line {line}: is not valid UTF-8, UTF-16 or Windows-1252 text")


class Cells(NamedTuple):
    """What is known of a text that was made from a workbook or a DataFrame."""

    sheet: str  # its name, in a workbook
    decimals: set[str]  # the texts of the cells that held a number with a decimal point


class Source:
    """A file's text, which knows how to blame one of its lines."""

    def __init__(self, name: str, text: str, cells: Cells | None = None) -> None:
        self.name = name
        self.has_cells = cells is not None
        self.sheet, self.decimals = cells or ("", set())
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        self.text = text.lstrip("\ufeff").rstrip("\x1a")  # a byte-order mark; DOS's end of file
        if "\0" in self.text:
            line = self.text.count("\n", 0, self.text.index("\0")) + 1
            raise self.error(line, "has a NUL byte: this is not a text file")
        if self.text.count("\n") - self.text.count("\n\n") > MAX_ITEMS + 1000:
            raise self.error(None, f"has too many lines: the limit is {MAX_ITEMS:,} items")

    def stream(self) -> Iterator[str]:
        """The lines with their ends, one at a time."""
        return io.TextIOWrapper(io.BytesIO(self.text.encode()), "utf-8", newline="\n")

    def lines(self) -> Iterator[Line]:
        """The lines that hold anything, with their numbers."""
        for number, line in enumerate(self.stream(), 1):
            text = line.strip()
            if text and not text.startswith("#"):
                yield Line(number, text)

    def place(self, line: int) -> str:
        return f"{'row' if self.has_cells else 'line'} {line}"

    def error(self, line: int | None, cause: str) -> ReadError:
        where = self.name if line is None else f"{self.name}, {self.place(line)}"
        return ReadError(f"{where}: {cause}")

    def not_a_number(self, line: int, what: str, text: str) -> ReadError:
        cause = f"the {what} {text[:40]!r} is not a number"
        if self.sheet and text.startswith("="):
            cause += ", but a formula that was never computed: open the workbook and save it"
        return self.error(line, cause)

    def number(self, line: int, what: str, text: str) -> float:
        """A plain number, held exactly: as the float that prints as the same decimal."""
        if len(text) < 16 and text.isascii() and text.replace(".", "", 1).isdecimal():
            return float(text)
        if not text:
            raise self.error(line, f"the {what} is missing")
        if not PLAIN.fullmatch(text):
            raise self.not_a_number(line, what, text)
        exact = Decimal(text)
        subject = f"the {what} {text[:40]}"
        if exact < 0:
            raise self.error(line, f"{subject} is negative")
        if exact > MAX_VALUE:
            raise self.error(line, f"{subject} is above 1e15")
        if Decimal(repr(float(exact))) != exact:
            raise self.error(line, f"{subject} cannot be held exactly: round it to 15 digits")
        return abs(float(exact))

    def count(self, line: int, text: str) -> int:
        count = self.number(line, "number of items", text)
        if count > MAX_ITEMS:
            raise self.error(line, f"announces {text} items, and the limit is {MAX_ITEMS:,} items")
        if count < 1 or count % 1:
            raise self.error(line, f"the number of items must be a whole number from 1, got {text}")
        return int(count)
