"""Ordinary uses that once gave a confident wrong number: each now has the right one, or a warning with its remedy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import signal, special

from bmtlib import Analysis, Dataset, Method
from bmtlib.report.topics.effects import headline
from bmtlib.report.topics.families import marginal_effects_table
from tests.samples import before_and_after, normals, panel_of, quarterly, series_of

LOGIT = [Method("bmt", family="logit", test_first_stage=True)]


def asked(**choices):
    return Analysis(**{"target": "y", "cause": "d", "methods": ["bmt"]} | choices)


def warning_of(result, kind):
    return next((each for each in result.warnings if each.kind == kind), None)


def is_near(found, truth):
    return abs(found["BMT"].estimate - truth) < 3 * found["BMT"].std_error


def autoregression(shocks, root):
    return signal.lfilter([1], [1, -root], shocks)


def test_a_product_is_as_if_in_the_file_and_its_ingredients_are_offered():
    frame = before_and_after()
    made = asked(new_series={"d": ("product", "treated", "post")}).effect(Dataset(frame))
    in_the_file = asked().effect(Dataset(frame.assign(d=frame["treated"] * frame["post"])))
    assert_allclose(made.table, in_the_file.table)
    assert is_near(made, 0)
    mended = warning_of(made, "ingredients").remedy.effect(Dataset(frame))
    textbook = smf.ols("y ~ treated * post", frame).fit(cov_type="HC3")
    assert_allclose(mended.table.iloc[-1, :2], [textbook.params.iloc[-1], textbook.bse.iloc[-1]])
    assert not mended.warnings


@pytest.mark.parametrize("more", [{"controls": ["treated", "post"]}, {"interactions": True}])
def test_a_product_needs_no_other_candidate_and_is_not_its_own(more):
    frame = before_and_after()[["y", "treated", "post"]]
    analysis = asked(cause="treated × post", new_series={"treated × post": ("product", "treated", "post")}, **more)
    assert analysis.effect(Dataset(frame))["BMT"].estimate == pytest.approx(
        smf.ols("y ~ treated * post", frame).fit().params.iloc[-1]
    )


def test_a_cutoff_keeps_its_running_variable_and_a_sum_loses_its_parts():
    rng = np.random.default_rng(0)
    frame = normals(rng, 500)
    data = Dataset(frame.assign(y=frame["x0"] + rng.normal(size=500)))
    cutoff = asked(new_series={"d": ("above", "x0", 0)}).effect(data)
    assert is_near(cutoff, 0)
    assert warning_of(cutoff, "ingredients").remedy.controls == ("x0",)
    assert headline(cutoff, "BMT").startswith("Having x0 above 0, against 0 or less, goes with y")
    total = asked(new_series={"d": ("sum", "x0", "x1"), "twice": ("sum", "d", "d")}).effect(data)
    assert "Left out (would explain the cause wholly): x0 and x1." in repr(total)
    assert "Left out (made from the cause): twice." in repr(total)


@pytest.mark.parametrize("truth", [0, 1])
def test_candidates_are_dated_with_a_lagged_cause(truth):
    rng = np.random.default_rng(0)
    frame = normals(rng, 400)
    frame["d"] = frame["x0"] + rng.normal(size=400)
    frame["x1"] += 3 * truth * frame["d"].shift(4).fillna(0)  # the cause works through it
    frame["y"] = frame["x1"] / 3 + frame["x0"].shift(4) + 0.3 * rng.normal(size=400)
    found = asked(cause_lag=4).effect(series_of(frame))
    assert is_near(found, truth)
    assert found["BMT"].for_cause.selected[0] == "x0(t-4)"
    assert_allclose(found.table, asked(horizon=4).effect(series_of(frame)).table)
    later = warning_of(asked(cause_lag=4, controls=["x1"]).effect(series_of(frame)), "later controls")
    assert is_near(later.remedy.effect(series_of(frame)), truth)


def persistent_cause(rng):
    return series_of(normals(rng, 240).assign(d=autoregression(rng.normal(size=240), 0.95), y=rng.normal(size=240)))


@pytest.mark.parametrize("cov", [None, "hac"])
def test_a_persistent_cause_is_offered_its_lag(cov):
    data = persistent_cause(np.random.default_rng(0))
    warning = warning_of(asked(horizon=12, average=True, effect_cov=cov).effect(data), "persistent cause")
    mended = warning.remedy.effect(data)
    assert ("d(t-1)" in mended["BMT"].fit.params, mended.warnings) == (True, [])


@pytest.mark.long
def test_a_persistent_cause_always_warns_and_its_lag_mends_the_test():
    rng = np.random.default_rng(0)
    rejected = []
    for _ in range(150):
        data = persistent_cause(rng)
        warning = warning_of(asked(horizon=12, average=True).effect(data), "persistent cause")
        rejected.append(warning.remedy.effect(data)["BMT"].fit.pvalues["d"] < 0.05)
    print(f"With its lag: {np.mean(rejected):.1%}")
    assert np.mean(rejected) <= 0.08


def test_a_cause_that_responds_to_the_targets_past():
    rng = np.random.default_rng(0)
    y = pd.Series(autoregression(rng.normal(size=400), 0.6))
    data = series_of(normals(rng, 400).assign(y=y, d=0.4 * y.shift() + rng.normal(size=400)))
    found = asked().effect(data)
    assert not is_near(found, 0)
    assert is_near(warning_of(found, "feedback").remedy.effect(data), 0)


def test_a_step_with_related_errors_is_offered_hac():
    rng = np.random.default_rng(0)
    data = series_of(normals(rng, 300).assign(y=autoregression(rng.normal(size=300), 0.6), d=np.arange(300) // 150))
    assert warning_of(asked(cause_history=2).effect(data), "related errors").remedy.effect_cov == "hac"


def test_clusters_without_clustered_errors_warn():
    rng = np.random.default_rng(0)
    town = np.repeat(np.arange(40), 25)
    data = Dataset(
        normals(rng, 40, 22).rename(columns={"x0": "y", "x1": "d"}).iloc[town].assign(town=town).reset_index(drop=True)
    )
    results = asked(cluster="town", methods=[Method("bmt", test_first_stage=True)]).select(data)
    mended = warning_of(results, "clusters").remedy.select(data)
    assert (len(results["BMT"].selected) > 5, mended["BMT"].selected, mended.warnings) == (True, [], [])
    assert warning_of(asked(cluster="town", effect_cov="hc3").effect(data), "clusters").remedy.effect_cov is None


def test_one_treated_unit_has_a_warning_and_no_interval():
    rng = np.random.default_rng(0)
    frame = normals(rng, 500).assign(y=rng.normal(size=500), d=np.isin(np.arange(500), range(5, 10)) * 1.0)
    found = asked(unit_effects=True, date_effects=True).effect(panel_of(frame, 10))
    assert "no interval" in warning_of(found, "one cluster").text
    assert headline(found, "BMT").endswith("(no interval can be given).")


@pytest.mark.parametrize("choices", [{}, {"fill_gaps": True, "missing_limit": 0.5}], ids=["dropped", "filled"])
def test_a_confounder_with_gaps_is_named_and_can_be_kept(choices):
    rng = np.random.default_rng(0)
    frame = normals(rng, 1000)
    frame["d"] = 2 * frame["x0"] + rng.normal(size=1000)
    frame["y"] = 2 * frame["x0"] + rng.normal(size=1000)
    frame.loc[:209, ["x0", "x1"]] = np.nan
    found = asked(**choices).effect(Dataset(frame))
    warning = warning_of(found, "gappy confounder")
    assert (is_near(found, 0), warning.action) == (False, "Keep x0, and lose 210 rows")
    assert ("x0 and x1" in repr(found) or bool(choices), f"Warning: {warning}" in repr(found)) == (True, True)
    mended = warning.remedy.effect(Dataset(frame))
    assert (is_near(mended, 0), mended["BMT"].fit.nobs) == (True, 790)
    assert [(each.kind, each.remedy) for each in mended.warnings] == [("gaps", None)]  # it states the cost, and no more


@pytest.mark.parametrize("digits", [15, 2])
def test_an_identity_is_named(digits):
    rng = np.random.default_rng(0)
    frame = normals(rng, 400).assign(d=rng.normal(size=400))
    frame["x0"] += 0.3 * frame["d"]
    data = Dataset(frame.assign(y=frame[["x0", "x1", "x2"]].sum(axis=1).round(digits)))
    warning = warning_of(asked().effect(data), "identity")
    assert set(warning.remedy.exclude) == {"x0", "x1", "x2"}
    assert is_near(warning.remedy.effect(data), 0.3)


def test_an_outlier_limit_does_not_cut_a_confounder_short():
    rng = np.random.default_rng(0)
    frame = normals(rng, 500).assign(x0=rng.standard_t(1.5, 500))
    data = Dataset(frame.assign(d=frame["x0"] + rng.normal(size=500), y=frame["x0"] + rng.normal(size=500)))
    found = asked(outlier_limit=4).effect(data)
    assert (is_near(found, 0), "uses no outlier limit" in repr(found)) == (True, True)


def in_units(rng, dates, root, count=31):
    shocks = rng.normal(size=(count, 60, dates + 30))
    values = autoregression(shocks, root)[:, :, 30:].reshape(count, -1)
    return panel_of(pd.DataFrame(values.T).add_prefix("x").rename(columns={"x0": "y"}), dates)


@pytest.mark.parametrize("dates", [5, 10, 40])
def test_trends_inside_units_warn_even_in_short_panels(dates):
    rng = np.random.default_rng(0)
    analysis = Analysis(target="y", unit_effects=True, date_effects=True, methods=["bmt"])
    walks = in_units(rng, dates, 1)
    assert warning_of(analysis.select(walks), "persistence").remedy.target_transformation == 2
    assert not warning_of(analysis.select(in_units(rng, dates, 0.5)), "persistence")
    few = in_units(rng, dates, 1, count=3)
    assert not Analysis.recommended(few, "y").select(few).warnings


def adoptions(starts, growth, rng):
    since = (np.arange(12) - np.repeat(starts, 20)[:, None]).ravel()
    walks = 0.2 * rng.normal(size=(len(since) // 12, 12)).cumsum(axis=1).ravel()
    y = walks + np.where(since >= 0, 1 + growth * since, 0)
    return panel_of(normals(rng, len(y)).assign(y=y, d=(since >= 0) * 1.0), 12)


def test_adoption_at_different_dates_points_to_the_event_study():
    rng = np.random.default_rng(0)
    analysis = asked(unit_effects=True, date_effects=True)
    found = analysis.effect(adoptions([2, 5, 8], 1, rng))
    assert found["BMT"].estimate < 0
    assert "3 different dates" in warning_of(found, "staggered").text
    assert not analysis.effect(adoptions([5, 99], 1, rng)).warnings


def test_a_switch_is_set_against_the_level_of_a_target_that_trends():
    data = adoptions([5, 99], 0, np.random.default_rng(0))
    start = Analysis.recommended(data, "y").replace(cause="d")
    assert (start.transformations["y"], is_near(start.effect(data), 1), start.effect(data).warnings) == (2, True, [])
    assert warning_of(start.replace(effect_in_levels=False).effect(data), "differenced target").remedy == start


def owners(rows=2000):
    rng = np.random.default_rng(0)
    frame = normals(rng, rows).assign(age=rng.uniform(20, 70, rows), job=rng.integers(1, 5, rows))
    frame["union"] = rng.integers(0, 2, rows)
    index = 2 - 0.004 * (frame["age"] - 40) ** 2 + 3 * frame["union"] - 2 + frame["x0"]
    frame["y"] = (rng.random(rows) < special.expit(index)) * 1.0
    return frame


JOBS = {"job": {1: "Clerk", 2: "Miner", 3: "Nurse", 4: "Pilot"}}


@pytest.mark.parametrize("job", [1, 4], ids=["the base", "another"])
def test_a_logit_drops_a_category_with_no_event(job):
    frame = owners()
    frame.loc[frame["job"] == job, "y"] = 0
    analysis = Analysis(target="y", controls=["job"], methods=LOGIT)
    results = analysis.select(Dataset(frame, categories=JOBS))
    without = analysis.select(Dataset(frame[frame["job"] != job].reset_index(drop=True), categories=JOBS))
    assert "x0" in results["BMT"].selected
    assert_allclose(results["BMT"].params[without["BMT"].selected], without["BMT"].params[without["BMT"].selected])
    assert f"y never varies where job: {JOBS['job'][job]}, " in " ".join(results.sample.notes)


@pytest.mark.parametrize(
    "choices",
    [{"interactions": True}, {"new_series": {"squared": ("product", "age", "age")}}],
    ids=["offered", "made"],
)
def test_marginal_effects_fold_squares_and_give_a_dummys_change(choices):
    frame = owners()[["y", "age", "union", "x0"]]
    results = Analysis(target="y", methods=LOGIT, **choices).select(Dataset(frame))
    fit = results["BMT"]
    assert {"age²", "squared"} & set(fit.selected)

    def mean_probability(params, **values):
        changed = frame.assign(**values)
        columns = {"const": 1.0, "squared": changed["age"] ** 2} | dict(changed.items())
        columns |= {f"{name}²": changed[name] ** 2 for name in changed}
        columns |= {f"{a} × {b}": changed[a] * changed[b] for a in changed for b in changed}
        return special.expit(sum(b * columns[name] for name, b in zip(fit.params.index, params, strict=True))).mean()

    def margins(params):
        older, younger = (mean_probability(params, age=frame["age"] + step) for step in (1e-3, -1e-3))
        return np.array(
            [(older - younger) / 2e-3, mean_probability(params, union=1) - mean_probability(params, union=0)]
        )

    gradient = sm.tools.numdiff.approx_fprime(fit.params.to_numpy(), margins, epsilon=1e-7, centered=True)
    expected = [margins(fit.params), np.sqrt(np.diag(gradient @ fit.cov_params @ gradient.T))]
    assert_allclose(results.marginal_effects().loc[["age", "union"]].T, expected, rtol=1e-3)
    assert marginal_effects_table(results).to_frame().loc["BMT", "age"].iloc[0] == pytest.approx(expected[0][0], 1e-3)


def test_a_categorys_marginal_effect_is_against_the_base():
    frame = owners()
    results = Analysis(target="y", controls=["job"], methods=LOGIT).select(Dataset(frame, categories=JOBS))
    theirs = smf.logit("y ~ C(job) + " + " + ".join(results["BMT"].selected), frame).fit(disp=0)
    change = theirs.predict(frame.assign(job=3)).mean() - theirs.predict(frame.assign(job=1)).mean()
    assert results.marginal_effects().at["job: Nurse", "effect"] == pytest.approx(change)


def test_the_headline_is_in_the_users_units():
    rng = np.random.default_rng(0)
    frame = normals(rng, 300).assign(union=rng.integers(1, 3, 300), hours=rng.lognormal(size=300))
    frame["wage"] = np.exp(0.132 * frame["union"] + 0.01 * rng.normal(size=300))
    frame["ln_wage"] = np.log(frame["wage"])
    frame["owner"] = (frame["x0"] > rng.normal(size=300)) * 1.0
    data = Dataset(frame, codes={"wage": 4, "hours": 4}, categories={"union": {1: "Other", 2: "Union"}})

    def said(target, cause, **choices):
        found = asked(target=target, cause=cause, candidates=["x1"], **choices).effect(data)
        return headline(found, "BMT"), found["BMT"].estimate

    words, effect = said("wage", "union")
    assert words.startswith(
        f"Having union at “Union”, against “Other”, goes with wage that is {np.expm1(effect):.1%} hi"
    )
    assert said("ln_wage", "union")[0].endswith(f"If ln_wage is a natural log, that is {np.expm1(effect):.1%} higher.")
    words, effect = said("x0", "hours")
    assert words.startswith(f"Having 10% more of hours goes with x0 that is {abs(effect) * np.log(1.1):.3g}")
    words, effect = said("owner", "x0", methods=LOGIT)
    assert f"a probability of owner being 1 that is {100 * effect:.1f} percentage points higher" in words


def test_candidates_that_make_up_the_cause_are_named():
    rng = np.random.default_rng(0)
    frame = normals(rng, 300)
    frame["d"] = (frame["x0"] - frame["x1"]).round(2)
    data = Dataset(frame.assign(y=frame["d"] + rng.normal(size=300)))
    remedy = warning_of(asked().effect(data), "cause made up").remedy
    assert (set(remedy.exclude), is_near(remedy.effect(data), 1)) == ({"x0", "x1"}, True)


def test_a_printed_effect_says_which_series_are_transformed():
    data = Dataset(quarterly().frame, {"y": 4})
    printed = repr(Analysis(target="y", cause="x0", candidates=[], methods=["bmt"]).effect(data))
    assert printed.splitlines()[0] == "The effect of x0 on y (log)"
