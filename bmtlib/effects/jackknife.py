"""Many weak instruments at once, each row's fitted cause coming from the other rows (Kolesár, 2013)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from bmtlib.effects.two_stage import TwoStageRegression
from bmtlib.selection.fits.covariance import EXACT_ROW, Covariance
from bmtlib.selection.problems.basis import Basis, unit_of


class JackknifeRegression(TwoStageRegression):
    """Its one instrument is the leave-out fit on instruments and controls, less that on the controls alone."""

    estimator = "jackknife instrumental variables"

    def _unexplained(self, first_stage: Basis, others: Basis, covariance: Covariance) -> np.ndarray:
        cause = self._actual / unit_of(self._actual)
        if covariance.clusters is None:
            instrument = _leaving_rows_out(cause, others, first_stage)
        else:
            instrument = _leaving_clusters_out(cause, others, first_stage, covariance.clusters)
        column = instrument[:, None]
        self.instrument = others.effects.removed_from(column) if others.effects else column
        return others.extended(self.instrument).leftover(self._actual)

    @cached_property
    def first_stage_f(self) -> float:
        """Of the one instrument. Zero if it points away from the cause, as the fits of pure noise often do."""
        if self.instrument[:, 0] @ self.cause_left <= 0:
            return 0.0
        return self._strength_of(replace(self._instruments, values=self.instrument, names=self.instruments[:1]))


def _leaving_rows_out(cause: np.ndarray, controls: Basis, first_stage: Basis) -> np.ndarray:
    """A row that the first stage fits exactly, such as a judge's only case, has no fit from the others."""
    known = 1 - first_stage.leverage > EXACT_ROW
    short, long = (
        basis.leftover(cause) / np.where(known, 1 - basis.leverage, np.inf) for basis in (controls, first_stage)
    )
    return short - long


def _leaving_clusters_out(cause: np.ndarray, controls: Basis, first_stage: Basis, clusters: np.ndarray) -> np.ndarray:
    """Absorbed effects that cut across the clusters stay as they are estimated on all rows."""
    short = controls.leftover(cause)
    long = first_stage.leftover(cause)
    instrument = np.zeros(len(cause))
    for rows in _by_size(clusters):
        without, _ = _cluster_errors(short[rows], controls.vectors.T[rows])
        with_them, exact = _cluster_errors(long[rows], first_stage.vectors.T[rows])
        gains = without - with_them
        instrument[rows] = gains - np.matvec(exact, np.vecmat(gains, exact))
    return instrument


def _by_size(clusters: np.ndarray) -> Iterator[np.ndarray]:
    """For each size of cluster, a table with one such cluster's rows on each line."""
    sizes = np.bincount(clusters)[clusters]
    order = np.argsort(clusters, kind="stable")
    for size in np.unique(sizes):
        yield order[sizes[order] == size].reshape(-1, size)


def _cluster_errors(residuals: np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's errors in the fit without it, and the directions in which the others say nothing of it."""
    directions, singular, _ = np.linalg.svd(vectors, full_matrices=False)
    leverage = singular**2
    known = 1 - leverage > EXACT_ROW
    growth = leverage / np.where(known, 1 - leverage, np.inf)
    return residuals + np.matvec(directions, growth * np.vecmat(residuals, directions)), directions * ~known[:, None]
