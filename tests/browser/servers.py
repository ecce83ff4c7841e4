"""Starts the dashboard on loopback. It needs none of the tests' extras, so a plain installation can use it too."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager

import numpy as np
import pandas as pd

from bmtlib import Analysis, Dataset, Method
from bmtlib.analysis.link import Link


class Address(str):
    pid = None


@contextmanager
def serving(command=(sys.executable, "-m", "bmtlib"), env=None, cwd=None, port=0, path=""):
    """A new server's address. Nothing has asked it for a page yet."""
    if not port:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    address = Address(f"http://127.0.0.1:{port}{path}")
    arguments = [*map(str, command), "--port", str(port), "--host", "127.0.0.1", "--no-browser"]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(arguments, env=os.environ | (env or {}), cwd=cwd, stdout=log, stderr=log)
        address.pid = process.pid
        try:
            _wait_until_healthy(address, process)
            yield address
        finally:
            process.kill()
            process.wait()
            log.seek(0)
            output = log.read()
            print(output if "Traceback" in output or "Error" in output else "", end="")
    assert "Traceback" not in output, "the server logged a traceback"


def _wait_until_healthy(address, process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        assert process.poll() is None, "the server stopped"
        try:
            return direct.open(f"{address}/_stcore/health", timeout=5).close()
        except OSError:
            time.sleep(0.1)
    raise TimeoutError("the server did not start")


def slow_backtest():
    """A file, and a link to a backtest on it whose one logit Lasso takes minutes."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3000, 900)).round(1)
    y = X[:, :400].sum(axis=1) + rng.normal(size=3000) > 0
    data = Dataset(pd.DataFrame(X).add_prefix("x").assign(y=y.astype(float)))
    analysis = Analysis(target="y", window="split", first_train=2900, methods=[Method("lasso", family="logit")])
    return data.to_csv(), f"analysis={Link.to(analysis, data).encode()}"
