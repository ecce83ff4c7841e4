"""What a paper needs beside the results: a methods paragraph, and the sources of what was used."""

from collections.abc import Iterator, Mapping

from bmtlib.analysis import Analysis, Results
from bmtlib.analysis.choices.derived import family, sentences_on
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.sample.for_effects.cause import errors_for_effect
from bmtlib.data import Dataset
from bmtlib.data.periods import span
from bmtlib.effects.instruments import ALL_KEPT, LUCKY
from bmtlib.errors import counted, listing
from bmtlib.forecasting import Backtest
from bmtlib.report.tables.table import Table
from bmtlib.report.words.sentences import target_words
from bmtlib.selection import METHODS, Method, Selection
from bmtlib.selection.fits.covariance import COVARIANCES

SCHEMES = {"expanding": "an expanding window", "rolling": "a rolling window", "split": "a single split"}

JASA = "Journal of the American Statistical Association"
JBES = "Journal of Business & Economic Statistics"
ROBUST = (
    "MacKinnon, J. G. and White, H. (1985). Some heteroskedasticity-consistent covariance matrix estimators with "
    "improved finite sample properties. Journal of Econometrics 29, 305–325."
)
COMPONENTS = (
    "Stock, J. H. and Watson, M. W. (2002). Forecasting using principal components from a large number of "
    f"predictors. {JASA} 97, 1167–1179."
)
RIDGE = (
    "Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal problems. "
    "Technometrics 12, 55–67."
)
DOUBLE_SELECTION = (
    "Belloni, A., Chernozhukov, V. and Hansen, C. (2014). Inference on treatment effects after selection among "
    "high-dimensional controls. Review of Economic Studies 81, 608–650."
)
INSTRUMENTS = (
    "Chernozhukov, V., Hansen, C. and Spindler, M. (2015). Post-selection and post-regularization inference in linear "
    "models with many controls and instruments. American Economic Review 105(5), 486–490."
)
JACKKNIFE = (
    "Kolesár, M. (2013). Estimation in an instrumental variables model with treatment effect heterogeneity. Working "
    "paper, Princeton University."
)
SHIFTS = (
    "Gelbach, J. B. (2016). When do covariates matter? And which ones, and how much? Journal of Labor Economics 34, "
    "509–543."
)
PLUG_IN = (
    "Belloni, A., Chen, D., Chernozhukov, V. and Hansen, C. (2012). Sparse models and methods for optimal "
    "instruments with an application to eminent domain. Econometrica 80, 2369–2429."
)
OF_RESPONSES = {  # by their tables
    "responses": "Jordà, Ò. (2005). Estimation and inference of impulse responses by local projections. American "
    "Economic Review 95, 161–182.",
    "event-study": "Dube, A., Girardi, D., Jordà, Ò. and Taylor, A. M. (2023). A local projections approach to "
    "difference-in-differences. NBER Working Paper 31184.",
}
OF_METHODS = {
    "bmt": "Kapetanios, G., Sarafidis, V. and Ventouri, A. Model Selection in High-Dimensional Linear Regression "
    "using Boosting with Multiple Testing. arXiv 2602.19705.",
    "ocmt": "Chudik, A., Kapetanios, G. and Pesaran, M. H. (2018). A one covariate at a time, multiple testing "
    "approach to variable selection in high-dimensional linear regression models. Econometrica 86, 1479–1512.",
    "lasso": "Tibshirani, R. (1996). Regression shrinkage and selection via the lasso. Journal of the Royal "
    "Statistical Society B 58, 267–288.",
    "adaptive_lasso": f"Zou, H. (2006). The adaptive lasso and its oracle properties. {JASA} 101, 1418–1429.",
}
OF_STANDARD_ERRORS = {
    "hc1": ROBUST,
    "hc3": ROBUST,
    "larger": "Angrist, J. D. and Pischke, J.-S. (2009). Mostly Harmless Econometrics. Princeton University Press.",
    "hac": "Newey, W. K. and West, K. D. (1987). A simple, positive semi-definite, heteroskedasticity and "
    "autocorrelation consistent covariance matrix. Econometrica 55, 703–708.",
}
OF_RIVALS = {
    "averaged": "Boot, T. and Nibbering, D. (2019). Forecasting using random subspace methods. Journal of "
    "Econometrics 209, 391–406.",
    "factors": COMPONENTS,
    "ridge": RIDGE,
    "combination": RIDGE,
    "forest": "Breiman, L. (2001). Random forests. Machine Learning 45, 5–32.",
}
OF_TESTS = {  # by their columns in a table of scores
    "DM p": [
        f"Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. {JBES} 13, 253–263.",
        "Harvey, D., Leybourne, S. and Newbold, P. (1997). Testing the equality of prediction mean squared errors. "
        "International Journal of Forecasting 13, 281–291.",
    ],
    "CW p": [
        "Clark, T. E. and West, K. D. (2007). Approximately normal tests for equal predictive accuracy in nested "
        "models. Journal of Econometrics 138, 291–311."
    ],
    "In MCS": ["Hansen, P. R., Lunde, A. and Nason, J. M. (2011). The model confidence set. Econometrica 79, 453–497."],
}
OF_DATA = {
    "FRED-MD": "McCracken, M. W. and Ng, S. (2016). FRED-MD: a monthly database for macroeconomic research. "
    f"{JBES} 34, 574–589.",
    "FRED-QD": "McCracken, M. W. and Ng, S. (2021). FRED-QD: a quarterly database for macroeconomic research. "
    "Federal Reserve Bank of St. Louis Review 103, 1–44.",
}


def methods_paragraph(analysis: Analysis, data: Dataset, results: Results, run: Backtest | None) -> str:
    sentences = [*_sample(analysis, data, results)]
    sentences += [_method(method, results[method.label]) for method in analysis.methods]
    sentences.append(
        f"We report {family(analysis).model} on each selected set; its standard errors treat that set as given."
    )
    if analysis.cause:
        sentences += _effect(analysis, data)
    if run is not None:
        when = "every origin" if analysis.refit_every == 1 else f"intervals of {analysis.refit_every} origins"
        refits = "" if analysis.window == "split" else f", with selection and estimation repeated at {when}"
        origins = counted(len(run.errors), "origin")
        sentences.append(f"Forecasts are evaluated at {origins} using {SCHEMES[analysis.window]}{refits}.")
        sentences += sentences_on(analysis, Part.FORECASTS)
    return " ".join(sentences)


def _effect(analysis: Analysis, data: Dataset) -> Iterator[str]:
    how = "double selection (Belloni, Chernozhukov and Hansen, 2014)"
    if analysis.instruments:
        how = "two-stage least squares with selected controls (Chernozhukov, Hansen and Spindler, 2015)"
    errors = COVARIANCES[errors_for_effect(analysis, data)]
    yield f"The effect of {analysis.cause} is estimated on all rows by {how}, with {errors} standard errors."
    yield from sentences_on(analysis, Part.EFFECT)
    if _may_use_the_jackknife(analysis, data):
        yield (
            f"If over {ALL_KEPT} instruments are on offer and the first-stage F of those selected is under {LUCKY}, "
            "all are used by the jackknife (Kolesár, 2013). The notes to the estimates say which estimator was used."
        )


def _may_use_the_jackknife(analysis: Analysis, data: Dataset) -> bool:
    categories = {*data.categories, *analysis.categories}
    return len(analysis.instruments) > ALL_KEPT or not categories.isdisjoint(analysis.instruments)


def _sample(analysis: Analysis, data: Dataset, results: Results) -> Iterator[str]:
    sample = results.sample
    yield f"The target is {target_words(analysis, data)}, from {data.source or 'the data supplied'}."
    dates = f", dated {span(sample.y.index)}," if sample.dated else ""
    rows = counted(len(sample.y), "complete row")
    candidates = counted(sample.X.shape[1], "candidate")
    yield f"The sample has {rows}{dates} and {candidates}."
    if sample.removed:
        yield f"Series left out: {'; '.join(f'{rule} ({len(names)})' for rule, names in sample.removed.items())}."
    yield from sentences_on(analysis, Part.SAMPLE)
    for role, words in {"absorb": "Effects are absorbed for", "clusters": "Rows are clustered by"}.items():
        if role in sample.roles:
            yield f"{words} {listing(sample.roles[role].columns)}."
    if sample.controls.shape[1]:
        yield f"Every model controls for {listing(sample.controls.columns, 30)}."
    if len(sample.test.y):
        yield f"Selection uses {len(sample.train.y)} earlier rows, and is scored on the last {len(sample.test.y)}."


def _method(method: Method, fit: Selection) -> str:
    entry = METHODS[method.name]
    details = filter(None, [setting.phrase(method.settings) for setting in entry.settings])
    return f"“{method.label}” is {entry.source}, with {listing([*details, f'{fit.cov} standard errors'], 30)}."


def references(analysis: Analysis, data: Dataset, tables: Mapping[str, Table], errors: set[str]) -> list[str]:
    """In alphabetical order. The report's `tables` show which parts could be done; `errors` are the kinds it used."""
    cited = [
        *(OF_METHODS.get(method.name) for method in analysis.methods),
        *(PLUG_IN for method in analysis.methods if method.settings.get("tuning") == "plugin"),
        *map(OF_STANDARD_ERRORS.get, errors),
        *(source for name, source in OF_DATA.items() if name in data.source),
        *map(OF_RESPONSES.get, tables),
        *_of_forecasts(analysis, tables),
        COMPONENTS if analysis.components else None,
        DOUBLE_SELECTION if "effect" in tables and not analysis.instruments else None,
        SHIFTS if tables.keys() & {"effect-movers", "response-movers"} else None,
        INSTRUMENTS if "effect" in tables and analysis.instruments else None,
        JACKKNIFE if "effect" in tables and _may_use_the_jackknife(analysis, data) else None,
    ]
    return sorted(set(filter(None, cited)), key=str.casefold)


def _of_forecasts(analysis: Analysis, tables: Mapping[str, Table]) -> Iterator[str | None]:
    for name in tables.keys() & {"forecast-scores", "real-time-scores"}:
        yield from map(OF_RIVALS.get, analysis.rivals)
        scores = tables[name].to_frame()
        for column, sources in OF_TESTS.items():
            if scores[column].notna().any():
                yield from sources
    if "real-time" in tables:
        yield OF_DATA["FRED-QD"]
