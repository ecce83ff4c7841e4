"""The recommended outlook and a class's forecasts, beside release 3. It needs a clone with its history."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.classroom import VISITORS, lecturer_and_class, on_a_new_server
from benchmarks.measuring import RELEASE_3, ROOT, VINTAGES, report, unpacked

FRED_QD = VINTAGES / "2026-02.csv"
MOST = 0.6  # of release 3's processor time
# Either release runs this, in the benchmarks' folder.
ONE_OUTLOOK = """
import json, sys, tasks, bmtlib
target, *file = sys.argv[1:]
data = bmtlib.read_data(file[0]) if file else bmtlib.Dataset(tasks.wide(40, dated=True))
outlook = tasks.outlook(data, target)
print(json.dumps([outlook().to_numpy().tolist(), tasks.seconds_of(outlook, repeats=2)]))
"""


def outlook_with(code, arguments):
    environment = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", ONE_OUTLOOK, *arguments]
    return json.loads(subprocess.check_output(command, env=environment, cwd=Path(__file__).parent))


def compare(what, ours, theirs):
    measured = f"{ours:.2f} s of processor time, {ours / theirs:.2f} of release 3's {theirs:.2f} s"
    report(what, measured, f"at most {MOST}", ours <= MOST * theirs)


def compare_outlooks(what, earlier, *arguments):
    runs = [[outlook_with(code, arguments) for code in (ROOT, earlier)] for _ in range(2)]
    compare(what, *(min(run[place][1] for run in runs) for place in (0, 1)))
    ours, theirs = (np.array(numbers) for numbers, _ in runs[0])
    difference = np.abs(ours - theirs).max()
    report("  largest difference in a forecast or a bound", f"{difference:.0e}", "under 1e-9", difference < 1e-9)


def main():
    with tempfile.TemporaryDirectory() as folder:
        earlier = unpacked(RELEASE_3, Path(folder))
        compare_outlooks("An outlook on 200 x 41", earlier, "y")
        if FRED_QD.exists():
            compare_outlooks("GDP's outlook on FRED-QD", earlier, "GDPC1", str(FRED_QD))
        else:
            print("FRED-QD 2026-02 is not at hand.")
        ours, theirs = (on_a_new_server(code, lecturer_and_class) for code in (ROOT, earlier))
    compare(f"A class of {VISITORS}", ours[2], theirs[2])
    report("  the last visitor's first scores", f"{ours[1][2]:.0f} s; release 3, {theirs[1][2]:.0f} s")
