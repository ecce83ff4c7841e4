import pytest

from tests.browser.driving import Visitor


@pytest.mark.long
def test_playing_runs_to_the_last_stage(visitor):
    visitor.open("Learn?signals=2").sees("adds only the strongest")
    visitor.page.get_by_role("button", name="Play").click()
    visitor.sees("Pause").sees("BMT has stopped, and has selected 2 signals").sees("Play")
    visitor.page.wait_for_url("**stage=3**")


@pytest.mark.long
def test_a_link_restores_a_demonstration(visitor, browser, server):
    visitor.open("Learn").click("The wedge").sees("ρ = 0.55 is in the wedge")
    visitor.page.get_by_role("slider", name="Proxy's correlation ρ").press("End")
    visitor.sees("ρ = 0.7 is where both fail").settle()
    student = Visitor(browser, server).open(visitor.page.url.rpartition("/")[2]).sees("ρ = 0.7 is where both fail")
    hint = student.page.get_by_text("Try this.").bounding_box()
    assert hint["y"] + hint["height"] <= 720
    student.context.close()
