import logging

import pytest
from starlette import websockets

from bmtlib.process import is_worth_logging


def logged(error):
    return is_worth_logging(logging.makeLogRecord({"exc_info": error and (type(error), error, None)}))


@pytest.mark.skipif(not hasattr(websockets, "WebSocketDisconnected"), reason="needs a newer Starlette")
def test_a_closed_tab_is_left_out_of_the_log_and_nothing_else_is():
    assert not logged(websockets.WebSocketDisconnected("closed"))
    assert logged(RuntimeError("a fault"))
    assert logged(None)
