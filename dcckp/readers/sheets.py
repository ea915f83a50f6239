"""A workbook's sheets and a DataFrame, as the text of a CSV: so the same rules apply to all."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from .text import MAX_BYTES, MAX_ITEMS, ReadError, Source

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

ZIP = b"PK\x03\x04"  # how an archive begins, and so a workbook


def _as_source(name: str, rows: Iterable[list[str]], room: int, sheet: str = "") -> Source:
    """A line for each row. `room` is what is left of the limit on the size of a file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for count, cells in enumerate(rows):
        room -= len(cells) + sum(map(len, cells))
        if room < 0:
            raise ReadError(f"{name}: as text it is larger than the limit of {MAX_BYTES >> 20} MB")
        if count > MAX_ITEMS + 1000:
            raise ReadError(f"{name}: has too many rows: the limit is {MAX_ITEMS:,} items")
        while cells and not cells[-1]:
            cells.pop()
        writer.writerow([" ".join(cell.splitlines()) for cell in cells])
    return Source(name, text.getvalue(), sheet=sheet, has_cells=True)


def _as_shown(cell: "ReadOnlyCell") -> str:
    """A spreadsheet shows 15 digits, and the rest are rounding errors of its formulas."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in (cell.number_format or ""):
        return f"{100 * value:.15g}%"
    return f"{value:.15g}" if value % 1 else str(int(value))


def _check_archive(name: str, raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.infolist()
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise ReadError(f"{name}: unpacked, it is larger than the limit of {MAX_BYTES >> 20} MB")
    if not any(member.filename.endswith("workbook.xml") for member in members):
        raise ReadError(f"{name}: is an archive, but no .xlsx workbook: save it as one, or as CSV")


def _sheets(name: str, raw: bytes) -> Iterator[Source]:
    import openpyxl  # slow to import

    room = MAX_BYTES
    workbook = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    for sheet in sorted(workbook.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
        rows = ([_as_shown(cell) for cell in row] for row in sheet.iter_rows())
        source = _as_source(f"{name}, sheet {sheet.title!r}", rows, room, sheet.title)
        room -= len(source.text)
        yield source


def of_workbook(name: str, raw: bytes) -> list[Source]:
    """Each sheet of an .xlsx file, hidden ones last, with formulas as they were last computed."""
    try:
        _check_archive(name, raw)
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


def _as_printed(column: pd.Series) -> list[str]:
    return ["" if missing else str(cell) for cell, missing in zip(column.array, column.isna())]


def of_frame(frame: pd.DataFrame, has_names: bool) -> Source:
    """Its headings are row 1. An index of text gives the names, unless a column does."""
    name = "the DataFrame"
    if len(frame) > MAX_ITEMS:
        raise ReadError(f"{name}: has too many rows: the limit is {MAX_ITEMS:,} items")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.inferred_type == "string" and not has_names:
        frame = frame.reset_index(names="name")
    columns = [[str(heading), *_as_printed(column)] for heading, column in frame.items()]
    return _as_source(name, map(list, zip(*columns)), MAX_BYTES)
