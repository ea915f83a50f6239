"""The rules of a log: units, unused columns, gaps, the order of time, and copies."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcckp
from dcckp.readers.headings import UNITS, words
from dcckp.readers.sheets import ReadError

from ..support import strict
from .test_logs import DAYS, EXPECTED, FRAME, ITEMS, LONG, NAMES

pytestmark = [strict, pytest.mark.lowest]
TABLE = FRAME.to_numpy()
MADE_UP = st.text("bdfkwzµ", min_size=1, max_size=4).filter(
    lambda unit: words(unit)[0] not in UNITS
)
SEEDS = st.integers(0, 10**6)


def long_of(wide):
    return wide.melt(var_name="vm", value_name="cpu", ignore_index=False)


def given_to_knapsack(frame):
    return dcckp.Knapsack(ITEMS.profit, None, 55, NAMES, weighings=frame)


@pytest.fixture(scope="module")
def readers(log):
    """Of a DataFrame: as it is, and as the file that pandas makes of it."""
    return [given_to_knapsack, lambda frame: log(frame.to_csv(sep=";", decimal=","))]


@settings(max_examples=30)
@given(st.lists(MADE_UP, min_size=2, max_size=2, unique=True), st.integers(0, 3), st.integers(0, 2))
def test_two_units_are_refused_only_among_the_weights_in_use(readers, units, odd, form):
    wide = FRAME.assign(axe=1.0)
    of_each = {name: units[place == odd] for place, name in enumerate(wide)}
    if form == 2:
        frame = long_of(wide).assign(unit=lambda rows: rows.vm.map(of_each))
    else:
        frame = wide.rename(columns=lambda name: f"{name} [{of_each[name]}]")
        frame = long_of(frame) if form else frame
    for reader in readers:
        if odd == 3:
            assert reader(frame) == EXPECTED
        else:
            with pytest.raises(ReadError, match="mixed units"):
                reader(frame)


def test_a_bracket_that_the_items_have_too_is_part_of_the_name(log):
    items = pd.DataFrame({"name": ["Paris (CDG)", "tent (old)", "tent"], "profit": 1})
    text = "Paris (ORY),tent,paris [CDG],tent (old),tent (new)\n1,2,3,4,5\n"
    assert log(text, items).weighings.tolist() == [[3, 4, 2]]
    assert log("Paris (CDG) (W),tent (old) (W),tent (W)\n1,2,3\n", items).n == 3


@pytest.mark.parametrize("shaped", [lambda wide: wide, long_of])
def test_what_is_unused_is_named_in_brief(readers, shaped):
    others = {f"route {i}": np.where(np.arange(70) % (i + 2), -i, np.nan) for i in range(74)}
    for reader in readers:
        found = reader(shaped(FRAME.assign(**others)))
        assert found == EXPECTED and "route 0" in found.reading.ignored[0]
        assert len(found.reading.ignored) == 6 and "69 more" in found.reading.ignored[-1]


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(["", "NA", "n/a", "#N/A", "-", "null", "NaN"]), st.integers(0, 3))
def test_gaps_stay_where_they_are_and_empty_last_rows_go(log, seed, typed, to_come):
    table = np.where(np.random.default_rng(seed).random((70, 3)) < 0.2, np.nan, TABLE)
    table[[0, 30]], table[69 - to_come], table[70 - to_come :] = np.nan, 1, np.nan
    wide = pd.DataFrame(table, DAYS, NAMES)
    for frame in (wide, wide[::-1], long_of(wide)):
        for found in (log(frame.to_csv(na_rep=typed)), given_to_knapsack(frame)):
            assert np.array_equal(found.weighings, table[: 70 - to_come], equal_nan=True)
            assert found.weights == pytest.approx(wide.mean())
            assert (str(DAYS[-to_come].date()) in found.reading.layout) == bool(to_come)
    assert given_to_knapsack(table) == given_to_knapsack(wide.reset_index(drop=True)) == found


def test_a_row_that_a_long_log_lacks_is_a_gap(log):
    found = log(LONG.drop(index=[3, 75]).to_csv(index=False))
    assert np.argwhere(np.isnan(found.weighings)).tolist() == [[3, 0], [5, 1]]


def test_so_is_an_occasion_on_which_only_other_items_were_weighed(log):
    found = log(LONG.drop(index=[3, 69]).to_csv(index=False), ITEMS[:1])
    assert np.flatnonzero(np.isnan(found.weighings)).tolist() == [3] and len(found.weighings) == 69


@pytest.mark.parametrize("n", [1, 3])
def test_so_is_a_row_of_separators_in_a_log_without_labels(log, n):
    frame = FRAME.iloc[:, :n].mask(np.tile(DAYS.day == 5, (n, 1)).T)
    found = log(frame.to_csv(index=False).replace("\n", "\n\n", 9), ITEMS[:n])
    assert np.array_equal(found.weighings, frame, equal_nan=True)


@pytest.mark.parametrize(
    "unused",
    [
        {"day off": ["x"] * 60 + [""] * 10},
        {"driver": ["Max"] + ["Ann"] * 69},
        {"firmware": ["1.0.3", "1.0.1"] * 35},
        {"host": ["10.0.0.12", "10.0.0.11"] * 35},
        {"bytes": [20_250_105, *range(123, 192)]},
        {"note": ["5 Jan calibrated", *["dry"] * 69]},
    ],
)
@pytest.mark.parametrize("when", [{"date": DAYS}, {"trip": range(70)}])
def test_an_unused_column_has_no_say(log, unused, when):
    frame = pd.concat([pd.DataFrame(unused | when), FRAME.reset_index(drop=True)], axis=1)
    assert log(frame.to_csv(index=False)) == log(frame[::-1].to_csv(index=False)) == EXPECTED


def test_what_pandas_stacks_and_numbers(readers):
    assert readers[0](FRAME.stack().reset_index()) == EXPECTED
    numbered = long_of(
        FRAME.set_axis([1.0, 2.0, 3.0], axis=1).set_axis(pd.Index(range(70), name="case"))
    )
    found = dcckp.Knapsack(ITEMS.profit, None, 55, [1, 2, 3], weighings=numbered)
    assert np.array_equal(found.weighings, TABLE)


def test_remarks_above_and_below_are_skipped(log):
    found = log(FRAME[::-1].to_csv().replace("\n", "\n,-,-,-\n", 1) + "Source: the depot\n")
    assert found == EXPECTED and "2 empty row(s) or remark(s) skipped" in found.reading.layout


STYLES = [
    *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S+02:00", "%Y/%m/%d %H:%M", "%d.%m.%Y %H:%M"),
    *("%m/%d/%y %I:%M %p", "%d/%m/%y %H:%M:%S", "%a %d %b %Y %H:%M", "%B %d, %Y %I:%M%p"),
    *("%d-%b-%y %H:%M", "%c"),
]


@settings(max_examples=60)
@given(st.sampled_from(STYLES), SEEDS, st.sampled_from([1, -1, 0]), st.booleans())
def test_rows_come_in_the_order_of_time(log, style, seed, step, is_long):
    rng = np.random.default_rng(seed)
    times = pd.Timestamp("1999-12-20") + pd.to_timedelta(rng.integers(1, 30, 70).cumsum(), "h")
    frame = FRAME.set_axis(times.strftime(style))
    frame = long_of(frame) if is_long else frame
    found = log((frame[::step] if step else frame.sample(frac=1, random_state=rng)).to_csv())
    assert found == EXPECTED and ("put in" in found.reading.layout) == (step != 1)


HOURS = pd.date_range("2024-12-30", periods=70, freq="5h")
MONTHS = pd.date_range("2020-01-01", periods=70, freq="MS")
WEEKS = pd.date_range("2024-06-03", periods=70, freq="7D").isocalendar().reset_index(drop=True)
FRENCH = [
    "janv.",
    "févr.",
    "mars",
    "avr.",
    "mai",
    "juin",
    "juil.",
    "août",
    "sept.",
    "oct.",
    "nov.",
    "déc.",
]


@pytest.mark.parametrize(
    "labels",
    [
        {"date": HOURS.date, "time": HOURS.strftime("%H:%M")},
        {"hour": HOURS.hour, "day": HOURS.day, "month": HOURS.month, "year": HOURS.year},
        {"date": DAYS.strftime("%Y%m%d")},
        {"month": MONTHS.strftime("%b %Y")},
        {"month": MONTHS.strftime("%m/%Y")},
        {"le": [f"5 {FRENCH[one.month - 1]} {one.year}" for one in MONTHS]},
        {"day": DAYS.strftime("%y-%m-%d")},
        {"week": WEEKS.week, "year": WEEKS.year},
        {"week": WEEKS.year.astype(str) + "-W" + WEEKS.week.astype(str)},
        {"sent": HOURS.strftime("%a, %d %b %Y %H:%M:%S +0000")},
        {"served": HOURS.strftime("%d/%b/%Y:%H:%M:%S +0100")},
        {"hora": HOURS.strftime("%d/%m/%Y %I:%M %p").str.replace("M", ". m.").str.lower()},
        {"日付": [f"{one.year}年{one.month}月{one.day}日" for one in DAYS]},
        {"at": DAYS.strftime("%d%b%Y")},
        {"updated": DAYS[::-1], "date": DAYS},
        {"day of week": DAYS.day_of_week, "trip": range(70)},
        {"scenario": range(70)},
        {"t": np.arange(70) / 4 - 3},
        {"ns": np.arange(70) * 10**9 + 17 * 10**17},
    ],
)
def test_the_newest_may_be_first(readers, labels):
    frame = FRAME.set_axis(pd.MultiIndex.from_frame(pd.DataFrame(labels)))[::-1]
    for reader in readers:
        assert reader(frame) == reader(long_of(frame)) == EXPECTED


def test_ties_and_rows_without_a_time_keep_their_order(log):
    assert log(FRAME.set_axis(DAYS[np.arange(70) // 2]).to_csv()) == EXPECTED
    merged = [day if place % 2 == 0 else "" for place, day in enumerate(DAYS.astype(str))]
    assert log(FRAME.set_axis(merged).to_csv()) == EXPECTED
    for labels in (np.arange(70) * 37 % 70, DAYS.strftime("%d %b")[::-1]):
        found = log(FRAME.set_axis(labels).to_csv())
        assert found == EXPECTED and "in the order given" in found.reading.layout


def test_the_files_own_order_says_whether_the_day_comes_first(log):
    def first_weights(*days):
        return log(FRAME[:3].set_axis(days).to_csv()).weighings[:, 0].tolist()

    first, second, third = TABLE[:3, 0]
    assert first_weights("03/04/2025", "04/04/2025", "01/05/2025") == [first, second, third]
    assert first_weights("04/03/2025", "04/04/2025", "05/01/2025") == [first, second, third]
    assert first_weights("01/05/2025", "04/04/2025", "03/04/2025") == [third, second, first]
    assert first_weights("04/04/2025", "03/04/2025", "13/05/2025") == [second, first, third]
    with pytest.raises(ReadError, match="day first or the month first.*2025-03-04"):
        first_weights("04/04/2025", "01/05/2025", "03/04/2025")


def test_dates_that_were_sorted_as_text(log):
    assert log(FRAME.set_axis(DAYS.strftime("%d/%m/%y")).sort_index().to_csv()) == EXPECTED


@settings(max_examples=30)
@given(
    st.sampled_from([DAYS, DAYS.strftime("%d. %b"), range(70), [f"load {i}" for i in range(70)]]),
    st.integers(0, 60),
    st.integers(2, 70),
    st.booleans(),
)
def test_rows_that_were_pasted_twice_are_refused(readers, labels, start, count, is_changed):
    frame = FRAME.set_axis(pd.Index(labels, name="which")).assign(axe=np.nan, notes="dry")
    frame.iloc[start + 1, 1] = np.nan
    copies = frame.iloc[start : start + count].copy()
    copies.iloc[0, 0] += is_changed
    for reader in readers:
        for pasted in (pd.concat([frame, copies]), pd.concat([frame, copies]).reset_index()):
            with pytest.raises(ReadError, match=f"twice.* {len(copies) - is_changed} such copies"):
                reader(pasted)


def test_what_is_no_copy(log):
    twice, coins = pd.concat([FRAME, FRAME]), (FRAME > 15) + 1
    for text, count in [
        (twice.to_csv(index=False), 140),
        (twice.assign(axe=twice.tent).to_csv(index=False), 140),
        (twice.assign(axe=np.random.default_rng(0).random(140)).to_csv(), 140),
        (twice.assign(by=["Ann"] * 70 + ["Max"] * 70).to_csv(), 140),
        (coins.set_axis(DAYS.day_name().rename("day")).to_csv(), 70),
    ]:
        assert len(log(text).weighings) == count


def test_a_dataframes_total_is_refused():
    with pytest.raises(ValueError, match="the total of the others"):
        given_to_knapsack(pd.DataFrame([*TABLE, TABLE.sum(axis=0)], columns=NAMES))
    with pytest.raises(ValueError, match="'Mean' is no occasion"):
        given_to_knapsack(pd.concat([FRAME, FRAME.mean().to_frame("Mean").T]))
