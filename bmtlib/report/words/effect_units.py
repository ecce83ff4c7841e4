"""An effect in the user's units: a log is a percentage, and a dummy is a group."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmtlib.analysis.sample.for_effects.cause import CauseSample
from bmtlib.analysis.sample.related import OF_THE_TARGET
from bmtlib.report.tables.table import number

VOLATILE = 0.04  # a logged cause that usually moves this much is raised by 10%, and any other by 1%
LOG_NAME = re.compile(r"(l|ln|log)[_ (.]|ln[a-z]", re.IGNORECASE)
ROUNDED_LOG = 0.005  # how far a log that is stored to two decimals lies from the true one
POINTS = " percentage points"
IMPULSES = {  # by code
    1: "One unit more of {name}",
    2: "A rise of one unit in {name}",
    3: "One unit more in the second difference of {name}",
    4: "Having {percent}% more of {name}",
    5: "A rise of {percent}% in {name}",
    6: "A rise of {percent}% in {name}, on top of its last growth,",
    7: "A rise of {percent}% in {name}, on top of its last growth,",
}
SUBJECTS = {
    1: "{}",
    2: "a change in {}",
    3: "a second difference of {}",
    4: "{}",
    5: "growth in {}",
    6: "a change in the growth of {}",
    7: "a change in the growth of {}",
}


def _called(name: str, posed: CauseSample) -> str:
    label = posed.plan.data.label(name)
    return f"{name} ({label})" if label else name


def _levels(name: str, posed: CauseSample) -> dict[float, str]:
    """The two values of a series that is not transformed, as words. Empty if it has more."""
    data = posed.plan.data
    values = data.frame[name].dropna().unique()
    if len(values) != 2 or posed.code(name) != 1:
        return {}
    labels = data.categories.get(name, {})
    return {value: f"“{labels[value]}”" if value in labels else f"{value:g}" for value in sorted(values)}


@dataclass(frozen=True)
class Impulse:
    """A natural change in the cause: its `size` as the regression has it, and the `words` that open a sentence."""

    size: float
    words: str

    @classmethod
    def of(cls, posed: CauseSample) -> "Impulse":
        series = posed.series
        recipe = posed.choices.new_series.get(series)
        levels = _levels(series, posed)
        if levels and recipe and recipe[0] == "above":
            return cls(1, f"Having {recipe[1]} above {recipe[2]:g}, against {recipe[2]:g} or less,")
        if levels:
            low, high = levels
            size = 1 if series in posed.plan.data.categories else high - low
            return cls(size, f"Having {_called(series, posed)} at {levels[high]}, against {levels[low]},")
        code = posed.code(series)
        percent = 10 if posed.controls[posed.cause].std() > VOLATILE else 1
        size = np.log1p(percent / 100) if code >= 4 else 1
        return cls(size, IMPULSES[code].format(name=_called(series, posed), percent=percent))


@dataclass(frozen=True)
class Outcome:
    """What a change in the target, as the regression has it, is in words."""

    subject: str
    unit: str = ""  # after a number

    @classmethod
    def of(cls, posed: CauseSample, code: int) -> "Outcome":
        target = posed.choices.target
        levels = _levels(target, posed)
        if levels and (target in posed.plan.data.categories or list(levels) == [0, 1]):
            return cls(f"a probability of {_called(target, posed)} being {list(levels.values())[1]}", POINTS)
        unit = "%" if code == 4 else POINTS
        return cls(SUBJECTS[code].format(_called(target, posed)), unit if code >= 4 else "")

    def value(self, change: Any) -> Any:
        if self.unit == "%":
            with np.errstate(over="ignore"):
                return 100 * np.expm1(change)
        return 100 * change if self.unit else change

    def gap(self, change: float) -> str:
        """Such as "14.1% higher"."""
        return f"{number(abs(self.value(change)), 3)}{self.unit} {'higher' if change > 0 else 'lower'}"

    def interval(self, lower: float, upper: float) -> str:
        if np.isnan(lower):
            return "no interval can be given"
        sign = "%" if self.unit == "%" else ""
        return f"95% interval {number(self.value(lower), 3)}{sign} to {number(self.value(upper), 3)}{sign}"


def if_a_log(posed: CauseSample, outcome: Outcome, change: float) -> str:
    """Files often hold logs already. If only the name shows it, the percentage is given on that condition."""
    target = posed.choices.target
    data = posed.plan.data
    if outcome.unit or posed.code(target) > 2 or abs(change) > 1:
        return ""
    percentage = Outcome(target, "%").gap(change)
    for name in posed.sample.removed.get(OF_THE_TARGET, []):
        form = data.frame[name]
        if (data.frame[target] - np.log(form.where(form > 0))).std() < min(ROUNDED_LOG, data.frame[target].std() / 50):
            return f"Since {target} is the log of {name}, that is {percentage}."
    if any(map(LOG_NAME.match, (target, data.label(target)))):
        return f"If {target} is a natural log, that is {percentage}."
    return ""
