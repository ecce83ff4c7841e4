"""Warnings on numbers that may not be what they seem: codes for no answer, and codes taken for amounts."""

from collections.abc import Iterable
from dataclasses import replace

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.plan import Plan
from bmtlib.data.column_kinds import likely_codes, looks_like_a_code
from bmtlib.errors import listing


def no_answers(choices: Choices, plan: Plan) -> AnalysisWarning | None:
    """In any series that is used. One that the analysis has codes for, even none, has been judged by the user."""
    conditions = [series for series, _, _ in choices.where]
    terms = [*plan.controls.series_in(plan.controls.names), *plan.candidates.series_in(plan.candidates.names)]
    used = [choices.target, *conditions, *terms]
    used += [source for name in used if name in choices.new_series for source in choices.new_series[name][1:]]
    found = likely_codes(plan.data, [name for name in dict.fromkeys(used) if name not in choices.missing_codes])
    if not found:
        return None
    shown = listing((f"{listing(f'{code:.15g}' for code in codes)} in {name}" for name, codes in found.items()), 3)
    text = (
        f"Some numbers look like codes for no answer, but count as values: {shown}. You can set each series' "
        "missing_codes in the Data page's table."
    )
    remedy = replace(choices, missing_codes={**choices.missing_codes, **found})
    return AnalysisWarning("missing codes", text, remedy, "Treat them as missing")


def codes_as_amounts(choices: Choices, plan: Plan, in_the_model: Iterable[str]) -> AnalysisWarning | None:
    series = [*plan.candidates.series_in(in_the_model), *choices.controls]
    codes = [name for name in dict.fromkeys(series) if looks_like_a_code(name, plan.data)]
    if not codes:
        return None
    one = len(codes) == 1
    text = (
        f"{listing(codes)} {'looks like a code' if one else 'look like codes'}, but {'enters' if one else 'enter'} "
        "as an amount, as if code 4 were twice code 2."
    )
    remedy = replace(choices, categories=[*choices.categories, *codes])
    return AnalysisWarning("codes as amounts", text, remedy, "Make it a category" if one else "Make them categories")
