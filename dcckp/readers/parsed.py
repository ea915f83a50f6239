"""What every reader makes of an instance."""

from dataclasses import dataclass, field


@dataclass
class Parsed:
    """One instance in a file, and how it was understood.

    `order_assumed` is true where neither the file nor the user said that profit comes first.
    """

    name: str = ""
    capacity: float | None = None
    profits: list[float] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    names: list[str] | None = None
    deltas: list[float] | None = None
    sigmas: list[float] | None = None
    sigma_column: str = ""  # its heading; it is among the `ignored` too, as a δ would make it
    sigma_fault: str = ""  # why it cannot be read
    description: str = ""
    ignored: list[str] = field(default_factory=list)
    order_assumed: bool = False
