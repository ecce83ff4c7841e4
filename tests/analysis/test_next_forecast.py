"""Next forecasts and their intervals, worked out by hand for a method that selects nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bmtlib import Analysis, Method
from tests.samples import dated, noise

MEAN_ONLY = Analysis(target="y", first_train=20, methods=[Method("bmt", p=1e-12, test_first_stage=True)])


def test_a_logged_levels_interval_comes_from_relative_errors():
    """The series grows a hundredfold, so its errors in levels say little about its next one."""
    values = noise(rows=60, columns=3)
    logs = np.cumsum(0.08 + 0.05 * values[:, 0])
    values[:, 0] = np.exp(logs)
    growth = np.diff(logs)
    errors = [abs(growth[t] - growth[:t].mean()) for t in range(20, 59)]
    reach = np.sort(errors)[35]  # the 36th of 39 leaves a tenth of 40 above it
    point = logs[-1] + growth.mean()
    table = MEAN_ONLY.replace(target_transformation=5).outlook(dated(values), horizons=1, units="level", level=0.9)
    assert_allclose(table.iloc[0][["forecast", "lower", "upper"]], np.exp([point, point - reach, point + reach]))


def test_the_next_forecasts_interval_is_students_on_the_backtests_errors():
    values = noise(rows=60, columns=3)
    y = values[1:, 0]
    errors = np.array([y[t] - y[:t].mean() for t in range(20, 59)])
    expected = stats.t.interval(0.8, len(errors), loc=y.mean(), scale=np.sqrt(np.mean(errors**2)))
    found = MEAN_ONLY.replace(horizon=1).forecast(dated(values), level=0.8)
    assert found.loc["BMT", ["lower", "upper"]].tolist() == pytest.approx(expected)


def test_a_rolling_window_forecasts_from_its_latest_rows_alone():
    values = noise(rows=60, columns=3)
    rolling = MEAN_ONLY.replace(horizon=1, window="rolling")
    for table in (rolling.forecast(dated(values)), rolling.outlook(dated(values), horizons=1)):
        assert table["forecast"].item() == pytest.approx(values[-20:, 0].mean())
