"""Every choice of an Analysis, declared once. `Analysis` documents them for Python users."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Self

from bmtlib import needs
from bmtlib.analysis.choices import kinds
from bmtlib.analysis.choices.conditions import EXAMPLE, Condition, Conditions
from bmtlib.analysis.choices.kinds import (
    REQUIRED,
    BySeries,
    Choice,
    Date,
    Drawer,
    FrozenDict,
    Group,
    Grouping,
    Part,
    Series,
    declare,
)
from bmtlib.analysis.choices.new_series import Recipe
from bmtlib.data.limits import MAX_CELLS
from bmtlib.declaring import Flag, Number, OneOf, Several, Text, Whole
from bmtlib.errors import BmtError, counted, listing
from bmtlib.forecasting.benchmarks import BENCHMARK_NEEDS, BENCHMARKS, MEAN
from bmtlib.forecasting.rivals import RIVALS, RIVALS_IN_WORDS
from bmtlib.forecasting.units import UNITS
from bmtlib.forecasting.windows import SCHEMES
from bmtlib.needs import DATES
from bmtlib.selection import Method
from bmtlib.selection.settings import COV

MOST_LAGS = 60
MOST_PINS = 6
OUTCOMES = {"first": "First release", "latest": "Latest vintage"}
LAGS = Whole(0, MOST_LAGS)
NAMES = Several(Series())


@dataclass(frozen=True, kw_only=True, repr=False)
class Choices:
    target: str = declare(REQUIRED, Series(), "Target", role="the target", says=None)
    target_transformation: int | None = declare(
        None, kinds.Transformation(), "Transformation", unset="The data's own", says=None
    )
    horizon: int = declare(0, LAGS, "Horizon", needs=[DATES], says=None)
    average: bool = declare(
        False,
        Flag(),
        "Average over the horizon",
        needs=[DATES, needs.AVERAGE_OF_AMOUNTS],
        says=None,
        help="Explain the average of the coming periods, not only the last of them.",
    )
    start: str | None = declare(
        None, Date(), "From", drawer=Drawer.SAMPLE, unset="The earliest date", needs=[DATES], says=None
    )
    end: str | None = declare(
        None, Date(), "To", drawer=Drawer.SAMPLE, unset="The latest date", needs=[DATES], says=None
    )
    where: Sequence[Condition] = declare(
        (),
        Conditions(),
        "Only rows where",
        drawer=Drawer.SAMPLE,
        unset=EXAMPLE,
        needs=[needs.SOME_OF_THE_ROWS],
        role="a condition on the rows",
        help="Compare a series with =, !=, <, <=, > or >=, and join conditions with “and”. For a range, write "
        "25 <= age <= 54. For several values, write: region in North, East.",
        says="Only the rows where {} are used.",
        in_brief="only where {}",
    )
    holdout: float = declare(
        0,
        kinds.ShareOrRows(),
        "Held out",
        drawer=Drawer.SAMPLE,
        needs=[needs.HOLDOUT_WITHOUT_EFFECTS],
        says=None,
        help="The last rows are kept back from selection and estimation, and are used only to score the forecasts. "
        "The rows before them are the training rows.",
    )
    weights: str | None = declare(
        None,
        Series(),
        "Weights",
        drawer=Drawer.SAMPLE,
        unset="All rows count alike",
        role="the weights",
        help="How much each row counts: a survey's sampling weights, say, or each region's population. Only their "
        "relative sizes matter. They are not frequency weights, so a weight of 2 does not mean two observations.",
        says="The rows are weighted by {}, in selection, in estimation and in every score.",
        in_brief="weighted by {}",
    )
    leave_out: Sequence[str] = declare(
        (),
        Several(Date()),
        "Never train on",
        drawer=Drawer.ODD_ROWS,
        needs=[DATES],
        help="A row is not used to fit the model if its own date, or its target's date, falls in one of these "
        "periods. It is still forecast.",
        says="No model is trained on a row whose date or target falls in {}.",
    )

    controls: Sequence[str] = declare(
        (),
        NAMES,
        "Series always in the model",
        drawer=Drawer.CONTROLS,
        role="a control",
        says=None,
        help="These are the controls. They are in every regression, and do not have to be selected.",
    )
    target_lags: int = declare(
        0,
        LAGS,
        "Lags of the target",
        drawer=Drawer.CONTROLS,
        needs=[DATES],
        says=None,
        help="How many of the target's own past values are always in the model, starting from the latest that is "
        "known at the row's date.",
    )
    lagged_controls: Mapping[str, Sequence[int]] = declare(
        FrozenDict(),
        BySeries(Several(Whole(1, MOST_LAGS)), "A lag of {}"),
        "Lagged series",
        drawer=Drawer.CONTROLS,
        needs=[DATES],
        role="a control",
        says=None,
    )
    trend: bool = declare(False, Flag(), "Trend", drawer=Drawer.CONTROLS, needs=[DATES], says=None)
    seasonal: bool = declare(
        False, Flag(), "Seasonal dummies", drawer=Drawer.CONTROLS, needs=[DATES, needs.SEASONS], says=None
    )
    pulses: Sequence[str] = declare(
        (),
        Several(Date()),
        "Pulse dummies",
        drawer=Drawer.CONTROLS,
        needs=[DATES],
        says=None,
        help="A dummy that is 1 when the target has this date, and 0 otherwise.",
    )
    steps: Sequence[str] = declare(
        (),
        Several(Date()),
        "Step dummies",
        drawer=Drawer.CONTROLS,
        needs=[DATES],
        says=None,
        help="A dummy that is 0 before this date of the target, and 1 from then on.",
    )
    components: int = declare(
        0,
        LAGS,
        "Principal components",
        drawer=Drawer.CONTROLS,
        help="How many principal components of the standardised candidates to add as controls. They sum up what the "
        "candidates have in common.",
        says=None,
    )
    unit_effects: bool = declare(
        False, Flag(), "Unit effects", drawer=Drawer.CONTROLS, needs=[needs.PANEL, needs.LEAST_SQUARES], says=None
    )
    date_effects: bool = declare(
        False, Flag(), "Date effects", drawer=Drawer.CONTROLS, needs=[needs.PANEL, needs.LEAST_SQUARES], says=None
    )
    effects: Sequence[str] = declare(
        (),
        Several(Grouping()),
        "Effects for",
        drawer=Drawer.CONTROLS,
        needs=[needs.LEAST_SQUARES],
        role="effects or clusters",
        says=None,
        help="Fixed effects: a separate intercept for each value of this series.",
    )
    cluster: str | None = declare(
        None,
        Grouping(),
        "Cluster by",
        drawer=Drawer.CONTROLS,
        role="effects or clusters",
        unset="The unit, in a panel",
        says=None,
        help="Rows with the same value of this series form a cluster, and may be correlated. Standard errors allow "
        "for that, and resampling and cross-validation keep each cluster together.",
    )

    candidates: Sequence[str] | None = declare(
        None,
        NAMES,
        "Only these series",
        drawer=Drawer.CANDIDATES,
        unset="All series",
        role="a candidate",
        says=None,
        help="The candidates are the series from which the methods may select.",
    )
    groups: Sequence[str] | None = declare(
        None, Several(Group()), "Only these groups", drawer=Drawer.CANDIDATES, unset="All groups", says=None
    )
    search: str = declare(
        "",
        Text(),
        "Only those matching",
        drawer=Drawer.CANDIDATES,
        unset="housing, money",
        says=None,
        help="Words to look for in the name or the label, separated by commas.",
    )
    exclude_groups: Sequence[str] = declare(
        (), Several(Group()), "Leave out groups", drawer=Drawer.CANDIDATES, says=None
    )
    exclude_containing: Sequence[str] = declare(
        (), Several(Text()), "Leave out names containing", drawer=Drawer.CANDIDATES, unset="CPI, PPI", says=None
    )
    exclude: Sequence[str] = declare((), NAMES, "Leave out series", drawer=Drawer.CANDIDATES, says=None)
    candidate_lags: int = declare(
        0,
        LAGS,
        "Lags of each candidate",
        drawer=Drawer.CANDIDATES,
        needs=[DATES],
        help="Each lag is offered as a candidate of its own.",
        says="The candidates include each series' lags, up to lag {}.",
    )
    candidates_in_levels: bool = declare(
        False,
        Flag(),
        "Candidates in levels",
        drawer=Drawer.CANDIDATES,
        help="Use the candidates as they are in the file, without logs or differences.",
        says="The candidates are in levels.",
    )
    find_breaks: bool = declare(
        False,
        Flag(),
        "Search for breaks",
        drawer=Drawer.CANDIDATES,
        needs=[DATES, needs.BREAKS_IN_ONE_SERIES],
        help="For each date, add a candidate that is 0 before it and 1 from then on. If one is selected, that "
        "suggests a shift in the target's mean at that date.",
        says="The candidates include a step from each date with at least three training rows on either side.",
    )
    interactions: bool = declare(
        False,
        Flag(),
        "Squares and products",
        drawer=Drawer.CANDIDATES,
        help="The square of each candidate, and the product of each pair, are candidates too.",
        says="The candidates include their squares and pairwise products.",
    )

    new_series: Mapping[str, Recipe] = declare(
        FrozenDict(), BySeries(kinds.Recipe(), "{}"), "New series", says="New series: {}."
    )
    missing_codes: Mapping[str, Sequence[float]] = declare(
        FrozenDict(),
        BySeries(Several(kinds.AnyNumber()), "A missing-value code of {}"),
        "Codes for no answer",
        says="Codes for no answer count as missing: {}.",
    )
    categories: Sequence[str] = declare((), NAMES, "Categories", says="Treated as categories, not amounts: {}.")
    gaps_as_level: Sequence[str] = declare(
        (),
        NAMES,
        "A gap is a level of",
        drawer=Drawer.ODD_ROWS,
        help="For a category in which a blank or NA means “has none”.",
        says="A missing value is a level of its own in {}.",
    )
    transformations: Mapping[str, int] = declare(
        FrozenDict(),
        BySeries(kinds.Transformation(), "The transformation of {}"),
        "Transformations",
        says="Transformations chosen for this analysis: {}.",
    )
    missing_limit: float = declare(
        0.2,
        kinds.Share(),
        "Drop a candidate missing in",
        drawer=Drawer.ODD_ROWS,
        says=None,
        help="A candidate is dropped if it is missing in this share of the rows or more. Only complete rows are used, "
        "so a higher limit keeps more candidates but fewer rows.",
    )
    fill_gaps: bool = declare(
        False,
        Flag(),
        "Fill gaps in candidates",
        drawer=Drawer.ODD_ROWS,
        help="Estimate a candidate's missing values from the other candidates' principal components. This is done "
        "afresh each time the model is fitted. The target is never filled.",
        says="Gaps in candidates are filled from up to eight principal components of the complete ones.",
    )
    skip_holidays: bool = declare(
        False,
        Flag(),
        "Step over holidays",
        drawer=Drawer.ODD_ROWS,
        needs=[needs.HOLIDAYS],
        help="A day on which no series has a value does not count, so the day after it follows the day before. "
        "Otherwise it is a gap, and every lag or difference that reaches it costs a row.",
        says="Days on which no series has a value are stepped over, as holidays.",
    )
    outlier_limit: float | None = declare(
        None,
        Number(step=1.0),
        "Outlier limit",
        drawer=Drawer.ODD_ROWS,
        help="A candidate's extreme values are capped at this many interquartile ranges from its median.",
        says="Candidates are limited to {} interquartile ranges from their training median.",
    )

    methods: Sequence[Method] = declare(
        (Method("bmt"), Method("ocmt")), Several(kinds.MethodOrName()), "Methods", part=Part.METHODS
    )

    window: str = declare("expanding", OneOf(SCHEMES), "Scheme", part=Part.FORECASTS, says=None)
    first_train: int | None = declare(
        None, Whole(3, MAX_CELLS), "Rows in the first fit", part=Part.FORECASTS, says="The first fit has {} rows."
    )
    refit_every: int = declare(1, Whole(1, MAX_CELLS), "Refit every", part=Part.FORECASTS, says=None)
    seed: int = declare(0, Whole(0, 2**32 - 1), "Seed", part=Part.FORECASTS, says="Random draws come from seed {}.")
    rivals: Sequence[str] = declare(
        (),
        Several(OneOf(RIVALS)),
        "Rivals",
        part=Part.FORECASTS,
        needs=[needs.RIVALS_IN_LEAST_SQUARES],
        says=lambda rivals: f"The methods are compared with {listing(map(RIVALS_IN_WORDS.get, rivals))}.",
    )
    vintages: Sequence[str] = declare((), Several(Text()), "Vintages", part=Part.VIEW, needs=[DATES])
    against: str = declare("first", OneOf(OUTCOMES), "Score against", part=Part.VIEW)

    benchmark: str = declare(
        MEAN,
        OneOf({name: name for name in BENCHMARKS}),
        "Benchmark",
        part=Part.VIEW,
        needs=BENCHMARK_NEEDS,
        help="The simple forecast with which the others are compared.",
    )
    scored_from: str | None = declare(None, Date(), "Score from", part=Part.VIEW, needs=[DATES])
    scored_to: str | None = declare(None, Date(), "Score to", part=Part.VIEW, needs=[DATES])
    unscored_from: str | None = declare(None, Date(), "Leave out from", part=Part.VIEW, needs=[DATES])
    unscored_to: str | None = declare(None, Date(), "Leave out to", part=Part.VIEW, needs=[DATES])
    outlook_horizons: int = declare(8, Whole(1, MOST_LAGS), "Periods in the outlook", part=Part.VIEW)
    outlook_units: str = declare("level", OneOf({name: name for name in UNITS}), "Units", part=Part.VIEW)
    score_in_units: bool = declare(False, Flag(), "Score forecasts in the outlook's units", part=Part.VIEW)

    cause: str | None = declare(None, Series(), "Cause", part=Part.EFFECT, says=None)
    instruments: Sequence[str] = declare(
        (),
        NAMES,
        "Instruments",
        part=Part.EFFECT,
        help="Series that move the cause, and affect the target in no other way. If you choose up to three, all are "
        "used. If you choose more, the method selects among them, or uses all by the jackknife if none is strong.",
        says="The instruments on offer are {}.",
    )
    cause_lag: int = declare(
        0, LAGS, "Its lag", part=Part.EFFECT, needs=[DATES], says="The cause and the candidates are taken at lag {}."
    )
    cause_history: int = declare(
        0,
        LAGS,
        "Lags of the cause",
        part=Part.EFFECT,
        needs=[DATES],
        help="How many of the cause's own past values to control for. The coefficient then measures the effect of a "
        "change that its past did not predict.",
        says="The cause's own past is controlled for, up to lag {}.",
    )
    effect_in_levels: bool = declare(
        False,
        Flag(),
        "One coefficient in levels",
        part=Part.EFFECT,
        needs=[DATES, needs.LEVELS_IN_A_PANEL],
        help="Estimate the effect without differencing any series. Logs are still taken. Unit effects and clustered "
        "errors allow for trends.",
        says="For the single coefficient, no series is differenced.",
    )
    response_horizons: int | None = declare(
        None,
        LAGS,
        "Periods after",
        part=Part.EFFECT,
        unset="Automatic",
        needs=[DATES],
        help="How far the response is followed: up to 12 periods, unless you ask for more.",
        says="The response is followed up to horizon {}.",
    )
    periods_before: int = declare(
        0,
        LAGS,
        "Periods before",
        part=Part.EFFECT,
        needs=[DATES],
        help="How many periods before the switch to show. They reveal whether the units that switch were already "
        "moving differently.",
        says=lambda count: f"An event study shows up to {counted(count, 'period')} before the switch.",
    )
    effect_cov: str | None = declare(
        None,
        COV.kind,
        "The effect's standard errors",
        part=Part.EFFECT,
        unset="Automatic",
        needs=COV.needs,
        help="If this is empty, the errors are clustered where there are clusters. Otherwise they are robust: HC3, or "
        "HC1 with instruments.",
        says=None,
    )

    pinned: Sequence[Self] = declare((), Several(kinds.Pin()), "Pinned results", part=Part.VIEW)

    def __post_init__(self) -> None:
        for name, declaration in DECLARED.items():
            object.__setattr__(self, name, declaration.plain(name, getattr(self, name)))
        pins = tuple(type(self)(**pin) if isinstance(pin, dict) else pin for pin in self.pinned)
        object.__setattr__(self, "pinned", pins)
        self._check_pins()
        self._check_methods()

    def _check_pins(self) -> None:
        if not all(isinstance(pin, Choices) and not pin.pinned for pin in self.pinned):
            raise BmtError("pinned takes analyses that have no pins of their own.")
        if len(self.pinned) > MOST_PINS:
            raise BmtError(f"A table has room for {MOST_PINS} pinned results. Remove one first.")

    def _check_methods(self) -> None:
        labels = [method.label for method in self.methods]
        if not labels:
            raise BmtError("No method is chosen. Choose at least one.")
        repeated = {label for label in labels if labels.count(label) > 1}
        if repeated:
            raise BmtError(f"Two methods are labelled {listing(repeated)}. Give one another label.")


DECLARED: dict[str, Choice] = {each.name: each.metadata["declaration"] for each in fields(Choices)}
