"""A log with a row for each weighing: its occasion, its item and its weight."""

import numpy as np
import pandas as pd

from . import occasions, units
from .dates import holds_dates
from .headings import MASSES, NAMES, UNITS
from .naming import Names, typed
from .numerals import holds_numbers, read_weights
from .occasions import Occasions
from .sheets import Row, Sheet
from .table import Table, has_a_number, under

_CALL_THEM = "call the columns 'occasion' or 'date', 'item' and 'weight'"


def _item_column(table: Table, names: Names) -> pd.Series | None:
    """The one that names most items. As all may hold numbers, headings come first."""
    columns = table.having("")
    if not has_a_number(list(names.known)):
        columns = [column for column in columns if not holds_numbers(column)]
    headed = [column for column in columns if column.name.label in (*NAMES, "variable")]
    untimed = [column for column in columns if not occasions.is_occasion(column)]
    for among in (headed, untimed, columns):
        counts = [len(names.among(column.unique())) for column in among]
        if any(counts):
            best = [column for column, count in zip(among, counts) if count == max(counts)]
            fewest = min(column.nunique() for column in best)
            if len(best) > 1 and fewest == max(counts):  # then the others hold more than items
                best = [column for column in best if column.nunique() == fewest]
            if len(best) > 1:
                both = f"{best[0].name} or {best[1].name}"
                raise table.error(f"the items may be in {both}: call one of them 'item'")
            return best[0]
    return None


def _numbered(columns: list[pd.Series]) -> np.ndarray:
    """Each row's occasion, counted in the order in which they first appear."""
    numbers = np.zeros(len(columns[0]), int)
    for column in columns:
        codes, different = pd.factorize(column.to_numpy())
        numbers, _ = pd.factorize(numbers * len(different) + codes)
    return numbers


def _occasion_columns(table: Table, items: np.ndarray, n: int) -> list[pd.Series]:
    """Those that come nearest to one row for each item on each occasion."""

    def misfits(columns: list[pd.Series]) -> int:
        numbers = _numbered(columns)
        filled = len(pd.unique(numbers * n + items))
        twice, gaps = len(items) - filled, (numbers.max() + 1) * n - filled
        return twice + gaps

    columns = table.having("", "profit")
    timed = list(filter(occasions.is_occasion, columns))
    choices = [[column] for column in timed or columns]
    if len(timed) > 1:
        # A date is always worth having; but `trip` needs no weekday, which would upset its order.
        choices.insert(0 if any(map(holds_dates, timed)) else len(choices), timed)
    if not choices:
        raise table.error(f"no column gives the occasion: {_CALL_THEM}")
    return choices[0] if len(choices) == 1 else min(choices, key=misfits)


def _weight_column(table: Table) -> pd.Series:
    """That headed so, or else the only one of numbers that is left."""
    if table.having("weight"):
        return table.only("weight")
    named = [column for column in table.having("", "profit") if not column.name.is_blank]
    numeric = [one for one in named if holds_numbers(one) and not occasions.is_occasion(one)]
    if not numeric:
        raise table.error(f"no column of numbers is left for the weight: {_CALL_THEM}")
    if len(numeric) > 1:
        both = f"{numeric[0].name} or {numeric[1].name}"
        raise table.error(f"the weight may be in {both}: call one of them 'weight'")
    return numeric[0]


def _without(table: Table, *columns: pd.Series) -> Table:
    return table._replace(cells=table.cells.drop(columns=[column.name for column in columns]))


def _check_occasions(
    table: Table, labels: list[pd.Series], places: np.ndarray, naming: pd.Series, items: np.ndarray
) -> None:
    sheet, n = table.sheet, items.max() + 1
    for column in labels:
        sheet.refuse(f"the occasion in {column.name}", column[column == ""], "is missing")
    told_by = "Occasions are told apart by " + ", ".join(repr(column.name) for column in labels)
    twice = naming[pd.Index(places * n + items).duplicated()]
    cause = (
        f"is weighed twice on one occasion, with {len(twice):,} such copies in all. {told_by}, so "
        "delete the copies, or add a column 'occasion' that differs"
    )
    sheet.refuse("the item", twice, cause)
    if n > 1 and np.mean(pd.Series(places).value_counts() == 1) > 0.5:
        raise table.error(
            f"most occasions hold one item alone, as their times do not match. {told_by}: give "
            "the weighings of one occasion the same label, say by rounding the times"
        )


def _unit(table: Table, beside: Table, weights: pd.Series, stated: set[str]) -> set[str]:
    """The one among those after the names, in the weights' heading and formats, and beside them."""
    heading = weights.name
    bracket = heading.unit if heading.role else typed(heading.text).bracket
    if stated and bracket not in UNITS and stated <= UNITS:
        bracket = ""  # a mere remark
    stated = (stated | units.shown(table.sheet, weights.to_numpy()) | {bracket}) - {""}
    unit = units.of_log(beside, stated, list(beside.cells), bracket)
    units.check_not_split(table, weights, "".join(unit), MASSES)
    return unit


def read(sheet: Sheet, header: Row, names: Names) -> Occasions | None:
    """None if no column has the items' names."""
    table = under(sheet, header, may_have_gaps=True)
    if (naming := _item_column(table, names)) is None:
        return None
    different = naming.unique().tolist()
    meant = names.in_use(table, different)
    place_of = {name: place for place, name in enumerate(names.exact)}
    items = naming.map({cell: place_of[name] for cell, name in meant.items()}).dropna().astype(int)
    in_use = _without(table._replace(cells=table.cells.loc[items.index]), naming)
    labels = _occasion_columns(in_use, items.to_numpy(), len(names.exact))
    weights = _weight_column(_without(in_use, *labels))
    beside = _without(in_use, weights, *labels)
    unit = _unit(in_use, beside, weights, names.units_in(meant))

    # An occasion on which only other items were weighed has gaps, as it would in a wide log.
    labelled = table.cells[[column.name for column in labels]]
    is_ours = labelled.index.isin(items.index)
    is_weighing = is_ours | ((labelled != "").all(axis=1) & (naming != "")).to_numpy()
    every = [column[is_weighing] for _, column in labelled.items()]
    numbers = _numbered(every)
    firsts = [column[~pd.Index(numbers).duplicated()] for column in every]
    places = numbers[is_ours[is_weighing]]
    _check_occasions(table, labels, places, naming[is_ours], items.to_numpy())
    occasions.check_no_summary(sheet, occasions.leading(firsts))

    wide = np.full((len(firsts[0]), len(names.exact)), np.nan)
    wide[places, items] = read_weights(table, weights.to_frame())[:, 0]
    used = ", ".join(repr(column.name) for column in (weights, naming, *labels))
    layout = f"a row for each weighing ({used})"
    all_beside = beside._replace(cells=table.cells.loc[is_weighing, beside.cells.columns])
    found = Occasions(wide, firsts, firsts, all_beside, numbers, unit, layout, list(beside.cells))
    return found._replace(is_long=True, other_items=[one for one in different if one not in meant])
