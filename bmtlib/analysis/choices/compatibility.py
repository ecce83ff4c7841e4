"""The table in `bmtlib.needs`, applied to an analysis: to refuse what cannot work, and to repair it."""

from collections.abc import Iterable
from dataclasses import replace

from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.derived import C, absorbed, changed, clustered_by, family, has_controls, target_code
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.checks import SettingError
from bmtlib.data.periods import frequency_of, has_seasons
from bmtlib.errors import listing
from bmtlib.needs import DATES, HAC_IN_ONE_SERIES, Need, Situation, allows, require, unmet
from bmtlib.selection import METHODS, Method


def situation(choices: Choices, data: Prepared) -> Situation:
    frame = data.frame
    two_values = choices.target in frame and frame[choices.target].nunique() == 2
    return Situation(
        rows=data.kind,
        seasons=has_seasons(frame.index),
        seasonal=choices.seasonal,
        daily=frequency_of(frame.index) == "D",
        two_values=two_values and target_code(choices, data) == 1,
        family=family(choices).name,
        absorbs=bool(absorbed(choices)),
        clustered=clustered_by(choices, data) is not None,
        weighted=choices.weights is not None,
        instrumented=bool(choices.instruments),
        horizon=choices.horizon,
        controls=has_controls(choices),
    )


def check_choices(choices: Choices, data: Prepared, part: Part) -> None:
    """Refuse the choices of this part that cannot be used. A method refuses its own settings when it is run."""
    now = situation(choices, data)
    at_fault: dict[str, list[str]] = {}
    for name, value in changed(choices).items():
        # Whatever needs dates shows that the data was not read as meant, so it is refused at once.
        needs = [need for need in DECLARED[name].needs if DECLARED[name].part is part or need is DATES]
        for need in unmet(needs, now, value):
            at_fault.setdefault(need.refusal, []).append(name)
    for refusal, names in at_fault.items():
        if refusal:
            raise SettingError(refusal.format(listing(names, 10)))
    for method in choices.methods:  # a method is not told what kind of rows it is given
        require([HAC_IN_ONE_SERIES], now, method.settings.get("cov"))


def check_question(needs: Iterable[Need], choices: Choices, data: Prepared) -> None:
    require(needs, situation(choices, data), subject=choices.target)


def can_ask(needs: Iterable[Need], choices: Choices, data: Prepared) -> bool:
    return allows(needs, situation(choices, data))


def repaired(choices: C, data: Prepared) -> C:
    """With each choice and setting that no page would offer back at its default."""
    # What the rows rule out goes first, and then the model, since the rest depends on both.
    rows_alone = replace(situation(choices, data), family=Situation.family, absorbs=False)
    choices = _with_allowed_choices(choices, rows_alone)
    now = replace(situation(choices, data), family=Situation.family)
    choices = replace(choices, methods=[_with_allowed_settings(method, now) for method in choices.methods])
    now = situation(choices, data)
    choices = replace(choices, methods=[_with_allowed_settings(method, now) for method in choices.methods])
    return _with_allowed_choices(choices, now)


def _with_allowed_choices(choices: C, now: Situation) -> C:
    unusable = [name for name, value in changed(choices).items() if not allows(DECLARED[name].needs, now, value)]
    return replace(choices, **{name: DECLARED[name].default for name in unusable})


def _with_allowed_settings(method: Method, now: Situation) -> Method:
    entry = METHODS[method.name]
    unusable = [each.name for each in entry.settings if not allows(each.needs, now, method.settings[each.name])]
    return method.replace(**{name: entry.defaults[name] for name in unusable})
