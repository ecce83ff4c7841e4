"""Seeded samples and slow, independent references that several test files share."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from bmtlib import Analysis, Dataset
from bmtlib.forecasting.windows import Labels, Predictors, Window

COVARIANCES = ["classical", "hc1", "hc3", "larger", "hac"]


def correlated_sample(seed=0, rows=80, columns=20):
    """Three signals among candidates that share a factor, two controls, and heteroskedastic errors."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(rows, columns)) + 0.7 * rng.normal(size=(rows, 1))).add_prefix("x")
    Z = pd.DataFrame({"z": rng.normal(size=rows) + 0.5 * X["x0"], "trend": np.arange(rows, dtype=float)})
    noise = rng.normal(size=rows) * (0.3 + 0.3 * X["x1"].abs())
    return (1 + 3 * X["x0"] - 2 * X["x3"] + 1.2 * X["x5"] + 0.5 * Z["z"] + noise).rename("y"), X, Z


def not_frequencies(_):
    """The one check of scikit-learn's that weights whose scale does not matter cannot pass."""
    return {"check_sample_weight_equivalence_on_dense_data": "A t-ratio grows with repeated rows, not with weights."}


def survey_weights(rows, seed=7):
    return 1000 * np.random.default_rng(seed).lognormal(sigma=0.8, size=rows)


def statsmodels_fit(y, columns, cov="classical", intercept=True, hac_lags=None, weights=None):
    design = np.column_stack([np.ones((len(y), int(intercept))), *(np.asarray(c) for c in columns if c is not None)])
    model = sm.OLS(np.asarray(y), design) if weights is None else sm.WLS(np.asarray(y), design, np.asarray(weights))
    if cov == "hac":
        lags = int(np.floor(4 * (len(y) / 100) ** (2 / 9))) if hac_lags is None else hac_lags
        return model.fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True}, use_t=True)
    if cov == "larger":
        fit = model.fit(cov_type="HC3", use_t=True)
        np.fill_diagonal(fit.cov_params_default, np.maximum(fit.cov_params().diagonal(), model.fit().bse ** 2))
        return fit
    return model.fit() if cov == "classical" else model.fit(cov_type=cov.upper(), use_t=True)


AWKWARD = ["S&P 500", "x_1", "**a**", "<b>", "$", "=SUM(A1)", "a'b\"c\\", "%{y} :smile: $x$", "[é β 中]"]
PRICE_NAMES = ["CPI", "PPI", "PCE", "CUSR", "WPS", "WPU"]
PHILLIPS = Analysis(target="CPIAUCSL", horizon=1, holdout=0.2, exclude_containing=PRICE_NAMES)


def quarterly(seed=0, rows=70, columns=12):
    """Positive series from 2000Q1. In log differences, y follows its own past and last quarter's x0."""
    rng = np.random.default_rng(seed)
    growth = rng.normal(size=(rows, columns)) + 0.5 * rng.standard_t(3, size=(rows, 1))
    y = rng.normal(size=rows)
    for t in range(1, rows):
        y[t] += 0.3 * y[t - 1] + 2 * growth[t - 1, 0]
    names = ["y", *(f"x{j}" for j in range(columns))]
    levels = 100 * np.exp(np.cumsum(np.column_stack([y, growth]), axis=0) / 100)
    frame = pd.DataFrame(levels, pd.period_range("2000Q1", periods=rows, freq="Q"), names)
    groups = {name: "Even" if j % 2 else "Odd" for j, name in enumerate(names)}
    return Dataset(frame, dict.fromkeys(names, 5), {"x1": "Housing starts", "x2": "Money stock"}, groups, source="test")


def edited(data, change):
    frame = data.frame.copy()
    change(frame)
    return replace(data, frame=frame)


def awkwardly_named():
    """Every awkward name is a signal, so that each reaches every table and figure."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(150, len(AWKWARD) + 3)), columns=[*AWKWARD, "n1", "n2", "n3"])
    frame.insert(0, "<i>y</i> & $", frame[AWKWARD] @ 1.6 ** np.arange(len(AWKWARD), 0, -1) + rng.normal(size=150))
    dated = frame.set_axis(pd.period_range("1980Q1", periods=150, freq="Q"))
    return Dataset(dated, labels={"x_1": "<script>alert(1)</script>"}, source="<u>file</u>.csv")


def noise(seed=0, rows=120, columns=21):
    return np.random.default_rng(seed).normal(size=(rows, columns))


def dated(values):
    """Quarterly from 1960. The first column is y, and the others go by their positions."""
    frame = pd.DataFrame(values, pd.period_range("1960Q1", periods=len(values), freq="Q"))
    return Dataset(frame.rename(columns={0: "y"}))


def with_an_odd_year():
    """y follows 1, but 5 leaps with it in 1975."""
    values = noise()
    values[:, 0] += values[:, 1]
    values[60:62, [0, 5]] += [[-20], [18]]
    return dated(values)


def firms(keep=0.85, years=8):
    """An unbalanced panel. x0 confounds d's effect of 0.5 on y, and so do the firm, the year and the sector."""
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [[f"firm {n}" for n in range(40)], pd.period_range("2000", periods=years, freq="Y")]
    )
    shared = np.repeat(rng.normal(size=40), years) + np.tile(rng.normal(size=years), 40)
    frame = pd.DataFrame(rng.normal(size=(len(index), 6)) + shared[:, None], index).add_prefix("x")
    frame["sector"] = rng.integers(1, 4, len(frame))
    frame.insert(0, "d", frame["x0"] + rng.normal(size=len(frame)))
    frame.insert(
        0, "y", 0.5 * frame["d"] + frame["x0"] + 2 * shared + (frame["sector"] == 3) + rng.normal(size=len(frame))
    )
    sectors = {"sector": {1: "Farming", 2: "Mining", 3: "Retail"}}
    return Dataset(frame[rng.random(len(frame)) < keep], categories=sectors, source="firms")


def survey():
    """A named cross-section with an id, a category of three and one of two."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"idcode": range(1, 121), "job": rng.choice([1, 2, 7], 120), "union": rng.integers(0, 2, 120)})
    frame[["age", "tenure"]] = rng.normal(size=(120, 2))
    frame["wage"] = 3 * (frame["job"] == 2) + frame["age"] + rng.normal(size=120)
    categories = {"job": {1: "Clerk", 2: "Manager", 7: "Driver"}, "union": {0: "no", 1: "yes"}}
    return Dataset(frame, categories=categories, row_names=[f"<b>{n}" for n in range(120)], source="survey")


def same_date(data, **choices):
    """The first column explained by the others at the same date, by BMT, OCMT and the Lasso as in the paper."""
    return Analysis(**{"target": data.frame.columns[0], "methods": ["bmt", "ocmt", "lasso"]} | choices)


def normals(rng, rows, count=5):
    return pd.DataFrame(rng.normal(size=(rows, count))).add_prefix("x")


def series_of(frame, **details):
    return Dataset(frame.set_axis(pd.period_range("1950", periods=len(frame), freq="Q")), **details)


def panel_of(frame, dates, **details):
    """The rows go unit by unit."""
    units = [f"unit {number:03}" for number in range(len(frame) // dates)]
    index = pd.MultiIndex.from_product([units, pd.period_range("2000", periods=dates, freq="Y")])
    return Dataset(frame.set_axis(index), **details)


def before_and_after():
    """Two groups at two times, which differ in both ways. The treatment does nothing."""
    rng = np.random.default_rng(0)
    frame = normals(rng, 800).assign(treated=rng.integers(0, 2, 800), post=rng.integers(0, 2, 800))
    return frame.assign(y=frame["treated"] + frame["post"] + rng.normal(size=800))


def vintages(count=6):
    """Each is a quarter longer and revised, has a ragged last row, and the early ones use an old name."""
    final, made = quarterly().frame, {}
    for number in range(count):
        frame = final.iloc[: len(final) - count + number + 1]
        frame = frame * np.exp(np.random.default_rng(number).normal(0, 0.002, frame.shape))
        frame.iloc[-1, 4] = np.nan
        frame = frame.rename(columns={"x0": "VXOCLSx" if number < 3 else "VIXCLSx"})
        made[str(frame.index[-1].asfreq("M") + 2)] = Dataset(frame, dict.fromkeys(frame, 5))
    return made


def long(*values):
    """A case of a test that runs only with the long ones."""
    return pytest.param(*values, marks=pytest.mark.long)


def window_of(y, X, controls, X_ahead, controls_ahead, **options):
    y, X, controls, X_ahead, controls_ahead = (
        np.asarray(each, float) for each in (y, X, controls, X_ahead, controls_ahead)
    )
    labels = Labels(
        "y", range(X.shape[1]), [f"z{j}" for j in range(controls.shape[1])], pd.RangeIndex(len(X) + len(X_ahead))
    )
    return Window(y, Predictors(X, controls), Predictors(X_ahead, controls_ahead), labels, **options)
