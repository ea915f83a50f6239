"""One small knapsack in every layout, and the making of workbooks."""

import io
import zipfile

import openpyxl
import pandas as pd

import dcckp

EXPECTED = dcckp.Knapsack([10, 20, 30, 45], [5, 6, 7, 8], 12)
ROWS = list(enumerate(zip(EXPECTED.profits, EXPECTED.weights), 1))
PAIRS = "".join(f"{p} {w}\n" for _, (p, w) in ROWS)
LAYOUTS = {
    "a": f"4 12\n{PAIRS}",
    "a with solution": f"4 12\n{PAIRS}0 0 0 1\n",
    "a on two lines": f"4\n12\n{PAIRS}",
    "a with capacity last": f"4\n{PAIRS}12\n",
    "b": f"\n4\n12\n\n{PAIRS}",
    "c": "one\nn 4\nc 12\nz 45\ntime 0.00\n"
    + "".join(f"{i},{p},{w},0\n" for i, (p, w) in ROWS)
    + "-----\n\n",
    "d from 0": "4\n" + "".join(f"{i - 1} {p} {w}\n" for i, (p, w) in ROWS) + "12\n",
    "d from 1": "4\n" + "".join(f"{i} {p} {w}\n" for i, (p, w) in ROWS) + "12\n",
    "e": "PROBLEM NAME: x\nNUMBER OF ITEMS: \t4\nCAPACITY OF KNAPSACK: \t12\n"
    + "NODE_COORD_SECTION\t(INDEX, X, Y):\n1\t3\t5\n"
    + "ITEMS SECTION\t(INDEX, PROFIT, WEIGHT, ASSIGNED NODE NUMBER):\n"
    + "".join(f"{i}\t{p}\t{w}\t2\n" for i, (p, w) in ROWS),
}
BARE = [name for name in LAYOUTS if name not in ("c", "e")]
NAMES = ["tent", "Gas stove", "rope, 5 m"]
ITEMS = pd.DataFrame({"name": NAMES, "profit": [5, 4, 3]})
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


def best(knapsack):
    return dcckp.solve(knapsack, alpha=0.01, delta=0).profit


def workbook(formats=None, **rows_of_sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in rows_of_sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(raw, edit, parts="sheet1"):
    """A workbook with a function applied to the XML of its first sheet, or of other parts."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(raw)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if parts in name else old.read(name))
    return file.getvalue()
