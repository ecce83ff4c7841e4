"""How long a vintage takes to read, how that grows with its size, and how soon bad files are refused."""

import io

import numpy as np
import pandas as pd

import bmtlib
from benchmarks.measuring import PAPER_VINTAGE, report, timed


def seconds_to_read(raw):
    return timed(lambda: bmtlib.read_data(io.BytesIO(raw)), repeats=5)[1]


def refusal(raw):
    try:
        bmtlib.read_data(io.BytesIO(raw))
    except bmtlib.BmtError as error:
        return error
    raise AssertionError("the file was accepted")


def main():
    name, raw = "the bundled panel", bmtlib.bundled_data().to_csv()
    if PAPER_VINTAGE.exists():
        name, raw = "FRED-QD 2025-03", PAPER_VINTAGE.read_bytes()
    seconds = seconds_to_read(raw)
    report(f"Read {name}", f"{seconds:.3f} s", "under 0.3 s", seconds < 0.3)

    frame = bmtlib.read_data(io.BytesIO(raw)).frame
    quarters = pd.period_range(frame.index[0], periods=10 * len(frame))
    larger = {
        "columns": pd.DataFrame(np.tile(frame, (1, 10)), frame.index).add_prefix("x"),
        "rows": pd.DataFrame(np.tile(frame, (10, 1)), quarters, frame.columns),
    }
    for direction, table in larger.items():
        ratio = seconds_to_read(bmtlib.Dataset(table).to_csv()) / seconds
        report(f"Ten times the {direction}", f"{ratio:.1f} times as long", "at most 13", ratio <= 13)

    refused = {
        "an empty file": b"",
        "a PDF": b"%PDF-1.7\n" + raw,
        "100,001 columns": b"x," * 100_000 + b"x\n" + b"1," * 100_000 + b"1\n",
        "over 50 million cells": (b"1," * 999 + b"1\n") * 50_001,
        "over 200 MB": b"1" * (200 * 2**20 + 1),
    }
    for what, content in refused.items():
        seconds = timed(lambda content=content: refusal(content))[1]
        report(f"Refuse {what}", f"{seconds:.2f} s", "under 5 s", seconds < 5)
