"""Effects from instruments, and weighted effects, against pyfixest, statsmodels and known truths."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bmtlib import BmtError, Method, bmt, effect
from bmtlib.paths import BUNDLED
from tests.samples import statsmodels_fit, survey_weights

TRUTH = 0.5


def confounded(rng, rows=250, candidates=100, instruments=1, strength=1.0):
    """The candidates move y, d and the first instrument. Any others are noise. An unseen shock moves both y and d."""
    distances = np.abs(np.subtract.outer(np.arange(candidates), np.arange(candidates)))
    X = rng.normal(size=(rows, candidates)) @ np.linalg.cholesky(0.5**distances).T
    confounder = X @ (1 / np.arange(1, candidates + 1) ** 2)
    Z = rng.normal(size=(rows, instruments))
    Z[:, 0] += confounder * bool(strength)
    unseen = rng.normal(size=rows)
    d = confounder + strength * Z[:, 0] + unseen
    y = TRUTH * d + confounder + 0.6 * unseen + 0.8 * rng.normal(size=rows)
    return (
        pd.Series(y, name="y"),
        pd.Series(d, name="d"),
        pd.DataFrame(X).add_prefix("x"),
        pd.DataFrame(Z).add_prefix("z"),
    )


def small(seed=0, **design):
    return confounded(np.random.default_rng(seed), **{"rows": 400, "candidates": 10} | design)


@pytest.mark.filterwarnings("ignore:::pyfixest")
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("count", "sets", "cov"),
    [(1, [], "hc1"), (2, [], "classical"), (8, [], "cluster"), (3, ["unit"], "hc1"), (1, ["unit", "year"], "cluster")],
)
def test_the_fit_and_the_first_stage_f_are_pyfixests(count, sets, cov, weighted):
    import pyfixest

    y, d, X, Z = small(instruments=count)
    d += 0.5 * Z.iloc[:, -1]
    frame = pd.concat([y, d, X, Z], axis=1).assign(unit=y.index // 5, year=y.index % 5, w=survey_weights(400))
    roles = {"clusters": frame["unit"], "absorb": frame[sets] if sets else None}
    found = effect(
        y, d, X.iloc[:, :-1], X[["x9"]], instruments=Z, cov=cov, weights=frame["w"] if weighted else None, **roles
    )
    assert len(found.instruments) == {8: 2}.get(count, count)
    controls = " + ".join(["x9", *found.fit.selected])
    instruments = " + ".join(found.instruments)
    effects = "".join([" | " * bool(sets), " + ".join(sets)])
    options = {"data": frame, "weights": "w" if weighted else None}
    vcov = {"classical": "iid", "hc1": "HC1", "cluster": {"CRV1": "unit"}}[cov]
    theirs = pyfixest.feols(f"y ~ {controls}{effects} | d ~ {instruments}", vcov=vcov, **options)
    ours = pd.concat([found.fit.tidy(), found.fit.conf_int()], axis=1).rename({"const": "Intercept"})
    assert_allclose(ours, theirs.tidy().loc[ours.index], rtol=1e-6, atol=1e-9)
    first = pyfixest.feols(f"d ~ {instruments} + {controls}{effects}", vcov="HC1" if vcov == "iid" else vcov, **options)
    tested = np.eye(len(first.coef()))[first.coef().index.isin(found.instruments)]
    slopes = tested @ first.coef().to_numpy()
    wald = slopes @ np.linalg.solve(tested @ first._vcov @ tested.T, slopes)
    assert found.first_stage_f == pytest.approx(wald / len(tested))
    assert_allclose(found.fit.fitted + found.fit.residuals, y)


def test_the_controls_are_the_union_of_the_three_selections():
    y, d, X, Z = small(candidates=30)
    found = effect(y, d, X, instruments=Z)
    first = bmt(d, X, Z, test_first_stage=True)
    chosen = [bmt(each, X, test_first_stage=True).selected for each in (y, first.fitted)]
    assert found.for_cause.selected == first.selected
    assert set(found.fit.selected) == {*first.selected, *chosen[0], *chosen[1]}
    assert found.least_squares.estimate == pytest.approx(statsmodels_fit(y, [X[found.fit.selected], d]).params[-1])
    assert np.polyfit(*found.leftovers(), 1)[0] == pytest.approx(found.estimate)
    assert_allclose(found.fit.regressors["d"], d)


def test_bare_arrays_and_any_units_give_the_same_estimate():
    y, d, X, Z = small(instruments=5)
    found = effect(y, d, X, instruments=Z)
    bare = effect(y.to_numpy() * 1e9, d.to_numpy() * 1e-6, X.to_numpy(), instruments=Z.to_numpy() * 1e12 + 1e13)
    assert bare.instruments == ["instrument 0"]
    assert [bare.estimate / 1e15, bare.first_stage_f] == pytest.approx([found.estimate, found.first_stage_f])
    assert_allclose(np.divide(bare.anderson_rubin(), 1e15), found.anderson_rubin())


@pytest.mark.parametrize("method", ["ocmt", "adaptive_lasso", Method("lasso", tuning="plugin")])
def test_any_method_can_select(method):
    y, d, X, Z = small(instruments=6)
    found = effect(y, d, X, instruments=Z, method=method)
    assert "z0" in found.instruments
    assert abs(found.estimate - TRUTH) < 3 * found.std_error < abs(found.least_squares.estimate - TRUTH) * 2


def test_the_anderson_rubin_set_holds_what_the_instrument_does_not_reject():
    shapes = set()
    for seed in range(12):
        y, d, X, Z = small(seed, strength=0.08)
        found = effect(y, d, X, instruments=Z)
        pieces = found.anderson_rubin(0.9)
        shapes.add((len(pieces), np.isinf(pieces[0][0])))

        def pvalue(b, y=y, d=d, columns=(X[found.fit.selected], Z)):
            return statsmodels_fit(y - b * d, columns, "hc1").pvalues[-1]

        for edge in np.ravel(pieces)[np.isfinite(np.ravel(pieces))]:
            assert pvalue(edge) == pytest.approx(0.1)
        for b in [-50, -2, 0, 1, 3, 50]:
            assert any(lower <= b <= upper for lower, upper in pieces) == (pvalue(b) > 0.1)
    assert shapes == {(1, False), (1, True), (2, True)}


def test_the_checked_values_on_settler_mortality():
    frame = pd.read_csv(BUNDLED / "settler_mortality.csv")
    X = frame[["Latitude", "Latitude2", "Africa", "Asia", "Namer", "Samer"]]
    found = effect(frame["GDP"], frame["Exprop"], X, instruments=frame["logMort"])
    assert sorted(found.fit.selected) == ["Africa", "Latitude", "Latitude2"]
    assert [found.estimate, found.std_error] == pytest.approx([0.8101655, 0.2743914], abs=5e-8)
    assert found.first_stage_f == pytest.approx(5.97, abs=0.005)
    assert "first stage is weak" in repr(found)
    assert "Anderson-Rubin" in repr(found)


def test_the_checked_values_on_car_demand(shared_data):
    frame = pd.read_csv(shared_data / "reference" / "car_demand.csv")
    found = effect(
        frame["y"], frame["price"], frame[["air", "hpwt", "mpd", "space"]], instruments=frame.filter(like="sum.")
    )
    assert (len(found.instruments), len(found.fit.selected)) == (5, 4)
    assert [found.estimate, found.std_error] == pytest.approx([-0.1347504, 0.0116267], abs=5e-8)
    assert found.first_stage_f == pytest.approx(52.8, abs=0.05)
    assert "weak" not in repr(found)


y, d, X, Z = small()


@pytest.mark.parametrize(
    ("instruments", "message"),
    [
        (d, "d is the cause"),
        (d.to_numpy(), "instrument 0 is the cause"),
        ((2 * d + 1).rename("twice"), "d is an exact function of twice"),
        (y, "y is the target"),
        (X["x9"], "x9 is a control"),
        (X["x1"], "x1 is a candidate"),
        (X["x0"].rename("copy"), "controls explain copy wholly"),
        ((X["x9"] * 2).rename("copy"), "Nothing is left of copy"),
        (Z.assign(flat=3.0), "flat is constant"),
        (Z.assign(again=Z["z0"] + 1), "Nothing is left of again"),
        (Z.where(Z.index.to_series() != 4, axis=0), "missing or infinite values in the instruments: z0 in row 4"),
        (Z[1:], "399 in the instruments"),
        (Z[[]], "no columns"),
        (np.random.default_rng(1).normal(size=(400, 20)), "None of the 20 instruments enters"),
    ],
)
def test_bad_instruments_are_named(instruments, message):
    with pytest.raises(BmtError, match=message):
        effect(y, d, X.iloc[:, :-1], X[["x9"]], instruments=instruments)


def test_several_causes_are_refused():
    with pytest.raises(BmtError, match="one cause at a time"):
        effect(y, X[["x0", "x1"]], X.iloc[:, 2:], instruments=Z)


def test_a_weighted_effect_selects_with_hc3_and_is_weighted_least_squares():
    weights = survey_weights(400)
    found = effect(y, d, X, weights=weights)
    assert_allclose(found.for_cause.t_ratios, bmt(d, X, cov="hc3", weights=weights, test_first_stage=True).t_ratios)
    theirs = statsmodels_fit(y, [X[found.fit.selected], d], "hc3", weights=weights)
    assert [found.estimate, found.std_error] == pytest.approx([theirs.params[-1], theirs.bse[-1]])
    assert np.polyfit(*found.leftovers(), 1, w=weights**0.5)[0] == pytest.approx(found.estimate)
    assert_allclose(found.leftovers()[0], statsmodels_fit(d, [X[found.fit.selected]], weights=weights).resid)
    assert repr(effect(y, d, X, weights=np.full(400, 2))) == repr(effect(y, d, X))


def estimates(reps, **design):
    rng = np.random.default_rng(0)
    for _ in range(reps):
        y, d, X, Z = confounded(rng, **design)
        try:
            yield effect(y, d, X, instruments=Z)
        except BmtError as error:
            if "None of the" not in str(error):
                raise


def covers(pieces):
    return any(lower <= TRUTH <= upper for lower, upper in pieces)


@pytest.mark.long
@pytest.mark.parametrize("instruments", [1, 50])
def test_intervals_cover(instruments):
    share = sum(covers([found.conf_int()]) for found in estimates(400, instruments=instruments)) / 400
    print(f"Among {instruments}, the interval covers in {share:.1%}")
    assert share >= 0.91


@pytest.mark.long
def test_noise_instruments_seldom_give_an_estimate():
    share = len(list(estimates(400, instruments=50, strength=0))) / 400
    print(f"Noise gives an estimate in {share:.1%}")
    assert share < 0.08


@pytest.mark.long
def test_the_anderson_rubin_set_covers_with_a_weak_instrument():
    found = list(estimates(600, strength=0.1))
    assert np.mean([each.weak for each in found]) > 0.8
    share = sum(covers(each.anderson_rubin()) for each in found) / 600
    print(f"The Anderson-Rubin set covers in {share:.1%}")
    assert share >= 0.93
