"""`bmtlib` alone: serve the dashboard."""

import argparse
import runpy
import sys

from bmtlib import process
from bmtlib.checks import check_whole
from bmtlib.paths import DASHBOARD
from bmtlib.ui import undocumented
from bmtlib.ui.running import capacity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="the dashboard's port (default: the first free one from 8501)")
    parser.add_argument("--host", default="localhost", help="the address to listen on (default: localhost)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(arguments: argparse.Namespace) -> None:
    process.tune_for_serving()
    capacity.most_workers()  # a bad setting is refused now, and not on the first page
    options = [f"--server.address={arguments.host}", "--browser.gatherUsageStats=false"]
    if arguments.port is not None:
        check_whole("--port", arguments.port, 1, 65535)
        options.append(f"--server.port={arguments.port}")
    if arguments.no_browser:
        options.append("--server.headless=true")
    _warm_up()
    process.keep_what_is_loaded()
    sys.argv = ["streamlit", "run", str(DASHBOARD / "app.py"), *options]
    runpy.run_module("streamlit", run_name="__main__")


def _warm_up() -> None:
    """Load now what the first visitor would otherwise wait for."""
    from bmtlib.analysis.adapting import starter
    from bmtlib.data import bundled_data
    from bmtlib.report.figures.stages import t_ratio_path
    from bmtlib.selection import bmt

    undocumented.load_emojis()
    t_ratio_path(bmt(*starter(bundled_data()).sample(bundled_data()).train)).to_json()
