"""Every link, path and command of a chapter holds in a clone, and in each kind of copy."""

import re

import nbformat
import pytest

from dcckp import cli

from ..support import CHAPTERS, NOTEBOOKS, anchors, links, posix, python, shell


@pytest.fixture(params=["clone", "copy", "student"])
def folder(request, tmp_path):
    if request.param == "clone":
        return NOTEBOOKS
    options = ["--student"] if request.param == "student" else []
    assert cli.main(["course", str(tmp_path / request.param), *options]) == 0
    return tmp_path / request.param


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    cells = nbformat.read(path, 4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def test_every_link_leads_to_a_file_that_jupyter_serves(folder):
    served = folder.parent if folder == NOTEBOOKS else folder
    for page in [*folder.glob("*.ipynb"), *folder.glob("*/*.ipynb"), *folder.glob("docs/*.md")]:
        for path, anchor in links(prose(page)):
            target = (page.parent / path).resolve() if path else page
            assert target.is_file() and target.is_relative_to(served), (page.name, path)
            assert not anchor or anchor in anchors(target), (page.name, anchor)


def test_each_chapter_links_to_help(folder):
    for chapter in CHAPTERS:
        targets = [path for path, _ in links(prose(folder / chapter))]
        assert any(path.endswith("docs/index.md") for path in targets), chapter
        assert (f"solutions/{chapter}" in targets) == (folder.name != "student"), chapter


def test_paths_in_the_text_exist(folder):
    for page in folder.glob("*.ipynb"):
        for path in re.findall(r"[./]*\b(?:notebooks|docs|data|studies)/[\w./-]*\w", prose(page)):
            assert (folder / path).exists(), (page.name, path)


@posix
def test_the_command_of_chapter_9(folder):
    [command] = re.findall(r"```sh\n(.*?)```", prose(folder / "09_your_own.ipynb"), re.S)
    assert "vaccines" in shell(command, folder)


def test_a_students_copy_has_the_checks_and_no_solution(tmp_path):
    cli.main(["course", "--student", str(tmp_path)])
    assert not (tmp_path / "solutions").exists()
    assert not any("worked solutions" in prose(page) for page in tmp_path.glob("*.ipynb"))
    with (tmp_path / "self_checks.py").open("a", encoding="utf-8") as checks:
        checks.write('CHECKS["12.1"] = number(lambda: 3, "Count again.")\n')
    done = python("-c", "from dcckp import course; course.check('12.1', 3)", cwd=tmp_path)
    assert done.stdout == "Exercise 12.1: correct.\n"


def test_student_says_so_if_solutions_are_already_there(tmp_path, capsys):
    cli.main(["course", str(tmp_path)])
    cli.main(["course", "--student", str(tmp_path)])
    assert "solutions that were there are still there" in capsys.readouterr().out
