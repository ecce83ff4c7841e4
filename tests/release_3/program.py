"""A program written against release 3: what it added to the public interface. It imports no submodule.

results.json holds what each part gave at commit 2706cba, whose code also wrote the files in stored/. None of them may
change to suit a later release. Sentences are left out. So is the advice of `Analysis.recommended`, which may improve,
and so are results known to be wrong in release 3: effects among forms of the target or the cause, surveys with a year,
a panel's responses to anything but a 0/1 switch without candidates, many weak instruments, nowcasts beside a slow
series that is already out, and outlooks of series near zero.

The packages lack report.html, which nothing reads and which takes 2 MB.
"""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import bmtlib
from bmtlib import Analysis, Dataset, Method
from tests.release_1 import program as release_1
from tests.release_1.program import read
from tests.release_2.program import a_dataset, a_fit, an_effect, economy, is_a_figure

STORED = Path(__file__).parent / "stored"


def workers():
    """Weighted rows. x0 confounds the effect of school on pay, and so does something unseen. near is an instrument."""
    rng = np.random.default_rng(5)
    frame = pd.DataFrame(rng.normal(size=(400, 8))).add_prefix("x")
    unseen = rng.normal(size=400)
    frame["near"] = rng.normal(size=400)
    frame["school"] = frame["near"] + frame["x0"] + unseen
    frame["pay"] = 0.5 * frame["school"] + frame["x0"] - frame["x3"] + unseen + rng.normal(size=400)
    frame["owner"] = (frame["x1"] + rng.logistic(size=400) > 0).astype(int)
    frame["people"] = rng.uniform(1, 4, 400)
    return Dataset(frame, source="workers")


def states():
    """Forty states, of which thirty adopt a law at one of three dates. It raises y by 1."""
    rng = np.random.default_rng(6)
    years = pd.period_range("2005", periods=12, freq="Y")
    index = pd.MultiIndex.from_product([[f"state {n:02}" for n in range(40)], years])
    law = np.tile(np.arange(12), 40) >= np.repeat(np.resize([4, 6, 8, 99], 40), 12)
    y = law + np.repeat(rng.normal(size=40), 12) + 0.5 * rng.normal(size=480)
    return Dataset(pd.DataFrame({"y": y, "law": law * 1.0, "x": rng.normal(size=480)}, index), source="states")


def quarters_and_months():
    """Output is published to 2019Q3. Three monthly series go on into the next quarter."""
    rng = np.random.default_rng(7)
    months = pd.period_range("2000-01", "2019-12", freq="M")
    monthly = pd.DataFrame(rng.normal(size=(240, 3)), months, ["orders", "hiring", "weather"])
    output = monthly["orders"].groupby(months.asfreq("Q")).sum() + 0.5 * rng.normal(size=80)
    output = output.round(10)  # a sum's last bit differs between versions of pandas, and the checksum with it
    monthly.loc["2019-12", "orders"] = np.nan
    return Dataset(output.iloc[:-1].to_frame("output"), source="quarters"), Dataset(monthly, source="months")


def saved_work():
    """What is in stored/, by name. Together these set every choice that release 3 added."""
    robust = [Method("bmt", cov="hc3", test_first_stage=True)]
    instrumented = Analysis(target="pay", cause="school", instruments=["near"], weights="people", methods=robust)
    over_time = Analysis(
        target="y",
        horizon=1,
        target_lags=2,
        methods=["bmt"],
        first_train=60,
        refit_every=12,
        rivals=["averaged"],
        outlook_horizons=2,
        outlook_units="growth",
        score_in_units=True,
        cause="x0",
        cause_history=2,
        response_horizons=3,
    )
    event = Analysis(
        target="y",
        cause="law",
        candidates=["x"],
        unit_effects=True,
        date_effects=True,
        effect_in_levels=True,
        periods_before=3,
        response_horizons=2,
        methods=[Method("bmt", cov="cluster")],
    )
    return {"instrumented": (instrumented, workers()), "over-time": (over_time, economy()), "event": (event, states())}


def stored_data(name):
    with zipfile.ZipFile(STORED / f"{name}.zip") as archive:
        return bmtlib.read_data(io.BytesIO(archive.read("data.csv")))


def signatures():
    return release_1.signatures()


def weights():
    frame = workers().frame
    y, X, people = frame["pay"], frame.filter(like="x"), frame["people"]
    staged = bmtlib.bmt(y, X, cov="hc3", weights=people)
    run = bmtlib.backtest(y, X, methods={"BMT": bmtlib.bmt}, first_train=380, refit_every=10, weights=people)
    return {
        "bmt": a_fit(staged) | read(staged, "t_ratios") | {"weights": staged.weights.head(3)},
        "ocmt": a_fit(bmtlib.ocmt(y, X, weights=people)),
        "lassos": [a_fit(each(y, X, tuning="bic", weights=people)) for each in (bmtlib.lasso, bmtlib.adaptive_lasso)],
        "logit": a_fit(bmtlib.bmt(frame["owner"], X, family="logit", cov="hc1", weights=people)),
        "effect": an_effect(bmtlib.effect(y, frame["school"], X, weights=people)),
        "backtest": read(run, "rmsfe") | {"weights": run.weights.head(3), "rolling": run.rolling_rmsfe(10).tail(3)},
        "estimator": bmtlib.BMTRegressor().fit(X, y, sample_weight=people).predict(X.head(3)),
    }


def instruments():
    frame = workers().frame
    y, d, X = frame["pay"], frame["school"], frame.filter(like="x")
    found = bmtlib.effect(y, d, X, instruments=frame["near"])
    clustered = bmtlib.effect(y, d, X, clusters=np.arange(400) // 5)
    return {
        "effect": an_effect(found) | read(found, "instruments first_stage_f weak"),
        "sets": [found.anderson_rubin(), found.anderson_rubin(0.8)],
        "least squares": found.least_squares.estimate,
        "clustered": an_effect(clustered),
    }


def responses():
    series = Analysis(target="y", cause="x0", target_lags=2).responses(economy(), horizons=3, level=0.9)
    event = Analysis(target="y", cause="law", candidates=[]).responses(states(), horizons=2, before=3)
    about = "event_study selected without_candidates rows"
    return {
        "one series": [series, {name: series.attrs[name] for name in about.split()}],
        "event": [event, {name: event.attrs[name] for name in f"{about} switching untreated".split()}],
        "attrs": [name in series.attrs for name in ("notes", "warnings", "removed")],
        "figures": [is_a_figure(series.plot()), is_a_figure(event.plot(method="OCMT"))],
    }


def forecasts():
    analysis, data = saved_work()["over-time"]
    run = analysis.backtest(data, units="growth")
    outlook = analysis.outlook(data)
    return {
        "backtest": [run.forecasts.tail(3), run.outcomes.tail(3), run.rmsfe, isinstance(run.warnings, list)],
        "outlook": [outlook, outlook.attrs["shares"], isinstance(outlook.attrs["warnings"], list)],
        "recommended": isinstance(Analysis.recommended(data, "y"), Analysis),
    }


def nowcasts():
    data = bmtlib.join(quarters_and_months(), how="latest")
    analysis = Analysis(target="output", methods=["bmt"], refit_every=20)
    return {
        "data": read(data, "nowcast unpublished checksum") | {"last rows": data.frame.tail(3)},
        "nowcast": analysis.outlook(data),
    }


def margins():
    logit = [Method("bmt", family="logit")]
    results = Analysis(target="owner", controls=["x2"], exclude=["people"], methods=logit).select(workers())
    return {"by series": results.marginal_effects("BMT"), "kind": [results.sample.kind, states().kind, economy().kind]}


def files():
    def from_bytes(content, **options):
        return a_dataset(bmtlib.read_data(io.BytesIO(content), **options))

    return {
        "start": from_bytes(b"a,b\n1.5,4\n2.5,6\n2,7\n", start="2012Q1"),
        "encoding": from_bytes("год,цена\n2001,1.5\n2002,2.5\n2003,2\n".encode("cp1251"), encoding="cp1251"),
        "dash": from_bytes(b"year,a\n2001,1.5\n2002,-\n2003,2\n", dash="zero"),
    }


def stored_work():
    """Each saved analysis, on the data that was saved with it."""
    found = {}
    for name in saved_work():
        analysis = Analysis.load(STORED / f"{name}.json")
        data = stored_data(name)
        found[name] = {"fit": a_fit(analysis.select(data)["BMT"]), "effect": an_effect(analysis.effect(data)["BMT"])}
    over_time = Analysis.load(STORED / "over-time.json").responses(stored_data("over-time"))
    return found | {"responses": over_time}


PARTS = [signatures, weights, instruments, responses, forecasts, nowcasts, margins, files, stored_work]
