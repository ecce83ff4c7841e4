"""scikit-learn's penalised logit, tuned on log loss."""

from dataclasses import dataclass

import numpy as np

from bmtlib.errors import BmtError, counted
from bmtlib.process import quietly
from bmtlib.selection.fits.logit import deviance, errors_and_weights, log_losses, maximum_likelihood
from bmtlib.selection.problems.roles import Roles, folds
from bmtlib.selection.problems.weighting import Weighting

PENALTY_COUNT = 30
SMALLEST = 0.01
PATIENCE = 4
UNPENALISED = 1e3  # the solver penalises every column, but hardly one so large


@dataclass(frozen=True)
class LogitTuner:
    """As `Tuner`. `fixed` has columns of unit size that span the intercept and the controls."""

    tuning: str
    seed: int
    fixed: np.ndarray
    roles: Roles

    @property
    def criterion_name(self) -> str:
        return "BIC" if self.tuning == "bic" else "validation log loss"

    def tune(self, X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        weighting = self.roles.weighting
        largest = self._largest_penalty(X, y)
        if largest == 0:
            return np.zeros(1), np.full(1, np.nan), np.zeros((1, X.shape[1]))
        design = weighting.removed(np.hstack([X, UNPENALISED * self.fixed]))
        penalties = np.geomspace(largest, largest * SMALLEST, PENALTY_COUNT)
        splits = [] if self.tuning == "bic" else self._splits(y)
        criterion: list[float] = []
        path: list[np.ndarray] = []
        for penalty in penalties:
            coefficients = _solve(design, y, penalty, weighting)
            if splits:
                criterion.append(self._validation_loss(design, y, penalty, splits))
            else:
                size = np.count_nonzero(coefficients)
                criterion.append(deviance(y, design @ coefficients, weighting) + size * np.log(len(y)))
            path.append(coefficients[: X.shape[1]] if path else np.zeros(X.shape[1]))
            if len(criterion) > np.argmin(criterion) + PATIENCE:
                break
        return penalties[: len(path)], np.array(criterion), np.array(path)

    def _largest_penalty(self, X: np.ndarray, y: np.ndarray) -> float:
        """The least at which nothing enters. Zero if the controls separate the outcomes."""
        weighting = self.roles.weighting
        start = maximum_likelihood(y, self.fixed, weighting=weighting)
        if start is None:
            return 0
        errors, _ = errors_and_weights(y, weighting.removed(self.fixed @ start), weighting)
        return np.abs(errors @ X).max(initial=0) / len(y)

    def _validation_loss(
        self, design: np.ndarray, y: np.ndarray, penalty: float, splits: list[tuple[np.ndarray, np.ndarray]]
    ) -> float:
        weighting = self.roles.weighting
        losses = []
        for train, test in splits:
            coefficients = _solve(design[train], y[train], penalty, weighting.on(train))
            losses.append(log_losses(y[test], design[test] @ coefficients))
        tested = np.concatenate([test for _, test in splits])
        return weighting.on(tested).average(np.concatenate(losses))

    def _splits(self, y: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Those that train on both outcomes."""
        splits = list(folds(self.roles, self.seed, forward=self.tuning == "rolling")) if len(y) >= 12 else []
        events = int(min(y.sum(), len(y) - y.sum()))
        if events < len(splits):
            raise BmtError(
                f"The rarer outcome is in only {counted(events, 'row')}, too few for each of the {len(splits)} folds "
                "that validate the Lasso's penalty to hold one. Tune by BIC, or use BMT."
            )
        usable = [(train, test) for train, test in splits if np.ptp(y[train])]
        if usable:
            return usable
        raise BmtError("There are too few rows of each outcome to validate a penalty. Tune by BIC.")


def _solve(design: np.ndarray, y: np.ndarray, penalty: float, weighting: Weighting) -> np.ndarray:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    solver = {"solver": "liblinear", "tol": 1e-7, "random_state": 0}
    model = LogisticRegression(C=1 / (len(y) * penalty), l1_ratio=1, fit_intercept=False, **solver)
    with quietly(ConvergenceWarning):  # at penalties far below any that is chosen
        return model.fit(design, y, sample_weight=weighting.values).coef_[0]
