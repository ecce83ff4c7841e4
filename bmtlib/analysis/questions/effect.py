"""The effect of an analysis's cause, by double selection and by the simpler ways that it improves on."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial

import pandas as pd

from bmtlib import showing
from bmtlib.analysis.checks.effect_warnings import effect_warnings
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.sample.cause import overruled, sample_for_effect
from bmtlib.analysis.sample.sample import removals_in_words
from bmtlib.analysis.warning import AnalysisWarning
from bmtlib.data import Dataset
from bmtlib.effects.double_selection import Effect, Estimate
from bmtlib.errors import BmtError


class EffectResults(Mapping[str, Effect], showing.AsTable):
    """An `Effect` for each method's label. `table` sets them beside the simpler estimates.

    `warnings` has the reasons for doubt, `sample.removed` the series that were left out, and `notes` the rest.
    """

    def __init__(self, choices: Choices, data: Dataset) -> None:
        self.posed = sample_for_effect(choices, data)
        self.sample = self.posed.sample
        self.cause = self.posed.cause
        self.cov = self.posed.cov
        self.notes = overruled(choices)
        question = self.posed.question
        methods = self.posed.plan.choices.methods
        candidates = self.posed.X.columns.tolist()

        plainest = "No candidates" if self.posed.controls.shape[1] > 1 else "No controls"
        ways: dict[str, Callable[[], Estimate]] = {plainest: lambda: question.given([])}
        if candidates:
            first = question.selector(methods[0])
            ways["All candidates"] = lambda: question.given(candidates)
            ways[f"{first.label}, for the target alone"] = lambda: question.given(self.sample.fit(first).selected)
        doubles = {f"{each.label}, double selection": each for each in methods}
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
        lines = [f"The effect of {self.cause} on {self.sample.y.name}", self.table.to_string(), *self.notes]
        lines += removals_in_words(self.sample)
        return "\n".join([*lines, *(f"Warning: {each}" for each in self.warnings)])
