"""A first analysis for any data, and an existing one carried over to other data."""

from collections.abc import Sequence
from dataclasses import replace

from bmtlib.analysis.analysis import Analysis
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.choices.compatibility import repaired
from bmtlib.analysis.choices.derived import changed, named_series
from bmtlib.analysis.choices.new_series import GROUP, Recipe, possible_recipes
from bmtlib.analysis.choices.preparing import prepared, prepared_as_far_as_possible
from bmtlib.analysis.sample.candidates import name_in
from bmtlib.analysis.starting import SUBJECT, Style, departure, starting
from bmtlib.data import Dataset
from bmtlib.data.column_kinds import bookkeeping
from bmtlib.data.rows import during
from bmtlib.errors import listing
from bmtlib.selection import Method

STARTING_METHODS = (Method("bmt"), Method("ocmt"), Method("lasso"))


def has_a_usual_target(data: Dataset) -> bool:
    """Whether the data begins with FRED's series, and has the CPI."""
    first = data.frame.columns[0]
    return data.dated and "CPIAUCSL" in data.codes and first in data.codes and data.group("CPIAUCSL") == "Prices"


def first_target(data: Dataset) -> str:
    """What is to be nowcast; or inflation for FRED's series. Otherwise the first column that measures something."""
    if data.unpublished:
        return data.unpublished[0]
    if has_a_usual_target(data):
        return "CPIAUCSL"
    measures = data.frame.columns.drop([*bookkeeping(data), *data.categories])
    return [*measures, *data.frame.columns][0]


def starter(data: Dataset, style: Style = Style.RECOMMENDED) -> Analysis:
    """What the pages open with."""
    return _afresh(style, STARTING_METHODS, data)


def _afresh(style: Style, methods: Sequence[Method], data: Dataset) -> Analysis:
    subject = Analysis(target=first_target(data), methods=methods)
    return starting(style, subject, prepared(subject, data))


def carried_over(analysis: Analysis, old: Dataset, new: Dataset) -> tuple[Analysis, list[str]]:
    """The starting settings for the new data, with whatever the user set herself that still applies."""
    own = departure(analysis, prepared_as_far_as_possible(analysis, old))
    series = prepared_as_far_as_possible(analysis, new)
    if name_in(analysis.target, set(series.frame.columns)) is None:
        # Choices that name series, groups or dates were about the old data.
        general = {name: value for name, value in own.choices.items() if DECLARED[name].kind.suits_any_data}
        start = _afresh(Style.RECOMMENDED, analysis.methods, new)
        notes = [f"This data has no {analysis.target}, so the analysis starts afresh."] if own.names else []
        return repaired(replace(own, choices=general).applied_to(start), series), notes
    subject = adapted(analysis, new)[0]
    start = starting(own.style, subject, series)
    as_named = {name: getattr(analysis, name) for name in SUBJECT}
    return adapted(own.applied_to(start).replace(**as_named), new)


def adapted(analysis: Analysis, data: Dataset) -> tuple[Analysis, list[str]]:
    """The choices that still apply, and sentences on those that do not."""
    recipes = possible_recipes(analysis.new_series, data)
    if name_in(analysis.target, {*data.frame.columns, *recipes}) is None:
        fresh = _afresh(Style.RECOMMENDED, analysis.methods, data)
        return fresh, [f"This data has no {analysis.target}, so the analysis starts afresh."]

    renamed, notes = _under_new_names(analysis, data, recipes)
    renamed = renamed.replace(exclude=[*renamed.exclude, *bookkeeping(data)])
    fitted = _within_the_dates(repaired(renamed, prepared(renamed, data)), data)
    reset = [DECLARED[name].label for name in changed(renamed) if name not in changed(fitted) and name != "methods"]
    if reset:
        notes.append(f"Switched off, because this data's rows do not allow it: {listing(reset, 10)}.")
    if fitted.methods != renamed.methods:
        notes.append("Settings of the methods that these rows do not allow are back at their defaults.")
    return fitted, notes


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
