"""What the columns of a table of runs mean, for the statistics and figures that read one."""

import numpy as np
import pandas as pd

from ..common import values
from .settings import SETTINGS
from .store import IF_ABSENT, KEY, SERIES

CONTENDER = ["algorithm", "bound"]
BEST = ("lowest", "highest")  # of a measure
SETTING = [name for name in SETTINGS if name not in CONTENDER]
_FOLLOWING = ("eta", "warmup")  # whose defaults depend on the other settings
# Runs that differ in one of these are of different things, though they may have the same label.
_HIDDEN_DIFFERENCES = [name for name in KEY if name not in SETTINGS]


def plain_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The table with categories as ordinary values, and a contender's missing name as ""."""
    categorical = table.select_dtypes("category").columns
    table = table.astype(dict.fromkeys(categorical, object)).infer_objects().reset_index(drop=True)
    for name in CONTENDER:
        if name in table and table[name].isna().any():
            table[name] = table[name].astype(object).where(table[name].notna(), "")
    return table


def contender_labels(table: pd.DataFrame) -> pd.Series:
    """Each row's algorithm and bound as one label."""
    return table.algorithm.astype(str) + " " + table.bound.astype(str)


def _varies(runs: pd.DataFrame, name: str, within: list[str]) -> bool:
    """Whether a column has several values among runs that agree in some others.

    It does not apply to a contender that never has it.
    """
    applying = runs[runs[name].notna().groupby(contender_labels(runs)).transform("any")]
    if not within:
        return applying[name].nunique(dropna=False) > 1
    return bool((applying.groupby(within, dropna=False)[name].nunique(dropna=False) > 1).any())


def _telling(runs: pd.DataFrame) -> list[str]:
    """The instance, and the settings that vary. Those that only follow from others do not count."""
    present = [name for name in SETTING if name in runs]
    varying = [name for name in present if name == "instance" or _varies(runs, name, within=[])]
    leading = [name for name in varying if name not in _FOLLOWING]
    return [name for name in varying if name in leading or _varies(runs, name, within=leading)]


def _check_complete(runs: pd.DataFrame, value: str) -> None:
    for name in ("instance", *CONTENDER, "run", value):
        if name not in runs:
            present = ", ".join(map(str, runs))
            raise ValueError(f"a table of runs needs the column {name!r}; this one has {present}")
    if not runs.empty and not pd.api.types.is_numeric_dtype(plain_columns(runs[[value]])[value]):
        raise ValueError(f"the column {value!r} does not hold numbers, so it cannot be measured")
    for name in (value, "run"):
        if runs.empty or runs[name].isna().any() or runs[name].isin([np.inf, -np.inf]).any():
            raise ValueError(f"the table is empty, or has infinite or missing values of {name}")


def setting_columns(
    runs: pd.DataFrame, value: str = "offline_error", by: str | None = None
) -> list[str]:
    """The columns that tell a table's settings apart; at least the instance.

    It refuses a table whose statistics would mislead: with gaps, or unlike runs under one name.
    """
    _check_complete(runs, value)
    runs = plain_columns(runs)
    columns = _telling(runs)
    compared = values.choice("by", by or "algorithm", list(runs))
    cell = list({*columns, *CONTENDER, compared})
    cells = runs.groupby(cell, dropna=False)
    for name in _HIDDEN_DIFFERENCES:
        if name in runs and (cells[name].nunique(dropna=name not in IF_ABSENT) > 1).any():
            raise ValueError(
                f"runs under one name differ in {name!r}: select one value of it, or rename them"
            )
    paired = [*(name for name in cell if name not in CONTENDER), "run"]
    if SERIES in runs and (runs.groupby(paired, dropna=False)[SERIES].nunique() > 1).any():
        raise ValueError(
            "two functions of one name drew the capacities of these runs: call experiment with the "
            "one that you mean, which finds its own runs in the store"
        )
    if runs.duplicated([*cell, "run"]).any():
        raise ValueError("the table has a run of one setting and contender twice: drop the repeats")
    return columns
