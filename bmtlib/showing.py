"""How results show themselves in a notebook. They lie below `report`, and reach up to it only from here."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandas.plotting import PlotAccessor

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def figure(result: object, **options: Any) -> "Figure":
    from bmtlib.report.notebook import figure_of

    return figure_of(result, **options)


class AsTable:
    def _repr_html_(self) -> str:
        from bmtlib.report.notebook import table_of

        return table_of(self)._repr_html_()


class _Plot(PlotAccessor):
    """Our figure, if given no arguments or only its own. Otherwise pandas' plot, as for any DataFrame."""

    def __init__(self, table: pd.DataFrame, draw: Callable[..., "Figure"], options: Collection[str]) -> None:
        super().__init__(table)
        self._draw = draw
        self._options = set(options)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if args or kwargs.keys() - self._options:
            return super().__call__(*args, **kwargs)
        return self._draw(**kwargs)


def with_figure(table: pd.DataFrame, draw: Callable[..., "Figure"], options: Collection[str]) -> pd.DataFrame:
    """Give this one table a `plot()`. A subclass would fail checks of its type, and carry `draw` into pickles."""
    object.__setattr__(table, "plot", _Plot(table, draw, options))
    return table
