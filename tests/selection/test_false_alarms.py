"""The larger of classical and hc3 errors, on cross-sections where each alone lets noise in."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from bmtlib import Analysis, BmtError, Dataset, Design, Method, bmt, lasso, ocmt, simulate
from tests.samples import correlated_sample, long, statsmodels_fit, survey_weights

ROWS = 1000


def normal(rng, rows):
    return rng.normal(size=rows), rng.normal(size=(rows, 100))


def totals(rng, rows=ROWS):
    columns = rng.normal(size=(rows, 101)) * rng.lognormal(0, 0.5, (rows, 1))
    return columns[:, 0], columns[:, 1:], None


def weighted(spread, rows=ROWS):
    return lambda rng: (*normal(rng, rows), rng.lognormal(0, spread, rows))


def rare(rng):
    shares = 1 / np.arange(1, 51) ** 1.3
    return np.eye(50)[rng.choice(50, ROWS, p=shares / shares.sum())][:, 1:]


DESIGNS = {  # y, X and the weights; then which of classical and hc3 errors fail
    "normal": (lambda rng: (*normal(rng, 200), None), []),
    "totals": (totals, ["classical"]),
    "skewed": (lambda rng: (rng.lognormal(size=ROWS), rng.lognormal(size=(ROWS, 100)), None), ["classical"]),
    "rare": (lambda rng: (rng.normal(size=ROWS), rare(rng), None), ["hc3"]),
    "rare, skewed": (lambda rng: (rng.lognormal(size=ROWS), rare(rng), None), ["classical", "hc3"]),
    "weights": (weighted(0.7), ["classical"]),
    "wide weights": (weighted(1.5), ["classical"]),
    "rare, weights": (
        lambda rng: (rng.normal(size=ROWS), rare(rng), rng.lognormal(0, 0.7, ROWS)),
        ["classical", "hc3"],
    ),
}
STILL_TOO_OFTEN = {"totals": 0.07, "weights": 0.06, "wide weights": 0.12, "rare, weights": 0.15}  # its known limits


def selections(draw, reps):
    rng = np.random.default_rng(0)
    samples = [draw(rng) for _ in range(reps)]
    first_stage = {"test_first_stage": True, "max_stages": 1}
    return {
        cov: [bmt(y, X, weights=weights, cov=cov, **first_stage).selected for y, X, weights in samples]
        for cov in ("classical", "hc3", "larger")
    }


@pytest.mark.parametrize("reps", [60, long(400)])
@pytest.mark.parametrize("design", DESIGNS)
def test_noise_seldom_passes(design, reps):
    draw, failing = DESIGNS[design]
    rates = {cov: np.mean([bool(each) for each in found]) for cov, found in selections(draw, reps).items()}
    print(design, rates)
    promised = STILL_TOO_OFTEN.get(design, 0.05)
    assert rates["larger"] <= promised + 3 * np.sqrt(promised * (1 - promised) / reps)
    assert all(rates[cov] > 0.2 for cov in failing)


@pytest.mark.long
@pytest.mark.parametrize("draw", [lambda rng: totals(rng, 200), weighted(1.5, 200)], ids=["totals", "wide weights"])
def test_on_few_uneven_rows_it_only_helps(draw):
    rates = {cov: np.mean([bool(each) for each in found]) for cov, found in selections(draw, 400).items()}
    print(rates)
    assert rates["larger"] < rates["classical"] / 3


def test_a_true_signal_is_found_nearly_as_often():
    def draw(rng):
        noise, X = normal(rng, 200)
        return 0.27 * X[:, 0] + noise, X, None

    rates = {cov: np.mean([each == [0] for each in found]) for cov, found in selections(draw, 300).items()}
    print(rates)
    assert rates["larger"] > rates["classical"] - 0.08 > 0.4


@pytest.mark.parametrize("method", [bmt, ocmt])
@pytest.mark.parametrize("by_weights", [False, True])
def test_each_t_ratio_is_the_smaller_of_statsmodels_two(method, by_weights):
    y, X, Z = correlated_sample()
    weights = survey_weights(len(y)) if by_weights else None
    fit = method(y, X, Z, cov="larger", weights=weights)
    smaller = []
    for stage, found in fit.t_ratios.iterrows():
        held = [name for name, entered in fit.entry_stages.items() if entered < stage]
        for name, t in found.dropna().items():
            both = [
                statsmodels_fit(y, [Z, X[held], X[name]], cov, weights=weights).tvalues[-1]
                for cov in ("classical", "hc3")
            ]
            smaller.append(np.argmin(np.abs(both)))
            assert t == pytest.approx(both[smaller[-1]], rel=1e-8)
    assert set(smaller) == {0, 1}
    theirs = statsmodels_fit(y, [Z, X[fit.selected]], "larger", weights=weights)
    assert_allclose(fit.cov_params, theirs.cov_params(), rtol=1e-8)


def test_a_logit_takes_the_larger_too():
    y, X, Z = correlated_sample(rows=300)
    y = (y > y.median()) * 1.0
    fits = {cov: bmt(y, X, Z, family="logit", cov=cov, max_stages=1) for cov in ("classical", "hc3", "larger")}
    t = pd.DataFrame({cov: fit.t_ratios.loc[1].abs() for cov, fit in fits.items()})
    assert_allclose(t["larger"], t[["classical", "hc3"]].min(axis=1))
    theirs = sm.Logit(y, sm.add_constant(Z.join(X[fits["larger"].selected]))).fit(disp=False)
    assert_allclose(fits["larger"].std_errors, np.maximum(theirs.bse, fits["hc3"].std_errors), rtol=1e-6)
    assert_allclose(np.diag(fits["larger"].cov_params), fits["larger"].std_errors ** 2)


def test_undated_rows_start_with_it_and_their_placebo_sees_what_classical_errors_would_do():
    y, X, _ = totals(np.random.default_rng(0))
    data = Dataset(pd.DataFrame(X).add_prefix("x").assign(y=y))
    recommended = Analysis.recommended(data, "y")
    assert {method.settings["cov"] for method in recommended.methods} == {"larger"}
    rates = [each.trust(data).placebo(reps=200) for each in (recommended, Analysis(target="y"))]
    print(rates)
    assert rates[0] < 0.15
    assert rates[1] > 0.7


def test_a_logit_lasso_with_fewer_events_than_folds_is_refused():
    X = np.random.default_rng(0).normal(size=(200, 20))
    y = (np.arange(200) < 6) * 1.0
    with pytest.raises(BmtError, match="in only 6 rows, too few for each of the 10 folds"):
        lasso(y, X, family="logit")
    assert lasso(y, X, family="logit", tuning="bic").selected == []


@pytest.mark.long
def test_it_costs_little_on_the_papers_designs():
    designs = [
        Design(T=200, n=n, k=4, alpha=alpha, vif=vif, pi=pi)
        for n in (100, 300)
        for alpha in (0.4, 0.8)
        for vif, pi in [(1, 0.25), (2, 0.25), (4, 0.25), (4, 0.75)]
    ]
    methods = {cov: Method("bmt", cov=cov) for cov in ("hc1", "larger")}
    table = simulate(designs, methods, reps=100, seed=0)
    mcc = {cov: table.loc[table["method"] == cov, "mcc"].to_numpy() for cov in methods}
    print((mcc["larger"] - mcc["hc1"]).round(3))
    assert abs(mcc["larger"] - mcc["hc1"]).max() < 0.02
