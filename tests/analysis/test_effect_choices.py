"""Which of an analysis's choices reach its effect, against statsmodels."""

import pytest

from bmtlib import Analysis, Method
from tests.samples import dated, noise, statsmodels_fit


def confounded():
    """Series 1 is the cause, and 2 moves both it and y."""
    values = noise(columns=8)
    values[:, 1] += values[:, 2]
    values[:, 0] += 0.5 * values[:, 1] + values[:, 2]
    return values


def test_an_effect_uses_the_held_out_rows_too():
    values = confounded()
    found = Analysis(target="y", cause="1", holdout=0.3).effect(dated(values))["BMT"]
    theirs = statsmodels_fit(values[:, 0], [values[:, 1:3]], "hc3")
    assert [found.estimate, found.std_error] == pytest.approx([theirs.params[1], theirs.bse[1]])


def test_the_methods_hac_lags_reach_the_estimate():
    values = confounded()
    analysis = Analysis(target="y", cause="1", effect_cov="hac", methods=[Method("bmt", cov="hac", hac_lags=9)])
    theirs = statsmodels_fit(values[:, 0], [values[:, 1:3]], "hac", hac_lags=9)
    assert analysis.effect(dated(values))["BMT"].std_error == pytest.approx(theirs.bse[1])


def test_no_way_of_selecting_admits_noise_untested():
    values = confounded()
    table = Analysis(target="y", cause="1", exclude=["2"], methods=["bmt"]).effect(dated(values)).table
    selecting = table[table.index.str.startswith("BMT")]
    assert selecting["size"].tolist() == [0, 0]
    assert selecting["estimate"].tolist() == pytest.approx(
        [statsmodels_fit(values[:, 0], [values[:, 1]]).params[1]] * 2
    )
