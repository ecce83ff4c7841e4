"""Values that an analysis makes itself: a filled gap, and a dummy at its cutoff."""

import numpy as np
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import scale

from bmtlib import Analysis
from tests.samples import dated, noise


def test_a_short_series_is_filled_from_one_component_for_every_three_values():
    values = noise(rows=40, columns=14)
    values[9:, 1] = np.nan
    filled = Analysis(target="y", fill_gaps=True, missing_limit=1).sample(dated(values)).X["1"]
    scores = PCA(3, svd_solver="full").fit_transform(scale(values[:, 2:]))
    assert_allclose(filled.iloc[9:], LinearRegression().fit(scores[:9], values[:9, 1]).predict(scores[9:]))


def test_a_value_at_the_cutoff_is_not_above_it():
    values = noise(rows=30, columns=3)
    values[:, 1] = np.tile([4, 5, 6], 10)
    sample = Analysis(target="y", new_series={"high": ("above", "1", 5)}).sample(dated(values))
    assert sample.X["high"].tolist() == [0, 0, 1] * 10
