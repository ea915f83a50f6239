"""A workbook's sheets and a DataFrame, as the text of a CSV: so the same rules apply to all."""

import csv
import io
import numbers
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from .text import MAX_BYTES, MAX_ITEMS, Cells, ReadError, Source

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

ZIP = b"PK\x03\x04"  # how an archive begins, and so a workbook


class _Decimal(str):
    """The text of a cell that held a number, and not text: its point is surely a decimal point."""


def _as_source(name: str, rows: Iterable[list[str]], room: int, sheet: str = "") -> Source:
    """A line for each row. `room` is what is left of the limit on the size of a file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    decimals: set[str] = set()
    for count, cells in enumerate(rows):
        room -= len(cells) + sum(map(len, cells))
        if room < 0:
            raise ReadError(f"{name}: as text it is larger than the limit of {MAX_BYTES >> 20} MB")
        if count > MAX_ITEMS + 1000:
            raise ReadError(f"{name}: has too many rows: the limit is {MAX_ITEMS:,} items")
        while cells and not cells[-1]:
            cells.pop()
        decimals.update(cell for cell in cells if isinstance(cell, _Decimal))
        writer.writerow([" ".join(cell.splitlines()) for cell in cells])
    return Source(name, text.getvalue(), Cells(sheet, decimals))


def _as_shown(cell: "ReadOnlyCell", source: "ReadOnlyCell", is_stale: bool) -> str:
    """A cell's value; or, from the same cell read as its `source`, a formula that has none yet."""
    value = cell.value
    is_uncomputed = cell.data_type != "str" if value is None else is_stale and value == 0
    if source.data_type == "f" and is_uncomputed:
        return source.value if isinstance(source.value, str) else "=…"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in (cell.number_format or ""):
        return f"{100 * value:.15g}%"
    # A spreadsheet shows 15 digits, and the rest are rounding errors of its formulas.
    return _Decimal(f"{value:.15g}") if value % 1 else str(int(value))


def _sheets(name: str, raw: bytes) -> Iterator[Source]:
    import openpyxl  # slow to import

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ReadError(
                f"{name}: unpacked, it is larger than the limit of {MAX_BYTES >> 20} MB"
            )
        books = [member for member in archive.namelist() if member.endswith("workbook.xml")]
        if not books:
            raise ReadError(
                f"{name}: is an archive, but no .xlsx workbook: save it as one, or as CSV"
            )
        # A program that cannot compute formulas says so, and may give them all the value 0.
        is_stale = b'fullCalcOnLoad="1"' in archive.read(books[0])

    values, sources = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    room = MAX_BYTES
    for sheet in sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        both = sheet, sources[sheet.title]
        for one in both:
            one.reset_dimensions()  # some programs state them wrongly, and rows would be lost
        rows = ([_as_shown(cell, twin, is_stale) for cell, twin in zip(*row)] for row in zip(*both))
        source = _as_source(f"{name}, sheet {sheet.title!r}", rows, room, sheet.title)
        room -= len(source.text)
        yield source


def of_workbook(name: str, raw: bytes) -> list[Source]:
    """Each sheet of an .xlsx file, hidden ones last, with formulas as they were last computed."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's, on styles that it skips
            sheets = list(_sheets(name, raw))
    except (ReadError, ImportError):
        raise
    except Exception as error:  # the libraries for ZIP and XML fail in many ways
        cause = f"is a damaged workbook or archive ({type(error).__name__}: {error!s:.100})"
        raise ReadError(f"{name}: {cause}") from None
    if not sheets:
        raise ReadError(f"{name}: the workbook has no sheet of cells")
    return sheets


def _as_printed(column: pd.Series) -> Iterator[str]:
    for cell, is_missing in zip(column.array, column.isna()):
        if is_missing:
            yield ""
        else:
            yield str(cell) if isinstance(cell, str | numbers.Integral) else _Decimal(cell)


def of_frame(frame: pd.DataFrame, has_names: bool) -> Source:
    """Its headings are row 1. An index of text gives the names, unless a column does."""
    name = "the DataFrame"
    if len(frame) > MAX_ITEMS:
        raise ReadError(f"{name}: has too many rows: the limit is {MAX_ITEMS:,} items")
    if frame.index.inferred_type == "string" and not has_names:
        frame = frame.reset_index(names="name")
    elif any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [[str(heading), *_as_printed(column)] for heading, column in frame.items()]
    return _as_source(name, map(list, zip(*columns)), MAX_BYTES)
