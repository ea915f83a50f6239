"""The book, as a reader's browser shows it from the disk."""

import re
import shutil
from collections import Counter
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

import dcckp
from dcckp import cli, course
from dcckp.course import book, book_pages, material

from ..support import CHAPTERS, NOTEBOOKS, moving_outputs, python
from .browsing import CUT_OFF, LAPTOP, PHONE, expect, move, new_page, wait_until_drawn

BOXES = (
    "article :is(pre, .highlight, .output, div.math mjx-container, .pst-scrollable-table-container)"
)
BOXES_OF = "all => all.map(one => one.getBoundingClientRect().toJSON())"
DEFINITIONS = {
    "offline error": "how far the best packing",
    "Chernoff": "Proposition 2: Chernoff",
    "σ": "the standard deviation of item",
}


def check_mathematics(page):
    if formulas := page.locator("article .math").count():
        page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready)")
        assert page.locator("article .math mjx-container").count() == formulas
        assert page.locator("mjx-merror").count() == 0
        assert page.evaluate(
            "[...document.fonts].some(f => /MJX/.test(f.family) && f.status == 'loaded')"
        )
    return formulas


def too_wide(page):
    """On a laptop nothing may need scrolling sideways; on a phone, not the page as a whole."""
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    faults = page.evaluate(CUT_OFF, BOXES)
    for size in (PHONE, LAPTOP):
        page.set_viewport_size(size)
        faults += page.evaluate(CUT_OFF, "html, .bd-article-container")
    return faults


def search(page, site, words):
    page.goto((site / "docs" / "index.html").as_uri())  # a page that is quick to load
    page.locator(".search-button-field:visible").first.click()
    page.locator("input[name=q]:visible").fill(words)
    page.keyboard.press("Enter")
    return page.locator("#search-results a")


def check_search(page, site):
    for words, definition in DEFINITIONS.items():
        search(page, site, words).first.click()
        target = page.locator(":target")
        expect(target).to_contain_text(definition)
        marks = target.locator(".highlighted")
        expect(marks.first).to_have_text(words.split()[0])
        expect(marks.first.locator("xpath=ancestor::*[self::p or self::h2]")).to_be_in_viewport()

    # Words that no heading has, far down a page; and one that is also a command of TeX.
    search(page, site, "byte-order mark").filter(has_text="Reference").click()
    expect(page.locator(".highlighted", has_text="byte")).to_be_in_viewport()
    search(page, site, "alpha").filter(has_text="2. The bounds").click()
    page.locator(".highlighted").first.wait_for(state="attached")
    assert check_mathematics(page)


def check_reference(page, site):
    page.goto((site / "docs" / "reference.html").as_uri())
    names = page.locator("#functions-and-classes td:first-child code")
    links = names.evaluate_all("all => all.map(code => [code.innerText, code.closest('a')?.href])")
    assert links
    for call, link in links:
        name = call.removeprefix("@").partition("(")[0]
        assert link == f"{(site / 'functions.html').as_uri()}#dcckp.{name}"


def check_contents(page):
    for button, entry in [(".secondary-toggle", "Are they safe?"), (".primary-toggle", "2. The")]:
        page.locator(f"{button}:visible").click()
        page.locator("dialog[open] a", has_text=entry).click()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.get_by_role("heading", name=entry)).to_be_in_viewport()


def check_first_screen(page, site):
    page.set_viewport_size({"width": 1366, "height": 660})  # a small laptop's window
    page.goto((site / "index.html").as_uri())
    for part in ("article h1 + p", ".moving .updatemenu-button", ".moving .slider-grip-rect"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    for size in (page.viewport_size, PHONE):
        page.set_viewport_size(size)
        race = page.locator(".moving")
        wait_until_drawn(race)
        edge = race.bounding_box()
        labels = race.locator(".textpoint").evaluate_all(BOXES_OF)
        labels.sort(key=lambda box: box["top"])
        assert len(labels) == 4 and all(box["right"] <= edge["x"] + edge["width"] for box in labels)
        assert all(upper["bottom"] <= lower["top"] + 2 for upper, lower in pairwise(labels))


def check_verdicts(page):
    verdicts = page.locator("article table", has_text="does not hold").first
    box = verdicts.locator("th").last.bounding_box()
    assert box["x"] + box["width"] <= PHONE["width"]
    expect(page.get_by_text("Back to top")).to_have_count(0)


def check_a_wide_formula(page):
    formula = page.locator("mjx-container.is-too-wide").first
    hint = formula.evaluate("one => parseFloat(getComputedStyle(one, '::before').height)")
    assert hint > 12  # it has a line of its own


ON_A_PHONE = {
    "02_bounds.ipynb": check_contents,
    "06_replication.ipynb": check_verdicts,
    "07_true_optimum.ipynb": check_a_wide_formula,
}


def check_figures(texts):
    """`texts` has a page's name and an alternative text for each figure."""
    described = [text for _, text in texts if text.startswith("Figure: ")]
    assert len(set(described)) == len(described) > 0
    assert [name for name, text in texts if text not in described] == []


def check_size_of_mathjax(site):
    folder = site / "_static" / "mathjax"
    assert "Apache License" in (folder / "LICENSE").read_text()
    assert sum(file.stat().st_size for file in folder.rglob("*.*")) < 2.3e6


@pytest.mark.slow
def test_the_book_builds_without_a_warning_and_reads_without_a_connection(tmp_path):
    """One test, as building is most of its time."""
    site = tmp_path / "mon livre"
    done = python("-m", "dcckp", "book", site)
    assert done.returncode == 0 and not done.stderr, done.stderr
    assert f"from {NOTEBOOKS}, with solutions" in done.stdout

    paths = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    ids, links, cut_off, figures = {}, set(), [], []
    formulas = solutions = 0
    moved = Counter()
    with new_page(site.as_uri()) as (page, refused):
        for path in paths:
            page.goto(path.as_uri())
            formulas += check_mathematics(page)
            assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), path
            solutions += page.locator("details.solution:not([open]):has(pre)").count()
            if path.parent.name == "notebooks":
                start = page.locator(".cell_input", has_text="course.start(")
                assert start.count() == 1 and start.is_hidden(), path
            texts = page.locator("article img").evaluate_all("all => all.map(image => image.alt)")
            figures += [(path.stem, text) for text in texts]
            cut_off += [(path.name, fault) for fault in too_wide(page)]
            for figure in page.locator(".moving").all():
                assert figure.get_attribute("aria-label").startswith("A moving figure: ")
                page.set_viewport_size(PHONE if moved.total() % 2 else LAPTOP)
                move(figure)
                moved[path.stem] += 1
                page.set_viewport_size(LAPTOP)
            assert path.stat().st_size < 2e6 and page.locator(".tag_widget").count() == 0
            ids[path] = page.evaluate("[...document.querySelectorAll('[id]')].map(one => one.id)")
            links |= set(page.evaluate("[...document.links].map(link => link.href)"))
            if check := ON_A_PHONE.get(f"{path.stem}.ipynb"):  # a page is slow to load again
                page.set_viewport_size(PHONE)
                check(page)
                page.set_viewport_size(LAPTOP)
        check_search(page, site)
        check_reference(page, site)
        check_first_screen(page, site)
        assert refused == []

    saved = {Path(name).stem: len(moving_outputs(NOTEBOOKS / name)) for name in CHAPTERS}
    assert moved == Counter(saved, index=1) and ON_A_PHONE.keys() <= set(CHAPTERS)
    assert sum(file.stat().st_size for file in site.rglob("*.*")) < 30e6
    check_figures(figures)
    check_size_of_mathjax(site)
    assert cut_off == []
    assert formulas and solutions == len(course.chapters._checks())
    assert {f"{Path(name).stem}.html" for name in CHAPTERS} < {path.name for path in paths}
    public = {f"dcckp.{name}" for name in [*dcckp.__all__, "stats.paired", "course.check"]}
    assert public < set(ids[site / "functions.html"])
    for link in map(urlsplit, links):
        assert link.scheme in ("file", "https")
        if link.scheme == "file":
            target = Path(unquote(link.path))
            assert target.is_file() and target.is_relative_to(site), link
            assert not link.fragment or unquote(link.fragment) in ids[target], link


def add_exercise(copy, answer, verdict):
    """As a teacher does, who then runs the chapter and saves it."""
    chapter = material.read(copy / CHAPTERS[0])
    exercise = new_code_cell(f'count = {answer}\ncourse.check("1.4", count)')
    exercise.metadata.tags = ["exercise"]
    exercise.outputs = [new_output("stream", text=f"Exercise 1.4: {verdict}.\n")]
    slider = new_code_cell("IntSlider()")
    slider.outputs = [new_output("display_data", {book_pages._WIDGET: {"model_id": "a"}})]
    chapter.metadata.widgets = {"application/vnd.jupyter.widget-state+json": {"state": {"a": {}}}}
    question = new_markdown_cell("**1.4** How many packings has this bag? ![My bag](bag.png)")
    chapter.cells += [slider, question, exercise]
    nbformat.write(chapter, copy / CHAPTERS[0])
    shutil.copy(course.ROOT / "figures" / "01_moving.png", copy / "bag.png")


@pytest.mark.slow
def test_a_teachers_copy_makes_a_book_for_students_without_any_answer(tmp_path):
    copy, site = tmp_path / "mon cours", tmp_path / "site"
    material.copy_course(copy)
    add_exercise(copy, "...", "not answered yet")
    done = python("-m", "dcckp", "book", site, "--student", cwd=copy)
    assert done.returncode == 0 and not done.stderr, done.stderr
    assert f"from {copy}, without solutions" in done.stdout

    for path in [*site.glob("*.html"), *site.glob("docs/*.html")]:
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"Exercise [\d.]+: correct|Solution to \d", text), path
    assert {file.suffix for file in site.glob("_downloads/*/*")} <= {".csv", ".py", ".yaml"}
    assert list(site.rglob("self_checks.py")) == []
    with new_page(site.as_uri()) as (page, refused):
        page.goto((site / "index.html").as_uri())
        page.locator("article").get_by_role("link", name="chapter 1", exact=True).click()
        expect(page.locator("article")).to_contain_text("How many packings has this bag?")
        page.wait_for_load_state()
        assert page.get_by_alt_text("My bag").evaluate("image => image.naturalWidth")
        assert refused == []


@pytest.mark.parametrize(
    "command", ["book --student", "assignments", "course --student"], ids=lambda words: words[:4]
)
@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        ("1024", "correct"),
        ("1024  # was ...", "not answered yet"),  # typed in, and never run
        ("...\ncount = 1024", "correct"),
    ],
)
def test_a_saved_answer_is_kept_from_students(
    command, answer, verdict, tmp_path, monkeypatch, capsys
):
    """`course` copies a clone's chapters, which a teacher may have worked in."""
    copy, out = tmp_path / "notebooks", tmp_path / "out"
    material.copy_course(copy)
    add_exercise(copy, answer, verdict)
    monkeypatch.chdir(copy)
    monkeypatch.setattr(material, "ROOT", tmp_path)
    assert cli.main([*command.split(), str(out)]) == 1
    assert "the answer to exercise 1.4" in capsys.readouterr().err and not out.exists()


def test_a_folder_without_the_course_is_refused(tmp_path, capsys):
    assert cli.main(["book", str(tmp_path / "site"), "--folder", str(tmp_path)]) == 1
    assert "no copy of the course" in capsys.readouterr().err


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_no_sentence_asks_for_a_kernel(chapter):
    cells = book_pages.page(NOTEBOOKS / chapter, student=True).cells
    text = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert not re.search(
        r"(?i)run (it|the cell)\b|run all cells|running notebook|replace each `", text
    )


def test_a_students_book_has_no_solutions():
    full, students = (
        book_pages.page(NOTEBOOKS / CHAPTERS[0], student) for student in (False, True)
    )
    assert "Solution to 1.1" in str(full.cells)
    assert "olution" not in "".join(cell.source for cell in students.cells)


def test_a_folder_of_other_files_is_left_alone(tmp_path, capsys):
    (tmp_path / "index.html").write_text("mine")
    (tmp_path / "_static").mkdir()  # a site that has borrowed our style
    shutil.copy(book.FRAME / "_static" / "dcckp-book.css", tmp_path / "_static")
    assert cli.main(["book", str(tmp_path)]) == 1 and "new folder" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_picture_stays_one_when_its_link_is_moved():
    text = "![a load](load.png), [the rules](rules.md#units) and ![a lost one](lost.png)"
    targets = {"load.png": "pictures/load.png", "rules.md": "docs/rules.md"}
    assert material.relinked(text, targets.get) == (
        "![a load](pictures/load.png), [the rules](docs/rules.md#units) and a lost one"
    )
