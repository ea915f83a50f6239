"""What the frames of a moving figure hold. The browser's tests see that they move."""

import base64
import json

import numpy as np
import plotly.io
import pytest
from plotly.graph_objects import Figure, Scatter

import dcckp
from dcckp import plots

pytestmark = pytest.mark.lowest
SHORT = {"n": 20, "r": 900, "iterations": 400, "warmup": 300}


def traces(moving, frame):
    """As a reader sees them in one frame, with their numbers."""
    data = [dict(trace) for trace in moving.figure["data"]]
    frame = moving.figure["frames"][frame]
    for place, changes in zip(frame["traces"], frame["data"], strict=True):
        data[place] |= changes
    for trace in data:
        for axis in "xy":
            trace[axis] = np.frombuffer(base64.b64decode(trace[axis]["bdata"]), "<f4")
    return data


def mine(problem, rng):
    members = [problem.evaluate([0])]
    for _ in problem:
        members = [members[-1], problem.evaluate([0, 1, 2, rng.below(17) + 3])]
        problem.report(members[0], members)


def test_each_frame_has_the_runs_at_its_moment():
    moments = [0, 150, 399]
    runs = [dcckp.history(algorithm=one, snapshots=moments, **SHORT) for one in ("posdc", mine)]
    played = plots.play(runs)
    optima = dcckp.true_optimum(runs[0].setting.knapsack, alpha=0.01, delta=25, bound="chernoff")
    for frame, t in enumerate(moments):
        front, capacity, *of_runs = traces(played, frame)
        assert np.mean(front["y"] == optima[front["x"].astype(int)]) > 0.9  # but for a step's edge
        for run, (members, best, errors, _) in zip(runs, [of_runs[:4], of_runs[4:]]):
            now = run.at(t).iloc[0]
            in_view = run.populations[t].query(f"{front['x'][0]} <= c_star <= {front['x'][-1]}")
            assert (capacity["x"][0], best["y"][0]) == (now.capacity, now.profit)
            assert best["x"][0] == pytest.approx(now.c_star)
            assert members["y"][~np.isnan(members["y"])].tolist() == in_view.profit.tolist()
            assert errors["y"][-1] == pytest.approx(run.at(range(t + 1)).error.sum())
    assert (
        len(Figure(played.figure["data"], played.figure["layout"], played.figure["frames"]).frames)
        == 3
    )


@pytest.mark.parametrize(("algorithm", "width"), [("posdc", 1800), ("nsga2", 1800), ("ea", None)])
def test_a_single_run_shows_its_window_also_without_snapshots(algorithm, width):
    shown = traces(plots.play([dcckp.history(algorithm=algorithm, **SHORT)]), -1)
    windows = [np.ptp(trace["x"]) for trace in shown if trace["name"] == "window"]
    assert windows == ([width] if width else [])


def test_unlike_runs_get_a_front_and_a_capacity_each():
    runs = [
        dcckp.history(bound=bound, run=run, **SHORT)
        for run, bound in enumerate(["exact", "chernoff"])
    ]
    exact, chernoff, capacities, *_ = traces(plots.play(runs), -1)
    assert (exact["y"] >= chernoff["y"]).all() and (exact["y"] > chernoff["y"]).any()
    assert set(capacities["x"]) == {run.at(399).capacity[0] for run in runs}


def test_each_line_ends_in_its_total_and_name_even_in_a_tie():
    algorithms = ["ea", "tracker", dcckp.variant("ea", "twin")]
    runs = [dcckp.history(algorithm=one, **SHORT) for one in algorithms]
    played = plots.play(runs)
    labels = [trace for trace in traces(played, -1) if "text" in trace]
    totals, names = zip(*(label["text"][0].split() for label in labels))
    assert names == ("(1+1)-EA", "tracker", "twin")
    numbers = [float(total.replace("k", "e3").replace("M", "e6")) for total in totals]
    assert numbers == pytest.approx([400 * run.offline_error for run in runs], rel=0.05)
    first, lowest, last = (label["y"][0] for label in labels)
    top = played.figure["layout"]["yaxis2"]["range"][1]
    assert 0 < lowest < first < last < top and last - first > 0.1 * top


def test_ordinary_traces():
    def dots(size):
        own = {"marker_size": np.array([size, 9]), "customdata": np.array(["<a>", "b"])}
        return [Scatter(y=np.array([1.0, size]), hovertext=np.arange(2), **own)]

    frames = {size: dots(size) for size in (3, 4, 5)}
    moving = plots.moving("dots", dots(1), frames, plays=True, x=("x", 0, 1), y=("y", 0, 9))
    figure = json.loads(json.dumps(moving.figure))
    assert [frame["data"][0]["marker"]["size"] for frame in figure["frames"]] == [
        [size, 9] for size in frames
    ]
    assert "x" not in figure["data"][0] and figure["data"][0]["customdata"] == ["&lt;a&gt;", "b"]


def test_colab_gets_plotlys_own_output(monkeypatch):
    moving = plots.moving("a line", [Scatter(y=[0, 1])], x=("x", 0, 1), y=("y", 0, 1))
    assert list(moving._repr_mimebundle_()) == ["application/vnd.plotly.v1+json"]
    monkeypatch.setattr(plotly.io.renderers, "default", "colab")
    [(kind, page)] = moving._repr_mimebundle_().items()
    assert kind == "text/html" and "Plotly.newPlot" in page and '"displayModeBar": false' in page


def test_a_users_name_stays_text():
    named = dcckp.Algorithm(mine, name="</script><b>a & b")
    played = plots.play(dcckp.history(algorithm=one, **SHORT) for one in (named, "ea"))
    assert "&lt;b&gt;a &amp; b" in json.dumps(played.figure) and "<b>" not in json.dumps(
        played.figure
    )


def test_bad_input():
    for given in ([], ["posdc"], dcckp.history(**SHORT)):
        with pytest.raises(ValueError, match="takes a list of one or more results"):
            plots.play(given)
    line = Scatter(x=[0], y=[0])
    with pytest.raises(ValueError, match="same traces"):
        plots.moving("", frames={"a": [line], "b": [line, line]}, x=("x", 0, 1), y=("y", 0, 1))
