"""The cross-validated Lasso against R's cv.glmnet: the same data and folds, and CPU time on one thread."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import bmtlib
from benchmarks.measuring import DATA, report, sample, timed
from bmtlib.selection.problems.roles import Roles, folds

FILES = {"FRED-QD": DATA / "fred-qd" / "2026-02.csv", "FRED-MD": DATA / "fred-md" / "2026-02.csv"}
TARGETS = ["CPIAUCSL", "INDPRO"]  # validation stops early for the first, and late for the second
REPEATS = 5

# On our grid, glmnet does not standardise each fold again, so that both solve the same problems.
SCRIPT = """
suppressMessages(library(glmnet))
load <- function(name) readBin(name, "double", file.size(name) / 8)
y <- load("y"); X <- matrix(load("X"), length(y), byrow = TRUE); foldid <- load("foldid"); grid <- load("grid")
timed <- function(...) {
    seconds <- c()
    while (length(seconds) < load("repeats") && sum(seconds) < 5) {
        spent <- system.time(fit <- cv.glmnet(X, y, foldid = foldid, ...))
        seconds <- c(seconds, spent[["user.self"]] + spent[["sys.self"]])
    }
    cat(median(seconds), fit$index["min", 1], "")
}
invisible(cv.glmnet(X[, 1:5], y, foldid = foldid))  # the first call loads more code
timed()
timed(lambda = grid, standardize = FALSE)
"""


def has_glmnet():
    command = ["Rscript", "-e", "library(glmnet)"]
    return shutil.which("Rscript") and subprocess.run(command, capture_output=True, check=False).returncode == 0


def cv_glmnet(y, X, grid):
    """Its seconds by default and on the grid, and the position on the grid that it chose."""
    foldid = np.empty(len(y))
    for number, (_, test) in enumerate(folds(Roles(len(y)), seed=0, forward=False), start=1):
        foldid[test] = number
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"y": y, "X": stats.zscore(X), "foldid": foldid, "grid": grid, "repeats": REPEATS}.items():
            np.asarray(values, dtype=float).tofile(Path(folder, name))
        Path(folder, "timing.R").write_text(SCRIPT)
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        output = subprocess.check_output(["Rscript", "timing.R"], cwd=folder, env=one_thread, text=True)
    default, _, on_grid, chosen = output.split()
    return float(default), float(on_grid), int(chosen) - 1


def side_by_side(name, y, X):
    fit, ours = timed(lambda: bmtlib.lasso(y, X, seed=0), REPEATS, clock=time.process_time)
    curve = fit.validation_curve
    default, on_grid, chosen = cv_glmnet(y, X, curve.index)
    report(f"{name}, {X.shape[0]} x {X.shape[1]:,}", f"{ours:.3f} s for {len(curve)} penalties")
    report("  default cv.glmnet", f"{default:.3f} s; ours takes {ours / default:.2f}x", "1x", ours <= default)
    report("  on our grid", f"{on_grid:.3f} s; ours takes {ours / on_grid:.2f}x", "1.5x", ours <= 1.5 * on_grid)
    report("  penalty chosen", f"number {curve.argmin() + 1}; by cv.glmnet on our grid, number {chosen + 1}")


def cases():
    yield "Four signals", *sample(200, 200, 4)
    for name, file in FILES.items():
        data = bmtlib.read_data(file)
        for lags in (0, 3):
            for target in TARGETS:
                rows = bmtlib.Analysis(target=target, horizon=1, candidate_lags=lags).sample(data)
                yield f"{name}, {target}, {lags} lags", rows.y.to_numpy(), rows.X.to_numpy()
    yield "Ten signals", *sample(500, 10_000, 10)


def main():
    if not has_glmnet():
        print("Not run: it needs R with glmnet (on Debian, r-cran-glmnet).")
    elif missing := [str(file) for file in FILES.values() if not file.exists()]:
        print(f"Not run: it needs {' and '.join(missing)}.")
    else:
        bmtlib.lasso(*sample(50, 10, 2))  # imports are not timed
        with threadpool_limits(1):
            for case in cases():
                side_by_side(*case)
