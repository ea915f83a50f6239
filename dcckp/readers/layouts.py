"""The layouts in which benchmark instances circulate. Profit comes before weight unless something says otherwise."""

import itertools
import re
from collections.abc import Iterable, Iterator

from .parsed import Parsed
from .text import Source

Line = tuple[int, str]
Row = tuple[int, list[str]]
_NOTATION = re.compile(r"[-+\d\s.eE]+")
_FIELDS = {2: "profit weight", 3: "id profit weight"}  # by the number of fields in a row
# Pisinger's line of dashes, or the error that a spreadsheet shows when it takes the line for a formula.
_SEPARATOR = re.compile(r"['=]?-+|#\S+[?!]|Err:\d+")
_THOUSANDS = re.compile(r"[;\t]\s*([1-9]\d{0,2}\.\d{3})(?!\d)")


def _fields(usual: str, columns: list[str]) -> list[str]:
    """A row's fields. Two `columns` give the order of profit and weight, and more name the whole row."""
    if len(columns) > 2:
        return columns
    return usual.replace("profit weight", " ".join(columns) or "profit weight").split()


def _add_items(source: Source, rows: Iterable[Row], stated: Line, fields: list[str], parsed: Parsed) -> None:
    """Add rows with these fields. Their count must be the stated one, and ids must count up."""
    n, first_id = source.count(*stated), None
    places = {name: place for place, name in enumerate(fields)}
    deltas = []
    for line, cells in rows:
        if len(cells) != len(fields):
            shown = " ".join(cells)[:60]
            raise source.error(line, f"expected {len(fields)} fields ({' '.join(fields)}), got {shown!r}")
        if len(parsed.profits) == n:
            raise source.error(line, f"line {stated[0]} announces {n:,} items, but there are more")
        if "id" in places:
            start = source.number(line, "id", cells[places["id"]]) - len(parsed.profits)
            first_id = start if first_id is None else first_id
            if start != first_id or start not in (0, 1):
                raise source.error(
                    line,
                    f"the id {cells[places['id']]} is out of sequence: ids count up from 0 or 1. If it is no id, "
                    'name every field of a row, as in columns="profit weight other" or --columns',
                )
        parsed.profits.append(source.number(line, "profit", cells[places["profit"]]))
        parsed.weights.append(source.number(line, "weight", cells[places["weight"]]))
        if "delta" in places:
            deltas.append(source.number(line, "delta", cells[places["delta"]]))
    if len(parsed.profits) != n:
        raise source.error(stated[0], f"announces {n:,} items, but there are {len(parsed.profits):,}")
    parsed.deltas = deltas or None
    parsed.description += f"{n:,} rows of '{' '.join(fields)}'"


def _unused(columns: list[str]) -> list[str]:
    return [name for name in columns if name not in ("id", "profit", "weight", "delta")]


def _split(lines: Iterable[Line]) -> Iterator[Row]:
    return ((line, text.split()) for line, text in lines)


def begins_bare(head: list[Line]) -> bool:
    return bool(_NOTATION.fullmatch(head[0][1])) and len(head[0][1].split()) <= 2


def is_bare(head: list[Line]) -> bool:
    return begins_bare(head) and all(_NOTATION.fullmatch(text) for _, text in head[:2])


def _ends_with_solution(rows: list[Line], n: int) -> bool:
    last = rows[-1][1].split() if rows else []
    return len(last) == n and set(last) <= {"0", "1"}


def _counts(text: str, rows: list[Line]) -> bool:
    """Whether a stated number is the number of items in these rows."""
    if not re.fullmatch(r"\d{1,9}(\.0*)?", text):
        return False
    n = int(float(text))
    return len(rows) == n or (len(rows) == n + 1 and _ends_with_solution(rows, n))


def bare(source: Source, columns: list[str]) -> Parsed:
    """Numbers only: n, the capacity beside it, below it or last, the rows, and perhaps a 0/1 solution.

    The capacity may also come before n, where the number of rows shows that it does.
    """
    lines = source.lines()
    line, text = next(lines)
    rows = list(lines)
    count, *rest = [(line, number) for number in text.split()]
    if not rest and rows and len(rows[0][1].split()) == 1:
        rest = [rows.pop(0)]
    capacity = rest[0] if rest else None
    parsed = Parsed(description="n, the capacity, then ", ignored=_unused(columns), order_assumed=not columns)
    if capacity is not None and not _counts(count[1], rows) and _counts(capacity[1], rows):
        count, capacity = capacity, count
        parsed.description = "the capacity, n (as the number of rows shows), then "
    n = source.count(*count)
    # A solution for three items or fewer looks like a row or a capacity, so only the count can tell.
    if _ends_with_solution(rows, n) and (n > 3 or len(rows) > n + (capacity is None)):
        if n <= 3 and n == len(rows[0][1].split()):
            raise source.error(rows[-1][0], "this could be a solution or one item too many: delete it or correct n")
        rows.pop()
    if capacity is None:
        if not rows or len(rows[-1][1].split()) != 1:
            raise source.error(rows[-1][0] if rows else line, "the capacity is neither after n nor on the last line")
        capacity = rows.pop()
        parsed.description = "n first, the capacity last, and "
    parsed.capacity = source.number(capacity[0], "capacity", capacity[1])
    width = len(rows[0][1].split()) if rows else 2
    _add_items(source, _split(rows), count, _fields(_FIELDS.get(width, "profit weight"), columns), parsed)
    return parsed


def _unspread(source: Source) -> Iterator[Line]:
    """The lines of Pisinger's csv, without the quotes and empty cells that a spreadsheet adds."""
    for line, raw in enumerate(source.stream(), 1):
        text = raw.replace('"', "").strip().rstrip(",; \t")
        if _SEPARATOR.fullmatch(text):
            yield line, "-"
        elif text and not text.startswith(("#", "sep=")):
            yield line, text


def is_pisinger(source: Source) -> bool:
    head = [text for _, text in itertools.islice(_unspread(source), 3)]
    return len(head) == 3 and bool(re.match(r"n[\s,;]+\d", head[1]) or re.match(r"c[\s,;]+\d", head[2]))


def _cells(lines: Iterable[Line]) -> Iterator[Row]:
    for line, text in lines:
        delimiter = ";" if ";" in text else "," if "," in text and "\t" not in text else "\t"
        yield line, [cell.strip() for cell in text.split(delimiter)]


def pisinger(source: Source, columns: list[str]) -> Iterator[Parsed]:
    """Instances of a name, lines for n, c, z and time, rows `i,p,w,x`, and a line of dashes."""
    lines = _unspread(source)
    for start, name in lines:
        rows, header = list(itertools.takewhile(lambda row: row[1] != "-", lines)), {}
        for line, text in rows:
            if not text.startswith("time") and (grouped := _THOUSANDS.search(text)):
                raise source.error(line, f"{grouped[1]} could be a decimal or thousands: save it without the point")
        for line, text in itertools.takewhile(lambda row: row[1][0].isalpha(), rows):
            label, *value = re.split(r"[\s,;]+", text, maxsplit=1)
            if label in header or label not in ("n", "c", "z", "time"):
                raise source.error(line, f"expected one line each for n, c, z and time, got {text[:60]!r}")
            header[label] = line, "".join(value)
        if not {"n", "c"} <= header.keys():
            raise source.error(start, f"the instance {name[:60]!r} lacks its line for n or for c")
        parsed = Parsed(name, source.number(header["c"][0], "capacity", header["c"][1]), ignored=_unused(columns))
        parsed.description = f"Pisinger's csv, instance {name[:60]}, "
        fields = _fields("id profit weight chosen", columns)
        _add_items(source, _cells(rows[len(header) :]), header["n"], fields, parsed)
        yield parsed


def is_ttp(head: list[Line]) -> bool:
    return any(re.match(r"(NUMBER OF ITEMS|CAPACITY OF KNAPSACK)\s*:", text.upper()) for _, text in head)


def ttp(source: Source, columns: list[str]) -> Parsed:
    """A travelling-thief problem, of which the knapsack is read and the cities are skipped."""
    lines, header, line = source.lines(), dict[str, Line](), 1
    for line, text in lines:
        if text.upper().startswith("ITEMS SECTION"):
            break
        label, colon, value = text.partition(":")
        if colon and header.setdefault(label.strip().upper(), (line, value.strip()))[1] != value.strip():
            raise source.error(line, f"{label[:60]} is given twice, with different values")
    else:
        raise source.error(line, "the file ends without an ITEMS SECTION")
    for label in ("NUMBER OF ITEMS", "CAPACITY OF KNAPSACK"):
        if label not in header:
            raise source.error(line, f"the header has no {label}")
    where, capacity = header["CAPACITY OF KNAPSACK"]
    parsed = Parsed(header.get("PROBLEM NAME", (0, ""))[1], source.number(where, "capacity", capacity))
    parsed.description, parsed.ignored = "the knapsack of a travelling-thief file, ", _unused(columns)
    headings = [word.replace("value", "profit") for word in re.findall("profit|value|weight|index|id", text.lower())]
    is_headed = {"profit", "weight"} <= set(headings)
    parsed.order_assumed = not columns and not is_headed
    if is_headed and not columns:
        columns = sorted(["profit", "weight"], key=headings.index)
    rows = [row for row in lines if row[1] != "EOF"]
    usual = _FIELDS.get(len(rows[0][1].split()) if rows else 0, "id profit weight node")
    if usual == "id profit weight" and is_headed and headings[0] in ("profit", "weight"):
        usual = "profit weight node"
    _add_items(source, _split(rows), header["NUMBER OF ITEMS"], _fields(usual, columns), parsed)
    return parsed
