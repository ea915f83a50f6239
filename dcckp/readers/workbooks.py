"""The sheets of an .xlsx workbook, with what their user sees: formats, formulas and hidden rows."""

import functools
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import coordinate_to_tuple
from openpyxl.utils.escape import unescape

from .headings import MONEY, words
from .sheets import MAX_BYTES, SCALED, UNCOMPUTED, Cell, ReadError, Sheet, check_size


class _Measure(float):
    """A cell's number, with the unit that its format shows."""

    unit = ""

    def __str__(self) -> str:
        return f"{self:.15g} {self.unit}".strip()


@functools.lru_cache
def _format(code: str) -> tuple[str, bool]:
    """The unit that a number format shows, and whether it shows the value times 100."""
    if re.match(r"\[[<>]", code):  # it shows another unit for large values than for small ones
        return "", "%" in code
    code = re.sub(r"\[\$([^]-]*)[^]]*\]", r'"\1"', code)  # a currency, as in [$€-407]
    code = re.sub(r"(?i)general|e[-+]|[_*].|\[[^]]*\]", "", code).split(";")[0]
    shown = words(re.sub(r'["\\]', "", code))
    unit = " ".join(word for word in shown if word.isalpha() or word in {*MONEY, "%"})
    return unit, "%" in re.sub(r'"[^"]*"|\\.', "", code)


@functools.lru_cache
def _scaled_from(code: str) -> float:
    """From which value on a number format shows thousands, as `0.0,` does; perhaps from none."""
    if not re.search(r"[0#?],+(?![0#?,])", re.sub(r'"[^"]*"|\\.', " ", code)):
        return math.inf
    return 1000 if re.search(r"\[[<>]", code) else 0


def _shown(cell: Any) -> Cell:
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return (
            "" if cell.value is None else " ".join(unescape(str(cell.value)).splitlines()).strip()
        )
    if abs(cell.value) >= _scaled_from(cell.number_format):
        return SCALED
    unit, is_percentage = _format(cell.number_format)
    if is_percentage:
        return f"{100 * cell.value:.15g}%"
    # A spreadsheet shows 15 digits, and the rest are rounding errors of its formulas.
    number = _Measure(f"{cell.value:.15g}")
    if unit:  # most need no room for one
        number.unit = unit
    return number


def _survey(name: str, xml: IO[bytes], is_stale: bool) -> tuple[set[int], set[tuple[int, int]]]:
    """The hidden rows, and where formulas lack a value. openpyxl tells neither while it streams."""
    hidden, uncomputed = set(), set()
    line = cells = 0
    for _, row in ElementTree.iterparse(xml):
        if not row.tag.endswith("}row"):
            continue
        line = int(row.get("r", line + 1))
        if row.get("hidden") in ("1", "true") or row.get("ht") == "0":
            hidden.add(line)
        column = 0
        for cell in row:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is not None:
                value = cell.findtext("{*}v")
                if (is_stale and value in ("0", "0.0")) or (not value and cell.get("t") != "str"):
                    uncomputed.add((line, column))
        cells += column
        check_size(name, line, cells)
        row.clear()
    return hidden, uncomputed


def _sheets(name: str, file: IO[bytes], with_hidden: bool) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(file)
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise ReadError(f"{name}: unpacked, it is larger than the limit of {MAX_BYTES >> 20} MB")
    book = b"".join(archive.read(one) for one in archive.namelist() if one.endswith("workbook.xml"))
    if not book or b"purl.oclc.org/ooxml" in book:
        kind = "in the format Strict OOXML" if book else "an archive, but no .xlsx workbook"
        raise ReadError(f"{name}: is {kind}: save it as a plain .xlsx workbook, or as CSV")
    # A program that cannot compute formulas says so, and may give them all the value 0.
    is_stale = bool(re.search(rb"fullCalcOnLoad=.(1|true)", book))

    worksheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
    for sheet in sorted(worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        if sheet.sheet_state != "visible" and not with_hidden:
            break
        where = f"{name}, sheet {sheet.title!r}"
        hidden, uncomputed = _survey(where, archive.open(sheet._worksheet_path), is_stale)
        sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
        rows = {line: list(map(_shown, row)) for line, row in enumerate(sheet, 1)}
        for line, column in uncomputed:
            rows[line][column - 1] = UNCOMPUTED
        yield Sheet(where, rows.items, len(rows), title=sheet.title, hidden=hidden)


def sheets(name: str, raw: bytes, with_hidden: bool) -> list[Sheet]:
    """The visible ones and then perhaps the others, with formulas as they were last computed."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's, on styles that it skips
            return list(_sheets(name, io.BytesIO(raw), with_hidden))
    except ReadError:
        raise
    except Exception as error:  # the libraries for ZIP and XML fail in many ways
        cause = f"is a damaged workbook or archive ({type(error).__name__}: {error!s:.100})"
        raise ReadError(f"{name}: {cause}") from None
