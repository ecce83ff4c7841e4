"""The larger of two standard errors beside hc3 alone, and the jackknife on 100 judges and 50,000 cases."""

import numpy as np
import pandas as pd

import bmtlib
from benchmarks.measuring import report, sample, timed

CASES = 50_000
JUDGES = 100


def courts():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(CASES, 20))).add_prefix("x")
    judge = rng.integers(JUDGES, size=CASES)
    unseen = rng.normal(size=CASES)
    jailed = rng.normal(0, 0.1, JUDGES)[judge] + 0.5 * frame["x0"] + unseen > 0
    earnings = -0.5 * jailed + frame["x0"] + 0.5 * unseen + rng.normal(size=CASES)
    return bmtlib.Dataset(frame.assign(judge=judge, jailed=jailed * 1.0, earnings=earnings))


def main():
    for rows, columns in [(200, 300), (10_000, 1_000)]:
        y, X = sample(rows, columns, 4)
        seconds = {cov: timed(lambda cov=cov, y=y, X=X: bmtlib.bmt(y, X, cov=cov), 9)[1] for cov in ("hc3", "larger")}
        ratio = seconds["larger"] / seconds["hc3"]
        report(f"cov='larger' on {rows:,} x {columns:,}", f"{ratio:.2f} of hc3's time", "1.3", ratio <= 1.3)
    data = courts()
    analysis = bmtlib.Analysis(
        target="earnings", cause="jailed", instruments=["judge"], categories=["judge"], methods=["bmt"]
    )
    found, seconds = timed(lambda: analysis.effect(data)["BMT"])
    estimate = f"{found.estimate:.2f} (standard error {found.std_error:.2f}, truth -0.5)"
    measured = f"{seconds:.1f} s for {estimate}, by {found.estimator}"
    report(f"{JUDGES} judges on {CASES:,} rows", measured, "10 s", seconds < 10)
