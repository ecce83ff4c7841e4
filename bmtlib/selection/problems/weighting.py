"""The rows' weights. Applied to the columns once, they turn weighted least squares into the ordinary kind."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

Values = TypeVar("Values", np.ndarray, pd.DataFrame)


class Weighting:
    """To apply it is to multiply each row by the root of its weight. The constant then becomes those roots.

    `values` average one. Equal weights are no weights: `values` is then None, and applying them costs nothing.

    >>> Weighting(np.array([10, 30])).average(np.array([0, 4]))
    np.float64(3.0)
    """

    def __init__(self, weights: Any = None) -> None:
        self.values: np.ndarray | None = None
        self._roots: np.ndarray | None = None
        if weights is not None and len(weights) and weights.min() < weights.max():
            shares = np.asarray(weights / weights.max())
            self.values = shares / shares.mean()
            self._roots = np.sqrt(self.values)

    @classmethod
    def at(cls, weights: pd.Series | None, rows: pd.Index) -> "Weighting":
        """Of the rows with these labels."""
        return cls(None if weights is None else weights[rows])

    def __bool__(self) -> bool:
        return self.values is not None

    def on(self, rows: np.ndarray | slice) -> "Weighting":
        return self if self.values is None else Weighting(self.values[rows])

    def of_each(self, rows: int) -> np.ndarray:
        """The values, or as many ones."""
        return np.ones(rows) if self.values is None else self.values

    def applied(self, columns: Values) -> Values:
        return columns if self._roots is None else (columns.T * self._roots).T

    def removed(self, columns: np.ndarray) -> np.ndarray:
        return columns if self._roots is None else (columns.T / self._roots).T

    def average(self, values: Any) -> Any:
        """Over the rows, of values as they were given."""
        return values.mean(axis=0) if self.values is None else self.values @ values / len(values)

    def std(self, values: np.ndarray) -> np.ndarray:
        """Likewise."""
        if self.values is None:
            return values.std(axis=0)
        return np.sqrt(self.average((values - self.average(values)) ** 2))

    def means(self, columns: np.ndarray, rows: np.ndarray | slice = slice(None)) -> Any:
        """The same averages, over these rows, from columns to which it has been applied."""
        part = columns[rows]
        if self._roots is None:
            return part.sum(axis=0) / len(part)
        roots = self._roots[rows]
        return roots @ part / (roots @ roots)

    def constant(self, levels: Any) -> Any:
        """A constant column for each level, with it applied."""
        return levels if self._roots is None else np.multiply.outer(levels, self._roots).T

    def centred(self, columns: np.ndarray) -> np.ndarray:
        """Columns to which it has been applied, less their means."""
        return columns - self.constant(self.means(columns))


EQUAL = Weighting()
