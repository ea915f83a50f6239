"""Statistics on a table of runs: the paper's marks, and paired tests."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scikit_posthocs
import scipy.stats

from . import values

SETTING = ["instance", "n", "r", "tau", "delta", "alpha", "eta", "iterations", "warmup", "seed", "capacities"]
CONTENDER = ["algorithm", "bound"]
LEVEL = 0.05


def plain_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The table with categories as ordinary values, and a contender's missing name as empty text."""
    categorical = table.select_dtypes("category").columns
    table = table.astype(dict.fromkeys(categorical, object)).infer_objects().reset_index(drop=True)
    unnamed = [name for name in CONTENDER if name in table and table[name].isna().any()]
    return table.assign(**{name: table[name].astype(object).where(table[name].notna(), "") for name in unnamed})


def contenders(table: pd.DataFrame) -> pd.Series:
    """Each row's algorithm and bound as one label."""
    return table.algorithm.astype(str) + " " + table.bound.astype(str)


def _varies(runs: pd.DataFrame, name: str) -> bool:
    """Whether a column tells settings apart. One that a contender lacks altogether does not apply to it."""
    column = runs[name]
    applies = column.notna().groupby(contenders(runs)).transform("any")
    if name == "eta" and "r" in runs and ((column == runs.r) | (column.isna() & runs.r.isna()))[applies].all():
        return False  # it merely follows r
    return column[applies].nunique(dropna=False) > 1


def setting_columns(runs: pd.DataFrame, value: str = "offline_error", by: str | None = None) -> list[str]:
    """The columns that tell the table's settings apart; at least the instance.

    It refuses a table whose statistics would mislead: one with gaps, or with unlike runs under one name.
    """
    if missing := [name for name in ("instance", *CONTENDER, "run", value) if name not in runs]:
        raise ValueError(f"a table of runs needs the column {missing[0]!r}; this one has {', '.join(map(str, runs))}")
    runs = plain_columns(runs)
    for name in (value, "run"):
        if runs.empty or runs[name].isna().any() or runs[name].isin([np.inf, -np.inf]).any():
            raise ValueError(f"the table of runs is empty, or has infinite or missing values of {name}")
    columns = [name for name in SETTING if name in runs and (name == "instance" or _varies(runs, name))]
    cell = list({*columns, *CONTENDER, values.choice("by", by or "algorithm", list(runs))})
    for name in ("algorithm_version", "bound_version", "evaluations", "knapsack"):
        if name in runs and (runs.groupby(cell, dropna=False)[name].nunique() > 1).any():
            raise ValueError(f"runs under one name differ in {name!r}: select one value of it, or rename them")
    if runs.duplicated([*cell, "run"]).any():
        raise ValueError("the table has the same run of one setting and contender twice: drop the repeats")
    return columns


def dunn(samples: Sequence[Any]) -> tuple[float, np.ndarray]:
    """Kruskal–Wallis's p, and Dunn's for each pair with Bonferroni's correction over this family.

    Samples that are all the same number do not differ: p is 1, where the libraries give NaN.
    """
    if len(samples) < 2 or np.ptp(np.concatenate(samples)) == 0:
        return 1.0, np.ones((len(samples), len(samples)))
    long = pd.DataFrame({"value": np.concatenate(samples)})
    long["group"] = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    pairs = scikit_posthocs.posthoc_dunn(long, val_col="value", group_col="group", p_adjust="bonferroni")
    return float(scipy.stats.kruskal(*samples).pvalue), pairs.to_numpy()


def marks(samples: Sequence[Any], numbers: Sequence[int]) -> list[str]:
    """The paper's marks for each sample of errors: 3+ is better than (3), 3- worse, 3* not significantly either."""
    overall, pairs = dunn(samples)
    ends = np.cumsum([len(sample) for sample in samples])[:-1]
    ranks = [part.mean() for part in np.split(scipy.stats.rankdata(np.concatenate(samples)), ends)]

    def mark(i: int, j: int) -> str:
        return "*" if max(overall, pairs[i, j]) >= LEVEL else "+" if ranks[i] < ranks[j] else "-"

    places = range(len(samples))
    return [" ".join(f"{numbers[j]}{mark(i, j)}" for j in places if j != i) for i in places]


def summary(runs: pd.DataFrame, first: int = 1) -> pd.DataFrame:
    """A row for each setting and contender (an algorithm with a bound): mean, std and marks of the error.

    Contenders are numbered from `first` in order of appearance. Those of one setting form a family.
    """
    columns, rows = setting_columns(runs), []
    runs = plain_columns(runs)
    runs = runs.assign(number=runs.groupby(CONTENDER, sort=False).ngroup())
    for setting, family in runs.groupby(columns, sort=False, dropna=False):
        cells = family.groupby(["number", *CONTENDER]).offline_error
        names, samples = zip(*((name, errors.to_numpy()) for name, errors in cells))
        numbers = [first + name[0] for name in names]
        for number, name, sample, stat in zip(numbers, names, samples, marks(samples, numbers)):
            std = sample.std(ddof=1) if len(sample) > 1 else np.nan
            rows.append((*setting, number, *name[1:], sample.mean(), std, stat))
    return pd.DataFrame(rows, columns=[*columns, "number", *CONTENDER, "mean", "std", "stat"])


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's correction of a family of p-values."""
    order = np.argsort(p)
    return np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)[np.argsort(order)]


def _test(differences: np.ndarray) -> tuple[float, ...]:
    count, mean = len(differences), differences.mean()
    half = scipy.stats.t.ppf(1 - LEVEL / 2, count - 1) * scipy.stats.sem(differences) if count > 1 else np.nan
    moved = differences[differences != 0]
    p = scipy.stats.wilcoxon(moved).pvalue if len(moved) > 1 else 1.0
    signed_ranks = np.sign(moved) @ scipy.stats.rankdata(np.abs(moved))
    return mean, mean - half, mean + half, (differences < 0).sum(), count, p, signed_ranks


def paired(
    runs: pd.DataFrame,
    by: str | None = None,
    pairs: Sequence[tuple[Any, Any]] | None = None,
    value: str = "offline_error",
) -> pd.DataFrame:
    """Compare a with b run by run, in every setting that has both.

    a and b are values of the column `by`, or else contenders such as "ea chernoff"; `pairs` defaults to all pairs.
    `difference` is the mean of a − b, `low` and `high` its 95% t interval (uncorrected), and `wins` counts the
    runs where a is lower. `p` is Wilcoxon's signed-rank test with Holm's correction over all rows returned.
    `verdict` names the side that this test finds lower, which a few outliers can set against the mean.
    """
    same = [name for name in [*setting_columns(runs, value, by), *(CONTENDER if by else [])] if name != by]
    runs = plain_columns(runs)
    level = runs[by] if by else contenders(runs)
    for named in itertools.chain(*pairs or ()):
        if not level.isin([named]).any():
            raise values.refuse("each of a pair", named, f"one of {level.unique().tolist()}")
    rows = []
    for a, b in pairs or itertools.combinations(level.unique(), 2):
        of_a, of_b = (runs.loc[level.isin([side]), [*same, "run", value]] for side in (a, b))
        matched = of_a.merge(of_b, on=[*same, "run"]).sort_values("run")
        for setting, both in matched.groupby(same, dropna=False):
            differences = both[f"{value}_x"].to_numpy(float) - both[f"{value}_y"].to_numpy(float)
            rows.append((*setting, a, b, *_test(differences)))
    results = ["difference", "low", "high", "wins", "runs", "p", "signed_ranks"]
    table = pd.DataFrame(rows, columns=[*same, "a", "b", *results])
    table["p"] = holm(table.p.to_numpy(dtype=float))
    lower = np.where(table.pop("signed_ranks") < 0, "a lower", "b lower")
    return table.assign(verdict=np.where(table.p < LEVEL, lower, "undecided"))
