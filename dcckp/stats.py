"""Statistics on a table of runs: the paper's marks, and paired tests."""

import itertools
import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import scikit_posthocs
import scipy.stats
from statsmodels.stats.weightstats import DescrStatsW

from .common import messages, values
from .scoring import HIGHER_IS_BETTER
from .study.columns import BEST, CONTENDER, contender_labels, plain_columns, setting_columns

LEVEL = 0.05
TIE = 1e-14  # differences tie if they agree to this share of the numbers that they are made of
EXACT_STEPS = 10**9  # the most that one exact p may take: enough for over 1,000 runs


def dunn(samples: Sequence[np.ndarray]) -> tuple[float, np.ndarray]:
    """The paper's tests of whether some samples differ.

    Samples that are all the same number do not differ: p is 1, where the libraries give NaN.

    Parameters
    ----------
    samples : sequence of array_like
        One for each contender. Together they are the family that is corrected for.

    Returns
    -------
    overall : float
        The p of Kruskal and Wallis's test.
    pairs : numpy.ndarray
        The p of Dunn's test for each pair, with Bonferroni's correction.

    Examples
    --------
    >>> from dcckp import stats
    >>> overall, pairs = stats.dunn([[1, 2, 3, 4], [5, 6, 7, 8]])
    >>> round(overall, 3), pairs.shape
    (0.021, (2, 2))
    """
    if len(samples) < 2 or np.ptp(np.concatenate(samples)) == 0:
        return 1.0, np.ones((len(samples), len(samples)))
    groups = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    table = pd.DataFrame({"value": np.concatenate(samples), "group": groups})
    pairs = scikit_posthocs.posthoc_dunn(table, "value", "group", p_adjust="bonferroni")
    return float(scipy.stats.kruskal(*samples).pvalue), pairs.to_numpy()


def marks(samples: Sequence[np.ndarray], numbers: Sequence[int]) -> list[str]:
    """The marks in the paper's tables, from `dunn`'s tests.

    Parameters
    ----------
    samples : sequence of array_like
        Each contender's errors.
    numbers : sequence of int
        Each contender's number.

    Returns
    -------
    list of str
        For each contender: "3+" if it is better than number 3, "3-" if worse, "3*" if undecided.

    Examples
    --------
    >>> from dcckp import stats
    >>> stats.marks([[1, 2, 3, 4], [5, 6, 7, 8]], numbers=[1, 2])
    ['2+', '1-']
    """
    overall, pairs = dunn(samples)
    ends = np.cumsum([len(sample) for sample in samples])
    ranks = scipy.stats.rankdata(np.concatenate(samples))
    mean_ranks = [part.mean() for part in np.split(ranks, ends[:-1])]

    def mark(i: int, j: int) -> str:
        if max(overall, pairs[i, j]) >= LEVEL:
            return f"{numbers[j]}*"
        if mean_ranks[i] < mean_ranks[j]:
            return f"{numbers[j]}+"
        return f"{numbers[j]}-"

    places = range(len(samples))
    return [" ".join(mark(i, j) for j in places if j != i) for i in places]


def _held_equal(runs: pd.DataFrame, value: str, by: str | None) -> list[str]:
    """The columns in which runs must agree to be compared."""
    columns = setting_columns(runs, value, by)
    if not by:
        return columns
    return [name for name in [*columns, *CONTENDER] if name != by]


def summary(
    runs: pd.DataFrame,
    first: int = 1,
    *,
    value: str = "offline_error",
    by: str | None = None,
    best: str | None = None,
) -> pd.DataFrame:
    """A measure of each contender, an algorithm with a bound, in each setting.

    Parameters
    ----------
    runs : pandas.DataFrame
        A table of runs, as from `experiment`.
    first : int
        Contenders are numbered from this, in order of appearance.
    value : str
        The column that is measured.
    by : str, optional
        The column whose values are the contenders, as in `paired`. The algorithm and the bound are
        then settings like any other.
    best : str, optional
        Whether the "lowest" or the "highest" value is best, for the marks and for `tables.tabular`.
        By default the lowest, but the highest `final_profit`.

    Returns
    -------
    pandas.DataFrame
        The settings that vary; the contender's `number`, and its `algorithm` and `bound` or its
        value of `by`; the `mean` and `std`; and in `stat` its `marks` against the others of that
        setting. If the highest value is best, a last column `best` says so.

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import stats
    >>> runs = dcckp.experiment(algorithm=["ea", "posdc"], r=2000, runs=5, iterations=10**4)
    >>> stats.summary(runs)[["number", "algorithm", "stat"]]
       number algorithm stat
    0       1        ea   2-
    1       2     posdc   1+
    """
    columns = _held_equal(runs, value, by)
    contender = [by] if by else CONTENDER
    usual = "highest" if value in HIGHER_IS_BETTER else "lowest"
    best = values.choice("best", best or usual, BEST)
    runs = plain_columns(runs)
    runs = runs.assign(number=first + runs.groupby(contender, sort=False, dropna=False).ngroup())
    rows = []
    for setting, family in runs.groupby(columns, sort=False, dropna=False):
        cells = family.groupby(["number", *contender], dropna=False)[value]
        samples = {names: column.to_numpy(float) for names, column in cells}
        costs = [sample if best == "lowest" else -sample for sample in samples.values()]
        all_marks = marks(costs, numbers=[names[0] for names in samples])
        for (names, sample), own_marks in zip(samples.items(), all_marks):
            std = sample.std(ddof=1) if len(sample) > 1 else np.nan
            rows.append((*setting, *names, sample.mean(), std, own_marks))
    table = pd.DataFrame(rows, columns=[*columns, "number", *contender, "mean", "std", "stat"])
    table.attrs["best"] = best
    return table.assign(best=best) if best == "highest" else table  # a column outlives a CSV file


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's correction for making several tests.

    Parameters
    ----------
    p : array_like
        The p of each test in a family, which may be empty.

    Returns
    -------
    numpy.ndarray

    Examples
    --------
    >>> from dcckp import stats
    >>> stats.holm([0.01, 0.04]).tolist()
    [0.02, 0.04]
    """
    # statsmodels has this too, but collects garbage at each call, for a tenth of a second.
    order = np.argsort(p)
    corrected = np.maximum.accumulate(np.take(p, order) * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)[order.argsort()]


class _Comparison(NamedTuple):
    difference: float
    low: float
    high: float
    wins: int
    runs: int
    p: float
    signed_ranks: float  # their sum, which is negative if the test leans towards a being lower


def _signed_ranks(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Those of the differences that are not 0. Ties are as in decimals: 0.3 − 0.1 is 0.2."""
    order = np.argsort(np.abs(a - b))
    differences = (a - b)[order]
    noise = TIE * np.maximum(np.abs(a), np.abs(b))[order]
    is_larger = np.diff(np.abs(differences), prepend=0) > noise + np.append(0, noise[:-1])
    level = is_larger.cumsum()
    return np.sign(differences[level > 0]) * scipy.stats.rankdata(level[level > 0])


def _wilcoxon(signed_ranks: np.ndarray) -> float:
    """The share of all patterns of signs whose sum of ranks is at least as far from 0."""
    ranks = np.rint(2 * np.abs(signed_ranks)).astype(int)  # tied ones may end in a half
    ranks //= np.gcd.reduce(ranks)
    smaller = min(ranks[signed_ranks > 0].sum(), ranks[signed_ranks < 0].sum())
    if smaller * len(ranks) > EXACT_STEPS:
        return 2 * scipy.stats.norm.sf(abs(signed_ranks.sum()) / np.linalg.norm(signed_ranks))
    chances = np.zeros(smaller + 1)  # that the positive ranks sum to 0, 1, …
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank]
        chances /= 2
    return min(1.0, 2 * chances.sum())


def _compare(a: np.ndarray, b: np.ndarray) -> _Comparison:
    differences, signed_ranks = a - b, _signed_ranks(a, b)
    low = high = np.nan
    if len(differences) > 1:
        low, high = DescrStatsW(differences).tconfint_mean(LEVEL)
    return _Comparison(
        difference=differences.mean(),
        low=low,
        high=high,
        wins=(signed_ranks < 0).sum(),
        runs=len(differences),
        p=_wilcoxon(signed_ranks),
        signed_ranks=signed_ranks.sum(),
    )


def _warn_of_too_few(runs: np.ndarray) -> None:
    """Some tests cannot be significant, even if one side wins every run of them all."""
    hopeless = holm(2.0 ** (1 - runs)) >= LEVEL
    if hopeless.any():
        needed = math.floor(math.log2(len(runs) / LEVEL)) + 2
        messages.warn(
            f"{runs[hopeless].max()} run(s) are too few for any verdict in {hopeless.sum():,} of "
            f"these {len(runs):,} paired test(s): make at least {needed}, or test fewer pairs"
        )


def paired(
    runs: pd.DataFrame,
    by: str | None = None,
    pairs: Sequence[tuple[Hashable, Hashable]] | None = None,
    value: str = "offline_error",
) -> pd.DataFrame:
    """Compare a with b run by run, in every setting that has both.

    Parameters
    ----------
    runs : pandas.DataFrame
        A table of runs, as from `experiment`.
    by : str, optional
        The column whose values are compared. By default they are contenders, as in "ea chernoff".
    pairs : sequence of (a, b), optional
        By default all pairs.
    value : str
        The column that is measured.

    Returns
    -------
    pandas.DataFrame
        A row for each setting and pair. `difference` is the mean of a − b, and `low` and `high`
        are its 95% t interval, uncorrected. `wins` counts the `runs` in which a is lower. `p` is
        from Wilcoxon's exact signed-rank test, with Holm's correction over all rows. `verdict`
        names the side that this test finds lower, which a few outliers can set against the mean.
        You get a warning if the runs are too few for any verdict.

    Examples
    --------
    >>> import dcckp
    >>> from dcckp import stats
    >>> runs = dcckp.experiment(algorithm=["ea", "posdc"], r=2000, runs=8, iterations=10**4)
    >>> stats.paired(runs, by="algorithm")[["a", "b", "verdict"]]
        a      b  verdict
    0  ea  posdc  b lower
    """
    held_equal = _held_equal(runs, value, by)
    runs = plain_columns(runs)
    sides = runs[by] if by else contender_labels(runs)
    pairs = pairs or list(itertools.combinations(sides.unique(), 2))
    for side in itertools.chain(*pairs):
        if not sides.isin([side]).any():
            raise values.refuse("each of a pair", side, f"one of {sides.unique().tolist()}")

    rows = []
    for a, b in pairs:
        of_a = runs.loc[sides.isin([a]), [*held_equal, "run", value]]
        of_b = runs.loc[sides.isin([b]), [*held_equal, "run", value]]
        matched = of_a.merge(of_b, on=[*held_equal, "run"], suffixes=("_a", "_b"))
        for setting, both in matched.sort_values("run").groupby(held_equal, dropna=False):
            samples = (both[f"{value}_{side}"].to_numpy(float) for side in "ab")
            rows.append((*setting, a, b, *_compare(*samples)))
    table = pd.DataFrame(rows, columns=[*held_equal, "a", "b", *_Comparison._fields])
    _warn_of_too_few(table.runs.to_numpy(int))
    table["p"] = holm(table.p.to_numpy(float))
    lower = np.where(table.pop("signed_ranks") < 0, "a lower", "b lower")
    return table.assign(verdict=np.where(table.p < LEVEL, lower, "undecided"))
