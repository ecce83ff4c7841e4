"""Results that earlier releases got wrong, so that saved work whose numbers may have changed can say why.

Stored work records how many lines `CORRECTIONS` had when it was stored, and is told of the later ones that may touch
it. So add a line at the end, and never remove or move one. A line reads the choices alone, and fits nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.derived import absorbed, family, has_controls
from bmtlib.analysis.choices.new_series import made_from

OPENING = "Some numbers may differ from when this analysis was saved, because bmtlib has been corrected."


class CorrectedResultWarning(UserWarning):
    """A saved analysis may give other numbers than it did, because the release that saved it was wrong."""


@dataclass(frozen=True)
class Correction:
    may_touch: Callable[[Choices], object]
    text: str


def _clustered_with_effects(choices: Choices) -> bool:
    clustered = choices.cause or any(each.settings.get("cov") == "cluster" for each in choices.methods)
    return bool(clustered and absorbed(choices))


def _is_logit(choices: Choices) -> bool:
    return family(choices).probabilities


CORRECTIONS = [
    Correction(
        lambda choices: choices.pulses or choices.steps or choices.find_breaks,
        "When the target is an average over several periods, pulses, steps and breaks are now averaged too. That "
        "changes results for averages, and the outlook of a differenced series beyond one period.",
    ),
    Correction(
        lambda choices: choices.cause and made_from(choices.cause, choices.new_series),
        "The series that the cause is made from are now candidates. Leaving them out could invent an effect.",
    ),
    Correction(
        lambda choices: choices.cause and choices.cause_lag,
        "The candidates are now dated with the lagged cause. Before, they came after it, so the cause could have "
        "moved them.",
    ),
    Correction(
        lambda choices: choices.cause and choices.outlier_limit,
        "The outlier limit no longer applies to an effect, because a capped confounder is only partly controlled for.",
    ),
    Correction(
        lambda choices: choices.cause,
        "The effect's interval now allows for a cause that varies in only a few clusters or rows, or for an exact fit. "
        "It was too narrow.",
    ),
    Correction(
        _clustered_with_effects, "Rows that are alone in their group no longer count toward clustered standard errors."
    ),
    Correction(
        _is_logit,
        "Rare outcomes made some of a logit's t-ratios too large. A likelihood-ratio test now caps them.",
    ),
    Correction(
        lambda choices: _is_logit(choices) and has_controls(choices),
        "A logit now leaves out the rows of a control's category in which the outcome never varies. Before, those "
        "rows kept every method from selecting anything.",
    ),
    Correction(
        _is_logit,
        "Marginal effects now include a series' squares and products, and a dummy's effect is now the change in "
        "probability from 0 to 1.",
    ),
    Correction(
        lambda choices: choices.candidates is None and (choices.cause or not choices.horizon),
        "Other forms of the target or of the cause, such as a log or a square, are no longer candidates. If the data "
        "holds any, a note names them.",
    ),
    Correction(
        lambda choices: choices.cause,
        "In a panel, responses now use one of two new designs, since the old ones were biased for any cause but a 0/1 "
        "switch without candidates. Where units share shocks, errors are now clustered by date.",
    ),
    Correction(
        lambda choices: choices.instruments,
        "With over three instruments and none that is strong, all are now used by the jackknife, since selection kept "
        "the luckiest. Every level of a category can now be selected.",
    ),
    Correction(
        lambda choices: choices.score_in_units,
        "Forecasts and intervals of a series that has never been negative now stop at zero, and growth at −100%.",
    ),
    Correction(
        lambda choices: choices.seasonal and choices.horizon,
        "If the target has seasons, the seasonal naive forecast is scored, which can change the model confidence set.",
    ),
]


def corrections_since(known: int, choices: Choices) -> list[str]:
    """Sentences on those after the first `known` that may change this analysis, or one of its pins."""
    analyses: list[Choices] = [choices, *choices.pinned]
    texts = [each.text for each in CORRECTIONS[known:] if any(map(each.may_touch, analyses))]
    return [OPENING, *texts] if texts else []
