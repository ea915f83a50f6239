"""The (1+1)-EA in DEAP and NSGA-II in pymoo, as their tutorials write them, on our problem.

Neither keeps a log or computes an offline error, which dcckp's timings include.
"""

import math
import random
import time

import numpy as np
from deap import base, creator, tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

import dcckp

KNAPSACK, R, TAU, DELTA = dcckp.benchmark(shift=100), 2000, 100, 25
MARGINS = dcckp.margin("chernoff", np.arange(101), DELTA, 0.01)
CAPACITIES = dcckp.history(algorithm="ea", r=R).at(range(0, 10**6, TAU)).capacity.tolist()
creator.create("Safety", base.Fitness, weights=(-1.0, 1.0))
creator.create("Packing", list, fitness=creator.Safety)


def deap_ea(iterations=20_000):
    """Seconds per evaluation. The child is a shallow copy: DEAP's deep one would flatter us."""
    profits, weights, margins = (
        KNAPSACK.profits.tolist(),
        KNAPSACK.weights.tolist(),
        MARGINS.tolist(),
    )

    def evaluate(x, capacity):
        k, slack = sum(x), capacity - sum(w for w, bit in zip(weights, x) if bit)
        risk = (
            0
            if slack >= margins[k]
            else 1 - slack
            if slack <= 0
            else math.exp(-3 * slack**2 / (4 * DELTA * (3 * DELTA * k + slack)))
        )
        return risk, sum(p for p, bit in zip(profits, x) if bit)

    parent, began = creator.Packing(random.randint(0, 1) for _ in profits), time.perf_counter()
    for t in range(iterations):
        if t % TAU == 0:
            parent.fitness.values = evaluate(parent, CAPACITIES[t // TAU])
        (child,) = tools.mutFlipBit(creator.Packing(parent), indpb=1 / len(parent))
        child.fitness.values = evaluate(child, CAPACITIES[t // TAU])
        if child.fitness >= parent.fitness:
            parent = child
    return (time.perf_counter() - began) / iterations


class Windowed(Problem):
    capacity = KNAPSACK.capacity

    def _evaluate(self, x, out, *args, **kwargs):
        c_star = x @ KNAPSACK.weights + MARGINS[x.sum(axis=1)]
        distance = (np.abs(c_star - self.capacity) - R)[:, None]
        penalty = (1 + distance) * KNAPSACK.n * KNAPSACK.profits.max()
        out["F"] = np.where(
            distance > 0, penalty, np.column_stack([c_star, -(x @ KNAPSACK.profits)])
        )


def pymoo_nsga2(generations=500):
    """Seconds per evaluation, with a vectorised problem and no search for duplicates."""
    problem = Windowed(n_var=KNAPSACK.n, n_obj=2, xl=0, xu=1, vtype=bool)
    operators = {
        "sampling": BinaryRandomSampling(),
        "crossover": UniformCrossover(prob=1.0),
        "mutation": BitflipMutation(),
    }
    algorithm = NSGA2(pop_size=20, eliminate_duplicates=False, **operators)
    algorithm.setup(problem, termination=("n_gen", generations + 1), seed=0)
    began = time.perf_counter()
    for t in range(generations):
        problem.capacity = CAPACITIES[t // TAU]
        algorithm.next()
    return (time.perf_counter() - began) / algorithm.evaluator.n_eval
