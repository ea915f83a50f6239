"""Workbooks and DataFrames, under the rules of a CSV."""

import datetime
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import dcckp
from dcckp import course
from dcckp.readers import sheets, workbooks
from dcckp.readers.sheets import ReadError

from .samples import edited, workbook

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.lowest]
CARGO = dcckp.read_knapsack(course.DATA / "cargo.csv", 900)
FRAME = pd.read_csv(course.DATA / "cargo.csv", sep=";", decimal=",", skiprows=2)
HEADER = ["name", "value", "weight"]


def test_a_workbook_reads_like_its_csv(read):
    rows = [["Cargo; all of it"], [], [None, *FRAME], *([None, *row] for row in FRAME.to_numpy())]
    raw = workbook(Notes=[["nothing here"]], Cargo=rows)
    found = read(raw, 900)
    assert found == CARGO and found.reading.description.startswith("sheet 'Cargo'")


def test_cells_are_read_as_they_are_shown(read):
    rows = [HEADER, ['two\nlines, "quoted"', 0.1 + 0.2, "1,5"], [7, 10**15 - 1, 1e-7]]
    expected = dcckp.Knapsack([0.3, 10**15 - 1], [1.5, 1e-7], 5, ['two lines, "quoted"', "7"])
    assert read(workbook(a=rows), 5) == expected


def test_a_wrong_statement_of_size_loses_no_row(read):
    raw = workbook(a=[HEADER, ["a", 1, 2], ["b", 3, 4]])
    assert read(edited(raw, lambda xml: re.sub(b'ref="A1:C3"', b'ref="A1:C2"', xml)), 5).n == 2


def test_a_formula_gives_its_last_value(read):
    raw = workbook(a=[HEADER, ["a", 1, "=2*3"]])

    def with_value(value):
        return edited(raw, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, xml))

    assert read(with_value(6), 5).weights.tolist() == [6]
    spelt_out = edited(
        with_value(0), lambda xml: xml.replace(b'OnLoad="1"', b'OnLoad="true"'), "xl/"
    )
    computed = edited(with_value(0), lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""), "xl/")
    assert read(computed, 5).weights.tolist() == [0]
    for uncomputed in (raw, with_value(0), spelt_out):
        with pytest.raises(ReadError, match="row 2: the weight .*never computed"):
            read(uncomputed, 5)
    for heading in ("qty", "count", "units", "weight unit"):
        with pytest.raises(ReadError, match=f"row 2: the {heading} .*never computed"):
            read(workbook(a=[[*HEADER, heading], ["a", 1, 2, "=2+1"]]), 5)
    with pytest.raises(ReadError, match="row 2: the name .*never computed"):
        read(workbook(a=[HEADER, ['=UPPER("a")', 1, 2]]), 5)


def test_a_number_cell_has_no_say_in_the_decimal_mark(read):
    rows = [HEADER, ["a", 1, 1.125], ["b", 2, "4,5"]]
    assert read(workbook(a=rows), 5).weights.tolist() == [1.125, 4.5]
    frame = pd.DataFrame(rows[1:], columns=HEADER)
    assert dcckp.read_knapsack(frame, 5).weights.tolist() == [1.125, 4.5]
    for text in ("1,234", "1.234"):
        with pytest.raises(ReadError, match="could mean"):
            read(workbook(a=[HEADER, ["a", 1, 2.5], ["b", 2, text]]), 5)


def test_a_sheet_that_is_nearly_a_table_is_not_passed_over_in_silence(read):
    raw = workbook(Now=[["value", "kg"], [1, 2]], Then=[HEADER, ["b", 3, 4]])
    with pytest.raises(
        ReadError, match="'Then' has a table.*'Now'.*no column is called w.*instance"
    ):
        read(raw, 5)
    assert read(raw, 5, "Then").names == ("b",)
    with pytest.raises(ReadError, match="'Now', row 1: no column is called weight"):
        read(raw, 5, "Now")


def test_several_sheets_are_instances(read):
    raw = workbook(May=[HEADER, ["a", 1, 2]], June=[HEADER, ["b", 3, 4]])
    assert read(raw, 5, "June").names == read(raw, 5, 1).names == ("b",)
    with pytest.raises(ReadError, match="'May', 'June'.*Choose with instance"):
        read(raw, 5)


@pytest.mark.parametrize(
    ("row", "formats", "cause"),
    [
        (["Total", 1, 2], {}, "sum of the others"),
        (["b", 1, -2], {}, "negative"),
        (["b", True, 2], {}, "'True' is not a number"),
        (["b", 1, datetime.date(2020, 1, 2)], {}, "is not a number"),
        (["b", 1, 0.05], {"C3": "0%"}, "'5%' is not a number"),
        (["b", 1, "#DIV/0!"], {}, "is not a number"),
        (["b", 1, "1,234"], {}, "could mean"),
        (["b", 1, 2, "a note"], {}, "beyond the last heading"),
    ],
)
def test_a_refusal_names_the_sheet_and_the_row(row, formats, cause, read):
    with pytest.raises(ReadError, match=f"sheet 'May', row 3: .*{cause}"):
        read(workbook(formats, May=[HEADER, ["a", 1, 2], row]), 5)


def test_the_limits_hold_for_what_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_BYTES", 2**20)
    monkeypatch.setattr(sheets, "MAX_CELLS", 10**6)
    padded = edited(workbook(a=[HEADER, ["a", 1, 2]]), lambda xml: xml + b" " * 2**20)
    assert len(padded) < 10**4
    with pytest.raises(ReadError, match="unpacked, it is larger than the limit"):
        read(padded, 5)
    with pytest.raises(ReadError, match="too many rows or cells"):
        read(workbook(a=[HEADER, *[{"XFD": 1}] * 99]), 5)
    monkeypatch.setattr(sheets, "MAX_ITEMS", 10)
    with pytest.raises(ReadError, match="too many rows"):
        read(workbook(a=[HEADER, *[["a", 1, 2]] * 1100]), 5)
    with pytest.raises(ReadError, match="too many rows"):
        dcckp.read_knapsack(pd.concat([FRAME] * 60), 5)


def test_what_is_no_workbook(read):
    raw = workbook(a=[HEADER, ["a", 1, 2]])
    for damaged in (raw[: len(raw) // 2], edited(raw, lambda xml: xml[:-40])):
        with pytest.raises(ReadError, match="damaged workbook"):
            read(damaged, 5)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("items.csv", "profit,weight\n1,2\n")
    with pytest.raises(ReadError, match="no .xlsx workbook"):
        read(file.getvalue(), 5)


def test_strict_ooxml_is_named(read):
    strict = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    raw = edited(workbook(a=[HEADER, ["a", 1, 2]]), lambda xml: xml.replace(usual, strict), "xl/")
    with pytest.raises(ReadError, match="Strict OOXML: save it as a plain .xlsx"):
        read(raw, 5)


@pytest.mark.parametrize("how", [b'hidden="1"', b'hidden="true"', b'ht="0" customHeight="1"'])
def test_hidden_rows_are_named(how, read):
    def hiding(*lines):
        raw = workbook(a=[["a title"], HEADER, ["a", 1, 2], ["b", 3, 4], [], ["c", 5, 6]])
        return edited(
            raw, lambda xml: re.sub(b'<row r="[%s]"' % b"".join(lines), rb"\g<0> " + how, xml)
        )

    with pytest.raises(ReadError, match=r"2 hidden or filtered row\(s\): 3, 6\."):
        read(hiding(b"3", b"6"), 5)
    assert read(hiding(b"1", b"5"), 5).n == 3  # they hold no item


@pytest.mark.parametrize(
    ("first", "second"),
    [('0" kg"', '0" g"'), (r"0.0\ \k\g", r"0\ \l\b"), ('General" kg"', '#,##0" t";-0')],
)
def test_number_formats_with_mixed_units(first, second, read):
    with pytest.raises(ReadError, match="'weight' has mixed units"):
        read(workbook({"C2": first, "C3": second}, a=[HEADER, ["a", 1, 2], ["b", 3, 4]]), 5)


@pytest.mark.parametrize(
    "formats",
    [
        {"C2": '0" kg"', "C3": '0.00" Kilograms"'},
        {"C2": "0.00E+00", "C3": "#,##0.00_);[Red](#,##0.00)"},
        {"C2": '[>=1000]0.0," kg";0" g"', "C3": '0" g"'},
        {"B2": '0"%"', "B3": r"0\%"},
        {"B2": "[$€-407] 0", "B3": '0 "€"'},
    ],
)
def test_number_formats_that_agree(formats, read):
    found = read(workbook(formats, a=[HEADER, ["a", 1, 2], ["b", 3, 4]]), 5)
    assert found == dcckp.Knapsack([1, 3], [2, 4], 5, ["a", "b"])


@pytest.mark.parametrize("code", ['0.0," kW"', "#,##0,", "0,,\\M", '[>=1000]0.0," kg";0" g"'])
def test_a_format_that_scales_is_refused_where_the_cell_is_used(code, read):
    rows = [[*HEADER, "stock"], ["a", 1, 2400, 2400]]
    with pytest.raises(ReadError, match="row 2: the weight has a number format that scales it"):
        read(workbook({"C2": code}, a=rows), 5)
    assert read(workbook({"C2": '#,##0" a, b"', "D2": code}, a=rows), 5).weights.tolist() == [2400]


def test_a_deviations_format_says_whose_it_is(read):
    rows = [[*HEADER, "sd"], ["a", 1, 2, 3]]
    assert read(workbook({"D2": '"$"0'}, a=rows), 5).sigmas is None
    assert read(workbook({"C2": '0" kg"', "D2": '0" kg"'}, a=rows), 5).sigmas.tolist() == [3]
    for other in ('0" g"', '0"%"'):
        found = read(workbook({"C2": '0" kg"', "D2": other}, a=rows), 5)
        assert "must be in the unit of" in found.reading.sigma_fault


def test_a_hidden_sheet_is_read_only_on_request(read):
    raw = workbook(Now=[["price", "mass"], [1, 2]], Then=[HEADER, ["b", 3, 4]])
    raw = edited(raw, lambda xml: xml.replace(b'"2" state="visible"', b'"2" state="hidden"'), "xl/")
    with pytest.raises(ReadError, match="sheet 'Now', row 1: .*no column is called profit"):
        read(raw, 5)
    assert read(raw, 5, "Then").names == ("b",)


def test_a_line_break_in_a_heading(read):
    found = read(workbook(a=[["value", "Weight_x000D_\n(kg)"], [1, 2]]), 5)
    assert found == dcckp.Knapsack([1], [2], 5)


def test_headings_as_pandas_leaves_them():
    frame = pd.read_excel(io.BytesIO(workbook(a=[["value", "Weight_x000D_\n(kg)"], [1, 2]])))
    assert dcckp.read_knapsack(frame, 5) == dcckp.Knapsack([1], [2], 5)
    frame = pd.read_csv(io.StringIO("profit,sd,weight,sd\n50,20,3,1\n"))
    with pytest.raises(ValueError, match="both 'sd' and 'sd.1'"):
        dcckp.solve(dcckp.read_knapsack(frame, 5), alpha=0.01)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        FRAME.astype({"Weight": np.float32, "Name": "category"}),
        FRAME.set_index("Name"),
        FRAME.set_index("Name").rename_axis(None),
        FRAME.set_index("Name").rename_axis("sku"),
        FRAME.astype({"Name": "category"}).set_index("Name").rename_axis(None),
        FRAME.set_axis(range(18, 0, -1)),
    ],
)
def test_a_dataframe_reads_like_its_csv(frame):
    before = frame.copy()
    assert dcckp.read_knapsack(frame, 900) == CARGO and frame.equals(before)


def test_a_dataframes_floats_keep_their_digits():
    weights = np.random.default_rng(0).random(50) * 10.0 ** np.arange(-30, 20).clip(max=9)
    frame = pd.DataFrame({"profit": np.float32(0.1), "weight": weights})
    assert dcckp.read_knapsack(frame, 1) == dcckp.Knapsack([0.1] * 50, weights, 1)


def test_a_dataframes_refusals():
    with pytest.raises(ReadError, match="DataFrame, row 4: the weight is missing"):
        dcckp.read_knapsack(FRAME.assign(Weight=FRAME.Weight.where(FRAME.index != 2)), 900)
    with pytest.raises(ReadError, match="no column is called weight"):
        dcckp.read_knapsack(FRAME.drop(columns="Weight"), 900)
    with pytest.raises(ValueError, match="give dcckp.read_knapsack"):
        dcckp.experiment(FRAME)


def test_a_frames_short_floats_are_read_as_a_knapsack_takes_them():
    weights = np.float32([123456792, 0.1])
    knapsack = dcckp.read_knapsack(pd.DataFrame({"profit": [1, 2], "weight": weights}), 1)
    assert knapsack.weights.tolist() == [123456792, 0.1]
