"""What the notebooks share: their files, their parameters, and the exercises' self-checks."""

from .chapters import (
    DATA,
    NOTEBOOKS,
    PRESETS,
    ROOT,
    Verdict,
    check,
    data,
    interact,
    save,
    start,
    study,
)

__all__ = [
    "DATA",
    "NOTEBOOKS",
    "PRESETS",
    "ROOT",
    "Verdict",
    "check",
    "data",
    "interact",
    "save",
    "start",
    "study",
]
