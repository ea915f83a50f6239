"""The layouts of benchmark files. Profit comes before weight unless something says otherwise."""

import itertools
import re
from collections.abc import Iterable, Iterator

from . import deviations
from .parsed import Parsed
from .text import Line, ReadError, Source

Row = tuple[int, list[str]]  # a line's number, and its fields
_NOTATION = re.compile(r"[-+\d\s.eE]+")
_FIELDS = {2: "profit weight", 3: "id profit weight"}  # by the number of fields in a row
# Pisinger's line of dashes, or the error of a spreadsheet that took the line for a formula.
_SEPARATOR = re.compile(r"['=]?-+|#\S+[?!]|Err:\d+")
_THOUSANDS = re.compile(r"[;\t]\s*([1-9]\d{0,2}\.\d{3})(?!\d)")


def _fields(usual: str, columns: list[str]) -> list[str]:
    """A row's fields. Two `columns` give the order of profit and weight; more name them all."""
    if len(columns) > 2:
        return columns
    return usual.replace("profit weight", " ".join(columns) or "profit weight").split()


def _add_items(
    source: Source, rows: Iterable[Row], stated: Line, fields: list[str], parsed: Parsed
) -> None:
    """Add rows with these fields. Their count must be the stated one, and ids must count up."""
    n = source.count(*stated)
    first_id = None
    places = {name: place for place, name in enumerate(fields)}
    deltas = []
    parsed.sigma_column = next(filter(deviations.kind, fields), "")
    deviating = []
    for line, cells in rows:
        if len(cells) != len(fields):
            expected = f"{len(fields)} fields ({' '.join(fields)})"
            raise source.error(line, f"expected {expected}, got {' '.join(cells)[:60]!r}")
        if len(parsed.profits) == n:
            raise source.error(
                line, f"line {stated.number} announces {n:,} items, but there are more"
            )
        if "id" in places:
            start = source.number(line, "id", cells[places["id"]]) - len(parsed.profits)
            first_id = start if first_id is None else first_id
            if start != first_id or start not in (0, 1):
                raise source.error(
                    line,
                    f"the id {cells[places['id']]} is out of sequence: ids count up from 0 or 1. "
                    "If it is no id, name every field of a row, "
                    'as in columns="profit weight other" or --columns',
                )
        parsed.profits.append(source.number(line, "profit", cells[places["profit"]]))
        parsed.weights.append(source.number(line, "weight", cells[places["weight"]]))
        if "delta" in places:
            deltas.append(source.number(line, "delta", cells[places["delta"]]))
        if parsed.sigma_column:
            deviating.append(Line(line, cells[places[parsed.sigma_column]]))
    if len(parsed.profits) != n:
        raise source.error(
            stated.number, f"announces {n:,} items, but there are {len(parsed.profits):,}"
        )
    parsed.deltas = deltas or None
    try:
        numbers = [source.number(line, parsed.sigma_column, text) for line, text in deviating]
        parsed.sigmas = deviations.as_sigmas(parsed.sigma_column, numbers) or None
    except ReadError as fault:
        parsed.sigma_fault = str(fault)
    parsed.description += f"{n:,} rows of '{' '.join(fields)}'"


def _unused(columns: list[str]) -> list[str]:
    return [name for name in columns if name not in ("id", "profit", "weight", "delta")]


def _split(lines: Iterable[Line]) -> Iterator[Row]:
    return ((line, text.split()) for line, text in lines)


def _width(line: Line) -> int:
    return len(line.text.split())


def _usual_fields(rows: list[Line], otherwise: str) -> str:
    return _FIELDS.get(_width(rows[0]), otherwise) if rows else otherwise


def begins_bare(head: list[Line]) -> bool:
    return bool(_NOTATION.fullmatch(head[0].text)) and _width(head[0]) <= 2


def is_bare(head: list[Line]) -> bool:
    return begins_bare(head) and all(_NOTATION.fullmatch(text) for _, text in head[:2])


def _ends_with_solution(rows: list[Line], n: int) -> bool:
    last = rows[-1].text.split() if rows else []
    return len(last) == n and set(last) <= {"0", "1"}


def _counts(text: str, rows: list[Line]) -> bool:
    """Whether a stated number is the number of items in these rows."""
    if not re.fullmatch(r"\d{1,9}(\.0*)?", text):
        return False
    n = int(float(text))
    return len(rows) == n or (len(rows) == n + 1 and _ends_with_solution(rows, n))


def bare(source: Source, columns: list[str]) -> Parsed:
    """Numbers only: n, the capacity beside it, below it or last, the rows, and perhaps a solution.

    The capacity may also come before n, where the number of rows shows that it does.
    """
    first, *rows = source.lines()
    count, *beside = [Line(first.number, number) for number in first.text.split()]
    capacity = None
    if beside:
        capacity = beside[0]
    elif rows and _width(rows[0]) == 1:
        capacity = rows.pop(0)
    description = "n, the capacity, then "
    if capacity and not _counts(count.text, rows) and _counts(capacity.text, rows):
        count, capacity = capacity, count
        description = "the capacity, n (as the number of rows shows), then "

    # A solution for up to three items looks like a row or a capacity, so only the count can tell.
    n = source.count(*count)
    expected_rows = n if capacity else n + 1
    if _ends_with_solution(rows, n) and (n > 3 or len(rows) > expected_rows):
        if n <= 3 and n == _width(rows[0]):
            cause = "this could be a solution or one item too many: delete it or correct n"
            raise source.error(rows[-1].number, cause)
        rows.pop()
    if capacity is None:
        if not rows or _width(rows[-1]) != 1:
            last = rows[-1] if rows else first
            raise source.error(last.number, "the capacity is neither after n nor on the last line")
        capacity = rows.pop()
        description = "n first, the capacity last, and "

    parsed = Parsed(
        capacity=source.number(capacity.number, "capacity", capacity.text),
        description=description,
        ignored=_unused(columns),
        order_assumed=not columns,
    )
    usual = _usual_fields(rows, otherwise="profit weight")
    _add_items(source, _split(rows), count, _fields(usual, columns), parsed)
    return parsed


def _unspread(source: Source) -> Iterator[Line]:
    """The lines of Pisinger's csv, without the quotes and empty cells that a spreadsheet adds."""
    for line, raw in enumerate(source.stream(), 1):
        text = raw.replace('"', "").strip().rstrip(",; \t")
        if _SEPARATOR.fullmatch(text):
            yield Line(line, "-")
        elif text and not text.startswith(("#", "sep=")):
            yield Line(line, text)


def is_pisinger(source: Source) -> bool:
    head = [text for _, text in itertools.islice(_unspread(source), 3)]
    if len(head) < 3:
        return False
    return bool(re.match(r"n[\s,;]+\d", head[1]) or re.match(r"c[\s,;]+\d", head[2]))


def _cells(lines: Iterable[Line]) -> Iterator[Row]:
    for line, text in lines:
        delimiter = next((mark for mark in ";\t" if mark in text), ",")
        yield line, [cell.strip() for cell in text.split(delimiter)]


def _pisinger_header(source: Source, rows: list[Line]) -> dict[str, Line]:
    header = {}
    for line, text in itertools.takewhile(lambda row: row.text[0].isalpha(), rows):
        label, *value = re.split(r"[\s,;]+", text, maxsplit=1)
        if label in header or label not in ("n", "c", "z", "time"):
            cause = f"expected one line each for n, c, z and time, got {text[:60]!r}"
            raise source.error(line, cause)
        header[label] = Line(line, "".join(value))
    return header


def pisinger(source: Source, columns: list[str]) -> Iterator[Parsed]:
    """Instances of a name, lines for n, c, z and time, rows `i,p,w,x`, and a line of dashes."""
    lines = _unspread(source)
    for start, name in lines:
        rows = list(itertools.takewhile(lambda row: row.text != "-", lines))
        for line, text in rows:
            if not text.startswith("time") and (grouped := _THOUSANDS.search(text)):
                cause = f"{grouped[1]} could be a decimal or thousands: save it without the point"
                raise source.error(line, cause)
        header = _pisinger_header(source, rows)
        if not {"n", "c"} <= header.keys():
            raise source.error(start, f"the instance {name[:60]!r} lacks its line for n or for c")
        parsed = Parsed(
            name=name,
            capacity=source.number(header["c"].number, "capacity", header["c"].text),
            description=f"Pisinger's csv, instance {name[:60]}, ",
            ignored=_unused(columns),
        )
        fields = _fields("id profit weight chosen", columns)
        _add_items(source, _cells(rows[len(header) :]), header["n"], fields, parsed)
        yield parsed


def is_ttp(head: list[Line]) -> bool:
    label = re.compile(r"(NUMBER OF ITEMS|CAPACITY OF KNAPSACK)\s*:")
    return any(label.match(line.text.upper()) for line in head)


def _ttp_header(source: Source, lines: Iterator[Line]) -> tuple[dict[str, Line], str]:
    """The labelled values before the items, and the line that announces those."""
    header: dict[str, Line] = {}
    line = 1
    for line, text in lines:
        if text.upper().startswith("ITEMS SECTION"):
            break
        label, colon, value = text.partition(":")
        if colon:
            first = header.setdefault(label.strip().upper(), Line(line, value.strip()))
            if first.text != value.strip():
                raise source.error(line, f"{label[:60]} is given twice, with different values")
    else:
        raise source.error(line, "the file ends without an ITEMS SECTION")
    for label in ("NUMBER OF ITEMS", "CAPACITY OF KNAPSACK"):
        if label not in header:
            raise source.error(line, f"the header has no {label}")
    return header, text


def ttp(source: Source, columns: list[str]) -> Parsed:
    """A travelling-thief problem, of which the knapsack is read and the cities are skipped."""
    lines = source.lines()
    header, announcement = _ttp_header(source, lines)
    words = re.findall("profit|value|weight|index|id", announcement.lower())
    headings = [word.replace("value", "profit") for word in words]
    is_headed = {"profit", "weight"} <= set(headings)
    capacity = header["CAPACITY OF KNAPSACK"]
    parsed = Parsed(
        name=header["PROBLEM NAME"].text if "PROBLEM NAME" in header else "",
        capacity=source.number(capacity.number, "capacity", capacity.text),
        description="the knapsack of a travelling-thief file, ",
        ignored=_unused(columns),
        order_assumed=not columns and not is_headed,
    )
    if is_headed and not columns:
        columns = sorted(["profit", "weight"], key=headings.index)
    rows = [row for row in lines if row.text != "EOF"]
    usual = _usual_fields(rows, otherwise="id profit weight node")
    if usual == "id profit weight" and is_headed and headings[0] in ("profit", "weight"):
        usual = "profit weight node"
    _add_items(source, _split(rows), header["NUMBER OF ITEMS"], _fields(usual, columns), parsed)
    return parsed
