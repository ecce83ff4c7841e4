"""Least squares on rows: every candidate's t-ratio given the model, without a regression for each."""

import numpy as np

from bmtlib.selection.engines import NO_DEGREES_OF_FREEDOM
from bmtlib.selection.fits.covariance import Covariance, hc1_terms
from bmtlib.selection.fits.outliers import screened, screened_under_controls
from bmtlib.selection.problems.basis import ROUNDING, SPAN, blocks, membership, negligible, squares, unit_of
from bmtlib.selection.problems.problem import Problem

DRAWS = 999
FEW_CLUSTERS = 30

# A running sum that has shrunk below this share of where it began has lost too many digits.
CANCELLATION = 1e-4
MANY = 20


class SignFlips:
    def __init__(self, clusters: np.ndarray, seed: int) -> None:
        self._members = membership(clusters)
        self._signs = np.random.default_rng(seed).choice([-1.0, 1.0], (DRAWS, self._members.shape[0]))

    def test(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column's t-ratio, and the largest of them in each draw that gives the clusters' sums random signs."""
        sums = self._members @ scores
        sizes = squares(sums)
        sums /= np.where(sizes > SPAN**2 * squares(scores), np.sqrt(sizes), np.inf)  # sums of rounding show nothing
        return sums.sum(axis=0), np.abs(self._signs @ sums).max(axis=1, initial=0)


class Candidates:
    """The candidates, and how little of each may be left before it cannot be tested."""

    def __init__(self, problem: Problem) -> None:
        self.values = problem.candidates.values
        self.sizes = problem.candidate_squares
        self.units = np.ones(len(self.sizes))
        self._rescale_extremes()
        rows = len(self.values)
        weighting = problem.basis.weighting
        self.means = weighting.applied(np.ones(rows)) @ self.values / rows
        variation = self.sizes - rows * self.means**2
        doubtful = np.flatnonzero(variation <= CANCELLATION * self.sizes)
        for block in blocks(rows, len(doubtful)):
            centred = self.values[:, doubtful[block]] - weighting.constant(self.means[doubtful[block]])
            variation[doubtful[block]] = squares(weighting.centred(centred))
        self.constant = variation <= ROUNDING**2 * self.sizes
        self.variation = variation if problem.basis.intercept else self.sizes
        self.floor = negligible(self.variation, self.sizes)

    def _rescale_extremes(self) -> None:
        extreme = [j for j in np.flatnonzero((self.sizes < 1e-60) | (self.sizes > 1e60)) if self.values[:, j].any()]
        if extreme:
            self.units[extreme] = unit_of(self.values[:, extreme])
            self.values = self.values / self.units
            self.sizes = squares(self.values)


class LeastSquaresEngine:
    """Holds the model so far. By Frisch-Waugh-Lovell, a t-ratio needs only what the model leaves of y and x."""

    def __init__(self, problem: Problem, covariance: Covariance, seed: int = 0) -> None:
        self.problem = problem
        self.covariance = covariance
        self.chance_maxima: np.ndarray | None = None
        self._flips = None if covariance.clusters is None else SignFlips(covariance.clusters, seed)
        self.basis = problem.basis
        self.candidates = Candidates(problem)
        self.testable = ~self.candidates.constant
        self.selected: list[int] = []
        self.spanned: list[int] = []

        y = problem.y / unit_of(problem.y)
        self._residual = self.basis.project_out(self.basis.leftover(y))
        self._perfect = negligible(squares(self.basis.centred(y)), squares(y))

        # Running sums: each candidate's coordinates in the basis, its leftover sum of squares, and its
        # product with the residual. `variation` already has the intercept taken out.
        self._loadings = len(y) ** 0.5 * self.candidates.means[None][: int(self.basis.intercept)]
        self._left = self.candidates.variation.copy()
        self._products = np.zeros(len(self._left))
        self._counted_residual = self._residual
        self._rss_at_refresh = np.inf

    @property
    def df(self) -> int:
        return len(self._residual) - self.basis.rank - 1

    @property
    def obstacle(self) -> str:
        if self.problem.basis.rank + len(self.selected) >= len(self._residual):
            return NO_DEGREES_OF_FREEDOM
        return "the model fits the target perfectly" if self._residual @ self._residual <= self._perfect else ""

    def begin_stage(self) -> None:
        pass

    def admit(self, chosen: np.ndarray) -> np.ndarray:
        """None enters if they are all inside the model's span already."""
        return chosen & self._enter(chosen.nonzero()[0].tolist())

    def _enter(self, positions: list[int]) -> bool:
        self.testable[positions] = False
        larger = self.basis.extended(self.candidates.values[:, positions])
        if larger.rank == self.basis.rank:
            self.spanned += positions
            return False
        self.basis = larger
        self._residual = larger.project_out(self._residual)
        self.selected += positions
        return True

    def t_ratios(self) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            t = self._statistics()
        spanned = (self.testable & np.isnan(t)).nonzero()[0]
        self.spanned += spanned.tolist()
        self.testable[spanned] = False
        t[~self.testable] = np.nan
        return t

    def _statistics(self) -> np.ndarray:
        X = self.candidates.values
        if self._flips:
            return self._from_cluster_scores(self._flips)
        if self.covariance.kind not in ("classical", "hc1"):
            return np.concatenate([self._from_leftovers(block) for block in blocks(*X.shape)])
        t, unsure = self._from_running_sums()
        for block in blocks(len(X), len(unsure)):
            t[unsure[block]] = self._from_leftovers(unsure[block])
        return t

    def _scores(self, x: np.ndarray) -> np.ndarray:
        return x * self._residual[:, None]

    def _from_running_sums(self) -> tuple[np.ndarray, np.ndarray]:
        """The t-ratios, and the columns for which they are not safe. Classical ones cost one product with X."""
        X = self.candidates.values
        rss = self._residual @ self._residual
        vectors = self.basis.vectors[len(self._loadings) :]
        if len(vectors):
            loadings = vectors @ X
            self._loadings = np.concatenate([self._loadings, loadings])
            self._left -= squares(loadings)
            self._products -= vectors @ self._counted_residual @ loadings
        self._counted_residual = self._residual
        if rss < CANCELLATION * self._rss_at_refresh:
            self._products = self._residual @ X
            self._rss_at_refresh = rss

        rss_with = rss - self._products**2 / self._left
        safe = (self._left > CANCELLATION * self.candidates.sizes) & (rss_with > max(CANCELLATION * rss, self._perfect))
        if self.covariance.kind == "classical":
            variance = self._left * rss_with
        else:
            added, taken = np.zeros((2, len(safe)))
            # Gathering the columns costs a copy, which pays only once the model has taken many of them.
            live = self.testable.nonzero()[0] if len(self._loadings) > MANY else None
            for block in blocks(len(X), len(safe if live is None else live)):
                columns = block if live is None else live[block]
                x = self.basis.project_out(X[:, columns], self._loadings[:, columns])
                slopes = self._products[columns] / self._left[columns]
                added[columns], taken[columns] = hc1_terms(x, self._residual, slopes)
            variance = len(X) * (added - taken)
            safe &= added - taken > CANCELLATION * added
        return self._products / np.sqrt(variance / self.df), (self.testable & ~safe).nonzero()[0]

    def _centred(self, columns: slice | np.ndarray) -> np.ndarray:
        x = np.asfortranarray(self.candidates.values[:, columns])  # sums down a column are then faster
        return x - self.basis.weighting.constant(self.candidates.means[columns]) if self.basis.intercept else x

    def _leftovers(self, columns: slice | np.ndarray) -> np.ndarray:
        return self.basis.project_out(self._centred(columns))

    def _from_cluster_scores(self, flips: SignFlips) -> np.ndarray:
        t = np.full(len(self.testable), np.nan)
        maxima = []
        for block in blocks(*self.candidates.values.shape):
            x = self._leftovers(block)
            live = self.testable[block] & (squares(x) > self.candidates.floor[block])
            t[block][live], largest = flips.test(self._scores(x[:, live]))
            maxima.append(largest)
        self.chance_maxima = np.max(maxima, axis=0)
        return t

    def _from_leftovers(self, columns: slice | np.ndarray) -> np.ndarray:
        x = self._leftovers(columns)
        left = squares(x)
        products = self._residual @ x
        residuals = x * (-products / left)
        residuals += self._residual[:, None]
        perfect = squares(residuals) <= self._perfect
        leverage = self.basis.leverage[:, None] + x**2 / left if self.covariance.reads_leverage else None
        variance = np.where(perfect, 0, self.covariance.variance(x, residuals, leverage, self.df))
        t = np.where(products == 0, 0.0, products / np.sqrt(variance))
        return np.where(left > self.candidates.floor[columns], t, np.nan)


class OutlierProofEngine(LeastSquaresEngine):
    """`problem` holds the rows kept. Whenever they change, the engine starts again on them with the same model."""

    def __init__(self, problem: Problem, cov: str, hac_lags: int | None, seed: int) -> None:
        self._whole = problem
        self._errors = (cov, hac_lags)
        self._seed = seed
        self._kept, part = screened_under_controls(problem)
        self._start(part, [])

    def begin_stage(self) -> None:
        if not self.selected:
            return
        kept = screened(self._whole, self.selected, self._kept)
        if not np.array_equal(kept, self._kept):
            self._kept = kept
            self._start(self._whole.on_rows(kept), self.selected)

    def _start(self, part: Problem, selected: list[int]) -> None:
        super().__init__(part, Covariance.of(*self._errors, part), self._seed)
        if selected:
            self._enter(selected)
