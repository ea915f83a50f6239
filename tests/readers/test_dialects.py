"""Any table reads back as it was written, and a damaged one raises nothing but our error."""

import contextlib
import csv
import io
import warnings

import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dcckp
from dcckp.readers.files import read_capacities
from dcckp.readers.sheets import ReadError

from .samples import ENCODINGS, EXPECTED, LAYOUTS, ROWS, edited, workbook

pytestmark = pytest.mark.lowest
NUMBERS = st.decimals(0, 10**10, places=2).map(lambda number: number.normalize())
NAMES = (
    st.text('ab é€=<%_,;"\t\n', min_size=1, max_size=8)
    .map(lambda name: f"x{name}y")
    .filter(
        lambda name: "\n" not in name or name.count(",") + name.count(";") + name.count("\t") < 2
    )
)
HEADERS = [
    ["name", "profit", "weight", "delta"],
    ["NAME", "Value", "Weight (kg)", " Delta"],
    ["Item", "profit_eur", "weight_kg", "weight_delta"],
]
TITLES = [[], [["Weights, and profit; a list"], []], [["Größe", "", "", ""], ["", "", "", ""]]]
TABLE = [["name", "profit", "weight"], *(["x", int(p), int(w)] for _, (p, w) in ROWS)]
WORKBOOK = workbook(a=TABLE)
SAVED = "".join(f"{name};{p};{w}\n" for name, p, w in TABLE)


@st.composite
def tables(draw):
    """Rows under a header, with the columns in any order, and the knapsack that they mean."""
    items = draw(st.lists(st.tuples(NAMES, NUMBERS, NUMBERS, NUMBERS), min_size=1, max_size=5))
    names, profits, weights, deltas = zip(*items)
    assume(len(items) < 4 or abs(2 * weights[-1] - sum(weights)) > 100)  # or it is like a total
    order = draw(st.permutations(range(4)))
    rows = [[row[i] for i in order] for row in [draw(st.sampled_from(HEADERS)), *items]]
    return rows, dcckp.Knapsack(profits, weights, 1, names, deltas)


@st.composite
def saved(draw, rows):
    """Those rows as the bytes of a CSV, in any dialect."""
    point = draw(st.sampled_from(".,"))
    file = io.StringIO()
    writer = csv.writer(
        file,
        delimiter=draw(st.sampled_from(",;\t")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
    )
    for row in [*draw(st.sampled_from(TITLES)), *rows, [""] * len(rows[0])]:
        writer.writerow(x if isinstance(x, str) else f"{x:f}".replace(".", point) for x in row)
    return file.getvalue().encode(draw(st.sampled_from(ENCODINGS)))


def with_floats(rows):
    return [[cell if isinstance(cell, str) else float(cell) for cell in row] for row in rows]


@settings(max_examples=300)
@given(tables(), st.data())
def test_a_csv_reads_back(read, table, data):
    rows, expected = table
    assert read(data.draw(saved(rows)), 1) == expected


@settings(max_examples=60)
@given(tables(), st.sampled_from(TITLES))
def test_a_workbook_reads_back(read, table, title):
    rows, expected = table
    assume(not any("\n" in name for name in expected.names))  # a cell's lines are joined
    assert read(workbook(a=[*title, *with_floats(rows)]), 1) == expected


@settings(max_examples=60)
@given(tables())
def test_a_dataframe_reads_back(table):
    (header, *rows), expected = table
    assert dcckp.read_knapsack(pd.DataFrame(with_floats(rows), columns=header), 1) == expected


@settings(max_examples=100)
@given(
    st.lists(st.integers(0, 10**9), min_size=1, max_size=6), st.sampled_from(["d", ",d"]), st.data()
)
def test_a_series_reads_back(read, capacities, digits, data):
    rows = [[f"day {i}", f"{capacity:{digits}}"] for i, capacity in enumerate(capacities)]
    assume(2 * capacities[-1] != sum(capacities))
    assume(digits == "d" or any(capacity % 1000 and capacity > 1000 for capacity in capacities))
    assert (
        read(data.draw(saved([["day", "Capacity"], *rows])), reader=read_capacities) == capacities
    )


@settings(max_examples=400)
@given(st.sampled_from(list(LAYOUTS.values())), st.data())
def test_a_lost_or_repeated_line_is_harmless_or_refused(read, content, data):
    lines = content.splitlines(keepends=True)
    i, copies = data.draw(st.integers(0, len(lines) - 1)), data.draw(st.sampled_from([0, 2]))
    tail = lines[i + 1 :] if copies or data.draw(st.booleans()) else []  # or the file is cut here
    damaged = "".join(lines[:i] + lines[i : i + 1] * copies + tail)
    try:
        assert read(damaged, columns="profit weight") == EXPECTED
    except ReadError as error:
        assert "items.dat, line" in str(error)


@settings(max_examples=600)
@given(st.sampled_from([*LAYOUTS.values(), SAVED]), st.data())
def test_junk_is_harmless_or_refused(read, content, data):
    at = data.draw(st.integers(0, len(content)))
    junk = data.draw(
        st.binary(min_size=1, max_size=3).filter(lambda b: not set(b) & set(b"0123456789.,eE"))
        | st.sampled_from([b'"', b"\n", b";", b"-", b"#", "²".encode()])
    )
    try:
        found = read(
            content[:at].encode() + junk + content[at:].encode(), 12, columns="profit weight"
        )
    except ReadError:
        return
    assert (found.profits.tolist(), found.weights.tolist()) == ([10, 20, 30, 45], [5, 6, 7, 8])


@st.composite
def damaged(draw, raw):
    """Some bytes replaced by others."""
    start = draw(st.integers(0, len(raw)))
    end = start + draw(st.integers(0, 20) | st.just(len(raw)))
    junk = st.binary(max_size=4) | st.text('09,;."\t\n #-e<>', max_size=6).map(str.encode)
    return raw[:start] + draw(junk) + raw[end:]


def assert_no_crash(read, content):
    """Any other exception than ours fails the test."""
    for reader in (lambda path: dcckp.read_knapsack(path, 12), read_capacities):
        with contextlib.suppress(ReadError), warnings.catch_warnings(action="ignore"):
            assert read(content, reader=reader)


@settings(max_examples=500)
@given(
    st.sampled_from(
        [
            *LAYOUTS.values(),
            SAVED,
            "capacity\n100\n200\n",
            "100\n200\n",
            "date,item,qty,value,weight,unit,sd\n2025-01-01,a,2,3,4,kg,1\n2025-01-01,b,1,3,4,kg,1\n",
        ]
    ).flatmap(lambda text: damaged(text.encode()))
)
def test_a_damaged_text_raises_only_our_error(read, content):
    assert_no_crash(read, content)


@settings(max_examples=100)
@given(st.booleans(), st.data())
def test_a_damaged_workbook_raises_only_our_error(read, is_inside, data):
    if is_inside:
        assert_no_crash(read, edited(WORKBOOK, lambda xml: data.draw(damaged(xml))))
    else:
        assert_no_crash(read, data.draw(damaged(WORKBOOK)))
