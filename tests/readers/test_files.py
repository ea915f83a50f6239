import csv
import io
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dcckp
from dcckp.readers import read_capacities, text
from dcckp.readers.text import ReadError

from ..support import instance_file

EXPECTED = dcckp.Knapsack([10, 20, 30, 45], [5, 6, 7, 8], 12)
ROWS = list(enumerate(zip(EXPECTED.profits, EXPECTED.weights), 1))
PAIRS = "".join(f"{p} {w}\n" for _, (p, w) in ROWS)
LAYOUTS = {
    "a": f"4 12\n{PAIRS}",
    "a with solution": f"4 12\n{PAIRS}0 0 0 1\n",
    "a on two lines": f"4\n12\n{PAIRS}",
    "a with capacity last": f"4\n{PAIRS}12\n",
    "b": f"\n4\n12\n\n{PAIRS}",
    "c": "one\nn 4\nc 12\nz 45\ntime 0.00\n"
    + "".join(f"{i},{p},{w},0\n" for i, (p, w) in ROWS)
    + "-----\n\n",
    "d from 0": "4\n" + "".join(f"{i - 1} {p} {w}\n" for i, (p, w) in ROWS) + "12\n",
    "d from 1": "4\n" + "".join(f"{i} {p} {w}\n" for i, (p, w) in ROWS) + "12\n",
    "e": "PROBLEM NAME: x\nNUMBER OF ITEMS: \t4\nCAPACITY OF KNAPSACK: \t12\n"
    + "NODE_COORD_SECTION\t(INDEX, X, Y):\n1\t3\t5\n"
    + "ITEMS SECTION\t(INDEX, PROFIT, WEIGHT, ASSIGNED NODE NUMBER):\n"
    + "".join(f"{i}\t{p}\t{w}\t2\n" for i, (p, w) in ROWS),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]


@pytest.mark.filterwarnings("ignore:.*taking the first")
def test_every_indexed_file_gives_its_sums_and_its_optimum():
    for row in pd.read_csv(instance_file("formats/INDEX.csv"), dtype={"optimum": str}).itertuples():
        k = dcckp.read_knapsack(instance_file(f"formats/{row.file}"))
        sums = k.n, k.capacity, k.profits.sum(), k.weights.sum()
        assert sums == pytest.approx(
            (row.n, row.capacity, row.sum_profit, row.sum_weight), rel=1e-12
        ), row.file
        found = dcckp.solve(k, alpha=0.01, delta=0)
        assert found.optimal and Decimal(str(found.profit)).quantize(
            Decimal(row.optimum)
        ) == Decimal(row.optimum)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_by_content(layout, read):
    for encoding in ENCODINGS:
        for ending in ("\n", "\r\n", " \n\n", "\r"):
            assert read(LAYOUTS[layout].replace("\n", ending).encode(encoding)) == EXPECTED
    assert read(LAYOUTS[layout], capacity=99).capacity == 99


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


NUMBERS = st.decimals(0, 10**10, places=2).map(lambda number: number.normalize())
NAMES = (
    st.text('ab é€=<%_,;"\t\n', min_size=1, max_size=8)
    .map(lambda name: f"x{name}y")
    .filter(
        lambda name: "\n" not in name or name.count(",") + name.count(";") + name.count("\t") < 2
    )
)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(NAMES, NUMBERS, NUMBERS, NUMBERS), min_size=1, max_size=5),
    st.permutations(range(4)),
    st.sampled_from(
        [["name", "profit", "weight", "delta"], ["NAME", "Value", "Weight (kg)", " Delta"]]
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(ENCODINGS),
    st.sampled_from(
        [[], [["Weights, and profit; a list"], []], [["Cargo", "", "", ""], ["", "", "", ""]]]
    ),
)
def test_spreadsheets_as_people_save_them(
    read, items, order, header, delimiter, point, encoding, title
):
    rows = [
        header,
        *(
            [name, *(f"{number:f}".replace(".", point) for number in numbers)]
            for name, *numbers in items
        ),
    ]
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(
        [*title, *([row[i] for i in order] for row in rows), [""] * 4]
    )
    names, profits, weights, deltas = zip(*items)
    assume(
        len(items) < 4 or abs(2 * weights[-1] - sum(weights)) > 100
    )  # or the last row may pass for a total
    assert read(file.getvalue().encode(encoding), 10**10) == dcckp.Knapsack(
        profits, weights, 10**10, names, deltas
    )


@pytest.mark.parametrize(
    ("rows", "weights"),
    [
        ("1;1,234\n2;0,5", [1.234, 0.5]),
        ("1;1,234\n2;0.5", [1234, 0.5]),
        ("1;1.234,5\n2;1.234", [1234.5, 1234]),
        ("1;1\xa0234\n2;1E+10", [1234, 10**10]),
        ("1;1,234,567\n2;1,234", [1234567, 1234]),
    ],
)
def test_another_cell_settles_the_decimal_mark(rows, weights, read):
    assert read(f"profit;weight\n{rows}\n", 1).weights.tolist() == weights


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("profit;weight\n1;2\n5;1,234\n", 3, "could mean 1234 or 1.234"),
        ("profit;weight\n5;1.234\n", 2, "could mean"),
        ('profit,weight\n5,"1,234"\n', 2, "could mean"),
        ("profit,weight\n5,1,234\n", 2, "more fields"),
        ("profit;weight\n1,5;2\n2.5;3\n", 3, "different decimal marks"),
        ("title\n\nprofit,weight\n5,\n", 4, "weight is missing"),
        ("profit,weight\n5\n", 2, "weight is missing"),
        ("profit,weight\n5,-2\n", 2, "negative"),
        ("profit,weight\n5,NaN\n", 2, "not a number"),
        ("profit,weight\n5,0.12345678901234567891\n", 2, "exactly"),
        ("profit,weight\n5,1e999\n", 2, "above"),
        ("profit,weight,delta\n5,2,1\n5,2,\n", 3, "delta is missing"),
        ("name,profit,weight\na,5,2\nTOTAL:,5,2\n", 3, "sum of the others"),
        ("profit,weight,name\n5,2,a\n5,2,Total weight\n", 3, "sum of the others"),
        ("name,profit,weight\na,5,2\nb,1,1\n,6,3\n", 4, "total of the others"),
        ('name,profit,weight\n"a,5,2\nb,1,1\n"c",1,1\n', 2, "quotation mark"),
        ("value,profit,weight\n1,2,3\n", 1, "keep one"),
        ("profit,weight,Qty.\n1,2,1\n1,2,2.5\n", 3, "not clearly a count"),
        ("profit,weight,delta (%)\n1,200,5\n", 1, "unit"),
        ("profit,weight (kg),delta (g)\n1,200,5\n", 1, "unit"),
        ("name,profit,weight\na,1,2\nFood Total,1,2\nc,5,5\n", 3, "sum of the others"),
        (
            "name,profit,weight\nz,9,9\na,1,2\nb,3,6\nTotal food,4,8\nc,5,5\n",
            5,
            "sum of the others",
        ),
        ("name,profit,weight\na,10,1.4\nb,5,8.4\nc,7,3.4\n,22,13.3\n", 5, "total of the others"),
        ("name,profit,weight,notes\na,1,200,5,\nb,300,6,x\n", 2, "more fields"),
        ("profit,weight\n", 1, "no rows"),
        ("price,mass\n1,2\n", 1, "no known layout"),
        (f"5 12\n{PAIRS}", 1, "announces 5 items, but there are 4"),
        (f"3 12\n{PAIRS}", 5, "announces 3 items, but there are more"),
        (f"4\n{PAIRS}", 5, "capacity"),
        ("2 10\n1 2\n3 4\n1 1\n", 4, "solution or one item too many"),
        ("2\n0 1 2\n5 3 4\n9\n", 3, "out of sequence"),
        ("99999999999 5\n1 1\n", 1, "limit is 2,000,000"),
        ("", 1, "empty"),
    ],
)
def test_refusals_give_file_line_and_cause(content, line, cause, read):
    with pytest.raises(ReadError, match=rf"items\.dat, line {line}: .*{cause}"):
        read(content, 10)


@pytest.mark.parametrize(
    "header",
    ["\tItem\tValue\tWeight [kg]\tDelta (± kg)\tUnit", "#\tname\tprofit\tweight\tδ\tnotes"],
)
def test_columns_that_only_look_like_trouble(header, read):
    found = read(f"{header}\n1\ttripod\t3\t4\t1\tkg\n2\tTotal station\t5\t6\t0\tkg\n", 9)
    assert found == dcckp.Knapsack([3, 5], [4, 6], 9, ["tripod", "Total station"], [1, 0])


def test_other_refusals(read, tmp_path, monkeypatch):
    for content, cause in [("profit,weight\n1,2\n", "no capacity"), (b"PK\x03\x04", "workbook")]:
        with pytest.raises(ReadError, match=cause):
            read(content)
    with pytest.raises(ReadError, match="cannot be read"):
        dcckp.read_knapsack(tmp_path)
    with pytest.raises(ReadError, match="limit is 2,000,000 items"):
        read("profit,weight\n" + "1,1\n" * (text.MAX_ITEMS + 2000), 1)
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(ReadError, match="larger than the limit"):
        read(LAYOUTS["a"])


@settings(max_examples=500)
@given(st.sampled_from(list(LAYOUTS.values())), st.data())
def test_a_lost_or_repeated_line_is_harmless_or_refused(read, content, data):
    lines = content.splitlines(keepends=True)
    i, copies = data.draw(st.integers(0, len(lines) - 1)), data.draw(st.sampled_from([0, 2]))
    tail = lines[i + 1 :] if copies or data.draw(st.booleans()) else []  # or the file is cut here
    try:
        assert read("".join(lines[:i] + lines[i : i + 1] * copies + tail)) == EXPECTED
    except ReadError as error:
        assert "items.dat, line" in str(error)


@settings(max_examples=1500)
@given(
    st.sampled_from(
        [
            *LAYOUTS.values(),
            "name;profit;weight\n"
            + PAIRS.replace(" ", ";").replace("\n", "\nx;")[:-2].join(["x;", ""]),
        ]
    ),
    st.data(),
)
def test_junk_is_harmless_or_refused(read, content, data):
    at = data.draw(st.integers(0, len(content)))
    junk = data.draw(
        st.binary(min_size=1, max_size=3).filter(lambda b: not set(b) & set(b"0123456789.,eE"))
        | st.sampled_from([b'"', b"\n", b";", b"-", b"#", "²".encode()])
    )
    try:
        found = read(content[:at].encode() + junk + content[at:].encode(), 12)
    except ReadError:
        return
    assert (found.profits.tolist(), found.weights.tolist()) == ([10, 20, 30, 45], [5, 6, 7, 8])


def test_capacities(read):
    for content in (
        "7\r\n\r\n8\r\n",
        "Payloads\nday;Capacity (kg)\nMon;7\nTue;8,0\n",
        "capacities\n7\n8",
    ):
        assert read(content, reader=read_capacities) == [7, 8]
    for content in ("7\n8.5\n", "7\n8,9\n", "7\n-8\n", "7\n\n8\n9\n", "day,capacity\n1,4.000\n"):
        with pytest.raises(ReadError, match="line 2"):
            read(content, reader=read_capacities)
