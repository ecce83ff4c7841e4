"""A program written against release 2: what it added to the public interface. It imports no submodule.

results.json holds what each part gave at commit 37559b8, whose code also wrote the files in stored/. None of them may
change to suit a later release. Sentences are left out, and so are results known to be wrong in release 2: the effect
of a lagged or a new series, `effect(clusters=)` with no `cov`, dummies under an averaged target, an effect that few
clusters carry, and logits of rare outcomes.

forecasts.zip is whole. The other packages lack report.html, which nothing reads and which takes 2 MB.
"""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import bmtlib
from bmtlib import Analysis, Dataset, Method
from tests.release_1 import program as release_1
from tests.release_1.program import matrices, read

STORED = Path(__file__).parent / "stored"


def economy():
    """Quarterly levels. y grows with last quarter's x0, leaps once with x5, and x3 has a gap."""
    rng = np.random.default_rng(2)
    growth = rng.normal(size=(100, 8)) + 0.5 * rng.normal(size=(100, 1))
    growth[1:, 0] += 1.5 * growth[:-1, 1]
    growth[40, 0] -= 25
    growth[39, 6] += 20
    names = ["y", *(f"x{j}" for j in range(7))]
    dates = pd.period_range("1995Q1", periods=100, freq="Q")
    frame = pd.DataFrame(100 * np.exp(growth.cumsum(axis=0) / 100), dates, names)
    frame.loc["2001Q1":"2001Q3", "x3"] = np.nan
    groups = dict.fromkeys(names[:6], "Real") | dict.fromkeys(names[6:], "Money")
    return Dataset(frame, dict.fromkeys(names, 5), {"x0": "New orders"}, groups, source="economy")


def vintages():
    data = economy()
    return {
        f"{year}-02": Dataset(data.frame.loc[: str(year - 1)], data.codes, data.labels, data.groups)
        for year in (2017, 2018, 2019)
    }


def firms():
    """A panel of 60 firms, in which x0 and the firm confound d's effect on y."""
    rng = np.random.default_rng(3)
    years = pd.period_range("2010", periods=6, freq="Y")
    index = pd.MultiIndex.from_product([[f"firm {n:02}" for n in range(60)], years])
    own = np.repeat(rng.normal(size=60), 6)
    frame = pd.DataFrame(rng.normal(size=(360, 5)) + own[:, None], index).add_prefix("x")
    frame["d"] = frame["x0"] + rng.normal(size=360)
    frame["y"] = 0.5 * frame["d"] + frame["x0"] - frame["x2"] + 2 * own + rng.normal(size=360)
    frame["town"] = np.repeat(np.arange(30), 12)
    frame["sector"] = rng.integers(1, 4, 360)
    return Dataset(frame, categories={"sector": {1: "Farming", 2: "Mining", 3: "Retail"}}, source="firms")


def survey():
    """Named rows, with a common yes-or-no outcome."""
    rng = np.random.default_rng(4)
    frame = pd.DataFrame(rng.normal(size=(240, 5))).add_prefix("x")
    frame["job"] = rng.integers(1, 4, 240)
    frame["owner"] = (1.2 * frame["x1"] - frame["x3"] + rng.logistic(size=240) > 0).astype(int)
    categories = {"job": {1: "Clerk", 2: "Manager", 3: "Driver"}, "owner": {0: "no", 1: "yes"}}
    return Dataset(frame, categories=categories, row_names=[f"person {n}" for n in range(240)], source="survey")


def saved_work():
    """What is in stored/, by name. Together these set every choice that release 2 added."""
    quick = [Method("bmt", outliers=True, test_first_stage=True), Method("lasso", label="Plug-in", tuning="plugin")]
    forecasts = Analysis(
        target="y",
        horizon=2,
        average=True,
        leave_out=["2008"],
        target_lags=1,
        new_series={"spread": ("difference", "x1", "x2"), "high": ("above", "x4", 100)},
        fill_gaps=True,
        outlier_limit=6,
        methods=quick,
        first_train=60,
        refit_every=12,
        seed=5,
        rivals=["factors", "ridge", "combination"],
        vintages=list(vintages()),
        against="latest",
        benchmark="Autoregression",
        scored_from="2011",
        scored_to="2018",
        unscored_from="2013Q1",
        unscored_to="2013Q3",
        outlook_horizons=2,
        outlook_units="yearly",
    )
    clustered = [Method("bmt", cov="cluster", seed=2)]
    pin = Analysis(target="y", cause="d", exclude=["town"], effects=["sector"], unit_effects=True, methods=clustered)
    effects = Analysis(
        target="y",
        cause="d",
        effect_cov="cluster",
        unit_effects=True,
        date_effects=True,
        cluster="town",
        methods=clustered,
        pinned=[pin],
    )
    logit = Analysis(target="owner", holdout=0.25, window="split", methods=[Method("bmt", family="logit", cov="hc1")])
    breaks = Analysis(
        target="y",
        horizon=1,
        candidates=["x0", "x1", "x5"],
        find_breaks=True,
        interactions=True,
        cause="x2",
        cause_lag=1,
        methods=["bmt"],
    )
    return {
        "forecasts": (forecasts, economy()),
        "effects": (effects, firms()),
        "logit": (logit, survey()),
        "breaks": (breaks, economy()),
    }


def stored_data(name):
    package = "forecasts" if name == "breaks" else name
    with zipfile.ZipFile(STORED / f"{package}.zip") as archive:
        return bmtlib.read_data(io.BytesIO(archive.read("data.csv")))


def a_fit(fit):
    names = "selected nobs params std_errors pvalues cov_params bic rsquared saturated outliers family"
    return read(fit, names) | {"interval": fit.conf_int(0.9), "absorbs": bool(fit.absorbed)}


def an_effect(found):
    return read(found, "cause estimate std_error") | {
        "intervals": [found.conf_int(), found.conf_int(0.8)],
        "selected": [found.for_target.selected, found.for_cause.selected, found.fit.selected],
        "leftovers": [each.head(3) for each in found.leftovers()],
    }


def a_dataset(data):
    return read(data, "frame codes categories row_names units dated checksum")


def is_a_figure(figure):
    return type(figure).__name__ == "Figure" and len(figure.data) > 0


def signatures():
    found = release_1.signatures()
    del found["effect"]["cov"]  # its default left the clusters unused
    return found


def groups():
    frame = firms().frame.reset_index(names=["firm", "year"])
    y, X = frame["y"], frame.filter(like="x")
    roles = {"absorb": frame[["firm", "year"]], "clusters": frame["firm"]}
    staged = bmtlib.bmt(y, X, frame[["d"]], cov="cluster", seed=3, **roles)
    return {
        "bmt": a_fit(staged) | read(staged, "t_ratios critical_values"),
        "ocmt": a_fit(bmtlib.ocmt(y, X, cov="cluster", seed=1, clusters=frame["town"])),
        "one set": a_fit(bmtlib.bmt(y, X, cov="hc3", absorb=frame["firm"])),
        "lasso": a_fit(bmtlib.lasso(y, X, cov="cluster", **roles)),
        "adaptive": a_fit(bmtlib.adaptive_lasso(y, X, tuning="bic", **roles)),
    }


def effects():
    frame = firms().frame.reset_index(names=["firm", "year"])
    y, d, X = frame["y"], frame["d"], frame.filter(like="x")
    plug_in = Method("lasso", tuning="plugin")
    found = {
        "plain": bmtlib.effect(y, d, X),
        "controls": bmtlib.effect(y, d, X.drop(columns="x4"), X[["x4"]], method="ocmt", cov="hac", hac_lags=2),
        "groups": bmtlib.effect(y, d, X, method=plug_in, cov="cluster", absorb=frame["firm"], clusters=frame["firm"]),
    }
    return {name: an_effect(each) for name, each in found.items()} | {"plot": is_a_figure(found["plain"].plot())}


def logits():
    frame = survey().frame
    y, X, Z = frame["owner"], frame[["x1", "x2", "x3", "x4"]], frame[["x0"]]
    fits = {
        "bmt": bmtlib.bmt(y, X, Z, family="logit"),
        "ocmt": bmtlib.ocmt(y, X, Z, family="logit", cov="hc3"),
        "lasso": bmtlib.lasso(y, X, Z, family="logit", tuning="bic"),
        "adaptive": bmtlib.adaptive_lasso(y, X, Z, family="logit", tuning="bic"),
    }
    found = {
        name: a_fit(fit) | {"effects": fit.marginal_effects(), "predict": fit.predict(X.head(3), Z.head(3))}
        for name, fit in fits.items()
    }
    model = bmtlib.BMTClassifier(controls=["x2"], cov="hc1").fit(X, y.map({0: "no", 1: "yes"}))
    run = bmtlib.backtest(y, X, methods={"BMT": Method("bmt", family="logit")}, first_train=200, window="split")
    return found | {
        "t_ratios": fits["bmt"].t_ratios,
        "classifier": read(model, "classes_ coef_ intercept_ support_") | {"params": model.get_params()},
        "classified": [model.predict(X[:3]), model.predict_proba(X[:3]), model.decision_function(X[:3])],
        "backtest": [run.probabilities, run.scores()],
    }


def outliers():
    y, X, Z = matrices()
    y.iloc[[20, 50]] += [15, -12]
    methods = [bmtlib.bmt, bmtlib.ocmt, bmtlib.lasso, bmtlib.adaptive_lasso]
    models = [bmtlib.BMTRegressor(outliers=True), bmtlib.OCMTRegressor(outliers=True)]
    return {
        "fits": [a_fit(method(y, X, Z, outliers=True)) for method in methods],
        "estimators": [model.fit(X, y).coef_ for model in models],
        "plug-in": read(bmtlib.lasso(y, X, Z, tuning="plugin"), "selected penalty penalised_params"),
    }


def rivals():
    y, X, Z = matrices()
    run = bmtlib.backtest(y, X, Z, first_train=78, window="split", rivals=["factors", "ridge", "forest", "combination"])
    forest = run.forecasts["Random forest"]  # its numbers belong to scikit-learn's version
    return {
        "rivals": run.rivals,
        "forecasts": run.forecasts.drop(columns="Random forest"),
        "forest": forest.notna().all(),
        "plot": is_a_figure(run.plot(benchmark="No change")),
    }


def outlooks():
    analysis = Analysis(target="y", target_lags=1, first_train=60, refit_every=20, methods=["bmt"], rivals=["ridge"])
    tables = {
        units: analysis.outlook(economy(), horizons=2, units=units, level=0.8)
        for units in ("level", "growth", "yearly")
    }
    attrs = tables["level"].attrs
    return tables | {
        "attrs": [attrs["selected"], attrs["contributions"], isinstance(attrs["notes"], list)],
        "plot": is_a_figure(tables["level"].plot(method="BMT")),
    }


def new_series():
    recipes = {operation: (operation, "x1", "x2") for operation in ("difference", "sum", "ratio", "product")}
    sample = Analysis(target="y", new_series=recipes | {"above": ("above", "x1", 100)}).sample(economy())
    return sample.X[[*recipes, "above"]].tail(3)


def warnings():
    """A later release may warn of more, so only the warning that each case is about is recorded."""
    data = economy()
    copied = Dataset(data.frame.assign(twice=2 * data.frame["y"]), data.codes | {"twice": 5})
    cases = {
        "persistence": (Analysis(target="x1", target_transformation=1), data),
        "copy": (Analysis(target="y"), copied),
        "odd rows": (Analysis(target="y", horizon=1), data),
        "overlap": (Analysis(target="y", horizon=4, average=True), data),
        "two values": (Analysis(target="owner"), survey()),
        "short panel": (Analysis(target="y", target_lags=1, unit_effects=True), firms()),
    }
    found = {}
    for kind, (analysis, its_data) in cases.items():
        warning = next(each for each in analysis.select(its_data).warnings if each.kind == kind)
        mended = warning.remedy and warning.remedy.select(its_data)["BMT"].params
        found[kind] = [str(warning) == warning.text, bool(warning.action), mended]
    return found


def trust_checks():
    found = {}
    for name in ("effects", "logit"):
        analysis, data = saved_work()[name]
        trust = analysis.trust(data)
        found[name] = [trust.close_calls(), trust.ranges("p"), trust.stability(reps=10), trust.placebo(reps=20)]
    trust = Analysis(target="y", horizon=1).trust(economy())
    verdict = trust.verdict(reps=20)
    return found | {
        "placebos": [trust.placebo(reps=40, kind=kind) for kind in ("simulated", "rotation")],
        "verdict": [str(verdict[0]) == verdict[0].text, all(each.reassuring for each in verdict)],
    }


def tables_and_figures():
    y, X, Z = matrices()
    fit = bmtlib.bmt(y, X, Z)
    table = bmtlib.compare({"BMT": fit}, labels={"x1": "Money growth"}).labelled()
    word = zipfile.ZipFile(io.BytesIO(table.to_word())).read("word/document.xml").decode()
    results = Analysis(target="y", horizon=1).select(economy())
    designs = [bmtlib.Design(T=T, n=n, k=1, shock=1.0) for T in (40, 60) for n in (8, 12)]
    scores = bmtlib.simulate(designs, {"bmt": Method("bmt", outliers=True)}, reps=2, workers=1)
    figures = [
        fit.plot(labels={"x1": "Money growth"}),
        bmtlib.lasso(y, X, tuning="bic").plot(),
        results.plot(method="OCMT"),
        scores.plot(score="fdr", view="surfaces", axes=["T", "n"], at={"k": 1}),
    ]
    return {
        "labelled": ["Money growth" in text for text in (table.to_markdown(), table.to_latex(), word)],
        "own labels": "New orders" in str(bmtlib.compare(results).labelled()),
        "shown": ["<table" in each._repr_html_() for each in (fit, table, results)],
        "figures": [is_a_figure(figure) for figure in figures],
        "shocks": [scores, designs[0].shock, designs[0].draw(0, 1)[0]],
    }


def files():
    def from_text(text, **options):
        return a_dataset(bmtlib.read_data(io.BytesIO(text.encode()), **options))

    long = "year,name,value\n2001,a,1.5\n2001,b,4\n2002,a,2.5\n2002,b,6\n2003,a,2\n2003,b,7\n"
    by_land = "land,year,a,b\nX,2001,1.5,4\nX,2002,2.5,6\nX,2003,2,7\nY,2001,3,1\nY,2002,5,2\nY,2003,4,9\n"
    mixed = "date,a\n2001,10\n2001Q1,1\n2001Q2,2\n2001Q3,3\n2001Q4,4\n2002,26\n2002Q1,5\n2002Q2,6\n2002Q3,7\n2002Q4,8\n"
    stacked = "Sales\nyear,a\n2001,1\n2002,3\n2003,2\n\nCosts\nyear,b\n2001,7\n2002,5\n2003,9\n"
    coded = "a,kind,size\n1.5,1,3\n-7,2,1\n2.5,1,2\n4,2,3\n"
    panel = bmtlib.read_data(io.BytesIO(by_land.encode()), shape="panel", key="land")
    return {
        "long": from_text(long, shape="long", key="name"),
        "wide": from_text("name,2001,2002,2003\na,1.5,2.5,2\nb,4,6,7\n", shape="wide"),
        "calendar": from_text("year,Q1,Q2,Q3,Q4\n2001,1,2,3,4\n2002,5,6,7,9\n", shape="calendar")["frame"].to_numpy(),
        "frequency": from_text(mixed, frequency="Y"),
        "table": from_text(stacked, table=1),
        "codes": from_text(coded, shape="plain", missing_codes=[-7], categories="kind", numbers=["size"]),
        "panel": [a_dataset(each) for each in (panel, panel.only("Y"), panel.side_by_side())],
        "own": [read(each, "categories units checksum") for each in (firms(), survey())],
        "row names": bmtlib.read_data(io.BytesIO(survey().to_csv())).row_names[:2],
    }


def stored_work():
    """Each saved analysis, on the data that was saved with it."""
    work, found = {}, {}
    for name in saved_work():
        analysis = Analysis.load(STORED / f"{name}.json")
        data = stored_data(name)
        work[name] = (analysis, data)
        results = analysis.select(data)
        sample = results.sample
        found[name] = {
            "fits": {label: a_fit(fit) for label, fit in results.items()},
            "scores": results.scores,
            "sample": [sample.train.X.shape, sample.left_out, list(sample.roles), sample.row_names.head(2)],
        }

    analysis, data = work["forecasts"]
    real_time = analysis.backtest_real_time(vintages(), against=analysis.against)
    found["forecasts"] |= {
        "backtest": analysis.scores(analysis.backtest(data)),
        "outlook": analysis.outlook(data),
        "filled": analysis.sample(data).X.loc["2001", "x3"],
        "real time": real_time["real_time"].forecasts,
    }

    analysis, data = work["effects"]
    estimates = analysis.effect(data)
    found["effects"] |= {
        "effect": an_effect(estimates["BMT"]) | read(estimates, "cov cause") | {"plot": is_a_figure(estimates.plot())},
        "table": [estimates.table.columns, estimates.table.to_numpy()],
        "pins": {name: fit.params for name, fit in analysis.side_by_side(data, method="BMT").items()},
        "pinned effects": {name: fit.tidy() for name, fit in analysis.side_by_side(data, effect=True).items()},
    }

    analysis, data = work["logit"]
    found["logit"]["backtest"] = analysis.scores(analysis.backtest(data))
    analysis, data = work["breaks"]
    found["breaks"]["effect"] = list(analysis.effect(data))
    return found


# Each address, and the start of a passage on its page whose numbers depend on all that the address sets.
ADDRESSES = {
    "Learn?lesson=One+odd+year&shock=1.25&span=100&odd=Set+aside&draw=2": "Notice.",
    "Learn?lesson=For+y+alone&in_y=0.3&in_d=0.6&draw=2": "Notice.",
    "Examples?example=Growth": "Theory says",
}


def pages(visitor):
    found = {}
    for address, start in ADDRESSES.items():
        passages = visitor.open(address).page.locator("p, li, h3")
        passage = passages.filter(has_text=re.compile(f"^{re.escape(start)}")).first.inner_text()
        found[address] = [visitor.page.title(), *re.findall(r"\d+(?:[.,]\d+)*", passage)]
    found["Effect"] = visitor.open("Effect").page.title()
    recession = visitor.open("Examples?example=Recession").page
    found["Recession"] = recession.get_by_text("Is a recession coming?").count() > 0
    return found
