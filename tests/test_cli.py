import json
import os
import sys
from pathlib import Path

import pytest

import dcckp
from dcckp import cli, course

from .support import FAULTS, posix, python


def test_solve(capsys):
    path = course.DATA / "cargo.csv"
    command = ["solve", str(path), "--alpha", "1e-2", "--capacity", "900"]
    expected = dcckp.solve(dcckp.read_knapsack(path, 900), alpha=0.01)
    assert cli.main([*command, "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["items"], shown["profit"], shown["c_star"]) == (
        expected.items,
        expected.profit,
        expected.c_star,
    )
    assert cli.main(command) == 0 and "  vaccines\n" in capsys.readouterr().out
    assert cli.main(command[:4]) == 1 and "--capacity" in capsys.readouterr().err


def test_solve_says_how_it_read_the_file(capsys):
    command = ["solve", str(FAULTS / "weight_first_all_too_heavy.txt"), "--alpha=0.1", "--delta=0"]
    assert cli.main(command) == 1
    out, err = capsys.readouterr()
    assert not out and '  --columns "weight profit"  for weight 3 and profit 40\n' in err
    cli.main([*command, "--columns", "weight profit"])
    out, err = capsys.readouterr()
    assert "rows of 'weight profit'" in out and "125 (proven optimal)" in out and not err


def test_under_json_the_assumptions_go_to_standard_error(capsys):
    cli.main(
        [
            "solve",
            str(FAULTS / "std_dev.csv"),
            "--alpha=0.01",
            "--delta=5",
            "--capacity=900",
            "--json",
        ]
    )
    out, err = capsys.readouterr()
    assert json.loads(out)["ignored"] == ["Std dev (kg)", "Mandatory"]
    assert (
        "ignored: Std dev (kg), Mandatory" in err
        and "uniform" in err
        and "not a standard deviation" in err
    )


@posix
def test_what_c_has_buffered_does_not_break_the_json():
    script = """
import ctypes, sys, dcckp
from dcckp import cli
from dcckp.cli import solve_command

def noisy(*arguments, **options):
    ctypes.CDLL(None).printf(b"HighsMipSolverData::...")
    return dcckp.solve(*arguments, **options)

solve_command.solve = noisy
cli.main(sys.argv[1:])
"""
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = "solve", course.DATA / "cargo.csv", "--alpha=0.1", "--capacity=900", "--json"
    assert json.loads(python("-c", script, *command, env=buffered).stdout)["optimal"]


@posix
@pytest.mark.parametrize("installed", [True, False])
@pytest.mark.parametrize("folder", [".", "dcckp-course", "my class"])
def test_lab_serves_the_students_copy(folder, installed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    served = []
    monkeypatch.setattr(os, "execve", lambda *_: sys.exit(served.append(Path.cwd())))
    cli.main(["course", folder])
    if installed:
        monkeypatch.setattr(course, "ROOT", Path(dcckp.__file__).parent)
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(SystemExit):
        cli.main(["lab"])
    assert served == [(tmp_path / folder).resolve()] and sorted(tmp_path.rglob("*")) == before


def test_lab_does_not_choose_between_copies(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cli.main(["course", "one"])
    cli.main(["course", "two"])
    assert cli.main(["lab"]) == 1 and "(one, two): give --folder" in capsys.readouterr().err


@posix
def test_course_does_not_write_through_a_link(tmp_path):
    (tmp_path / "01_problem.ipynb").symlink_to(tmp_path / "elsewhere")
    cli.main(["course", str(tmp_path)])
    assert not (tmp_path / "elsewhere").exists()


@pytest.fixture
def depot(tmp_path, capsys):
    """A function that runs `dcckp solve` on a small table."""
    path = tmp_path / "depot.csv"
    path.write_text(
        'name,value,weight,sd,qty\npallet,9,30,3,6\n"rope, long",5,20,4,1\n0,3,10,0,1\n'
    )

    def command(*arguments):
        arguments = [str(path) if word == "FILE" else word for word in arguments]
        status = cli.main(["solve", "--alpha", "0.01", *arguments])
        return status, *capsys.readouterr()

    return command


def test_copies_are_counted_in_the_answer(depot):
    _, out, _ = depot("FILE", "--capacity", "200")
    assert out.startswith("Pack 6 item(s):\n  6 × pallet\nprofit                54 (proven")


@pytest.mark.parametrize(
    "words",
    [
        "FILE --capacity 100 200",
        "FILE --capacity 100,200",
        "--capacity 100 200 FILE",
    ],
)
def test_several_capacities_make_a_plan(words, depot):
    _, out, err = depot(*words.split())
    rows = [line.split() for line in out.splitlines()[2:4]]
    assert [row[:2] for row in rows] == [["100", "23"], ["200", "54"]] and not err
    assert "2 × pallet, rope, long" in out and "assumed: weights are independent and normal" in out
    singly = [json.loads(depot("FILE", "--json", "--capacity", c)[1]) for c in ("100", "200")]
    assert json.loads(depot(*words.split(), "--json")[1]) == singly


def test_the_last_of_two_capacity_flags_wins(depot):
    _, out, _ = depot("FILE", "--capacity", "100", "--capacity", "200", "--json")
    assert json.loads(out)["capacity"] == 200


@pytest.mark.parametrize("text", ["1,000", "1,200", "900,5", "10,5"])
def test_a_comma_that_may_be_part_of_a_number_is_refused(text, depot):
    status, _, err = depot("FILE", "--capacity", text)
    assert status == 1 and "without a comma" in err


@pytest.mark.parametrize(
    ("choices", "items"),
    [
        (["--include", "rope, long", "--exclude", "pallet"], [6, 7]),
        (["--include", '"rope, long",2 x pallet', "--exclude", "0"], [0, 1, 6]),
        (["--include", "5", "--exclude", "pallet", "--exclude", "6,7"], [5]),
        (["--check", "0,1, pallet"], [0, 1, 7]),
    ],
)
def test_a_name_is_tried_before_an_index(choices, items, depot):
    _, out, _ = depot("FILE", "--capacity=100", "--json", *choices)
    assert json.loads(out)["items"] == items


def test_check_and_an_unsafe_choice(depot):
    status, out, _ = depot("FILE", "--capacity=90", "--check", "3 x pallet")
    assert status == 0 and "NOT safe" in out and "overflow probability  0.5 " in out
    _, out, _ = depot("FILE", "--capacity", "90", "110", "--check", "3 x pallet", "--json")
    assert [row["safe"] for row in json.loads(out)] == [False, True]
    status, _, err = depot("FILE", "--capacity=90", "--include", "3 x pallet")
    assert status == 1 and "included items alone are unsafe" in err
