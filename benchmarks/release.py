"""Everyday tasks, beside release 3. It needs a clone with its history."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import RELEASE_3, ROOT, report, unpacked

TASKS = Path(__file__).with_name("tasks.py")


def seconds_with(code):
    environment = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, "-P", TASKS], env=environment))


def main():
    with tempfile.TemporaryDirectory() as folder:
        earlier = unpacked(RELEASE_3, Path(folder))
        runs = [[seconds_with(code) for code in (ROOT, earlier)] for _ in range(2)]
    for task in runs[0][0]:
        ours, theirs = (min(run[place][task] for run in runs) for place in (0, 1))
        report(task, f"{ours:.3f} s of processor time, {ours / theirs:.2f} of release 3's")
