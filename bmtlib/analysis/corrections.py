"""Results that earlier releases got wrong, so that saved work whose numbers change can say why.

Stored work records how many lines `CORRECTIONS` had when it was stored, and is told of the later ones that touch it.
So add a line at the end, and never remove or move one.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.derived import averages, family, target_code
from bmtlib.analysis.choices.new_series import made_from
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.analysis.questions.select import Results
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.analysis.sample.sample import Sample, build_sample
from bmtlib.analysis.sample.terms import DIFFERENCES
from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.selection import METHODS
from bmtlib.selection.engines.logit import LogitEngine
from bmtlib.selection.methods import is_slow, rule_of
from bmtlib.selection.multiple_testing import engine_for
from bmtlib.selection.problems.problem import prepare


class CorrectedResultWarning(UserWarning):
    """A saved analysis gives other numbers than it did, because the release that saved it was wrong."""


@dataclass(frozen=True)
class Correction:
    touches: Callable[[Choices, Dataset], object]  # true if this analysis's numbers change
    text: str


def _sample(choices: Choices, data: Dataset) -> Sample:
    return build_sample(make_plan(choices, data))


def _quick(choices: Choices) -> Choices:
    return replace(choices, methods=[each for each in choices.methods if not is_slow(each)] or choices.methods[:1])


def _dummies_under_averages(choices: Choices, data: Dataset) -> bool:
    has_dummies = choices.pulses or choices.steps or choices.find_breaks
    return bool(has_dummies) and (averages(choices) or DIFFERENCES[target_code(choices, data)] > 0)


def _few_carry_the_cause(choices: Choices, data: Dataset) -> bool:
    return bool(choices.cause) and any(each.notes for each in EffectResults(_quick(choices), data).estimates.values())


def _rows_alone(choices: Choices, data: Dataset) -> bool:
    if not (choices.cause or any(each.settings.get("cov") == "cluster" for each in choices.methods)):
        return False
    sample = _sample(choices, data)
    effects = prepare(*sample.train, True, **sample.roles).basis.effects
    return "clusters" in sample.roles and effects is not None and effects.alone > 0


def _skewed_scores(choices: Choices, data: Dataset) -> bool:
    if not family(choices).score_tests:
        return False
    sample = _sample(choices, data)
    for method in choices.methods:
        if METHODS[method.name].rule:
            settings = method.settings
            problem = family(choices).posed(prepare(*sample.train, settings["intercept"], **sample.roles))
            engine = engine_for(problem, settings["cov"], settings["hac_lags"], seed=settings["seed"])
            rule_of(method).run(engine)
            if isinstance(engine, LogitEngine) and engine.tempered:
                return True
    return False


def _settled_categories(choices: Choices, data: Dataset) -> bool:
    plan = make_plan(choices, data) if family(choices).probabilities else None
    return plan is not None and bool(plan.settled(plan.split()[0]))


def _margins_by_series(choices: Choices, data: Dataset) -> bool:
    if not family(choices).probabilities:
        return False
    sample = _sample(choices, data)
    results = Results(sample, {each.label: sample.fit(each) for each in _quick(choices).methods}, choices, data)
    for label, fit in results.items():
        before = fit.marginal_effects()["effect"]
        now = results.marginal_effects(label)["effect"]
        if not (before.index.equals(now.index) and np.allclose(before, now)):
            return True
    return False


CORRECTIONS = [
    Correction(
        _dummies_under_averages,
        "When the target is an average over several periods, pulses, steps and breaks are now averaged too. That "
        "changes results for averages, and the outlook of a differenced series beyond one period.",
    ),
    Correction(
        lambda choices, _: choices.cause and made_from(choices.cause, choices.new_series),
        "The series that the cause is made from are now candidates. Leaving them out could invent an effect.",
    ),
    Correction(
        lambda choices, _: choices.cause and choices.cause_lag,
        "The candidates are now dated with the lagged cause. Before, they came after it, so the cause could have "
        "moved them.",
    ),
    Correction(
        lambda choices, _: choices.cause and choices.outlier_limit,
        "The outlier limit no longer applies to an effect, because a capped confounder is only partly controlled for.",
    ),
    Correction(
        _few_carry_the_cause,
        "The effect's interval now allows for a cause that varies in only a few clusters or rows, or for an exact fit. "
        "It was too narrow.",
    ),
    Correction(_rows_alone, "Rows that are alone in their group no longer count toward clustered standard errors."),
    Correction(
        _skewed_scores,
        "Rare outcomes made some of a logit's t-ratios too large. A likelihood-ratio test now caps them.",
    ),
    Correction(
        _settled_categories,
        "A logit now leaves out the rows of a control's category in which the outcome never varies. Before, those "
        "rows kept every method from selecting anything.",
    ),
    Correction(
        _margins_by_series,
        "Marginal effects now include a series' squares and products, and a dummy's effect is now the change in "
        "probability from 0 to 1.",
    ),
]


def corrections_since(known: int, choices: Choices, data: Dataset) -> list[str]:
    """Sentences on those after the first `known` that change this analysis, or one of its pins."""
    analyses: list[Choices] = [choices, *choices.pinned]
    texts = []
    for correction in CORRECTIONS[known:]:
        for each in analyses:
            with suppress(BmtError):  # what cannot be run has no numbers
                if correction.touches(each, data):
                    texts.append(correction.text)
                    break
    if not texts:
        return []
    return ["Some numbers differ from when this analysis was saved, because bmtlib has been corrected.", *texts]
