"""The function `effect`, which chooses between the ways to estimate one."""

from typing import Any

from bmtlib.effects.double_selection import Effect, Question
from bmtlib.effects.instruments import Instrumented
from bmtlib.selection.methods import Method


def effect(
    y: Any,
    d: Any,
    X: Any,
    controls: Any = None,
    *,
    method: str | Method = "bmt",
    cov: str | None = None,
    hac_lags: int | None = None,
    absorb: Any = None,
    clusters: Any = None,
    weights: Any = None,
    instruments: Any = None,
) -> Effect:
    """Estimate the effect of d on y by double selection: select for y, select for d, and control for both sets.

    Parameters
    ----------
    y, d, X, controls
        The target, the cause, the candidates, and columns that are always in the model.
    method
        A method's name, or a `Method`, for the two selections.
    cov, hac_lags
        The standard errors of the final regression. By default they are "cluster" if there are clusters, and otherwise
        "hc3", or "hc1" with instruments.
    absorb, clusters, weights
        As in `bmt`. With weights, the selections use hc3 errors instead of classical ones.
    instruments
        One column or many, for two-stage least squares with selected controls. Up to three are all kept, and more are
        selected among. If those selected have an F under 30, all are used by the jackknife.

    Returns
    -------
    Effect
        It has `estimate`, `std_error`, `conf_int()`, the selections `for_target` and `for_cause`, and the `fit`. If d
        varies in only a few clusters or rows, the interval allows for that or is NaN, and `notes` says so. With
        instruments it adds the `instruments` kept, the `estimator`, `first_stage_f`, `hansen_j`, `anderson_rubin()`,
        and `least_squares` with the same controls.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(400, 50))
    >>> d = X[:, 3] + rng.normal(size=400)
    >>> round(effect(2 * d + X[:, 3] + rng.normal(size=400), d, X).estimate)
    2
    """
    method = method if isinstance(method, Method) else Method(method)
    intercept = method.settings.get("intercept", True)
    if cov is None:
        cov = usual_errors(clustered=clusters is not None, instrumented=instruments is not None)
    question = Question(y, d, X, controls, cov, hac_lags, intercept, absorb=absorb, clusters=clusters, weights=weights)
    if instruments is None:
        return question.by_double_selection(method)
    return Instrumented(question, instruments).by_selection(method)


def usual_errors(*, clustered: bool, instrumented: bool) -> str:
    if clustered:
        return "cluster"
    return "hc1" if instrumented else "hc3"
