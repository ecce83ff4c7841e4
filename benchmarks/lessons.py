"""How long each lesson takes to follow a slider, in headless Chromium on loopback."""

import statistics
import time
from urllib.parse import urlencode

from benchmarks.measuring import report
from tests.browser.driving import Visitor, chromium, serving

# A link, and a slider whose every step needs new samples.
LESSONS = [
    ({"lesson": "One stage at a time", "rows": 800}, "Rows T"),
    ({"lesson": "Why a threshold", "T": 250, "n": 240, "errors": "HAC"}, "Number of noise series n"),
    ({"lesson": "The wedge", "k": 5}, "Rows T"),
    ({"lesson": "Where BMT fails", "case": "Many weak signals", "weak_rows": 400}, "Number of signals"),
    ({"lesson": "After selection"}, "Correlation of the two signals"),
    ({"lesson": "One odd year", "span": 400, "odd": "Set aside"}, "Size of the shock"),
    ({"lesson": "For y alone"}, "How much they explain of d"),
]
PLOTTED = "JSON.stringify(document.querySelector('.js-plotly-plot')?.data)"


def redraw(visitor, label):
    """From a key press until the picture holds other numbers."""
    page, before = visitor.page, visitor.page.evaluate(PLOTTED)
    page.get_by_role("slider", name=label).focus()
    start = time.perf_counter()
    page.keyboard.press("ArrowLeft")
    page.wait_for_function(f"before => ({PLOTTED} ?? before) !== before", arg=before, polling=20)
    seconds = time.perf_counter() - start
    visitor.settle()
    return seconds


def main():
    with chromium() as browser, serving() as address:
        visitor = Visitor(browser, address)
        for query, label in LESSONS:
            visitor.open(f"Learn?{urlencode(query)}").page.locator(".js-plotly-plot .main-svg").first.wait_for()
            seconds = [redraw(visitor, label) for _ in range(3)]
            measured = f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"
            report(query["lesson"], measured, "1 s", max(seconds) < 1)
