"""Whether a log's rows can pass for independent draws, going by their totals in the order of time.

If heavy rows come in runs, m rows say only as much as m/s independent ones would. The *span* is

    s = 1 + 2 (r₁ + r₂ + …),

where rₖ is the correlation between a row's being heavy and that of the k-th row after it. If the
totals rise, no number of rows says what is to come. Both checks are approximations, and neither
can see a change that the log does not show yet.
"""

import math

import numpy as np
import pandas as pd

# In standard deviations. Chance takes about one independent log in 200 past one of them.
CLUSTERED = 3.3
RISING = 3.1
LAGS = 10  # that are looked at together


def totals_of(weights: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Those of the rows that have any weight. An item with a gap counts at its mean."""
    is_gap = np.isnan(weights)
    totals = np.where(is_gap, means, weights).sum(axis=1)[~is_gap.all(axis=1)]
    digits = math.ceil(math.log10(totals.max(initial=1e-100)))
    return totals.round(12 - digits)  # so that equal ones stay equal


def _autocorrelations(series: np.ndarray) -> np.ndarray:
    """r₀ = 1, r₁, r₂, … A series that never varies has only zeros."""
    power = abs(np.fft.rfft(series - series.mean(), 2 * len(series))) ** 2
    products = np.fft.irfft(power)[: len(series)]
    return products / products[0] if products[0] > 1e-9 else np.zeros(len(series))


def _summed(r: np.ndarray) -> float:
    """s, up to the first pair r₀ + r₁, r₂ + r₃, … that is not positive: Geyer's rule."""
    pairs = r[:-1:2] + r[1::2]
    return max(2 * float(pairs[np.minimum.accumulate(pairs) > 0].sum()) - 1, 1)


def span(totals: np.ndarray) -> float:
    """How many rows it takes to say as much as an independent one: 1, unless they show more."""
    m = len(totals)
    if m <= LAGS:
        return 1
    heavy = round(min(max(m / 10, 20), 0.3 * m))
    lightest = np.sort(totals)[-heavy]
    r = _autocorrelations(totals >= lightest if lightest > totals.min() else totals > lightest)
    evidence = math.sqrt(m) * max(r[1], r[1 : LAGS + 1].sum() / math.sqrt(LAGS))
    return _summed(r) if evidence > CLUSTERED else 1


def rises(totals: np.ndarray) -> bool:
    """Whether Spearman's ρ against time is beyond chance, for the span of the ranks around it."""
    m = len(totals)
    if m <= LAGS or not np.ptp(totals):
        return False
    ranks, time = pd.Series(totals).rank().to_numpy(), np.arange(m)
    rho = np.corrcoef(ranks, time)[0, 1]
    around = ranks - rho * ranks.std() / time.std() * time
    return rho * math.sqrt(m / _summed(_autocorrelations(around))) > RISING
