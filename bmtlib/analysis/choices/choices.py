"""The fields of an Analysis, and the checks that need no data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.new_series import Recipe, checked_recipe
from bmtlib.checks import check_choice, check_flag, check_positive, check_whole, is_number
from bmtlib.data import Dataset
from bmtlib.data.limits import MAX_CELLS
from bmtlib.errors import BmtError, listing
from bmtlib.forecasting.benchmarks import BENCHMARKS, MEAN
from bmtlib.forecasting.rivals import titles
from bmtlib.forecasting.units import UNITS
from bmtlib.forecasting.windows import SCHEMES
from bmtlib.selection import Method
from bmtlib.selection.fits.covariance import COVARIANCES
from bmtlib.selection.methods import is_logit

MOST_LAGS = 60
MOST_PINS = 6
OUTCOMES = {"first": "First release", "latest": "Latest vintage"}
LISTS_OF_TEXT = (
    "controls",
    "effects",
    "candidates",
    "groups",
    "exclude_groups",
    "exclude_containing",
    "exclude",
    "rivals",
    "vintages",
)
SCORED_PERIOD = ("scored_from", "scored_to", "unscored_from", "unscored_to")
EFFECT_CHOICES = ("cause", "cause_lag", "effect_cov")
FORECAST_CHOICES = ("window", "first_train", "refit_every", "seed", "rivals")
# Choices that change no selection and no past forecast.
VIEWS = (
    "benchmark",
    *SCORED_PERIOD,
    "outlook_horizons",
    "outlook_units",
    "vintages",
    "against",
    *EFFECT_CHOICES,
    "pinned",
)


class FrozenDict(dict[str, Any]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("An Analysis cannot be changed. Make another with analysis.replace(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


@dataclass(frozen=True, kw_only=True, repr=False)
class Choices:
    """See `Analysis`."""

    target: str
    target_transformation: int | None = None
    horizon: int = 0
    average: bool = False
    start: str | None = None
    end: str | None = None
    holdout: float = 0
    leave_out: Sequence[str] = ()

    controls: Sequence[str] = ()
    target_lags: int = 0
    lagged_controls: Mapping[str, Sequence[int]] = field(default_factory=FrozenDict)
    trend: bool = False
    seasonal: bool = False
    pulses: Sequence[str] = ()
    steps: Sequence[str] = ()
    components: int = 0
    unit_effects: bool = False
    date_effects: bool = False
    effects: Sequence[str] = ()
    cluster: str | None = None

    candidates: Sequence[str] | None = None
    groups: Sequence[str] | None = None
    search: str = ""
    exclude_groups: Sequence[str] = ()
    exclude_containing: Sequence[str] = ()
    exclude: Sequence[str] = ()
    candidate_lags: int = 0
    candidates_in_levels: bool = False
    find_breaks: bool = False
    interactions: bool = False

    new_series: Mapping[str, Recipe] = field(default_factory=FrozenDict)
    transformations: Mapping[str, int] = field(default_factory=FrozenDict)
    missing_limit: float = 0.2
    fill_gaps: bool = False
    outlier_limit: float | None = None

    methods: Sequence[Method] = (Method("bmt"), Method("ocmt"))

    window: str = "expanding"
    first_train: int | None = None
    refit_every: int = 1
    seed: int = 0
    rivals: Sequence[str] = ()
    vintages: Sequence[str] = ()
    against: str = "first"

    benchmark: str = MEAN
    scored_from: str | None = None
    scored_to: str | None = None
    unscored_from: str | None = None
    unscored_to: str | None = None
    outlook_horizons: int = 8
    outlook_units: str = "level"

    cause: str | None = None
    cause_lag: int = 0
    effect_cov: str | None = None

    pinned: Sequence[Self] = ()

    def __post_init__(self) -> None:
        for name, value in self._as_plain_data().items():
            object.__setattr__(self, name, value)
        self._check_values()

    def _as_plain_data(self) -> dict[str, Any]:
        """Lists become tuples and dates become text, so that equal choices compare, hash and save alike."""
        plain = {name: value.item() for name, value in vars(self).items() if isinstance(value, np.generic)}
        for name in LISTS_OF_TEXT:
            if getattr(self, name) is not None or name not in ("candidates", "groups"):
                plain[name] = tuple(_text(name, item) for item in _items(getattr(self, name)))
        for name in ("pulses", "steps", "leave_out"):
            plain[name] = tuple(_date(name, item) for item in _items(getattr(self, name)))
        for name in ("start", "end", *SCORED_PERIOD):
            plain[name] = None if getattr(self, name) is None else _date(name, getattr(self, name))
        plain["lagged_controls"] = FrozenDict(
            (name, tuple(_whole(f"A lag of {name}", lag, 1, MOST_LAGS) for lag in _items(lags)))
            for name, lags in _pairs("lagged_controls", self.lagged_controls)
        )
        plain["transformations"] = FrozenDict(
            (name, _whole(f"The transformation of {name}", code, 1, 7))
            for name, code in _pairs("transformations", self.transformations)
        )
        plain["new_series"] = FrozenDict(
            (name, checked_recipe(name, recipe)) for name, recipe in _pairs("new_series", self.new_series)
        )
        plain["methods"] = tuple(each if isinstance(each, Method) else Method(each) for each in _items(self.methods))
        plain["pinned"] = tuple(type(self)(**pin) if isinstance(pin, dict) else pin for pin in _items(self.pinned))
        return plain

    def _check_values(self) -> None:
        _text("target", self.target)
        _text("search", self.search)
        for name in ("horizon", "target_lags", "candidate_lags", "components", "cause_lag"):
            check_whole(name, getattr(self, name), 0, MOST_LAGS)
        for name in (
            "trend",
            "seasonal",
            "candidates_in_levels",
            "find_breaks",
            "fill_gaps",
            "average",
            "unit_effects",
            "date_effects",
            "interactions",
        ):
            check_flag(name, getattr(self, name))
        if self.target_transformation is not None:
            check_whole("target_transformation", self.target_transformation, 1, 7)
        if not (
            is_number(self.holdout)
            and 0 <= self.holdout <= MAX_CELLS
            and (self.holdout < 1 or isinstance(self.holdout, int))
        ):
            raise BmtError(f"holdout must be a share from 0 to below 1, or a number of rows; got {self.holdout!r}.")
        if not (is_number(self.missing_limit) and 0 <= self.missing_limit <= 1):
            raise BmtError(f"missing_limit must be a share from 0 to 1; got {self.missing_limit!r}.")
        if self.outlier_limit is not None:
            check_positive("outlier_limit", self.outlier_limit)
        check_choice("window", self.window, SCHEMES)
        if self.first_train is not None:
            check_whole("first_train", self.first_train, 3, MAX_CELLS)
        check_whole("refit_every", self.refit_every, 1, MAX_CELLS)
        check_whole("seed", self.seed, 0, 2**32 - 1)
        titles(self.rivals)
        for name in ("cause", "cluster"):
            if getattr(self, name) is not None:
                _text(name, getattr(self, name))
        if self.effect_cov is not None:
            check_choice("effect_cov", self.effect_cov, COVARIANCES)
        check_choice("against", self.against, OUTCOMES)
        check_choice("benchmark", self.benchmark, BENCHMARKS)
        check_whole("outlook_horizons", self.outlook_horizons, 1, MOST_LAGS)
        check_choice("outlook_units", self.outlook_units, UNITS)
        if not all(isinstance(pin, Choices) and not pin.pinned for pin in self.pinned):
            raise BmtError("pinned takes analyses that have no pins of their own.")
        if len(self.pinned) > MOST_PINS:
            raise BmtError(f"A table has room for {MOST_PINS} pinned results. Remove one first.")
        labels = [method.label for method in self.methods]
        if not labels:
            raise BmtError("No method is chosen. Choose at least one.")
        if repeated := {label for label in labels if labels.count(label) > 1}:
            raise BmtError(f"Two methods are labelled {listing(repeated)}. Give one another label.")


def target_code(choices: Choices, data: Dataset) -> int:
    if (target := choices.target) in data.categories:
        return 1
    return choices.target_transformation or choices.transformations.get(target) or data.codes.get(target, 1)


def averages(choices: Choices) -> bool:
    """Up to one period ahead, the average is the value itself."""
    return choices.average and choices.horizon > 1


def fits_logit(choices: Choices) -> bool:
    return any(map(is_logit, choices.methods))


def intercepts(choices: Choices) -> frozenset[bool]:
    """Whether the methods have an intercept: True, False, or both."""
    return frozenset(bool(method.settings.get("intercept", True)) for method in choices.methods)


def _items(value: Any) -> Iterable[Any]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]
    return {repr(item): item for item in items}.values()  # without repeats, hashable or not


def _pairs(name: str, value: Any) -> Iterable[tuple[str, Any]]:
    if not isinstance(value, Mapping):
        raise BmtError(f"{name} must be a dictionary with series' names as its keys; got {value!r}.")
    return [(_text(name, key), item) for key, item in value.items()]


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise BmtError(f"{name} takes text; got {value!r}.")
    return str(value)


def _whole(name: str, value: Any, least: int, most: int) -> int:
    check_whole(name, value, least, most)
    return int(value)


def _date(name: str, value: Any) -> str:
    text = str(value) if isinstance(value, str | Integral | pd.Period) or hasattr(value, "year") else ""
    try:
        if isinstance(pd.Period(text), pd.Period):
            return text
    except (ValueError, OverflowError):
        pass
    raise BmtError(f"{name} takes dates such as 1998, 1998Q1 or 1998-03; got {value!r}.")
