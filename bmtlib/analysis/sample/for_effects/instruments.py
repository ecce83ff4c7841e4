"""An effect's instruments. They pass through the plan as controls, which dates them with the cause."""

from dataclasses import replace

import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared, made_into
from bmtlib.analysis.sample.plan import Plan
from bmtlib.analysis.sample.sample import Sample
from bmtlib.errors import BmtError, listing


def other_uses(choices: Choices) -> dict[str, str]:
    """The series that cannot be instruments, and what each is instead."""
    dated_with_the_cause = [name for name, lags in choices.lagged_controls.items() if choices.cause_lag in lags]
    uses = dict.fromkeys([*choices.controls, *dated_with_the_cause], "a control")
    uses |= dict.fromkeys(made_into(str(choices.cause), choices.new_series), "made from the cause")
    return uses | {str(choices.cause): "the cause", choices.target: "the target"}


def check_instruments(choices: Choices, data: Prepared) -> None:
    uses = other_uses(choices)
    for name in choices.instruments:
        if name not in data.frame:
            raise BmtError(f"The data has no {name}, named as an instrument. Choose another series.")
        if name in uses:
            raise BmtError(f"{name} is {uses[name]}, so it cannot be an instrument too. Choose another instrument.")
        if data.frame[name].nunique() < 2:
            raise BmtError(f"The instrument {name} is constant, so it cannot move the cause. Choose another.")


def barred_by_instruments(choices: Choices) -> dict[str, set[str]]:
    made = {series for name in choices.instruments for series in made_into(name, choices.new_series)}
    return {"an instrument": set(choices.instruments), "made from an instrument": made}


def split_off(choices: Choices, plan: Plan, sample: Sample) -> tuple[Sample, pd.DataFrame]:
    """The sample without the instruments among its controls, and their columns in its training rows."""
    sources = {(name, choices.cause_lag) for name in choices.instruments}
    names = [name for name in sample.controls if plan.controls.sources.get(name) in sources]
    if sources and not names:
        raise BmtError(f"In the rows that are left, {listing(choices.instruments)} cannot move the cause.")
    train, test = (part._replace(controls=part.controls.drop(columns=names)) for part in (sample.train, sample.test))
    rest = replace(sample, controls=sample.controls.drop(columns=names), train=train, test=test)
    return rest, sample.train.controls[names]
