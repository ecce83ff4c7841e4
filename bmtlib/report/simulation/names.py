"""What parameters, scores and methods are called on screen."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bmtlib.selection import METHODS

PARAMETERS = {
    "T": "Rows T",
    "n": "Candidates n",
    "k": "Signals k",
    "alpha": "Coefficient on lagged y, α",
    "vif": "Collinearity (VIF)",
    "pi": "Share from the common factor, π",
    "persistence": "Autocorrelation",
    "noise_persistence": "Autocorrelation of noise",
    "r2": "R² of the signals",
    "errors": "Errors",
    "coefficients": "Coefficients",
    "shock": "Size of a shock",
}
MEANINGS = {
    "T": "The number of observations in each sample.",
    "n": "The number of series that a method chooses from.",
    "k": "The number of candidates that truly affect y.",
    "alpha": "How strongly y depends on its own last value.",
    "vif": "How closely the signals move with each other and with their proxies. At 1 they are uncorrelated.",
    "pi": "The share of that collinearity that comes from a factor which moves the noise series too.",
    "persistence": "The AR(1) coefficient of the candidates.",
    "noise_persistence": "The AR(1) coefficient of the part of each noise series that is not the common factor.",
    "r2": "The share of the variance of y, given its last value, that the signals explain.",
    "errors": "The distribution of the error in y.",
    "coefficients": "One number for each signal, separated by commas.",
    "shock": "Two adjacent rows in which y and a third of the noise series jump. A size of 1 is like 2020.",
}
SYMBOLS = {"alpha": "α", "vif": "VIF", "pi": "π", "r2": "R²", "noise_persistence": "autocorrelation of noise"}
SYMBOLS |= {"persistence": "autocorrelation"}
SCORES = {
    "mcc": (
        "MCC",
        "The Matthews correlation coefficient, between being selected and being a signal (a series that truly affects "
        "y). 1 is perfect, and 0 is no better than chance.",
    ),
    "f1": ("F1", "The harmonic mean of the true discovery rate (TDR) and the true positive rate (TPR). 1 is perfect."),
    "tdr": ("TDR", "The true discovery rate: the share of the selected series that are signals."),
    "fdr": ("FDR", "The false discovery rate: the share of the selected series that are not signals."),
    "tpr": ("TPR", "The true positive rate: the share of the signals that are selected."),
    "fpr": ("FPR", "The false positive rate: of the candidates that are not signals, the share that is selected."),
    "size": ("Model size", "How many candidates are selected. The right number is k, the number of signals."),
    "rmse": ("RMSE, all", "The root mean squared error of all n coefficients. This is how the paper defines RMSE."),
    "rmse_selected": (
        "RMSE, selected",
        "The root mean squared error of the selected series' coefficients only. We infer that this is the RMSE in the "
        "paper's tables.",
    ),
    "rmsfe": ("RMSFE", "The root mean squared error of a forecast one period ahead."),
}
PRESET_TITLES = {"published": "Closest to the paper's tables", "described": "As the paper's text says"}
PRESETS = {
    "published": "The paper's simulations, with two settings that we inferred from its tables and that the authors do "
    "not state: the noise series have no autocorrelation of their own, and the Lassos select without the lag of y.",
    "described": "The paper's simulations as its text describes them: every series is autocorrelated, as an AR(1), and "
    "the Lassos control for the lag of y.",
}


def score_title(score: str) -> str:
    return SCORES[score][0]


def method_title(method: str) -> str:
    return METHODS[method].title if method in METHODS else method[:1].upper() + method[1:]


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def point(values: Mapping[str, Any]) -> str:
    """Parameters' values in a few characters.

    >>> point({"T": 100, "vif": 4.0})
    'T = 100, VIF = 4'
    """
    return ", ".join(f"{SYMBOLS.get(name, name)} = {value_text(value)}" for name, value in values.items())


def subject(score: str, rows: pd.DataFrame, fixed: Mapping[str, Any]) -> str:
    """For the title of a table or a figure that is read away from its page."""
    where = f" with {point(fixed)}" if fixed else ""
    counts = " or ".join(f"{reps:,}" for reps in sorted(rows["reps"].unique()))
    return f"{score_title(score)} in simulations{where}. Each design has {counts} samples."
