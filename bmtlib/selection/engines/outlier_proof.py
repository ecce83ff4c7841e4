"""Least squares that sets outlying rows aside before each stage."""

import numpy as np

from bmtlib.selection.engines.least_squares import LeastSquaresEngine
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.outliers import screened
from bmtlib.selection.problems.problem import Problem


class OutlierProofEngine(LeastSquaresEngine):
    """`problem` holds the rows kept. Whenever they change, the engine starts again on them with the same model."""

    def __init__(self, problem: Problem, cov: str, hac_lags: int | None, seed: int) -> None:
        self._whole = problem
        self._errors = (cov, hac_lags)
        self._seed = seed
        self._kept = screened(problem, [], np.ones(len(problem.y), dtype=bool))
        self._start([])

    def begin_stage(self) -> None:
        if not self.selected:
            return
        kept = screened(self._whole, self.selected, self._kept)
        if not np.array_equal(kept, self._kept):
            self._kept = kept
            self._start(self.selected)

    def _start(self, selected: list[int]) -> None:
        part = self._whole.on_rows(self._kept)
        super().__init__(part, Covariance.of(*self._errors, part), self._seed)
        if selected:
            self._enter(selected)
