"""Effects and logits where the usual standard error misleads: few clusters, few rows, and rare outcomes."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

from bmtlib import BmtError, bmt, effect
from tests.samples import statsmodels_fit

UNIT = np.repeat(np.arange(50), 10)
YEAR = np.tile(np.arange(10), 50)
BOTH = np.column_stack([UNIT, YEAR])


def rejects(found):
    lower, upper = found.conf_int()
    return bool(lower > 0 or upper < 0)


def wandering(rng):
    return rng.normal(size=(50, 10)).cumsum(axis=1).ravel()


def few_treated(treated, rng):
    d = (treated > UNIT) & (YEAR >= 5)
    return effect(wandering(rng), d, rng.normal(size=(500, 2)), absorb=BOTH, clusters=UNIT)


def shared_shocks(rng):
    y = rng.normal(size=50)[UNIT] + 0.3 * rng.normal(size=500)
    return y, rng.normal(size=50)[UNIT], np.empty((500, 0))


def mostly_single_rows(rng):
    unit = np.r_[np.repeat(np.arange(4), 10), 4 + np.arange(200)]
    y, d = rng.normal(size=(2, 240)).cumsum(axis=1)
    return y, d, unit


def few_rows(treated, rng, cov="hc3"):
    return effect(rng.normal(size=200), np.arange(200) < treated, np.empty((200, 0)), cov=cov)


def rare_outcome(rng, signal=0.0):
    shares = 1 / np.arange(1, 51)
    X = pd.get_dummies(rng.choice(50, 1500, p=shares / shares.sum()), dtype=float)
    return (rng.random(1500) < special.expit(-3.5 + signal * X[1])) * 1.0, X


def test_clusters_alone_give_clustered_errors():
    y, d, X = shared_shocks(np.random.default_rng(0))
    theirs = sm.OLS(y, sm.add_constant(d)).fit(cov_type="cluster", cov_kwds={"groups": UNIT})
    assert effect(y, d, X, clusters=UNIT).std_error == pytest.approx(theirs.bse[1])
    assert effect(y, d, X, clusters=UNIT, cov="hc3").fit.cov == "robust (HC3)"


def test_few_treated_clusters_have_the_corrected_variance_in_every_table():
    y = wandering(np.random.default_rng(0))
    d = ((UNIT < 5) & (YEAR >= 5)) * 1.0
    found = effect(y, d, np.empty((500, 0)), absorb=BOTH, clusters=UNIT)
    dummies = np.column_stack([np.eye(50)[UNIT], np.eye(10)[YEAR, 1:]])
    left = sm.OLS(d, dummies).fit().resid
    g = np.bincount(UNIT, left**2)
    s = np.bincount(UNIT, left * sm.OLS(y, np.column_stack([d, dummies])).fit().resid)
    error = np.sqrt(np.sum(s**2 / (1 - g / g.sum()))) / g.sum()
    student = stats.t(g.sum() ** 2 / (g @ g) - 1)
    t = found.estimate / error
    assert_allclose(found.conf_int(), found.estimate + error * student.ppf([0.025, 0.975]))
    assert_allclose(found.fit.tidy().loc["d"], [found.estimate, error, t, 2 * student.sf(abs(t))])
    assert found.fit.cov_params.at["d", "d"] == pytest.approx(error**2)
    assert "only 6.2 of the 50 clusters" in repr(found)


@pytest.mark.parametrize("clusters", [UNIT, np.maximum(UNIT, 24), UNIT // 25], ids=["like", "one large", "two"])
def test_one_treated_cluster_has_no_interval(clusters):
    d = clusters == clusters.min()
    found = effect(wandering(np.random.default_rng(0)), d, np.empty((500, 0)), clusters=clusters)
    assert np.isnan([found.std_error, *found.conf_int(), found.fit.pvalues["d"]]).all()
    assert "so there is no interval" in repr(found)


@pytest.mark.parametrize("cov", ["hc1", "hc3", "hac"])
def test_one_treated_row_has_classical_errors(cov):
    found = few_rows(1, np.random.default_rng(0), cov)
    theirs = sm.OLS(np.random.default_rng(0).normal(size=200), sm.add_constant(np.eye(200)[0])).fit()
    assert_allclose(found.conf_int(), theirs.conf_int()[1])
    assert found.std_error == pytest.approx(1, abs=0.1)
    assert "the classical one is used" in found.notes[0]


def test_units_with_one_row_change_nothing():
    y, d, unit = mostly_single_rows(np.random.default_rng(0))
    whole = bmt(y, d, cov="cluster", absorb=unit, clusters=unit)
    without = bmt(y[:40], d[:40], cov="cluster", absorb=unit[:40], clusters=unit[:40])
    assert whole.cov == "clustered (4 clusters)"
    assert_allclose(whole.tidy(), without.tidy())
    with pytest.raises(BmtError, match="Apart from rows that are alone"):
        bmt(y[30:], d[30:], cov="cluster", absorb=unit[30:], clusters=unit[30:])


def test_an_identity_has_no_interval():
    values = np.random.default_rng(0).normal(size=(200, 6))
    found = effect(values[:, 1:4].sum(axis=1), values[:, 0], values[:, 1:])
    assert np.isnan(found.conf_int()).all()
    assert "as an identity would" in found.notes[0]


def test_a_skewed_score_gives_way_to_the_likelihood_ratio():
    y, X = rare_outcome(np.random.default_rng(3))
    t = bmt(y, X, family="logit").t_ratios.loc[1]
    null = sm.GLM(y, np.ones(1500), sm.families.Binomial()).fit(tol=1e-13)
    tempered = 0
    for name, column in X.items():
        x = column - column.mean()
        w = y.mean() * (1 - y.mean())
        score = x @ y / np.sqrt(w * x @ x)
        skewness = w * (1 - 2 * y.mean()) * (x**3).sum() / (w * x @ x) ** 1.5
        if abs(score) > 2 and skewness * np.sign(score) > 0.2:
            larger = sm.GLM(y, sm.add_constant(column), sm.families.Binomial()).fit(tol=1e-13)
            score = np.sign(score) * min(abs(score), np.sqrt(null.deviance - larger.deviance))
            tempered += 1
        assert t[name] == pytest.approx(score, abs=1e-5)
    assert tempered


def test_a_cause_in_five_rows_has_an_interval_on_about_four_degrees_of_freedom():
    d = (np.arange(200) < 5) * 1.0
    y = np.random.default_rng(0).normal(size=200)
    squares = (d - d.mean()) ** 2
    reach = stats.t.ppf(0.975, squares.sum() ** 2 / (squares @ squares) - 1)
    reference = statsmodels_fit(y, [d], "hc3")
    expected = reference.params[1] + reach * reference.bse[1] * np.array([-1, 1])
    assert effect(y, d, np.empty((200, 0))).conf_int() == pytest.approx(expected)


def with_single_rows(rng):
    y, d, unit = mostly_single_rows(rng)
    return rejects(effect(y, d, np.empty((240, 0)), absorb=unit, clusters=unit))


def noise_enters(rng, cov):
    return bool(bmt(*rare_outcome(rng), family="logit", cov=cov, test_first_stage=True).selected)


FALSE_ALARMS = {
    "clusters with no cov": lambda rng: rejects(effect(*shared_shocks(rng), clusters=UNIT)),
    **{f"{n} treated units": lambda rng, n=n: rejects(few_treated(n, rng)) for n in (1, 2, 5, 10)},
    **{f"{n} treated rows": lambda rng, n=n: rejects(few_rows(n, rng)) for n in (1, 2, 5)},
    "units with one row": with_single_rows,
    **{f"rare logit, {cov}": lambda rng, cov=cov: noise_enters(rng, cov) for cov in ("classical", "hc1")},
}


@pytest.mark.long
@pytest.mark.parametrize("case", FALSE_ALARMS)
def test_a_true_zero_is_seldom_rejected(case):
    rng = np.random.default_rng(0)
    rate = np.mean([FALSE_ALARMS[case](rng) for _ in range(200 if "logit" in case else 500)])
    print(f"{case}: {rate:.1%}")
    assert rate <= 0.08


def test_a_rare_outcomes_signal_is_still_found():
    rng = np.random.default_rng(0)
    assert all(
        1 in bmt(*rare_outcome(rng, signal=2), family="logit", test_first_stage=True).selected for _ in range(10)
    )
