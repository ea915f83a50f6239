"""What the notebooks share: their files, their parameters, and the exercises' self-checks."""

from .chapters import DATA as DATA
from .chapters import NOTEBOOKS as NOTEBOOKS
from .chapters import ROOT as ROOT
from .chapters import Verdict, check, data, interact, save, start, study

__all__ = ["Verdict", "check", "data", "interact", "save", "start", "study"]
