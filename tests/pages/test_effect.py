"""The Effect page: its worked question, its remedies, and what the starting settings give."""

import pytest
import statsmodels.formula.api as smf

from bmtlib import Analysis, Dataset
from bmtlib.teaching.examples import institutions
from tests.pages.running import open_page, ran, words
from tests.samples import before_and_after


def press(app, label):
    return ran(next(each for each in app.button if each.label.replace("\\", "") == label).click())


def test_it_opens_with_oil_and_no_warning():
    app = open_page("Effect")
    assert "What does dearer oil do to consumer prices?" in words(app)
    assert (len(app.warning), len(app.error), "A rise of 10% in OILPRICEx" in words(app)) == (0, 0, True)
    assert next(each for each in app.button if each.label == "Undo").disabled


def test_a_remedy_keeps_the_other_choices_and_can_be_undone():
    frame = before_and_after()
    analysis = Analysis(target="y", cause="d", new_series={"d": ("product", "treated", "post")}, seed=7)
    analysis = analysis.replace(methods=["bmt", "lasso"], pinned=[analysis])
    app = press(open_page("Effect", dataset=Dataset(frame), analysis=analysis), "Always control for treated and post")
    assert app.session_state["analysis"] == analysis.replace(controls=["treated", "post"])
    effect = float(words(app).split("(effect ")[1].split(";")[0])
    assert effect == pytest.approx(smf.ols("y ~ treated * post", frame).fit().params.iloc[-1], rel=5e-3)
    assert press(app, "Undo “Always control for treated and post”").session_state["analysis"] == analysis


def test_a_logit_gets_an_answer_and_the_button_that_changes_the_model():
    data = Dataset(before_and_after())
    app = open_page("Effect", dataset=data, analysis=Analysis.recommended(data, "treated").replace(cause="x0"))
    assert ("percentage points" in words(app), len(app.warning), len(app.error)) == (True, 0, 0)
    methods = press(app, "Use least squares").session_state["analysis"].methods
    assert {each.settings["family"] for each in methods} == {"linear"}


def test_instruments_are_a_box_and_a_weak_one_is_said():
    plain = institutions.specification().replace(instruments=())
    app = open_page("Effect", dataset=institutions.data(), analysis=plain)
    box = next(each for each in app.multiselect if each.label == "Instruments")
    assert not any(option.startswith(("GDP", "Exprop")) for option in box.options)
    app = ran(box.set_value(["logMort"]))
    assert app.session_state["analysis"] == institutions.specification()
    assert words(app).count("The first stage is weak") == 1
    assert "logMort can affect GDP only through Exprop" in words(app)
    assert "The first stage: selecting for Exprop, given logMort" in words(app)


@pytest.mark.parametrize("candidates", institutions.CANDIDATES)
def test_the_institutions_story_says_when_the_first_stage_is_weak(candidates):
    app = ran(open_page("Examples").segmented_control(key="example").set_value("Institutions"))
    app = ran(app.radio(key="institutions candidates").set_value(candidates))
    found = institutions.specification(candidates).effect(institutions.data())["BMT"]
    assert f"is {found.first_stage_f:.3g}" in words(app)
    assert ("The first stage is weak" in words(app)) == (found.first_stage_f < 10)


def test_dated_data_leads_with_the_response_and_only_saved_work_has_a_lag():
    app = open_page("Effect")
    assert [tab.label for tab in app.tabs][:2] == ["Over time", "One coefficient"]
    app = ran(app.number_input(key="choice response_horizons").set_value(2))
    assert ("higher 2 quarters later" in words(app), "a surprise, given the past" in words(app)) == (True, True)
    app.session_state["effect tab"] = "One coefficient"
    assert "Its lag" not in [each.label for each in ran(app).number_input]
    assert not app.warning
    lagged = open_page("Effect", analysis=Analysis(target="UNRATE", cause="FEDFUNDS", cause_lag=4, methods=["bmt"]))
    assert (lagged.tabs[0].label, lagged.number_input(key="choice cause_lag").value) == ("One coefficient", 4)


def test_the_castle_example_has_its_event_study_beside_the_single_coefficient():
    app = ran(open_page("Examples").segmented_control(key="example").set_value("Castle laws"))
    assert ("Year by year" in words(app), "As one coefficient" in words(app)) == (True, True)
    app = press(app, "Open in Effect")
    assert ("so this is an event study" in words(app), len(app.warning)) == (True, 0)
    assert app.number_input(key="choice periods_before").value == 4
