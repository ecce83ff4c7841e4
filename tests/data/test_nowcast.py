"""Joining for a nowcast, and quarterly series inside monthly rows."""

import numpy as np
import pandas as pd
import pytest

import bmtlib
from bmtlib.data import Dataset, join
from bmtlib.data.joining.joining import possible_nowcasts
from bmtlib.errors import BmtError

MONTHS = pd.period_range("1990-01", "2015-06", freq="M")
DELAYS = {"survey": 0, "jobs": 1, "sales": 2, "trade": 4}  # months before June 2015


def sources():
    """GDP to 2015Q1, which the monthly series drive."""
    rng = np.random.default_rng(0)
    monthly = pd.DataFrame(rng.normal(size=(len(MONTHS), 4)), MONTHS, list(DELAYS))
    means = monthly.groupby(MONTHS.asfreq("Q")).mean()
    gdp = means.sum(axis=1) + rng.normal(0, 0.1, len(means))
    for name, delay in DELAYS.items():
        monthly.loc[MONTHS[len(MONTHS) - delay :], name] = np.nan
    return gdp.iloc[:-1].to_frame("gdp"), monthly


def with_an_early_survey():
    """GDP to 2014Q4, and a quarterly poll that is out for 2015Q1."""
    quarterly, monthly = sources()
    quarterly["poll"] = quarterly["gdp"] + np.random.default_rng(1).normal(size=len(quarterly))
    quarterly.loc["2015Q1", "gdp"] = np.nan
    return quarterly, monthly


def aligned(quarterly, monthly, **options):
    return join([Dataset(quarterly), Dataset(monthly)], how="latest", **options)


def test_each_series_is_shifted_to_the_end_of_the_quarter_and_averaged():
    quarterly, monthly = sources()
    data = aligned(quarterly, monthly)
    assert data.nowcast == data.frame.index[-1] == pd.Period("2015Q2")
    for name, delay in DELAYS.items():
        months = monthly[name].shift(delay).to_numpy().reshape(-1, 3)
        np.testing.assert_allclose(data.frame[name], months.mean(axis=1))
    pd.testing.assert_series_equal(data.frame["gdp"].dropna(), quarterly["gdp"])
    assert "Known to 2015-04, and so shifted forward by 2 months: sales." in " ".join(data.notes)
    assert "revised" in data.notes[-1]


def test_months_after_the_quarter_are_not_used():
    quarterly, monthly = sources()
    data = aligned(quarterly.iloc[:-2], monthly)
    assert data.nowcast == data.frame.index[-1] == pd.Period("2014Q4")
    monthly.loc["2015-01":] += 100
    assert aligned(quarterly.iloc[:-2], monthly).checksum == data.checksum


def nowcasts(quarterly, monthly):
    analysis = bmtlib.Analysis(target="gdp", horizon=0, target_lags=1, first_train=40, refit_every=1)
    return analysis.backtest(aligned(quarterly, monthly)).forecasts["BMT"]


def test_a_month_not_yet_published_moves_no_nowcast():
    quarterly, monthly = sources()
    before = nowcasts(quarterly, monthly)
    for name, delay in DELAYS.items():  # at the end of June 2010, as at the end of June 2015
        monthly.loc[pd.Period("2010-06") - delay + 1 :, name] += 0.5
    quarterly.loc["2010Q2":] -= 0.5
    after = nowcasts(quarterly, monthly)
    pd.testing.assert_series_equal(after[:"2010Q2"], before[:"2010Q2"], check_exact=True)
    monthly.loc["2010-06", "survey"] += 0.5  # the last that was published
    assert nowcasts(quarterly, monthly)["2010Q2"] != pytest.approx(before["2010Q2"])


@pytest.mark.parametrize("month", ["start", "end"])
def test_one_file_gives_what_two_sources_do(month):
    quarterly, monthly = sources()
    mixed = Dataset(pd.concat([quarterly.set_axis(quarterly.index.asfreq("M", how=month)), monthly], axis=1))
    assert join([mixed], how="latest").checksum == aligned(quarterly, monthly).checksum
    two = [Dataset(quarterly), Dataset(monthly)]
    for options in ({"frequency": "Q"}, {"frequency": "Y", "how": "sum"}):
        pd.testing.assert_frame_equal(join([mixed], **options).frame, join(two, **options).frame, rtol=1e-12)
    assert join([mixed]).checksum == mixed.checksum


def test_a_series_with_scattered_values_is_not_quarterly():
    frame = sources()[1][["survey"]].where(lambda frame: frame > 0.7)
    assert (
        join([Dataset(frame)], frequency="Q").frame["survey"].count()
        == (frame.groupby(MONTHS.asfreq("Q")).count() == 3).sum().item()
    )


def test_daily_data_is_shifted_by_working_days():
    days = pd.bdate_range("2013-01-01", "2015-06-24").to_period("D")
    daily = pd.DataFrame({"rate": np.arange(len(days), dtype=float)}, days)
    data = aligned(sources()[0], daily)
    assert "shifted forward by 4 days" in " ".join(data.notes)
    assert data.frame.loc["2015Q2", "rate"] == daily["rate"].iloc[-65:].mean()


def test_without_slow_data_the_newest_quarter_is_nowcast():
    assert join([Dataset(sources()[1])], frequency="Q", how="latest").nowcast == pd.Period("2015Q2")


def test_a_nowcast_needs_faster_series():
    with pytest.raises(BmtError, match="shifts faster series, and there are none"):
        join([Dataset(sources()[0])], how="latest")


def test_it_is_possible_only_when_the_months_run_past_the_quarters():
    quarterly, monthly = sources()
    assert possible_nowcasts([Dataset(quarterly), Dataset(monthly[:"2015-04"])], "Q") == dict.fromkeys(
        quarterly, pd.Period("2015Q2")
    )
    assert possible_nowcasts([Dataset(quarterly), Dataset(monthly[:"2015-03"])], "Q") == {}
    assert possible_nowcasts([Dataset(monthly)], "Q") == {}


def test_the_period_survives_a_file_and_another_join_but_not_a_slower_one(read):
    data = aligned(*sources())
    again = read(data.to_csv())
    assert (again.nowcast, again.checksum) == (data.nowcast, data.checksum)
    assert join([data, Dataset(sources()[0])]).nowcast == data.nowcast
    assert join([data], frequency="Y").nowcast is None
    with pytest.raises(BmtError, match="nowcast is 'soon'"):
        Dataset(data.frame, nowcast="soon")


def with_a_twin():
    """Income is published with GDP, and would explain it almost exactly."""
    quarterly, monthly = sources()
    noise = np.random.default_rng(1).normal(0, 0.01, len(quarterly))
    return aligned(quarterly.assign(income=quarterly["gdp"] + noise), monthly)


def test_the_recommended_nowcast_draws_no_warning_and_uses_only_what_is_published():
    data = with_a_twin()
    analysis = bmtlib.Analysis.recommended(data, "gdp")
    analysis = analysis.replace(methods=analysis.methods[:1], rivals=[], refit_every=20)
    assert analysis.horizon == 0
    assert list(analysis.sample(data).X) == list(DELAYS)
    assert "horizon 0" not in [warning.kind for warning in analysis.backtest(data).warnings]
    assert "horizon 0" in [warning.kind for warning in analysis.replace(controls=["income"]).backtest(data).warnings]
    assert bmtlib.Analysis.recommended(data, "jobs").horizon == 1


def test_the_nowcast_is_least_squares_on_the_aligned_means():
    data = with_a_twin()
    table = bmtlib.Analysis(target="gdp", horizon=0, methods=["bmt"], refit_every=20).outlook(data)
    past = data.frame[["gdp", *table.attrs["selected"]["BMT"][1]]].assign(one=1.0)
    known = past.loc[data.frame.dropna().index]
    slopes = np.linalg.lstsq(known.drop(columns="gdp"), known["gdp"])[0]
    assert list(table.index) == [("BMT", data.nowcast)]
    assert table["forecast"].item() == pytest.approx(past.iloc[-1, 1:] @ slopes)
    assert "as since revised" in " ".join(table.attrs["notes"])


def test_a_quarterly_target_in_monthly_rows_is_told_what_to_do():
    quarterly, monthly = sources()
    levels = np.exp(quarterly.cumsum() / 100 + np.arange(len(quarterly))[:, None] / 50)
    data = Dataset(monthly.join(levels.set_axis(quarterly.index.asfreq("M"))))
    assert bmtlib.suggest_transformations(data).loc["gdp", "code"] == 5
    with pytest.raises(BmtError, match="gdp is quarterly, in faster rows"):
        bmtlib.Analysis(target="gdp", target_transformation=5).select(data)


def test_a_target_sets_the_period_though_another_slow_series_is_out():
    quarterly, monthly = with_an_early_survey()
    data = aligned(quarterly, monthly, target="gdp")
    assert (str(data.nowcast), data.unpublished) == ("2015Q1", ("gdp",))
    pd.testing.assert_frame_equal(data.frame.drop(columns="poll"), aligned(quarterly[["gdp"]], monthly).frame)
    assert data.recipe["options"] == {"how": "latest", "target": "gdp"}
    analysis = bmtlib.Analysis.recommended(data, "gdp").replace(refit_every=50)
    assert "poll" in analysis.sample(data).X
    outlook = analysis.outlook(data, units="level")
    assert str(outlook.loc["BMT"].index[0]) == "2015Q1"
    assert set(DELAYS) <= set(outlook.attrs["selected"]["BMT"][1])
    assert outlook.attrs["warnings"] == []


def test_a_nowcast_on_data_aligned_for_another_period_warns():
    data = aligned(*with_an_early_survey())
    warning = bmtlib.Analysis.recommended(data, "gdp").replace(refit_every=50).outlook(data).attrs["warnings"][0]
    assert "gdp is first missing in 2015Q1, but the faster series are aligned for a nowcast of 2015Q2" in warning.text


def test_a_target_must_be_a_slow_series_of_a_nowcast():
    quarterly, monthly = with_an_early_survey()
    with pytest.raises(BmtError, match=r"target is 'jobs'.*slow series.*gdp and poll"):
        aligned(quarterly, monthly, target="jobs")
    with pytest.raises(BmtError, match="needs how='latest'"):
        join([Dataset(quarterly), Dataset(monthly)], target="gdp")


def test_a_crisis_is_not_held_back_by_an_outlier_limit():
    quarterly, monthly = sources()
    monthly.loc["2015-04":, "survey"] = -25
    data = aligned(quarterly, monthly)
    analysis = bmtlib.Analysis.recommended(data, "gdp").replace(refit_every=50, transformations={})
    free, limited = (each.outlook(data, units="level") for each in (analysis, analysis.replace(outlier_limit=4)))
    assert free.loc["BMT", "forecast"].item() < -18 < -6 < limited.loc["BMT", "forecast"].item()
    assert "capped the latest value of survey" in " ".join(limited.attrs["notes"])
    assert "capped" not in " ".join(free.attrs["notes"])
