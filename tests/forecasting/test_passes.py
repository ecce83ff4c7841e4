"""The order of a backtest's fits, and the share that it reports."""

from itertools import islice

import pandas as pd
import pytest

from bmtlib import Analysis
from bmtlib.analysis.questions.backtest import revised_evaluation
from bmtlib.forecasting import loop
from bmtlib.stepwise import finished
from bmtlib.ui.running.scheduler import Countdown
from tests.samples import quarterly


class Timed:
    """Its fits move a clock on. They take longer as the window grows, and the forest's far longer than the Lasso's."""

    passes = (["BMT"], ["Lasso"], ["Forest"])
    sizes = [1] * 60

    def __init__(self):
        self.now = 0.0
        self.made = []

    def attempts(self, names, window):
        self.now += {"BMT": 0.01, "Lasso": 0.1, "Forest": 1}[names[0]] * (1 + window / 30)

    def keep(self, names, window, _):
        self.made.append((names[0], window))

    def lacks(self, names, window):
        return (names[0], window) not in self.made

    def title(self, names):
        return names[0]


def test_the_time_left_is_right_from_the_start_and_falls(monkeypatch):
    work = Timed()
    monkeypatch.setattr(loop.time, "perf_counter", lambda: work.now)
    countdown = Countdown()
    shown = {}
    for share, _ in loop.in_passes([work]):
        countdown.note(share, work.now)
        if countdown.seconds_left:
            shown[work.now] = countdown.seconds_left
    assert work.made[:60] == [("BMT", window) for window in range(60)]
    assert sorted(work.made) == [(name, window) for name in ("BMT", "Forest", "Lasso") for window in range(60)]
    assert min(shown) < work.now / 10
    assert list(shown.values()) == sorted(shown.values(), reverse=True)
    assert list(shown.values()) == pytest.approx([work.now - moment for moment in shown], rel=0.25, abs=2)


def test_work_that_is_taken_over_goes_on_where_it_stopped():
    analysis = Analysis(target="y", horizon=1, methods=["bmt", "lasso"], refit_every=8)
    whole = revised_evaluation(analysis, quarterly())
    count = len(list(whole.steps()))
    halted = revised_evaluation(analysis, quarterly())
    list(islice(halted.steps(), count - 2))
    assert "Lasso" not in halted.result().forecasts
    assert len(list(halted.steps())) == 2
    pd.testing.assert_frame_equal(finished(halted).result().forecasts, whole.result().forecasts)
