"""The layouts of benchmark files: bare numbers, Pisinger's csv and the travelling thief.

A layout only says which lines hold what. Lines are a Series of text, indexed by their numbers.
"""

import functools
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import items
from .headings import Heading, words
from .numerals import read_numbers
from .sheets import MAX_ITEMS, Sheet
from .table import Table, matches

# Pisinger's line of dashes, or the error of a spreadsheet that took the line for a formula.
_DASHES = r"['=]?-+|#\S+[?!]|Err:\d+"
_THIEFS_LABELS = "NUMBER OF ITEMS", "CAPACITY OF KNAPSACK"
_SWAP = {"profit": "weight", "weight": "profit"}
UNKNOWN = (
    "A file of bare numbers begins with n, or with n and the capacity. Other layouts, such as "
    "OR-Library's with several constraints, are not read"
)


class Instance(NamedTuple):
    name: str
    description: str
    n: pd.Series  # a single line, as the capacity is
    capacity: pd.Series
    rows: pd.Series
    fields: str
    solution: list[str] | None = None  # None if the layout says whether profit comes first
    separator: str | None = None  # between the fields of a row; None for spaces


def _width(lines: pd.Series) -> int:
    """The number of fields in the first of these."""
    return len("".join(lines.head(1)).split())


def _bare(sheet: Sheet, lines: pd.Series) -> Instance:
    """n and the capacity, in either order or with the capacity last; rows; perhaps a solution."""
    top = 2 if _width(lines) == _width(lines.iloc[1:]) == 1 else 1
    stated, rows = lines.iloc[:top].str.split().explode(), lines.iloc[top:]
    counts = pd.to_numeric(stated, errors="coerce").tolist()
    last = lines.iloc[-1].split()
    # A short solution looks like a row or a capacity, so only the number of lines can tell.
    is_counted = len(last) > 3 or len(last) == len(rows) + len(stated) - 3
    may_be_solution = set(last) <= {"0", "1"} and len(last) in counts and is_counted
    solution = last if may_be_solution and len(last) != _width(rows) else []
    rows = rows.iloc[:-1] if solution else rows

    description = "n, the capacity, then"
    if len(stated) == 1:
        if _width(rows.tail(1)) != 1:
            cause = f"the capacity is neither after n nor on the last line. {UNKNOWN}"
            raise sheet.error(lines.index[-1], cause)
        stated, rows = pd.concat([stated, rows.tail(1)]), rows.iloc[:-1]
        description = "n first, the capacity last, and"
    elif counts[0] != len(rows) == counts[1] and (solution or not may_be_solution):
        stated = stated.iloc[::-1]
        description = "the capacity, n (as the number of rows shows), then"
    fields = "id profit weight" if _width(rows) == 3 else "profit weight"
    return Instance("", description, stated.head(1), stated.tail(1), rows, fields, solution)


def _stated(sheet: Sheet, lines: pd.Series, label: str) -> pd.Series:
    """What follows a label."""
    found = lines.str.extract(rf"(?i)^{label}[\s,;:]+(.*)")[0].dropna().drop_duplicates()
    if len(found) != 1:
        cause = f"this instance needs one line for {label}, and has {len(found)}"
        raise sheet.error(lines.index[0], cause)
    return found


def _pisinger(sheet: Sheet, lines: pd.Series) -> Iterator[Instance]:
    """Instances of a name, lines for n, c, z and time, rows `i,p,w,x`, and a line of dashes."""
    is_end = lines.str.fullmatch(_DASHES)
    for _, block in lines[~is_end].groupby(is_end.cumsum()):
        name, rest = block.iloc[0], block.iloc[1:]
        n, capacity = (_stated(sheet, block.head(5), label) for label in "nc")
        rows = rest[~rest.str.match(r"(n|c|z|time)\b").cummin()]
        description = f"Pisinger's csv, instance {name[:60]},"
        separator = next((mark for mark in ";\t" if mark in "".join(rows.head(1))), ",")
        fields = "id profit weight chosen"
        yield Instance(name, description, n, capacity, rows, fields, separator=separator)


def _thief(sheet: Sheet, lines: pd.Series) -> Instance:
    """A travelling-thief problem, of which the knapsack is read and the cities are skipped."""
    has_begun = lines.str.match("(?i)ITEMS SECTION").cummax()
    header, section = lines[~has_begun], lines[has_begun & (lines != "EOF")]
    if header.empty or section.empty:
        raise sheet.error(lines.index[-1], "the file needs a header, and then an ITEMS SECTION")
    n, capacity = (_stated(sheet, header, label) for label in _THIEFS_LABELS)
    said = [word for word in words(section.iloc[0]) if word in ("id", "profit", "weight")]
    pair = "weight profit" if "weight profit" in " ".join(said) else "profit weight"
    rows = section.iloc[1:]
    with_three = f"{pair} node" if said and said[0] != "id" else f"id {pair}"
    fields = {2: pair, 3: with_three}.get(_width(rows), f"id {pair} node")
    name = "".join(re.findall(r"PROBLEM NAME\W*(.*)", "\n".join(header)))
    return Instance(name, "the knapsack of a travelling-thief file,", n, capacity, rows, fields)


def _lines(sheet: Sheet, most: int | None = None) -> pd.Series:
    """Those that hold anything but a comment, without what a spreadsheet adds when it saves."""
    joined = (";".join(map(str, cells)) for _, cells in sheet.all_rows())
    raw = itertools.islice(sheet.text.split("\n", most or -1) if sheet.text else joined, most)
    lines = pd.Series([line.replace('"', "").strip().rstrip(",; \t") for line in raw], dtype=object)
    lines.index += 1
    return lines[lines.str.fullmatch(f"{_DASHES}|(?!#|sep=).+")]


def instances(sheet: Sheet) -> list[Instance]:
    """Those in a benchmark file; none if it has no known layout."""
    top = "\n".join(_lines(sheet, 1000)) + "\n"
    if re.search(f"(?im)^({'|'.join(_THIEFS_LABELS)}) *:", top):
        return [_thief(sheet, _lines(sheet))]
    if re.match(r".*\n(n|.*\nc)[\s,;]+[^\s,;]+\n", top):
        return list(_pisinger(sheet, _lines(sheet)))
    if re.match(r"[-+\d.][-+\d.eE]*([ \t]+[-+\d.eE]+)?\n", top):
        return [_bare(sheet, _lines(sheet))]
    return []


def _is_swapped(sheet: Sheet, numbers: pd.DataFrame, capacity: float, solution: list[str]) -> bool:
    """Whether weight comes first. Unless both orders are alike, a solution must fit in only one."""
    if len(solution) == len(numbers):
        fits = numbers[np.array(solution) == "1"].sum() <= capacity * (1 + 1e-9)
        if fits.profit != fits.weight:
            return not fits.weight
    for line, one, other in numbers[numbers.profit != numbers.weight].itertuples():
        raise sheet.error(
            line,
            "nothing says which number is the profit. See the file's source, and give one of:\n"
            f'  --columns "profit weight"  for profit {one:.15g} and weight {other:.15g}\n'
            f'  --columns "weight profit"  for weight {one:.15g} and profit {other:.15g}\n'
            'In Python that is columns="profit weight" or columns="weight profit"; for an '
            "experiment, instance={'path': ..., 'columns': ...}",
        )
    return False


def read(sheet: Sheet, instance: Instance, columns: list[str]) -> items.Items:
    """Two `columns` give the order of profit and weight; more name every field."""
    rows, line = instance.rows, instance.n.index[0]
    usual = re.sub("profit weight|weight profit", " ".join(columns) or r"\g<0>", instance.fields)
    fields = columns if len(columns) > 2 else usual.split()
    between = instance.separator
    sheet = sheet._replace(separator=between or ",")  # between spaces too, 1.234 is a decimal
    headed = rows.head(1)[matches(rows.head(1), ".*weight.*")]
    sheet.refuse("the row", headed, "is no item. A benchmark has no headings: give columns instead")
    hint = "" if instance.solution is None else f". {UNKNOWN}"
    uneven = rows[np.fromiter((len(text.split(between)) != len(fields) for text in rows), bool)]
    sheet.refuse("the row", uneven, f"should have the fields '{' '.join(fields)}'{hint}")
    n = read_numbers(sheet, {"number of items": instance.n}).iat[0, 0]
    if not 1 <= n <= MAX_ITEMS:
        raise sheet.error(line, f"announces {n:,.15g} items, and the limit is {MAX_ITEMS:,} items")

    shared = functools.lru_cache(2**14)(str)  # so that equal cells share their memory
    split = np.fromiter(([*map(shared, row.split(between))] for row in rows), (object, len(fields)))
    cells = pd.DataFrame(split, rows.index, list(map(Heading, fields)), object, copy=False)
    found = items.read(Table(sheet, line, cells), "profit", "weight")
    if n != len(rows):
        raise sheet.error(line, f"announces {n:,.15g} items, but there are {len(rows):,}{hint}")
    found.capacity = capacity = read_numbers(sheet, {"capacity": instance.capacity}).iat[0, 0]
    if "id" in fields:
        given = cells.iloc[:, fields.index("id")]
        ids = read_numbers(sheet, {"id": given}).id
        advice = 'If it is none, name every field of a row, as in columns="profit weight other"'
        strays = given[ids != np.arange(n) + (ids.iloc[0] == 1)]
        sheet.refuse("the id", strays, f"is out of sequence: ids count up from 0 or 1. {advice}")
    solution = None if columns else instance.solution
    if solution is not None and _is_swapped(sheet, found.numbers, capacity, solution):
        found.numbers = found.numbers.rename(columns=_SWAP)
        fields = [_SWAP.get(name, name) for name in fields]
    layout = f"{instance.description} {len(rows):,} rows of '{' '.join(fields)}'"
    unused = tuple(name for name in columns if name not in ("id", *found.used))
    found.reading = found.reading._replace(layout=layout, unused=unused)
    return found
