"""Benchmark files."""

import csv
import io
import re
import shlex
from decimal import Decimal

import pandas as pd
import pytest

import dcckp
from dcckp import cli
from dcckp.readers.sheets import ReadError

from ..support import FAULTS, instance_file
from .samples import BARE, ENCODINGS, EXPECTED, LAYOUTS, PAIRS, ROWS, best, workbook

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.lowest]
SWAPPED = dcckp.Knapsack(EXPECTED.weights, EXPECTED.profits, EXPECTED.capacity)


@pytest.mark.parametrize("folder", ["formats", "more"])
def test_every_public_file_gives_its_sums(folder):
    for row in pd.read_csv(instance_file(f"{folder}/INDEX.csv")).itertuples():
        columns = None if row.layout in "ce" else "profit weight"
        k = dcckp.read_knapsack(instance_file(f"{folder}/{row.file}"), instance=0, columns=columns)
        stated = row.n, row.capacity, row.sum_profit, row.sum_weight
        assert (k.n, k.capacity, k.profits.sum(), k.weights.sum()) == pytest.approx(stated, 1e-12)
        assert k.reading.ignored == ()


def test_public_files_give_their_optima():
    for row in pd.read_csv(instance_file("formats/INDEX.csv"), dtype={"optimum": str}).itertuples():
        path = instance_file(f"formats/{row.file}")
        knapsack = dcckp.read_knapsack(path, instance=0, columns="profit weight")
        found = dcckp.solve(knapsack, alpha=0.01, delta=0)
        optimum = Decimal(row.optimum)
        assert found.optimal and Decimal(str(found.profit)).quantize(optimum) == optimum


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_by_content(layout, read):
    columns = "profit weight" if layout in BARE else None
    for encoding in ENCODINGS:
        for ending in ("\n", "\r\n", " \n\n", "\r"):
            content = LAYOUTS[layout].replace("\n", ending).encode(encoding)
            assert read(content, columns=columns) == EXPECTED
    assert read(LAYOUTS[layout], capacity=99, columns=columns).capacity == 99


@pytest.mark.parametrize("layout", BARE)
@pytest.mark.parametrize("comment", ["", "# profit weight\n", "# weight, value\n"])
def test_bare_numbers_are_never_guessed_at(layout, comment, read):
    content = comment + LAYOUTS[layout].replace("0 0 0 1", "0 0 0 0")
    with pytest.raises(ReadError, match="nothing says which number is the profit") as refusal:
        read(content)
    assert '--columns "profit weight"  for profit 10 and weight 5' in str(refusal.value)
    assert '--columns "weight profit"  for weight 10 and profit 5' in str(refusal.value)
    assert read(content, columns="weight profit") == SWAPPED


def test_the_flags_in_the_refusal_can_be_copied(capsys):
    command = ["solve", str(FAULTS / "weight_first_plausible.txt"), "--alpha=0.01", "--delta=0"]
    assert cli.main(command) == 1
    flags = re.findall('--columns "[^"]*"', capsys.readouterr().err)
    for flag, optimum in zip(flags, [9, 15], strict=True):
        assert cli.main([*command, *shlex.split(flag)]) == 0
        assert f" {optimum} (proven optimal)" in capsys.readouterr().out


def test_a_solution_settles_the_order_if_it_fits_in_only_one(read):
    swapped = "".join(f"{w} {p}\n" for _, (p, w) in ROWS)
    for rows in (PAIRS, swapped):
        assert read(f"4 12\n{rows}0 0 0 1\n") == EXPECTED
        assert read(f"4 12\n{rows}0 0 0 1\n", 100).weights.tolist() == [5, 6, 7, 8]
        for in_both_or_neither in ("1 0 0 0", "1 1 1 1"):
            with pytest.raises(ReadError, match="nothing says"):
                read(f"4 12\n{rows}{in_both_or_neither}\n")


def test_no_order_is_needed_where_it_changes_nothing(read):
    assert read("2 9\n4 4\n7 7\n") == dcckp.Knapsack([4, 7], [4, 7], 9)
    with pytest.raises(ReadError, match="(?s)line 3: .*profit 7 and weight 8"):
        read("2 9\n4 4\n7 8\n")


@pytest.mark.parametrize(
    ("name", "columns", "order", "optimum"),
    [
        ("weight_first_all_too_heavy.txt", "weight profit", "weight profit", 125),
        ("weight_first_plausible.txt", "Weight, Value", "weight profit", 15),
        ("id_weight_profit.txt", ["weight", "profit"], "id weight profit", 13),
        ("id_weight_profit.txt", "id weight profit", "id weight profit", 13),
        ("capacity_before_n.txt", "profit weight", "profit weight", 15),
        ("ttp_two_columns.ttp", None, "profit weight", 15),
    ],
)
def test_the_order_is_followed_and_said(name, columns, order, optimum):
    knapsack = dcckp.read_knapsack(FAULTS / name, columns=columns)
    assert best(knapsack) == optimum and f"rows of '{order}'" in knapsack.reading.description


def test_choosing_among_several(read):
    both = LAYOUTS["c"] + LAYOUTS["c"].replace("one", "two").replace("c 12", "c 13")
    with pytest.warns(UserWarning, match="2 instance.*taking the first"):
        assert read(both).capacity == 12
    assert [read(both, instance=choice).capacity for choice in ("two", 1, "1", 0)] == [
        13,
        13,
        13,
        12,
    ]
    for choice in ("three", 2, -1):
        with pytest.raises(ReadError, match="one, two"):
            read(both, instance=choice)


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


@pytest.mark.parametrize("top", ["12 4\n", "12\n4\n"])
@pytest.mark.parametrize("solution", ["", "0 0 0 1\n"])
def test_the_capacity_may_come_before_n(top, solution, read):
    found = read(top + PAIRS + solution, columns="profit weight")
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


def test_pisingers_csv_saved_as_a_workbook(read):
    rows = [line.split(",") for line in LAYOUTS["c"].splitlines()]
    cells = [[int(cell) if cell.isdigit() else cell for cell in row] for row in rows]
    assert read(workbook(a=cells)) == EXPECTED


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (f"5 12\n{PAIRS}", 1, "announces 5 items, but there are 4"),
        (f"3 12\n{PAIRS}", 1, "announces 3 items, but there are 4"),
        (f"4\n{PAIRS}", 5, "the capacity is neither after n nor on the last line"),
        ("2 10\n1 2\n3 4\n1 1\n", 1, "announces 2 items, but there are 3"),
        ("2\n0 1 2\n5 3 4\n9\n", 3, "out of sequence"),
        ("99999999999 5\n1 1\n", 1, "limit is 2,000,000"),
        ("2 9\nweight profit\n1 2\n3 4\n", 2, "no headings"),
        ("2 9 1.5\n1 2 3\n3 4 5\n", 1, "begins with n, or with n and the capacity"),
        ("2 9\n1 two\n3 4\n", 2, "the weight 'two' is not a number"),
        ("9 2\n1 2\n3 x\n", 3, "the weight 'x' is not a number"),
        ("2 9\n7 4 1\n8 5 2\n", 2, "name every field"),
        ("one\nn 1\nc 12\n1;1.020;5;0\n", 4, "'1.020' could mean 1020 or 1.020"),
    ],
)
def test_refusals_give_file_line_and_cause(content, line, cause, read):
    with pytest.raises(ReadError, match=rf"items\.dat, line {line}: .*{cause}"):
        read(content, 10)
