"""A text or a DataFrame as a sheet: numbered rows of cells, of which nothing is understood yet."""

import csv
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

import charset_normalizer
import numpy as np
import pandas as pd

from ..common.values import as_printed

MAX_ITEMS = 2 * 10**6
MAX_CELLS = 10**8
MAX_BYTES = 256 * 2**20
# What a workbook's cell holds in place of a number that cannot be trusted.
UNCOMPUTED = "=(a formula that was never computed)"
SCALED = "=(a number that its format scales)"
UNREADABLE: dict[object, str] = {
    UNCOMPUTED: "is a formula that was never computed: open the workbook and save it",
    SCALED: "has a number format that scales it, as one that shows 2400 as 2.4, so we cannot tell "
    "which is meant: give the column a plain format",
}
_NO_VALUE = UNREADABLE | {"": "is missing: give it, or delete the row"}

Cell = str | float  # a float was a number already, so it has no decimal mark to doubt
Row = tuple[int, list[Cell]]  # with its line
Known = Callable[[list[Cell]], set[str]]  # the headings that are recognised in a row


class ReadError(ValueError):
    """A file that is broken or ambiguous. The message has the file, the line and the cause."""


class Sheet(NamedTuple):
    """Rows that are made on demand, so that a look at the top costs little."""

    name: str  # for messages
    all_rows: Callable[[], Iterable[Row]]
    height: int = 0
    separator: str = ""  # a comma also says that 1.234 is a decimal
    text: str = ""  # of a text file
    title: str = ""  # in a workbook
    hidden: Collection[int] = ()
    frame: pd.DataFrame | None = None  # of a DataFrame
    has_index: bool = False  # whether the first column was its index

    def rows(self, most: int | None = None, below: int = 0) -> Iterator[Row]:
        """Those that hold anything."""
        filled = (row for row in self.all_rows() if row[0] > below and (any(row[1]) or 0 in row[1]))
        return itertools.islice(filled, most)

    def place(self, line: int) -> str:
        return f"{'line' if self.text else 'row'} {line}"

    def error(self, line: int, cause: str) -> ReadError:
        return ReadError(f"{self.name}, {self.place(line)}: {cause}")

    def refuse(self, what: str, faulty: pd.Series, cause: str) -> None:
        """Raise an error for the first of these cells, if there is one, quoted after `what`."""
        if len(faulty):
            cell = faulty.iloc[0]
            fault = _NO_VALUE.get(cell, f"{str(cell)[:60]!r} {cause}")
            raise self.error(faulty.index[0], f"{what} {fault}")

    def check_computed(self, column: pd.Series) -> None:
        if self.title:  # only a workbook has formulas and formats
            self.refuse(f"the {column.name.text}", column[column.isin(UNREADABLE)], "")


def check_size(name: str, rows: int, cells: int = 0) -> None:
    if rows > MAX_ITEMS + 1000 or cells > MAX_CELLS:  # with room for titles
        limits = f"{MAX_ITEMS:,} items, and {MAX_CELLS:,} cells"
        raise ReadError(f"{name}: has too many rows or cells: the limit is {limits}")


def _csv_rows(name: str, text: str, separator: str) -> Iterator[Row]:
    lines = map(re.Match.group, re.finditer(".*\n|.+", text))  # a StringIO is 4 times the text
    stripped = cache(str.strip)  # so that equal cells share their memory
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for count, cells in enumerate(reader):
            if count % 2**13 == 0:  # which is much faster than evicting them one by one
                stripped.cache_clear()
            # A wide log is read in blocks, and its many numbers would only churn the cache.
            yield line, list(map(stripped if len(cells) < 100 else str.strip, cells))
            line = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark is not closed, or a field is too long"
        raise ReadError(f"{name}, line {line}: {cause}") from None


def _fit(sample: str, known: Known, separator: str) -> tuple[int, bool, int]:
    """The right separator brings out the most headings, splits their line, and splits all lines."""
    top = [cells for _, cells in Sheet("", partial(_csv_rows, "", sample, separator)).rows(100)]
    headings, width = max(((len(known(cells)), len(cells)) for cells in top), default=(0, 0))
    return headings, headings > 0 and width > 1, min(map(len, top), default=0)


def of_bytes(name: str, raw: bytes, known: Known) -> Sheet:
    """A text, with the separator that suits it best."""
    # With a sample of one byte and no threshold, the encoding is the first that fits all bytes.
    # By how plausible the text looks, the library would take some UTF-8 for Windows-1252.
    decoded = charset_normalizer.from_bytes(
        raw, cp_isolation=["utf_8", "utf_16", "cp1252"], steps=1, chunk_size=1, threshold=np.inf
    ).best()
    if decoded is None or "\0" in str(decoded):
        raise ReadError(
            f"{name}: has a NUL or another byte that is no text in UTF-8, Windows-1252 or UTF-16 "
            "with a byte-order mark. Save it as UTF-8; if it is an old workbook, or has a "
            "password, as plain .xlsx; and if it is an archive, unpack it"
        )
    text = str(decoded).replace("\r\n", "\n").replace("\r", "\n") or "\n"
    height = text.count("\n") - text.count("\n\n")
    check_size(name, height)
    separator = max("\t;,|", key=partial(_fit, text[: csv.field_size_limit()], known))
    return Sheet(name, partial(_csv_rows, name, text, separator), height, separator, text)


def _frame_cell(value: object) -> Cell:
    if pd.isna(value) is True:
        return ""
    return (
        float(as_printed(value)) if isinstance(value, float | np.floating) else str(value).strip()
    )


def _frame_cells(column: pd.Series) -> Iterator[Cell]:
    if column.dtype in (float, int) and not column.hasnans:  # the same, only faster
        return map(float if column.dtype == float else str, column.to_numpy().data)
    if column.dtype.kind == "M" and not column.hasnans:  # dates
        return iter(column.astype(str).tolist())
    return map(_frame_cell, column.array)


def frame_cells(frame: pd.DataFrame) -> pd.DataFrame:
    """A DataFrame's values as cells."""
    cells = np.array([list(_frame_cells(column)) for _, column in frame.items()], object)
    return pd.DataFrame(cells.reshape(frame.shape[::-1]).T, frame.index, frame.columns, object)


def of_frame(name: str, frame: pd.DataFrame) -> Sheet:
    """Its headings are row 1. An index that does more than number the rows is a column."""
    index = frame.index
    if has_index := any(index.names) or not pd.api.types.is_integer_dtype(index):
        frame = frame.reset_index(names=[one or "" for one in index.names], allow_duplicates=True)

    def rows() -> Iterator[Row]:
        body = zip(*(_frame_cells(column) for _, column in frame.items()))
        return enumerate(map(list, itertools.chain([map(_frame_cell, frame.columns)], body)), 1)

    return Sheet(name, rows, len(frame), separator=",", frame=frame, has_index=has_index)
