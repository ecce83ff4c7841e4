"""Local projections against statsmodels, and event studies against pyfixest."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal

from bmtlib import Analysis, BmtError, Dataset, bundled_data
from bmtlib.analysis.questions.responses import Responses
from bmtlib.report.export.package import Replication, open_saved, package_zip
from bmtlib.report.topics import responses
from bmtlib.stepwise import finished
from bmtlib.teaching.examples import castle
from tests.samples import normals, panel_of, series_of

PLAIN = Analysis(target="y", cause="d", methods=["bmt"])
ALONE = PLAIN.replace(candidates=[])
OIL = Analysis(target="CPIAUCSL", cause="OILPRICEx", target_lags=4, end="2019Q4", candidates=[], methods=["bmt"])


def kinds(table):
    return [warning.kind for warning in table.attrs["warnings"]]


def persistent(rng, rows=200, confounded=True):
    """The response is 0.9^h. A candidate may move the cause, and the target two periods after that."""
    X = signal.lfilter([1], [1, -0.8], rng.normal(size=(rows + 50, 50)), axis=0)
    frame = pd.DataFrame(X).add_prefix("x")
    frame["d"] = confounded * frame["x0"].shift(1).fillna(0) + rng.normal(size=rows + 50)
    pushes = frame["d"] + confounded * frame["x0"].shift(3).fillna(0) + rng.normal(size=rows + 50)
    return frame.assign(y=signal.lfilter([1], [1, -0.9], pushes))[50:]


def staggered(rng, starts=(4, 6, 8, 99), each=20, drift=0.0):
    """The effect is 1 + h. With `drift`, the units that will switch have a trend of their own."""
    start = np.repeat(starts, each)[:, None]
    since = np.arange(12) - start
    y = 0.5 * rng.normal(size=since.shape).cumsum(axis=1) + rng.normal(size=12) + np.maximum(1 + since, 0)
    y += drift * (start < 99) * np.arange(12)
    columns = {"y": y.ravel(), "d": (since >= 0).ravel() * 1.0, "start": np.repeat(start % 99, 12)}
    return panel_of(normals(rng, y.size).assign(**columns), 12)


def test_oil_and_consumer_prices():
    table = OIL.responses(bundled_data())
    assert table.index.tolist() == [("BMT", horizon) for horizon in range(13)]
    checked = table.loc["BMT"].loc[[0, 4, 8], ["estimate", "std_error"]].round(6).to_numpy().tolist()
    assert checked == [[0.021179, 0.004869], [0.050248, 0.009155], [0.060577, 0.016570]]
    assert [table.attrs["rows"][horizon] for horizon in (0, 4)] == [239, 235]
    words = " ".join(responses.reading(Responses(OIL, bundled_data()), "BMT"))
    assert words.startswith("A rise of 10% in OILPRICEx")
    assert "that is 0.480% higher 4 quarters later" in words
    assert table.plot().data[-1].y[4] == pytest.approx(0.48, abs=0.001)


@pytest.mark.parametrize("code", [1, 2, 3])
def test_projections_are_statsmodels_on_the_same_controls_and_cross_no_hole(code):
    whole = series_of(persistent(np.random.default_rng(0))).frame
    data = Dataset(whole.drop(whole.index[[60, 61, 130]]), codes={"y": code})
    table = PLAIN.replace(target_lags=2, controls=["x7"], candidate_lags=1).responses(data, horizons=6, level=0.9)
    frame = data.frame.reindex(whole.index)
    own = frame["y"] if code == 1 else frame["y"].diff()
    selected = table.attrs["selected"]["BMT"]
    assert "x0(t-1)" in selected
    columns = [frame["d"], frame["x7"], own.shift(1), own.shift(2), frame["d"].shift(1), frame["d"].shift(2)]
    columns += [frame[name[:-5]].shift(int(name[-2])) for name in selected]
    for horizon in (0, 3, 6):
        change = frame["y"].shift(-horizon) - frame["y"].shift(1)
        design = sm.add_constant(np.column_stack(columns))
        theirs = sm.OLS(change.to_numpy(), design, missing="drop").fit(cov_type="HC3", use_t=True)
        assert_allclose(table.loc["BMT", horizon], [theirs.params[1], theirs.bse[1], *theirs.conf_int(0.1)[1]])
        assert table.attrs["rows"][horizon] == theirs.nobs


def test_a_panels_projections_stay_inside_units():
    rng = np.random.default_rng(0)
    data = panel_of(normals(rng, 1200, 2).set_axis(["y", "d"], axis=1), 20)
    data = Dataset(data.frame[rng.random(1200) > 0.05])
    table = ALONE.replace(unit_effects=True, date_effects=True).responses(data)
    whole = data.frame.reindex(pd.MultiIndex.from_product(data.frame.index.levels))
    by_unit = whole.groupby(level=0)
    means = by_unit.transform(lambda values: values.expanding().mean().shift())
    rows = pd.concat([by_unit.shift(-3)["y"], whole["d"], by_unit.shift(1), by_unit.shift(2), means], axis=1).dropna()
    dates = pd.get_dummies(rows.index.get_level_values(1), dtype=float)
    theirs = sm.OLS(rows.iloc[:, 0].to_numpy(), np.hstack([rows.iloc[:, 1:], dates])).fit()
    assert table.at[("BMT", 3), "estimate"] == pytest.approx(theirs.params[0])
    assert (table.index[-1], kinds(table)) == (("BMT", 4), [])


def test_left_out_dates_and_pulses_cover_every_horizon():
    frame = persistent(np.random.default_rng(0), confounded=False)
    calm = series_of(frame, codes={"y": 2})
    jumping = series_of(frame.assign(y=frame["y"] + 500 * (np.arange(200) >= 100)), codes={"y": 2})  # in 1975Q1
    leaving_out = ALONE.replace(leave_out=["1975"])
    assert_allclose(leaving_out.responses(jumping), leaving_out.responses(calm))
    assert ALONE.responses(jumping)["std_error"].max() > 5
    assert ALONE.replace(pulses=["1975Q1"]).responses(jumping)["std_error"].max() < 0.5


def test_the_castle_laws():
    analysis = castle.specification().replace(candidates=[], methods=["bmt"])
    table = analysis.responses(castle.data(), horizons=2, before=2)
    checked = [[-0.0998293, 0.0443507], [0.0065097, 0.0726472], [0.0343604, 0.0530775]]
    assert_allclose(table.loc["BMT"].loc[[-2, 0, 2], ["estimate", "std_error"]], checked, rtol=0, atol=1e-7)
    assert [table.attrs["rows"][horizon] for horizon in (-2, 0, 2)] == [397, 447, 344]
    assert (table.attrs["switching"][0], table.loc["BMT", -1].tolist()) == (21, [0, 0, 0, 0])


@pytest.mark.long
@pytest.mark.parametrize("balanced", [True, False])
def test_an_event_study_is_pyfixests(balanced):
    pyfixest = pytest.importorskip("pyfixest")
    rng = np.random.default_rng(0)
    frame = staggered(rng).frame
    date = np.tile(np.arange(12), 80)
    long = frame.assign(unit=np.repeat(np.arange(80), 12), date=date + 1, first=frame["start"].replace(0, -1) + 1)
    if not balanced:  # units come late and leave early
        kept = (date >= np.repeat(rng.integers(0, 5, 80), 12)) & (date < np.repeat(rng.integers(9, 13, 80), 12))
        frame = frame[kept]
        long = long[kept]
    with warnings.catch_warnings(action="ignore"):
        theirs = pyfixest.lpdid(
            long.reset_index(drop=True), "y", "unit", "date", "first", pre_window=-3, post_window=3, att=False
        ).tidy()
    table = ALONE.responses(Dataset(frame), horizons=3, before=3)
    assert_allclose(table.loc["BMT"].drop(-1), theirs[["Estimate", "Std. Error", "2.5%", "97.5%"]], rtol=1e-6)


def test_an_event_study_finds_effects_that_grow_and_ignores_the_calendar_of_switches():
    data = staggered(np.random.default_rng(0))
    table = Analysis.recommended(data, "y").replace(cause="d").responses(data)
    path = table.loc["BMT"]
    assert (path.index.tolist(), kinds(table)) == (list(range(-4, 8)), [])
    assert (abs(path["estimate"] - np.maximum(1 + path.index, 0)) <= 3 * path["std_error"]).all()
    assert ["start"] in table.attrs["removed"].values()


def test_trends_before_the_switch_warn():
    data = staggered(np.random.default_rng(0), drift=0.5)
    assert kinds(PLAIN.responses(data, before=3)) == ["pre-trends"]


def test_few_units_behind_a_horizon_widen_its_band_or_lose_it():
    data = staggered(np.random.default_rng(0), starts=[2, 7, 7, 7, 7, *[99] * 30], each=1)
    table = ALONE.responses(data)
    assert (table.attrs["switching"][4], table.attrs["switching"][5]) == (5, 1)
    assert table.loc["BMT", "lower"].isna().tolist() == [False] * 5 + [True] * 5
    assert ["equivalent of only" in table.attrs["notes"][0], "no interval" in table.attrs["notes"][1]] == [True, True]


def turning_off():
    frame = staggered(np.random.default_rng(0)).frame.copy()
    frame.loc[("unit 003", "2010"), "d"] = 0
    return Dataset(frame)


RNG = np.random.default_rng(0)
SHORT = series_of(persistent(RNG, 30))


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (SHORT, {"horizons": 25}, "Horizon 21 leaves 8 rows, and these controls need 9. The furthest .* is 20"),
        (SHORT, {"before": 2}, "Periods before belong to an event study. That needs a panel"),
        (SHORT, {"horizons": -1}, "horizons must be"),
        (SHORT, {"level": 95}, "level must be"),
        (Dataset(persistent(RNG, 30).reset_index(drop=True)), {}, "The rows have no dates"),
        (staggered(RNG, starts=[5]), {"before": 2}, "no event study, since no unit stays as it was"),
        (staggered(RNG, starts=[4, 6]), {"horizons": 3}, "At horizon 2 there is no untreated unit .* allows is 1"),
        (staggered(RNG, starts=[4, 99]), {"before": 6}, "No unit that moves is seen at horizon -5"),
        (staggered(RNG, starts=[-1, 99]), {}, "d never changes inside a unit"),
    ],
)
def test_what_cannot_be_followed_is_refused_with_the_reason(data, arguments, message):
    with pytest.raises(BmtError, match=message):
        ALONE.responses(data, **arguments)


def test_a_switch_that_turns_off_is_still_an_event_study_and_says_so():
    for end, says_so in ((None, True), ("2009", False)):
        attrs = ALONE.replace(end=end).responses(turning_off()).attrs
        assert (attrs["event_study"], "units moved again" in " ".join(attrs["notes"])) == (True, says_so)


def test_a_package_keeps_the_horizons_and_its_script_gives_the_responses(tmp_path, monkeypatch, capsys):
    data = staggered(np.random.default_rng(0))
    analysis = PLAIN.replace(response_horizons=3, periods_before=2, methods=["ocmt"])
    work = finished(Replication(analysis, data))
    assert open_saved(package_zip(work))[0] == analysis
    assert work.document.tables["event-study"].to_frame().index.tolist() == [-2, -1, 0, 1, 2, 3]
    (tmp_path / "data.csv").write_bytes(data.to_csv())
    monkeypatch.chdir(tmp_path)
    exec(work.script, {})
    assert analysis.responses(data).to_string() in capsys.readouterr().out


@pytest.mark.long
@pytest.mark.parametrize("confounded", [False, True])
def test_bands_cover(confounded):
    rng = np.random.default_rng(0)
    covers = []
    for _ in range(200):
        data = series_of(persistent(rng, 200, confounded))
        found = Responses(PLAIN.replace(target_lags=2, candidate_lags=1), data, horizons=0)
        chosen = found.selections["BMT"].fit.selected
        bands = {h: found.layout.at(h, chosen).question.given(chosen).conf_int() for h in (0, 4, 12)}  # and no others
        covers.append([lower <= 0.9**horizon <= upper for horizon, (lower, upper) in bands.items()])
    print(np.mean(covers, axis=0))
    assert np.mean(covers, axis=0).min() >= 0.88


@pytest.mark.long
def test_parallel_trends_seldom_warn():
    rng = np.random.default_rng(0)
    panels = (staggered(rng, starts=[5, 7, 99, 99], each=8) for _ in range(150))
    rate = np.mean([Responses(ALONE, data, 0, 4).pre_trend_pvalue("BMT") < 0.05 for data in panels])
    print(rate)
    assert rate <= 0.08


def test_a_hole_in_the_cause_is_no_warning_and_instruments_are_refused():
    analysis = Analysis.recommended(bundled_data(), "GDPC1").replace(cause="UNRATE", methods=["bmt"])
    assert kinds(analysis.responses(bundled_data(), horizons=1)) == []
    with pytest.raises(BmtError, match="cannot use instruments"):
        analysis.replace(instruments=["M2SL"]).responses(bundled_data())
