import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scipy.stats

import dcckp
from dcckp import plots, variant

pytestmark = [pytest.mark.lowest, pytest.mark.filterwarnings("error::UserWarning")]
ERRORS = {"ea": 900.0, "posdc": 500.0, "tracker": 100.0}


@pytest.fixture(autouse=True)
def default_style():
    with plt.style.context("default"):
        yield
    plt.close("all")


def runs_of(algorithms, **settings):
    rows = [(name, run, ERRORS[name] + 2 * run - 1) for name in algorithms for run in range(2)]
    runs = pd.DataFrame(rows, columns=["algorithm", "run", "offline_error"])
    return runs.assign(**{"instance": "bounded-strongly-correlated", "bound": "exact"} | settings)


def visible(figure):
    return [ax for ax in figure.axes if ax.get_visible()]


@pytest.mark.parametrize("kind", [object, "category"])
@pytest.mark.parametrize("second", [["tracker", "posdc"], ["tracker"], ["tracker", "ea", "posdc"]])
@pytest.mark.parametrize("step", [1, -1])
def test_every_mark_is_on_its_own_row(second, step, kind):
    parts = [runs_of(["ea", "posdc", "tracker"], r=500), runs_of(second, r=np.nan)][::step]
    figure = plots.errors(pd.concat(parts).astype({"algorithm": kind}))
    by_label = {"(1+1)-EA": "ea", "POSDC": "posdc", "tracker": "tracker"}
    names = [by_label[label.get_text()] for label in figure.axes[0].get_yticklabels()]
    for ax, part in zip(figure.axes, parts, strict=True):
        [means] = [line.get_xydata() for line in ax.lines if line.get_marker() == "|"]
        dots = np.concatenate([dots.get_offsets() for dots in ax.collections])
        assert {names[round(y)]: x for x, y in means} == {
            name: ERRORS[name] for name in part.algorithm
        }
        assert len(dots) == len(part) and all(
            abs(x - ERRORS[names[round(y)]]) == 1 for x, y in dots
        )
        assert ax.get_ylim() == (2.5, -0.5)


def test_a_plain_script_gets_a_clean_figure_and_keeps_its_style():
    before = dict(plt.rcParams)
    grid = itertools.product([500, 2000], [100, 1000], [0.01, 0.001, 0.0001])
    figure = plots.errors(
        pd.concat(runs_of(ERRORS, r=r, tau=t, alpha=a, delta=r / 7, seed=t) for r, t, a in grid)
    )
    figure.canvas.draw()
    titles = [ax.title.get_window_extent() for ax in figure.axes]
    others = [part.get_window_extent() for ax in figure.axes for part in (ax, ax.xaxis.label)]
    assert len(titles) == 12 and all(title.count_overlaps(titles + others) == 1 for title in titles)
    assert all(figure.bbox.contains(*corner) for title in titles for corner in title.corners())
    assert dict(plt.rcParams) == before


def test_labels_are_as_in_print_and_share_no_word():
    def texts(runs):
        figure = plots.errors(pd.concat(runs))
        return [label.get_text() for label in figure.axes[0].get_yticklabels()], figure

    labels, figure = texts(runs_of(["ea", "posdc"], alpha=alpha) for alpha in (0.1, 0.01))
    assert labels == ["(1+1)-EA", "POSDC"]
    assert [ax.get_title() for ax in figure.axes] == ["α = 0.1", "α = 0.01"]
    assert [text.get_text() for text in figure.legends[0].texts] == ["a run", "their mean"]
    assert texts([runs_of(["ea"]), runs_of(["ea"], bound="chernoff")])[0] == ["exact", "Chernoff"]
    assert texts([runs_of(["ea"]), runs_of(["posdc"], bound="x")])[0][1] == "POSDC, x"
    mine = runs_of(["ea"]).assign(algorithm="POSDC")
    assert texts([runs_of(["posdc"]), mine])[0] == ["posdc", "POSDC"]


def test_a_logarithmic_axis_loses_no_run():
    [ax] = plots.errors(runs_of(ERRORS), log=True).axes
    assert ax.get_xscale() == "log" and 0 < ax.get_xlim()[0] <= 99 and ax.get_xlim()[1] > 901
    with pytest.raises(ValueError, match="every offline_error must be above 0"):
        plots.errors(runs_of(ERRORS, offline_error=0), log=True)


def test_lines_differ_without_colour():
    algorithms = [variant("ea", mutation=rate) for rate in range(1, 9)]
    [ax] = plots.curves(dcckp.curves(algorithm=algorithms, runs=2, iterations=200)).axes
    assert len({(str(line._unscaled_dash_pattern), line.get_marker()) for line in ax.lines}) == 8


def test_every_instance_is_drawn_or_there_is_a_warning(monkeypatch):
    runs = pd.concat(runs_of(["ea"], instance=f"file {i}") for i in range(14))
    assert [ax.get_title() for ax in visible(plots.errors(runs))] == [
        f"file {i}" for i in range(14)
    ]
    monkeypatch.setattr(plots.many_runs, "MAX_INSTANCES", 2)
    with pytest.warns(UserWarning, match="first 2 of 14"):
        plots.errors(runs)


def test_pooling_unlike_settings_is_pointed_out():
    runs = pd.concat(runs_of(["ea", "posdc"] if r else ["ea"], r=r) for r in range(13))
    with pytest.warns(UserWarning, match="not comparable"):
        plots.errors(runs)


def test_two_runs_of_one_algorithm_are_told_apart():
    figure = plots.recovery(
        dcckp.history(bound=bound, iterations=2000) for bound in ("exact", "chernoff")
    )
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "bound = exact",
        "bound = Chernoff",
    ]
    assert len({line.get_linestyle() for line in figure.axes[0].lines}) == 2


def test_a_population_is_drawn_with_its_own_window():
    history = dcckp.history(
        algorithm=variant("nsga2", "mine", skip_zero=True), r=900, iterations=10, snapshots=[5]
    )
    [ax] = plots.populations(history, [5], np.arange(20_000)).axes
    window = ax.patches[0].get_window_extent().transformed(ax.transData.inverted())
    assert window.width == pytest.approx(1800)


def test_small_numbers_keep_their_digits():
    ax = plt.subplots()[1]
    plots.parts(
        runs_of(["ea"], uncertainty_cost=0.001, bound_cost=0.002, tracking_error=0.0005), ax
    )
    assert [text.get_text() for text in ax.texts] == ["0.0035"]
    plots.number_log_axis(ax.xaxis)
    assert [ax.xaxis.get_major_formatter()(x) for x in (0.2, 20_000)] == ["0.2", "20,000"]


def test_a_band_is_the_t_interval_over_the_runs():
    table = dcckp.curves(over="change", points=100, runs=6, iterations=3000)
    [ax] = plots.curves(table).axes
    errors = table.query("since_change == 40").error
    interval = scipy.stats.t.interval(0.95, 5, errors.mean(), errors.sem())
    corners = ax.collections[0].get_paths()[0].vertices
    assert sorted(corners[corners[:, 0] == 40, 1]) == pytest.approx(interval)
    assert ax.lines[0].get_xydata()[40] == pytest.approx([40, errors.mean()])
    with pytest.raises(ValueError, match="result of dcckp.curves"):
        plots.curves(dcckp.experiment(runs=1, iterations=100))


def test_every_figure_takes_a_size_and_has_no_type_3_font(tmp_path):
    short = {"n": 20, "iterations": 500}
    run = dcckp.history(snapshots=[5], **short)
    front = dcckp.true_optimum(run.setting.knapsack, alpha=0.01, delta=25)
    for function, *arguments in [
        (plots.errors, dcckp.experiment(runs=2, **short)),
        (plots.curves, dcckp.curves(runs=1, **short)),
        (plots.follow, run),
        (plots.recovery, [run]),
        (plots.populations, run, [5], front),
    ]:
        with plt.rc_context({"pdf.fonttype": 3}):
            figure = function(*arguments, size=(5, 4))
            figure.savefig(tmp_path / "figure.pdf")
        pdf = (tmp_path / "figure.pdf").read_bytes()
        assert b"/MediaBox [ 0 0 360 288 ]" in pdf and b"/FontFile2" in pdf and b"Type3" not in pdf
        for size in (3, (0, 2), "33", (1, 2, 3)):
            with pytest.raises(ValueError, match="width and a height"):
                function(*arguments, size=size)
