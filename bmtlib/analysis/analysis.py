"""The Analysis: what a page edits, a file stores, and a script repeats."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from bmtlib import showing
from bmtlib.analysis.checks.selection_warnings import backtest_warnings, outlook_warnings
from bmtlib.analysis.checks.trust import Checks, Trust
from bmtlib.analysis.choices import storage
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.derived import changed, is_nowcast
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.choices.storage import DataChangedWarning, Provenance
from bmtlib.analysis.corrections import CORRECTIONS, CorrectedResultWarning, corrections_since
from bmtlib.analysis.questions.backtest import next_forecast, revised_evaluation, scored
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.analysis.questions.forecast import outlook_length
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.questions.real_time import real_time_evaluations
from bmtlib.analysis.questions.record import backtest_in_units
from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.questions.select import Results
from bmtlib.analysis.questions.specifications import Specifications
from bmtlib.analysis.sample.candidates import check_names
from bmtlib.analysis.sample.gaps import sample_or_remedy
from bmtlib.analysis.sample.patterns import suggested_codes
from bmtlib.analysis.sample.sample import Sample
from bmtlib.analysis.starting import Style, starting
from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.forecasting import Backtest
from bmtlib.stepwise import finished

File = str | os.PathLike[str] | IO[bytes]


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Choices):
    """Every choice between a Dataset and a result, as frozen plain data.

    Parameters
    ----------
    target, target_transformation, horizon
        The series to explain, its code if not the data's own, and how many periods ahead.
    average
        Explain the average over the next `horizon` periods, not the last of them.
    start, end, holdout
        The first row's date; the last date of any value used; and the share, or number, of last rows held out.
    where
        Keep the rows that meet all of these, such as [("age", ">=", 25), ("sex", "in", ["female"])]. It is for undated
        rows and panels. A category goes by its labels.
    missing_codes, categories, gaps_as_level
        {name: numbers} that stand for no answer; series whose numbers are codes, not amounts; and categories in which
        a missing value is a level of its own.
    weights
        The series that weights the rows. A row whose weight is zero or missing is left out, and counted.
    leave_out
        Periods such as "2020". A row whose date or whose target falls in one is never trained on, but is forecast.
    controls, target_lags, lagged_controls
        Series that are always in the model; how many of the target's latest known values; and {name: lags}.
    trend, seasonal, pulses, steps, components
        More controls. Dummies go by the target's date; principal components are those of the candidates.
    unit_effects, date_effects, effects, cluster
        Up to two sets of effects to absorb: a panel's own, or those of named series. Rows go together by the series
        `cluster`, or else by a panel's units: for clustered errors, resamples and folds.
    candidates, groups, search
        Keep only these series, these groups, or what matches one of these comma-separated words. Without
        `candidates`, the target is never one.
    exclude_groups, exclude_containing, exclude
        Leave out these groups, names that contain this text, and these series.
    candidate_lags, candidates_in_levels
        Also offer this many lags of each candidate; ignore the candidates' transformation codes.
    find_breaks
        Also offer a step from each date. With `candidates=[]`, the steps are the only candidates.
    interactions
        Also offer the candidates' squares and pairwise products.
    new_series
        {name: recipe}, such as ("ratio", "a", "b"); or "difference", "sum", "product", or ("above", "a", 5).
        ("started", "a") is 1 from the year that a holds, and never if that is 0 or missing.
    transformations
        {name: code}, in place of the data's codes.
    missing_limit, fill_gaps
        A candidate missing in this share of the rows, or more, is left out. Then only complete rows are kept,
        unless the candidates' gaps are filled from their principal components.
    skip_holidays
        In daily data, step over days on which no series has a value, so that no lag or difference loses a row to them.
    outlier_limit
        Pull candidates' values in to this many interquartile ranges from their median.
    methods
        `Method` objects, or plain names such as "bmt".
    window, first_train, refit_every
        As in `bmtlib.backtest`. `first_train` defaults to the rows that are not held out, or else to half.
    seed
        For the model confidence set, the bootstrap, the placebos and the forest. A Lasso's folds have their own.
    rivals
        Any of "averaged", "factors", "ridge", "forest" and "combination", to forecast beside the methods.
    vintages, against
        The months of the FRED-QD vintages for a report's real-time run, and what that is scored against.
    benchmark, scored_from, scored_to, unscored_from, unscored_to
        What `scores` compares with, the target dates that it covers, and those that it leaves out.
    outlook_horizons, outlook_units
        The defaults of `outlook`.
    score_in_units
        Pages and reports score forecasts in `outlook_units`, as `backtest(data, units=...)` does. At horizon 0
        the outlook is then a nowcast.
    cause, cause_lag, effect_cov
        For `effect`: the series, its lag, and the final standard errors: clustered where there are clusters, else hc3.
    cause_history, effect_in_levels
        For `effect`: how many of the cause's earlier values are controls; and whether to undo every series'
        differences, but those of `target_transformation`.
    instruments
        For `effect`: series that move the cause, for two-stage least squares. Errors are then clustered, or hc1.
    response_horizons, periods_before
        The defaults of `responses`.
    pinned
        Other analyses of the same data, for `side_by_side`.

    Examples
    --------
    >>> from bmtlib import bundled_data
    >>> analysis = Analysis(target="CPIAUCSL", horizon=1, end="2024Q4", holdout=0.2, exclude_groups=["Prices"])
    >>> analysis.select(bundled_data())["BMT"].selected
    ['M2REAL', 'TB3MS']
    """

    _saved_with: Provenance | None = field(default=None, compare=False)
    _corrections_known: int | None = field(default=None, compare=False)  # when it was stored, if it was

    @classmethod
    def recommended(cls, data: Dataset, target: str) -> "Analysis":
        """Ordinary choices that suit this data and target. The advice may improve in later releases.

        For one time series they forecast one period ahead, with lags of the target, outliers set aside, gaps filled,
        and the averaged forecast beside the methods. docs/forecasting.md lists them all.

        Parameters
        ----------
        data
            A `Dataset`.
        target
            The name of the series to explain.

        Returns
        -------
        Analysis
            Change any of its choices with `replace`.

        Examples
        --------
        >>> from bmtlib import bundled_data
        >>> analysis = Analysis.recommended(bundled_data(), "UNRATE")
        >>> analysis.target_lags, analysis.rivals
        (4, ('averaged',))
        """
        subject = cls(target=target)
        series = subject._prepared(data)
        check_names(subject, series)
        return starting(Style.RECOMMENDED, subject.replace(transformations=suggested_codes(data)), series)

    def replace(self, **changes: Any) -> "Analysis":
        """A copy with some choices changed.

        Parameters
        ----------
        **changes
            New values, under the names of the choices.

        Returns
        -------
        Analysis
        """
        return replace(self, **changes)

    def sample(self, data: Dataset) -> Sample:
        """Build the rows and columns that the methods are given.

        Parameters
        ----------
        data
            The `Dataset` to run on.

        Returns
        -------
        Sample
            The target, candidates and controls, with an account of what was left out.
        """
        return sample_or_remedy(self, self._prepared(data))

    def select(self, data: Dataset) -> Results:
        """Run each method on the training rows.

        Parameters
        ----------
        data
            The `Dataset` to run on.

        Returns
        -------
        Results
            A `Selection` for each method's label, with `scores`, `warnings` and the `sample`.
        """
        series = self._prepared(data)
        sample = sample_or_remedy(self, series)
        return Results(sample, {method.label: sample.fit(method) for method in self.methods}, self, series)

    def effect(self, data: Dataset) -> EffectResults:
        """Estimate the effect of `cause` on the target, by double selection with each method and in simpler ways.

        Parameters
        ----------
        data
            The `Dataset` to run on.

        Returns
        -------
        EffectResults
            An `Effect` for each method's label, with a `table` of every estimate, `movers()`, any `question` about a
            control, `notes` and `warnings`.
        """
        return EffectResults(self, self._prepared(data))

    def responses(
        self, data: Dataset, *, horizons: int | None = None, before: int | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Estimate how the target's level changes after one unit of `cause`, by local projections with selected
        controls.

        In a panel whose cause seldom moves, it is an event study of each unit's first move.

        Parameters
        ----------
        data
            The `Dataset` to run on.
        horizons
            The last horizon. Unless the analysis says otherwise it is 12, or fewer in a short sample.
        before
            In an event study, how many earlier periods to show. With 3, the horizons -3 to -1 are added.
        level
            The coverage of the intervals.

        Returns
        -------
        pandas.DataFrame
            Indexed by (method, horizon), with `estimate`, `std_error`, `lower` and `upper`. Its `attrs` have
            `warnings`, `notes`, any `question` about a control, `event_study`, and the `removed` series. By method they
            have the `selected` series, the `movers` a year on (or as near as there is) and an event study's `average`.
            By horizon they have the estimate `without_candidates`, the `rows`, and an event study's `switching` and
            `untreated` units. Its `plot()` draws the first method's response, or that of `method=`.

        Examples
        --------
        >>> from bmtlib import bundled_data
        >>> oil = Analysis(target="CPIAUCSL", cause="OILPRICEx", target_lags=4, end="2019Q4", candidates=[])
        >>> oil.responses(bundled_data(), horizons=4).loc["BMT", "estimate"].round(3).tolist()[::4]
        [0.021, 0.05]
        """
        return Responses(self, self._prepared(data), horizons, before).table(level)

    def side_by_side(self, data: Dataset, *, method: str | None = None, effect: bool = False) -> Specifications:
        """Fit the regressions of the `pinned` analyses and of this one, for `bmtlib.compare`.

        Parameters
        ----------
        data
            The `Dataset` to run on.
        method
            The label of the method to use. An analysis that lacks it uses its first.
        effect
            Estimate each analysis's effect by double selection instead.

        Returns
        -------
        Specifications
            A `Selection` for each of "(1)", "(2)" and so on, with `notes` on how they differ.
        """
        self._prepared(data)
        return Specifications(self, data, method, effect)  # each pin has new series of its own

    def trust(self, data: Dataset) -> Trust:
        """Check how fragile BMT's selection is.

        Parameters
        ----------
        data
            The `Dataset` to run on.

        Returns
        -------
        Trust
            Its methods give a verdict, close calls, sensitivity, stability and placebos.
        """
        return Trust(Checks(self, self._prepared(data)))

    def backtest(self, data: Dataset, *, units: str | None = None) -> Backtest:
        """Forecast from each past origin, with everything that is estimated redone in each window.

        Parameters
        ----------
        data
            The `Dataset` to run on.
        units
            By default the transformed target is scored. With "level", "growth" or "yearly", it is what the outlook
            would have shown at this horizon.

        Returns
        -------
        Backtest
        """
        series = self._prepared(data)
        if units is None:
            run = revised_evaluation(self, series).run()
        else:
            run = backtest_in_units(self, series, units)
        return replace(run, _find_warnings=partial(backtest_warnings, self, series))

    def scores(self, run: Backtest) -> pd.DataFrame:
        """A backtest's scores against this analysis's benchmark, over its scored period.

        Parameters
        ----------
        run
            A `Backtest`.

        Returns
        -------
        pandas.DataFrame
            A row for each method, rival and benchmark, as from `Backtest.scores`.
        """
        return scored(self, run).scores(benchmark=self.benchmark)

    def outlook(
        self, data: Dataset, *, horizons: int | None = None, units: str | None = None, level: float = 0.9
    ) -> pd.DataFrame:
        """Forecast the path from the latest published value, in the units that people read.

        Parameters
        ----------
        data
            The `Dataset` to run on.
        horizons
            How many periods ahead. By default `outlook_horizons`.
        units
            "level", "growth" (annualised) or "yearly" (on a year before). By default `outlook_units`.
        level
            The share of past errors that the interval holds.

        Returns
        -------
        pandas.DataFrame
            Indexed by (method, date), with `forecast`, `lower` and `upper`. Its `attrs` have the `units` in words,
            `notes` and `warnings`. By method and horizon they have the `selected` series, their `contributions`, the
            averaged forecast's `shares` of the draws, and `held`: how many past intervals held the outcome, and out of
            how many. Its `plot()` is the fan chart of the averaged forecast if there is one, else of the first method;
            or of `method=`.
        """
        horizons = outlook_length(self) if horizons is None else horizons
        series = self._prepared(data)
        outlook = Outlook(self, series, horizons, nowcast=is_nowcast(self, series))
        units = outlook.scale.nearest(self.outlook_units) if units is None else units
        outlook.table(units, level)  # a wrong argument is refused before the work
        table = finished(outlook).described(units, level)
        table.attrs["warnings"] += outlook_warnings(self, series)
        return showing.with_figure(table, partial(showing.figure, outlook, units=units), ["method"])

    def backtest_real_time(self, vintages: Mapping[str, Dataset], *, against: str = "first") -> dict[str, Backtest]:
        """Make one forecast from each vintage, using only what was published at the time.

        Parameters
        ----------
        vintages
            A `Dataset` for each month of publication, written "YYYY-MM".
        against
            Score against the "first" release of each outcome, or the "latest".

        Returns
        -------
        dict
            A `Backtest` under "real_time", and one under "revised" of the same outcomes from the latest vintage's
            values.
        """
        real_time, revised = real_time_evaluations(self, vintages, against)
        return {"real_time": real_time.run(), "revised": revised.run()}

    def forecast(self, data: Dataset, *, level: float = 0.9, run: Backtest | None = None) -> pd.DataFrame:
        """Forecast the transformed target from the latest date.

        Parameters
        ----------
        data
            The `Dataset` to run on.
        level
            The coverage of the interval, which is as wide as the errors in a backtest.
        run
            That backtest, if you have it already.

        Returns
        -------
        pandas.DataFrame
            A row for each method, with `origin`, `target_date`, `forecast`, `lower`, `upper` and `selected`.
        """
        series = self._prepared(data)
        run = revised_evaluation(self, series).run() if run is None else run
        return next_forecast(self, series, run, level)

    def save(self, path: File, *, data: Dataset | None = None) -> None:
        """Write the analysis as JSON.

        Parameters
        ----------
        path
            A path, or a file opened in binary mode.
        data
            If given, its source and checksum are recorded too.
        """
        provenance = self._saved_with if data is None else Provenance.of(data)
        content = storage.encode(self, provenance, len(CORRECTIONS))
        if isinstance(path, str | os.PathLike):
            Path(path).write_bytes(content)
        else:
            path.write(content)

    @classmethod
    def load(cls, path: File) -> "Analysis":
        """Read what `save` wrote. Running it warns if the data is not the same, or if `corrections` has any.

        Parameters
        ----------
        path
            A path, or a file opened in binary mode.

        Returns
        -------
        Analysis
        """
        try:
            content = Path(path).read_bytes() if isinstance(path, str | os.PathLike) else path.read()
        except OSError as error:
            raise BmtError(f"Cannot read {path}: {error.strerror}.") from None
        values, provenance = storage.decode(content)
        return cls(**values, _saved_with=provenance)

    def differences(self, data: Dataset) -> list[str]:
        """Say how some data differs from the data that a loaded analysis was saved with.

        Parameters
        ----------
        data
            A `Dataset`.

        Returns
        -------
        list of str
            Sentences. There are none if the data is the same.
        """
        return self._saved_with.differences(data) if self._saved_with else []

    def corrections(self, data: Dataset) -> list[str]:
        """Say why a loaded analysis may give other numbers than the release that saved it.

        Parameters
        ----------
        data
            The `Dataset` to run on. The answer follows from the choices alone.

        Returns
        -------
        list of str
            Sentences. Usually there are none.
        """
        return corrections_since(corrections_known(self), self)

    def _prepared(self, data: Dataset) -> Prepared:
        if not isinstance(data, Dataset):
            raise BmtError(f"An Analysis runs on a Dataset, not a {type(data).__name__}. Use bmtlib.Dataset(frame).")
        differences = self.differences(data)
        if differences:
            warnings.warn(" ".join(differences), DataChangedWarning, stacklevel=3)
        corrections = self.corrections(data)
        if corrections:
            warnings.warn(" ".join(corrections), CorrectedResultWarning, stacklevel=3)
        return prepared(self, data)

    def __repr__(self) -> str:
        return f"Analysis({', '.join(f'{name}={value!r}' for name, value in changed(self).items())})"


def provenance_of(analysis: Analysis) -> Provenance | None:
    return analysis._saved_with


def without_provenance(analysis: Analysis) -> Analysis:
    """For a caller that has shown the differences itself, and wants no warning."""
    return replace(analysis, _saved_with=None)


def corrections_known(analysis: Analysis) -> int:
    return len(CORRECTIONS) if analysis._corrections_known is None else analysis._corrections_known


def as_corrected(analysis: Analysis) -> Analysis:
    """For a caller that has shown the corrections itself."""
    return replace(analysis, _corrections_known=None)
