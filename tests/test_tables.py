import codecs
import csv
import re
import shutil
import subprocess

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from dcckp import course, plots, stats, tables

from .cases import table

pytestmark = pytest.mark.lowest


def test_names_stay_text(tmp_path):
    names = ["=1+1", "<b>", "50%_a", r"$\bad{x}$", "@a", "_β"]
    runs = table(**{name: [-1.0, 2.0] for name in names})
    cells = stats.summary(runs)
    tables.write(cells, tmp_path / "t.csv")
    with open(tmp_path / "t.csv", encoding="utf-8-sig") as file:
        assert [row["algorithm"] for row in csv.DictReader(file)] == [
            "'=1+1",
            "<b>",
            "50%_a",
            names[3],
            "'@a",
            "_β",
        ]
    for shown in (cells, tables.wide(cells)):
        html, latex = tables.Shown(shown)._repr_html_(), tables.latex(shown)
        assert "<b>" not in html and "&lt;b&gt;" in html
        for escaped in (
            r"50\%\_a",
            r"\ensuremath{<}b\ensuremath{>}",
            r"\${\textbackslash}bad\{x\}\$",
            r"\_\ensuremath{\beta}",
        ):
            assert escaped in latex
    figure = plots.errors(runs)
    figure.canvas.draw()  # mathtext would raise on \bad
    assert len(figure.axes[0].get_yticklabels()) == len(names)
    plt.close(figure)


@pytest.mark.parametrize(
    ("errors", "text"),
    [
        ([0.001, 0.002], "0.00150 ± 0.00071"),
        ([1e-12, 3e-12], "2.00e-12 ± 1.41e-12"),
        ([5000.0, 5000.3], "5,000 ± 0.2"),
        ([0.0, 0.0], "0.00 ± 0.00"),
    ],
)
def test_small_numbers_keep_their_digits(errors, text):
    assert tables.wide(stats.summary(table(a=errors))).iloc[0, 1] == text


def test_a_csv_has_the_mark_that_excel_needs(tmp_path):
    runs = table(a=[1.0, 2.0])
    tables.write(tables.wide(stats.summary(runs)), tmp_path / "wide.csv")
    assert (tmp_path / "wide.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv(tmp_path / "wide.csv").to_dict("list") == {
        "instance": ["x"],
        "(1) a exact": ["1.50 ± 0.71"],
    }
    tables.write(runs, tmp_path / "runs.csv")
    assert (tmp_path / "runs.csv").read_bytes().startswith(b"instance,")


def test_settings_that_differ_never_look_alike():
    settings = pd.DataFrame(
        {"delta": [1000.25, 1000.4], "alpha": [0.012341, 0.012342], "mean": 0.123456}
    )
    for text in (tables.latex(settings), repr(tables.Shown(settings))):
        assert all(
            number in text for number in ("1,000.25", "1,000.4", "0.012341", "0.012342", "0.1235")
        )


def test_latex_drops_no_row_of_a_long_table():
    long = pd.DataFrame({"name": [f"[row {i}" for i in range(50)], "value": 0.5})
    with pd.option_context("styler.render.max_elements", 10):
        assert tables.latex(long).count("{[}row") == 50


def body_of(tabular):
    """The cells of each row of numbers."""
    rows = tabular.partition(r"\midrule")[2].splitlines()
    return [row.removesuffix(r" \\").split(" & ") for row in rows if " & " in row]


def test_a_tabular_has_the_papers_means_with_the_lowest_of_each_row_in_bold(tmp_path):
    runs = course.data("paper_runs").query("algorithm != 'nsga2'")
    tables.write(stats.summary(runs), tmp_path / "t.tex", layout="tabular")
    text = (tmp_path / "t.tex").read_text("utf-8")
    assert r"\multicolumn{6}{c}{ea} & \multicolumn{6}{c}{posdc}" in text and "longtable" not in text
    keys = ["instance", "r", "tau", "delta", "alpha", "algorithm", "bound"]
    means = runs.groupby(keys, sort=False).offline_error.mean().to_numpy().reshape(48, 4)
    for row, expected in zip(body_of(text), means, strict=True):
        plain = [f"{mean:,.0f}" for mean in expected]
        plain[expected.argmin()] = rf"\textbf{{{plain[expected.argmin()]}}}"
        assert row[4::3] == plain


def test_a_tabular_keeps_text_as_text_and_bolds_the_highest_profit():
    runs = table(**{"50%_a": [0.5, 0.7], "b&c": [-20.0, -40.0]})
    cells = stats.summary(runs.assign(final_profit=runs.offline_error), value="final_profit")
    text = tables.tabular(cells.drop(columns="stat"))
    assert r"{50\%\_a}" in text and r"{b\&c}" in text
    assert body_of(text) == [["x", r"\textbf{0.600}", "0.141", "$-$30.0", "14.1"]]
    assert r"\textbf{$-$30.0}" in tables.tabular(cells, best="lowest")


def test_a_tabular_leaves_a_missing_contender_blank(tmp_path):
    runs = pd.concat([table(a=[1.0], b=[2.0]).assign(r=5), table(b=[3.0]).assign(r=6)])
    assert body_of(tables.tabular(stats.summary(runs)))[1] == ["6", "", "", "", "3.00", "", ""]
    with pytest.raises(ValueError, match="stats.summary"):
        tables.write(runs, tmp_path / "t.tex", layout="tabular")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("measure", [{"value": "final_profit"}, {"best": "highest"}])
def test_bold_agrees_with_the_marks_also_after_a_csv_file(measure, tmp_path):
    runs = table(a=[1.0, 2, 3, 4, 5], b=[11.0, 12, 13, 14, 15])
    cells = stats.summary(runs.assign(final_profit=runs.offline_error), **measure)
    tables.write(cells, tmp_path / "cells.csv")
    again = pd.read_csv(tmp_path / "cells.csv")
    assert tables.tabular(again) == tables.tabular(cells)
    for one in (again, again.drop(columns="stat"), again.drop(columns="best")):
        assert re.findall(r"textbf{(.*?)}", tables.tabular(one)) == ["13.0"]
    assert tables.tabular(again, best="lowest") == tables.tabular(stats.summary(runs))


def signs_in_latex():
    runs = table(**{"Δ ≥ x²": [1.0, 2.0], "[√n] ≤ μ·λ ∞": [3.0, 4.0], "*é <a|b> ~^": [5.0, 6.0]})
    cells = stats.summary(runs.assign(instance="Σ → ±½ 50% −×"))
    return tables.latex(cells) + tables.tabular(cells)


def test_signs_become_commands():
    text = signs_in_latex()
    assert text.isascii() and all(name in text for name in (r"\Delta", r"\geq", r"\sqrt"))
    assert "|" not in text and "Иван" in tables.latex(pd.DataFrame({"name": ["Иван"]}))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_signs_compile(tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{preamble}\n{signs_in_latex()}\\end{{document}}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()[-800:]


def test_a_shown_table_has_its_own_columns_and_no_others():
    pivoted = pd.DataFrame([[1, "x" * 200]], columns=pd.Index(["a", "a"], name="algorithm"))
    for one in (pivoted, pivoted[:0]):
        html = tables.Shown(one)._repr_html_()
        assert html.count("<th>") == 2 and html.count("<td>") == one.size
        assert ("x" * 200 in html) == bool(one.size)
