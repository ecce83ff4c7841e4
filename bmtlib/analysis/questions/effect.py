"""The effect of an analysis's cause, by double selection or from instruments, and by the simpler ways."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cache, cached_property, partial

import pandas as pd

from bmtlib import showing
from bmtlib.analysis.checks.effect_warnings import effect_warnings
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.movers import ControlQuestion, Movers, question_in_print
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.for_effects.cause import CauseSample, on_idle_instruments, overruled, sample_for_effect
from bmtlib.analysis.sample.sample import removals_in_words
from bmtlib.checks import check_choice
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.effects.double_selection import Effect, Estimate
from bmtlib.effects.instruments import ALL_KEPT, Instrumented, InstrumentedEffect
from bmtlib.errors import BmtError

Ways = dict[str, Callable[[], Estimate]]  # by their names in the table


class EffectResults(Mapping[str, Effect], showing.AsTable):
    """An `Effect` for each method's label. `table` sets them beside the simpler estimates.

    `warnings` has the reasons for doubt, `question` what only you can judge, `sample.removed` the series that were left
    out, and `notes` the rest.
    """

    def __init__(self, choices: Choices, data: Prepared) -> None:
        self.posed = sample_for_effect(choices, data)
        self.sample = self.posed.sample
        self.cause = self.posed.cause
        self.cov = self.posed.cov
        self.notes = [*overruled(choices, data), *on_idle_instruments(self.posed)]
        simpler, by_method = _with_instruments(self.posed) if choices.instruments else _with_controls(self.posed)
        self._movers: dict[str, Movers] = {}
        self.estimates: dict[str, Estimate] = {}
        for name, way in (simpler | by_method).items():
            try:
                self.estimates[name] = way()
            except BmtError as error:
                self.notes.append(f"{name}: {error}")
        found = {each.label: self.estimates.get(name) for each, name in zip(choices.methods, by_method, strict=True)}
        self._effects = {label: each for label, each in found.items() if isinstance(each, Effect)}
        if not self._effects:
            raise BmtError(self.notes[-len(by_method)])  # the first method's
        self.notes += next(iter(self._effects.values())).notes

    def __getitem__(self, label: str) -> Effect:
        return self._effects[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._effects)

    def __len__(self) -> int:
        return len(self._effects)

    @cached_property
    def warnings(self) -> list[AnalysisWarning]:
        """Reasons to doubt the first method's estimate, the gravest first. Each `remedy` is an Analysis, or None."""
        return effect_warnings(self.posed, next(iter(self.values())))

    def movers(self, method: str | None = None) -> pd.Series:
        """How far each selected control moves the estimate from the one without candidates. They add up to the change.

        Parameters
        ----------
        method
            A method's label. By default the first.

        Returns
        -------
        pandas.Series
            Largest in size first. A series counts with its forms and its lags, and a category with all its dummies.
        """
        return movers_of(self, method).shifts.copy()

    @cached_property
    def question(self) -> ControlQuestion | None:
        """Whether a control was settled before the cause, if it decides the first method's estimate. Otherwise None.

        Its `keep` and `leave_out` are the two answers, each an Analysis.
        """
        return movers_of(self).question()

    @property
    def table(self) -> pd.DataFrame:
        """A row per estimate, with its 95% interval and how many candidates it controls for."""
        rows = {
            name: [each.estimate, each.std_error, *each.conf_int(), len(each.fit.selected)]
            for name, each in self.estimates.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "std_error", "lower", "upper", "size"])

    def plot(self) -> "showing.Figure":
        """Draw every estimate, with its interval.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        return showing.figure(self)

    def __repr__(self) -> str:
        cause = self._as_transformed(self.cause, self.posed.series)
        target = self._as_transformed(self.sample.y.name, self.posed.choices.target)
        lines = [f"The effect of {cause} on {target}", self.table.to_string(), *self.notes]
        movers = movers_of(self)
        if movers.largest:
            lines.append(f"{movers.largest} moves the estimate most, by {movers.shifts[movers.largest]:+.3g}.")
        lines += removals_in_words(self.sample)
        lines += question_in_print(self.question)
        return "\n".join([*lines, *(f"Warning: {each}" for each in self.warnings)])

    def _as_transformed(self, column: Hashable, series: str) -> str:
        code = self.posed.code(series)
        return str(column) if code == 1 else f"{column} ({TRANSFORMATIONS[code].lower()})"


def movers_of(results: EffectResults, label: str | None = None) -> Movers:
    label = next(iter(results)) if label is None else label
    check_choice("method", label, list(results))
    if label not in results._movers:
        posed = results.posed
        found = results[label]
        results._movers[label] = Movers(posed, partial(_given, posed, found), found)
    return results._movers[label]


def _given(posed: CauseSample, found: Effect, selected: list[str]) -> Estimate:
    """The estimate that is made as `found` is, with other candidates."""
    if isinstance(found, InstrumentedEffect):
        instrumented = Instrumented(posed.question, posed.instruments)
        return Estimate(posed.cause, instrumented.given(selected, found.instruments, type(found.fit)))
    return posed.question.given(selected)


def _plainest(posed: CauseSample) -> str:
    return "No candidates" if posed.controls.shape[1] > 1 else "No controls"


def _with_controls(posed: CauseSample) -> tuple[Ways, Ways]:
    """The simpler estimates, and each method's own."""
    question = posed.question
    methods = posed.plan.choices.methods
    candidates = posed.X.columns.tolist()
    simpler: Ways = {_plainest(posed): lambda: question.given([])}
    if candidates:
        first = question.selector(methods[0])
        simpler["All candidates"] = lambda: question.given(candidates)
        simpler[f"{first.label}, for the target alone"] = lambda: question.given(posed.sample.fit(first).selected)
    return simpler, {f"{each.label}, double selection": partial(question.by_double_selection, each) for each in methods}


def _with_instruments(posed: CauseSample) -> tuple[Ways, Ways]:
    question = posed.question
    methods = posed.plan.choices.methods
    instrumented = Instrumented(question, posed.instruments)
    by_selection = cache(instrumented.by_selection)
    plainest = _plainest(posed).lower()
    simpler: Ways = {f"Least squares, {plainest}": lambda: question.given([])}
    if posed.X.shape[1]:
        simpler[f"Least squares, {methods[0].label}'s controls"] = lambda: by_selection(methods[0]).least_squares
    if posed.X.shape[1] and posed.instruments.shape[1] <= ALL_KEPT:
        names = posed.instruments.columns.tolist()
        simpler[f"Instrumented, {plainest}"] = lambda: Estimate(posed.cause, instrumented.given([], names))
    return simpler, {f"{each.label}, instrumented": partial(by_selection, each) for each in methods}
