import random

import pytest
from streamlit.testing.v1 import AppTest

from bmtlib.paths import DASHBOARD
from tests.pages.running import ran, words

LESSONS = ["One stage at a time", "Why a threshold", "The wedge", "After selection", "One odd year", "For y alone"]
CASES = ["A strong proxy", "Many weak signals", "A short sample", "A hidden signal"]


def link(**query):
    app = AppTest.from_file(DASHBOARD / "app.py", default_timeout=120).switch_page("pages/Learn.py")
    app.query_params.update(query)
    return ran(app)


@pytest.mark.long
@pytest.mark.parametrize(
    "query", [*({"lesson": lesson} for lesson in LESSONS), *({"lesson": "Where BMT fails", "case": c} for c in CASES)]
)
def test_the_words_follow_the_sliders_to_their_ends(query):
    app, rng = link(**query), random.Random(0)
    seen = {words(app)}
    for pick in (lambda options: options[0], lambda options: options[-1], rng.choice):
        for slider in app.select_slider:
            text = pick(slider.options)
            slider.set_value(float(text) if "." in text else int(text))
        seen.add(words(ran(app)))
        assert len(app.get("plotly_chart")) == 1
        assert not app.error
        assert "nan" not in words(app)
    assert len(seen) == 4


def test_a_link_restores_the_wedge():
    assert "BMT below 0.625, so ρ = 0.65 is where both fail" in words(link(lesson="The wedge", rho2="0.65"))


@pytest.mark.parametrize("bad", ["0.83", "nan", "-1", "<b>"])
def test_an_impossible_link_falls_back(bad):
    assert "ρ = 0.55 is in the wedge" in words(link(lesson="The wedge", rho2=bad, k=bad))


def test_stages_can_be_stepped():
    assert "adds only the strongest" in words(link(stage="99"))
    assert "BMT has stopped, and has selected 3 signals. The true model has 3" in words(link(stage="4"))
