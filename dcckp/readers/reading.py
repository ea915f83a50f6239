"""How a file was understood, in the words that answers and errors use for it."""

from typing import NamedTuple

from ..common.messages import printable


class Reading(NamedTuple):
    """How a file was understood, and the columns in it that were not used."""

    layout: str = ""
    unused: tuple[str, ...] = ()
    sigma_column: str = ""  # the heading of its standard deviations or variances, used or not
    sigma_fault: str = ""  # why they cannot be used, if they cannot
    sigma_origin: str = ""  # how the knapsack's sigmas come from that column, if they do

    @property
    def description(self) -> str:
        return "; sigma from ".join(filter(None, [self.layout, self.sigma_origin]))

    @property
    def ignored(self) -> tuple[str, ...]:
        used = self.sigma_column if self.sigma_origin else None
        return tuple(heading for heading in self.unused if heading != used)

    @property
    def overruled(self) -> str:
        """A sentence on its standard deviations, if a δ has taken their place."""
        if not self.sigma_column or self.sigma_origin:
            return ""
        return f"The column {self.sigma_column!r} is IGNORED, as a delta takes its place"

    @property
    def way_to_sigmas(self) -> str:
        if self.sigma_fault:
            return f"It could not be used: {self.sigma_fault}"
        return "Leave delta out to use it."

    @property
    def why_delta_is_needed(self) -> str:
        if self.sigma_fault:
            return f"{self.sigma_fault}. Mend that, or give delta to do without the column"
        message = (
            "give delta: the furthest that a weight can be from its mean, not a standard deviation "
            "(0 if weights are certain). Standard deviations go in a column sigma, or in sigmas=. "
            "Past weighings need neither"
        )
        if self.ignored:
            ignored = printable(", ".join(self.ignored))
            message += f". The file has no column delta or sigma; ignored: {ignored}"
        return message
