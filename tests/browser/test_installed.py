"""Installed away from the checkout, `bmtlib` serves every page, even as the first address that a new server sees."""

import asyncio
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bmtlib.teaching.examples import EXAMPLES, castle
from tests.browser.driving import Visitor, serving
from tests.browser.protocol import Client, completed

ROOT = Path(__file__).parents[2]
SHOWN = {
    "Data": "118 series",
    "Select": "BMT selects M2REAL",
    "Effect": "What does dearer oil do",
    "Forecast": "past forecasts",
    "Simulate": "MCC runs from",
    "Examples": "Beside the paper",
    "Learn": "One stage at a time",
}


def run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
        run("git", *command.split(), cwd=folder)
    return folder


def install(source, folder):
    """The launcher, and the environment in which it finds the installed copy. Dependencies come from this one."""
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        folder,
        source,
    )
    env = {"PYTHONPATH": str(folder)}
    where = [sys.executable, "-c", "import bmtlib.paths as p; print(p.BUNDLED)"]
    assert subprocess.check_output(where, cwd=folder.parent, env=os.environ | env, text=True).startswith(str(folder))
    return {"command": [next(folder.glob("bin/bmtlib*"))], "env": env, "cwd": folder.parent}


@pytest.fixture(scope="module")
def from_a_wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository)
    return install(next(folder.glob("*.whl")), folder / "site")


async def visit(address, titles):
    async with Client(address).connected() as client, asyncio.timeout(120):
        for title in titles:
            await client.show(title)
            while not client.sees(SHOWN[title]):  # forecasts arrive a moment later
                await client.show(title)
            assert client.pages == ["Home", *SHOWN]
        await client.show("")
        assert client.sees("BMT selects M2REAL")


@pytest.mark.long
@pytest.mark.parametrize("title", SHOWN)
def test_from_a_wheel_each_page_works_as_the_first_address(from_a_wheel, title):
    with serving(**from_a_wheel) as address:
        completed(visit(address, [title]))


async def read_the_examples(address):
    for name in EXAMPLES:
        async with Client(address).connected() as client, asyncio.timeout(120):
            await client.show("Examples", query=f"example={name}")
            assert client.sees("Open in")
            assert client.find("plotly_chart")


@pytest.mark.long
def test_from_a_git_url_every_page_and_example_is_served(repository, tmp_path):
    with serving(**install(f"git+{repository.as_uri()}", tmp_path / "site")) as address:
        completed(visit(address, SHOWN))
        completed(read_the_examples(address))


@pytest.mark.long
@pytest.mark.parametrize("title", SHOWN)
def test_each_first_address_in_a_browser(browser, from_a_wheel, title):
    with serving(**from_a_wheel) as address:
        visitor = Visitor(browser, address).open(title).sees(SHOWN[title])
        links = visitor.page.get_by_test_id("stTopNavLink").all_inner_texts()
        assert [link.split()[-1] for link in links] == ["Home", *SHOWN]
        visitor.go("Home").sees("BMT selects M2REAL").context.close()


@pytest.mark.long
def test_from_a_wheel_every_example_is_told(browser, from_a_wheel):
    with serving(**from_a_wheel) as address:
        visitor = Visitor(browser, address)
        for name in EXAMPLES:
            page = visitor.open(f"Examples?example={name}").sees("Open in").page
            page.locator(".js-plotly-plot .main-svg").first.wait_for()
            assert page.get_by_test_id("stAlertContentError").count() == 0
        visitor.go("Effect").click(castle.QUESTION).sees("The effect of post").context.close()
