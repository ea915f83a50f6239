"""A table with a row for each item, and perhaps a column that counts its copies."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..problem.knapsack import Reading
from . import lookalikes
from .headings import MONEY, NAMES, PIECES, SPREADS, Heading, words
from .sheets import MAX_ITEMS, ReadError
from .table import Table, agreed_unit, read_numbers, stated_units, where

_PIECES = rf"(x|×|{PIECES}\.?)?"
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


@dataclass
class Items:
    """One instance in a file, and how it was understood."""

    numbers: pd.DataFrame  # profit and weight, and perhaps delta and sigma
    used: dict[str, pd.Series]  # the columns, but for the sigmas, which a δ would overrule
    reading: Reading = Reading()
    capacity: float | None = None


def read(table: Table) -> Items:
    """The numbers of a table. A fault among its sigmas is kept for whoever needs them."""
    used = {role: table.only(role, table.having(role)) for role in ("profit", "weight")}
    profit_unit, weight_unit = (agreed_unit(table, column) for column in used.values())
    # Its unit may give a deviation to another column, as in `sd ($)` and `sd (volume)`.
    foreign = {*profit_unit, *MONEY, *(heading.label for heading in table.cells)} - weight_unit
    units_of = {column.name: stated_units(column) for column in table.having(*SPREADS)}
    spreads = [
        column
        for column in table.having(*SPREADS)
        if (column != "").any() and foreign.isdisjoint(units_of[column.name])
    ]

    def deviation(columns: list[pd.Series]) -> dict[str, pd.Series]:
        column = table.only("deviation", columns)
        stated = units_of[column.name] | weight_unit
        if len(stated) > 1 or "%" in "".join(stated):
            cause = f"{column.name} must be in the unit of {used['weight'].name}"
            raise table.error(f"{cause}: convert the column, or correct its heading")
        return {column.name.role: column}

    if deltas := [column for column in spreads if column.name.role == "delta"]:
        used |= deviation(deltas)
    sigmas = [column for column in spreads if column.name.role != "delta"]
    if not sigmas:
        return Items(read_numbers(table.sheet, used), used)
    reading = Reading(sigma_column=sigmas[0].name.text)
    try:
        numbers = read_numbers(table.sheet, used | deviation(sigmas))
    except ReadError as fault:
        return Items(
            read_numbers(table.sheet, used), used, reading._replace(sigma_fault=str(fault))
        )
    origin = repr(reading.sigma_column)
    if "variance" in numbers:
        numbers["sigma"], origin = np.sqrt(numbers.variance), f"the root of {origin}"
    return Items(numbers, used, reading if deltas else reading._replace(sigma_origin=origin))


def _has_counts(cells: pd.Series) -> bool:
    for label, counted in _COUNTING.items():
        if re.fullmatch(label, cells.name.label):
            texts = map(str, cells.unique())
            return any(re.fullmatch(counted, text) and not _ONE.fullmatch(text) for text in texts)
    return False


def _column_of_counts(table: Table) -> pd.Series | None:
    """The column that gives copies; None if all items are single."""
    found = list(filter(_has_counts, table.having("")))
    return table.only("quantities", found) if found else None


def _counts(table: Table, cells: pd.Series, used: list[Heading]) -> list[int]:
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


def _profits_alone(table: Table) -> Items:
    used = {"profit": table.only("profit", table.having("profit"))}
    agreed_unit(table, used["profit"])
    return Items(read_numbers(table.sheet, used), used)


def of_table(table: Table, fields: list[str], is_weighed: bool) -> Items:
    """A table as people keep it, with names and copies. `fields` is what `columns=` said."""
    roles = [heading.role for heading in table.cells]
    said = [role for role in fields if role in ("profit", "weight") and role in roles]
    if said != sorted(said, key=roles.index) or ("delta" in fields and "delta" not in roles):
        cause = f"the header contradicts columns={' '.join(fields)!r}"
        raise table.error(f"{cause}: leave columns out, or correct the header")
    naming = (one for label in NAMES for one in table.having("") if one.name.label == label)
    names = next(naming, None)
    lookalikes.check_names(table, names)
    items = _profits_alone(table) if is_weighed else read(table)
    lookalikes.check_weighings(table, names, items.numbers.profit)
    lookalikes.check_sums(table, names, items.numbers, 1)

    size = f"{len(table.cells):,} items"
    if names is not None:
        items.used["name"] = items.numbers["name"] = names
    if (column := _column_of_counts(table)) is not None:
        counts = _counts(table, column, [one.name for one in items.used.values()])
        lookalikes.check_sums(table, names, items.numbers, counts)
        items.used["quantity"] = column
        lines = table.cells.index
        labels = "the item on " + lines.map(table.sheet.place)  # a name makes them known as copies
        items.numbers["name"] = labels if names is None else names.mask(names == "", labels)
        items.numbers = items.numbers.loc[lines.repeat(counts)]
        size = f"{len(lines):,} rows, which are {len(items.numbers):,} items (numbers are for one)"
    origins = ", ".join(f"{role} from {column.name}" for role, column in items.used.items())
    used = [column.name for column in items.used.values()]
    unused = []
    for place, (heading, column) in enumerate(table.cells.items(), 1):
        is_idle = heading.label in ("quantity", "copies") or not (heading.text or any(column))
        if heading not in used and not is_idle:
            unused.append(heading.text or f"column {place} (no heading)")
    layout = f"a table of {size}, with {origins}"
    items.reading = items.reading._replace(layout=layout, unused=tuple(unused))
    return items
