"""A table as a spreadsheet saves it: its header, its rows, and its decimal mark."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from .text import Line, Source

Columns = dict[str, list[str]]
_ASCII = str.maketrans("\xa0\u202f\u2009−", "   -")


def _style(point: str, group: str) -> re.Pattern[str]:
    """Numbers with this decimal mark, with or without separators of thousands."""
    whole = rf"\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+"
    return re.compile(rf"[-+]?({whole})(\{point}\d*)?([eE][-+]?\d+)?", re.ASCII)


_STYLES = {".": _style(".", group=","), ",": _style(",", group=".")}


class Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def label(heading: str) -> str:
    """A heading without its case, its plural or a unit in brackets."""
    without_unit = re.split(r"[(\[]", heading.casefold())[0].strip(" .:#")
    return without_unit.replace("ities", "ity").removesuffix("s")


def _split(text: str, delimiter: str) -> list[str]:
    [cells] = csv.reader([text[: 10**5]], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in cells]


def find_header(source: Source, known: dict[str, str], needed: set[str]) -> Header | None:
    """The first of the top 100 rows with the needed columns. `known` maps labels to columns."""
    filled = ((line, text) for line, text in enumerate(source.stream(), 1) if text.strip())
    delimiters = "," if source.has_cells else ";,\t|"
    for line, text in itertools.islice(filled, 100):
        readings = [Header(line, delimiter, _split(text, delimiter)) for delimiter in delimiters]
        for header in sorted(readings, key=lambda reading: -len(reading.cells)):
            if needed <= {known.get(label(cell)) for cell in header.cells}:
                return header
    return None


def locate(source: Source, header: Header, known: dict[str, str]) -> dict[str, int]:
    """The place of each known column."""
    places: dict[str, int] = {}
    for place, heading in enumerate(header.cells):
        name = known.get(label(heading))
        if name in places:
            first = header.cells[places[name]]
            cause = f"both {first!r} and {heading!r} give the {name}: keep one"
            raise source.error(header.line, cause)
        if name:
            places[name] = place
    return places


def _filled_rows(source: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    lines = itertools.islice(source.stream(), header.line, None)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    line = header.line + 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = header.line + reader.line_num + 1
    except csv.Error as error:
        cause = f"a quotation mark is not closed, or a field is too long ({error})"
        raise source.error(line, cause) from None


def rows(source: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    """The rows under the header that hold anything, as wide as it, each with its first line."""
    delimiter = header.delimiter
    width = len(header.cells)
    named = max(place for place, heading in enumerate(header.cells) if heading) + 1
    too_many = f"has more fields than the header's {named}: is a {delimiter!r} left unquoted?"
    if source.has_cells:
        too_many = "has a cell beyond the last heading: give its column one, or delete it"
    first_long = first_usual = None  # the lines of such rows
    for line, cells in _filled_rows(source, header):
        if any(cells[named:]):
            raise source.error(line, too_many)
        if len(cells) > width:
            first_long = first_long or line
        else:
            first_usual = first_usual or line
        if first_long and first_usual and delimiter == ",":  # a decimal comma has shifted a row
            raise source.error(first_long, too_many)
        if any("\n" in cell and cell.count(delimiter) >= named - 1 for cell in cells):
            cause = "a quoted field swallows the rows below it: close its quotation mark"
            raise source.error(line, cause)
        yield line, cells + [""] * (width - len(cells))
    if not (first_long or first_usual):
        raise source.error(header.line, "there are no rows under the header")


def _bare(cell: str) -> str:
    """A number without its currency, and with plain spaces and minus."""
    if cell.isdecimal():
        return cell
    return (cell if cell.isascii() else cell.translate(_ASCII)).strip("$€£ ")


def _decimal_mark(source: Source, lines: list[int], columns: Columns, trust_points: bool) -> str:
    """A cell that can be read only one way settles the mark for all."""
    proofs: dict[str, Line] = {}  # for each mark, the first cell that needs it
    doubts: dict[str, Line] = {}  # and the first in which it may as well separate thousands
    for name, cells in columns.items():
        for line, cell in zip(lines, cells):
            if cell.isdecimal() or cell in source.decimals:
                continue
            fitting = [point for point, style in _STYLES.items() if style.fullmatch(cell)]
            if not fitting:
                raise source.not_a_number(line, name, cell)
            if len(fitting) == 1:
                proofs.setdefault(fitting[0], Line(line, cell))
            elif mark := re.search("[.,]", cell):
                doubts.setdefault(mark[0], Line(line, cell))

    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        both = f"{second.text} and {first.text} on {source.place(first.number)}"
        raise source.error(second.number, f"{both} have different decimal marks: use one")
    if proofs:
        return next(iter(proofs))
    doubt = doubts.get(",") or (None if trust_points else doubts.get("."))
    if doubt:
        whole = re.sub("[.,]", "", doubt.text)
        decimal = doubt.text.replace(",", ".")
        cause = f"{doubt.text} could mean {whole} or {decimal}: write {whole} or {doubt.text}0"
        raise source.error(doubt.number, cause)
    return "."


def numbers(
    source: Source, lines: list[int], columns: Columns, trust_points: bool
) -> dict[str, list[float]]:
    """Read the columns, all with one decimal mark.

    With `trust_points`, 1.234 is a decimal unless another cell says otherwise.
    """
    columns = {name: [_bare(cell) for cell in cells] for name, cells in columns.items()}
    if _decimal_mark(source, lines, columns, trust_points) == ",":
        plain = str.maketrans(",", ".", ". '’")
    else:
        plain = str.maketrans("", "", ", '’")

    def number(line: int, name: str, cell: str) -> float:
        return source.number(line, name, cell if cell in source.decimals else cell.translate(plain))

    return {
        name: [number(line, name, cell) for line, cell in zip(lines, cells)]
        for name, cells in columns.items()
    }
