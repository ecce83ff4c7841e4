import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bmtlib import BmtError, Method
from bmtlib.report.export.package import Replication
from bmtlib.stepwise import finished
from bmtlib.teaching.examples import recession
from tests.samples import edited

CHECKED = recession.specification().replace(end="2019Q4")


def test_the_term_spread_predicts_recessions():
    results = CHECKED.select(recession.data())
    assert results.sample.X.shape == (236, 115)
    assert results["BMT"].t_ratios.abs().max(axis=1).round(4).tolist() == [8.0910, 2.8427]
    assert results["BMT"].params.round(6).to_dict() == {"const": -1.752241, "T5YFFM": -1.137417}
    assert [warning.kind for warning in results.warnings] == ["runs"]


def test_runs_let_rotated_candidates_pass_unless_errors_are_hac():
    classical, hac = (
        CHECKED.replace(methods=[method]).trust(recession.data()).placebo()
        for method in (Method("bmt", family="logit"), Method("bmt", family="logit", cov="hac", hac_lags=4))
    )
    assert (0.2 <= classical <= 0.33, hac) == (True, 0)


def test_overwriting_the_future_moves_no_probability():
    def future(frame):
        later = frame.loc["2009":]
        frame.loc["2009":] = later.mask(later.notna(), np.random.default_rng(0).uniform(1, 500, later.shape))
        frame.loc["2009":, "recession"] = 1 - later["recession"]

    methods = [Method(name, family="logit") for name in ("bmt", "ocmt")] + [
        Method("lasso", family="logit", tuning="bic")
    ]
    analysis = CHECKED.replace(methods=methods, end="2011Q4", first_train=186, refit_every=4, groups=["Interest rates"])
    before, after = (analysis.backtest(data).forecasts for data in (recession.data(), edited(recession.data(), future)))
    assert_array_equal(before[:"2008Q4"], after[:"2008Q4"])
    assert before.notna().all(axis=None)
    assert not before.equals(after)


def test_a_logit_is_reported_with_its_checks_and_has_no_outlook():
    analysis = CHECKED.replace(groups=["Interest rates"], refit_every=40)
    tables = finished(Replication(analysis, recession.data())).document.tables
    assert {"marginal-effects", "stability", "placebo", "next-forecast"} <= tables.keys()
    assert "Brier" in repr(tables["forecast-scores"])
    with pytest.raises(BmtError, match="yes or no"):
        analysis.outlook(recession.data())
