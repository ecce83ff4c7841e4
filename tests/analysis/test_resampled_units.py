"""A panel's stability check, against resamples that are put together by hand."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import IIDBootstrap

from bmtlib import Analysis, Method, bmt
from tests.samples import firms


def test_a_unit_drawn_twice_has_two_effects():
    """With two dates a unit, the effects use up half the rows, so counting too few would inflate every t-ratio."""
    data = firms(keep=1, years=2)
    settings = {"p": 0.3, "test_first_stage": True}
    analysis = Analysis(target="y", unit_effects=True, exclude=["sector"], seed=3, methods=[Method("bmt", **settings)])
    selected = []
    for (drawn,), _ in IIDBootstrap(np.arange(40), seed=3).bootstrap(30):
        rows = pd.concat([data.frame.loc[data.units[number]] for number in drawn], ignore_index=True)
        copies = np.repeat(np.arange(40), 2)
        selected += bmt(rows["y"], rows.drop(columns=["y", "sector"]), absorb=copies, **settings).selected
    expected = pd.Series(selected).value_counts() / 30
    assert analysis.trust(data).stability(reps=30)["share"].to_dict() == pytest.approx(expected.to_dict())
