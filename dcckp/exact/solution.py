"""The answers of `solve` and `assess`, and how they read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from ..problem.formulas import BOUNDS, RESERVED
from .naming import counted


def printable(text: str) -> str:
    """A user's text, with what would move the cursor written out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


@dataclass(frozen=True)
class Assessment:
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

    items: list[int]
    names: list[str]
    profit: float
    weight: float
    c_star: float
    capacity: float
    alpha: float
    bound: str
    overflow_probability: float
    safe: bool
    model: str
    reading: str = field(compare=False)
    ignored: list[str] = field(compare=False)

    def __str__(self) -> str:
        lines = [
            f"This packing of {len(self.items)} item(s) is {verdict(self)}:",
            *_items(self),
            f"profit                {self.profit:,}",
            *_risk(self),
            *assumptions(self),
        ]
        return "\n".join(lines)


@dataclass(frozen=True)
class Solution:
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

    items: list[int]
    names: list[str]
    profit: float
    weight: float
    c_star: float
    capacity: float
    alpha: float
    bound: str
    overflow_probability: float
    optimal: bool
    gap: float
    deterministic_profit: float
    deterministic_gap: float
    safety_cost: float
    model: str = ""
    reading: str = field(default="", compare=False)
    ignored: list[str] = field(default_factory=list, compare=False)
    included: list[str] = field(default_factory=list)
    excluded: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        deterministic = f"{self.deterministic_profit:,}"
        if self.deterministic_gap:
            deterministic += f", or up to {self.deterministic_gap:,.6g} more"
        lines = [
            f"Pack {len(self.items)} item(s):",
            *_items(self),
            f"profit                {self.profit:,} ({verdict(self)})",
            *_risk(self),
            f"cost of safety        {self.safety_cost:,} "
            f"(the deterministic optimum is {deterministic})",
            *assumptions(self),
        ]
        return "\n".join(lines)


Answer: TypeAlias = Assessment | Solution


def _is_exact(answer: Answer) -> bool:
    return answer.bound in RESERVED and BOUNDS[answer.bound].traits.is_exact


def verdict(answer: Answer) -> str:
    if isinstance(answer, Solution):
        unproven = f"time ran out; the optimum is at most {answer.gap:,.6g} higher"
        return "proven optimal" if answer.optimal else unproven
    if answer.safe:
        return "safe"
    return "NOT safe" if _is_exact(answer) else "NOT safe by this bound"


def chance(answer: Answer) -> str:
    """The probability of overflow, which a bound only limits."""
    probability = f"{answer.overflow_probability:.3g}"
    return probability if _is_exact(answer) else f"at most {probability}"


def listed(names: list[str]) -> str:
    return printable(", ".join(counted(names)))


def _items(answer: Answer) -> list[str]:
    return [f"  {printable(name)}" for name in counted(answer.names)]


def _risk(answer: Answer) -> list[str]:
    return [
        f"expected weight       {answer.weight:,}",
        f"safe capacity C*      {answer.c_star:,.12g} of {answer.capacity:,}",
        f"overflow probability  {chance(answer)} (alpha {answer.alpha:g}, bound {answer.bound})",
    ]


def assumptions(answer: Answer) -> list[str]:
    """What an answer assumed and what it ignored, a line each."""
    notes = {"read": answer.reading, "ignored": ", ".join(answer.ignored), "assumed": answer.model}
    if isinstance(answer, Solution):
        notes |= {"included": listed(answer.included), "excluded": listed(answer.excluded)}
    return [f"{heading}: {printable(text)}" for heading, text in notes.items() if text]


def plan(answers: Sequence[Answer]) -> str:
    """The answers for several capacities, with a row for each."""
    rows = [["capacity", "profit", "weight", "C*", "overflow", "verdict", "items"]]
    for answer in answers:
        numbers = answer.capacity, answer.profit, answer.weight, answer.c_star
        texts = chance(answer), verdict(answer), listed(answer.names) or "nothing"
        rows.append([*(f"{number:,.12g}" for number in numbers), *texts])
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]
    first = answers[0]
    return "\n".join(
        [f"At alpha {first.alpha:g}, bound {first.bound}:", *lines, *assumptions(first)]
    )
