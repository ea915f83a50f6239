"""`repack` keeps its count whatever happens, knows only the past, and earns its keep."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcckp
from dcckp import cli, plots

from ..drifting import REAL, real, seasons
from ..support import FAULTS, strict, subsets

pytestmark = strict
SEEDS = st.integers(0, 10**6)
NAMES = ["tent", "stove", "rope"]
DAYS = pd.date_range("2025", periods=60, name="date")
FRAME = pd.DataFrame(np.random.default_rng(0).integers(100, 200, (60, 3)) / 10, DAYS, NAMES)
ROOMS = np.random.default_rng(1).integers(20, 60, 60)


def knapsack_of(log, capacity=40):
    return dcckp.Knapsack([5, 4, 3], None, capacity, NAMES, weighings=log)


def most_beyond(overflows, alpha):
    """The greatest excess of the overflows over αT, among all windows."""
    counts = np.append(0, np.cumsum(overflows))
    ends = range(len(counts))
    return max(counts[j] - counts[i] - alpha * (j - i) for i in ends for j in ends[i:])


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([0.02, 0.1, 0.5]), st.sampled_from([1.2, 2, 5]), st.integers(0, 2))
def test_an_adversary_who_sees_each_plan_cannot_break_the_count(seed, alpha, reserve, trick):
    """It makes whatever is packed overflow: by a hair, by far, or by a gap."""
    rng = np.random.default_rng(seed)
    log, rooms = rng.uniform(1, 9, (20, 4)).tolist(), [15] * 20
    followed, overflows = [], []
    for _ in range(35):
        rooms.append(15 * 10.0 ** rng.integers(0, 9))
        knapsack = dcckp.Knapsack([4, 3, 2, 1], None, rooms[-1], weighings=log)
        items = dcckp.repack(knapsack, alpha, rooms[:-1], reserve).items
        row = rng.uniform(1, 9, 4)
        if items:
            hair = max(rooms[-1] - row[items[1:]].sum(), 0) + 0.01
            row[items[0]] = [hair, 9 * rooms[-1], np.nan][trick]
        log.append(row.tolist())
        followed.append(items)
        overflows.append(not row[items].sum() <= rooms[-1])
    assert sum(overflows) == sum(map(bool, followed)) > 0
    assert most_beyond(overflows, alpha) <= reserve
    plan = dcckp.repack(
        dataclasses.replace(knapsack, weights=None, weighings=log), alpha, rooms, reserve
    )
    assert [np.flatnonzero(one).tolist() for one in plan.packings] == followed
    assert plan.table.overflow.tolist() == overflows


@pytest.mark.lowest
@settings(max_examples=25)
@given(SEEDS, st.integers(20, 59), st.sampled_from([0, 0.03]))
def test_no_packing_depends_on_its_own_row_or_a_later_one(seed, row, gaps):
    rng = np.random.default_rng(seed)
    log, other = (rng.uniform(1, 9, 12) * seasons(rng, 60, 12) for _ in range(2))
    log = np.where(rng.random(log.shape) < gaps, np.nan, log.round(1))
    profits, rooms = rng.integers(0, 30, 12), rng.uniform(10, 50, 60)

    def plan(log, rooms, capacity=1):
        return dcckp.repack(dcckp.Knapsack(profits, None, capacity, weighings=log), 0.1, rooms)

    whole = plan(log, rooms)
    changed = plan(np.vstack([log[:row], 3 * other[row:]]), [*rooms[: row + 1], *[7] * (59 - row)])
    assert np.array_equal(whole.packings[: row - 19], changed.packings[: row - 19])
    assert plan(log[:row], rooms[:row], rooms[row]).items == [
        *np.flatnonzero(whole.packings[row - 20])
    ]

    reserve = 5
    for packing, weights, period in zip(
        whole.packings, log[20:], whole.table.itertuples(), strict=True
    ):
        assert reserve > 1 or not packing.any()
        assert period.profit == profits[packing].sum()
        assert period.weight == pytest.approx(np.nan_to_num(weights[packing].sum(), nan=np.inf))
        assert period.overflow == (period.weight > period.capacity)
        reserve = min(reserve + 0.1 - period.overflow, 5)
        assert period.reserve == pytest.approx(reserve)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "alpha"), [(case, a) for case in REAL for a in (0.05, 0.01)])
def test_the_profit_on_real_logs(case, alpha):
    table = dcckp.repack(real(case)[0], alpha, real(case)[1]).table
    assert table.profit.mean() >= 0.99 * REAL[case].to_match[alpha] and table.profit.all()


@pytest.mark.parametrize("seed", range(10))
def test_a_few_weights_that_never_vary_give_the_plain_optimum(seed):
    profits, weights = np.random.default_rng(seed).integers(1, 60, (2, 4))
    for room in subsets(4) @ weights:
        knapsack = dcckp.Knapsack(profits, None, room / 10, weighings=[weights / 10] * 21)
        plan = dcckp.repack(knapsack)
        assert plan.profit == (subsets(4) @ profits)[subsets(4) @ weights <= room].max()
        assert not plan.table.overflow.any()


def test_an_item_that_is_often_missing_is_left_out_and_an_outage_is_sat_out():
    rng = np.random.default_rng(0)
    log = rng.normal(10, 0.1, (200, 3))
    log[rng.random(200) < 0.4, 0] = log[100:130] = np.nan
    plan = dcckp.repack(knapsack_of(log))
    assert "left out for their gaps: tent" in str(plan)
    assert plan.names == ["stove", "rope"] and not plan.packings[:, 0].any()
    assert plan.table.overflow.sum() == 2 and "2 of them for a gap" in " ".join(str(plan).split())


@pytest.mark.lowest
def test_capacities_are_put_in_the_order_of_time_with_their_rows():
    expected = dcckp.repack(knapsack_of(FRAME), capacities=ROOMS)
    assert (
        expected.table.capacity.tolist() == [*ROOMS[20:]]
        and expected.table.index[0] == "2025-01-21"
    )
    with_column, order = FRAME.assign(capacity=ROOMS), np.random.default_rng(0).permutation(60)
    long = with_column.melt("capacity", ignore_index=False).sample(frac=1, random_state=0)
    to_come = pd.concat([FRAME, FRAME[:1].shift(60, "D") * np.nan])[::-1]
    for log, capacities in [
        (FRAME[::-1], ROOMS[::-1]),
        (FRAME.iloc[order], pd.Series(ROOMS).iloc[order]),
        (with_column.iloc[order], None),
        (with_column.assign(capacity=""), ROOMS),
        (long, None),
        (to_come, ROOMS[::-1]),
        (to_come, [0, *ROOMS[::-1]]),
        (to_come.assign(capacity=[np.nan, *ROOMS[::-1]]), None),
    ]:
        plan = dcckp.repack(
            dataclasses.replace(knapsack_of(log, 1), capacity=40), capacities=capacities
        )
        assert np.array_equal(plan.table, expected.table) and plan.items == expected.items
        assert "never moved" not in str(plan) and (
            "skipped rows" in " ".join(str(plan).split())
        ) == (len(log) == 61)
    assert not dcckp.repack(knapsack_of(with_column)).ignored


def test_an_occasion_with_only_another_items_row_has_its_capacity():
    long = FRAME.assign(capacity=ROOMS, axe=1).melt("capacity", ignore_index=False)
    table = dcckp.repack(
        knapsack_of(long[(long.index != DAYS[30]) | (long.variable == "axe")])
    ).table
    assert table.capacity.tolist() == [*ROOMS[20:]] and table.weight.iloc[10] == np.inf


def test_a_column_of_capacities_is_no_numbering():
    log = FRAME.set_axis(pd.Index(range(90, 30, -1), name="capacity"))
    assert dcckp.repack(knapsack_of(log)).table.capacity.tolist() == [*range(70, 30, -1)]


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        (FRAME[:19], {}, "at least 20 rows.*there are 19"),
        (FRAME, {"capacities": ROOMS[1:]}, "59 capacities for 60 occasions"),
        (FRAME, {"capacities": 40}, "capacities must be a list"),
        (FRAME, {"capacities": [np.nan, *ROOMS[1:]]}, r"capacities\[0\] must be a number"),
        (FRAME, {"reserve": 1}, "reserve must be above 1, or nothing could ever be packed"),
        (FRAME, {"reserve": "many"}, "reserve must be a number"),
        (FRAME, {"alpha": 5}, "alpha must be a number between 0 and 1"),
        (FRAME.assign(capacity=[np.nan, *ROOMS[1:]]), {}, "row 2: the capacity is missing"),
        (FRAME.add_suffix(" (W)").assign(**{"capacity (kW)": 1}), {}, "in another unit"),
        (FRAME.melt(ignore_index=False).assign(capacity=range(180)), {}, "differs from another"),
    ],
)
def test_bad_input(log, options, cause):
    knapsack = knapsack_of(log)  # a faulty column of capacities is nothing to solve
    with pytest.raises(ValueError, match=cause):
        dcckp.repack(knapsack, **options)


def test_it_needs_weighings_but_only_twenty_at_any_alpha():
    with pytest.raises(ValueError, match="these items have none"):
        dcckp.repack(dcckp.Knapsack([1], [1], 1))
    plan = dcckp.repack(knapsack_of(FRAME[:20], 1000), alpha=1e-9)
    assert plan.names == NAMES and plan.packings.shape == (0, 3) and "nothing yet" in str(plan)
    assert plots.replay(plan).axes


def test_the_command(tmp_path, capsys):
    def shown(name, *options):
        files = [str(FAULTS / "items.csv"), "--weighings", str(FAULTS / name)]
        assert cli.main(["repack", *files, "--capacity=2600", "--alpha=0.1", *options]) == 0
        return capsys.readouterr()

    said = " ".join(shown("drifting_log.csv", "--reserve=3").out.split())
    for words in (
        "0.1 T + 3 times",
        "NOT the risk of the coming",
        "only grows at its end",
        "never moved",
    ):
        assert words in said
    rising, falling = (
        json.loads(shown(name, "--json").out) for name in ("drifting_log.csv", "newest_first.csv")
    )
    assert rising | {"reading": ""} == falling | {"reading": ""}

    out, err = shown("gaps.csv", "--json", "--plot", str(tmp_path / "replay.png"))
    fields = json.loads(out, parse_constant=pytest.fail)
    plan = dcckp.repack(
        dcckp.read_knapsack(FAULTS / "items.csv", 2600, weighings=FAULTS / "gaps.csv"), 0.1
    )
    assert fields["names"] == plan.names and np.array_equal(fields["packings"], plan.packings)
    assert [row["weight"] or np.inf for row in fields["table"]] == plan.table.weight.tolist()
    assert "promised:" in err and (tmp_path / "replay.png").stat().st_size


def test_the_plot_shows_the_replay():
    plan = dcckp.repack(
        knapsack_of(FRAME * np.where(DAYS.day == 9, 3, 1)[:, None]), 0.1, ROOMS + 20
    )
    loads, reserves = plots.replay(plan).axes
    shown = [line.get_ydata().tolist() for line in (*loads.lines, *reserves.lines)]
    table = plan.table
    overflows = table.weight[table.overflow]
    assert shown == [
        one.tolist() for one in (table.weight, table.capacity, overflows, table.reserve)
    ]
