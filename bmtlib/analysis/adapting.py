"""A first analysis for any data, and an existing one carried over to other data."""

from typing import Any

from bmtlib.analysis.analysis import Analysis
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.choices.compatibility import repaired
from bmtlib.analysis.choices.derived import changed, named_series
from bmtlib.analysis.choices.new_series import GROUP, Recipe, ingredients
from bmtlib.analysis.sample.candidates import name_in
from bmtlib.data import Dataset
from bmtlib.data.identifying import identifiers
from bmtlib.data.rows import during
from bmtlib.errors import listing
from bmtlib.selection import Method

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
    if name_in(analysis.target, {*data.frame.columns, *recipes}) is None:
        fresh = starter(data) if data.units else repaired(starter(data).replace(methods=analysis.methods), data)
        return fresh, [f"This data has no {analysis.target}, so the analysis starts afresh."]

    renamed, notes = _under_new_names(analysis, data, recipes)
    renamed = renamed.replace(exclude=[*renamed.exclude, *identifiers(data)])
    fitted = _within_the_dates(repaired(renamed, data), data)
    reset = [DECLARED[name].label for name in changed(renamed) if name not in changed(fitted) and name != "methods"]
    if reset:
        notes.append(f"Switched off, because this data's rows do not allow it: {listing(reset, 10)}.")
    if fitted.methods != renamed.methods:
        notes.append("Settings of the methods that these rows do not allow are back at their defaults.")
    return fitted, notes


def _possible_recipes(analysis: Analysis, data: Dataset) -> dict[str, Recipe]:
    recipes: dict[str, Recipe] = {}
    for name, recipe in analysis.new_series.items():
        if name not in data.frame and all(part in recipes or part in data.frame for part in ingredients(recipe)):
            recipes[name] = recipe
    return recipes


def _under_new_names(analysis: Analysis, data: Dataset, recipes: dict[str, Recipe]) -> tuple[Analysis, list[str]]:
    """With this data's names for its series and groups, and without those that the data lacks."""
    columns = {*data.frame.columns.tolist(), *recipes}
    now = {name: name_in(name, columns) for names in named_series(analysis).values() for name in names}
    changes = {name: each.renamed(getattr(analysis, name), now.get) for name, each in DECLARED.items()}
    changes["new_series"] = recipes
    gone = [name for name, found in now.items() if not found]

    groups = {*map(data.group, data.frame.columns), *([GROUP] if recipes else [])}
    changes["groups"] = [group for group in analysis.groups or () if group in groups] or None
    changes["exclude_groups"] = [group for group in analysis.exclude_groups if group in groups]
    gone += [f"the group {name}" for name in [*(analysis.groups or ()), *analysis.exclude_groups] if name not in groups]

    notes = []
    if gone:
        notes.append(f"Not in this data, so no longer in the analysis: {listing(dict.fromkeys(gone), 10)}.")
    renamed = [f"{name} is now {found}" for name, found in now.items() if found and found != name]
    if renamed:
        notes.append(f"{listing(renamed, 10)}.")
    return analysis.replace(**changes), notes


def _within_the_dates(analysis: Analysis, data: Dataset) -> Analysis:
    """Without a start or an end that would leave no rows."""
    if analysis.start and not during(data.frame.index, analysis.start, None).any():
        analysis = analysis.replace(start=None)
    if analysis.end and not during(data.frame.index, None, analysis.end).any():
        analysis = analysis.replace(end=None)
    return analysis
