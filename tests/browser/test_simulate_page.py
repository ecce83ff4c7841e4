import re

import pytest


def designs_reached(visitor):
    return int(re.search(r"Design (\d+) of", visitor.page.get_by_test_id("stProgress").inner_text())[1])


@pytest.mark.long
def test_an_own_run_fills_in_and_can_be_cancelled(visitor):
    page = visitor.open("Simulate").sees("MCC runs from").page
    page.locator(".gl-container canvas").first.wait_for()
    visitor.tab("Beside the paper").sees("The mean absolute gap")

    visitor.click("My own run").tab("Heat maps").click("Set up the simulation")
    visitor.type("Rows T", ",".join(map(str, range(50, 90)))).type("Replications", 200)
    page.get_by_role("button", name="Run", exact=True).click()
    visitor.sees(re.compile("of 120, .* left")).sees("MCC runs from")
    page.get_by_role("button", name="Cancel").click()
    reached = designs_reached(visitor.sees("Cancelled at").go("Home").go("Simulate").sees("Cancelled at"))
    assert 1 < reached < 120
    visitor.sees("MCC runs from")
