"""Recessions: is one coming?"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import pandas as pd

from bmtlib.analysis import Analysis
from bmtlib.data import Dataset, bundled_data, join
from bmtlib.errors import counted
from bmtlib.forecasting.benchmarks import MEAN
from bmtlib.paths import BUNDLED
from bmtlib.report.topics import forecasts
from bmtlib.report.topics.families import over_shaded_outcomes
from bmtlib.report.words.sentences import sample_words
from bmtlib.selection import Method
from bmtlib.teaching.examples import story
from bmtlib.teaching.examples.story import Aside, Caution, Exhibit, Heading, Part, Picture, Points, Story
from bmtlib.teaching.inputs import Inputs

KNOWN_THROUGH = "2025-12"  # the last month for which the list of turning points was checked
ERRORS = {"classical": "Classical", "hac": "HAC"}


@cache
def data() -> Dataset:
    """A month is in recession after a peak, up to the trough; a quarter, if two of its months are."""
    months = pd.Series(0.0, pd.period_range("1959-01", KNOWN_THROUGH, freq="M"))
    for peak, trough in pd.read_csv(BUNDLED / "nber_cycles.csv").itertuples(index=False):
        months[pd.Period(peak) + 1 : pd.Period(trough)] = 1
    quarters = (months.groupby(months.index.asfreq("Q")).sum() >= 2).to_frame("recession")
    return join(
        [Dataset(quarters, labels={"recession": "US recession, as the NBER dates it"}, source="NBER"), bundled_data()]
    )


def specification(*, horizon: int = 4, cov: str = "classical") -> Analysis:
    method = Method("bmt", family="logit", cov=cov)
    return Analysis(
        target="recession", horizon=horizon, start="1960Q1", missing_limit=0, methods=[method], first_train=80
    )


def switches(ask: Inputs, _: Dataset) -> dict[str, Any]:
    why = "A quarter of recession tends to follow another. HAC standard errors allow for such autocorrelation."
    return {
        "horizon": ask.dial("Horizon, in quarters", "recession horizon", range(1, 5), 4),
        "cov": ask.pick("Standard errors", "recession errors", list(ERRORS), words=ERRORS.__getitem__, help=why),
    }


def tell(_: Dataset, **chosen: Any) -> Story:
    analysis = specification(**chosen)
    return Story("Is a recession coming?", analysis, data(), list(_parts(analysis)))


def _parts(analysis: Analysis) -> Iterator[Part]:
    results = analysis.select(data())
    run = analysis.backtest(data())
    fit = results["BMT"]
    outcomes = data().frame["recession"].dropna()
    latest = fit.predict(data().transformed()[fit.selected].dropna().tail(1))
    origin = latest.index[0]
    scores = run.scores()
    yield (
        f"BMT selects the predictors for a logit, a model of the probability of a recession. With data up to {origin}, "
        f"it puts the chance of a recession in {origin + analysis.horizon} at {latest.iloc[0]:.0%}. Since 1960, the US "
        f"has been in recession in {results.sample.y.mean():.0%} of quarters."
    )
    past = run.forecasts[["BMT"]].set_axis(run.target_dates)
    yield Picture("Probabilities", over_shaded_outcomes(outcomes[past.index[0] :], past, "Recession"))
    yield Aside(
        f"Each probability is a forecast made {counted(analysis.horizon, 'quarter')} before, by a model that was "
        "selected on earlier rows only. Data: the recession dates of the National Bureau of Economic Research (NBER), "
        f"and {bundled_data().source}. {sample_words(results.sample)}."
    )
    yield from story.the_path(results)
    yield Heading("Would it have helped?")
    yield " ".join(forecasts.scores_reading(run, scores, MEAN))
    yield Caution(" ".join(forecasts.problems(run)))
    yield Exhibit("Forecast scores", forecasts.scores_table(run, scores, MEAN))
    yield Heading("What to doubt")
    in_all, scored = (_runs(outcomes[start:]) for start in (None, past.index[0]))
    yield Points(
        [
            f"There are only {in_all} recessions to learn from, and only {scored} on which to test the forecasts.",
            "We count a quarter as a recession if two of its months are. March and April 2020 fall in different "
            "quarters, so that recession is not counted.",
            "The NBER dates a recession many months after it begins, but our test assumes that it was known at once. "
            "The test also uses today's revised data. Both make the forecasts look better than they would have been.",
            "A quarter of recession tends to follow another, so classical t-ratios are too large. Try HAC standard "
            "errors, or the placebo test on the Trust tab of Select.",
        ]
    )


def _runs(outcomes: pd.Series) -> int:
    return int((outcomes > outcomes.shift(fill_value=0)).sum())
