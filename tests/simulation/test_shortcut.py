"""The shortcut gives what bmt and ocmt give, and leaves to them whatever it is not sure of."""

from collections import Counter
from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from pandas.testing import assert_frame_equal
from scipy import stats

from bmtlib import BmtError, Design, Method, bmt, ocmt, preset, simulate
from bmtlib.selection.engines.sweep import IllConditioned
from bmtlib.simulation.scores import Model
from bmtlib.simulation.study import TrainingDraw, fitter, shortcut


def training_rows(design, number=0):
    return [array[:-1].copy() for array in design.draw(0, number)]


def outcome(method, rows):
    """Checks the study's model against the method's own, and says how it was reached."""
    fit, sample = method(*rows), TrainingDraw(*rows)
    found, expected = fitter(method)(sample), Model.of(fit)
    assert found.selected == expected.selected
    assert np.hstack(found[1:]) == pytest.approx(fit.params.to_numpy(), abs=1e-8 * fit.params.abs().max())
    try:
        shortcut(method)(sample.start)
    except IllConditioned:
        return "handed back"
    return "saturated" if fit.saturated else "plain"


@pytest.mark.parametrize("cov", ["classical", "hc1"])
def test_t_ratios_equal_statsmodels(cov):
    y, X, lag = training_rows(Design(T=40, n=9, k=2, vif=4, pi=0.5, errors="heteroskedastic"))
    sweep = TrainingDraw(y, X, lag).start.admitting(np.array([1, 4])).admitting(np.array([0]))
    model = np.column_stack([np.ones(40), lag, X[:, [1, 4, 0]]])
    cov_type = {"classical": "nonrobust", "hc1": "HC1"}[cov]
    fits = [sm.OLS(y, np.column_stack([model, X[:, j]])).fit(cov_type=cov_type) for j in (2, 3, 5, 6, 7, 8)]
    assert sweep.t_ratios(cov) == pytest.approx([fit.tvalues[-1] for fit in fits], rel=1e-9)
    assert sweep.params() == pytest.approx(sm.OLS(y, model).fit().params, rel=1e-9)


def test_every_published_design():
    designs, methods = preset("published")
    seen = Counter(outcome(methods[name], training_rows(design)) for design in designs for name in ("bmt", "ocmt"))
    assert seen["saturated"] >= 5
    assert seen["handed back"] <= 3


def test_awkward_designs_and_settings():
    rng, seen = np.random.default_rng(0), Counter()

    def any_of(**choices):
        return {name: values[rng.integers(len(values))] for name, values in choices.items()}

    for number in range(250):
        size = any_of(T=[10, 15, 60], n=[4, 9, 80], k=[1, 2], errors=["normal", "student", "heteroskedastic"])
        dials = any_of(alpha=[-0.9, 0.99], vif=[1, 4, 1e4, 1e14], pi=[0, 1], r2=[0.01, 0.7, 0.99, 1 - 1e-15])
        shared = any_of(p=[1e-6, 0.05, 0.9], delta=[0, 1], c=[1, 3], critical=["normal", "student"])
        shared |= any_of(cov=["classical", "hc1"])
        rows = training_rows(Design(**size, **dials), number)
        own = any_of(test_first_stage=[False, True], per_stage=[1, 1, 3], max_stages=[None, None, 2])
        for method in Method("bmt", **shared, **own), Method("ocmt", **shared, **any_of(delta_star=[0, 2])):
            seen[outcome(method, rows)] += 1
    assert min(seen[kind] for kind in ("plain", "saturated", "handed back")) >= 10


def test_an_ill_conditioned_saturated_fit_keeps_its_digits():
    y, X, lag = training_rows(Design(T=60, n=58, k=1, vif=100, pi=1))
    model = shortcut(ocmt)(TrainingDraw(y, X, lag).start)
    params = np.hstack(model[1:])
    assert len(params) == 60
    exact = np.linalg.solve(np.column_stack([np.ones(60), lag, X]), y)
    assert params == pytest.approx(exact, abs=1e-11 * abs(exact).max())


@pytest.mark.parametrize("method", [bmt, ocmt])
def test_a_near_copy_of_the_winner_is_handed_back(method):
    y, X, lag = rows = training_rows(Design(T=60, n=8, k=1))
    assert outcome(method, rows) == "plain"
    X[:, 5] = 3 * X[:, 0] + 1e-12 * y
    assert outcome(method, (y, X, lag)) == "handed back"


def test_a_tie_between_different_series_is_handed_back():
    y, X, lag = training_rows(Design(T=30, n=4, k=1))
    y, lag = np.tile(y, 2), np.tile(lag, 2)
    X = np.column_stack([np.r_[X[:, 0], X[:, 1]], np.r_[X[:, 1], X[:, 0]]])  # the same rows, in another order
    assert outcome(bmt, (y, X, lag)) == "handed back"


@pytest.mark.parametrize(("method", "stage"), [(bmt, 2), (ocmt, 1)])
@pytest.mark.parametrize("gap", [-1e-9, 1e-9])
def test_a_t_ratio_at_the_threshold_is_handed_back(method, stage, gap):
    rows = training_rows(Design(T=60, n=8, k=1, r2=0.2))
    strongest = bmt(*rows).t_ratios.loc[stage].abs().max()
    assert outcome(partial(method, p=2 * stats.norm.sf(strongest + gap), delta=0), rows) == "handed back"


@pytest.mark.parametrize("cov", ["classical", "hc1"])
def test_a_perfect_fit_is_handed_back(cov):
    _, X, lag = training_rows(Design(T=60, n=8, k=1))
    assert outcome(partial(bmt, cov=cov), (X[:, 3] + lag, X, lag)) == "handed back"


def test_a_large_sample_is_handed_back():
    assert outcome(bmt, training_rows(Design(T=100, n=2501))) == "handed back"


@pytest.mark.parametrize(
    "settings",
    [{"cov": "hc3"}, {"cov": "hac"}, {"intercept": False}],
    ids=str,
)
def test_other_settings_have_no_shortcut(settings):
    assert shortcut(Method("bmt", **settings)) is shortcut(partial(bmt, **settings)) is None


@pytest.mark.parametrize("settings", [{"p": 2}, {"delta_star": -1}, {"critical": "t"}, {"cov": "hc0"}], ids=str)
def test_a_wrong_setting_is_named(settings):
    with pytest.raises(BmtError, match=f"^{next(iter(settings))} must be"):
        simulate([Design()], {"ocmt": partial(ocmt, **settings)}, reps=1)


def test_a_study_equals_one_that_calls_the_methods_in_full():
    designs = [Design(T=30, n=40, k=k, vif=4, pi=0.75) for k in (1, 4)]
    methods = {"bmt": bmt, "robust": Method("bmt", cov="hc1"), "ocmt": Method("ocmt", cov="hc1")}
    in_full = {name: lambda *rows, method=method: method(*rows) for name, method in methods.items()}
    assert_frame_equal(simulate(designs, methods, reps=20), simulate(designs, in_full, reps=20), rtol=1e-9, atol=0)
