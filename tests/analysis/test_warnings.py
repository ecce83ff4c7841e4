"""Each warning appears when it should, its remedy removes it, and clean data gets none."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from bmtlib import Analysis, BmtError, Dataset, Design, Method, bmt, bundled_data, join, read_data
from bmtlib.analysis.checks.selection_warnings import backtest_warnings
from bmtlib.report.export.package import Replication
from bmtlib.stepwise import finished
from tests.samples import dated, noise, series_of, with_an_odd_year

Y = Analysis(target="y")
ROBUST = Y.replace(methods=[Method("bmt", cov="hc1")])


def wandering():
    return dated(100 * np.exp(0.02 * (noise() + 0.5).cumsum(axis=0)))


def with_thin_dummies():
    values = noise(rows=200, columns=51)
    values[:, 1:] = np.random.default_rng(0).permuted(np.tile(np.arange(200) < 2, (50, 1)), axis=1).T
    return dated(values)


def in_runs():
    values = noise()
    values[:, 0] = np.arange(120) // 8 % 3 == 0
    return dated(values)


def with_gaps(rows, columns):
    values = noise()
    values[rows, columns] = np.nan
    return dated(values)


CASES = {
    "odd rows": (Y, with_an_odd_year, "odd rows", "choice of 5 rests on the target's values in 1975Q1 and 1975Q2"),
    "for a Lasso": (Y.replace(methods=["lasso"]), with_an_odd_year, "odd rows", "Lasso's choice of 5"),
    "thin": (ROBUST, with_thin_dummies, "thin", "(about 2)"),
    "a level": (Y, wandering, "persistence", "y trends or wanders"),
    "a log": (Y.replace(target_transformation=4, horizon=8), wandering, "persistence", "wanders"),
    "overlap": (Y.replace(horizon=8, average=True), lambda: dated(noise()), "overlap", "over 8 periods overlap"),
    "runs": (Y.replace(methods=[Method("bmt", family="logit")]), in_runs, "runs", "y comes in runs"),
    "a hole": (
        Y,
        lambda: with_gaps(50, 3),
        "gaps",
        "Gaps in 3 remove 1 row from the middle of the sample, for every series: 1972Q3",
    ),
    "rows": (Y.replace(missing_limit=0.5), lambda: with_gaps(slice(40), 3), "gaps", "40 of the target's 120 rows"),
    "candidates": (
        Y,
        lambda: with_gaps(slice(40), slice(3, None)),
        "gaps",
        "Missing values remove 18 of the 20 candidates",
    ),
}


@pytest.mark.parametrize(("analysis", "make", "kind", "words"), CASES.values(), ids=CASES)
def test_a_remedy_removes_its_warning(analysis, make, kind, words):
    warning = analysis.select(make()).warnings[0]
    assert warning.kind == kind
    assert words in str(warning)
    assert isinstance(warning.remedy, Analysis)
    assert kind not in [each.kind for each in warning.remedy.select(make()).warnings]


def test_a_rare_outcome_is_offered_a_logit_and_is_no_outlier():
    values = noise()
    values[:, 0] = np.arange(120) % 40 == 7
    (warning,) = Y.replace(rivals=["ridge"]).select(dated(values)).warnings
    assert warning.remedy == Y.replace(methods=[Method("bmt", family="logit"), Method("ocmt", family="logit")])
    assert warning.remedy.select(dated(values)).warnings == []


def test_the_gravest_comes_first():
    frame = wandering().frame.copy()
    frame.iloc[50, 3] = np.nan
    assert [each.kind for each in Y.select(Dataset(frame)).warnings] == ["persistence", "gaps"]


def test_a_hole_in_the_target_is_no_cost_of_gaps():
    assert Y.replace(target_lags=2).select(with_gaps(50, 0)).warnings == []


def test_a_backtest_is_warned_of_the_held_out_rows_too():
    analysis, data = Y.replace(holdout=0.6), with_an_odd_year()
    assert analysis.select(data).warnings == []
    assert [each.kind for each in backtest_warnings(analysis.replace(window="split"), data)] == ["horizon 0"]
    assert backtest_warnings(analysis, data)[1].remedy == analysis.replace(
        methods=[Method("bmt", outliers=True), Method("ocmt", outliers=True)]
    )


@pytest.mark.long
@pytest.mark.parametrize("cov", ["classical", "hc1"])
def test_clean_samples_are_rarely_warned(cov):
    warned = 0
    for number in range(200):
        design = Design(T=[100, 200][number % 2], n=50, k=4, alpha=[0.4, 0.8][number // 100], vif=2, pi=0.25)
        draw = design.draw(0, number)
        analysis = Y.replace(target_lags=1, methods=[Method("bmt", cov=cov), Method("ocmt", cov=cov)])
        warned += bool(analysis.select(dated(np.column_stack([draw.y, draw.X]))).warnings)
    assert warned / 200 < 0.03


@pytest.mark.parametrize(("ones", "robust", "classical"), [(2, 1.0, 0.055), (10, 0.42, 0.055)])
def test_robust_t_ratios_of_thin_dummies_mean_little(ones, robust, classical):
    """The expected shares come from independent code, so both sides have simulation error."""
    rng, passed = np.random.default_rng(0), []
    for _ in range(600):
        y, X = rng.normal(size=200), rng.permuted(np.tile(np.arange(200) < ones, (50, 1)), axis=1).T
        passed.append(
            [bool(bmt(y, X, cov=cov, test_first_stage=True, max_stages=1).selected) for cov in ("hc1", "classical")]
        )
    for found, share in zip(np.mean(passed, axis=0), [robust, classical], strict=True):
        assert found == pytest.approx(share, abs=3 * (2 * share * (1 - share) / 600) ** 0.5 + 0.005)


def test_a_target_that_starts_decades_early_is_one_change_from_a_sample():
    text = "year,mine\n" + "".join(f"{1925 + n},{value:.2f}\n" for n, value in enumerate(noise(rows=95)[:, 0]))
    data = join([read_data(io.BytesIO(text.encode())), bundled_data()])
    with pytest.raises(BmtError, match=r"The target runs from 1925 to 2019\. One way: start in 1960") as error:
        Analysis(target="mine").select(data)
    results = error.value.remedy.select(data)
    assert (results.warnings, results.sample.y.index[-1]) == ([], pd.Period("2019"))
    assert min(results.sample.X.shape) > 45


@pytest.mark.long
def test_the_report_opens_with_the_warning_and_names_the_rows_once_they_are_set_aside():
    warning = Y.select(with_an_odd_year()).warnings[0]
    before, after = (finished(Replication(each, with_an_odd_year())).document.to_html() for each in (Y, warning.remedy))
    assert before.index("<h2>Warnings") < before.index("Remedy: Set those rows aside") < before.index("<h2>Methods")
    assert re.findall("Remedy: ([^.]*)", after.partition("<h2>Methods")[0]) == ["Forecast one period ahead"]
    assert "BMT sets aside the target&#x27;s values in 1975Q1 and 1975Q2" in after


def test_the_target_in_other_units_is_no_candidate():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 5)), columns=list("yabcd"))
    data = Dataset(frame.assign(percent=(100 * frame["y"] + 3).round(1), flat=1))
    assert "percent" not in Analysis(target="y").sample(data).X
    data = series_of(data.frame)
    (warning,) = Analysis(target="y").select(data).warnings
    assert "almost identical to percent" in str(warning)
    assert (warning.remedy.exclude, warning.remedy.select(data).warnings) == (("percent",), [])


def test_the_warning_on_trends_reaches_panels_and_looks_inside_units():
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([list("abcdefghij"), pd.period_range("1960", periods=60, freq="Y")])
    steps = pd.DataFrame(rng.normal(size=(600, 5)), index, ["y", *"uvwx"])
    analysis = Analysis(target="y", unit_effects=True)
    walks = Dataset(steps.groupby(level=0).cumsum())
    assert walks.dated is analysis.sample(walks).dated is True
    [warning] = [each for each in analysis.select(walks).warnings if each.kind == "persistence"]
    assert warning.remedy.select(walks).warnings == []
    apart = Dataset(steps.add(np.repeat(100 * rng.normal(size=10), 60), axis=0))  # the units differ, but none trends
    assert analysis.select(apart).warnings == []
