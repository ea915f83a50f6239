"""What `solve`, `assess` and `front` return, and how it reads."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import InitVar, dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import messages, values
from ..common.messages import printable
from ..problem.knapsack import Reading, as_floats
from ..problem.risk import Risk, overruled_sigmas
from .model import Model, Staircase


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What `solve` and `assess` both say of a packing. A `Solution` explains the fields."""

    items: list[int]
    names: list[str]
    profit: float
    weight: float
    c_star: float
    capacity: float
    alpha: float
    bound: str
    overflow_probability: float
    model: str
    reading: str = field(compare=False)
    ignored: list[str] = field(compare=False)
    is_exact: InitVar[bool] = False  # whether that probability is the model's true one

    def __post_init__(self, is_exact: bool) -> None:
        vars(self)["is_exact"] = is_exact  # the way into a frozen dataclass

    @property
    def chance(self) -> str:
        """The probability of overflow, which a bound only limits."""
        probability = f"{self.overflow_probability:.3g}"
        return probability if vars(self)["is_exact"] else f"at most {probability}"


@dataclass(frozen=True, kw_only=True)
class Assessment(Answer):
    """A given packing, judged. Print it for a report.

    Attributes
    ----------
    safe : bool
        Whether `c_star` is within the capacity.
    overflow_probability : float
        The true one under "exact". Under another bound it is an upper limit, which is 1 if the
        expected weight alone is too much.
    items, names, profit, weight, c_star, capacity, alpha, bound, model, reading, ignored
        As in a `Solution`.

    Examples
    --------
    >>> import dcckp
    >>> found = dcckp.assess(dcckp.Knapsack([6], [30], 31), [0], alpha=0.01, delta=2)
    >>> found.safe, found.overflow_probability
    (False, 0.25)
    """

    safe: bool

    @property
    def verdict(self) -> str:
        if self.safe:
            return "safe"
        return "NOT safe" if vars(self)["is_exact"] else "NOT safe by this bound"

    def __str__(self) -> str:
        lines = [
            f"This packing of {len(self.items)} item(s) is {self.verdict}:",
            *_item_lines(self),
            f"profit                {self.profit:,}",
            *_risk_lines(self),
            *assumptions(self),
        ]
        return "\n".join(lines)


@dataclass(frozen=True, kw_only=True)
class Solution(Answer):
    """A safe packing. Print it for a report.

    Attributes
    ----------
    items, names : list
        The packing: indices from 0, and names.
    profit, weight, c_star : float
        Its profit, its expected weight, and the smallest capacity at which it is safe.
    capacity, alpha, bound
        What was asked.
    overflow_probability : float
        The true one under "exact". Under another bound it is an upper limit.
    optimal : bool
        Whether it is proven best under this bound.
    gap : float
        No safe packing has more profit than `profit` + `gap`.
    deterministic_profit, deterministic_gap : float
        The same for packings that only have to fit on average.
    safety_cost : float
        `deterministic_profit` − `profit`.
    model : str
        What all this assumes of the weights.
    reading : str
        How the items' file was understood, if they came from one.
    ignored : list of str
        The columns of that file that played no part.
    included, excluded : list of str
        The names of the items that had to be packed, and that were not allowed.

    Examples
    --------
    >>> import dcckp
    >>> found = dcckp.solve(dcckp.Knapsack([6, 5, 4], [30, 20, 10], 32), alpha=0.01, delta=2)
    >>> found.profit, found.optimal, found.safety_cost
    (6, True, 3)
    """

    optimal: bool
    gap: float
    deterministic_profit: float
    deterministic_gap: float
    safety_cost: float
    included: list[str]
    excluded: list[str]

    @property
    def verdict(self) -> str:
        unproven = f"time ran out; the optimum is at most {self.gap:,.6g} higher"
        return "proven optimal" if self.optimal else unproven

    def __str__(self) -> str:
        deterministic = f"{self.deterministic_profit:,}"
        if self.deterministic_gap:
            deterministic += f", or up to {self.deterministic_gap:,.6g} more"
        lines = [
            f"Pack {len(self.items)} item(s):",
            *_item_lines(self),
            f"profit                {self.profit:,} ({self.verdict})",
            *_risk_lines(self),
            f"cost of safety        {self.safety_cost:,} "
            f"(the deterministic optimum is {deterministic})",
            *assumptions(self),
        ]
        return "\n".join(lines)


def counted(names: Iterable[str]) -> list[str]:
    """The names once each, with their number if there are several: "6 × pallet"."""
    return [name if count == 1 else f"{count} × {name}" for name, count in Counter(names).items()]


def listed(names: list[str]) -> str:
    return printable(", ".join(counted(names)))


def _item_lines(answer: Answer) -> list[str]:
    return [f"  {printable(name)}" for name in counted(answer.names)]


def _risk_lines(answer: Answer) -> list[str]:
    return [
        f"expected weight       {answer.weight:,}",
        f"safe capacity C*      {answer.c_star:,.12g} of {answer.capacity:,}",
        f"overflow probability  {answer.chance} (alpha {answer.alpha:g}, bound {answer.bound})",
    ]


def _notes(**notes: str) -> list[str]:
    return [f"{heading}: {printable(text)}" for heading, text in notes.items() if text]


def assumptions(answer: Answer) -> list[str]:
    """What an answer assumed and what it ignored, a line each."""
    lines = _notes(read=answer.reading, ignored=", ".join(answer.ignored), assumed=answer.model)
    if isinstance(answer, Solution):
        lines += _notes(included=listed(answer.included), excluded=listed(answer.excluded))
    return lines


def plan(answers: Sequence[Assessment | Solution]) -> str:
    """The answers for several capacities, with a row for each."""
    rows = [["capacity", "profit", "weight", "C*", "overflow", "verdict", "items"]]
    for answer in answers:
        numbers = answer.capacity, answer.profit, answer.weight, answer.c_star
        texts = answer.chance, answer.verdict, listed(answer.names) or "nothing"
        rows.append([*(f"{number:,.12g}" for number in numbers), *texts])
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]
    heading = f"At alpha {answers[0].alpha:g}, bound {answers[0].bound}:"
    return "\n".join([heading, *lines, *assumptions(answers[0])])


def _model_of_weights(risk: Risk) -> str:
    if not risk.bound.traits.uniform_weights:
        return f"weights vary as the bound {risk.bound.name!r} says, with delta {risk.delta:.12g}"
    if risk.knapsack.sigmas is not None:
        text = f"weights are independent and {risk.formula.name}, each with its own sigma"
        if not risk.bound.traits.any_distribution:
            text += ". With heavier tails the risk can be far higher: bound chebyshev covers those"
        return text
    if not risk.variances.any():
        return "weights are certain (delta 0)"
    width = "its own delta" if risk.delta is None else f"{risk.delta:.12g}"
    return (
        f"weights are independent, each uniform within {width} of its mean. Delta is a hard "
        "limit, not a standard deviation: with normal weights the risk can be far higher"
    )


def in_words(risk: Risk) -> str:
    """What an answer assumes of the weights."""
    return ". ".join(filter(None, [_model_of_weights(risk), overruled_sigmas(risk.knapsack)]))


def _capacities(given: ArrayLike) -> np.ndarray:
    allowed = "a number from 0, or an array of them"
    try:
        capacities = as_floats(np.ravel(given)).reshape(np.shape(given))
    except (TypeError, ValueError):
        raise values.refuse("a capacity", given, allowed) from None
    is_valid = capacities >= 0
    if not is_valid.all():
        raise values.refuse("a capacity", capacities[~is_valid][0], allowed)
    return capacities


class Front:
    """The staircase of the best safe packings, as `front` returns it.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each step: from the capacity `c_star` on, its `profit` is safe.
    exact : bool
        Whether the gap is 0 at every capacity.
    alpha, bound, model
        What was asked, and what that assumes of the weights.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.front(dcckp.Knapsack([3, 4], [20, 30], 0), alpha=0.25, delta=2).table.head(3)
       c_star  profit
    0     0.0       0
    1    21.0       3
    2    31.0       4
    """

    def __init__(self, risk: Risk, model: Model, steps: Staircase) -> None:
        self.alpha = risk.alpha
        self.bound = str(risk.bound.name)
        self.model = in_words(risk)
        self.exact = not steps.ceilings.any()
        self._ignored = (risk.knapsack.reading or Reading()).ignored
        self._steps = steps
        self._profit_scale = model.profit_scale
        self._c_stars = steps.c_stars / model.weight_scale
        self._cells = steps.cells / model.weight_scale

    def _step(self, capacities: np.ndarray) -> np.ndarray:
        return self._c_stars.searchsorted(capacities, side="right") - 1

    def _in_users_unit(self, profits: np.ndarray) -> float | np.ndarray:
        profits = np.asarray(profits * self._profit_scale.denominator)
        if self._profit_scale.numerator > 1:
            profits = profits / self._profit_scale.numerator
        return profits if np.ndim(profits) else profits.item()

    def profit(self, capacities: ArrayLike) -> float | np.ndarray:
        """The profit of the best packing that was found to be safe.

        Parameters
        ----------
        capacities : float or array_like

        Returns
        -------
        float or numpy.ndarray
            Of the same shape.

        Examples
        --------
        >>> import dcckp
        >>> front = dcckp.front(dcckp.Knapsack([3, 4], [20, 30], 0), alpha=0.25, delta=2)
        >>> front.profit([20, 21, 99]).tolist()
        [0, 3, 7]
        """
        return self._in_users_unit(self._steps.profits[self._step(_capacities(capacities))])

    def gap(self, capacities: ArrayLike) -> float | np.ndarray:
        """A proven limit on how much more profit a safe packing can have.

        Parameters
        ----------
        capacities : float or array_like

        Returns
        -------
        float or numpy.ndarray
            Of the same shape. Where it is 0, `profit` is the optimum.

        Examples
        --------
        >>> import dcckp
        >>> dcckp.front(dcckp.benchmark(n=20, cv=0.3), alpha=0.01).gap(3000)
        0
        """
        capacities = _capacities(capacities)
        ceilings = self._steps.ceilings[self._cells.searchsorted(capacities, side="right") - 1]
        gaps = ceilings - self._steps.profits[self._step(capacities)]
        return self._in_users_unit(np.maximum(gaps, 0))

    def items(self, capacity: float) -> list[int]:
        """The packing behind `profit`. It is worked out when asked for, which can take a second.

        Parameters
        ----------
        capacity : float

        Returns
        -------
        list of int
            Indices from 0.

        Examples
        --------
        >>> import dcckp
        >>> dcckp.front(dcckp.Knapsack([3, 4], [20, 30], 0), alpha=0.25, delta=2).items(40)
        [1]
        """
        if np.ndim(capacity):
            raise values.refuse("capacity", capacity, "one number")
        step = self._step(_capacities(capacity))
        c_star, profit = float(self._steps.c_stars[step]), int(self._steps.profits[step])
        with messages.progress("items"):
            return np.sort(self._steps.items(c_star, profit)).tolist()

    @cached_property
    def table(self) -> pd.DataFrame:
        profits = self._in_users_unit(self._steps.profits)
        return pd.DataFrame({"c_star": self._c_stars, "profit": profits})

    def __repr__(self) -> str:
        proof = "exact" if self.exact else "see .gap for what more may be possible"
        asked = printable(f"alpha {self.alpha:g}, bound {self.bound}")
        notes = _notes(ignored=", ".join(self._ignored), assumed=self.model)
        return "\n".join([f"A front of {len(self._c_stars):,} steps ({asked}): {proof}", *notes])
