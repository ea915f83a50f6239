"""Files that were once misread, with their right values. The profits come from every subset."""

import pytest

import dcckp
from dcckp.readers.files import read_capacities
from dcckp.readers.sheets import ReadError

from ..support import FAULTS
from .samples import best

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.lowest]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("unit_column.csv", r"mixed units \(g, kg, oz\)"),
        ("unit_formats.xlsx", r"mixed units \(g, kg\)"),
        ("weight_unit_heading.csv", r"mixed units \(g, kg, lb\)"),
        ("filtered_rows.xlsx", r"hidden or filtered row\(s\): \d"),
        ("weight_first_plausible.txt", "which number is the profit"),
        ("weighings_as_items.csv", "'tent' is repeated .* log of weighings"),
        ("row_of_units.csv", "line 2: .*row of units"),
        ("merged_header.xlsx", "row 2: .*header's second row"),
        ("multi_constraint.txt", "OR-Library's with several constraints, are not read"),
    ],
)
def test_items_that_are_refused(name, cause):
    with pytest.raises(ReadError, match=cause):
        dcckp.read_knapsack(FAULTS / name, 1500)


@pytest.mark.parametrize(
    ("name", "capacity", "optimum"),
    [("long_digits.csv", 7.5, 15), ("suffixed_headings.csv", 10, 52)],
)
def test_items_that_are_read(name, capacity, optimum):
    assert dcckp.solve(dcckp.read_knapsack(FAULTS / name, capacity), alpha=0.01).profit == optimum


def test_the_deviation_of_a_profit_is_not_the_weights():
    knapsack = dcckp.read_knapsack(FAULTS / "sd_of_profit.csv", 12)
    with pytest.raises(ValueError, match=r"delta.*ignored: sd \(\$\)"):
        dcckp.solve(knapsack, alpha=0.01)
    assert best(knapsack) == 230


def test_capacities():
    assert read_capacities(FAULTS / "capacity_thousands.csv") == [1500, 1250, 900]
    with pytest.raises(ReadError, match="line 2: the capacity is missing"):
        read_capacities(FAULTS / "first_capacity_empty.csv")
    with pytest.raises(ReadError, match="line 1: the capacity '#N/A' is not a number"):
        read_capacities(FAULTS / "error_cells.csv")
