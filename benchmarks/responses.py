"""Local projections on FRED-MD, with hundreds of lagged candidates."""

import time

from threadpoolctl import threadpool_limits

import bmtlib
from benchmarks.measuring import DATA, report, timed


def main():
    file = DATA / "fred-md" / "2026-02.csv"
    if not file.exists():
        print("FRED-MD is not at hand.")
        return
    data = bmtlib.read_data(file)
    analysis = bmtlib.Analysis.recommended(data, "CPIAUCSL")
    analysis = analysis.replace(cause="OILPRICEx", candidate_lags=2, methods=["bmt"])  # lags 1 to 3
    with threadpool_limits(1):
        table, seconds = timed(lambda: analysis.responses(data, horizons=24), 5, time.process_time)
    measured = f"{seconds:.2f} s of processor time; {len(table.attrs['selected']['BMT'])} controls selected"
    report("24 horizons on FRED-MD, three lags of every candidate", measured, "2 s", seconds < 2)
