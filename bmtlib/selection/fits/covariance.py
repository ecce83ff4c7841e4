"""The kinds of standard error, shared by the stages and the final regression."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bmtlib.errors import BmtError, counted
from bmtlib.selection.problems.basis import AbsorbedEffects, membership, squares
from bmtlib.selection.problems.problem import Problem

COVARIANCES = {
    "classical": "classical",
    "hc1": "robust (HC1)",
    "hc3": "robust (HC3)",
    "larger": "larger of classical and HC3",
    "hac": "Newey-West (HAC)",
    "cluster": "clustered",
}
EXACT_ROW = 1e-10  # a row whose leverage is this close to one is fitted exactly


@dataclass(frozen=True, eq=False)
class Covariance:
    kind: str
    lags: int = 0
    clusters: np.ndarray | None = None
    nested: int = 0  # effects that lie inside clusters
    idle_rows: int = 0  # alone in a group, and so fitted exactly
    idle_clusters: int = 0  # made of such rows
    by_date: bool = False  # the clusters are the dates of a panel

    @classmethod
    def of(cls, kind: str, hac_lags: int | None, problem: Problem) -> "Covariance":
        rows = len(problem.y)
        clusters = problem.roles.clusters
        effects = problem.basis.effects
        if kind == "cluster":
            assert clusters is not None
            return cls._beside_effects(clusters, effects) if effects else cls(kind, 0, clusters)
        if kind != "hac":
            return cls(kind)
        if hac_lags is not None and hac_lags >= rows:
            raise BmtError(f"hac_lags is {hac_lags}, but must be less than the {rows} rows.")
        return cls(kind, usual_lags(rows) if hac_lags is None else hac_lags)

    @classmethod
    def _beside_effects(cls, clusters: np.ndarray, effects: AbsorbedEffects) -> "Covariance":
        count = len(np.unique(clusters[effects.accompanied]))
        if count < 2:
            raise BmtError(
                "Apart from rows that are alone in their group, every row is in one cluster, and it takes two or more. "
                "Cluster by something finer, or drop the effects."
            )
        return cls("cluster", 0, clusters, effects.nested_in(clusters), effects.alone, int(clusters.max()) + 1 - count)

    @property
    def cluster_count(self) -> int:
        return 0 if self.clusters is None else int(self.clusters.max()) + 1 - self.idle_clusters

    def __str__(self) -> str:
        if self.kind == "cluster":
            return f"clustered ({counted(self.cluster_count, 'date' if self.by_date else 'cluster')})"
        return f"Newey-West (HAC, {counted(self.lags, 'lag')})" if self.kind == "hac" else COVARIANCES[self.kind]

    @property
    def parts(self) -> list["Covariance"]:
        """Each variance is the largest of theirs. The covariances are those of the last."""
        return [Covariance("classical"), Covariance("hc3")] if self.kind == "larger" else [self]

    @property
    def reads_leverage(self) -> bool:
        return self.parts[-1].kind == "hc3"

    def variance(self, weights: np.ndarray, residuals: np.ndarray, leverage: np.ndarray | None, df: int) -> np.ndarray:
        """The variance of `weights.T @ y`, column by column."""
        variances = [part._sandwich(weights, residuals, leverage, df, _column_products) for part in self.parts]
        return np.max(variances, axis=0, initial=0)

    def matrix(self, weights: np.ndarray, residuals: np.ndarray, leverage: np.ndarray, df: int) -> np.ndarray:
        """With the covariances too."""
        total = self.parts[-1]._sandwich(weights, residuals, leverage, df, lambda first, second: first.T @ second)
        np.fill_diagonal(total, self.variance(weights, residuals, leverage, df))
        return (total + total.T) / 2

    def _sandwich(
        self,
        weights: np.ndarray,
        residuals: np.ndarray,
        leverage: np.ndarray | None,
        df: int,
        products: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> np.ndarray:
        if self.kind == "classical":
            return products(weights, weights) * squares(residuals) / df
        scores = weights * residuals
        if self.kind == "hc3":
            assert leverage is not None
            room = 1 - leverage
            room[room <= EXACT_ROW] = np.inf
            scores /= room
            return products(scores, scores)
        if self.clusters is not None:
            sums = membership(self.clusters) @ scores
            count = self.cluster_count
            rows = len(scores) - self.idle_rows
            return products(sums, sums) * count / (count - 1) * (rows - 1) / (df + self.nested)
        total = products(scores, scores)
        for lag in range(1, self.lags + 1):
            total += 2 * (1 - lag / (self.lags + 1)) * products(scores[lag:], scores[:-lag])
        return total * len(scores) / df


def _column_products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return squares(first) if first is second else np.einsum("ij,ij->j", first, second)


def usual_lags(rows: int) -> int:
    return int(4 * (rows / 100) ** (2 / 9))


def hc1_terms(x: np.ndarray, residual: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum of x²(residual - slope x)² is the first less the second. No column's own residuals need be formed."""
    powers = np.square(x)
    added = residual**2 @ powers + slopes**2 * squares(powers)
    powers *= x
    return added, 2 * slopes * (residual @ powers)
