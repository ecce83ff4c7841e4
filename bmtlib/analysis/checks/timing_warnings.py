"""Warnings that a predictor's dates are not what a forecast takes them to be."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.plan import Plan
from bmtlib.analysis.sample.sample import Sample
from bmtlib.data.periods import period_name, step_of, steps_in_words
from bmtlib.selection.diagnostics.influence import left_by_controls

USUAL_DELAY = 2  # periods by which an honest series may be published later than the target
TOO_GOOD = 0.6  # a correlation with what the controls leave of the target


def looks_ahead(plan: Plan, sample: Sample, selected: Callable[[], list[str]]) -> AnalysisWarning | None:
    """A series that is made from later values, such as next year's return, must end before the others do."""
    choices = plan.choices
    frame = plan.data.frame
    if not plan.is_time_series:
        return None
    blank_at_the_end = pd.Series(frame.notna().to_numpy()[::-1].argmax(axis=0), frame.columns)
    early = blank_at_the_end - blank_at_the_end[choices.target]
    if not (early[plan.candidates.series_in(plan.candidates.names)] > 0).any():
        return None
    for term in selected():
        for name in plan.candidates.series_in([term]):
            if early[name] > USUAL_DELAY or (early[name] > 0 and choices.horizon and _is_too_good(term, sample)):
                text = (
                    f"{name} is selected, but it ends {steps_in_words(frame.index, early[name])} before "
                    f"{choices.target} does. If it is made from later values, as a future return is, it looks ahead: "
                    "the fit and the past forecasts are then far better than any real forecast could be."
                )
                remedy = replace(choices, exclude=[*choices.exclude, name])
                return AnalysisWarning("looks ahead", text, remedy, "Leave it out")
    return None


def _is_too_good(term: str, sample: Sample) -> bool:
    y, X, controls = sample.train
    return bool(abs(np.corrcoef(left_by_controls(y, controls), left_by_controls(X[term], controls))[0, 1]) > TOO_GOOD)


def misaligned(choices: Choices, data: Prepared) -> AnalysisWarning | None:
    """If the data is aligned for a later period than the one that would be nowcast."""
    if choices.horizon or choices.target not in data.unpublished:
        return None
    last = data.frame[choices.target].last_valid_index()
    if last is None or last + step_of(data.frame.index) >= data.nowcast:
        return None
    period = period_name(last + step_of(data.frame.index))
    text = (
        f"{choices.target} is first missing in {period}, but the faster series are aligned for a nowcast of "
        f"{period_name(data.nowcast)}. So this nowcast may use none of their values for {period}. Choose "
        f"{choices.target} as the series to nowcast on the Data page, or give join target={choices.target!r}."
    )
    return AnalysisWarning("misaligned", text)
