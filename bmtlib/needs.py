"""What goes with what: the one table behind the library's refusals, the pages' offers and the repair on new data.

A choice, a method's setting or a question lists the rows of this table that it needs.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

from bmtlib.checks import SettingError
from bmtlib.row_kind import RowKind


@dataclass(frozen=True, kw_only=True)
class Situation:
    """All that decides whether a choice can be used. The defaults are those of bare arrays."""

    rows: RowKind = RowKind.TIME_SERIES
    seasons: bool = False  # the rows can have them
    seasonal: bool = False  # the target is taken to have them
    daily: bool = False
    two_values: bool = False
    family: str = "linear"
    absorbs: bool = False
    clustered: bool = False
    weighted: bool = False
    instrumented: bool = False
    horizon: int = 0
    controls: bool = True


@dataclass(frozen=True)
class Need:
    """A condition, and what to say when it fails. `{}` in the refusal stands for the choices at fault.

    Without a refusal it is advice: the library allows the choice, but no page offers it.
    With `options`, only those values of the choice have this need.
    """

    met: Callable[[Situation], bool]
    refusal: str = ""
    options: Collection[str] = ()


def _dated(now: Situation) -> bool:
    return now.rows.dated


def _panel(now: Situation) -> bool:
    return now.rows is RowKind.PANEL


def _no_panel(now: Situation) -> bool:
    return now.rows is not RowKind.PANEL


def _linear(now: Situation) -> bool:
    return now.family == "linear"


def _no_effects(now: Situation) -> bool:
    return not now.absorbs


# The rows and columns.
DATES = Need(_dated, "The rows have no dates, so {} cannot be used. Choose a date column first.")
SEASONS = Need(
    lambda now: now.seasons, "Seasonal dummies need quarterly, monthly, weekly or daily rows. Switch them off."
)
HOLIDAYS = Need(
    lambda now: now.daily and now.rows is RowKind.TIME_SERIES,
    "Holidays can be stepped over only in one daily time series. Switch that off.",
)
PANEL = Need(_panel, "Unit and date effects need a panel. Switch them off.")
LEVELS_IN_A_PANEL = Need(_panel)  # in one time series, levels that trend would give a spurious effect
BREAKS_IN_ONE_SERIES = Need(_no_panel, "The search for breaks is for one time series. In a panel, use date effects.")
SOME_OF_THE_ROWS = Need(
    lambda now: now.rows is not RowKind.TIME_SERIES,
    "A condition on the rows would leave holes in one time series. Choose its dates instead, or leave periods out.",
)
HAC_IN_ONE_SERIES = Need(
    _no_panel, "HAC errors would run from one unit of the panel into the next. Use clustered errors.", ["hac"]
)
HAC_WITH_DATES = Need(_dated, options=["hac"])
BENCHMARK_WITH_DATES = Need(_dated, options=["No change", "Autoregression"])
BENCHMARK_WITH_CONTROLS = Need(lambda now: now.controls, options=["Controls only"])
BENCHMARK_WITH_SEASONS = Need(lambda now: now.seasonal, options=["Seasonal naive"])
JOIN = [
    Need(_dated, "{} has no dates, and data is joined by date. Read it with its date column."),
    Need(_no_panel, "{} is a panel. Keep one unit, or put the units side by side, and then join it."),
]

# Absorbed effects and clusters.
HOLDOUT_WITHOUT_EFFECTS = Need(
    _no_effects,
    "Fixed effects are absorbed (removed from the data) and not estimated, so the model cannot forecast held-out "
    "rows. Hold none out, or switch the effects off.",
)
OUTLIERS_WITHOUT_EFFECTS = Need(
    _no_effects, "Outlying rows cannot be set aside while effects are absorbed. Switch one of them off."
)
CLUSTERS = Need(
    lambda now: now.clustered,
    "Clustered errors need clusters: a label for each row. Choose a series to cluster by, or another kind of "
    "standard error.",
    ["cluster"],
)
ROLLING_WITHOUT_CLUSTERS = Need(
    lambda now: not now.clustered,
    "Validation on later rows would cut through the clusters. Choose another way to tune the penalty.",
    ["rolling"],
)

# The family.
LOGIT_OF_TWO_VALUES = Need(lambda now: now.two_values, options=["logit"])
LOGIT_WITHOUT_EFFECTS = Need(
    _no_effects,
    "In a logit, fixed effects cannot be projected out as they are in least squares. Add the series that defines the "
    "groups as a control, or use least squares.",
    ["logit"],
)
LEAST_SQUARES = Need(_linear)
OUTLIERS_IN_LEAST_SQUARES = Need(
    _linear, "In a logit a rare outcome is no outlier, so no rows can be set aside. Switch that off."
)
PLUG_IN_IN_LEAST_SQUARES = Need(_linear, "The plug-in rule is for least squares. Tune a logit another way.", ["plugin"])
AVERAGE_OF_AMOUNTS = Need(
    lambda now: _linear(now) or now.horizon <= 1,
    "A logit needs a yes-or-no target, and an average of outcomes is not yes or no. Switch the average off, or use "
    "least squares.",
)
RIVALS_IN_LEAST_SQUARES = Need(
    _linear,
    "Probabilities are scored only against other logits. Drop the rivals, and any method that uses least squares.",
)
BENCHMARK_IN_LEAST_SQUARES = Need(_linear, options=["No change", "Autoregression", "Seasonal naive"])

# The questions.
FORECAST = [
    Need(_no_panel, "A whole panel cannot be forecast yet. Keep one unit, or put the units side by side."),
    Need(
        lambda now: not (now.absorbs or now.clustered),
        "Forecasts cannot use absorbed effects or clusters. Switch them off, or make a category a control.",
    ),
]
NEXT_PERIOD = [*FORECAST, Need(_dated, "The rows have no dates, so there is no next period to forecast.")]
OUTLOOK = [
    *FORECAST,
    Need(_linear, "{} is yes or no, so it has no level or growth to draw."),
    Need(_dated, "The rows have no dates, so there is no outlook to draw."),
]
EFFECT = [Need(_linear, "An effect is estimated by least squares, not a logit. Change the model.")]
RESPONSES = [
    Need(_dated, "The rows have no dates, so an effect cannot be followed over time."),
    Need(
        lambda now: not now.instrumented,
        "Responses over time cannot use instruments yet. Remove them, or estimate one effect at each horizon.",
    ),
]
EVENT_STUDY = [Need(_panel)]  # it compares units. One time series gets local projections instead
RESIDUAL_TESTS = [
    Need(
        lambda now: _linear(now) and not now.absorbs,
        "These residual tests are for least squares without absorbed effects.",
    ),
    Need(lambda now: not now.weighted, "These residual tests are for rows without weights."),
]
SIMULATED_PLACEBO = [  # an autoregression would have neither the real target's groups nor its weights
    Need(_linear),
    Need(lambda now: not (_dated(now) and (now.absorbs or now.clustered or now.weighted))),
]


def unmet(needs: Iterable[Need], now: Situation, value: Any = None) -> list[Need]:
    """Without a value, the needs of particular options are passed over."""
    return [need for need in needs if (not need.options or value in need.options) and not need.met(now)]


def allows(needs: Iterable[Need], now: Situation, value: Any = None) -> bool:
    """Whether a page may offer the choice, or this value of it."""
    return not unmet(needs, now, value)


def require(needs: Iterable[Need], now: Situation, value: Any = None, *, subject: str = "") -> None:
    for need in unmet(needs, now, value):
        if need.refusal:
            raise SettingError(need.refusal.format(subject))
