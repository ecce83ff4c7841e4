"""The effect of an analysis's cause, by double selection and by the simpler ways that it improves on."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from bmtlib import showing
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import check_choices, check_question
from bmtlib.analysis.choices.declaring import Part
from bmtlib.analysis.choices.derived import clustered_by, intercepts
from bmtlib.analysis.choices.new_series import relatives, with_new_series
from bmtlib.analysis.sample.gaps import sample_or_remedy
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.data import Dataset
from bmtlib.effects.double_selection import Effect, Estimate, Question
from bmtlib.errors import BmtError
from bmtlib.needs import EFFECT
from bmtlib.selection.problems.basis import CollinearControlsError


def with_cause_as_control(choices: Choices, data: Dataset) -> Choices:
    """On all rows. The sample then has the cause's gaps, and none of its lags or relatives among the candidates."""
    cause = choices.cause
    if cause is None:
        raise BmtError("No cause is named. Choose the series whose effect you want.")
    if cause not in with_new_series(choices.new_series, data).frame:
        raise BmtError(f"The data has no {cause}, named as the cause. Choose another series.")
    if cause == choices.target:
        raise BmtError(f"{cause} is both the target and the cause. Choose another series for one of them.")
    exclude = [*choices.exclude, cause, *sorted(relatives(cause, choices.new_series))]
    choices = replace(
        choices, holdout=0, exclude=exclude, methods=[each.sharing({"outliers": False}) for each in choices.methods]
    )
    if choices.cause_lag:
        lags = [*choices.lagged_controls.get(cause, ()), choices.cause_lag]
        return replace(choices, lagged_controls={**choices.lagged_controls, cause: lags})
    return replace(choices, controls=[*choices.controls, cause])


class EffectResults(Mapping[str, Effect], showing.AsTable):
    """An `Effect` for each method's label. `table` sets them beside the simpler estimates, and `notes` has the rest."""

    def __init__(self, choices: Choices, data: Dataset) -> None:
        check_question(EFFECT, choices, data)
        check_choices(choices, data, Part.EFFECT)
        asked = with_cause_as_control(choices, data)
        self.cov = choices.effect_cov or ("cluster" if clustered_by(choices, data) else "hc3")
        try:
            self.sample = sample_or_remedy(asked, data)
        except CollinearControlsError as error:
            raise BmtError(f"The cause and the controls must each vary apart from the others. {error}") from None
        self.cause = _column_of_the_cause(asked, data)
        self.notes = (
            ["No row is set aside here."] if any(each.settings.get("outliers") for each in choices.methods) else []
        )
        y, X, controls = self.sample.train
        lags = next((each.settings["hac_lags"] for each in asked.methods if "hac_lags" in each.settings), None)
        d = controls[self.cause]
        others = controls.drop(columns=self.cause)
        intercept = any(intercepts(asked))
        question = Question(y, d, X, others, self.cov, lags, intercept, **self.sample.roles)

        first = question.selector(asked.methods[0])
        ways: dict[str, Callable[[], Estimate]] = {
            "No candidates" if others.shape[1] else "No controls": lambda: question.given([]),
            "All candidates": lambda: question.given(X.columns.tolist()),
            f"{first.label}, for the target alone": lambda: question.given(self.sample.fit(first).selected),
        }
        doubles = {f"{each.label}, double selection": each for each in asked.methods}
        ways |= {name: partial(question.by_double_selection, method) for name, method in doubles.items()}
        self.estimates: dict[str, Estimate] = {}
        for name, way in ways.items():
            try:
                self.estimates[name] = way()
            except BmtError as error:
                self.notes.append(f"{name}: {error}")
        found = {method.label: self.estimates.get(name) for name, method in doubles.items()}
        self._effects = {label: each for label, each in found.items() if isinstance(each, Effect)}
        if not self._effects:
            raise BmtError(self.notes[-1])

    def __getitem__(self, label: str) -> Effect:
        return self._effects[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._effects)

    def __len__(self) -> int:
        return len(self._effects)

    @property
    def table(self) -> pd.DataFrame:
        """A row per estimate, with its 95% interval and how many candidates it controls for."""
        rows = {
            name: [each.estimate, each.std_error, *each.conf_int(), len(each.fit.selected)]
            for name, each in self.estimates.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "std_error", "lower", "upper", "size"])

    def plot(self) -> "showing.Figure":
        """Every estimate, with its interval."""
        return showing.figure(self)

    def __repr__(self) -> str:
        return "\n".join([f"The effect of {self.cause} on {self.sample.y.name}", self.table.to_string(), *self.notes])


def _column_of_the_cause(choices: Choices, data: Dataset) -> str:
    controls = make_plan(choices, data).controls
    names = [name for name in controls.names if controls.sources.get(name) == (choices.cause, choices.cause_lag)]
    if len(names) != 1:
        raise BmtError(f"{choices.cause} has {len(names) + 1} of its categories in the sample, and a cause needs two.")
    return names[0]
