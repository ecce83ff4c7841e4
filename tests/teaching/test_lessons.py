"""The lessons' shortcuts against the real methods, and their results against theory."""

import numpy as np
import pytest
from sklearn.linear_model import lars_path

from bmtlib import BmtError, Design, bmt
from bmtlib.selection.rules import Threshold
from bmtlib.teaching.lessons import failures, inference, moments, odd_year, threshold, wedge


def samples(k, rho, rows, count):
    population = wedge.population(k, 0.6, rho)
    data = np.random.default_rng(0).multivariate_normal(np.zeros(k + 2), population, (count, rows))
    data -= data.mean(axis=1, keepdims=True)
    return data, data.mT @ data


def test_bmt_on_moments_is_bmt():
    data, products = samples(4, 0.42, 30, 80)
    fits = moments.bmt_fits(products, 30)
    assert len(np.unique(fits.selected, axis=0)) > 5
    for sample, selected, slopes, errors in zip(data, *fits, strict=True):
        fit = bmt(sample[:, -1], sample[:, :-1])
        assert np.flatnonzero(selected).tolist() == sorted(fit.selected)
        assert slopes[fit.selected] == pytest.approx(fit.params.iloc[1:].to_numpy())
        assert errors[fit.selected] == pytest.approx(fit.std_errors.iloc[1:].to_numpy())


@pytest.mark.parametrize(
    "case", [failures.short_sample(0.75, 20), failures.weak_signals(10, 100), failures.strong_proxy(0.7, 20)]
)
def test_the_stages_of_the_failures_are_bmts(case):
    for number, stages in failures.selections(case, 1).iterrows():
        found = {position: stage for position, stage in enumerate(stages) if stage}
        assert found == bmt(*case.draw(1, number)).entry_stages


def test_the_lassos_best_penalty_against_its_whole_path():
    data, products = samples(3, 0.36, 40, 150)
    expected = []
    for sample in data:
        path = lars_path(sample[:, :-1] / sample[:, :-1].std(axis=0), sample[:, -1], method="lasso")[2].T
        between_kinks = np.sign(np.round(path[1:] + path[:-1], 12))
        expected.append(bool((between_kinks == [1, 1, 1, 0]).all(axis=1).any()))
    assert 20 < sum(expected) < 130
    assert moments.lasso_can_recover(products, 3).tolist() == expected


def test_sampled_moments_are_wishart():
    population = wedge.population(2, 0.6, 0.5)
    drawn, variances = moments.sampled(population, 11, 40_000, 0), np.diag(population)
    assert drawn.mean(axis=0) == pytest.approx(10 * population, abs=0.12)
    assert drawn.var(axis=0) == pytest.approx(10 * (population**2 + np.outer(variances, variances)), rel=0.05)


@pytest.mark.parametrize("a", [0.2, 0.45, 0.6, 1])
def test_bmts_limit_with_two_signals(a):
    assert wedge.bmt_limit(2, a) == pytest.approx(min(1 / (1 + a), 0.5**0.5), abs=1e-4)


def test_bmts_limit_counts_the_proxys_shrinking_variance():
    k, a = 5, 0.5
    tails = [sum(a**j for j in range(k - stage)) for stage in range(k)]
    expected = min((tail**2 + stage) ** -0.5 for stage, tail in enumerate(tails))
    assert expected < 1 / tails[0] - 0.05
    assert wedge.bmt_limit(k, a) == pytest.approx(expected, abs=1e-4)


def test_recovery_inside_and_beyond_the_wedge():
    rates = wedge.recovery(2, [(0.6, 0.45), (0.6, 0.55), (0.6, 0.65)], 2000, 4000, 0)
    assert rates["bmt"].iloc[1] == pytest.approx(0.94, abs=0.02)
    assert rates["bmt"].iloc[2] < 0.01
    assert rates["lasso"].tolist() == pytest.approx([1, 0.5, 0.5], abs=0.03)


@pytest.mark.parametrize("k", range(2, 6))
def test_only_possible_correlations_are_offered(k):
    last = wedge.possible_rhos(k)[-1]
    assert np.linalg.eigvalsh(wedge.population(k, 0.6, last)).min() > 0
    with pytest.raises(BmtError, match="No data have"):
        wedge.population(k, 0.6, round(last + 0.01, 2))


@pytest.mark.parametrize(
    ("cov", "critical", "expected"),
    [("classical", "normal", 0.18), ("hc1", "normal", 0.54), ("hac", "normal", 0.85), ("classical", "student", 0.04)],
)
def test_false_alarms_in_a_short_sample(cov, critical, expected):
    """The expected shares are from 600 draws of independent code, so both sides have simulation error."""
    value = Threshold(0.05, 1, 1, critical).value(240, 29)
    share, error = threshold.false_alarms(threshold.largest_t_ratios(31, 240, cov, 0, 600), value)
    assert share == pytest.approx(expected, abs=3 * 2**0.5 * error)


def test_uneven_rows_fool_classical_errors_far_more_than_the_larger_ones():
    value = Threshold(0.05, 1, 1, "normal").value(100, 248)
    classical, larger = (
        threshold.false_alarms(threshold.largest_t_ratios(250, 100, cov, 0, uneven=True), value)[0]
        for cov in ("classical", "larger")
    )
    assert (classical > 0.7, larger < 0.2) == (True, True)


def test_each_failure_comes_and_goes():
    def found(case):
        return failures.outcomes(failures.selections(case, 1), case.roles)

    assert (
        found(failures.strong_proxy(0.6, 400))["proxy"] > 0.9 > 0.1 > found(failures.strong_proxy(0.35, 400))["proxy"]
    )
    assert found(failures.weak_signals(10, 100))["signals"] < 5
    assert (
        found(failures.short_sample(0.75, 20))["exact"] < 0.2 < 0.85 < found(failures.short_sample(0.75, 100))["exact"]
    )
    assert (failures.selections(failures.hidden_signal(0.6, 200), 1)["S2"] == 2).mean() > 0.95


def test_coverage_returns_as_the_sample_grows():
    coverage = inference.averages(inference.estimates(0.3, 0.7, 1))["covers"].unstack()
    assert coverage["oracle"].to_numpy() == pytest.approx(0.95, abs=0.015)
    assert coverage.at[100, "bmt"] < 0.7
    assert coverage.at[3200, "bmt"] == pytest.approx(0.95, abs=0.015)


def test_a_shock_lets_noise_in_until_its_rows_are_set_aside():
    def noise_enters(shock, set_aside):
        chosen = odd_year.selections(Design(T=200, n=30, k=3, vif=2, pi=0.25, shock=shock), set_aside, 1)
        return chosen.filter(like="N").any(axis=1).mean()

    assert noise_enters(1, False) > 0.9 > 0.15 > max(noise_enters(0, False), noise_enters(1, True))
