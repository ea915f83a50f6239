"""Files that were once misread, with their right values. The profits come from every subset."""

import pandas as pd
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
        ("mixed_units_items.csv", r"mixed units \(kW, W\)"),
        ("two_tables.xlsx", "'last year', 'now'"),
        ("scaled_format.xlsx", "number format that scales"),
        ("other_headings.csv", r"profit \(or value\) or weight: .*'Item', 'Price', 'Kg'.{,20}$"),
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
    with pytest.raises(ReadError, match="line 7: this capacity is the total"):
        read_capacities(FAULTS / "capacity_total.csv")


def weighed(name, items="items.csv"):
    return dcckp.read_knapsack(FAULTS / items, 2600, weighings=FAULTS / name)


@pytest.mark.parametrize(
    ("name", "ignored"),
    [
        ("plain_log.csv", []),
        ("more_columns.csv", ["temperature (in the weighings)", "total (in the weighings)"]),
        ("counter_column.csv", []),
        ("melt_default.csv", []),
        ("unit_in_heading.csv", []),
        ("local_months.csv", []),
    ],
)
def test_logs_that_are_read(name, ignored):
    found = dcckp.solve(weighed(name), alpha=0.1)
    assert (found.names, found.profit, found.ignored) == (["lathe", "press", "fan"], 82, ignored)
    assert weighed(name) == weighed("plain_log.csv", "row_names.csv")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mixed_units_long.csv", r"mixed units \(kW, W\)"),
        ("pasted_twice.csv", "is there twice.* 19 such copies"),
        ("tool_header.csv", "the header lacks one for the first column"),
    ],
)
def test_logs_that_are_refused(name, cause):
    with pytest.raises(ReadError, match=cause):
        weighed(name)


def test_the_same_as_dataframes():
    def knapsack(name):
        names, frame = ["kiln", "lathe", "press", "fan"], pd.read_csv(FAULTS / name)
        return dcckp.Knapsack([50, 32, 41, 9], None, 2600, names, weighings=frame)

    with pytest.raises(ValueError, match="19 such copies"):
        knapsack("pasted_twice.csv")
    assert (
        knapsack("newest_first.csv") == weighed("newest_first.csv") == weighed("drifting_log.csv")
    )
    assert knapsack("gaps.csv") == weighed("gaps.csv")


def test_gaps_are_overflows():
    found = dcckp.assess(weighed("gaps.csv"), ["lathe", "press", "fan"], alpha=0.1)
    assert (found.overflows, found.tested_rows, found.rows_with_gaps) == (1, 60, 1)


def test_ordinary_tables():
    def solved(name):
        return dcckp.solve(dcckp.read_knapsack(FAULTS / name, 2600), alpha=0.1, delta=1)

    assert solved("row_names.csv").names == ["lathe", "press", "fan"]
    assert solved("packing_list_flag.csv").profit == 91
    with pytest.raises(ValueError, match="both 'delta' and 'sd'"):
        dcckp.solve(dcckp.read_knapsack(FAULTS / "delta_and_sd.csv", 2600), alpha=0.1)
