"""The book, as a reader's browser shows it from the disk."""

import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import dcckp
from dcckp import cli, course
from dcckp.course import book

from ..support import CHAPTERS, NOTEBOOKS, python
from .browsing import CUT_OFF, LAPTOP, PHONE, new_page

BOXES = (
    "article :is(pre, .highlight, .output, div.math mjx-container, .pst-scrollable-table-container)"
)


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


def check_search(page, site):
    page.goto((site / "index.html").as_uri())
    page.locator(".search-button-field:visible").first.click()
    page.locator("input[name=q]:visible").fill("Chernoff")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='02_bounds.html']").first.wait_for()


@pytest.mark.slow
def test_the_book_builds_without_a_warning_and_reads_without_a_connection(tmp_path):
    """One test, as building is most of its time."""
    site = tmp_path / "mon livre"
    done = python("-m", "dcckp", "book", site)
    assert done.returncode == 0 and not done.stderr, done.stderr

    paths = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    ids, links, cut_off = {}, set(), []
    formulas = solutions = 0
    with new_page(site.as_uri()) as (page, refused):
        for path in paths:
            page.goto(path.as_uri())
            formulas += check_mathematics(page)
            assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), path
            solutions += page.locator("details.solution:not([open]):has(pre)").count()
            cut_off += [(path.name, fault) for fault in too_wide(page)]
            ids[path] = page.evaluate("[...document.querySelectorAll('[id]')].map(one => one.id)")
            links |= set(page.evaluate("[...document.links].map(link => link.href)"))
        check_search(page, site)
        assert refused == []

    assert cut_off == []
    assert formulas > 500 and solutions == len(course.chapters._checks())
    assert {f"{Path(name).stem}.html" for name in CHAPTERS} < {path.name for path in paths}
    public = {f"dcckp.{name}" for name in [*dcckp.__all__, "stats.paired", "course.check"]}
    assert public < set(ids[site / "functions.html"])
    for link in map(urlsplit, links):
        assert link.scheme in ("file", "https")
        if link.scheme == "file":
            target = Path(unquote(link.path))
            assert target.is_file() and target.is_relative_to(site), link
            assert not link.fragment or unquote(link.fragment) in ids[target], link


def test_a_students_book_has_no_solutions():
    full, students = (book._page(NOTEBOOKS / CHAPTERS[0], student) for student in (False, True))
    assert "Solution to 1.1" in str(full.cells)
    assert "olution" not in "".join(cell.source for cell in students.cells)


def test_a_folder_of_other_files_is_left_alone(tmp_path, capsys):
    (tmp_path / "index.html").write_text("mine")
    (tmp_path / "_static").mkdir()  # a site that has borrowed our style
    shutil.copy(book.DOCS / "book" / "_static" / "dcckp-book.css", tmp_path / "_static")
    assert cli.main(["book", str(tmp_path)]) == 1 and "new folder" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == "mine"
