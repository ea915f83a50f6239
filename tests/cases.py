"""Problems and tables that several test files draw on."""

import pandas as pd
from hypothesis import strategies as st

import dcckp
from dcckp.problem.benchmarks import KINDS

BENCHMARKS = st.fixed_dictionaries(
    {
        "instance": st.sampled_from(KINDS),
        "n": st.sampled_from([100, 1, 2, 20, 63, 64, 130]),
        "r": st.sampled_from([2000, 0, 50, 30_000]),
        "delta": st.sampled_from([25, 0, 100]),
    }
)


TINY = st.lists(st.tuples(st.integers(0, 3), st.integers(1, 3)), min_size=3, max_size=14).flatmap(
    lambda items: st.fixed_dictionaries(
        {
            "instance": st.just(dcckp.Knapsack(*zip(*items), 6)),
            "r": st.integers(0, 5),
            "delta": st.sampled_from([0, 1]),
        }
    )
)


OWN = st.fixed_dictionaries(
    {
        "instance": st.fixed_dictionaries(
            {"kind": st.sampled_from(KINDS), "cv": st.sampled_from([0.3, 0, 2])}
        ),
        "n": st.sampled_from([100, 1, 2, 63, 64]),
        "r": st.sampled_from([2000, 50, 30_000]),
        "bound": st.sampled_from(["exact", "chebyshev"]),
    }
)


DYNAMICS = st.fixed_dictionaries(
    {
        "bound": st.sampled_from(["chernoff", "chebyshev", "hoeffding", "subgaussian"]),
        "tau": st.sampled_from([37, 1, 100]),
        "warmup": st.sampled_from([50, 0]),
        "seed": st.integers(0, 1000),
    }
)


def table(**errors):
    rows = [
        ("x", name, "exact", run, error)
        for name, sample in errors.items()
        for run, error in enumerate(sample)
    ]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "bound", "run", "offline_error"])
