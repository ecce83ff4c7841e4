"""A staged method's own rule on the sweep engine, without the repairs that a user's data needs.

A study fits small, well-behaved samples by the hundred thousand, and reads only each model. Whatever is not
plain, be it a setting, a near tie or a nearly collinear set, is left to the method's own function.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import cached_property, partial

import numpy as np

from bmtlib.selection import METHODS
from bmtlib.selection.engines.sweep import IllConditioned, Sweep, SweepEngine
from bmtlib.selection.methods import Selector, as_method, rule_of
from bmtlib.selection.rules import Rule, Run
from bmtlib.simulation.scores import Model

MOST_SWEPT_CELLS = 250_000  # on larger samples the usual engine is as quick, and copies less
CLOSE = 1e-6  # a t-ratio within this share of another, or of the threshold, is too close to call
CONTROLS = 2  # the intercept and the lag


class TrainingDraw:
    """A draw's training rows. Methods share its sweep of the controls, and so their first stage."""

    def __init__(self, y: np.ndarray, X: np.ndarray, lag: np.ndarray) -> None:
        self.rows = y, X, lag

    @cached_property
    def start(self) -> Sweep:
        y, X, lag = self.rows
        if X.size > MOST_SWEPT_CELLS:
            raise IllConditioned
        return Sweep.start(np.concatenate([[np.ones(len(y)), lag], X.T, [y]]), CONTROLS)


def fitter(method: Selector) -> Callable[[TrainingDraw], Model]:
    """The method as a study calls it: by its shortcut where that is sure, and otherwise in full."""
    quick = shortcut(method)

    def fit(draw: TrainingDraw) -> Model:
        if quick:
            with suppress(IllConditioned), np.errstate(all="ignore"):  # an overflow ends in IllConditioned
                return quick(draw.start)
        return Model.of(method(*draw.rows))

    return fit


def shortcut(selector: Selector) -> Callable[[Sweep], Model] | None:
    """None for a method without a rule, and for a setting that the sweep engine lacks."""
    method = None if isinstance(selector, partial) and selector.args else as_method(selector)
    if method is None:
        return None
    entry = METHODS[method.name]
    if entry.rule is None:
        return None
    changed = {name for name, value in method.settings.items() if value != entry.defaults[name]}
    if changed - {field.name for field in fields(entry.rule)} - {"cov"}:
        return None
    cov = method.settings["cov"]
    return partial(_swept, rule_of(method), cov) if cov in ("classical", "hc1") else None


def _swept(rule: Rule, cov: str, start: Sweep) -> Model:
    engine = SweepEngine(start, cov)
    if _was_close(rule.run(engine)):
        raise IllConditioned
    params = engine.params()
    return Model(engine.selected, params[0], params[1], params[CONTROLS:])


def _was_close(run: Run) -> bool:
    """Whether rounding could have moved a t-ratio across the threshold, or an entrant behind a rival."""
    t = np.abs([stage.t for stage in run.stages])
    critical = np.array([[stage.critical] for stage in run.stages])
    entered = run.entry_stages == np.arange(1, len(t) + 1)[:, None]
    weakest = np.where(entered, t, np.inf).min(axis=1, keepdims=True)
    return bool(((np.abs(t - critical) < CLOSE * critical) | (~entered & (t > weakest * (1 - CLOSE)))).any())
