"""What `solve`, `assess` and `front` return, and how it reads."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import InitVar, dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import messages, values
from ..common.messages import printable, rounded_up
from ..problem.knapsack import as_floats
from ..problem.risk import Risk
from ..readers.reading import Reading
from .model import Model, Staircase

LETTERS = 80  # in a line of prose; Jupyter and terminals would break a longer one inside a word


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
    confidence: float | None = None
    tested_rows: int | None = None
    overflows: int | None = None
    rows_with_gaps: int | None = None
    span: float | None = None
    is_exact: InitVar[bool] = False  # whether that probability is the model's own, and no bound

    def __post_init__(self, is_exact: bool) -> None:
        vars(self)["is_exact"] = is_exact  # the way into a frozen dataclass

    @property
    def chance(self) -> str:
        """The probability of overflow, which a bound only limits."""
        probability = rounded_up(without_noise(self.overflow_probability), 3, within=self.alpha)
        return probability if vars(self)["is_exact"] else f"at most {probability}"

    @property
    def room(self) -> str:
        """C*, rounded up."""
        return rounded_up(self.c_star, 4, within=self.capacity) if self.c_star < math.inf else "inf"

    # Answers from weighings have words of their own for the rest.

    def opening(self, subject: str) -> list[str]:
        return []

    @property
    def basis(self) -> str:
        return f"bound {self.bound}"

    @property
    def asked(self) -> str:
        return f"alpha {self.alpha:g}, {self.basis}"

    @property
    def evidence(self) -> str:
        return self.chance

    @property
    def guarantee(self) -> str:
        return ""

    @property
    def risk_lines(self) -> list[str]:
        return [
            f"safe capacity C*      {self.room} of {self.capacity:,}",
            f"overflow probability  {self.chance} ({self.asked})",
        ]


@dataclass(frozen=True, kw_only=True)
class Assessment(Answer):
    """A given packing, judged. Print it for a report.

    Attributes
    ----------
    safe : bool
        Whether `c_star` is within the capacity.
    overflow_probability : float
        Under "exact", that of weights which follow the `model`. Under another bound it is an upper
        limit on that, which is 1 if the expected weight alone is too much. With weighings it is
        Clopper and Pearson's upper limit, for a packing that was not chosen on them.
    items, names, profit, weight, c_star, capacity, alpha, bound, model, reading, ignored
        As in a `Solution`.
    confidence, tested_rows, overflows, rows_with_gaps, span
        Likewise.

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
            *self.opening("This packing"),
            f"This packing of {len(self.items)} item(s) is {self.verdict}:",
            *item_lines(self.names),
            f"profit                {self.profit:,}",
            f"expected weight       {_weight(self)}",
            *self.risk_lines,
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
        Its profit, its expected weight, and the smallest capacity at which it is safe. With
        weighings: its mean weight, and the smallest capacity at which it passes the test. That one
        is not shown to be safe, and is infinite if gaps alone fail the test.
    capacity, alpha, bound
        What was asked. The bound is "weighings" if those take its place.
    overflow_probability : float
        Under "exact", that of weights which follow the `model`. Under another bound it is an upper
        limit on that. With weighings it is `alpha`, as no less is proven.
    confidence, tested_rows, overflows : float or None
        With weighings: how sure that limit is, the rows of the test, and on how many it overflowed.
    rows_with_gaps : int or None
        How many of those overflows are rows that lack the weight of a packed item.
    span : float or None
        How many rows counted as one: above 1 if heavy rows come in runs. The confidence is then
        approximate.
    optimal : bool
        Whether it is proven best under this bound. With weighings, only if nothing is left out.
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
        unproven = f"time ran out; the optimum is at most {rounded_up(self.gap, 6)} higher"
        return "proven optimal" if self.optimal else unproven

    def __str__(self) -> str:
        deterministic = f"{self.deterministic_profit:,}"
        if self.deterministic_gap:
            deterministic += f", or up to {rounded_up(self.deterministic_gap, 6)} more"
        lines = [
            *self.opening("This packing"),
            f"Pack {len(self.items)} item(s):",
            *item_lines(self.names),
            f"profit                {self.profit:,} ({self.verdict})",
            f"expected weight       {_weight(self)}",
            *self.risk_lines,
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


def item_lines(names: list[str]) -> list[str]:
    return [f"  {printable(name)}" for name in counted(names)]


def without_noise(number: float) -> float:
    """So that the mean of some 0.3s is not rounded up to 0.300001."""
    return float(f"{number:.12g}") if number % 1 else number


def _weight(answer: Answer) -> str:
    return rounded_up(without_noise(answer.weight), 6, within=answer.c_star)


def notes(**texts: str) -> list[str]:
    wrapper = textwrap.TextWrapper(
        LETTERS, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [
        wrapper.fill(f"{heading}: {printable(text)}") for heading, text in texts.items() if text
    ]


def assumptions(answer: Assessment | Solution) -> list[str]:
    """What an answer ignored, guarantees and assumes, a paragraph each."""
    lines = notes(read=answer.reading, ignored=", ".join(answer.ignored))
    lines += notes(guaranteed=answer.guarantee, assumed=answer.model)
    if isinstance(answer, Solution):
        lines += notes(included=listed(answer.included), excluded=listed(answer.excluded))
    return lines


def side_by_side(answers: Sequence[Assessment | Solution]) -> str:
    """The answers for several capacities, with a row for each."""
    rows = [["capacity", "profit", "weight", "C*", "overflow", "verdict", "items"]]
    for answer in answers:
        numbers = f"{answer.capacity:,.12g}", f"{answer.profit:,.12g}", _weight(answer), answer.room
        names = listed(answer.names) or "nothing"
        rows.append([*numbers, answer.evidence, answer.verdict, names])
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]
    weakest = max(answers, key=lambda answer: (bool(answer.items), answer.span or 1))
    opening = weakest.opening("Each packing") if isinstance(weakest, Solution) else []
    return "\n".join([*opening, f"At {weakest.asked}:", *lines, *assumptions(weakest)])


def _model_of_weights(risk: Risk) -> str:
    is_uniform = risk.bound.traits.uniform_weights
    if is_uniform and not risk.variances.any():
        return "weights are certain (delta 0)"
    if not is_uniform:
        model = f"vary as the bound {risk.bound.name!r} says, with delta {risk.delta:.12g}"
        doubt = " more than it allows"
    elif risk.knapsack.sigmas is not None:
        model = f"are independent and {risk.formula.name}, each with its own sigma"
        doubt = "" if risk.bound.traits.any_distribution else ", or have heavier tails"
    else:
        width = "its own delta" if risk.delta is None else f"{risk.delta:.12g}"
        model = f"are independent, each uniform within {width} of its mean"
        model += " (a hard limit, not a standard deviation)"
        doubt = ", or can pass that limit"
    return (
        f"weights {model}. If they are correlated, rising together{doubt}, the risk can be far "
        "higher. A log of past weighings gives an answer without these assumptions"
    )


def in_words(risk: Risk) -> str:
    """What an answer assumes of the weights."""
    reading = risk.knapsack.reading or Reading()
    return ". ".join(filter(None, [_model_of_weights(risk), reading.overruled]))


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
        said = notes(ignored=", ".join(self._ignored), assumed=self.model)
        return "\n".join([f"A front of {len(self._c_stars):,} steps ({asked}): {proof}", *said])
