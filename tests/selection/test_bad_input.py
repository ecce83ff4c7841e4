import numpy as np
import pandas as pd
import pytest

from bmtlib.errors import BmtError
from bmtlib.selection import Method, adaptive_lasso, bmt, lasso, ocmt
from tests.samples import correlated_sample

y, X, Z = correlated_sample()


@pytest.mark.parametrize("method", [bmt, ocmt, lasso, adaptive_lasso])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((y.mask(y.index == 4), X), "missing or infinite values in y: y in row 4"),
        ((y, X.assign(x2=X["x2"].mask(X.index < 2, np.inf))), "in X: x2 in rows 0 and 1"),
        ((y, X.astype("Float64").mask(X.index.to_series() == 3, axis=0)), "x0 in row 3.*17 more columns"),
        ((y, np.ma.masked_equal(X, X.iloc[5, 1])), "column 1 in row 5"),
        ((y, X, Z.shift()), "in the controls: z in row 0"),
        ((y, X.set_axis(X.index + 1)), r"indexes of y and X differ \(only in y: 0; only in X: 80\)"),
        ((y.to_numpy(), X, Z[::-1]), "indexes of X and the controls differ .*another order"),
        ((y[:-1], X), r"79 rows in y and 80 in X \(only in X: 79\)"),
        ((y[:4], X[:4], Z[:4]), "Too few rows: 4.*at least 5"),
        ((y[:0], X[:0]), "Too few rows: 0"),
        ((y, X.assign(y=y)), "target y is among the candidates"),
        ((y, X, y), "target y is among the controls"),
        ((y, X, Z.assign(both=Z["z"] + Z["trend"])), "both is a linear function of z and trend"),
        ((y, X, Z.assign(one=1.0)), "one is constant"),
        ((y, X, Z.rename(columns={"z": "x1"})), "x1 names both a control and a candidate"),
        ((y, X.assign(state="Ohio")), "not numeric: state"),
        ((y, [["a"]] * 80), "Only real numbers can be used in X"),
        ((y, pd.concat([X, X["x1"]], axis=1)), "repeated in X: x1"),
        ((y, X[[]]), "X has no columns"),
        ((Z, X), "y must be one column; got 2"),
    ],
)
def test_bad_data_is_named(method, arguments, message):
    with pytest.raises(BmtError, match=message):
        method(*arguments)


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        *[(bmt, {"p": p}, "p must be a number strictly between 0 and 1") for p in (0, 1, -0.1, 5, np.nan, "0.05")],
        (ocmt, {"p": 1.5}, "got 1.5"),
        (bmt, {"delta": -1}, "delta must be"),
        (ocmt, {"delta_star": -1}, "delta_star must be"),
        (bmt, {"c": 0.01}, "c must be above p"),
        (bmt, {"cov": "HC0"}, "cov must be one of 'classical', 'hc1', 'hc3', 'larger', 'hac'"),
        (bmt, {"cov": "hac", "hac_lags": 80}, "less than the 80 rows"),
        (bmt, {"critical": "t"}, "critical must be one of"),
        (bmt, {"per_stage": 0}, "per_stage must be a whole number"),
        (bmt, {"max_stages": 1.5}, "max_stages must be a whole number"),
        (bmt, {"intercept": "no"}, "intercept must be True or False"),
        (lasso, {"tuning": "aic"}, "tuning must be one of"),
        (lasso, {"seed": -1}, "seed must be a whole number"),
    ],
)
def test_bad_settings_are_named(method, settings, message):
    with pytest.raises(BmtError, match=message):
        method(y, X, **settings)


def test_too_few_rows_for_folds():
    with pytest.raises(BmtError, match=r"Too few rows: 8.*tune by BIC"):
        lasso(y[:8], X[:8])


def test_predict_matches_by_name_and_names_what_it_lacks():
    fit = bmt(y, X, Z)
    pd.testing.assert_series_equal(fit.predict(X.iloc[:, ::-1].assign(x9=np.nan), Z.iloc[:, ::-1]), fit.predict(X, Z))
    for arguments, message in [
        ((X,), "has controls"),
        ((X.drop(columns="x0"), Z), "needs x0"),
        ((X.to_numpy()[:, :5], Z), "fitted with 20 columns"),
        ((X.assign(x0=np.nan), Z), "missing or infinite values in X: x0"),
    ]:
        with pytest.raises(BmtError, match=message):
            fit.predict(*arguments)


def test_a_column_may_be_called_const():
    assert list(bmt(y, X.rename(columns={"x0": "const"})).params.index[:2]) == ["const_", "const"]


def test_method_names_unknown_methods_and_settings():
    with pytest.raises(BmtError, match="must be one of 'bmt'"):
        Method("ridge")
    with pytest.raises(BmtError, match="lasso has no setting p"):
        Method("lasso", p=0.1)
