"""`bmtlib` alone: serve the dashboard."""

import argparse
import ctypes
import gc
import logging
from contextlib import suppress

from bmtlib.checks import check_whole
from bmtlib.paths import DASHBOARD

M_ARENA_MAX = -8
OBJECTS_BETWEEN_COLLECTIONS = 10_000  # at Python's own 700, the collector halts every page several times in each draw


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="the dashboard's port (default: the first free one from 8501)")
    parser.add_argument("--host", default="localhost", help="the address to listen on (default: localhost)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(arguments: argparse.Namespace) -> None:
    # With a heap for each thread, glibc cannot give back what departed visitors used.
    with suppress(AttributeError, OSError):
        ctypes.CDLL("libc.so.6").mallopt(M_ARENA_MAX, 1)

    from streamlit.web import cli

    options = [f"--server.address={arguments.host}", "--browser.gatherUsageStats=false"]
    if arguments.port is not None:
        check_whole("--port", arguments.port, 1, 65535)
        options.append(f"--server.port={arguments.port}")
    if arguments.no_browser:
        options.append("--server.headless=true")
    logging.getLogger("uvicorn.error").addFilter(is_worth_logging)
    _warm_up()
    gc.freeze()  # what is loaded by now stays for good, so the collector need not halt the pages to look through it
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    cli.main(["run", str(DASHBOARD / "app.py"), *options], prog_name="streamlit")


def is_worth_logging(record: logging.LogRecord) -> bool:
    """A tab that closes while it is being drawn is no fault, though Streamlit lets that raise."""
    error = record.exc_info[1] if record.exc_info else None
    return type(error).__name__ != "WebSocketDisconnected"  # by name, since older Starlettes lack it


def _warm_up() -> None:
    """Load now what the first visitor would otherwise wait for."""
    with suppress(ImportError):  # it is not public, and only saves time
        import streamlit.emojis  # noqa: F401

    from bmtlib.analysis.adapting import starter
    from bmtlib.data import bundled_data
    from bmtlib.report.figures.stages import t_ratio_path
    from bmtlib.selection import bmt

    t_ratio_path(bmt(*starter(bundled_data()).sample(bundled_data()).train)).to_json()
