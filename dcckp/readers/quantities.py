"""A column that says how many copies of each item there are."""

import re

from . import table
from .table import Header
from .text import MAX_ITEMS, Source

_QUANTITY = re.compile(r"(quantity|qty)\b.*|copie")
_PERHAPS_QUANTITY = ("count", "unit", "piece", "pc")  # "Unit" may as well hold "kg"
_CLEAR = re.compile(
    r"(quantity|quantities|qty|copies|count|units|pieces|pcs)\.?:?\s*(\((pcs|pieces|units)\.?\))?",
    re.IGNORECASE,
)
_PIECES = r"\s*(x|×|(pc|piece|unit|item|ea|each|stk|stück|box|pack|set|pair)s?\.?)?"
_ONE = re.compile(rf"|-|one|[x×]?\s*\+?0*1([.,]0*)?{_PIECES}", re.IGNORECASE)
_COUNT = re.compile(rf"[x×]?\s*(?P<count>[0-9]{{1,15}})([.,]00?)?{_PIECES}", re.IGNORECASE)
# Such as 500 g, or 3A.
_MEASURE = re.compile(rf"(?![\d.,]+{_PIECES}$)[\d.,]+\s*[^\W\d]{{1,3}}", re.IGNORECASE)
_COUNTED = re.compile(
    r"[-+x×]?\s*\.?\d|(two|three|four|five|six|seven|eight|nine|ten)\b", re.IGNORECASE
)
_TOTAL = re.compile(r"\b(total|sum|all|gesamt)\b", re.IGNORECASE)
_PER_COPY = re.compile(
    r"\b(unit|piece|item)[ _](weight|value|profit)|(weight|value|profit)[ _(/]+(per|each|unit)",
    re.IGNORECASE,
)


def may_be_quantity(heading: str) -> bool:
    label = table.label(heading)
    return bool(_QUANTITY.fullmatch(label)) or label in _PERHAPS_QUANTITY


def are_ones(cells: list[str]) -> bool:
    return all(map(_ONE.fullmatch, cells))


def _is_several(cell: str, heading: str, delimiter: str) -> bool:
    """Whether a cell in a column of quantities may stand for anything but one."""
    if _ONE.fullmatch(cell):
        return bool(re.search(r"1,000\b" if delimiter == "," else r"1[.,]000\b", cell))
    if table.label(heading) == "unit" and _MEASURE.fullmatch(cell):
        return False
    return bool(_QUANTITY.fullmatch(table.label(heading)) or _COUNTED.match(cell))


def _counts(source: Source, heading: str, lines: list[int], cells: list[str]) -> list[int]:
    counts = []
    total = 0
    for line, cell in zip(lines, cells):
        found = _COUNT.fullmatch(cell)
        if not found:
            fault = f"{cell[:40]!r} is not clearly a count" if cell else "is missing"
            raise source.error(
                line, f"the {heading} {fault}: write plain digits, such as 1 or 1200"
            )
        counts.append(int(found["count"]))
        total += counts[-1]
        if total > MAX_ITEMS:
            raise source.error(line, f"the quantities pass the limit of {MAX_ITEMS:,} items in all")
    if not total:
        raise source.error(lines[0], f"every {heading} is 0, so there is nothing to pack")
    return counts


def check_per_copy(source: Source, header: Header, used: list[int]) -> None:
    """Refuse a table whose headings suggest that the used columns are totals over the copies."""
    for place, heading in enumerate(header.cells):
        if (_TOTAL if place in used else _PER_COPY).search(heading):
            raise source.error(
                header.line,
                f"with quantities, profit and weight are those of one copy, but {heading!r} "
                "suggests totals: give those two headings to the columns for one copy",
            )


def read(
    source: Source, header: Header, lines: list[int], columns: dict[int, list[str]]
) -> tuple[int, list[int]] | None:
    """The place of the column that gives copies, and their numbers; None if all items are single.

    `columns` has the cells of each place that may hold quantities.
    """
    found = None
    for place, cells in columns.items():
        heading = header.cells[place]
        several = (
            i for i, cell in enumerate(cells) if _is_several(cell, heading, header.delimiter)
        )
        first = next(several, None)
        if first is None:
            continue
        if found:
            cause = f"both {header.cells[found[0]]!r} and {heading!r} may give quantities: keep one"
            raise source.error(header.line, cause)
        if not _CLEAR.fullmatch(heading):
            raise source.error(
                lines[first],
                f"{heading} {cells[first][:40]!r} would be ignored: call the column 'quantity' "
                "if it counts an item's copies, and else give it another name",
            )
        found = place, _counts(source, heading, lines, cells)
    return found
