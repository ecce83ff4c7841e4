"""The standard error of a cause. Robust and clustered ones are far too small when few rows or clusters carry it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.checks import check_probability
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.basis import SPAN, Basis, negligible, squares, unit_of
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.results import Selection

FEW = 15  # effective clusters or rows
TOO_FEW = 2 + 1e-6  # one treated cluster of two or three makes exactly 2
MOST_FITTED_EXACTLY = 0.25  # of the cause's variation, since a residual of zero shows no error
BY_DATE = "The units share shocks at each date, so the standard error is clustered by date, which makes it much larger."


@dataclass(frozen=True)
class Adjustment:
    """What replaces the usual standard error and degrees of freedom, and why. A NaN error means no interval."""

    std_error: float
    df: float
    reason: str


def effective_count(sizes: np.ndarray) -> float:
    """About how many of the parts carry the total.

    >>> effective_count(np.array([4.0, 4.0, 0.0]))
    2.0
    """
    shares = sizes / sizes.sum()
    return float(1 / (shares @ shares))


class CauseRegression(Selection):
    """Least squares with the cause as the last control. The other terms keep their usual standard errors."""

    def __init__(self, problem: Problem, positions: Sequence[int], covariance: Covariance) -> None:
        super().__init__("Least squares", problem, positions, covariance, [])
        self._place = len(self._controls) - 1  # among the columns

    @property
    def cause(self) -> Hashable:
        return self._controls[self._place]

    @cached_property
    def _others(self) -> Basis:
        basis = Basis(self.nobs, self._intercept, weighting=self._basis.weighting)
        return basis.extended(np.delete(self._columns, self._place, axis=1))

    @property
    def identified(self) -> bool:
        """Whether the other terms leave anything of the cause."""
        return self._others.extended(self._columns[:, [self._place]]).independent[-1]

    @cached_property
    def cause_left(self) -> np.ndarray:
        """What the other terms leave of the cause, with any weights applied."""
        return self._others.leftover(self._columns[:, self._place])

    @cached_property
    def by_row(self) -> pd.DataFrame:
        """Each row's `share` of what is left of the cause, and its `influence`: how far its error moves the slope."""
        unit = unit_of(self.cause_left)
        left = self.cause_left / unit
        total = left @ left
        return pd.DataFrame({"share": left**2 / total, "influence": left * self._fit.residuals / total / unit})

    @cached_property
    def shares(self) -> np.ndarray:
        """Each cluster's; each row's, if the errors are not clustered."""
        return self._summed(self.by_row["share"].to_numpy())

    @cached_property
    def influences(self) -> np.ndarray:
        """Likewise."""
        return self._summed(self.by_row["influence"].to_numpy())

    def shifts_to(self, longer: "CauseRegression") -> pd.Series:
        """How far each candidate in a longer regression moves the cause's coefficient (Gelbach, 2016)."""
        names = longer.selected
        unit = unit_of(self.cause_left)
        left = self.cause_left / unit
        on_the_cause = left @ longer._columns[:, len(longer._controls) :] / (left @ left) / unit
        return -longer.params[names].fillna(0) * on_the_cause

    def _summed(self, values: np.ndarray) -> np.ndarray:
        clusters = self._covariance.clusters
        return values if clusters is None else np.bincount(clusters, values)

    @property
    def carriers(self) -> float:
        """The effective number of clusters, or of rows."""
        return effective_count(self.shares)

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are only rounding."""
        unit = unit_of(self._y)
        y = self._y / unit
        return bool(squares(self._fit.residuals / unit) <= negligible(squares(self._basis.centred(y)), squares(y)))

    @cached_property
    def adjustment(self) -> Adjustment | None:
        """None if the usual standard error stands."""
        if self.is_exact:
            reason = f"The regression fits {self.target} exactly, as an identity would, so there is no interval."
            return Adjustment(np.nan, np.nan, reason)
        if self._covariance.kind == "classical":
            return None
        if self._covariance.kind == "cluster":
            return self._for_few_clusters()
        return self._for_few_rows()

    def _shows_no_error(self) -> bool:
        """Whether the cause rests on one cluster or row, or on some that the regression fits exactly."""
        usual = np.sqrt(self.shares) * self._classical_error()
        exact = np.abs(self.influences) <= SPAN * usual
        return self.carriers < TOO_FEW or self.shares[exact].sum() > MOST_FITTED_EXACTLY

    def _classical_error(self) -> float:
        df = self.nobs - self.absorbed - self._others.rank - 1
        return float(np.linalg.norm(self._fit.residuals) / np.linalg.norm(self.cause_left) / np.sqrt(df))

    def _for_few_clusters(self) -> Adjustment | None:
        count = self.carriers
        if count >= FEW:
            return None
        if self._shows_no_error():
            reason = (
                f"{self.cause} varies mostly in one cluster, as when a single unit is treated. Its effect cannot be "
                "told apart from chance events in that cluster, so there is no interval."
            )
            return Adjustment(np.nan, np.nan, reason)
        reason = (
            f"The variation in {self.cause} comes from the equivalent of only {count:.1f} of the "
            f"{self._covariance.cluster_count:,} clusters. Its standard error is corrected for that, and its interval "
            f"uses Student's t on {count - 1:.1f} degrees of freedom."
        )
        return Adjustment(float(np.linalg.norm(self.influences / np.sqrt(1 - self.shares))), count - 1, reason)

    def _for_few_rows(self) -> Adjustment | None:
        count = self.carriers
        if count >= max(min(FEW, self.nobs / 7), TOO_FEW):
            return None
        if self._shows_no_error():
            reason = (
                f"{self.cause} varies mostly in one row, or in rows that are fitted exactly. Robust standard errors "
                "fail in that case, so the classical one is used."
            )
            return Adjustment(self._classical_error(), self._fit.t_df, reason)
        reason = (
            f"The variation in {self.cause} comes from the equivalent of only {count:.1f} of the {self.nobs:,} rows, "
            f"so its interval uses Student's t on {count - 1:.1f} degrees of freedom."
        )
        return Adjustment(self.usual_error, min(count - 1, self._fit.t_df), reason)

    @property
    def usual_error(self) -> float:
        """The cause's, before any adjustment."""
        return float(super().std_errors[self.cause])

    @property
    def interval_notes(self) -> list[str]:
        notes = [self.adjustment.reason] if self.adjustment else []
        return [*notes, BY_DATE] if self._covariance.by_date else notes

    @property
    def std_errors(self) -> pd.Series:
        errors = super().std_errors
        if self.adjustment:
            errors[self.cause] = self.adjustment.std_error
        return errors

    @property
    def _degrees_of_freedom(self) -> pd.Series:
        df = pd.Series(float(self._fit.t_df), self._terms)
        if self.adjustment:
            df[self.cause] = self.adjustment.df
        return df

    @property
    def pvalues(self) -> pd.Series:
        t = self.params / self.std_errors
        return pd.Series(2 * special.stdtr(self._degrees_of_freedom, -t.abs()), self._terms, name="p_value")

    @property
    def cov_params(self) -> pd.DataFrame:
        if not self.adjustment:
            return super().cov_params
        scale = pd.Series(1.0, self._terms)
        with np.errstate(divide="ignore", invalid="ignore"):
            scale[self.cause] = self.adjustment.std_error / super().std_errors[self.cause]
        return super().cov_params * np.outer(scale, scale)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        check_probability("level", level)
        reach = special.stdtrit(self._degrees_of_freedom, (1 + level) / 2) * self.std_errors
        return pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})

    def tidy(self) -> pd.DataFrame:
        return super().tidy().assign(t_value=self.params / self.std_errors)

    @property
    def notes(self) -> list[str]:
        return [*super().notes, *self.interval_notes]


def joint_pvalue(fits: Sequence[CauseRegression], clusters: Sequence[pd.Series]) -> float:
    """That all their causes' effects are zero. Each has its own rows, with these labels.

    It is Hotelling's test on the effective number of clusters, since Wald's rejects far too often with few.
    NaN if too few clusters carry them.
    """
    count = len(fits)
    if not count:
        return np.nan
    scores, carriers = _by_cluster(fits, clusters)
    if carriers < count + 1:
        return np.nan
    values = np.array([fit.params[fit.cause] for fit in fits])
    wald = values @ np.linalg.lstsq(scores.T @ scores, values)[0]
    df = carriers - count
    return float(special.fdtrc(count, df, wald * df / (count * (carriers - 1))))


def average_of(fits: Sequence[CauseRegression], clusters: Sequence[pd.Series], level: float) -> list[float]:
    """The mean of their causes' effects, its standard error, and the ends of its interval."""
    scores, carriers = _by_cluster(fits, clusters)
    mean = float(np.mean([fit.params[fit.cause] for fit in fits]))
    error = float(np.linalg.norm(scores.mean(axis=1)))
    reach = float(special.stdtrit(carriers - 1, (1 + level) / 2)) * error
    return [mean, error, mean - reach, mean + reach]


def _by_cluster(fits: Sequence[CauseRegression], clusters: Sequence[pd.Series]) -> tuple[np.ndarray, float]:
    """Each cluster's influence on each estimate, corrected for its share; and the fewest clusters behind one."""
    sums = [fit.by_row.groupby(labels.to_numpy()).sum() for fit, labels in zip(fits, clusters, strict=True)]
    influences = [each["influence"] / np.sqrt(1 - each["share"]) for each in sums]
    carriers = min(effective_count(each["share"].to_numpy()) for each in sums)
    return pd.concat(influences, axis=1).fillna(0).to_numpy(), carriers
