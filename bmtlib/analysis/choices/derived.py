"""What follows from the choices and their declarations."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.kinds import Drawer, Part
from bmtlib.data import Dataset
from bmtlib.forecasting.benchmarks import SEASONAL_NAIVE
from bmtlib.selection.families import Family
from bmtlib.selection.methods import family_of

C = TypeVar("C", bound=Choices)
UNIT = "the unit"
DATE = "the date"


def changed(choices: Choices) -> dict[str, Any]:
    """The target, and the choices that are not at their defaults."""
    return {name: getattr(choices, name) for name, each in DECLARED.items() if getattr(choices, name) != each.default}


def only(choices: C, *parts: Part) -> C:
    """With every choice that changes none of these parts at its default. It serves as their cache key."""
    return replace(choices, **{name: each.default for name, each in DECLARED.items() if each.part not in parts})


def for_forecasts(choices: C) -> C:
    """The same for any two analyses that make the same forecasts."""
    same = only(choices, Part.SAMPLE, Part.METHODS, Part.FORECASTS)
    return replace(same, benchmark=SEASONAL_NAIVE) if asks_for_seasonal_naive(choices) else same


def asks_for_seasonal_naive(choices: Choices) -> bool:
    """Unless it is the benchmark, it is scored only for a target that has seasons."""
    return choices.seasonal and choices.benchmark == SEASONAL_NAIVE


def named_series(choices: Choices) -> dict[str, list[str]]:
    """The series that each choice names."""
    return {name: each.series(getattr(choices, name)) for name, each in DECLARED.items()}


def with_settings(choices: C, settings: Mapping[str, Any]) -> C:
    """With these settings in every method that has them."""
    return replace(choices, methods=[method.sharing(settings) for method in choices.methods])


def with_robust_errors(choices: C, data: Dataset) -> C:
    """In place of classical ones: clustered if there are clusters, and otherwise the larger of those and hc3."""
    cov = "cluster" if clustered_by(choices, data) else "larger"
    methods = [each.replace(cov=cov) if each.settings.get("cov") == "classical" else each for each in choices.methods]
    return replace(choices, methods=methods)


def target_code(choices: Choices, data: Dataset) -> int:
    target = choices.target
    if target in data.categories:
        return 1
    return choices.target_transformation or choices.transformations.get(target) or data.codes.get(target, 1)


def averages(choices: Choices) -> bool:
    """Up to one period ahead, the average is the value itself."""
    return choices.average and choices.horizon > 1


def family(choices: Choices) -> Family:
    return family_of(choices.methods)


def intercepts(choices: Choices) -> frozenset[bool]:
    """Whether the methods have an intercept: True, False, or both."""
    return frozenset(bool(method.settings.get("intercept", True)) for method in choices.methods)


def has_controls(choices: Choices) -> bool:
    return any(DECLARED[name].drawer is Drawer.CONTROLS for name in changed(choices))


def absorbed(choices: Choices) -> list[str]:
    """What there are effects for."""
    of_a_panel = {UNIT: choices.unit_effects, DATE: choices.date_effects}
    return [*filter(of_a_panel.get, of_a_panel), *choices.effects]


def clustered_by(choices: Choices, data: Dataset) -> str | None:
    """A panel's rows go together by unit, unless the analysis says otherwise."""
    return choices.cluster or (UNIT if data.units else None)


def is_nowcast(choices: Choices, data: Dataset) -> bool:
    """Whether the outlook is of the period that the latest predictors belong to."""
    return choices.horizon == 0 and (choices.score_in_units or choices.target in data.unpublished)


def sentences_on(choices: Choices, part: Part) -> list[str]:
    """What the changed choices of this part say of themselves in a methods paragraph."""
    said = [DECLARED[name].said(value) for name, value in changed(choices).items() if DECLARED[name].part is part]
    return [sentence for sentence in said if sentence]


def in_brief(choices: Choices) -> list[str]:
    """Likewise, for the line under a page's heading."""
    chosen = [(DECLARED[name], value) for name, value in changed(choices).items()]
    return [choice.in_brief.format(choice.words(value)) for choice, value in chosen if choice.in_brief]
