"""The sentences on an effect have statsmodels' numbers, in the reader's units and the right direction."""

import re

import numpy as np
import pandas as pd
import pytest

from bmtlib import Analysis, Dataset
from bmtlib.analysis.questions.responses import Responses
from bmtlib.report.topics import effects, responses
from bmtlib.report.words.methods_text import methods_paragraph
from tests.samples import normals, series_of, statsmodels_fit

ALONE = Analysis(target="y", cause="d", candidates=[], methods=["bmt"])
DIRECTIONS = pytest.mark.parametrize(("sign", "word"), [(1, "higher"), (-1, "lower")])


def sample(sign):
    rng = np.random.default_rng(0)
    d = rng.normal(size=300)
    return pd.DataFrame({"y": sign * 0.4 * d + rng.normal(size=300), "d": d})


def slope_and_interval(y, *columns):
    fit = statsmodels_fit(y, columns, "hc3")
    return np.array([fit.params[1], *fit.conf_int()[1]])


def said(sentence, word, unit="", sign=""):
    """The gap, and the ends of its interval."""
    number = r"([-−]?[\d.]+)"
    found = re.search(rf"that is {number}{unit} {word}.* \(95% interval {number}{sign} to {number}{sign}\)", sentence)
    assert found, sentence
    gap, *ends = (float(text.replace("−", "-")) for text in found.groups())
    return [gap if word == "higher" else -gap, *ends]


@DIRECTIONS
def test_an_amount(sign, word):
    frame = sample(sign)
    sentence = effects.headline(ALONE.effect(Dataset(frame)), "BMT")
    assert sentence.startswith("One unit more of d goes with y that is")
    assert said(sentence, word) == pytest.approx(slope_and_interval(frame["y"], frame["d"]), rel=5e-3)


@DIRECTIONS
def test_a_log_is_a_percentage_and_so_is_its_interval(sign, word):
    frame = sample(sign)
    sentence = effects.headline(ALONE.effect(Dataset(frame.assign(y=np.exp(frame["y"])), {"y": 4})), "BMT")
    expected = 100 * np.expm1(slope_and_interval(frame["y"], frame["d"]))
    assert said(sentence, word, "%", "%") == pytest.approx(expected, rel=5e-3)


@DIRECTIONS
def test_a_logged_cause_rises_by_a_tenth(sign, word):
    frame = sample(sign)
    sentence = effects.headline(ALONE.effect(Dataset(frame.assign(d=np.exp(frame["d"])), {"d": 4})), "BMT")
    assert sentence.startswith("Having 10% more of d")
    assert said(sentence, word) == pytest.approx(np.log(1.1) * slope_and_interval(frame["y"], frame["d"]), rel=5e-3)


@DIRECTIONS
def test_a_yes_or_no_target_moves_by_percentage_points(sign, word):
    frame = (sample(sign) > 0) * 1.0
    sentence = effects.headline(ALONE.effect(Dataset(frame)), "BMT")
    assert sentence.startswith("Having d at 1, against 0, goes with a probability of y being 1")
    expected = 100 * slope_and_interval(frame["y"], frame["d"])
    assert said(sentence, word, " percentage points") == pytest.approx(expected, rel=5e-3)


@DIRECTIONS
def test_a_response_a_year_on(sign, word):
    frame = sample(sign).cumsum().assign(d=sample(sign)["d"])
    data = series_of(frame.assign(y=np.exp(frame["y"])), codes={"y": 5})
    y, d = frame["y"], frame["d"]
    rows = pd.concat([y.shift(-4) - y.shift(1), d, d.shift(1), y.diff().shift(1)], axis=1).dropna().to_numpy()
    sentence = next(responses.reading(Responses(ALONE, data, 4), "BMT"))
    assert "4 quarters later" in sentence
    assert said(sentence, word, "%", "%") == pytest.approx(100 * np.expm1(slope_and_interval(*rows.T)), rel=5e-3)


def test_an_effects_choices_reach_the_methods_paragraph():
    data = series_of(normals(np.random.default_rng(0), 80).join(sample(1)))

    def paragraph(**choices):
        analysis = Analysis(target="y", methods=["bmt"], **choices)
        return methods_paragraph(analysis, data, analysis.select(data), None)

    assert "effect" not in paragraph(cause_history=2)
    assert "The effect of d is estimated on all rows by double selection" in paragraph(cause="d")
    instrumented = paragraph(cause="d", instruments=["x0", "x1"], cause_history=2)
    for words in ("two-stage least squares", "robust (HC1) standard errors", "on offer are x0 and x1", "up to lag 2"):
        assert words in instrumented
