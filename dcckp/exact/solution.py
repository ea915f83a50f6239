"""The answer of `solve`, and how it reads."""

from dataclasses import dataclass, field

from ..problem.formulas import BOUNDS, RESERVED


def printable(text: str) -> str:
    """A user's text, with what would move the cursor written out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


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

    def __str__(self) -> str:
        if self.optimal:
            proof = "proven optimal"
        else:
            proof = f"time ran out; the optimum is at most {self.gap:,.6g} higher"
        probability = f"{self.overflow_probability:.3g}"
        if not (self.bound in RESERVED and BOUNDS[self.bound].traits.is_exact):
            probability = f"at most {probability}"
        deterministic = f"{self.deterministic_profit:,}"
        if self.deterministic_gap:
            deterministic += f", or up to {self.deterministic_gap:,.6g} more"
        lines = [
            f"Pack {len(self.items)} item(s):",
            *(f"  {printable(name)}" for name in self.names),
            f"profit                {self.profit:,} ({proof})",
            f"expected weight       {self.weight:,}",
            f"safe capacity C*      {self.c_star:,.12g} of {self.capacity:,}",
            f"overflow probability  {probability} (alpha {self.alpha:g}, bound {self.bound})",
            f"cost of safety        {self.safety_cost:,} "
            f"(the deterministic optimum is {deterministic})",
            *assumptions(self),
        ]
        return "\n".join(lines)


def assumptions(solution: Solution) -> list[str]:
    """What an answer assumed and what it ignored, a line each."""
    notes = {
        "read": solution.reading,
        "ignored": ", ".join(solution.ignored),
        "assumed": solution.model,
    }
    return [f"{heading}: {printable(text)}" for heading, text in notes.items() if text]
