"""What a logit asks of a Problem."""

from dataclasses import replace

from bmtlib.checks import SettingError
from bmtlib.selection.fits.logit import as_outcomes
from bmtlib.selection.problems.problem import Problem

FAMILIES = {"linear": "least squares", "logit": "logit"}


def in_family(problem: Problem, family: str) -> Problem:
    if family == "linear":
        return problem
    if problem.basis.effects:
        raise SettingError(
            "A logit's effects cannot be projected out. Make the groups a control, or use least squares."
        )
    outcomes = as_outcomes(problem.y, problem.target)
    return replace(problem, y=outcomes, y_as_given=outcomes, family=family)
