"""BMT's and OCMT's models on a draw, without the records and repairs that a user's own data needs.

A study fits small, well-behaved samples by the hundred thousand, and reads only each model. Whatever is not
plain, be it a setting, a near tie or a nearly collinear set, is left to the method's own function.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from bmtlib.selection import METHODS, bmt, ocmt
from bmtlib.selection.methods import Selector, unbound
from bmtlib.selection.threshold import Threshold, ocmt_thresholds
from bmtlib.simulation.scores import Model
from bmtlib.simulation.sweep import Doubt, Fit, Sweep

MOST_CELLS = 250_000  # on larger samples the stage engine is as quick, and copies less
CLOSE = 1e-6  # a t-ratio within this share of another, or of the threshold, is too close to call
CONTROLS = 2  # the intercept and the lag
SETTINGS = {"p", "delta", "delta_star", "c", "critical", "cov"}


class Sample:
    """A draw's training rows. Methods share its sweep of the controls, and so their first stage."""

    def __init__(self, y: np.ndarray, X: np.ndarray, lag: np.ndarray) -> None:
        self.rows = y, X, lag

    @cached_property
    def start(self) -> Sweep:
        y, X, lag = self.rows
        if X.size > MOST_CELLS:
            raise Doubt
        return Sweep.start(np.concatenate([[np.ones(len(y)), lag], X.T, [y]]), CONTROLS)


def fitter(method: Selector) -> Callable[[Sample], Model]:
    """The method as a study calls it: by its shortcut where that is sure, and otherwise in full."""
    quick = shortcut(method)

    def fit(sample: Sample) -> Model:
        if quick:
            with suppress(Doubt), np.errstate(all="ignore"):  # an overflow ends in Doubt
                inside, params = quick(sample.start)
                return Model([j - CONTROLS for j in inside[CONTROLS:]], params[0], params[1], params[CONTROLS:])
        return Model.of(method(*sample.rows))

    return fit


def shortcut(method: Selector) -> Callable[[Sweep], Fit] | None:
    """None for any other method, and for a setting that the shortcuts lack."""
    function, given = unbound(method)
    if (function is not bmt and function is not ocmt) or (isinstance(method, partial) and method.args):
        return None
    settings = {name: value for name, value in METHODS[function.__name__].defaults.items() if name in SETTINGS}
    if given.keys() - settings.keys():
        return None
    settings |= given
    if (cov := settings.pop("cov")) not in ("classical", "hc1"):
        return None
    if function is bmt:
        return partial(_bmt, cov=cov, threshold=Threshold(**settings))
    first, later = ocmt_thresholds(**settings)
    return partial(_ocmt, cov=cov, first=first, later=later)


def _bmt(start: Sweep, cov: str, threshold: Threshold) -> Fit:
    sweep = start
    while sweep.df > 0 and sweep.remaining:
        t = sweep.t_ratios(cov)
        strongest = (t > t.max() * (1 - CLOSE)).nonzero()[0]
        if len(strongest) != 1:
            raise Doubt
        if sweep is not start and not len(_above(t[strongest], threshold.value(sweep.remaining, sweep.df))):
            break
        sweep = sweep.admitting(strongest)
    return sweep.fit()


def _ocmt(start: Sweep, cov: str, first: Threshold, later: Threshold) -> Fit:
    sweep = start
    while sweep.df > 0 and sweep.remaining:
        winners = _above(sweep.t_ratios(cov), (first if sweep is start else later).value(start.remaining, sweep.df))
        if not len(winners):
            break
        if len(winners) > sweep.df:
            return start.saturated_fit(sweep.inside[CONTROLS:] + sweep.outside[winners].tolist())
        sweep = sweep.admitting(winners)
    return sweep.fit()


def _above(t: np.ndarray, critical: float) -> np.ndarray:
    places = (t > critical * (1 - CLOSE)).nonzero()[0]
    if len(places) and t[places].min() < critical * (1 + CLOSE):
        raise Doubt
    return places
