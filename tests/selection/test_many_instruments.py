"""The jackknife against a plain loop, Hansen's J against linearmodels, and both on known truths."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS, IVGMM

from bmtlib import Analysis, BmtError, Dataset, effect
from bmtlib.report.topics import effects
from tests.samples import long, survey_weights

TRUTH = 0.5


def with_instruments(rng, Z, pushes):
    """An unseen shock moves both d and y, and so does x0."""
    rows = len(Z)
    X = pd.DataFrame(rng.normal(size=(rows, 5))).add_prefix("x")
    unseen = rng.normal(size=rows)
    d = Z @ pushes + X["x0"] + unseen
    y = TRUTH * d + X["x0"] + 0.8 * unseen + 0.6 * rng.normal(size=rows)
    return y.rename("y"), d.rename("d"), X, pd.DataFrame(Z).add_prefix("z")


def weak(rng, count, size, rows=1000):
    return with_instruments(rng, rng.normal(size=(rows, count)), np.full(count, size))


def judges(rng, count=40, rows=2000):
    return with_instruments(rng, np.eye(count)[rng.integers(count, size=rows)], rng.normal(0, 0.22, count))


def left_out_fits(d, columns, groups, weights):
    fits = np.empty(len(d))
    for group in np.unique(groups):
        rest = groups != group
        roots = np.sqrt(weights[rest])
        fits[~rest] = columns[~rest] @ np.linalg.lstsq(columns[rest] * roots[:, None], d[rest] * roots)[0]
    return fits


@pytest.mark.parametrize("roles", ["", "weights", "clusters", "weights clusters", "absorb", "absorb weights"])
def test_the_jackknife_is_a_plain_loop_that_leaves_each_row_out(roles):
    y, d, X, Z = weak(np.random.default_rng(0), 12, 0.12, rows=300)
    rows = np.arange(300)
    on_offer = {"weights": survey_weights(300), "clusters": rows * rows // 1500, "absorb": rows % 6}
    given = {role: on_offer[role] for role in roles.split()}
    found = effect(y, d, X.iloc[:, 1:], X[["x0"]], instruments=Z, **given)
    assert (found.estimator, found.instruments) == ("jackknife instrumental variables", list(Z))

    weights = np.asarray(given.get("weights", np.ones(300)))
    constant = np.eye(6)[rows % 6] if "absorb" in given else np.ones(300)
    W = np.column_stack([constant, X[["x0", *found.fit.selected]]])
    long_fit, short_fit = (
        left_out_fits(d.to_numpy(), columns, given.get("clusters", rows), weights) for columns in (np.hstack([W, Z]), W)
    )
    errors = {"cov_type": "clustered", "clusters": given["clusters"]} if "clusters" in given else {"cov_type": "robust"}
    theirs = IV2SLS(y, W, d, long_fit - short_fit, weights=weights).fit(debiased=True, **errors)
    first = IV2SLS(d, np.column_stack([W, long_fit - short_fit]), None, None, weights=weights).fit(
        debiased=True, **errors
    )
    assert found.estimate == pytest.approx(theirs.params["d"], rel=1e-8)
    assert found.fit.usual_error == pytest.approx(theirs.std_errors["d"], rel=1e-8)
    assert found.first_stage_f == pytest.approx(first.tstats.iloc[-1] ** 2, rel=1e-8)


@pytest.mark.parametrize("kind", ["robust", "clustered", "weighted", "kernel"])
def test_hansens_j_is_linearmodels(kind):
    y, d, X, Z = weak(np.random.default_rng(0), 3, 0.4, rows=400)
    clusters = np.arange(400) // 5
    ours, theirs = {
        "robust": ({}, {}),
        "clustered": ({"clusters": clusters}, {"weight_type": "clustered", "clusters": clusters}),
        "weighted": ({"weights": survey_weights(400)}, {"weights": survey_weights(400)}),
        "kernel": ({"cov": "hac", "hac_lags": 3}, {"weight_type": "kernel", "bandwidth": 3}),
    }[kind]
    found = effect(y, d, X, instruments=Z, **ours)
    test = IVGMM(y, X[found.fit.selected].assign(const=1.0), d, Z, **theirs).fit().j_stat
    assert found.hansen_j == pytest.approx((test.stat, test.df, test.pval), rel=1e-8)
    assert effect(y, d, X, instruments=Z["z0"]).hansen_j is None


DESIGNS = {
    "5 weak": lambda rng: weak(rng, 5, 0.09),
    "30 weak": lambda rng: weak(rng, 30, 0.055),
    "40 judges": judges,
    "one strong among 50": lambda rng: with_instruments(rng, rng.normal(size=(500, 50)), 0.5 * np.eye(50)[0]),
}


def attempts(draw, reps):
    """The effects that are not refused."""
    rng = np.random.default_rng(0)
    for _ in range(reps):
        y, d, X, Z = draw(rng)
        try:
            yield effect(y, d, X, instruments=Z)
        except BmtError:
            continue


@pytest.mark.long
@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_cover_and_valid_instruments_seldom_disagree(design):
    reps = 200
    found = list(attempts(DESIGNS[design], reps))
    covered = np.mean([each.conf_int()[0] <= TRUTH <= each.conf_int()[1] for each in found])
    disagree = np.mean(["instruments disagree" in each.doubts for each in found])
    print(design, len(found), covered, disagree, np.mean([each.by_jackknife for each in found]))
    assert len(found) > 0.8 * reps
    assert covered >= 0.88
    assert disagree <= 0.04


@pytest.mark.parametrize("reps", [20, long(300)])
def test_pure_noise_is_warned_of_or_refused(reps):
    confident = [each for each in attempts(lambda rng: weak(rng, 30, 0, rows=500), reps) if not each.weak]
    print(len(confident))
    assert len(confident) <= 0.02 * reps


def asked(y, d, X, Z, **categories):
    data = Dataset(pd.concat([X, Z], axis=1).assign(y=y, d=d), categories=categories)
    return Analysis(target="y", cause="d", instruments=list(Z), methods=["bmt"]).effect(data)


def kinds(results):
    return [warning.kind for warning in results.warnings]


@pytest.mark.parametrize(
    ("push", "estimator"), [(0, "jackknife instrumental variables"), (3, "two-stage least squares")]
)
def test_a_categorys_labels_do_not_change_the_answer(push, estimator):
    y, d, X, Z = judges(np.random.default_rng(0))
    codes = Z.to_numpy().argmax(axis=1)
    d = d + push * (codes == 0)
    y = y + TRUTH * push * (codes == 0)
    labels = {float(code): f"no. {code}" for code in range(40)}
    first, second = (asked(y, d, X, pd.DataFrame({"judge": each * 1.0}), judge=labels) for each in (codes, 39 - codes))
    assert first["BMT"].estimator == estimator
    assert first.table.to_numpy() == pytest.approx(second.table.to_numpy(), rel=1e-8)
    assert first["BMT"].estimate == pytest.approx(TRUTH, abs=3 * first["BMT"].std_error)
    assert estimator.split()[0] in " ".join(effects.reading(first, "BMT"))
    assert first.movers().index[0] == "x0"


def test_a_judges_only_case_has_no_say():
    y, d, X, Z = judges(np.random.default_rng(0))
    Z.iloc[0] = 0
    Z["lone"] = Z.index == 0
    for roles in ({}, {"clusters": Z.index // 2}):
        instrument = effect(y, d, X, instruments=Z * 1.0, **roles).fit.instrument
        assert abs(instrument[0]) < 1e-9 * instrument.std()


def test_judges_may_sit_in_courts_that_are_controls():
    y, d, X, Z = judges(np.random.default_rng(0))
    frame = pd.concat([y, d, X], axis=1).assign(
        judge=Z.to_numpy().argmax(axis=1), court=lambda rows: rows["judge"] // 10
    )
    analysis = Analysis(target="y", cause="d", instruments=["judge"], categories=["judge", "court"], methods=["bmt"])
    as_controls, absorbed = (
        analysis.replace(**{role: ["court"]}).effect(Dataset(frame))["BMT"] for role in ("controls", "effects")
    )
    assert (as_controls.by_jackknife, len(as_controls.instruments)) == (True, 36)
    assert as_controls.estimate == pytest.approx(absorbed.estimate)


def test_clustering_by_the_judges_themselves_is_refused():
    y, d, X, Z = judges(np.random.default_rng(0))
    with pytest.raises(BmtError, match="Each instrument marks a single cluster"):
        effect(y, d, X, instruments=Z, clusters=Z.to_numpy().argmax(axis=1))


def test_with_more_instruments_than_rows_a_modest_f_is_warned_of():
    found = attempts(lambda rng: with_instruments(rng, rng.normal(size=(100, 120)), 0.5 * np.eye(120)[0]), 10)
    warned = {(each.first_stage_f < 30, "may be luck" in each.doubts.get("weak instruments", "")) for each in found}
    assert warned == {(True, True), (False, False)}


def test_instruments_that_disagree_are_warned_of():
    y, d, X, Z = weak(np.random.default_rng(0), 2, 0.5)
    assert kinds(asked(y, d, X, Z)) == []
    assert kinds(asked(y + 0.5 * Z["z1"], d, X, Z)) == ["instruments disagree"]


def test_an_instrument_that_is_dropped_is_named():
    y, d, X, Z = weak(np.random.default_rng(0), 3, 0.5)
    results = asked(y, d, X, Z.assign(twin=2 * Z["z0"]))
    assert "Left out, as adding nothing to the controls and the other instruments: twin." in effects.reading(
        results, "BMT"
    )
    y, d, X, Z = DESIGNS["one strong among 50"](np.random.default_rng(0))
    assert "on 1 of the 4 instruments. Not selected: z1, z2 and z3." in str(effect(y, d, X, instruments=Z.iloc[:, :4]))


def test_an_instrument_that_all_but_copies_the_cause_is_warned_of():
    rng = np.random.default_rng(0)
    y, d, X, _ = weak(rng, 1, 0.5)
    copy = (d + 0.05 * rng.normal(size=len(d))).to_frame("copy")
    assert "instrument copies the cause" in kinds(asked(y, d, X, copy))
