"""The joint test of trends before a switch, where half of the units switch at one date."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multivariate import test_mvmean_2indep as hotelling

from bmtlib import Analysis
from bmtlib.analysis.questions.responses import Responses
from tests.samples import panel_of

UNITS, DATES, START, EARLIER = 20, 7, 4, 3
LEVELS = np.random.default_rng(1).normal(size=(UNITS, DATES))
WEIGHTS = np.random.default_rng(2).uniform(1, 4, UNITS)
TREATED = np.arange(UNITS) < UNITS / 2
CHANGES = LEVELS[:, :EARLIER] - LEVELS[:, [START - 1]]


def pvalue(**choices):
    switch = np.outer(TREATED, np.arange(DATES) >= START)
    data = panel_of(pd.DataFrame({"y": LEVELS.ravel(), "d": switch.ravel() * 1.0, "w": WEIGHTS.repeat(DATES)}), DATES)
    analysis = Analysis(target="y", cause="d", candidates=[], methods=["bmt"], **choices)
    return Responses(analysis, data, 0, EARLIER + 1).pre_trend_pvalue("BMT")


def test_it_is_hotellings_statistic():
    """Ours has one more degree of freedom, since it counts clusters as a test of one mean does."""
    t_squared = hotelling(CHANGES[TREATED], CHANGES[~TREATED]).t2
    df = UNITS - EARLIER
    assert pvalue() == pytest.approx(stats.f.sf(t_squared * df / (EARLIER * (UNITS - 2)), EARLIER, df), rel=1e-8)


def test_weights_count_in_the_gaps_their_errors_and_the_number_of_clusters():
    means = {group: np.average(CHANGES[group == TREATED], 0, WEIGHTS[group == TREATED]) for group in (True, False)}
    gaps = means[True] - means[False]
    residuals = CHANGES - [means[group] for group in TREATED]
    left = TREATED - np.average(TREATED, weights=WEIGHTS)
    total = WEIGHTS @ left**2
    shares = WEIGHTS * left**2 / total
    scores = residuals * (WEIGHTS * left / total / np.sqrt(1 - shares))[:, None]
    wald = gaps @ np.linalg.solve(scores.T @ scores, gaps)
    clusters = 1 / (shares @ shares)
    expected = stats.f.sf(wald * (clusters - EARLIER) / (EARLIER * (clusters - 1)), EARLIER, clusters - EARLIER)
    assert pvalue(weights="w") == pytest.approx(expected, rel=1e-8)
    assert abs(expected - pvalue()) > 0.01
