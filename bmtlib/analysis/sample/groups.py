"""The effects and the clusters of an analysis, and what they rule out."""

import pandas as pd

from bmtlib.analysis.choices.choices import Choices, fits_logit, target_code
from bmtlib.analysis.choices.new_series import with_new_series
from bmtlib.data import Dataset
from bmtlib.errors import BmtError, listing
from bmtlib.selection.settings.kinds import (
    CLUSTERS,
    LEAST_SQUARES,
    NO_CLUSTERS,
    NO_EFFECTS,
    PLAIN_LEAST_SQUARES,
    TIME_ORDER,
    TWO_VALUES,
)

UNIT, DATE = "the unit", "the date"


def absorbed(choices: Choices) -> list[str]:
    """What there are effects for."""
    return [
        *(name for name, on in [(UNIT, choices.unit_effects), (DATE, choices.date_effects)] if on),
        *choices.effects,
    ]


def clustered_by(choices: Choices, data: Dataset) -> str | None:
    """A panel's rows go together by unit, unless the analysis says otherwise."""
    return choices.cluster or (UNIT if data.units else None)


def features(choices: Choices, data: Dataset) -> set[str]:
    """What the rows have, by which a method's settings are offered."""
    target = with_new_series(choices.new_series, data).frame.get(choices.target, ())
    two_values = len(target) > 0 and target.nunique() == 2 and target_code(choices, data) == 1
    has = {
        TIME_ORDER: data.dated and not data.units,
        NO_EFFECTS: not absorbed(choices),
        TWO_VALUES: two_values and not absorbed(choices),
    }
    has[LEAST_SQUARES] = not (has[TWO_VALUES] and fits_logit(choices))
    has[PLAIN_LEAST_SQUARES] = has[LEAST_SQUARES] and has[NO_EFFECTS]
    return {name for name in has if has[name]} | {CLUSTERS if clustered_by(choices, data) else NO_CLUSTERS}


def labels(names: list[str], frame: pd.DataFrame) -> pd.DataFrame:
    """Each row's group in each of these sets."""
    levels = {UNIT: 0, DATE: 1} if isinstance(frame.index, pd.MultiIndex) else {}
    return pd.DataFrame(
        {name: frame.index.get_level_values(levels[name]) if name in levels else frame[name] for name in names},
        frame.index,
    )


def check_groups(choices: Choices, data: Dataset) -> None:
    sets = absorbed(choices)
    if (choices.unit_effects or choices.date_effects) and not data.units:
        raise BmtError("Unit and date effects need a panel. Switch them off.")
    if len(sets) > 2:
        raise BmtError(f"At most two sets of effects can be absorbed; got {listing(sets)}. Make a category a control.")
    if sets and choices.holdout:
        raise BmtError("Absorbed effects are not estimated, so they cannot forecast held-out rows. Hold none out.")
    if data.units and choices.find_breaks:
        raise BmtError("The search for breaks is for one time series. In a panel, use date effects.")
    if data.units and "hac" in [choices.effect_cov, *(method.settings.get("cov") for method in choices.methods)]:
        raise BmtError("HAC errors would run from one unit of the panel into the next. Use clustered errors.")


def check_can_forecast(choices: Choices, data: Dataset) -> None:
    if data.units:
        raise BmtError("A whole panel cannot be forecast yet. Keep one unit, or put the units side by side.")
    if absorbed(choices) or choices.cluster:
        raise BmtError(
            "Forecasts cannot use absorbed effects or clusters. Switch them off, or make a category a control."
        )


def groupings(data: Dataset) -> list[str]:
    """The series that could define groups: categories, and whole numbers that repeat."""
    frame = data.frame.loc[:, (data.frame.fillna(0) % 1 == 0).all()]
    repeating = frame.columns[frame.nunique().between(2, len(frame) / 2)]
    return list(dict.fromkeys([*data.categories, *repeating]))
