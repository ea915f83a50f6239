"""Every public name has a numpydoc docstring, and every example runs as it stands."""

import doctest
import importlib
import inspect
import pkgutil
import re

import matplotlib.pyplot as plt
import pytest

import dcckp
from dcckp import course, plots, stats, tables
from dcckp.exact.answers import Solution
from dcckp.plugins.black_box import Packing, Problem
from dcckp.plugins.rng import Random
from dcckp.study.one_run import History
from dcckp.weighed.plans import Plan


def defined_in(module):
    for name, thing in vars(module).items():
        if not name.startswith("_") and getattr(thing, "__module__", "") == module.__name__:
            yield thing


HANDED_OUT = [History, Solution, Plan, Problem, Packing, course.Verdict]  # which a user never makes
PUBLIC = [
    *(getattr(module, name) for module in (dcckp, plots, course) for name in module.__all__),
    *(thing for module in (stats, tables) for thing in defined_in(module)),
    *HANDED_OUT,
    *(History.at, Problem.evaluate, Problem.report, Problem.tail, Problem.fitness),
    *(History.items, Problem.flip, Problem.crossover, Problem.__call__),
    *(Random, Random.below, Random.coins, Random.flips),
]
MODULES = [importlib.import_module(m.name) for m in pkgutil.walk_packages(dcckp.__path__, "dcckp.")]
EXAMPLES = [
    test
    for module in MODULES
    for test in doctest.DocTestFinder().find(module, globs={"__name__": "example"})
    if test.examples
]


@pytest.mark.parametrize("thing", list(filter(callable, PUBLIC)), ids=lambda t: t.__qualname__)
def test_a_public_name_is_documented(thing):
    _, *parts = re.split(r"\n(\w+)\n-{3,}\n", inspect.getdoc(thing))
    sections = dict(zip(parts[::2], parts[1::2]))
    assert ">>>" in sections["Examples"]
    if thing in HANDED_OUT:
        assert "Attributes" in sections
        return
    signature = inspect.signature(thing)
    entries = re.findall(r"^\S[^:\n]*", sections.get("Parameters", ""), re.MULTILINE)
    assert re.findall(r"\w+", " ".join(entries)) == [p for p in signature.parameters if p != "self"]
    if inspect.isfunction(thing):
        assert ("Returns" in sections) == (signature.return_annotation is not None)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_runs(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        assert doctest.DocTestRunner().run(example).failed == 0
    plt.close("all")
    assert list(tmp_path.iterdir()) == []
