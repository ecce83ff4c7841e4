import pytest


@pytest.mark.long
def test_a_story_follows_a_switch_and_opens_in_select_and_forecast(visitor):
    visitor.open("Examples").sees("BMT selects M2REAL and TB3MS").sees("ours is 11.73%")
    visitor.click("Open in Select").sees("T = 223 rows").tab("Selected sets").sees("11.73%")
    visitor.go("Examples").click("Emissions").sees("BMT selects PERMITS")
    visitor.click("Off").sees("BMT selects IPDCONGD")
    visitor.click("Open in Forecast").sees("In 8 past forecasts (2016 to 2023)")
