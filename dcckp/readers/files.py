"""Items, logs and capacities from files, which are recognised by their content."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ..common import messages, values
from . import items, layouts, logs, series, sheets, table
from .headings import Heading, roles
from .items import Items
from .naming import Names
from .sheets import MAX_BYTES, Known, ReadError, Row, Sheet

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def _sheets(path: Source, known: Known = roles, with_hidden: bool = False) -> list[Sheet]:
    """A text's or a DataFrame's one, or those of a workbook that hold anything."""
    if isinstance(path, pd.DataFrame):
        return [sheets.of_frame("the DataFrame", path)]
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except (OSError, TypeError) as error:
        raise ReadError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if max(size, len(raw)) > MAX_BYTES:
        raise ReadError(f"{path}: is larger than the limit of {MAX_BYTES >> 20} MB")
    if raw.startswith(b"PK\x03\x04"):  # an archive, as a workbook is
        from . import workbooks  # slow to import

        found = workbooks.sheets(str(path), raw, with_hidden)
    else:
        found = [sheets.of_bytes(str(path), raw, known)]
    if not (filled := [sheet for sheet in found if any(sheet.rows(1))]):
        raise ReadError(f"{path}, line 1: the file is empty")
    return filled


def _fields(columns: str | Sequence[str]) -> list[str]:
    """Those that `columns=` names."""
    given = columns.replace(",", " ").split() if isinstance(columns, str) else columns
    if isinstance(given, Sequence) and all(isinstance(word, str) for word in given):
        names = [Heading(word).role or word.casefold() for word in given]
        if {"profit", "weight"} <= set(names) and len(set(names)) == len(names):
            return names
    allowed = '"weight profit", "profit weight", or a different name for each field of a row'
    raise values.refuse("columns", columns, allowed)


def _chosen(file: str, names: list[str], instance: str | int | None) -> int:
    """The place of the instance that was asked for."""
    listing = ", ".join([*names[:3], "…"] if len(names) > 3 else names)
    holds = f"{file} holds {len(names)} instance(s)" + (f" ({listing})" if listing else "")
    if instance is None:
        if len(names) > 1:
            advice = "Choose with instance, by name or place from 0."
            messages.warn(f"{holds}; taking the first. {advice}")
        return 0
    if names.count(str(instance)) == 1:
        return names.index(str(instance))
    if str(instance).isdecimal() and int(instance) < len(names):
        return int(instance)
    raise ReadError(f"{holds}: instance must be a unique name or a place from 0, got {instance!r}")


def _header(sheet: Sheet, needed: list[str]) -> Row | None:
    """That of a table of items. A benchmark's `# profit, weight` is none: no columns follow it."""
    header = table.find_header(sheet, *needed)
    if not header or not str(header[1][0]).upper().startswith(("#", "ITEMS SECTION")):
        return header
    return header if any(len(cells) > 1 for _, cells in sheet.rows(100, header[0])) else None


def _lacks_a_column(sheet: Sheet) -> ReadError | None:
    for present, absent in (("weight", "profit (or value)"), ("profit", "weight")):
        if header := table.find_header(sheet, present):
            cause = f"no column is called {absent}: rename one of {header[1]!r:.200}"
            other = ", or give weighings" if absent == "weight" else ""
            return sheet.error(header[0], f"{cause}{other}. The header must be one row")
    return None


def _lacks_all_columns(sheet: Sheet, needed: list[str]) -> ReadError:
    top = list(sheet.rows(10))
    line, first = top[0]
    if re.match(r"\W*\d", str(first[0])):
        cause = f"there is no header, and {first!r:.80} begins no known layout"
        return sheet.error(line, f"{cause}. {layouts.UNKNOWN}")
    line, cells = max(top, key=table.filled_cells)
    wanted = " or ".join(needed).replace("profit", "profit (or value)")
    cause = f"no column is called {wanted}: the headings are {cells!r:.200}. Rename them"
    if len(cells) == 1:
        cause += ", and put commas, semicolons or tabs between them, not spaces"
    return sheet.error(line, cause)


def _check_agrees(found: table.Table, fields: list[str]) -> None:
    """A table needs no `columns`, but those that are given must be true of it."""
    order = [heading.role for heading in found.cells]
    said = [role for role in fields if role in ("profit", "weight") and role in order]
    if said != sorted(said, key=order.index) or ("delta" in fields and "delta" not in order):
        cause = f"the header contradicts columns={' '.join(fields)!r}"
        raise found.error(f"{cause}: leave columns out, or correct the header")


def _is_a_log(sheet: Sheet, header: Row) -> bool:
    """Such as `date,variable,value`, in which no column tells the rows apart."""
    others = table.under(sheet, header, may_have_gaps=True).having("")
    return len(others) > 1 and all(2 * column.nunique() <= len(column) for column in others)


def _tables(found: list[Sheet], needed: list[str]) -> list[tuple[Sheet, Row]]:
    """The sheets that have a table of items, each with its header."""
    tables = [(sheet, header) for sheet in found if (header := _header(sheet, needed))]
    if len(tables) > 1 and "weight" not in needed:  # the workbook may hold their log too
        return [one for one in tables if not _is_a_log(*one)]
    return tables


def _check_alone(
    file: str, found: list[Sheet], tables: list[tuple[Sheet, Row]], needed: list[str]
) -> None:
    """Refuse to choose among a workbook's tables, even if only one has all the headings."""
    titles = [sheet.title for sheet, _ in tables]
    advice = "Choose with instance, by the sheet's name"
    if len(titles) > 1:
        raise ReadError(f"{file}: has tables on the sheets {titles!r:.200}. {advice}")
    for sheet in found:
        if sheet.title not in titles and "weight" in needed and (fault := _lacks_a_column(sheet)):
            cause = f"the sheet {titles[0]!r} has a table, and another nearly has one"
            raise ReadError(f"{cause} ({fault}). {advice}")


def read_items(
    path: Source, instance: str | int | None, columns: str | Sequence[str] | None, has_log: bool
) -> tuple[Sheet, Items]:
    """The table that was asked for, or else an instance of a benchmark file."""
    fields = [] if columns is None else _fields(columns)
    needed = ["profit"] if has_log else ["profit", "weight"]
    file = "the DataFrame" if isinstance(path, pd.DataFrame) else str(path)
    found = _sheets(path, with_hidden=instance is not None)
    if named := [sheet for sheet in found if sheet.title and sheet.title == instance]:
        found, instance = named, None
    if tables := _tables(found, needed):
        if instance is None:
            _check_alone(file, found, tables, needed)
        sheet, header = tables[_chosen(file, [sheet.title for sheet, _ in tables], instance)]
        _check_agrees(cells := table.under(sheet, header), fields)
        return sheet, items.of_table(cells, *needed)

    sheet = found[0]
    if instances := layouts.instances(sheet):
        chosen = instances[_chosen(file, [one.name for one in instances], instance)]
        return sheet, layouts.read(sheet, chosen, fields)
    raise _lacks_a_column(sheet) or _lacks_all_columns(sheet, needed)


def read_log(given: Source, names: Iterable[object]) -> logs.Log:
    """The weighings of the items with these names."""
    known = Names(names)
    return logs.read(_sheets(given, lambda cells: roles(cells) | known.among(cells)), known)


def read_capacities(path: str | os.PathLike[str]) -> list[float]:
    """Read a recorded series: a column headed `capacity`, or one number on each line."""
    found = _sheets(path)
    found = [sheet for sheet in found if table.find_header(sheet, "capacity")] or found
    if len(found) > 1:
        names = ", ".join(repr(sheet.title) for sheet in found)
        raise ReadError(f"{path}: the capacities may be on any of the sheets {names}: keep one")
    return series.read(found[0])
