"""The dashboard still works when Streamlit drops any one of the undocumented names that we use.

Streamlit needs those names itself, so they are taken only from what `bmtlib.ui.undocumented` sees of it.
"""

import asyncio
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetState

from bmtlib.ui import undocumented
from tests.browser.protocol import UPLOADS_ALLOWED, Client, completed
from tests.browser.servers import serving
from tests.samples import quarterly

ROOT = Path(__file__).parents[2]
NAMES = [
    "streamlit.runtime",
    "streamlit.runtime.scriptrunner",
    "StopException",
    "get_script_run_ctx",
    "fragment_ids_this_run",
    "session_id",
    "exists",
    "get_instance",
    "is_active_session",
    "clear_user_info_for_session",
]


class Lacking:
    """An object, and whatever comes from it, without the name that the file `removed` holds."""

    def __init__(self, real, folder):
        self.real = real
        self.folder = folder

    def __getattr__(self, name):
        refuse_if_removed(name, self.folder, AttributeError)
        return self.passed_on(getattr(self.real, name))

    def __call__(self, *arguments):
        return self.passed_on(self.real(*arguments))

    def passed_on(self, value):
        is_plain = value is None or isinstance(value, int | str | list | tuple | BaseException)
        return value if is_plain else Lacking(value, self.folder)


def refuse_if_removed(name, folder, error):
    assert name in [*NAMES, "streamlit.emojis"], "add it to NAMES"
    if name == (folder / "removed").read_text():
        (folder / f"missed {name}").touch()
        raise error(name)


def serve_lacking(folder):
    from bmtlib.cli import main
    from bmtlib.ui.running import jobs

    def importing(name):
        refuse_if_removed(name, folder, ImportError)
        return Lacking(import_module(name), folder)

    undocumented.import_module = importing
    jobs.PATIENCE_SECONDS = 0  # so that even a short job is first shown unfinished
    main(sys.argv[2:])


@pytest.fixture(scope="module")
def lacking(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    (folder / "removed").write_text("streamlit.emojis")  # it is asked for only at the start
    settings = UPLOADS_ALLOWED | {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "2"}
    command = [sys.executable, "-m", "tests.browser.test_undocumented", folder]
    with serving(command, settings, ROOT) as address:
        assert (folder / "missed streamlit.emojis").exists()
        yield address, folder


async def visit(address, missed):
    async with asyncio.timeout(120):
        async with Client(address).connected() as client:
            await client.upload("mine.csv", quarterly().to_csv())
            await client.show("Forecast")  # it asks for a target, and ends there
            assert not client.find("progress")
            await client.show("Forecast", WidgetState(id=client.find("selectbox")[0].id, string_value="y"))
            await client.show("Forecast", WidgetState(id=client.labelled("number_input", "Horizon").id, double_value=2))
            assert client.find("progress")
            await client.wait_for_jobs()  # its timers go only when the job's end redraws the whole page
            assert client.sees("past forecasts")
            assert not client.find("progress")
        while not missed.exists():  # some names are needed only once the visitor has left
            await asyncio.sleep(0.1)


@pytest.mark.long
@pytest.mark.parametrize("name", NAMES)
def test_without_it_a_page_can_end_early_and_a_jobs_end_redraws_the_page(lacking, name):
    address, folder = lacking
    (folder / "removed").write_text(name)
    completed(visit(address, folder / f"missed {name}"))


def test_no_other_module_looks_inside_streamlit():
    inside = re.compile(r"from streamlit\b|import streamlit\.|[\"']streamlit\.|\bst\.(_|runtime|web|config)")
    files = [ROOT / "app.py", *(ROOT / "pages").glob("*.py"), *(ROOT / "bmtlib").rglob("*.py")]
    assert [file.name for file in files if inside.search(file.read_text(encoding="utf-8"))] == ["undocumented.py"]


if __name__ == "__main__":
    serve_lacking(Path(sys.argv[1]))
