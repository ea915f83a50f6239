"""Recorded series of capacities."""

from functools import partial

import pytest

from dcckp.readers.files import read_capacities
from dcckp.readers.sheets import ReadError

from .samples import workbook

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.lowest]


@pytest.fixture
def series(read):
    return partial(read, reader=read_capacities)


@pytest.mark.parametrize(
    "content",
    [
        "1500\r\n\r\n800\r\n",
        "Payloads\nday;Capacity (kg)\nMon;1500\nTue;800,0\n",
        "capacities\n1500\n800",
        "# LOADS\n1.500000000000000000e+03\n8.000000000000000000e+02\n\n\n",
        "1,500\n800\n",
        "#May\n#\n# recorded, by hand\n\n1500\n800\n",
        'day,capacity_kg\n1,"1,500"\n2,800\n',
        "capacity\n1 500\n800\n",
        "Capacity, kg\n1500\n800\n",
        "Payloads\nt,capacity\n1,1500\n2,800\n",
        "Payloads\ncapacity,t\n1500,100\n800,200\n",
        "capacity, t\n1500, 0\n800, 1\n",
        "Capacity, t\n1500\n800\n",
        '"Capacity, kg"\n"1,500"\n800\n',
        workbook(a=[["a note"]], b=[["day", "capacity"], ["Mon", 1500], ["Tue", 800]]),
        workbook(a=[[None, 1500], [None, 800]]),
    ],
    ids=lambda content: repr(content)[:30],
)
def test_the_forms_of_a_series(content, series):
    assert series(content) == [1500, 800]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("7\n8.5\n", 2, "whole number"),
        ("7\n8,9\n", 2, "whole number"),
        ("7\n-8\n", 2, "negative"),
        ("day,capacity\n1,4.000\n", 2, "could mean"),
        ("7\n\n8\n9\n", 2, "missing"),
        ("\n7\n8\n", 1, "missing"),
        ('""\n7\n8\n', 1, "missing"),
        ('# kg\n""\n7\n8\n', 2, "missing"),
        ("capacity\n\n7\n8\n", 2, "missing"),
        ("capacity\n7\n\n8\n", 3, "missing"),
        ("day,capacity\n1,\n2,8\n", 2, "missing"),
        ("day,capacity\nMon,n/a\nTue,8\n", 2, "lacks its number"),
        ("#DIV/0!\n7\n", 1, "not a number"),
        ("#n/a\n7\n", 1, "not a number"),
        ("capacity\n100,200,300\n", 2, "several"),
        ("capacity\n50 100 150\n", 2, "several"),
        ("capacity\n100,200\n", 2, "several"),
        ("capacity\n100,200,300\n400,500,600\n", 2, "several"),
        ("capacity\n50 100 150\n200 250 300\n350\n", 3, "several"),
        ("Capacity, t\n1,500\n2,300\n", 1, "split over 'Capacity' and 't'"),
        ("Capacity, t\n1,5\n2\n", 1, "split over 'Capacity' and 't'"),
        ("Capacity, kg\n1,500\n800\n", 1, "split over 'Capacity' and 'kg'"),
        ("Capacity, kg\n1,000\n2,000\n", 1, "split over 'Capacity' and 'kg'"),
        ("100,200,300\n", 1, "a column headed 'capacity'"),
        ("1,100\n2,200\n", 1, "a column headed 'capacity'"),
        ("1 100\n2 200\n", 1, "a column headed 'capacity'"),
        (",0\n0,100\n1,200\n", 1, "the heading that pandas writes"),
        ("0\n100\n200\n", 1, "the heading that pandas writes"),
        ("capacity,unit\n1,t\n900,kg\n", 1, "mixed units"),
    ],
)
def test_refusals_give_the_line_and_the_cause(content, line, cause, series):
    with pytest.raises(ReadError, match=f"line {line}: .*{cause}"):
        series(content)


def test_grouped_thousands_that_are_no_list(series):
    assert series("capacity\n12,500\n") == [12_500]
    assert series("capacity\n150 000\n") == [150_000]
    assert series("capacity\n100,200\n400,500\n") == [100_200, 400_500]
    assert series("capacity\n100,200,300\n400,000,000\n") == [100_200_300, 400_000_000]
    assert series("day;capacity\n1;100 200 300\n") == [100_200_300]


def test_refusals_in_a_workbook(series):
    rows = [["capacity"], [100], [2500]]
    with pytest.raises(ReadError, match="any of the sheets 'a', 'b'"):
        series(workbook(a=rows, b=rows))
    for gap, cause in [(None, "missing"), ("#N/A", "#N/A"), ("=1+1", "never computed")]:
        with pytest.raises(ReadError, match=f"row 2: the capacity .*{cause}"):
            series(workbook(a=[["capacity"], [gap], [100], [200]]))
        with pytest.raises(ReadError, match=f"row 2: .*{cause}"):
            series(workbook(a=[["# kg"], [gap], [100], [200]]))


@pytest.mark.parametrize(
    "content",
    [
        "day,capacity\nMon,100\nTue,200\nWed,300\nTotal,600\n",
        "capacity;day\n100;Mon\n200;Tue\n300;Wed\n200;Average\n",
        "day,capacity\nMon,100\nTue,200\nWed,300\nTotal week 1,600\nThu,50\n",
        "day,capacity\nMon,100\nTue,200\nWed,300\n,600\n",
        "day,capacity\nMon,1\nTue,2\nWed,3\nThu,6\n",
        "capacity\n1\n2\n3\n6\n",
        "day,capacity\nMon,100\nTue,200\nWed,600\nMean,300\n",
        "day,capacity\nMon,100\nTue,200\nWed,200\nAverage,166.7\n",
    ],
)
def test_a_total_among_capacities_is_refused(content, series):
    with pytest.raises(ReadError, match="line 5: .*(sum|total) of the others"):
        series(content)


def test_capacities_that_only_look_like_totals(series):
    assert series("100\n200\n300\n") == [100, 200, 300]
    assert series("day,capacity\nMon total,5\nTue total,7\n") == [5, 7]
    assert series("day,traffic,capacity\nMon,low,5\nTue,average,7\n") == [5, 7]
