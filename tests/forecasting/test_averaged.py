"""Averaged BMT against its definition, followed one regression at a time."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from bmtlib import Analysis, backtest
from bmtlib.forecasting import averaged
from tests import samples
from tests.samples import edited, quarterly


def window_of(y, X, Z, overlap=1):
    """The last two rows are to be forecast."""
    return samples.window_of(y[:-2], X[:-2], Z[:-2], X[-2:], Z[-2:], overlap=overlap)


def slow_bmt(y, X, fixed, offered, factor=1.0):
    chosen = []
    while len(chosen) < len(offered):
        rest = [j for j in offered if j not in chosen]
        t = [abs(sm.OLS(y, np.column_stack([fixed, X[:, [*chosen, j]]])).fit().tvalues[-1]) for j in rest]
        if max(t) <= factor * stats.norm.isf(0.025 / len(rest)):
            break
        chosen.append(rest[np.argmax(t)])
    return chosen


@pytest.mark.parametrize(("overlap", "strong"), [(1, [0, 1]), (4, [0])])
def test_it_is_the_mean_of_the_draws_own_regressions(overlap, strong, monkeypatch):
    monkeypatch.setattr(averaged, "DRAWS", 30)
    rng = np.random.default_rng(0)
    X = rng.normal(size=(162, 18)) * np.geomspace(1e-3, 1e3, 18)
    Z = rng.normal(size=(162, 1))
    y = (X / X.std(axis=0))[:, :6] @ [3, 0.8, 0.3, 0.3, 0.3, 0.3] + Z[:, 0] + rng.normal(size=162)
    y[10] += 40
    model = averaged.fit_averaged(window_of(y, X, Z, overlap), seed=5)
    assert np.flatnonzero(~model.kept).tolist() == [10]

    rows = np.delete(np.arange(160), 10)
    fixed = sm.add_constant(Z)
    assert slow_bmt(y[rows], X[rows], fixed[rows], range(18), 1.5 * overlap**0.5) == strong
    fixed = np.column_stack([fixed, X[:, strong]])
    others = np.delete(np.arange(18), strong)
    draws = others[averaged.subsets(len(others), 5)]
    assert draws.shape == (30, np.ceil(len(others) ** 0.5))
    sets = [slow_bmt(y[rows], X[rows], fixed[rows], draw) for draw in draws]
    assert len(set(map(len, sets))) > 1
    designs = [np.column_stack([fixed, X[:, chosen]]) for chosen in sets]
    forecasts = [sm.OLS(y[rows], design[rows]).fit().predict(design[-2:]) for design in designs]
    assert_allclose(model.predict(X[-2:], Z[-2:]), np.mean(forecasts, axis=0), rtol=1e-9)
    shares = [sum(j in chosen for chosen in sets) / (draws == j).sum() for j in others]
    assert_allclose(model.shares[others], shares)
    assert (model.shares[strong] == 1).all()


def test_copies_constants_and_collinear_controls_do_no_harm():
    rng = np.random.default_rng(1)
    x, z = rng.normal(size=(2, 102))
    y = 0.4 * x + z + rng.normal(size=102)
    X = np.column_stack([x, 2 * x, -x, x + 1, np.ones(102), z])
    Z = np.column_stack([z, 3 * z])
    model = averaged.fit_averaged(window_of(y, X, Z), 0)
    design = sm.add_constant(np.column_stack([x, z]))
    fit = sm.OLS(y[:-2][model.kept], design[:-2][model.kept]).fit()
    assert_allclose(model.predict(X[-2:], Z[-2:]), fit.predict(design[-2:]))


def test_a_perfect_fit_and_a_tiny_window_still_forecast():
    X = np.random.default_rng(2).normal(size=(40, 9))
    assert_allclose(averaged.averaged(window_of(2 * X[:, 3], X, X[:, :0]), 0), 2 * X[-2:, 3])
    assert np.isfinite(averaged.averaged(window_of(X[:5, 0], X[:5, 1:], X[:5, 1:3]), 0)).all()


def test_it_is_a_rival_on_matrices_and_beats_bmt_when_many_series_each_know_a_little():
    rng = np.random.default_rng(3)
    factor = rng.normal(size=400)
    X = factor[:, None] + 3 * rng.normal(size=(400, 100))
    run = backtest(factor + rng.normal(size=400), X, first_train=100, window="split", rivals=["averaged"])
    assert run.rivals == ("Averaged BMT",)
    assert run.rmsfe["Averaged BMT"] < run.rmsfe["BMT"]


def test_its_contributions_add_up_and_its_shares_are_given():
    analysis = Analysis(target="y", methods=["bmt"], rivals=["averaged"], target_lags=1, refit_every=20)
    table = analysis.outlook(quarterly(), horizons=1)
    moves = table.attrs["contributions"]["Averaged BMT"][1]
    growth = 100 * np.log(table["forecast"]["Averaged BMT"].iloc[0] / quarterly().frame["y"].iloc[-1])
    assert growth == pytest.approx(100 * analysis.replace(horizon=1).sample(quarterly()).y.mean() + sum(moves.values()))
    assert table.attrs["shares"]["Averaged BMT"][1]["x0"] == 1
    assert table.plot().data[-1].name == "Averaged BMT"


@pytest.mark.parametrize(("horizon", "units"), [(1, None), (4, None), (3, "growth")])
def test_overwriting_the_future_moves_no_recommended_forecast(horizon, units):
    def gaps(frame):
        frame.iloc[[20, 75, 90], [3, 5]] = np.nan

    def future(frame):
        later = frame.loc["2021Q3":]
        frame.loc["2021Q3":] = later * 0 + np.random.default_rng(0).uniform(1, 500, later.shape)

    data = edited(quarterly(rows=110), gaps)
    analysis = Analysis.recommended(data, "y").replace(horizon=horizon)
    before, after = (analysis.backtest(each, units=units).forecasts for each in (data, edited(data, future)))
    assert "Averaged BMT" in before
    assert before.loc[:"2021Q2"].notna().all(axis=None)
    assert before.loc[:"2021Q2"].equals(after.loc[:"2021Q2"])
    assert (before.loc["2021Q3":, "Averaged BMT"] != after.loc["2021Q3":, "Averaged BMT"]).all()
