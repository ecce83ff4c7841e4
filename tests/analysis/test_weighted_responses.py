"""Responses over time on weighted rows. Each row has the weight of the cause's date."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bmtlib import Analysis, Dataset
from tests.analysis.test_responses import persistent, staggered
from tests.samples import series_of, statsmodels_fit, survey_weights

WEIGHTED = Analysis(target="y", cause="d", weights="w", methods=["bmt"])


def test_projections_are_weighted_least_squares():
    frame = persistent(np.random.default_rng(0)).assign(w=survey_weights(200))
    frame.loc[frame.index[70], "w"] = 0
    table = WEIGHTED.responses(series_of(frame), horizons=4)
    selected = table.attrs["selected"]["BMT"]
    assert "x0(t-1)" in selected
    earlier = frame[["y", "d", *(name.removesuffix("(t-1)") for name in selected)]].shift(1)
    for horizon in (0, 4):
        change = frame["y"].shift(-horizon) - earlier["y"]
        rows = change.notna() & (frame["w"] > 0)
        theirs = statsmodels_fit(change[rows], [frame["d"][rows], earlier[rows]], "hc3", weights=frame["w"][rows])
        assert_allclose(table.loc["BMT", horizon], [theirs.params[1], theirs.bse[1], *theirs.conf_int()[1]])


@pytest.mark.filterwarnings("ignore:::pyfixest")
def test_an_event_study_is_pyfixests_weighted_regression():
    import pyfixest

    frame = staggered(np.random.default_rng(0), each=40).frame
    frame = frame.assign(w=np.repeat(survey_weights(160) ** 0.5, 12))
    table = WEIGHTED.replace(candidates=[]).responses(Dataset(frame), horizons=2)
    by_unit = frame.groupby(level=0)
    rows = frame.assign(change=by_unit["y"].shift(-2) - by_unit["y"].shift(1), unit=np.arange(len(frame)) // 12)
    rows = rows.assign(date=np.arange(len(frame)) % 12)
    rows = rows[(by_unit["d"].shift(1) == 0) & ((frame["d"] == 1) | (by_unit["d"].shift(-2) == 0))]
    theirs = pyfixest.feols("change ~ d | date", pd.DataFrame(rows.to_dict("list")), weights="w", vcov={"CRV1": "unit"})
    assert_allclose(table.loc["BMT", 2][["estimate", "std_error"]], [theirs.coef()["d"], theirs.se()["d"]], rtol=1e-7)
