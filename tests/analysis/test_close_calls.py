"""When a winner counts as redundant."""

import pytest

from bmtlib import Analysis
from tests.samples import dated, noise, statsmodels_fit


def test_a_winner_that_weakens_but_still_passes_is_not_redundant():
    values = noise(rows=200, columns=8)
    values[:, 2] = 0.8 * values[:, 1] + 0.6 * values[:, 2]
    values[:, 0] += 1.2 * values[:, 1] + values[:, 2]
    first = Analysis(target="y").trust(dated(values)).close_calls().loc["1"]
    alone = statsmodels_fit(values[:, 0], [values[:, 1]]).tvalues[1]
    together = statsmodels_fit(values[:, 0], [values[:, 1:3]]).tvalues[1]
    assert [first["t"], first["final_t"]] == pytest.approx([alone, together])
    assert 5 < together < alone
    assert not first["redundant"]
