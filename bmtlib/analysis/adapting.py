"""A first analysis for any data, and an existing one carried over to other data."""

from dataclasses import replace
from typing import Any

from bmtlib.analysis.analysis import Analysis, changed_choices
from bmtlib.analysis.choices.new_series import GROUP, Recipe, ingredients
from bmtlib.analysis.sample.candidates import name_in
from bmtlib.analysis.sample.groups import features
from bmtlib.analysis.sample.terms import NEED_DATES, has_seasons
from bmtlib.data import Dataset
from bmtlib.data.identifying import identifiers
from bmtlib.data.periods import dates_of
from bmtlib.data.rows import during
from bmtlib.errors import listing
from bmtlib.forecasting.benchmarks import UNDATED_BENCHMARKS
from bmtlib.selection import METHODS, Method
from bmtlib.selection.settings.declarations import COV
from bmtlib.selection.settings.kinds import NO_EFFECTS, Choice

STARTING_METHODS = (Method("bmt"), Method("ocmt"), Method("lasso"))


def has_a_usual_target(data: Dataset) -> bool:
    """Whether the data begins with FRED's series, and has the CPI."""
    first = data.frame.columns[0]
    return data.dated and "CPIAUCSL" in data.codes and first in data.codes and data.group("CPIAUCSL") == "Prices"


def starter(data: Dataset) -> Analysis:
    """Next period's inflation for FRED's series. Otherwise the first column that measures something."""
    if has_a_usual_target(data):
        usual: dict[str, Any] = {"horizon": 1, "exclude_groups": ["Prices"], "holdout": 0.2, "outlook_units": "yearly"}
        return Analysis(target="CPIAUCSL", methods=STARTING_METHODS, **usual)
    ids = identifiers(data)
    measures = data.frame.columns.drop([*ids, *data.categories])
    analysis = Analysis(target=[*measures, *data.frame.columns][0], exclude=ids, methods=STARTING_METHODS)
    if len(data.units) < 2:
        return analysis
    methods = [method.replace(cov="cluster") for method in STARTING_METHODS]
    return analysis.replace(unit_effects=True, date_effects=True, methods=methods)


def adapted(analysis: Analysis, data: Dataset) -> tuple[Analysis, list[str]]:
    """The choices that still apply, and sentences on those that do not."""
    recipes = _possible_recipes(analysis, data)
    columns = {*data.frame.columns.tolist(), *recipes}
    if name_in(analysis.target, columns) is None:
        fresh = starter(data) if data.units else fitted_to_rows(starter(data).replace(methods=analysis.methods), data)
        return fresh, [f"This data has no {analysis.target}, so the analysis starts afresh."]

    changes, now = _renamed(analysis, columns)
    changes |= {"new_series": recipes, "exclude": [*changes["exclude"], *identifiers(data)]}
    groups = {*map(data.group, data.frame.columns), *([GROUP] if recipes else [])}
    changes["groups"] = [group for group in analysis.groups or () if group in groups] or None
    changes["exclude_groups"] = [group for group in analysis.exclude_groups if group in groups]
    gone = [name for name, found in now.items() if not found] + [
        name for name in analysis.new_series if name not in columns
    ]
    gone += [
        f"the group {group}" for group in [*(analysis.groups or ()), *analysis.exclude_groups] if group not in groups
    ]
    renamed = [f"{name} is now {found}" for name, found in now.items() if found and found != name]

    unusable = [part for part in _unusable(analysis, data) if part in changed_choices(analysis)]
    changes |= {part: getattr(Analysis(target=""), part) for part in unusable}
    notes = []
    if gone:
        notes.append(f"Not in this data, so no longer in the analysis: {listing(dict.fromkeys(gone), 10)}.")
    if renamed:
        notes.append(f"{listing(renamed, 10)}.")
    if unusable:
        words = listing((part.replace("_", " ") for part in unusable), 10)
        notes.append(f"Switched off, because this data's rows do not allow it: {words}.")
    fitted = fitted_to_rows(changed := replace(analysis, **changes), data)
    if fitted.methods != changed.methods:
        notes.append("Settings of the methods that these rows do not allow are back at their defaults.")
    return fitted, notes


def fitted_to_rows(analysis: Analysis, data: Dataset) -> Analysis:
    """With each setting that the rows do not allow back at its default."""
    has, methods = features(analysis, data), []
    for method in analysis.methods:
        entry = METHODS[method.name]
        needs = {
            each.name: each.option_needs.get(method.settings[each.name], "") if isinstance(each, Choice) else each.needs
            for each in entry.settings
        }
        methods.append(
            method.replace(**{name: entry.defaults[name] for name in needs if needs[name] not in ("", *has)})
        )
    effect_cov = analysis.effect_cov if analysis.effect_cov in COV.offered(has) else None
    return analysis.replace(
        methods=methods, effect_cov=effect_cov, holdout=analysis.holdout if NO_EFFECTS in has else 0
    )


def _possible_recipes(analysis: Analysis, data: Dataset) -> dict[str, Recipe]:
    recipes: dict[str, Recipe] = {}
    for name, recipe in analysis.new_series.items():
        if name not in data.frame and all(part in recipes or part in data.frame for part in ingredients(recipe)):
            recipes[name] = recipe
    return recipes


def _renamed(analysis: Analysis, columns: set[str]) -> tuple[dict[str, Any], dict[str, str | None]]:
    """Every choice that names series, under this data's names; and what each name has become."""
    now: dict[str, str | None] = {}

    def found(name: str) -> str | None:
        return now.setdefault(name, name_in(name, columns))

    changes: dict[str, Any] = {}
    for part in ("target", "cause", "cluster"):
        changes[part] = getattr(analysis, part) and found(getattr(analysis, part))
    for part in ("controls", "exclude", "effects"):
        changes[part] = list(filter(None, map(found, getattr(analysis, part))))
    if analysis.candidates:
        changes["candidates"] = list(filter(None, map(found, analysis.candidates))) or None
    for part in ("lagged_controls", "transformations"):
        changes[part] = {found(name): value for name, value in getattr(analysis, part).items() if found(name)}
    return changes, now


def _unusable(analysis: Analysis, data: Dataset) -> list[str]:
    for_panels = ["find_breaks"] if data.units else ["unit_effects", "date_effects"]
    if not data.dated:
        return [*NEED_DATES, *for_panels, *([] if analysis.benchmark in UNDATED_BENCHMARKS else ["benchmark"])]
    dates = dates_of(data.frame.index)
    problems = {
        "seasonal": not has_seasons(dates),
        "start": not during(dates, analysis.start, None).any(),
        "end": not during(dates, None, analysis.end).any(),
    }
    return [*for_panels, *(part for part, problem in problems.items() if problem)]
