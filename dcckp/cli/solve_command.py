"""`dcckp solve`: what to pack, at one capacity or several, or how risky a given packing is."""

import argparse
import atexit
import contextlib
import csv
import ctypes
import dataclasses
import gc
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial

from ..common import values
from ..exact.answers import Assessment, Solution, assumptions, side_by_side
from ..from_files import read_knapsack
from ..problem.bounds import BOUNDS
from ..problem.knapsack import Knapsack, as_capacity
from ..questions import assess, solve


def add_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    # Optional, because --capacity may consume the name of the file. `_file` then recovers it.
    add("file", nargs="?", help="a table of items (CSV or .xlsx), or a benchmark instance")
    add("--alpha", required=True, help="the accepted probability of overflow")
    add("--delta", help="the furthest that a weight can be from its mean, unless the file says")
    add("--bound", help=f"{', '.join(BOUNDS)} (default: the tightest that applies)")
    add(
        "--weighings", metavar="FILE", help="what the items weighed on past occasions: CSV or .xlsx"
    )
    add("--confidence", help="with weighings: how sure it is that alpha holds (default: 0.95)")
    add(
        "--capacity",
        nargs="+",
        default=[],
        help="needed for a table; replaces a benchmark's own. Several make a plan, a row for each",
    )
    add_items = partial(add, action="append", metavar="ITEMS")
    add_items("--include", help='must be packed: names or indices from 0, as "tent,3 x rope,7"')
    add_items("--exclude", help="must not be packed")
    add_items("--check", help="do not solve, but say how risky this packing is")
    add("--instance", help="in a file of several, or of several sheets: a name, or a place from 0")
    add("--columns", metavar="ORDER", help='for bare numbers: "profit weight" or "weight profit"')
    add("--time-limit", default=30, metavar="SECONDS", help="for each capacity (default: 30)")
    add("--json", action="store_true", help="print JSON; assumptions go to standard error")
    command.set_defaults(refuse=command.error)


def _flush_output() -> None:
    """Python's buffer, and C's: that one would otherwise be written when the process ends."""
    sys.stdout.flush()
    with contextlib.suppress(OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """Discard standard output. Even a quiet HiGHS writes stray lines, which break --json."""
    _flush_output()
    stdout = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        _flush_output()
        os.dup2(stdout, 1)
        os.close(stdout)


def _file(args: argparse.Namespace) -> str:
    if args.file is not None:
        return args.file
    if len(args.capacity) > 1:
        is_number = re.fullmatch(r"[\d.,eE+]+", args.capacity[-1])
        if not is_number or os.path.exists(args.capacity[-1]):
            return args.capacity.pop()
    return args.refuse("the following arguments are required: file")


def _capacities(given: list[str]) -> list[float]:
    """They may be separated by spaces; or by commas, unless those may be part of one number."""
    capacities = []
    for text in given:
        parts = [part.strip() for part in text.rstrip(",").split(",")]
        may_be_decimal = re.fullmatch(r"\d+,\d+", text) and int(parts[0]) > int(parts[1])
        if may_be_decimal or re.search(r",0\d|^\d{1,2}(,\d{3})+$", text):
            allowed = (
                "written without a comma, as in 1200 or 900.5; and several with spaces between"
            )
            raise values.refuse("capacity", text, allowed)
        capacities += parts
    return [as_capacity(text) for text in capacities]


def _items(knapsack: Knapsack, given: list[str] | None) -> list[int | str]:
    """Names and indices, between commas. What can be a name is one, even with a comma in it."""
    known = knapsack.by_name if given else {}
    entries = []
    for text in given or ():
        rows = [[text]] if text in known else csv.reader(text.splitlines(), skipinitialspace=True)
        entries += [entry.strip() for row in rows for entry in row if entry.strip()]
    return [int(entry) if entry.isdecimal() and entry not in known else entry for entry in entries]


def _answers(args: argparse.Namespace) -> list[Assessment | Solution]:
    file = _file(args)
    if args.check and (args.include or args.exclude):
        args.refuse("--check judges the packing as it is given: leave out --include and --exclude")
    capacities = _capacities(args.capacity)
    first = capacities[0] if capacities else None
    knapsack = read_knapsack(
        file, first, args.instance, columns=args.columns, weighings=args.weighings
    )
    asked = {name: getattr(args, name) for name in ("alpha", "delta", "bound", "confidence")}
    answer: Callable[..., Assessment | Solution]
    if args.check:
        answer = partial(assess, knapsack, _items(knapsack, args.check), **asked)
    else:
        answer = partial(
            solve,
            knapsack,
            **asked,
            time_limit=args.time_limit,
            include=_items(knapsack, args.include),
            exclude=_items(knapsack, args.exclude),
        )
    with _silenced():
        return [answer(capacity=capacity) for capacity in capacities or [knapsack.capacity]]


def run(args: argparse.Namespace) -> None:
    atexit.register(gc.freeze)  # a last collection of numba's objects takes a fifth of a short job
    answers = _answers(args)
    is_single = len(answers) == 1
    if args.json:
        print(*assumptions(answers[0]), sep="\n", file=sys.stderr)
        objects = [dataclasses.asdict(answer) for answer in answers]
        for fields in objects:
            if fields["c_star"] == math.inf:  # which JSON has no word for
                fields["c_star"] = None
        print(json.dumps(objects[0] if is_single else objects))
    else:
        print(answers[0] if is_single else side_by_side(answers))
