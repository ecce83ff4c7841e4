"""What the benchmarks share: a stopwatch, a line of output, a made-up sample and the Phillips sample."""

import io
import statistics
import subprocess
import time
import zipfile
from pathlib import Path

import numpy as np

import bmtlib
from bmtlib.teaching.examples import phillips

ROOT = Path(__file__).resolve().parents[1]
RELEASE_3 = "2706cba"
DATA = ROOT.parent / "shared" / "data"
VINTAGES = DATA / "fred-qd"
PAPER_VINTAGE = VINTAGES / "2025-03.csv"


def timed(function, repeats=1, clock=time.perf_counter):
    """The last result, and the median seconds."""
    seconds = []
    for _ in range(repeats):
        start = clock()
        result = function()
        seconds.append(clock() - start)
    return result, statistics.median(seconds)


def report(what, measured, target="", met=None):
    verdict = "" if met is None else f"  [{target}: {'met' if met else 'MISSED'}]"
    print(f"{what}: {measured}{verdict}", flush=True)


def unpacked(commit, folder):
    """An earlier release's files."""
    archive = subprocess.run(["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True, check=True)
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


def sample(rows, columns, signals, seed=0):
    """Candidates that share a factor; the first ones are the signals."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((rows, columns))
    X += 0.5 * rng.standard_normal((rows, 1))
    return X[:, :signals].sum(axis=1) + 1.5 * rng.standard_normal(rows), X


def vintage(month):
    """None if it is not at hand."""
    if month in bmtlib.list_vintages():
        return bmtlib.load_vintage(month)
    return bmtlib.read_data(file) if (file := VINTAGES / f"{month}.csv").exists() else None


def phillips_sample():
    """The analysis and data on FRED-QD 2025-03 if it is at hand, else on the bundled panel."""
    if data := vintage("2025-03"):
        return phillips.specification(prices="name"), data
    print("FRED-QD 2025-03 is not at hand, so the smaller bundled panel stands in.")
    return phillips.specification(prices="group"), bmtlib.bundled_data()
