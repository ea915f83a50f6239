import inspect
import re

import numpy as np
import pytest

import dcckp
from dcckp.study import experiments
from dcckp.study.settings import Study

from ..support import ROOT, SHORT

BAD = [
    *[("alpha", value, "between 0 and 1") for value in (0, 1, -0.1, float("nan"), "often")],
    ("delta", -1, "from 0"),
    ("delta", 500, "lightest weight"),
    ("delta", float("nan"), "from 0"),
    *[("tau", value, "whole number from 1") for value in (0, 2.5, True, float("inf"))],
    ("r", -1, "from 0"),
    ("eta", -1, "from 0"),
    ("n", 10_001, "10,000"),
    ("runs", 0, "from 1"),
    ("iterations", 1e12, "100,000,000"),
    ("workers", 0, "from 1"),
    ("algorithm", "posd", "ea, posdc, nsga2"),
    ("algorithm", "nowhere.py:f", "cannot be loaded"),
    ("bound", "normal", "chebyshev, chernoff"),
    ("instance", "uncorelated", "uncorrelated, bounded"),
    ("decompose", "perhaps", "true or false"),
    ("r", [], "list"),
    ("r", "500,2000", "a list in brackets"),
    ("bound", min, "a dcckp.Bound"),
]


@pytest.fixture
def no_runs(monkeypatch):
    monkeypatch.setattr(experiments, "_compute", lambda *_: pytest.fail("a run was started"))


@pytest.mark.parametrize(("name", "value", "allowed"), BAD)
def test_bad_settings_fail_before_any_run(name, value, allowed, no_runs, tmp_path):
    with pytest.raises(ValueError, match=allowed) as error:
        dcckp.experiment(**{name: value}, store=tmp_path / "store")
    assert name in str(error.value) and str(value) in str(error.value)
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"alpha": [0.01, 2]}, "got 2"),
        ({"bound": "exact", "n": 3000}, "subgaussian"),
        ({"instance": dcckp.Knapsack([1], [50.5], 60)}, "decimal 50.5.*solve"),
        (
            {"instance": dcckp.Knapsack([1, 2], [10**10, 10**10], 10**10), "delta": 1},
            "tabulated.*solve",
        ),
        ({"capacities": [5000, 6000]}, "set iterations=200"),
        ({"capacities": [5000, -1], "iterations": 200}, r"capacities\[1\]"),
        ({"algorithm": [lambda p, r: 0, lambda p, r: 1]}, "two algorithms"),
        ({"tau": 1, "iterations": 10**8}, "iterations / tau"),
    ],
)
def test_bad_combinations(settings, message, no_runs):
    with pytest.raises(ValueError, match=message):
        dcckp.experiment(**settings)


def test_text_from_papermill_is_coerced():
    text = dcckp.experiment(
        alpha="[1e-4, 0.0001, 0.01]", iterations=2e3, warmup="2e2", runs="3", decompose="false"
    )
    assert text.equals(dcckp.experiment(alpha=np.array([1e-4, 0.01]), **SHORT))


@pytest.mark.parametrize("nothing", ["None", "none", "null"])
def test_none_as_text_is_none(nothing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    optional = dict.fromkeys(["store", "scheduler", "workers", "capacities", "eta"], nothing)
    assert dcckp.experiment(**optional, **SHORT).equals(dcckp.experiment(**SHORT))
    assert list(tmp_path.iterdir()) == []


def test_experiment_takes_the_models_settings_with_its_defaults():
    signature = inspect.signature(dcckp.experiment).parameters
    assert set(signature) == set(Study.model_fields)
    defaults = Study.of({name: keyword.default for name, keyword in signature.items()})
    assert dict(defaults) == dict(Study())


def test_the_manual_lists_every_parameter():
    manual = (ROOT / "docs" / "reference.md").read_text("utf-8")
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", manual, re.MULTILINE))
    assert [name for name in Study.model_fields if f"`{name}`" not in first_cells] == []


def test_a_store_called_none_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "None").mkdir()
    with pytest.warns(UserWarning, match=r"write \./None"):
        dcckp.experiment(store="None", **SHORT)


def test_a_new_setting_without_a_check_of_ours_is_refused_by_name():
    class Wider(Study, frozen=True):
        noise: float = 0.0

    with pytest.raises(ValueError, match="noise: .* got 'loud'"):
        Wider.of({"noise": "loud"})


def test_a_file_goes_before_a_label_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "uncorrelated cv=0.3.kp").write_text("2 300\n100 100\n150 150\n")
    assert set(dcckp.experiment("uncorrelated cv=0.3.kp", delta=1, **SHORT).n) == {2}
    with pytest.raises(ValueError, match="cv must be"):
        dcckp.experiment("uncorrelated cv=0.3 cv=5", **SHORT)
