"""The settings of our four methods, each declared once."""

from dataclasses import replace

from bmtlib import needs
from bmtlib.selection.families import FAMILIES, LINEAR
from bmtlib.selection.fits.covariance import COVARIANCES
from bmtlib.selection.penalties.tuning import TUNINGS
from bmtlib.selection.settings.kinds import (
    Choice,
    Flag,
    Number,
    Probability,
    Setting,
    Values,
    Whole,
)
from bmtlib.selection.threshold import CRITICAL

FORMULA = (
    "With m candidates to test, the threshold is the quantile at 1 − p / (2 c m^δ). A larger c or δ raises it, so "
    "fewer series are selected."
)


def _by_formula(values: Values) -> bool:
    return values["cov"] != "cluster"


# A report names the standard errors from the fit, which knows how many lags it took.
COV = Choice(
    "cov",
    "Standard errors",
    options=COVARIANCES,
    needs=[needs.HAC_IN_ONE_SERIES, needs.HAC_WITH_DATES, needs.CLUSTERS],
    words=lambda _: "",
)
OUTLIERS = Flag(
    "outliers",
    "Set outlying rows aside",
    help="Fit the model without the rows whose residuals are extremely large, up to a tenth of all rows. The BMT "
    "paper does not do this.",
    needs=[needs.OUTLIERS_WITHOUT_EFFECTS, needs.OUTLIERS_IN_LEAST_SQUARES],
    words=lambda on: "outlying rows set aside (Bonferroni tests at 5% on studentised residuals)" if on else "",
)
FAMILY = Choice(
    "family",
    "Model",
    options={name: family.title for name, family in FAMILIES.items()},
    needs=[needs.LOGIT_OF_TWO_VALUES, needs.LOGIT_WITHOUT_EFFECTS],
    words=lambda name: "" if name == LINEAR.name else FAMILIES[name].model,
)
COMMON: list[Setting] = [
    FAMILY,
    OUTLIERS,
    COV,
    Whole(
        "hac_lags",
        "HAC lags",
        least=0,
        unset="Automatic",
        applies=lambda values: values["cov"] == "hac",
        words=lambda _: "",
    ),
    Flag("intercept", "Intercept", words=lambda on: "an intercept" if on else "no intercept"),
]
P = Probability("p", "Exact p", step=0.01, words="p = {:g}".format)
SEED = Whole("seed", "Seed of the folds and signs", least=0, most=2**32 - 1)
THRESHOLD: list[Setting] = [
    replace(
        SEED, applies=lambda values: not _by_formula(values), words="a threshold from random signs (seed {})".format
    ),
    Choice(
        "critical",
        "Threshold",
        options=CRITICAL,
        applies=_by_formula,
        help="The threshold is the critical value that a candidate's |t| must exceed. The paper takes it from the "
        "normal distribution. In short samples, Student's t keeps the chance of a false selection closer to p.",
        words=lambda kind: "a normal threshold" if kind == "normal" else "a Student's t threshold",
    ),
    P,
    Number("c", "Constant c", help=FORMULA, applies=_by_formula, words="c = {:g}".format),
    Number("delta", "Exponent δ", or_zero=True, help=FORMULA, applies=_by_formula, words="δ = {:g}".format),
]
BMT_SETTINGS: list[Setting] = [
    *THRESHOLD,
    Flag(
        "test_first_stage",
        "Test BMT's first stage",
        help="If this is off, as in the paper, the best candidate at stage 1 is selected even when it is below the "
        "threshold.",
        words=lambda on: "the first stage tested" if on else "the first stage untested",
    ),
    Whole(
        "per_stage", "BMT's entries per stage", least=1, words=lambda n: f"up to {n} entries a stage" if n > 1 else ""
    ),
    Whole("max_stages", "BMT's most stages", least=1, unset="No limit", words="at most {} stages".format),
    *COMMON,
]
OCMT_SETTINGS: list[Setting] = [
    *THRESHOLD,
    Number("delta_star", "OCMT's exponent after stage 1", or_zero=True, applies=_by_formula, words="δ* = {:g}".format),
    *COMMON,
]
TUNING = Choice(
    "tuning",
    "Tuned by",
    options=TUNINGS,
    needs=[needs.ROLLING_WITHOUT_CLUSTERS, needs.PLUG_IN_IN_LEAST_SQUARES],
    shared=False,
    words=lambda by: f"the penalty chosen by {TUNINGS[by]}",
)
LASSO_SETTINGS: list[Setting] = [
    TUNING,
    replace(SEED, applies=lambda values: values["tuning"] == "cv", words="folds from seed {}".format),
    Flag(
        "select_with_controls",
        "Lassos select given the controls",
        words=lambda on: "" if on else "the controls ignored in selection",
    ),
    *COMMON,
]
# The plug-in rule's loadings would undo the adaptive weights.
ADAPTIVE_LASSO_SETTINGS: list[Setting] = [
    replace(TUNING, options={name: words for name, words in TUNINGS.items() if name != "plugin"}),
    *LASSO_SETTINGS[1:],
]
