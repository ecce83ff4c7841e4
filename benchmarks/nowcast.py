"""Nowcasts of GDP growth from FRED-MD, with one, two and three months of the quarter known."""

from dataclasses import replace

import numpy as np

import bmtlib
from benchmarks.measuring import DATA, report, vintage
from benchmarks.recommended import AVERAGED, backtest_from

MONTHLY = DATA / "fred-md" / "2026-02.csv"
# The last quarter before October 2025, which many series lack; and the most that BMT's ratio may be.
LAST_MONTHS = {"One month": ("2025-07", 0.90), "Two months": ("2025-08", 0.78), "Three months": ("2025-09", 0.81)}


def rmsfe(run):
    errors = run.errors.drop(run.errors.loc["2020":"2021Q2"].index)
    return np.sqrt((errors**2).mean())


def ratios(data):
    """Against four lags, and against four lags that are never fitted on 2020."""
    analysis = bmtlib.Analysis.recommended(data, "GDPC1")
    analysis = analysis.replace(methods=analysis.methods[:1], refit_every=1)
    scores = rmsfe(backtest_from("2000", analysis, data))
    without_2020 = rmsfe(backtest_from("2000", analysis.replace(leave_out=["2020"], rivals=[]), data))
    return scores / scores["Controls only"], scores / without_2020["Controls only"]


def main():
    quarterly = vintage("2026-02")
    if quarterly is None or not MONTHLY.exists():
        print("FRED-QD and FRED-MD 2026-02 are not at hand.")
        return
    monthly = bmtlib.read_data(MONTHLY)
    gdp = bmtlib.Dataset(quarterly.frame.loc[:"2025Q2", ["GDPC1"]], {"GDPC1": 5})
    for known, (last, most) in LAST_MONTHS.items():
        usual, stricter = ratios(bmtlib.join([gdp, replace(monthly, frame=monthly.frame[:last])], how="latest"))
        report(f"{known} known, BMT", f"{usual['BMT']:.3f}", f"at most {most}", usual["BMT"] <= most)
        report(f"{known} known, {AVERAGED}", f"{usual[AVERAGED]:.3f}")
        report(f"{known} known, BMT against lags fitted without 2020", f"{stricter['BMT']:.3f}")
