"""The library's refusals, the pages' offers and the repair agree, since they read one table."""

import re
from itertools import combinations

import pytest

from bmtlib import Analysis, BmtError, Dataset, lasso
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.choices.compatibility import repaired
from bmtlib.analysis.choices.derived import with_settings
from bmtlib.checks import SettingError
from bmtlib.report.figures.fits import validation_curve
from tests.samples import correlated_sample, firms, long, quarterly

CHANGES = [
    {"horizon": 2, "average": True},
    {"holdout": 0.2},
    {"seasonal": True},
    {"find_breaks": True},
    {"unit_effects": True},
    {"effects": ["group"]},
    {"cluster": "group"},
    {"weights": "group"},
    {"family": "logit"},
    {"outliers": True},
    {"cov": "hac"},
    {"cov": "cluster"},
]


def with_groups(frame, two_values):
    frame = frame.iloc[:, :4].assign(group=[row % 7 for row in range(len(frame))])
    return Dataset(frame.assign(y=frame["y"] > frame["y"].median()) if two_values else frame)


@pytest.mark.parametrize("two_values", [long(False), True])
@pytest.mark.parametrize("frame", [quarterly().frame, quarterly().frame.reset_index(drop=True), firms().frame])
def test_a_repaired_analysis_runs_and_whatever_cannot_run_is_refused_with_its_reason(frame, two_values):
    data = with_groups(frame, two_values)
    for first, second in combinations(CHANGES, 2):
        changes = first | second
        choices = {name: value for name, value in changes.items() if name in DECLARED}
        analysis = with_settings(Analysis(target="y", methods=["bmt"], **choices), changes)
        mended = repaired(analysis, data)
        assert mended.select(data)["BMT"].nobs
        assert repaired(mended, data) == mended
        assert re.search("^$|a logit needs two", other_error(analysis, data))


def other_error(analysis, data):
    """An error that is not a refusal from the table."""
    try:
        analysis.select(data)
    except SettingError:
        return ""
    except BmtError as error:
        return str(error)
    return ""


def test_every_choice_is_documented():
    assert [name for name in DECLARED if name not in Analysis.__doc__] == []


@pytest.mark.parametrize(("family", "title"), [("linear", "mean squared error"), ("logit", "log loss")])
def test_the_lassos_curve_names_the_familys_loss(family, title):
    y, X, _ = correlated_sample(columns=6)
    figure = validation_curve(lasso(y > y.median(), X, family=family))
    assert figure.layout.yaxis.title.text == f"Validation {title}"
