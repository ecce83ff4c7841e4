"""BMT and OCMT as scikit-learn estimators that predict and also select features."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection.methods import METHODS
from bmtlib.selection.problems.inputs import as_columns, shared_index
from bmtlib.selection.problems.roles import check_weights


class _Staged(SelectorMixin, BaseEstimator):
    _method: ClassVar[str]
    controls: Sequence[str | int] | None
    intercept: bool

    def _validated(self, X: Any, y: Any, weights: Any, *, numeric: bool) -> tuple[np.ndarray, np.ndarray, Any]:
        """Rows of zero weight are left out, as everywhere in scikit-learn."""
        for role, column in {"y": y, "sample_weight": weights}.items():
            if isinstance(X, pd.DataFrame) and isinstance(column, pd.Series):  # scikit-learn would pair rows blindly
                shared_index(as_columns(column.to_frame().iloc[:, :0], role), as_columns(X.iloc[:, :0], "X"))
        X, y = validate_data(self, X, y, y_numeric=numeric, dtype=float, ensure_min_samples=2 + bool(self.intercept))
        if weights is None:
            return X, y, None
        weights = check_array(weights, dtype=float, ensure_2d=False, input_name="sample_weight")
        if weights.shape != y.shape:
            raise BmtError(f"sample_weight needs one number for each of the {len(y):,} rows; got {weights.shape}.")
        check_weights(weights, np.arange(len(y)), "The sample weights")
        counting = weights > 0
        return X[counting], y[counting], weights[counting]

    def _select(self, X: np.ndarray, y: np.ndarray, weights: np.ndarray | None, **family: str) -> Self:
        frame = pd.DataFrame(X, columns=getattr(self, "feature_names_in_", None), copy=False)
        kept = self._control_positions(frame.columns.tolist())
        settings = {key: value for key, value in self.get_params().items() if key != "controls"}
        candidates = frame.drop(columns=frame.columns[kept])
        self.selection_ = METHODS[self._method].function(
            y, candidates, frame.iloc[:, kept], weights=weights, **settings, **family
        )

        in_model = [*kept, *frame.columns.get_indexer(self.selection_.selected)]
        params = self.selection_.params.to_numpy()
        self.intercept_ = float(params[0]) if self.intercept else 0.0
        self.coef_ = np.zeros(X.shape[1])
        self.coef_[in_model] = params[int(self.intercept) :]
        self.support_ = np.isin(np.arange(X.shape[1]), in_model)
        return self

    def _index(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=float, reset=False) @ self.coef_ + self.intercept_

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def _control_positions(self, names: list[Any]) -> list[int]:
        wanted = [] if self.controls is None else np.atleast_1d(np.asarray(self.controls, dtype=object)).tolist()
        absent = [each for each in wanted if each not in names and each not in range(len(names))]
        if absent:
            raise BmtError(f"controls names {listing(absent)}, which X lacks. Give column names or positions.")
        return [names.index(each) if each in names else each for each in wanted]


class _StagedRegressor(RegressorMixin, _Staged):
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Select columns, and fit the model on them.

        Parameters
        ----------
        X, y
            The columns and the target.
        sample_weight
            A weight for each row. Rows of zero weight are left out.

        Returns
        -------
        self
        """
        return self._select(*self._validated(X, y, sample_weight, numeric=True))

    def predict(self, X: Any) -> np.ndarray:
        """Predict the target.

        Parameters
        ----------
        X
            The same columns as in `fit`.

        Returns
        -------
        numpy.ndarray
        """
        return self._index(X)


class BMTRegressor(_StagedRegressor):
    """`bmt` as a scikit-learn estimator, which predicts and also selects features.

    After `fit`, `selection_` is the `Selection`, and `coef_` has a zero for each column left out.

    Parameters
    ----------
    controls
        The names or positions of the columns of X that are always kept.
    p, delta, c, cov, hac_lags, critical, test_first_stage, per_stage, max_stages, intercept, outliers
        As in `bmt`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 50))
    >>> BMTRegressor(controls=[0]).fit(X, 2 * X[:, 7] + rng.normal(size=200)).get_support(indices=True)
    array([0, 7])
    """

    _method = "bmt"

    def __init__(
        self,
        *,
        controls: Sequence[str | int] | None = None,
        p: float = 0.05,
        delta: float = 1.0,
        c: float = 1.0,
        cov: str = "classical",
        hac_lags: int | None = None,
        critical: str = "normal",
        test_first_stage: bool = False,
        per_stage: int = 1,
        max_stages: int | None = None,
        intercept: bool = True,
        outliers: bool = False,
    ) -> None:
        self.controls = controls
        self.intercept = intercept
        self.outliers = outliers
        self.p = p
        self.delta = delta
        self.c = c
        self.critical = critical
        self.cov = cov
        self.hac_lags = hac_lags
        self.test_first_stage = test_first_stage
        self.per_stage = per_stage
        self.max_stages = max_stages


class OCMTRegressor(_StagedRegressor):
    """`ocmt` as a scikit-learn estimator, which predicts and also selects features.

    After `fit`, `selection_` is the `Selection`, and `coef_` has a zero for each column left out.

    Parameters
    ----------
    controls
        The names or positions of the columns of X that are always kept.
    p, delta, delta_star, c, cov, hac_lags, critical, intercept, outliers
        As in `ocmt`.
    """

    _method = "ocmt"

    def __init__(
        self,
        *,
        controls: Sequence[str | int] | None = None,
        p: float = 0.05,
        delta: float = 1.0,
        delta_star: float = 2.0,
        c: float = 1.0,
        cov: str = "classical",
        hac_lags: int | None = None,
        critical: str = "normal",
        intercept: bool = True,
        outliers: bool = False,
    ) -> None:
        self.controls = controls
        self.intercept = intercept
        self.outliers = outliers
        self.p = p
        self.delta = delta
        self.delta_star = delta_star
        self.c = c
        self.critical = critical
        self.cov = cov
        self.hac_lags = hac_lags


class BMTClassifier(ClassifierMixin, _Staged):
    """`bmt` with a logit, as a scikit-learn estimator for two classes.

    After `fit`, `selection_` is the `Selection`, and `coef_` has a zero for each column left out.

    Parameters
    ----------
    controls
        The names or positions of the columns of X that are always kept.
    p, delta, c, cov, hac_lags, critical, test_first_stage, per_stage, max_stages, intercept
        As in `bmt`.
    """

    _method = "bmt"

    def __init__(
        self,
        *,
        controls: Sequence[str | int] | None = None,
        p: float = 0.05,
        delta: float = 1.0,
        c: float = 1.0,
        cov: str = "classical",
        hac_lags: int | None = None,
        critical: str = "normal",
        test_first_stage: bool = False,
        per_stage: int = 1,
        max_stages: int | None = None,
        intercept: bool = True,
    ) -> None:
        self.controls = controls
        self.intercept = intercept
        self.p = p
        self.delta = delta
        self.c = c
        self.critical = critical
        self.cov = cov
        self.hac_lags = hac_lags
        self.test_first_stage = test_first_stage
        self.per_stage = per_stage
        self.max_stages = max_stages

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Select columns, and fit the model on them.

        Parameters
        ----------
        X, y
            The columns and the target.
        sample_weight
            A weight for each row. Rows of zero weight are left out.

        Returns
        -------
        self
        """
        X, y, weights = self._validated(X, y, sample_weight, numeric=False)
        check_classification_targets(y)
        self.classes_, outcomes = np.unique(y, return_inverse=True)
        if len(self.classes_) != 2:
            found = counted(len(self.classes_), "class", "classes")
            raise BmtError(f"Only binary classification is supported. y has {found}.")
        return self._select(X, outcomes, weights, family="logit")

    def decision_function(self, X: Any) -> np.ndarray:
        """The log odds of the second class.

        Parameters
        ----------
        X
            The same columns as in `fit`.

        Returns
        -------
        numpy.ndarray
        """
        return self._index(X)

    def predict_proba(self, X: Any) -> np.ndarray:
        """The probability of each class.

        Parameters
        ----------
        X
            The same columns as in `fit`.

        Returns
        -------
        numpy.ndarray
            A column for each of `classes_`.
        """
        return special.expit(np.outer(self._index(X), [-1, 1]))

    def predict(self, X: Any) -> np.ndarray:
        """Predict the more likely class.

        Parameters
        ----------
        X
            The same columns as in `fit`.

        Returns
        -------
        numpy.ndarray
        """
        second = self._index(X) > 0
        return self.classes_[second.astype(int)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
