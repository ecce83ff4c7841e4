"""Candidates that are certainly wrong, since they hold the target, the cause or an instrument over again.

What only the user can judge stays in, and `questions.movers` asks her.
"""

from collections.abc import Iterator, Mapping

import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import STARTED, made_into, relatives
from bmtlib.analysis.sample.candidates import Shortlist
from bmtlib.analysis.sample.columns import Calendar
from bmtlib.data import Dataset
from bmtlib.data.forms import forms_of, products_with
from bmtlib.errors import listing

MADE_WITH_THE_TARGET = "makes the target, or is made from it"
OF_THE_TARGET = "a form of the target"
OF_THE_CAUSE = "a form of the cause"
WITH_THE_CAUSE = "a product with the cause"
OF_AN_INSTRUMENT = "a form of an instrument, or a product with it"
EXPLAINS_THE_CAUSE = "would explain the cause wholly"
EXPLAINS_AN_INSTRUMENT = "would explain an instrument wholly"
RELATED = (OF_THE_TARGET, OF_THE_CAUSE, WITH_THE_CAUSE, OF_AN_INSTRUMENT)
AVERAGE_SLOPE = "Without the cause's other forms, the estimate is an average slope."


def without_related(
    shortlist: Shortlist, choices: Choices, data: Dataset, calendar: Calendar, *, for_effect: bool
) -> Shortlist:
    """Whatever the user named as a candidate stays, unless she made it from the cause or an instrument herself."""
    recipes = choices.new_series
    if for_effect:
        made = {series for name in choices.instruments for series in made_into(name, recipes)}
        shortlist = shortlist.without("made from the cause", made_into(str(choices.cause), recipes).__contains__)
        started = [recipe[1] for name, recipe in recipes.items() if name == choices.cause and recipe[0] == STARTED]
        shortlist = shortlist.without("the year in which the cause starts", started.__contains__)
        shortlist = shortlist.without("made from an instrument", made.__contains__)
    if choices.candidates is not None:
        return shortlist
    for rule, names in _found(choices, data, calendar, for_effect):
        shortlist = shortlist.without(rule, set(names).__contains__)
    return shortlist


def _found(choices: Choices, data: Dataset, calendar: Calendar, for_effect: bool) -> Iterator[tuple[str, list[str]]]:
    if choices.horizon == 0 and not (for_effect and choices.cause_lag):  # the candidates are dated with the target
        yield MADE_WITH_THE_TARGET, list(relatives(choices.target, choices.new_series))
        yield OF_THE_TARGET, _forms(choices.target, data, calendar)
    if not for_effect:
        return
    forms = _forms(str(choices.cause), data, calendar)
    yield OF_THE_CAUSE, forms
    yield WITH_THE_CAUSE, _products([str(choices.cause), *forms], data, calendar.raw)
    for name in choices.instruments:
        forms = _forms(name, data, calendar)
        yield OF_AN_INSTRUMENT, [*forms, *_products([name, *forms], data, calendar.raw)]


def _forms(name: str, data: Dataset, calendar: Calendar) -> list[str]:
    """As the file has them, or as they are transformed: a column of growth rates is a form of a target in growth."""
    found = forms_of(calendar.raw[name], calendar.raw, data.categories)
    if calendar.is_transformed:
        found += forms_of(calendar.transformed[name], calendar.for_candidates, data.categories)
    return list(dict.fromkeys(found))


def _products(factors: list[str], data: Dataset, raw: pd.DataFrame) -> list[str]:
    """A category of two counts as 0 or 1, and one of more is no factor."""
    amounts = raw.copy(deep=False)
    for name, levels in data.categories.items():
        amounts[name] = raw[name].map(dict(zip(levels, [0.0, 1.0], strict=True)) if len(levels) == 2 else {})
    return [name for factor in dict.fromkeys(factors) for name in products_with(amounts[factor], amounts)]


def related_in_words(removed: Mapping[str, list[str]], choices: Choices) -> list[str]:
    """Which series these rules left out, and why."""
    cause = choices.cause
    reasons = {
        OF_THE_TARGET: f"{choices.target} in another form",
        OF_THE_CAUSE: f"{cause} in another form, and cannot stay fixed while {cause} changes",
        WITH_THE_CAUSE: f"{cause} times another series",
        OF_AN_INSTRUMENT: "an instrument in another form, or times another series",
        EXPLAINS_THE_CAUSE: f"enough to explain {cause} exactly. To hold a series fixed, name it as a control",
        EXPLAINS_AN_INSTRUMENT: "enough to explain an instrument exactly",
    }
    sentences = []
    for rule, reason in reasons.items():
        if rule in removed:
            names = removed[rule]
            subject = "it is" if len(names) == 1 else "they are"
            sentences.append(f"We leave out {listing(names, 8)}, since {subject} {reason}.")
    if removed.keys() & {OF_THE_CAUSE, WITH_THE_CAUSE}:
        sentences.append(AVERAGE_SLOPE)
    return sentences
