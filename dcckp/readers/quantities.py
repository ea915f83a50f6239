"""A column that says how many copies of each item there are."""

import re

import pandas as pd

from .headings import Heading, words
from .sheets import MAX_ITEMS
from .table import Table, where

_PIECES = r"(x|×|(pc|piece|unit|item|ea|each|stk|stück|box|pack|set|pair)s?\.?)?"
_IN_WORDS = "two|three|four|five|six|seven|eight|nine"
_COUNT = re.compile(rf"(?i)[x×]?\s*(?P<count>[0-9]{{1,15}})([.,]00?)?\s*{_PIECES}")
_ONE = re.compile(rf"(?i)|-|one|[x×]?\s*0*1([.,]00?)?\s*{_PIECES}")
# By a column's label, the cells that may be counts. `Unit` may as well hold "kg" or "500 g".
_COUNTING = {
    r"quantity\b.*|copies": ".+",
    r"(count|piece|pc)s?|units": rf"(?i)=.*|[-+x×]?\s*\.?\d.*|{_IN_WORDS}",
    "unit": _COUNT.pattern,
}
_CLEAR = re.compile(r"(quantity|copies|count|units|pieces|pcs)( \( (pcs|pieces|units) \))?")
_TOTAL = re.compile(r"\b(total|sum|all|gesamt)\b")
_PER_COPY = re.compile(
    r"(unit|piece|item) (weight|profit|price)|(weight|profit)\W+(per|each|/ unit)"
)


def _has_counts(cells: pd.Series) -> bool:
    for label, counted in _COUNTING.items():
        if re.fullmatch(label, cells.name.label):
            texts = map(str, cells.unique())
            return any(re.fullmatch(counted, text) and not _ONE.fullmatch(text) for text in texts)
    return False


def column(table: Table) -> pd.Series | None:
    """The column that gives copies; None if all items are single."""
    found = list(filter(_has_counts, table.having("")))
    return table.only("quantities", found) if found else None


def counts(table: Table, cells: pd.Series, used: list[Heading]) -> list[int]:
    """That column's numbers, if nothing about it is in doubt."""
    if not _CLEAR.fullmatch(" ".join(words(cells.name.text))):
        advice = "call it 'quantity' if it counts an item's copies, and else give it another name"
        raise table.error(f"the column {cells.name} would be ignored: {advice}")
    for heading in table.cells:
        if (_TOTAL if heading in used else _PER_COPY).search(" ".join(words(heading.text))):
            cause = f"with quantities, profit and weight are one copy's, but {heading} suggests"
            raise table.error(f"{cause} totals: give those two headings to the columns for one")
    table.sheet.refuse(
        where(cells, lambda text: not _COUNT.fullmatch(text)),
        lambda text: f"the {cells.name.text} {text!r} is not clearly a count: write digits alone",
    )
    numbers = [int(_COUNT.sub(r"\g<count>", text)) for text in map(str, cells)]
    if not 0 < sum(numbers) <= MAX_ITEMS:
        limits = f"between nothing to pack and the limit of {MAX_ITEMS:,} items"
        raise table.error(f"the quantities add up to {sum(numbers):,}, and must lie {limits}")
    return numbers
