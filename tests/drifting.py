"""Made-up logs whose rows have an order in time, each with the rows that follow it."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import dcckp
from dcckp.course import DATA

from .populations import Trial


def _autoregression(rng, phi, shape):
    """Each column has a standard deviation of 1."""
    shocks = rng.standard_normal(shape)
    shocks[1:] *= np.sqrt(1 - phi**2)
    return lfilter([1], [1, -phi], shocks, axis=0)


def _noise(rng, rows, n):
    return np.exp(0.15 * rng.standard_normal((rows, n)))


def independent(rng, rows, n):
    """All items are a quarter heavier on 6% of the days."""
    return _noise(rng, rows, n) * (1 + 0.25 * (rng.random((rows, 1)) < 0.06))


def lingering(rng, rows, n, phi=0.95):
    own, common = _autoregression(rng, phi, (rows, n)), _autoregression(rng, phi, (rows, 1))
    return np.exp(0.1 * own + 0.06 * common)


def rising(rng, rows, n, within=200):
    """By 6% within so many rows."""
    return _noise(rng, rows, n) * (1 + 0.06 * np.arange(rows)[:, None] / within)


def weekly(rng, rows, n, heavy_days=2):
    is_heavy = (np.arange(rows)[:, None] + rng.integers(7)) % 7 < heavy_days
    return _noise(rng, rows, n) * (1 + is_heavy * rng.uniform(0, 0.3, n))


def trends(rng, rows, n):
    return _noise(rng, rows, n) * np.exp(np.linspace(0, 1, rows)[:, None] * rng.normal(0.2, 0.4, n))


def seasons(rng, rows, n):
    phases = 2 * np.pi * np.arange(rows)[:, None] / rng.uniform(40, 200) + rng.normal(0, 1, n)
    return _noise(rng, rows, n) * (1 + rng.uniform(0, 0.4, n) * np.sin(phases))


def jumps(rng, rows, n):
    steps = (rng.random((rows, n)) < 0.004) * rng.normal(0, 0.4, (rows, n))
    return _noise(rng, rows, n) * np.exp(steps.cumsum(axis=0))


def in_time(kind, seed, rows, future=6000, n=30, **options):
    """Half the mean weight fits, and profits are within 30% of the means."""
    rng = np.random.default_rng(seed)
    table = rng.uniform(20, 90, n) * kind(rng, rows + future, n, **options)
    means = table[:rows].mean(axis=0)
    profits = np.ceil(means * rng.uniform(0.7, 1.3, n))
    return Trial(
        table[rows:], dcckp.Knapsack(profits, None, means.sum() / 2, weighings=table[:rows])
    )


LOGS = {
    "independent, 400": (independent, {"rows": 400}),
    "AR 0.8, 1,500": (lingering, {"rows": 1500, "phi": 0.8}),
    "AR 0.95, 400": (lingering, {"rows": 400}),
    "AR 0.95, 3,000": (lingering, {"rows": 3000}),
    "rising by 6%, 200": (rising, {"rows": 200, "future": 200}),
    "heavy weekends, 364": (weekly, {"rows": 364}),
    "one heavy day a week, 364": (weekly, {"rows": 364, "heavy_days": 1}),
}


def outcome(name, seed):
    """Whether `solve` refuses such a log, takes it for independent, and gives an unsafe answer."""
    kind, options = LOGS[name]
    drawn = in_time(kind, seed, **options)
    try:
        found = dcckp.solve(drawn.knapsack, alpha=0.05)
    except ValueError as refusal:
        assert "repack" in str(refusal)
        return True, False, False
    return False, found.span == 1, drawn.risk(found.items) > 0.05


class Real(NamedTuple):
    """A shipped log, under a capacity that may swing."""

    items: str
    log: str
    capacity: int
    swing: int
    period: int
    to_match: dict  # by α, the mean profits of a draft of the method


REAL = {
    "flights": Real("routes", "flights", 10_000, 0, 1, {0.05: 61_135, 0.01: 52_685}),
    "flights, moving": Real("routes", "flights", 10_000, 3000, 50, {0.05: 59_853, 0.01: 54_567}),
    "servers": Real("jobs", "loads", 400, 0, 1, {0.05: 5549, 0.01: 5462}),
    "servers, moving": Real("jobs", "loads", 400, 150, 150, {0.05: 5534, 0.01: 5429}),
}


def real(name):
    """Its knapsack and its capacities."""
    items, log, capacity, swing, period, _ = REAL[name]
    knapsack = dcckp.read_knapsack(DATA / f"{items}.csv", capacity, weighings=DATA / f"{log}.csv")
    return knapsack, capacity + swing * np.sin(
        2 * np.pi * np.arange(len(knapsack.weighings)) / period
    )
