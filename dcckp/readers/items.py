"""A table with a row for each item, and perhaps a column that counts its copies."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import dates, totals, units
from .headings import MASSES, MONEY, NAMES, PIECES, SPREADS, UNITS, Heading, words
from .numerals import holds_numbers, read_numbers
from .reading import Reading
from .sheets import MAX_ITEMS, ReadError
from .table import Table, matches

_PIECES = rf"\s*(x|×|{PIECES}\.?)?"
_COUNT = rf"[x×]?\s*([0-9]{{1,15}})([.,]00?)?{_PIECES}"
_ONE = rf"|-|one|[x×]?\s*0*1([.,]00?)?{_PIECES}"
# By a column's label, the cells that may be counts. `Unit` may as well hold "kg" or "500 g".
_COUNTING = {
    r"quantity\b.*|copies": ".+",
    r"(count|piece|pc)s?|units": r"=.*|[-+x×]?\s*\.?\d.*|two|three|four|five|six|seven|eight|nine",
    "unit": _COUNT,
}
_CLEAR = r"(quantity|copies|count|units|pieces|pcs)( \( (pcs|pieces|units) \))?"
_TICK = r"|[01](\.0)?|x|y|n|yes|no|true|false"
_TOTAL = r"\b(total|sum|all|gesamt)\b"
_PER_COPY = r"(unit|piece|item) (weight|profit|price)|(weight|profit)\W+(per|each|/ unit)"


@dataclass
class Items:
    """One instance in a file, and how it was understood."""

    numbers: pd.DataFrame  # profit, and perhaps weight, delta, sigma and name
    used: dict[str, pd.Series]  # the columns, but for the sigmas, which a δ would overrule
    reading: Reading = Reading()
    capacity: float | None = None


def _may_be_the_profits(table: Table, spread: pd.Series, used: dict[str, pd.Series]) -> bool:
    """As in `value, sd, weight`. Our own words, sigma and delta, are always the weight's."""
    columns = spread, used["profit"], used["weight"]
    place, profit, weight = (list(table.cells).index(column.name) for column in columns)
    is_claimed = re.search("weight|sigma|σ|delta|δ", spread.name.text.casefold())
    return profit + 1 == place < weight and not (is_claimed or units.stated(table.sheet, spread))


def read(table: Table, *needed: str) -> Items:
    """The numbers of a table. A fault among its sigmas is kept for whoever needs them."""
    used = {role: table.only(role) for role in needed}
    unit = {role: units.of_column(table, column) for role, column in used.items()}
    if "weight" not in needed:
        if not table.having("weight"):  # then a column of units can only speak of the weighings
            units.agreed(table, "the table of items", set(), MASSES)
        return Items(read_numbers(table.sheet, used), used)
    # Its unit may give a deviation to another column, as in `sd ($)` and `sd (volume)`.
    foreign = (unit["profit"] | MONEY | {one.label for one in table.cells}) - unit["weight"]

    def spreads(*roles: str) -> list[pd.Series]:
        filled = (column for column in table.having(*roles) if any(one != "" for one in column))
        return [one for one in filled if foreign.isdisjoint(units.stated(table.sheet, one))]

    def deviation(columns: list[pd.Series]) -> dict[str, pd.Series]:
        column = table.only("deviation", columns)
        stated = units.stated(table.sheet, column) | unit["weight"]
        if len(stated) > 1 or "%" in "".join(stated) or stated - unit["weight"] - UNITS:
            cause = f"{column.name} must be in the unit of {used['weight'].name}"
            advice = "convert the column or correct its heading, or delete it if it is another's"
            raise table.error(f"{cause}: {advice}")
        if _may_be_the_profits(table, column, used):
            cause = f"{column.name} follows {used['profit'].name}, and may be its deviation"
            raise table.error(f"{cause}: call it 'weight_{column.name.role}', or delete it")
        return {column.name.role: column}

    deltas, sigmas = spreads("delta"), spreads(*SPREADS - {"delta"})
    if not sigmas:
        used |= deviation(deltas) if deltas else {}
        return Items(read_numbers(table.sheet, used), used)
    reading = Reading(sigma_column=sigmas[0].name.text)
    try:
        if deltas:
            cause = f"both {deltas[0].name} and {sigmas[0].name} say how far a weight can stray"
            raise table.error(f"{cause}, and would give different answers: delete one")
        numbers = read_numbers(table.sheet, used | deviation(sigmas))
    except ReadError as fault:
        reading = reading._replace(sigma_fault=str(fault))
        return Items(read_numbers(table.sheet, used), used, reading)
    origin = repr(reading.sigma_column)
    if "variance" in numbers:
        numbers["sigma"], origin = np.sqrt(numbers.variance), f"the root of {origin}"
    return Items(numbers, used, reading._replace(sigma_origin=origin))


def _has_counts(column: pd.Series) -> bool:
    kinds = (kind for label, kind in _COUNTING.items() if re.fullmatch(label, column.name.label))
    return any(matches(column.drop_duplicates(), f"(?!({_ONE})$)({kind})").any() for kind in kinds)


def _counts(table: Table, column: pd.Series, used: list[Heading]) -> pd.Series:
    """That column's numbers, if nothing about it is in doubt."""
    if not re.fullmatch(_CLEAR, " ".join(words(column.name.text))):
        advice = "call it 'quantity' if it counts an item's copies, and else give it another name"
        raise table.error(f"the column {column.name} would be ignored: {advice}")
    for heading in table.cells:
        if re.search(_TOTAL if heading in used else _PER_COPY, " ".join(words(heading.text))):
            cause = f"with quantities, profit and weight are one copy's, but {heading} suggests"
            raise table.error(f"{cause} totals: give those two headings to the columns for one")
    unclear, what = column[~matches(column, _COUNT)], f"the {column.name.text}"
    table.sheet.refuse(what, unclear, "is not clearly a count: write digits alone")
    counts = column.map(str).str.extract("([0-9]+)")[0].map(int)
    if not 0 < (n := sum(counts)) <= MAX_ITEMS:
        limits = f"between nothing to pack and the limit of {MAX_ITEMS:,} items"
        raise table.error(f"the quantities add up to {n:,}, and must lie {limits}")
    return counts


def _is_dated(column: pd.Series) -> bool:
    """By its cells; or by its heading, unless it only ticks some items off."""
    if matches(column.head(100), dates.DATE).any():
        return True
    if not re.search(dates.HEADING, column.name.label):
        return False
    different = column[column != ""].drop_duplicates()
    return len(different) > 1 and not matches(different, _TICK).all()


def _naming(table: Table, is_needed: bool) -> list[pd.Series]:
    """The columns of names, the best first. pandas and R leave theirs first, with no heading."""
    if headed := [one for label in NAMES for one in table.having("") if one.name.label == label]:
        return headed
    first = next(one for heading, one in table.cells.items() if heading.text or any(one != ""))
    is_index = first.name.is_blank or (table.sheet.has_index and not first.name.role)
    may_be_names = not dates.holds_dates(first) and (is_needed or not holds_numbers(first))
    return [first] if is_index and may_be_names else []


def _check_no_log(table: Table, items: Items) -> None:
    """Refuse items that repeat beside dates. Without names, an item is a label with a profit."""
    names = items.used.get("name")
    others = [one.name for one in table.having("") if names is None or one.name != names.name]
    if dated := [heading for heading in others if _is_dated(table.cells[heading])]:
        undated = [heading for heading in others if heading not in dated]
        labels = totals.labels_of(table.cells[undated]) if names is None else names
        profits = items.numbers.profit
        is_ditto = (labels == "") & (profits.diff() == 0)  # as under a merged cell
        labels = labels.map(str).mask(is_ditto).ffill()
        marks = zip(map(str.casefold, labels), profits * (names is None))
        is_repeat = pd.Index(np.fromiter(map(hash, marks), int)).duplicated()  # hashes spare memory
        cause = (
            f"is repeated beside the dates in {dated[0]}, as in a log of weighings: give it as "
            "the weighings, beside a table with one row for each item; or delete the dates if "
            "each row is an item of its own"
        )
        table.sheet.refuse("the item", labels[is_repeat & (labels != "")], cause)


def of_table(table: Table, *needed: str) -> Items:
    """A table as people keep it, with names and copies."""
    sheet, lines = table.sheet, table.cells.index
    naming = _naming(table, is_needed="weight" not in needed)
    names = naming[0] if naming else pd.Series("", lines, object)
    labels = totals.labels_of(table.cells)
    totals.refuse_called(sheet, pd.concat([labels, names[names != labels]]), totals.SUMMARY)
    items = read(table, *needed)
    units.check_none_above(table, {heading for heading in table.cells if heading.role})
    if naming:
        sheet.check_computed(names)
        items.used["name"] = items.numbers["name"] = names
    _check_no_log(table, items)
    totals.check_items(sheet, names, items.numbers, 1)

    size = f"{len(lines):,} items"
    if counting := list(filter(_has_counts, table.having(""))):
        column = table.only("quantities", counting)
        counts = _counts(table, column, [one.name for one in items.used.values()])
        totals.check_items(sheet, names, items.numbers, counts)
        items.used["quantity"] = column
        # A name makes them known as copies.
        items.numbers["name"] = names.mask(names == "", "the item on " + lines.map(sheet.place))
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
