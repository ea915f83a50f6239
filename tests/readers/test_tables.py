"""Tables of items: their numbers, their rows and their limits."""

import io

import numpy as np
import pytest

import dcckp
from dcckp.readers import sheets
from dcckp.readers.sheets import ReadError

from ..support import FAULTS
from .samples import best

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.lowest]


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
    ("rows", "weights"),
    [
        ("1,1.125\n2,40", [1.125, 40]),
        ("100,1.250\n200,400.000", [1.25, 400]),
        ("0.5,1.250\n2,400", [1.25, 400]),
        ("1,0.125\n2,400", [0.125, 400]),
        ('"0,5",1.250\n2,400', [1250, 400]),
    ],
)
def test_three_digits_after_a_point_in_a_comma_separated_file(rows, weights, read):
    assert read(f"profit,weight\n{rows}\n", 1).weights.tolist() == weights


def test_an_accountants_zero(read):
    assert read("value;weight\n €-   ;1\n -   € ;2\n", 1).profits.tolist() == [0, 0]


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
        ("price,mass\n1,2\n", 1, "the headings are .*price.*mass"),
        ("name,price,weight\na,1,2\n", 1, "no column is called profit.*price"),
        ("Cargo\nname;value;kg\na;1;2\n", 2, "no column is called weight.*kg"),
        ("profit,weight limit\n1,2\n", 1, "no column is called weight"),
        ("value/kg,weight\n1,2\n", 1, "no column is called profit"),
        ("profit weight\n1 2\n", 1, "not spaces"),
        ("value ($/kg),weight\n1,2\n", 1, "no column is called profit"),
        (
            "name,value,weight,qty\na,9,20,1\nb,4,12,2\nc,3,5,1\n,20,49,4\n",
            5,
            "total of the others",
        ),
        ("name,value,weight,qty\na,9,20,1\nb,4,12,2\n,13,32,\n", 4, "total of the others"),
        ("name,value,weight\na,9,20\nb,4,12\n,13,32\nc,3,5\n", 4, "total of some above"),
        ("name,value,weight,qty\na,9,20,1\nb,4,12,2\n,17,44,3\nc,3,5,1\n", 4, "total of some"),
        ("name,value,weight\na,9,20\nb,4,12\nAll,13,32\n", 4, "sum of the others"),
        ("a,1,2\nb,3,4\n", 1, "no column is called profit .* or weight"),
        ("Artikel;Wert;Gewicht\na;1;2\n", 1, "no column is called profit .* or weight"),
        ("name,value,weight,\na,5,2,borrowed\n", 2, "beyond the last heading"),
        ("name,value,weight\nShelter,,\ntent,5,2\n", 2, "or delete the row"),
        ("# profit weight\n5.1 2\n3 4\n", 2, "begins with n"),
        ("name,value,weight\nZelt,50,1.250\nKocher,30,400\n", 2, "could mean 1250 or 1.250"),
        ("name,value,weight\nKocher,300 €,4\nZelt,1.234 €,2\n", 3, "could mean 1234 €"),
        ("name,value,weight\na,9,20\nb,4,12\nBase weight,13,32\nc,3,5\n", 4, "sum of the others"),
        ("name,value,weight\na,9,20\nb,4,12\nZwischensumme,13,32\n", 4, "sum of the others"),
        ("value,weight\n1,-\n", 2, "not a number"),
        (",note,name,value,weight\n,,a,1,2\n,Total,,1,2\n", 3, "sum of the others"),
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


@pytest.mark.parametrize("digits", ["%.18e", "%.17g", "%.30f"])
def test_long_digits_give_the_nearest_float(digits, read):
    numbers = np.random.default_rng(0).random((200, 2)) * [1000, 7]
    file = io.StringIO()
    np.savetxt(file, numbers, digits, delimiter=",", header="profit,weight")
    assert read(file.getvalue(), 5) == dcckp.Knapsack(*numbers.T, 5)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("date,item", "2025-01-01,tent", "2025-01-02,Tent"),
        ("when,name", "1.2.2025,tent", "2.2.2025,tent"),
        ("weighed on,name", '"Feb 1, 2025",tent', '"Feb 2, 2025",tent'),
        ("weighed,name", "5-Jan,tent", "6-Jan,tent"),
        ("weighed,name", "Jan 5,tent", "Jan 6,tent"),
        ("weighed,name", "5 January,tent", "6 January,tent"),
        ("weighed,name", "Mon 5th June,tent", "Tue 6th June,tent"),
        ("weighed,name", "Jan-25,tent", "Feb-25,tent"),
        ("weighed,name", "March 2025,tent", "April 2025,tent"),
        ("weighed,name", "1/5,tent", "1/6,tent"),
        ("weighed,name", "1/5 9:30,tent", "1/6 9:30,tent"),
        ("weighed,name", "01/2025,tent", "02/2025,tent"),
        ("gewogen am,name", "5.1.,tent", "6.1.,tent"),
        ("gewogen am,name", "05. Okt,tent", "06. Okt,tent"),
        ("weighed,name", "2025-01-01,tent", "2025-01-02,"),
        ("day,name", "1,tent", "2,tent"),
        ("time,name", "09:00,tent", "10:00,tent"),
        ("date,id", "2025-01-01,17", "2025-01-02,17"),
    ],
)
def test_a_log_of_weighings_is_no_list_of_items(header, first, second, read):
    with pytest.raises(ReadError, match="line 3: .*log of weighings"):
        read(f"{header},value,weight\n{first},40,5.1\n{second},40,5.6\n", 12)


@pytest.mark.parametrize(
    "content",
    [
        "name,value,weight\ntent,40,5\ntent,40,6\n",
        "Day,name,value,weight\n1,tent,40,5\n0,tent,40,6\n",
        "Week,name,value,weight\n✓,tent,40,5\n,tent,40,6\n",
        "sku,name,value,weight\n10-20-300,shirt,40,5\n10-20-301,shirt,40,6\n",
        "kind,name,value,weight\n2-way,radio,40,5\n6-pin,radio,40,6\n",
        "kind,name,value,weight\n2 decks,cards,40,5\nMark 2,cards,40,6\n",
        "size,name,value,weight\n1/2 inch,pipe,40,5\n3/4 inch,pipe,40,6\n",
        "length,name,value,weight\n5.1,rope,40,5\n6.1,rope,40,6\n",
        "bought,name,value,weight\n2025-01-01,tent,40,5\n2025-01-01,,15,6\n",
        "bought,name,value,weight\n2025-01-01,tent,40,5\n2025-01-01,stove,40,6\n",
        "date,category,value,weight\n2025-01-01,food,40,5\n2025-01-02,food,15,6\n",
    ],
)
def test_repeats_or_dates_alone_are_no_log(content, read):
    assert read(content, 12).weights.tolist() == [5, 6]


@pytest.mark.parametrize("heading", ["", '""', "Unnamed: 0"])
def test_names_in_an_unnamed_first_column(heading, read):
    assert read(f"{heading},value,weight\ntent,9,20\nrope,4,12\n", 9).names == ("tent", "rope")
    assert read(f"{heading},value,weight\n0,9,20\n1,4,12\n", 9).names is None


def test_an_unnamed_row_whose_profit_is_no_sum_is_an_item(read):
    assert read("name,value,weight\na,9,20\nb,4,12\n,7,32\nc,3,5\n", 9).n == 4


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ("a,5,2,1 b,4,3,1 Abri,9,5,1 c,7,1,1 d,2,2,1 Cuisine,9,3,1", 4),
        ("a,5,2,1 b,4,3,1 Abri,9,5,1 c,7,1,1 d,2,2,1 Cuisine,9,3,1 Tout,18,8,1", 4),
        ("Shelter,9,5,1 a,5,2,1 b,4,3,1 Water,1,6,1 c,1,6,1 Kitchen,9,3,1 d,7,1,1 e,2,2,1", 2),
        ("Shelter,13,8,1 a,5,2,1 b,4,3,2 Kitchen,13,7,1 c,7,1,1 d,2,2,3", 2),
    ],
)
def test_categories_that_carry_their_sums(rows, line, read):
    with pytest.raises(ReadError, match=f"line {line}: .*sum up a group"):
        read("\n".join(["name,value,weight,qty", *rows.split()]), 9)


@pytest.mark.parametrize(
    "rows",
    [
        "a,1,2 b,1,2 c,1,2 d,1,2 e,1,2 f,1,2",
        "a,1,1 b,1,1 c,1,1 d,1,2 e,2,3",
        "a,5,2 b,4,3 c,9,5 d,7,1 e,2,2 f,9,3 g,1,1",
    ],
)
def test_sums_by_chance_are_items(rows, read):
    assert read("\n".join(["name,value,weight", *rows.split()]), 9).n == len(rows.split())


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
    ("content", "cause"),
    [
        (b"profit,weight\n1,2\n", "no capacity"),
        (b"PK\x03\x04", "damaged workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "old workbook, or has a password"),
        ("profit,weight\n1,2\n".encode("utf-16-le"), "UTF-16 with a byte-order mark"),
    ],
)
def test_refusals_of_a_whole_file(content, cause, read):
    with pytest.raises(ReadError, match=cause):
        read(content)


def test_the_limits(read, tmp_path):
    with pytest.raises(ReadError, match="cannot be read"):
        dcckp.read_knapsack(tmp_path)
    with pytest.raises(ReadError, match="limit is 2,000,000 items"):
        read("profit,weight\n" + "1,1\n" * (sheets.MAX_ITEMS + 2000), 1)
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(sheets.MAX_BYTES + 1)
    with pytest.raises(ReadError, match="larger than the limit of 256 MB"):
        dcckp.read_knapsack(tmp_path / "large.csv")
