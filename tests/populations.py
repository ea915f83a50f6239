"""Trials of `solve` on weighings drawn from a known population, so that true risks are known."""

from typing import NamedTuple

import numpy as np

import dcckp
from dcckp import course

POPULATION = 10_000
FLIGHTS = course.data("flights").drop(columns="date").to_numpy(float)


def _noise(rng, cv, shape):
    """Log-normal, with mean 1."""
    sigma = np.sqrt(np.log1p(np.square(cv)))
    return np.exp(sigma * rng.standard_normal(shape) - sigma**2 / 2)


def skewed(rng, rows, n):
    return rng.uniform(10, 100, n) * _noise(rng, rng.uniform(0.05, 0.8, n), (rows, n))


def rainy(rng, rows, n):
    """On one day in ten all items are wet, and some soak up more than others."""
    rain = (rng.random((rows, 1)) < 0.1) * rng.exponential(1, (rows, 1))
    dry = rng.uniform(10, 100, n) * _noise(rng, 0.15, (rows, n))
    return dry * (1 + rain * rng.uniform(0, 0.6, n))


def opposed(rng, rows, n):
    """Half the items are heavy when the others are light."""
    swings = rng.choice([-1, 1], n) * rng.uniform(0.1, 0.6, n) * rng.uniform(-1, 1, (rows, 1))
    return rng.uniform(10, 100, n) * (1 + swings) * _noise(rng, 0.1, (rows, n))


def shocks(rng, rows, n):
    """A bad day adds to every item, by an amount that is a matter of chance."""
    added = _noise(rng, 1, (rows, 1)) * rng.uniform(3, 12, n) * rng.exponential(1, (rows, n))
    return rng.uniform(20, 100, n) * _noise(rng, 0.1, (rows, n)) + added


def grouped(rng, rows, n):
    of_groups = _noise(rng, [0.05, 0.15, 0.3, 0.4], (rows, 4))[:, rng.integers(0, 4, n)]
    return rng.uniform(10, 100, n) * of_groups * _noise(rng, 0.2, (rows, n))


def steady(rng, rows, n):
    return rng.uniform(10, 100, n) * _noise(rng, 0.03, (rows, n))


def uneven(rng, rows, n):
    """A few items outweigh all the others."""
    return rainy(rng, rows, n) * _noise(rng, 3, n)


def flights(rng, rows, n):
    """Some of the routes. Their 329 days are the population."""
    return FLIGHTS[:, rng.choice(FLIGHTS.shape[1], n, replace=False)]


MADE_UP = [skewed, rainy, opposed, shocks, grouped, steady, uneven]


class Trial(NamedTuple):
    population: np.ndarray
    knapsack: dcckp.Knapsack

    def risk(self, items):
        return np.mean(self.population[:, items].sum(axis=1) > self.knapsack.capacity)


def trial(kind, seed, rows=365, n=40, by_weight=True, share=0.5):
    """A share of the mean weight fits. Profits are within 30% of the means, or random."""
    rng = np.random.default_rng(seed)
    population = kind(rng, POPULATION, n)
    means = population.mean(axis=0)
    profits = np.ceil(means * rng.uniform(0.7, 1.3, n)) if by_weight else rng.integers(1, 101, n)
    drawn = population[rng.integers(0, len(population), rows)]
    return Trial(population, dcckp.Knapsack(profits, None, share * means.sum(), weighings=drawn))


def answer(knapsack, **asked):
    """That of `solve`; or None for the rare log that seems by chance to drift."""
    try:
        return dcckp.solve(knapsack, **asked)
    except ValueError as refusal:
        assert "repack" in str(refusal)
        return None
