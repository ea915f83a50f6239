"""A log of weighings reads back as it was written, wide or long, or is refused with its cause."""

import contextlib
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcckp
from dcckp import cli
from dcckp.readers import numerals, wide
from dcckp.readers.sheets import ReadError

from ..support import strict
from .samples import ITEMS, NAMES, workbook
from .test_dialects import NUMBERS, saved, with_floats

pytestmark = [strict, pytest.mark.lowest]
DAYS = pd.date_range("2024-12-20", periods=70, name="date")
FRAME = pd.DataFrame(np.random.default_rng(0).integers(10, 300, (70, 3)) / 10, DAYS, NAMES)
LONG = FRAME.melt(var_name="item", value_name="weight", ignore_index=False).reset_index()
EXPECTED = dcckp.Knapsack(ITEMS.profit, None, 55, NAMES, weighings=FRAME.to_numpy())
WIDE = 'date,tent,Gas stove,"rope, 5 m"\n1.1.25,1,2,3\n2.1.25,2,2,4\n3.1.25,1,1,5\n4.1.25,2,1,3\n'
TALL = "day,item,weight\n" + "".join(f'{day},"{name}",2\n' for day in (1, 2) for name in NAMES)


@st.composite
def logged(draw):
    """The rows of a wide or a long table, and the weighings that they mean."""
    table = draw(st.lists(st.lists(NUMBERS, min_size=3, max_size=3), min_size=1, max_size=3))
    style = draw(st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d %b %Y"]))
    days = DAYS[11 - len(table) + 1 :].strftime(style)
    typed = draw(st.sampled_from([str, str.upper, "{} (kg)".format]))
    if draw(st.booleans()):
        rows = [[day, typed(n), w] for day, row in zip(days, table) for n, w in zip(NAMES, row)]
        rows = [["Date", "Item", "Weight (kg)"], *draw(st.permutations(rows))]
    else:
        rows = [["Day", *map(typed, NAMES)], *([day, *row] for day, row in zip(days, table))]
    order = draw(st.permutations(range(len(rows[0]))))
    return [[row[i] for i in order] for row in rows], np.array(table, float)


@settings(max_examples=100)
@given(logged(), st.data())
def test_any_dialect_reads_back(log, drawn, data):
    rows, table = drawn
    assert np.array_equal(log(data.draw(saved(rows))).weighings, table)


@settings(max_examples=25)
@given(logged())
def test_so_do_a_workbook_and_a_frame(log, drawn):
    rows, table = with_floats(drawn[0]), drawn[1]
    assert np.array_equal(log(workbook(log=rows)).weighings, table)
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    assert np.array_equal(dcckp.read_knapsack(ITEMS, 55, weighings=frame).weighings, table)


@settings(max_examples=300)
@given(st.sampled_from([WIDE, TALL]), st.data())
def test_a_damaged_log_raises_only_our_error(log, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, len(text)) | st.just(start + 1))
    with contextlib.suppress(ReadError):
        log(text[:start] + data.draw(st.text(',;"\n\t-.1e(w', max_size=3)) + text[end:])


@settings(max_examples=150)
@given(
    st.lists(
        st.from_regex(r"-?[01]{0,4}([., ][05]{0,4}){0,2}(e-?1)?|nan|inf|1_0", fullmatch=True),
        min_size=3,
        max_size=3,
    ),
    st.sampled_from(",;"),
)
def test_the_fast_way_to_numbers_agrees_with_the_rules(log, cells, separator):
    text = "".join(separator.join(f'"{cell}"' for cell in row) + "\n" for row in (NAMES, cells))

    def outcome():
        with contextlib.suppress(ReadError):
            return log(text).weighings.tolist()

    fast = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numerals, "_plain", lambda *_: None)
        assert outcome() == fast


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.to_numpy(),
        FRAME.astype(np.float32),
        FRAME.iloc[:, ::-1].reset_index(),
        FRAME.set_axis(DAYS.strftime("%d/%m/%Y")),
        FRAME.assign(notes="dry", trip=range(70)),
        FRAME.assign(notes=["2 bags", *[""] * 69]),
        FRAME.reset_index(drop=True).assign(by=["Max", "Ann"] * 35, notes=[*["dry"] * 69, ""]),
        LONG,
        LONG.assign(notes=["", "2025-03-01 recalibrated", *[""] * 208]),
        LONG.sample(frac=1, random_state=0),
        LONG.assign(date=LONG.date.dt.strftime("%d/%m/%Y"), value=7).iloc[::-1],
        LONG.assign(date=(LONG.date - DAYS[0]).dt.days).rename(columns={"date": "flight"}),
        LONG.assign(date=LONG.date.dt.year, month=LONG.date.dt.month, day=LONG.date.dt.day),
        LONG.rename(columns={"item": "route"}).set_index("date"),
    ],
)
def test_frames_and_their_files(table, log):
    assert dcckp.read_knapsack(ITEMS, 55, weighings=table) == EXPECTED
    if isinstance(table, pd.DataFrame):
        assert log(table.to_csv()) == EXPECTED


def test_a_title_is_no_header(log):
    assert log("Weight (kg),Summer 2025\n" + FRAME.to_csv()) == EXPECTED


def test_blocks_change_nothing(log, monkeypatch):
    monkeypatch.setattr(wide, "_BLOCK", 50)
    assert log(FRAME.to_csv(sep=";", decimal=",")) == EXPECTED
    with pytest.raises(ReadError, match="line 61: the weight in 'tent' '-1.0' is negative"):
        log(FRAME.assign(tent=FRAME.tent.mask(DAYS == DAYS[59], -1)).to_csv())


def test_items_with_numbers_for_names(log):
    items = pd.DataFrame({"name": [1, 2], "profit": [5, 4]})
    for text in ["2,1\n1,2\n2,3\n", "trip,sku,weight\n1,1,2\n1,2,1\n2,2,2\n2,1,3\n"]:
        assert log(text, items).weighings.tolist() == [[2, 1], [3, 2]]


@pytest.mark.parametrize("headings", [["date", "variable", "value"], ["case", "vm", "cpu"]])
def test_a_long_log_on_a_sheet_beside_its_items(headings, tmp_path):
    items = [["name", "value"], *ITEMS.to_numpy().tolist()]
    rows = [
        headings,
        *LONG.assign(date=LONG.date.dt.day_of_year + 366 * LONG.date.dt.year).to_numpy().tolist(),
    ]
    path = tmp_path / "both.xlsx"
    path.write_bytes(workbook(notes=[["made", "by", "hand"], [1]], log=rows, items=items))
    assert dcckp.read_knapsack(path, 55, weighings=path) == EXPECTED


def test_one_workbook_may_hold_the_items_and_their_log(tmp_path):
    items = [["name", "profit", "weight"], *([*row, 9] for row in ITEMS.to_numpy().tolist())]
    rows = [["date", *NAMES], *FRAME.reset_index().to_numpy().tolist()]
    path = tmp_path / "both.xlsx"
    path.write_bytes(workbook(items=items, log=rows))
    found = dcckp.read_knapsack(path, 55, weighings=path)
    assert found == EXPECTED and found.reading.ignored == ("weight",)
    path.write_bytes(workbook(items=items, old=rows, new=rows))
    with pytest.raises(ReadError, match="may be on 'old' or 'new'"):
        dcckp.read_knapsack(path, 55, weighings=path)


def test_the_reading_says_what_was_passed_over(log):
    text = WIDE.replace("date,", "date,notes,").replace("25,", "25,dry,").replace("\n3", "\n\n3")
    reading = log(text).reading
    assert reading.ignored == ("notes (in the weighings)",)
    assert "4 occasions" in reading.layout and "1 empty row(s)" in reading.layout


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (WIDE.replace("tent", "tents"), "line 1: .*first 'tent' .the log has 'tents'"),
        (FRAME.assign(Tent=1).to_csv(), "2 columns .* called 'tent': copies need a column"),
        (WIDE.replace("2,2,4", "2,x,4"), "line 3: the weight in 'Gas stove' 'x' is not a number"),
        (WIDE.replace("2,2,4", "2,-2,4"), "line 3: .* is negative"),
        (WIDE.replace("2,2,4", "2,2,4,5"), "line 3: has more fields"),
        (WIDE.replace("tent,Gas stove", "tent (kg),Gas stove (g)"), r"mixed units \(g, kg\)"),
        (
            re.sub(r"\d.1.25", "kg", WIDE.replace("date", "unit").replace("1.1.25", "g")),
            "mixed units",
        ),
        (workbook({"A2": '0 "kg"', "B2": '0 "g"'}, a=[NAMES, [1, 2, 3]]), "mixed units"),
        (WIDE.replace(",", ";").replace("; 5", ", 5").replace(";4", ";1,234"), "could mean"),
        (WIDE + "Average,1.5,1.5,4\n", "line 6: the row 'Average' is no occasion"),
        (WIDE + "95th percentile,2,2,5\n", "line 6: the row '95th percentile' is no occasion"),
        (WIDE.replace(".1.25", "-Jan") + "P95,2,2,5\n", "line 6: the row 'P95' is no occasion"),
        (WIDE.replace(".1.25", "/1") + "P95,2,2,5\n", "line 6: the row 'P95' is no occasion"),
        (WIDE.replace(".1.25", "") + "St. dev.,1,1,1\n", "the row 'St. dev.' is no occasion"),
        (WIDE + WIDE.partition("\n")[2], "line 6: the occasion '1.1.25' is there twice"),
        (TALL.replace("tent", "tent (kg)").replace("stove", "stove (t)"), r"units \(kg, t\)"),
        (FRAME.assign(tent_unit="kg", stove_unit="lb").to_csv(), r"mixed units \(kg, lb\)"),
        (
            TALL.replace("ght", "ght,in").replace("2\n", "2,kg\n").replace("tent", "tent (g)"),
            r"mixed units \(g, kg\)",
        ),
        (WIDE + ",1.5,1.5,4\n,1,1,1\n", "line 6: this row is no occasion"),
        (WIDE + "5.1.25,6,6,15\n", "line 6: this row is the total of the others"),
        (WIDE.partition("\n")[0], "no rows under the header"),
        (FRAME.T.to_csv(), "no row has the names.*Each item needs a column"),
        (LONG.drop(columns="date").to_csv(index=False), "no column has them"),
        (LONG.drop(columns="date").to_csv(), "most occasions hold one item"),
        (LONG.assign(date=pd.date_range("2025", periods=210)).to_csv(), "times do not match"),
        (LONG.rename(columns={"weight": "cpu"}).assign(mem=1).to_csv(), "'cpu' or 'mem': call one"),
        (LONG.assign(weight="x").rename(columns={"weight": "a"}).to_csv(), "no column of numbers"),
        (
            LONG.assign(metric="cpu")
            .pipe(lambda x: pd.concat([x, x.assign(metric="mem")]))
            .to_csv(),
            "weighed twice",
        ),
        (WIDE.replace("\n1.1", "\n,W,W,W\n1.1"), "line 2: .*row of units"),
        (WIDE.replace("tent", "tent (kW)"), r"mixed units \(kW, none\)"),
        (FRAME.assign(tent_unit="kW", stove_unit="W").to_csv(), r"mixed units \(kW, W\)"),
        (",W,kW,W\n" + WIDE, "line 1: this row has mixed units"),
        (FRAME.assign(unit=["Mb/s", "MB/s"] * 35).to_csv(), "mixed units"),
        (FRAME.assign(UNIT_MEASURE=["W", "kW"] * 35).to_csv(), "mixed units"),
        (WIDE + "4.1.25 Total,2,2,5\n", "line 6: the row '4.1.25 Total' is no occasion"),
        (TALL.replace('1,"tent', '01,"tent'), "also written in another way"),
        (pd.concat([FRAME.assign(order=np.arange(70) * 37 % 70)] * 2).to_csv(index=False), "twice"),
        (FRAME.assign(tent=np.nan).to_csv(), "'tent' are nothing but gaps"),
        (WIDE.replace("3.1.25", "33.1.25"), "line 4: the date '33.1.25' is none"),
        (WIDE.replace("3.1.25", "2025-01-03"), "line 4: the date .* unlike the others"),
        (WIDE.replace(".1.25", "").replace("date", "case") + "P95,2,2,5\n", "the row 'P95' is no"),
        (WIDE.replace(".1.25", "").replace("date", "case") + ",2,2,5\n", "line 6: this row is no"),
        (TALL.replace('2,"tent"', ',"tent"'), "line 5: the occasion in 'day' is missing"),
        (TALL + "2,tent,3\n", "line 8: the item 'tent' is weighed twice on one occasion"),
        (TALL.replace("weight", "weight,unit").replace("2\n", "2,g\n") + "3,tent,1,kg\n", "mixed"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_refusals(log, content, cause):
    with pytest.raises(ReadError, match=cause):
        log(content)


def test_refusals_of_the_items(log):
    with pytest.raises(ValueError, match="2 items are called 'tent': copies need a column"):
        log(WIDE, ITEMS.assign(quantity=[2, 1, 1]))
    with pytest.raises(ReadError, match="give the table of items a column 'name'"):
        log(WIDE, ITEMS[["profit"]])
    with pytest.raises(ReadError, match="no column is called weight.*or give weighings"):
        dcckp.read_knapsack(ITEMS, 55)
    with pytest.raises(ReadError, match=r"table of items has mixed units \(kW, W\)"):
        log(WIDE, ITEMS.assign(unit=["W", "W", "kW"]))


def test_the_command(tmp_path, capsys):
    ITEMS.to_csv(tmp_path / "items.csv", index=False)
    LONG.to_csv(tmp_path / "log.csv", index=False)
    files = [str(tmp_path / "items.csv"), "--weighings", str(tmp_path / "log.csv")]
    command = ["solve", *files, "--alpha=0.1", "--confidence=0.9", "--capacity"]
    asked = {"alpha": 0.1, "confidence": 0.9}

    assert cli.main([*command, "35", "60", "--include", "Gas stove", "--json"]) == 0
    out, err = capsys.readouterr()
    assert "guaranteed: at the capacity" in err and "assumed: the future" in err
    for shown, capacity in zip(json.loads(out), (35, 60), strict=True):
        found = dcckp.solve(EXPECTED, capacity=capacity, include="Gas stove", **asked)
        assert all(shown[field] == getattr(found, field) for field in shown if field != "reading")

    assert cli.main([*command, "35", "60", "--check", "tent,Gas stove"]) == 0
    out = capsys.readouterr().out
    assert f"({(FRAME.tent + FRAME['Gas stove'] > 35.01).sum()} of 70 rows)" in out
    assert "(0 of 70 rows)" in out and "not chosen on these rows" in " ".join(out.split())
    assert cli.main([*command, "35", "--delta=1"]) == 1 and "a delta" in capsys.readouterr().err
