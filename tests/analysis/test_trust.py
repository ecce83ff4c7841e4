import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bmtlib import Analysis, BmtError, Dataset, Method, bmt, bundled_data
from bmtlib.analysis.checks.trust import Checks
from bmtlib.stepwise import finished
from bmtlib.teaching.examples import phillips
from tests.samples import correlated_sample, dated, noise, quarterly, statsmodels_fit, with_an_odd_year


def analysis_of(**settings):
    return Analysis(target="y", methods=[Method("bmt", **settings)])


@pytest.mark.parametrize("setting", ["p", "delta"])
@pytest.mark.parametrize(
    "settings", [{}, {"test_first_stage": True, "critical": "student", "cov": "hc1"}, {"max_stages": 4, "c": 0.5}]
)
@pytest.mark.parametrize("columns", [6, 40])
def test_ranges_hold_at_their_edges(setting, settings, columns):
    y, X, _ = correlated_sample(rows=50, columns=columns)
    ranges = analysis_of(**settings).trust(Dataset(X.assign(y=y))).ranges(setting)
    limit = settings.get("c", 1) if setting == "p" else np.inf
    assert len(ranges) >= 2
    for selected, lower, upper in ranges.itertuples(index=False):
        for edge, inward in [(lower, 1), (upper, -1)]:
            if 0 < edge < limit:
                assert tuple(bmt(y, X, **settings, **{setting: edge * (1 + 1e-6 * inward)}).selected) == selected
                assert tuple(bmt(y, X, **settings, **{setting: edge * (1 - 1e-6 * inward)}).selected) != selected


def test_ranges_need_one_entry_per_stage():
    with pytest.raises(BmtError, match="one entry per stage"):
        analysis_of(per_stage=2).trust(quarterly()).ranges()
    with pytest.raises(BmtError, match="for BMT"):
        Analysis(target="y", methods=["ocmt"]).trust(quarterly())


def test_close_calls_name_proxies_and_a_redundant_winner():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(2000, 5)), columns=["a", "b", "mix", "echo", "noise"])
    frame["mix"] = frame["a"] + frame["b"] + 0.5 * frame["mix"]
    frame["echo"] += frame["mix"]
    y = frame["a"] + frame["b"] + 0.5 * rng.normal(size=2000)
    calls = analysis_of().trust(Dataset(frame.assign(y=y))).close_calls()
    alone = {name: statsmodels_fit(y, [frame[name]]).tvalues[1] for name in frame}
    assert calls["redundant"].to_dict() == {"mix": True, "a": False, "b": False}
    assert calls.at["mix", "runner_up"] == "echo"
    assert calls.at["mix", "margin"] == pytest.approx(alone["mix"] - alone["echo"])
    assert calls.at["mix", "proxies"] == pytest.approx({"echo": frame["echo"].corr(frame["mix"])})


def test_variants_are_the_selections_under_each_setting():
    analysis = phillips.specification(prices="group")
    variants = analysis.trust(bundled_data()).variants()
    rows = analysis.sample(bundled_data()).train
    assert variants.stack().nunique() > 1
    for (cov, critical), selected in variants.stack().items():
        assert selected == tuple(bmt(*rows, cov=cov, critical=critical).selected)


def test_stability_splits_between_twins_but_not_with_its_proxy():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(125, 20))
    values[:, 1:3] = values[:, [0]] + values[:, [19]] + 0.02 * values[:, 1:3]
    analysis = analysis_of().replace(exclude=["19"], pulses=["1970Q1"])
    checks = Checks(analysis, dated(values))
    shares = analysis.trust(dated(values)).stability(reps=200)
    assert 0.2 < shares["share"].iloc[0] < 0.9
    assert shares["share_with_proxies"].iloc[0] == 1
    assert shares.attrs["dropped_controls"] == ["pulse 1970Q1"]
    assert shares.equals(analysis.trust(dated(values)).stability(reps=200))
    assert not shares.equals(analysis.replace(seed=1).trust(dated(values)).stability(reps=200))
    assert (
        checks.bootstrap.roles.block,
        Checks(analysis_of(), Dataset(pd.DataFrame(values).rename(columns={0: "y"}))).bootstrap.roles.block,
    ) == (5, 1)


@pytest.mark.parametrize("choices", [{}, {"target_lags": 2, "horizon": 1}])
def test_placebo_is_near_p_for_independent_noise(choices):
    data = dated(np.random.default_rng(1).normal(size=(60, 101)))
    placebo = finished(Checks(analysis_of(critical="student").replace(**choices), data).new_placebo(1500))
    assert_allclose(placebo.rate, 0.05, atol=0.018)  # three standard errors
    assert not placebo.far_above_p


def test_placebo_exposes_unrelated_random_walks_and_rebuilds_the_targets_lags():
    data = dated(np.random.default_rng(2).normal(size=(120, 51)).cumsum(axis=0))
    analysis = analysis_of(critical="student")
    placebo = finished(Checks(analysis, data).new_placebo(200))
    assert placebo.rate > 0.9
    assert placebo.far_above_p
    # Only a lag of the simulated target, not of the real one, can absorb its persistence.
    assert analysis.replace(target_lags=1).trust(data).placebo(reps=200) < 0.5


def test_rotation_shifts_the_candidates_together_by_at_least_a_tenth():
    values = noise(rows=50, columns=4)
    for shifts, rate in [([4, 46], 0), ([5, 45], 2 / 41)]:  # 41 shifts are allowed
        for column, shift in enumerate(shifts, 1):
            values[:, column] = np.roll(values[:, 0], -shift)
        found = analysis_of(p=1e-6).trust(dated(values)).placebo(reps=4000, kind="rotation")
        assert found == pytest.approx(rate, rel=0.25)
    with pytest.raises(BmtError, match="kind must be one of"):
        analysis_of().trust(dated(values)).placebo(kind="shuffle")


def test_the_verdict_tells_a_sound_selection_from_one_that_rests_on_a_year():
    values = noise()
    values[:, 0] += values[:, 1]
    assert [finding.reassuring for finding in analysis_of().trust(dated(values)).verdict(reps=60)] == [True] * 4
    first = analysis_of().trust(with_an_odd_year()).verdict(reps=20)[0]
    assert (first.reassuring, str(first)) == (False, "Setting aside the target's values in 1975Q1 and 1975Q2 drops 5.")
    assert "is below the threshold" in str(analysis_of().trust(dated(noise())).verdict(reps=5)[0])


def test_the_checks_follow_every_new_option():
    analysis = analysis_of(outliers=True).replace(leave_out=["1970"], find_breaks=True, fill_gaps=True)
    trust = analysis.trust(with_an_odd_year())
    assert trust.stability(reps=40)["share"].to_dict().get("5", 0) < 0.2
    assert {names[0] for names in trust.variants().loc["classical"]} == {"1"}
    for size, (selected, lower, upper) in trust.ranges("p").head(3).iterrows():
        fit = analysis.methods[0](*analysis.sample(with_an_odd_year()).train, p=(lower + upper) / 2)
        assert (tuple(fit.selected), len(fit.selected)) == (selected, size)
    assert "set aside already" in str(trust.verdict(reps=5)[0])


def test_two_candidates_that_fit_perfectly_have_no_margin():
    frame = pd.DataFrame(np.random.default_rng(0).integers(9, size=(40, 3)), columns=["y", "a", "b"])
    calls = (
        Analysis(target="y", candidates=["a", "b"])
        .trust(Dataset(frame.assign(a=frame["y"], b=frame["y"])))
        .close_calls()
    )
    assert (calls.index.tolist(), calls.at["a", "runner_up"]) == (["a"], "b")
