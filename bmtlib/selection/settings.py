"""The settings of our four methods, each declared once, and the check on a call that gives them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from bmtlib import needs
from bmtlib.checks import SettingError
from bmtlib.declaring import Declaration, Flag, Number, OneOf, Probability, Whole
from bmtlib.needs import Situation, allows, require
from bmtlib.selection.families import FAMILIES, LINEAR
from bmtlib.selection.fits.covariance import COVARIANCES
from bmtlib.selection.penalties.tuning import TUNINGS
from bmtlib.selection.rules import CRITICAL

Values = Mapping[str, Any]  # all of a method's settings, by name
Arguments = ParamSpec("Arguments")
R = TypeVar("R")


@dataclass(frozen=True, kw_only=True)
class Setting(Declaration):
    """The default is the one in the method's signature. It may be None only if `unset` says what that means.

    Attributes
    ----------
    applies
        Whether it has any effect, given the method's other settings.
    shared
        Whether one widget sets it for every chosen method that has it.
    """

    name: str
    applies: Callable[[Values], bool] = lambda values: True
    shared: bool = True

    usually_says = "“{label}” set to {}"

    def check_type(self, value: Any) -> None:
        """Enough for saving. A value out of range is refused only in use, so that an unfinished analysis is kept."""
        too_large = type(value) is int and abs(value) >= 2**53  # beyond what JSON and the browser hold exactly
        if too_large or not (type(value) in self.kind.types or (value is None and self.unset)):
            raise SettingError(f"{self.name} must be {self.kind.type_in_words}; got {value!r}.")

    def is_offered(self, now: Situation) -> bool:
        return allows(self.needs, now) and len(self.offered(now)) != 1

    def phrase(self, values: Values) -> str:
        return self.said(values[self.name]) if self.applies(values) else ""


def check_values(settings: Sequence[Setting], values: Values) -> None:
    for setting in settings:
        if setting.name in values and not (values[setting.name] is None and setting.unset):
            setting.kind.plain(setting.name, values[setting.name])


def check_call(settings: Sequence[Setting], arguments: Values) -> None:
    """Each setting's value, and whether it goes with the call's other arguments."""
    check_values(settings, arguments)
    now = Situation(
        family=arguments.get("family", "linear"),
        absorbs=arguments.get("absorb") is not None,
        clustered=arguments.get("clusters") is not None,
    )
    for setting in settings:
        if arguments.get(setting.name):
            require(setting.needs, now, arguments[setting.name])


def checking(settings: Sequence[Setting]) -> Callable[[Callable[Arguments, R]], Callable[Arguments, R]]:
    """For a method's function that users call directly. A `Method` checks its settings for itself."""

    def decorate(function: Callable[Arguments, R]) -> Callable[Arguments, R]:
        @wraps(function)
        def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> R:
            check_call(settings, kwargs)
            return function(*args, **kwargs)

        return checked

    return decorate


FORMULA = (
    "With m candidates to test, the threshold is the quantile at 1 − p / (2 c m^δ). A larger c or δ raises it, so "
    "fewer series are selected."
)


def _by_formula(values: Values) -> bool:
    return values["cov"] != "cluster"


# A report names the standard errors from the fit, which knows how many lags it took.
COV = Setting(
    OneOf(COVARIANCES),
    "Standard errors",
    name="cov",
    help="Classical errors let noise in when the rows differ in size, and robust ones when a category is rare. The "
    "larger of the two guards against both.",
    needs=[needs.HAC_IN_ONE_SERIES, needs.HAC_WITH_DATES, needs.CLUSTERS],
    says=None,
)
OUTLIERS = Setting(
    Flag(),
    "Set outlying rows aside",
    name="outliers",
    help="Fit the model without the rows whose residuals are extremely large, up to a tenth of all rows. The BMT "
    "paper does not do this.",
    needs=[needs.OUTLIERS_WITHOUT_EFFECTS, needs.OUTLIERS_IN_LEAST_SQUARES],
    says=lambda on: "outlying rows set aside (Bonferroni tests at 5% on studentised residuals)" if on else "",
)
FAMILY = Setting(
    OneOf({name: family.title for name, family in FAMILIES.items()}),
    "Model",
    name="family",
    needs=[needs.LOGIT_OF_TWO_VALUES, needs.LOGIT_WITHOUT_EFFECTS],
    says=lambda name: "" if name == LINEAR.name else FAMILIES[name].model,
)
COMMON = [
    FAMILY,
    OUTLIERS,
    COV,
    Setting(
        Whole(0),
        "HAC lags",
        name="hac_lags",
        unset="Automatic",
        applies=lambda values: values["cov"] == "hac",
        says=None,
    ),
    Setting(Flag(), "Intercept", name="intercept", says=lambda on: "an intercept" if on else "no intercept"),
]
P = Setting(Probability(step=0.01), "Exact p", name="p", says="p = {}")
SEED = Setting(Whole(0, 2**32 - 1), "Seed of the folds and signs", name="seed")
THRESHOLD = [
    replace(SEED, applies=lambda values: not _by_formula(values), says="a threshold from random signs (seed {})"),
    Setting(
        OneOf(CRITICAL),
        "Threshold",
        name="critical",
        applies=_by_formula,
        help="The threshold is the critical value that a candidate's |t| must exceed. The paper takes it from the "
        "normal distribution. In short samples, Student's t keeps the chance of a false selection closer to p.",
        says=lambda kind: "a normal threshold" if kind == "normal" else "a Student's t threshold",
    ),
    P,
    Setting(Number(), "Constant c", name="c", help=FORMULA, applies=_by_formula, says="c = {}"),
    Setting(Number(or_zero=True), "Exponent δ", name="delta", help=FORMULA, applies=_by_formula, says="δ = {}"),
]
BMT_SETTINGS = [
    *THRESHOLD,
    Setting(
        Flag(),
        "Test BMT's first stage",
        name="test_first_stage",
        help="If this is off, as in the paper, the best candidate at stage 1 is selected even when it is below the "
        "threshold.",
        says=lambda on: "the first stage tested" if on else "the first stage untested",
    ),
    Setting(
        Whole(1),
        "BMT's entries per stage",
        name="per_stage",
        says=lambda n: f"up to {n} entries a stage" if n > 1 else "",
    ),
    Setting(Whole(1), "BMT's most stages", name="max_stages", unset="No limit", says="at most {} stages"),
    *COMMON,
]
OCMT_SETTINGS = [
    *THRESHOLD,
    Setting(
        Number(or_zero=True), "OCMT's exponent after stage 1", name="delta_star", applies=_by_formula, says="δ* = {}"
    ),
    *COMMON,
]
TUNING = Setting(
    OneOf(TUNINGS),
    "Tuned by",
    name="tuning",
    needs=[needs.ROLLING_WITHOUT_CLUSTERS, needs.PLUG_IN_IN_LEAST_SQUARES],
    shared=False,
    says="the penalty chosen by {}",
)
LASSO_SETTINGS = [
    TUNING,
    replace(SEED, applies=lambda values: values["tuning"] == "cv", says="folds from seed {}"),
    Setting(
        Flag(),
        "Lassos select given the controls",
        name="select_with_controls",
        says=lambda on: "" if on else "the controls ignored in selection",
    ),
    *COMMON,
]
# The plug-in rule's loadings would undo the adaptive weights.
ADAPTIVE_LASSO_SETTINGS = [
    replace(TUNING, kind=OneOf({name: words for name, words in TUNINGS.items() if name != "plugin"})),
    *LASSO_SETTINGS[1:],
]
