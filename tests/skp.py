"""The 4,200 instances of Wang, Mansini, Raffaele, Ranza and Roberti (2026), read where they lie."""

import io
import zipfile
from functools import cache

import numpy as np
import pandas as pd

import dcckp

from .support import instance_file

STRATA = ["set", "kind", "n"]


def optima():
    """A row for each instance, with its published optimum and seconds."""
    return pd.read_csv(instance_file("skp/optima.csv")).rename(columns={"class": "kind"})


def sample(each):
    """So many instances of every set, class and size."""
    return optima().groupby(STRATA).sample(each, random_state=0)


@cache
def _archive(name):
    return zipfile.ZipFile(instance_file(f"skp/{name}.zip"))


def numbers(row):
    """An instance's profits, means, standard deviations, capacity and α.

    Its constraint, Σmean + ρ√Σvariance ≤ capacity, is Chebyshev's at α = 1 / (1 + ρ²).
    """
    text = io.TextIOWrapper(_archive(row.set).open(f"{row.instance}.txt"))
    _, capacity, rho = map(float, text.readline().split())
    profits, means, variances = np.loadtxt(text).T
    return profits, means, np.sqrt(variances), capacity, 1 / (1 + rho**2)


def solve(row):
    profits, means, sigmas, capacity, alpha = numbers(row)
    knapsack = dcckp.Knapsack(profits, means, capacity, sigmas=sigmas)
    return dcckp.solve(knapsack, alpha=alpha, bound="chebyshev")
