"""The recommended settings: their race against two lags, their intervals, sparse designs, and their speed."""

import time
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import bmtlib
from benchmarks.measuring import DATA, report, timed, vintage
from benchmarks.race import each_target, panel
from bmtlib.analysis.questions.forecast import backtest_task, outlook_task
from bmtlib.forecasting.units import reach
from bmtlib.stepwise import finished

AVERAGED = "Averaged BMT"
FIRST_ORIGIN = "1994"  # so that twenty errors are known by 2000
PERIODS = {"2000-19": ("2000", "2019"), "2021-25": ("2021-07", "2025")}  # the first origin, and the last outcome


@cache
def series(source):
    """Complete series, transformed already."""
    if source == "FRED-QD":
        frame = panel().frame
    else:
        frame = bmtlib.read_data(DATA / "fred-md" / "2026-02.csv").transformed().loc["1967-07":"2025-09"].dropna(axis=1)
    return bmtlib.Dataset(frame, dict.fromkeys(frame, 1))


def backtest_from(year, analysis, data):
    first = pd.Period(year).asfreq(data.frame.index.freq, "start")
    known = len(analysis.sample(data).y.loc[: first - analysis.horizon])
    return analysis.replace(first_train=known).backtest(data)


def covered(errors, horizon):
    """Whether each outcome fell inside the 90% interval that the errors known at its origin gave."""
    values = errors.to_numpy()
    reaches = [reach(values[: max(place - horizon + 1, 0)], 0.9) for place in range(len(values))]
    return (errors.abs() <= reaches).where(~np.isnan(reaches))


def one_target(source, target):
    data = series(source)
    recommended = bmtlib.Analysis.recommended(data, target)
    other = data.frame.columns.drop(target)[0]
    two_lags = bmtlib.Analysis(target=target, average=True, target_lags=2, leave_out=["2020"], candidates=[other])
    found = {}
    for name, horizon in {"One period": 1, "A year": recommended.refit_every}.items():
        run = backtest_from(FIRST_ORIGIN, recommended.replace(horizon=horizon, methods=recommended.methods[:1]), data)
        # Monthly coefficients on two lags hardly move within a quarter.
        simple = two_lags.replace(horizon=horizon, methods=["bmt"], refit_every=recommended.refit_every // 4)
        reference = backtest_from("2000", simple, data).errors["Controls only"]
        for period, (first, last) in PERIODS.items():
            errors = run.between(None, last).errors.loc[first:]
            ratios = (errors[[AVERAGED, "BMT"]] ** 2).mean() / (reference[errors.index] ** 2).mean()
            found |= {f"{label}|{name}, {period}": np.sqrt(ratio) for label, ratio in ratios.items()}
        inside = covered(run.errors[AVERAGED], horizon).set_axis(run.target_dates).astype(float)
        for period, dates in {"before 2020": slice("2019"), "2020 on": slice("2020", None)}.items():
            found[f"covered|{name}, {period}"] = inside.loc[dates].mean()
    return found


def race(source, step):
    table = each_target(lambda target: one_target(source, target), series(source).frame.columns[::step])
    for label in (AVERAGED, "BMT"):
        logs = np.log(table.filter(regex=f"^{label}\\|"))
        columns = {name.partition("|")[2]: round(float(np.exp(value)), 3) for name, value in logs.mean().items()}
        together = np.exp(logs.mean().mean())
        met = together <= 0.97 if (source, label) == ("FRED-QD", AVERAGED) else None
        report(f"{source}, {len(table)} targets, {label}", f"{columns}; together {together:.3f}", "0.97", met)
    report("  90% intervals cover", table.filter(like="covered").mean().round(3).to_dict())


def sparse_designs(reps=50, ahead=100):
    """Each sample is fitted on 200 rows, and forecasts the next ones one step ahead."""
    ratios = []
    for design in [each for each in bmtlib.preset("described")[0] if (each.k, each.T) == (4, 200)]:
        squares = 0
        for replication in range(reps):
            draw = replace(design, T=design.T + ahead).draw(0, replication)
            run = bmtlib.backtest(*draw, first_train=design.T, window="split", rivals=["averaged"])
            squares += run.rmsfe**2
        ratios.append(np.sqrt(squares[AVERAGED] / squares["BMT"]))
    line = f"{min(ratios):.3f} to {max(ratios):.3f} over {len(ratios)} designs"
    report("RMSFE over BMT's, k = 4 and T = 200", line, "1.10", max(ratios) <= 1.1)


def first_picture(analysis, data):
    """As the page does it: the averaged forecast at every horizon, before any past error."""
    work = outlook_task(analysis, data, AVERAGED)()
    for _, line in work.steps():
        if line.startswith("Past errors"):
            return


def whole_page(analysis, data):
    return [finished(task()) for task in (outlook_task(analysis, data, AVERAGED), backtest_task(analysis, data))]


@threadpool_limits.wrap(1)
def gdp(data):
    analysis = bmtlib.Analysis.recommended(data, "GDPC1")
    table, seconds = timed(lambda: analysis.outlook(data), 3, time.process_time)
    report("GDP's outlook in Python, with BMT and OCMT", f"{seconds:.1f} s", "8 s", seconds < 8)
    for what, work, limit in [("its first picture", first_picture, 2), ("whole, with the scores", whole_page, 8)]:
        seconds = timed(lambda work=work: work(analysis, data), 3, time.process_time)[1]
        report(f"The page's outlook, {what}", f"{seconds:.1f} s", f"{limit} s", seconds < limit)
    widths = (table["upper"] - table["lower"]).loc[AVERAGED]
    report("Widths of its 90% intervals", widths.round(1).tolist(), "11 points", widths.max() < 11)


def main():
    sparse_designs()
    data = vintage("2026-02")
    if data is None:
        print("The rest needs FRED-QD and FRED-MD 2026-02.")
        return
    gdp(data)
    race("FRED-QD", 1)
    race("FRED-MD", 3)
