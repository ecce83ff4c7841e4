"""From a target, candidates and controls to a `Selection`."""

from bmtlib.selection.methods import METHODS, Method
from bmtlib.selection.multiple_testing import bmt, ocmt
from bmtlib.selection.penalised import adaptive_lasso, lasso
from bmtlib.selection.results import PenalisedSelection, Selection, StagedSelection

__all__ = [
    "METHODS",
    "Method",
    "PenalisedSelection",
    "Selection",
    "StagedSelection",
    "adaptive_lasso",
    "bmt",
    "lasso",
    "ocmt",
]
