"""The dynamic chance-constrained knapsack problem (Assimi, Harper, Xie, Neumann and Neumann, 2020).

    knapsack + risk + capacities → algorithm → trace → measures → table of runs → figures

The paper is in four places, best read in this order:

    problem/      what is asked: items, bounds, the risk and its C*, the moving capacity
    algorithms/   the (1+1)-EA, POSDC and NSGA-II, and two of ours
    engine/       what those are made of: packings, mutation, the archive, the driving loop
    scoring.py    the offline error

The rest answers your `questions`, exactly (`exact/`) or from a log (`weighed/`); runs your
algorithm (`plugins/`); makes many runs (`study/`); reads files (`from_files`, `readers/`); shows
results (`stats`, `tables`, `plots`); serves the notebooks (`course/`) and the command (`cli/`).

Symbols, as in the paper:

    P     a packing's profit                  C     the capacity
    E     its expected weight                 C*    the smallest capacity at which it is safe
    k     its number of items                 P*    the best profit at C, were weights certain
    V     its spread: k, or Σδ², or Σσ²       α     the accepted probability of overflow
    g     its slack, C − E                    δ     how far a weight can be from its mean
    Pr    a bound's chance that it overflows  r, τ  the largest change of C; the time between two
    n     the number of all items             η     half the width of POSDC's window
    σ     a weight's standard deviation       z     the margin for each unit of √V

Words:

    packing    a set of items
    spread     V, which is the variance of a packing's weight up to a constant factor
    sums       a packing's P, E and V, which are all that an evaluation tells
    margin     C* − E, the room that a packing needs beyond its expected weight
    feasible   also *safe*: C* ≤ C
    dominated  another packing has at most its C* and at least its P
    kernel     a function that numba compiles to machine code; it cannot allocate memory
    blank      a made-up item with no profit and no weight, to flip where nothing should flip
"""

from .algorithms.catalogue import variant
from .exact.optima import front, true_optimum
from .from_files import read_knapsack
from .plugins.algorithm import Algorithm, compiled
from .problem.benchmarks import benchmark
from .problem.bounds import Bound, margin, tail
from .problem.knapsack import Knapsack
from .questions import assess, solve
from .study.experiments import curves, experiment
from .study.one_run import history
from .study.store import read_store
from .weighed.repacking import repack

__version__ = "2.0.0"
__all__ = [
    "Algorithm",
    "Bound",
    "Knapsack",
    "assess",
    "benchmark",
    "compiled",
    "curves",
    "experiment",
    "front",
    "history",
    "margin",
    "read_knapsack",
    "read_store",
    "repack",
    "solve",
    "tail",
    "true_optimum",
    "variant",
]
