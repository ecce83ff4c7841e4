"""Every complete FRED-QD series as a target: how far 2020 decides the selections, and what that costs forecasts."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

import bmtlib
from benchmarks.measuring import report, timed, vintage
from bmtlib.analysis.checks.selection_warnings import OddRows

PLAIN = bmtlib.Method("bmt")
PROOF = PLAIN.replace(label="Outlier-proof", outliers=True)


@cache
def panel():
    """The transformed series that are complete from 1967Q3, up to the last quarter that most have."""
    series = vintage("2026-02").transformed().loc["1967Q3":"2025Q3"]
    return bmtlib.Dataset(series.dropna(axis=1))


def question(target, **choices):
    return bmtlib.Analysis(**{"target": target, "horizon": 1, "target_lags": 2, "methods": [PLAIN]} | choices)


def each_target(task, targets=None):
    targets = panel().frame.columns if targets is None else targets
    return pd.DataFrame(Parallel(2)(delayed(task)(target) for target in targets), targets)


def selections(target):
    """How many selections the first stage's test leaves, and how many of them go with one year's four rows."""
    rows = question(target).sample(panel()).train
    every = set(PLAIN(*rows, test_first_stage=True).selected)
    counts = {}
    for year in (2020, 1985, 1995, 2005, 2015):
        others = (each[each.index.year != year] for each in rows)
        counts[year] = len(every.difference(PLAIN(*others, test_first_stage=True).selected))
    for name, end in [("now", None), ("to 2019", "2019")]:
        results = question(target, end=end).select(panel())
        counts[f"warned, {name}"] = any(warning.kind == "odd rows" for warning in results.warnings)
        counts[f"drops, {name}"] = bool(OddRows(PLAIN, results.sample).dropped)
    return counts | {"all": len(every)}


def rotations(target):
    methods = [method.replace(cov=cov) for method in (PLAIN, PROOF) for cov in ("classical", "hc1")]
    seed = panel().frame.columns.get_loc(target)
    trusts = {repr(each): question(target, methods=[each], seed=seed).trust(panel()) for each in methods}
    return {name: trust.placebo(reps=10, kind="rotation") for name, trust in trusts.items()}


def relative_rmsfe(target, first, last, every):
    """Against the controls alone, fitted without 2020. The dates are origins."""
    data = replace(panel(), frame=panel().frame.loc[: pd.Period(last) + 1])
    analysis = question(target, methods=[PLAIN, PROOF])
    analysis = analysis.replace(first_train=len(analysis.sample(data).y.loc[: pd.Period(first) - 1]))
    errors = analysis.backtest(data).errors[["BMT", PROOF.label]]
    alone = analysis.replace(methods=[PLAIN.replace(max_stages=1)], leave_out=["2020"]).backtest(data)
    return np.sqrt((errors[::every] ** 2).mean() / (alone.errors["Controls only"][::every] ** 2).mean())


def filling():
    """A tenth of the series lose a twentieth of their values. Errors are in each series' standard deviations."""
    rng, frame, errors = np.random.default_rng(0), panel().frame, []
    for _ in range(50):
        holes = (rng.random(frame.shape) < 0.05) & (rng.random(frame.shape[1]) < 0.1)
        holes[:, 0] = False
        punched = frame.mask(holes)
        X = bmtlib.Analysis(target=frame.columns[0], fill_gaps=True).sample(bmtlib.Dataset(punched)).X
        errors.append(
            [(((each - frame) / frame.std()) ** 2).sum().sum() for each in (X, punched.fillna(punched.mean()))]
        )
    return np.divide(*np.sum(errors, axis=0))


def shock():
    clean = bmtlib.Design(T=200, n=200, k=4, alpha=0.4, vif=2, pi=0.25)
    table = bmtlib.simulate([clean, replace(clean, shock=1)], {each.label: each for each in (PLAIN, PROOF)}, workers=2)
    return table.set_index(["shock", "method"])["mcc"].round(3).to_dict()


def main():
    report("MCC by the size of the shock", shock())
    if vintage("2026-02") is None:
        print("This needs FRED-QD 2026-02.")
        return
    counts = each_target(selections).sum()
    report(
        f"Selections for {panel().frame.shape[1]} targets; those lost without a year; targets warned", counts.to_dict()
    )
    report("Rotated candidates pass stage 1", each_target(rotations).mean().round(3).to_dict())
    report("Squared error of filled gaps, relative to the mean's", f"{filling():.2f}")
    for first, last, every in [("2021Q3", "2025Q2", 1), ("2000Q1", "2019Q3", 2)]:
        ratios = each_target(lambda target, period=(first, last, every): relative_rmsfe(target, *period))
        plain, proof = np.exp(np.log(ratios).mean())
        limit = 1.05 if every == 1 else plain
        found = f"plain {plain:.3f}, outlier-proof {proof:.3f}; above 1.5: {(ratios > 1.5).sum().tolist()}"
        report(f"The race, origins {first} to {last}", found, f"at most {limit:.3f}", proof <= limit)
    rows = [question(target).sample(panel()).train for target in panel().frame.columns]
    with threadpool_limits(1):
        plain, proof = (timed(lambda m=method: [m(*each) for each in rows], 3)[1] for method in (PLAIN, PROOF))
    report("Time with outliers=True over plain BMT's", f"{proof / plain:.1f} times", "5", proof <= 5 * plain)
