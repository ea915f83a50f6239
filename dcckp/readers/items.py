"""A table with a row for each item."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from . import amounts, lookalikes, quantities, units
from .headings import MONEY, NAMES, SPREADS
from .sheets import ReadError
from .table import Table


@dataclass
class Items:
    """One instance in a file, and how it was understood."""

    numbers: pd.DataFrame  # profit and weight, and perhaps delta and sigma
    used: dict[str, pd.Series]  # the columns, but for the sigmas, which a δ would overrule
    sigma_column: str = ""
    sigma_fault: str = ""  # why that column cannot be read
    description: str = ""
    capacity: float | None = None
    ignored: list[str] = field(default_factory=list)


def read(table: Table) -> Items:
    """The numbers of a table. A fault among its sigmas is kept for whoever needs them."""
    used = {role: table.only(role, table.having(role)) for role in ("profit", "weight")}
    profit_unit, weight_unit = (units.agreed(table, column) for column in used.values())
    # Its unit may give a deviation to another column, as in `sd ($)` and `sd (volume)`.
    foreign = {*profit_unit, *MONEY, *(heading.label for heading in table.cells)} - weight_unit
    units_of = {column.name: units.stated(column) for column in table.having(*SPREADS)}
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
        return Items(amounts.read(table.sheet, used), used)
    try:
        numbers = amounts.read(table.sheet, used | deviation(sigmas))
    except ReadError as fault:
        return Items(amounts.read(table.sheet, used), used, sigmas[0].name.text, str(fault))
    if "variance" in numbers:
        numbers["sigma"] = np.sqrt(numbers.variance)
    return Items(numbers, used, sigmas[0].name.text)


def of_table(table: Table, fields: list[str]) -> Items:
    """A table as people keep it, with names and copies. `fields` is what `columns=` said."""
    roles = [heading.role for heading in table.cells]
    said = [role for role in fields if role in ("profit", "weight")]
    if said != sorted(said, key=roles.index) or ("delta" in fields and "delta" not in roles):
        cause = f"the header contradicts columns={' '.join(fields)!r}"
        raise table.error(f"{cause}: leave columns out, or correct the header")
    naming = (one for label in NAMES for one in table.having("") if one.name.label == label)
    names = next(naming, None)
    lookalikes.check_names(table, names)
    items = read(table)
    lookalikes.check_weighings(table, names, items.numbers.profit)
    lookalikes.check_sums(table, names, items.numbers, 1)

    size = f"{len(table.cells):,} items"
    if names is not None:
        items.used["name"] = items.numbers["name"] = names
    if (column := quantities.column(table)) is not None:
        counts = quantities.counts(table, column, [one.name for one in items.used.values()])
        lookalikes.check_sums(table, names, items.numbers, counts)
        items.used["quantity"] = column
        lines = table.cells.index
        labels = "the item on " + lines.map(table.sheet.place)  # a name makes them known as copies
        items.numbers["name"] = labels if names is None else names.mask(names == "", labels)
        items.numbers = items.numbers.loc[lines.repeat(counts)]
        size = f"{len(lines):,} rows, which are {len(items.numbers):,} items (numbers are for one)"
    origins = ", ".join(f"{role} from {column.name}" for role, column in items.used.items())
    items.description = f"a table of {size}, with {origins}"
    used = [column.name for column in items.used.values()]
    for place, (heading, column) in enumerate(table.cells.items(), 1):
        is_idle = heading.label in ("quantity", "copies") or not (heading.text or any(column))
        if heading not in used and not is_idle:
            items.ignored.append(heading.text or f"column {place} (no heading)")
    return items
