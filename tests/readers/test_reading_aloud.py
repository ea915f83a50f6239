"""What a reader assumes, ignores and refuses, it says."""

import csv
import io
import warnings

import pandas as pd
import pytest

import dcckp
from dcckp.readers import read_capacities
from dcckp.readers.text import ReadError

from ..support import FAULTS, instance_file
from .test_files import EXPECTED, LAYOUTS, PAIRS, ROWS

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.lowest]
SWAPPED = dcckp.Knapsack(EXPECTED.weights, EXPECTED.profits, EXPECTED.capacity)


def best(knapsack):
    return dcckp.solve(knapsack, alpha=0.01, delta=0).profit


@pytest.mark.parametrize(
    ("name", "columns", "optimum"),
    [
        ("weight_first_all_too_heavy.txt", "weight profit", 125),
        ("weight_first_plausible.txt", "Weight, Value", 15),
        ("weight_first_plausible.txt", None, 9),
        ("id_weight_profit.txt", ["weight", "profit"], 13),
        ("id_weight_profit.txt", "id weight profit", 13),
        ("capacity_before_n.txt", None, 15),
        ("ttp_two_columns.ttp", None, 15),
    ],
)
def test_the_order_is_followed_and_said(name, columns, optimum):
    knapsack = dcckp.read_knapsack(FAULTS / name, columns=columns)
    assert best(knapsack) == optimum
    assert (
        "weight profit'" if columns else "profit weight'. The order is assumed"
    ) in knapsack.reading.description


@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_works_in_every_layout(layout, read):
    assert read(LAYOUTS[layout], columns="profit weight") == EXPECTED
    assert read(LAYOUTS[layout], columns="weight profit") == SWAPPED


def test_columns_can_name_a_whole_row(read):
    found = read("2 9\n4 7 1 30\n5 8 2 40\n", columns="weight profit delta volume")
    assert found == dcckp.Knapsack([7, 8], [4, 5], 9, deltas=[1, 2]) and found.reading.ignored == (
        "volume",
    )


@pytest.mark.parametrize("columns", ["", "weight", "weight weight profit", "w p", 3, [1, 2]])
def test_bad_columns(columns, read):
    with pytest.raises(ValueError, match='columns must be "weight profit"'):
        read(LAYOUTS["a"], columns=columns)


def test_headings_give_the_order(read):
    for heading in ("WEIGHT, PROFIT", "WEIGHT (kg), ITEM VALUE"):
        assert read(LAYOUTS["e"].replace("PROFIT, WEIGHT", heading)) == SWAPPED
    no_ids = (
        "NUMBER OF ITEMS: 2\nCAPACITY OF KNAPSACK: 9\n"
        "ITEMS SECTION (PROFIT, WEIGHT, NODE)\n1 4 2\n2 6 2\n"
    )
    assert read(no_ids) == dcckp.Knapsack([1, 2], [4, 6], 9)
    assert read("weight,profit\n1,2\n", 5, columns="weight profit").profits.tolist() == [2]
    with pytest.raises(ReadError, match="header contradicts columns"):
        read("weight,profit\n1,2\n", 5, columns="profit weight")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ((FAULTS / "weight_first_all_too_heavy.txt").read_text(), "no item fits"),
        ("4 10\n3 4\n4 55\n6 70\n5 2\n", "2 of the 4 items do not fit"),
        ("3 100\n60 1\n50 2\n70 3\n", "all items fit"),
        ("# weight value\n3 9\n4 7\n3 2\n5 8\n", "a comment"),
    ],
)
def test_a_doubtful_order_warns_until_it_is_confirmed(content, reason, read):
    with pytest.warns(UserWarning, match=f"{reason}.*--columns"):
        assumed = read(content)
    assert (
        read(content, columns="profit weight") == assumed != read(content, columns="weight profit")
    )


def test_no_doubt_without_a_reason(read):
    assert read("# uncorrelated weights/profits\n" + LAYOUTS["a"]) == EXPECTED
    assert read("2 0\n0 4\n5 6\n", 9).n == 2


@pytest.mark.parametrize("folder", ["formats", "more"])
def test_public_files_raise_no_doubt(folder):
    for name in pd.read_csv(instance_file(f"{folder}/INDEX.csv")).file:
        with warnings.catch_warnings(action="error"):
            assert (
                dcckp.read_knapsack(instance_file(f"{folder}/{name}"), instance=0).reading.ignored
                == ()
            )


@pytest.mark.parametrize("top", ["12 4\n", "12\n4\n"])
@pytest.mark.parametrize("solution", ["", "0 0 0 1\n"])
def test_the_capacity_may_come_before_n(top, solution, read):
    found = read(top + PAIRS + solution)
    assert found == EXPECTED and found.reading.description.startswith("the capacity, n")


@pytest.mark.parametrize("row", ["{p} {w}", "{i} {p} {w}"])
def test_a_thief_file_with_fewer_columns(row, read):
    rows = "".join(row.format(i=i, p=p, w=w) + "\n" for i, (p, w) in ROWS)
    assert read(f"NUMBER OF ITEMS: 4\nCAPACITY OF KNAPSACK: 12\nITEMS SECTION\n{rows}") == EXPECTED


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("dashes", ["-----", "#NAME?"])
@pytest.mark.parametrize(
    "split_at", [",", ", ", ""], ids=["commas", "commas and spaces", "one column"]
)
def test_pisingers_csv_saved_again(delimiter, quoting, dashes, split_at, read):
    original = LAYOUTS["c"].replace("one", "other").replace("c 12", "c 13") + LAYOUTS["c"]
    lines = (
        original.replace("-----", dashes)
        .translate(str.maketrans(dict.fromkeys(split_at, "|")))
        .splitlines()
    )
    file = io.StringIO()
    rows = [(line.split("|") + [""] * 3)[: 4 if split_at else 1] for line in lines]
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)
    assert read(file.getvalue(), instance="one") == EXPECTED


def test_ignored_columns_are_named(read):
    stock = dcckp.read_knapsack(FAULTS / "stock.csv", 10)
    assert best(stock) == 17 and "ignored: Stock" in str(dcckp.solve(stock, alpha=0.01, delta=0))
    with pytest.raises(ValueError, match="not a standard deviation.*ignored: Stock"):
        dcckp.solve(stock, alpha=0.01)
    found = read(",profit,weight,delta,Unit,Qty\n7,1,2,,500 g,1\n", 5)
    assert found.reading.ignored == ("column 1 (no heading)", "delta", "Unit")
    with pytest.warns(UserWarning, match="stock.csv: ignored: Stock"):
        dcckp.history(
            instance={"path": FAULTS / "stock.csv", "capacity": 10}, delta=1, iterations=10
        )


@pytest.mark.parametrize(
    "content",
    [
        (FAULTS / "capacities_total.csv").read_text(),
        "capacity;day\n100;Mon\n200;Tue\n300;Wed\n200;Average\n",
        "day,capacity\nMon,100\nTue,200\nWed,300\nTotal week 1,600\nThu,50\n",
        "day,capacity\nMon,100\nTue,200\nWed,300\n,600\n",
        "day,capacity\nMon,100\nTue,200\nWed,600\nMean,300\n",
    ],
)
def test_a_total_among_capacities_is_refused(content, read):
    with pytest.raises(ReadError, match="line 5: .*(sum|total) of the others"):
        read(content, reader=read_capacities)


def test_capacities_that_only_look_like_totals(read):
    assert read("100\n200\n300\n", reader=read_capacities) == [100, 200, 300]
    assert read("day,capacity\nMon total,5\nTue total,7\n", reader=read_capacities) == [5, 7]
    assert read("day,traffic,capacity\nMon,low,5\nTue,average,7\n", reader=read_capacities) == [
        5,
        7,
    ]
    for content in ("day,capacity\nMon,1\nTue,2\nWed,3\nThu,6\n", "capacity\n1\n2\n3\n6\n"):
        with pytest.warns(UserWarning, match="line 5: .*total of the others"):
            assert read(content, reader=read_capacities) == [1, 2, 3, 6]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,price,weight\na,1,2\n", "line 1: no column is called profit.*price"),
        ("Cargo\nname;value;kg\na;1;2\n", "line 2: no column is called weight.*kg"),
        ("profit weight\n1 2\n", "line 1: .*separated by spaces"),
        ("2 9\nweight profit\n1 2\n3 4\n", "line 2: .*no headings"),
        ("a,1,2\nb,3,4\n", "line 1: .*is no header"),
        ("2 9 1.5\n1 2 3\n3 4 5\n", "line 1: .*has 3 numbers"),
        ("2 9\n1 two\n3 4\n", "line 2: the weight 'two' is not a number"),
        ("9 2\n1 2\n3 x\n", "line 3: the weight 'x' is not a number"),
        ("2 9\n7 4 1\n8 5 2\n", "line 2: .*name every field"),
        ("one\nn 1\nc 12\n1;1.020;5;0\n", "line 4: 1.020 could be a decimal or thousands"),
        (",note,name,value,weight\n,,a,1,2\n,Total,,1,2\n", "line 3: .*sum of the others"),
    ],
)
def test_a_refusal_names_the_real_cause(content, cause, read):
    with pytest.raises(ReadError, match=cause):
        read(content, 10)
