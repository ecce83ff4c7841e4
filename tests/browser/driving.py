"""Drives the dashboard in headless Chromium."""

import os
import shutil
import time
from contextlib import contextmanager, suppress

import psutil
from playwright.sync_api import expect, sync_playwright

from tests.browser.servers import serving as serving

CHROMIUM = os.environ.get("BMTLIB_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Only WebGL goes through the emulated graphics card. Sending whole pages through it is slow.
SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-gpu-compositing"]
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


def seconds_worked(pid):
    """Processor seconds of a server and its workers, present and past."""
    server = psutil.Process(pid)
    total = 0
    for process in [server, *server.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET + SOFTWARE_WEBGL)
        yield browser
        browser.close()


class Visitor:
    """One browser tab, with a session of its own. `page` is Playwright's."""

    def __init__(self, browser, address, scheme="light"):
        self.address = address
        self.context = browser.new_context(viewport={"width": 1280, "height": 720}, color_scheme=scheme)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.page.get_by_test_id("stTopNavLink").first.wait_for()
        return self.settle()

    def reload(self):
        self.page.reload()
        self.page.get_by_test_id("stTopNavLink").first.wait_for()
        return self.settle()

    def settle(self):
        """Wait until the script has run, its work is kept and all stays idle. Check that it raised nothing."""
        # Polls are counted, since a clock would run on while a busy browser has yet to draw what it was sent.
        self.page.wait_for_function(
            """since => {
                const app = document.querySelector('[data-testid=stApp]');
                const busy = app?.dataset.testScriptState !== 'notRunning'
                    || document.querySelector('[data-testid=stSkeleton], .st-key-awaiting')
                    || window.bmtlibStorage?.unsettled
                    || document.getAnimations().some(each =>  // an expander is still moving
                        each.playState === 'running' && each.effect.target?.tagName === 'DETAILS');
                if (busy || window.waitingSince !== since) [window.waitingSince, window.idlePolls] = [since, 0];
                return window.idlePolls++ >= 12;
            }""",
            arg=time.monotonic(),
            polling=30,
        )
        assert self.page.get_by_test_id("stException").count() == 0
        return self

    def go(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        self.page.wait_for_function("title => document.title.startsWith(title)", arg=title)
        return self.settle()

    def click(self, text):
        self.page.get_by_text(text, exact=True).locator("visible=true").first.click()
        return self.settle()

    def tab(self, title):
        self.page.get_by_role("tab", name=title, exact=True).click()
        return self.settle()

    def field(self, label):
        box = self.page.get_by_test_id("stElementContainer").filter(has=self.page.get_by_text(label, exact=True))
        return box.locator("input").locator("visible=true").first

    def type(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).press("Enter")
        return self.settle()

    def choose(self, label, option):
        """Pick from a selectbox or a multiselect."""
        several = self.field(label).evaluate("box => !!box.closest('[data-testid=stMultiSelect]')")
        self.field(label).click()
        self.field(label).fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        if several:  # its list stays open. In a selectbox, this key would clear the choice
            self.page.keyboard.press("Escape")
        return self.settle()

    def upload(self, path):
        box = self.page.get_by_test_id("stFileUploader").locator("visible=true").first
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            box.locator("input[type=file]").set_input_files(path)
        return self.settle()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()
        return self

    def download(self, text, folder):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=text).locator("visible=true").first.click()
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path
