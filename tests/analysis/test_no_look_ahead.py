"""A forecast must not move when anything dated after its origin is overwritten."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bmtlib import Analysis, BmtError, Method, read_data
from bmtlib.cli import main
from bmtlib.report.export.package import Replication, package_zip
from bmtlib.stepwise import finished
from tests.samples import PHILLIPS, edited, long, quarterly, vintages

METHODS = [
    "bmt",
    "ocmt",
    "lasso",
    "adaptive_lasso",
    Method("lasso", label="BIC", tuning="bic"),
    Method("lasso", label="Rolling", tuning="rolling"),
]
EVERYTHING = Analysis(target="y", target_lags=2, components=2, outlier_limit=1.5, candidate_lags=1, trend=True)
ODD_ROWS = EVERYTHING.replace(
    methods=[Method(name, outliers=True) for name in METHODS[:4]],
    leave_out=["2003"],
    find_breaks=True,
    fill_gaps=True,
    average=True,
    rivals=["factors", "ridge", "combination"],
)


def with_gaps(frame):
    frame.iloc[20, 3] = frame.iloc[:4, 5] = frame.iloc[-1, 6] = np.nan


def overwritten(data, origin, horizon):
    def change(frame):
        later = np.repeat((frame.index > origin)[:, None], frame.shape[1], axis=1)
        later[frame.index == origin, frame.columns.get_loc("y")] = horizon == 0
        frame.iloc[:] = frame.mask(later & frame.notna(), np.random.default_rng(1).uniform(1, 500, frame.shape))

    return edited(data, change)


@pytest.mark.parametrize("horizon", [0, 1, 4])
@pytest.mark.parametrize(("window", "refit_every"), [long("expanding", 1), ("rolling", 2), long("split", 1)])
@pytest.mark.parametrize("analysis", [EVERYTHING.replace(methods=METHODS), ODD_ROWS], ids=["plain", "odd rows"])
def test_overwriting_the_future_changes_no_forecast(analysis, horizon, window, refit_every):
    data = edited(quarterly(rows=62), with_gaps)
    choices = {"horizon": horizon, "window": window, "refit_every": refit_every, "first_train": 48 - 2 * horizon}
    analysis = analysis.replace(**choices)
    before = analysis.backtest(data).forecasts
    origin = before.index[1]
    after = analysis.backtest(overwritten(data, origin, horizon)).forecasts
    assert before.notna().all(axis=None)
    assert_array_equal(after.loc[:origin], before.loc[:origin])
    assert (after.iloc[-1] != before.iloc[-1]).drop("Training mean").all()


@pytest.mark.parametrize("horizon", [0, 1, 4])
@pytest.mark.parametrize("window", ["expanding", long("rolling")])
def test_the_next_forecast_is_what_a_backtest_makes_once_the_outcome_is_in(horizon, window):
    data = quarterly()
    analysis = EVERYTHING.replace(horizon=horizon, window=window, first_train=40)
    later = analysis.backtest(data).forecasts.iloc[-1]
    known = data.frame.loc[: later.name].copy()
    known.loc[later.name, "y"] *= np.nan if horizon == 0 else 1
    earlier = replace(data, frame=known)
    forecast, run = analysis.forecast(earlier, level=0.8), analysis.backtest(earlier)
    assert_allclose(forecast["forecast"], later[["BMT", "OCMT"]])
    assert set(forecast["target_date"]) == {data.frame.index[-1]}
    assert_allclose(forecast["upper"] - forecast["forecast"], stats.t.ppf(0.9, len(run.errors)) * run.rmsfe[:2])


def test_the_next_forecast_does_without_unpublished_candidates():
    analysis, data = Analysis(target="y", horizon=1), quarterly()

    def ragged(frame):
        frame.loc[frame.index[-1], "x0"] = np.nan

    assert "x0" in analysis.forecast(data).at["BMT", "selected"]
    forecast = analysis.forecast(edited(data, ragged))
    assert ("x0" in forecast.at["BMT", "selected"], forecast.at["BMT", "unpublished"]) == (False, 1)
    with pytest.raises(BmtError, match="control x0 has no value yet"):
        analysis.replace(controls=["x0"]).forecast(edited(data, ragged))
    with pytest.raises(BmtError, match="At horizon 0"):
        analysis.replace(horizon=0).forecast(data)


@pytest.mark.parametrize("controls", [(), ("VIXCLSx",), ("VXOCLSx",)])
def test_each_real_time_forecast_comes_from_its_own_vintage_alone(controls):
    analysis, known = EVERYTHING.replace(horizon=1, controls=controls), vintages()
    run = analysis.backtest_real_time(known)["real_time"]
    assert len(run.forecasts) == 5
    assert controls or all("VIXCLSx" in names for names in run.selected["BMT"])
    for (month, data), origin in zip(known.items(), run.forecasts.index, strict=False):
        others = {name: overwritten(other, pd.Period("1990Q1"), 1) for name, other in known.items()}
        moved = analysis.backtest_real_time(others | {month: data})["real_time"].forecasts != run.forecasts
        assert moved.any(axis=1).to_dict() == {each: each != origin for each in run.forecasts.index}


def test_real_time_outcomes_and_the_revised_comparison():
    analysis, known = Analysis(target="y", horizon=1, exclude=["x3"]), vintages()
    releases = [data.transformed()["y"] for data in known.values()]
    first, latest = (analysis.backtest_real_time(known, against=against) for against in ("first", "latest"))
    assert_allclose(first["real_time"].outcomes, [release.iloc[-1] for release in releases[1:]])
    assert_allclose(latest["real_time"].outcomes, releases[-1].iloc[-5:])
    assert_allclose(latest["revised"].forecasts, analysis.backtest(list(known.values())[-1]).forecasts.tail(5))
    with pytest.raises(BmtError, match="at least two vintages"):
        analysis.backtest_real_time(dict([known.popitem()]))


@pytest.mark.long
def test_real_time_on_fred_qd(shared_data):
    known = {path.stem: read_data(path) for path in (shared_data / "fred-qd").glob("*.csv")}
    analysis = PHILLIPS.replace(controls=["BOGMBASEREALx"])  # it had two other names in earlier vintages
    run = analysis.backtest_real_time(known)["real_time"]
    assert run.errors.index.equals(pd.period_range("2018Q1", "2025Q3", freq="Q", name="origin"))
    assert "Vintage 2025-03 makes no forecast" in run.notes[0]
    early = analysis.backtest_real_time({month: data for month, data in known.items() if month < "2020"})["real_time"]
    assert_array_equal(early.forecasts, run.forecasts.head(6))


def test_a_real_time_average_is_taken_within_one_vintage():
    known = vintages()
    run = Analysis(target="y", horizon=2, average=True, exclude=["x3"]).backtest_real_time(known)["real_time"]
    assert_allclose(run.outcomes, [data.transformed()["y"].tail(2).mean() for data in list(known.values())[2:]])


@pytest.mark.long
def test_a_package_holds_its_real_time_run_and_repeats_it(tmp_path, monkeypatch, capsys):
    known = vintages()
    analysis = Analysis(target="y", horizon=1, methods=["ocmt"], refit_every=9, vintages=list(known), against="latest")
    work = finished(Replication(analysis, list(known.values())[-1], known))
    (tmp_path / "package.zip").write_bytes(package_zip(work))
    monkeypatch.chdir(tmp_path)
    main(["run", "package.zip", "--out", "out"])
    assert repr(work.document.tables["real-time"]) in capsys.readouterr().out
    monkeypatch.chdir("out")
    exec(work.script, {})
    run = analysis.backtest_real_time(known, against="latest")["real_time"]
    assert run.scores().to_string() in capsys.readouterr().out
    assert "could not be made" in finished(Replication(analysis, work.data)).no_real_time
