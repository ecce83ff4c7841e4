"""Data with a known effect, under random choices: the truth is within four standard errors, or the user is told."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from bmtlib import Analysis, BmtError, Dataset
from tests.samples import panel_of, series_of

SEED = int(os.environ.get("BMTLIB_WALK_SEED", "0"))
EFFECT = 0.5
CONSEQUENCE = "later"


@dataclass
class World:
    """x0 confounds. The cause moves the target `delay` periods later, and nothing else."""

    rng: np.random.Generator
    kind: str
    units: int
    dates: int
    troubled: bool

    def __post_init__(self):
        self.choices = {"target": "y", "cause": "d", "methods": [self.pick("bmt", "bmt", "ocmt")]}
        self.categories = {}
        self.rows = self.units * self.dates
        self.unit = np.repeat(np.arange(self.units), self.dates)
        self.date = np.tile(np.arange(self.dates), self.units)
        self.frame = pd.DataFrame({f"x{j}": self.shocks() for j in range(8)})

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def sometimes(self, chance=0.25):
        return self.rng.random() < chance

    def trouble(self, chance=0.2):
        return self.troubled and self.sometimes(chance)

    def shocks(self):
        """On dated rows a troubled series may be persistent."""
        root = self.pick(0.3, 0.6, 0.95, 1) if self.kind != "undated" and self.trouble(0.3) else 0
        return signal.lfilter([1], [1, -root], self.rng.normal(size=(self.units, self.dates))).ravel()

    def earlier(self, values, lag):
        return pd.Series(values).groupby(self.unit).shift(lag).to_numpy()

    def confounder(self):
        frame = self.frame
        if self.sometimes():
            frame["x0"] = self.rng.standard_t(2.5, self.rows) if self.troubled else frame["x0"]
            self.choices["outlier_limit"] = self.pick(1, 4)
        common = frame["x0"].to_numpy(copy=True)
        if self.sometimes():
            frame["job"] = self.rng.integers(0, 4, self.rows)
            self.categories["job"] = dict(enumerate("ABCD"))
            common += np.array([0, 1.5, -1, 0.5])[frame["job"]]
            self.choices["controls"] = self.pick([], ["job"])
        if self.sometimes():
            self.choices["interactions"] = True
            common += frame["x1"] * frame["x2"] / (frame["x1"] * frame["x2"]).std()
        if self.kind == "panel":
            self.choices |= {"unit_effects": True, "date_effects": True}
            common += self.rng.normal(size=self.units)[self.unit] + self.rng.normal(size=self.dates)[self.date]
        elif self.kind == "undated" and self.sometimes(0.5):
            frame["town"] = np.arange(self.rows) // 10
            role = self.pick({"effects": ["town"]}, {"cluster": "town"})
            self.choices |= role
            shared = self.rng.normal(size=(2, self.rows))[:, frame["town"]]
            return common + shared[0], common + shared[0 if "effects" in role else 1]
        return common, common

    def cause(self, common):
        """Its values, and whatever else its making adds to the target."""
        frame = self.frame
        frame["a"] = common + self.shocks()
        frame["b"] = self.rng.integers(0, 2, self.rows)
        form = self.pick("plain", "plain", "dummy", "category", *(["product", "above", "sum", "rare"] * self.troubled))
        unseen = self.instrumented(common) if form in ("plain", "dummy", "category") and self.sometimes(0.3) else 0
        if form in ("product", "above", "sum"):
            self.choices["new_series"] = {"d": (form, "a", 0 if form == "above" else "b")}
            d = {"product": frame["a"] * frame["b"], "above": frame["a"] > 0, "sum": frame["a"] + frame["b"]}[form]
            return d * 1.0, 0 if form == "sum" else frame["a"] + frame["b"]
        amount = frame.pop("a")
        frame["d"] = {"plain": amount, "rare": (amount.rank() <= self.pick(1, 3, 8)) * 1.0}.get(
            form, (amount > 0) * 1.0
        )
        if form == "category":
            self.categories["d"] = {0: "No", 1: "Yes"}
        return frame["d"], unseen

    def instrumented(self, common):
        """Something unseen now moves both the cause and the target. The instrument is confounded too, and may hide."""
        frame = self.frame
        frame["z"] = common / 2 + self.shocks()
        unseen = self.rng.normal(size=self.rows)
        frame["a"] += (self.pick(0.02, 1) if self.troubled else 1) * frame["z"] + unseen
        self.choices["instruments"] = ["z", *self.pick([], [], ["x4", "x5", "x6", "x7"])]
        return 2 * unseen

    def weights(self, d, delay):
        """In the rows that hardly count, the effect has the other sign."""
        light = self.rng.random(self.rows) < 0.2
        self.frame["w"] = self.rng.lognormal(sigma=0.5, size=self.rows) * np.where(light, self.pick(0, 1e-4), 1)
        self.choices["weights"] = "w"
        if not self.choices.get("average"):
            horizon = self.choices.get("horizon", 0)
            self.frame["y"] -= self.earlier(light * 1.0, horizon) * self.earlier(np.asarray(2 * d), delay)

    def timing(self):
        """The delay, and the share of the effect that the choices ask for."""
        if self.kind == "undated":
            return 0, 1
        delay = self.pick(0, 0, 1, 3)
        lag = self.pick(0, delay)
        self.choices |= {"cause_lag": lag, "horizon": delay - lag, "cause_history": self.pick(0, 0, 1)}
        self.choices["candidate_lags"] = self.pick(0, 1) * ("interactions" not in self.choices)
        if self.choices.get("controls") and not self.troubled:
            self.choices |= {"cause_lag": 0, "horizon": delay}
        if self.trouble():
            self.choices["target_lags"] = 1
        if self.choices["horizon"] > 1 and self.sometimes(0.5):
            self.choices["average"] = True
            return delay, 1 / delay
        return delay, 1

    def gaps(self):
        if self.trouble(0.4):
            name = self.pick("x0", "x0", "x1", "x5", "y", *self.categories)
            self.frame[name] = self.frame[name].mask(self.rng.random(self.rows) < self.pick(0.02, 0.15, 0.3))
            self.choices |= {"fill_gaps": self.sometimes(0.5), "missing_limit": self.pick(0.2, 0.5)}

    def clutter(self, d):
        """What a researcher's file holds beside the cause and the target: their forms, products, and a consequence."""
        frame = self.frame
        if "horizon" in self.choices and (self.choices["horizon"] or self.choices["cause_lag"]):
            return
        extras = {
            "exp of y": np.exp(frame["y"] / frame["y"].abs().max() * 3),
            "high y": (frame["y"] > frame["y"].median()).where(frame["y"].notna()),
            "d squared": d**2,
            "log of d": np.log(d - d.min() + 1),
            "d times x3": d * frame["x3"],
            CONSEQUENCE: frame["y"] + d + 0.5 * self.rng.normal(size=self.rows),
        }
        for name, values in extras.items():
            if self.sometimes(0.3):
                frame[name] = values * 1.0

    def drawn(self):
        for_cause, for_target = self.confounder()
        d, more = self.cause(np.asarray(for_cause))
        delay, share = self.timing()
        self.frame["y"] = self.earlier(np.asarray(EFFECT * d + for_target + more), delay) + self.shocks()
        if self.sometimes():
            self.weights(d, delay)
        self.gaps()
        self.clutter(d)
        if self.kind == "panel":
            data = panel_of(self.frame, self.dates, categories=self.categories)
        elif self.kind == "series":
            data = series_of(self.frame, categories=self.categories)
        else:
            data = Dataset(self.frame, categories=self.categories)
        return Analysis(**self.choices), data, EFFECT * share


def draw(number, troubled):
    rng = np.random.default_rng([SEED, number])
    kind, units, dates = [("undated", 1, 1000), ("series", 1, 600), ("panel", 60, 14)][number % 3]
    return World(rng, kind, units, dates, troubled).drawn()


def answered(analysis, data, found):
    """A question excuses nothing. It is answered truly, and the estimate must then stand by itself."""
    while found.question:
        question = found.question
        analysis = question.leave_out if question.control == CONSEQUENCE else question.keep
        found = analysis.effect(data)
    return analysis, found


def outcome(number, troubled):
    """A remedy is followed, and must then give the truth or another warning."""
    analysis, data, truth = draw(number, troubled)
    try:
        found = analysis.effect(data)
    except BmtError:
        return "refused"
    analysis, found = answered(analysis, data, found)
    warned = bool(found.warnings)
    if warned and found.warnings[0].remedy:
        analysis = found.warnings[0].remedy
        analysis, found = answered(analysis, data, analysis.effect(data))
    if found.warnings:
        return "warned"
    first = next(iter(found.values()))
    if abs(first.estimate - truth) <= 4 * first.std_error:
        return "mended" if warned else "right"
    print(f"Draw {number} should give {truth}: {analysis}\n{found}")
    return "wrong"


@pytest.mark.parametrize("count", [15, pytest.param(300, marks=pytest.mark.long)])
def test_the_truth_or_a_warning_or_a_refusal(count):
    shares = pd.Series([outcome(number, troubled=True) for number in range(count)]).value_counts(normalize=True)
    print(shares.to_dict())
    assert "wrong" not in shares
    assert shares["right"] > 0.25


@pytest.mark.long
def test_clean_designs_seldom_warn():
    shares = pd.Series([outcome(number, troubled=False) for number in range(150)]).value_counts(normalize=True)
    print(shares.to_dict())
    assert "wrong" not in shares
    assert shares["right"] > 0.95
