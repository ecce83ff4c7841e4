"""The three kinds of rows. Every part of the library calls them by these names."""

from enum import StrEnum

import pandas as pd


class RowKind(StrEnum):
    UNDATED = "undated"
    TIME_SERIES = "one time series"
    PANEL = "a panel"

    @classmethod
    def of(cls, index: pd.Index | None) -> "RowKind":
        if isinstance(index, pd.MultiIndex):
            return cls.PANEL
        if isinstance(index, pd.PeriodIndex):
            return cls.TIME_SERIES
        return cls.UNDATED

    @property
    def dated(self) -> bool:
        """True of one time series and of a panel."""
        return self is not RowKind.UNDATED
