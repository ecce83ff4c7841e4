"""What bmtlib does to the process that it runs in."""

import logging
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette import websockets

from bmtlib import Dataset, suggest_transformations
from bmtlib.process import OBJECTS_BETWEEN_COLLECTIONS, is_worth_logging, quietly
from tests.samples import quarterly


def test_a_quiet_thread_silences_no_other():
    inside, done = threading.Event(), threading.Event()

    def work_quietly():
        with quietly():
            warnings.warn("unheard", stacklevel=1)
            inside.set()
            done.wait(60)

    with pytest.warns(UserWarning, match="heard") as heard, ThreadPoolExecutor() as threads:  # noqa: PT031
        threads.submit(work_quietly)
        inside.wait(60)
        warnings.warn("heard", stacklevel=1)
        done.set()
    assert [str(each.message) for each in heard] == ["heard"]


def test_threads_that_suggest_transformations_leave_the_filters_as_they_were():
    data = Dataset(quarterly().frame)
    alone = suggest_transformations(data)  # importing the tests adds filters of their own
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as threads:
        tables = list(threads.map(suggest_transformations, [data] * 8))
    assert warnings.filters == before
    assert all(table.equals(alone) for table in tables)


def test_the_pages_tune_the_process_without_the_launcher():
    code = "import gc, bmtlib.ui.page; print(gc.get_threshold()[0])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == str(OBJECTS_BETWEEN_COLLECTIONS)


def logged(error):
    return is_worth_logging(logging.makeLogRecord({"exc_info": error and (type(error), error, None)}))


@pytest.mark.skipif(not hasattr(websockets, "WebSocketDisconnected"), reason="needs a newer Starlette")
def test_a_closed_tab_is_left_out_of_the_log_and_nothing_else_is():
    assert not logged(websockets.WebSocketDisconnected("closed"))
    assert logged(RuntimeError("a fault"))
    assert logged(None)
