"""Choose a few predictors from hundreds: Boosting with Multiple Testing, OCMT and the Lasso.

The names in `__all__` are the public interface. Anything reached through a submodule may change.
"""

from typing import TYPE_CHECKING, Any

from bmtlib.analysis import Analysis
from bmtlib.data import (
    Dataset,
    bundled_data,
    join,
    list_vintages,
    load_vintage,
    read_data,
    read_fred,
    search_fred,
    suggest_transformations,
)
from bmtlib.effects.estimating import effect
from bmtlib.errors import BmtError
from bmtlib.forecasting import Backtest, backtest
from bmtlib.report.tables.comparison import compare
from bmtlib.selection import Method, Selection, adaptive_lasso, bmt, lasso, ocmt
from bmtlib.simulation import Design, preset, simulate

if TYPE_CHECKING:
    from bmtlib.selection.estimators import BMTClassifier, BMTRegressor, OCMTRegressor

__all__ = [
    "Analysis",
    "BMTClassifier",
    "BMTRegressor",
    "Backtest",
    "BmtError",
    "Dataset",
    "Design",
    "Method",
    "OCMTRegressor",
    "Selection",
    "adaptive_lasso",
    "backtest",
    "bmt",
    "bundled_data",
    "compare",
    "effect",
    "join",
    "lasso",
    "list_vintages",
    "load_vintage",
    "ocmt",
    "preset",
    "read_data",
    "read_fred",
    "search_fred",
    "simulate",
    "suggest_transformations",
]


def __getattr__(name: str) -> Any:
    # scikit-learn takes seconds to import, so the estimators wait until they are asked for.
    if name in ("BMTClassifier", "BMTRegressor", "OCMTRegressor"):
        from bmtlib.selection import estimators

        return getattr(estimators, name)
    raise AttributeError(f"module 'bmtlib' has no attribute {name!r}")
