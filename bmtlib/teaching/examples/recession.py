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
from bmtlib.report.topics.probabilities import over_shaded_outcomes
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
    why = "Recessions come in runs, which HAC errors allow for."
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
        f"From the data of {origin}, BMT's logit puts the chance that {origin + analysis.horizon} is a quarter of "
        f"recession at {latest.iloc[0]:.0%}. Since 1960, {results.sample.y.mean():.0%} of quarters have been."
    )
    past = run.forecasts[["BMT"]].set_axis(run.target_dates)
    yield Picture("Probabilities", over_shaded_outcomes(outcomes[past.index[0] :], past, "Recession"))
    yield Aside(
        f"Each probability was made {counted(analysis.horizon, 'quarter')} earlier, selecting afresh on earlier rows. "
        f"Data: the NBER's dates and {bundled_data().source}. {sample_words(results.sample)}."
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
            f"There are only {in_all} recessions to learn from, and {scored} to be scored on.",
            "A quarter counts if two of its months do, so the recession of March and April 2020 is not among them.",
            "The NBER dates a recession many months after it begins. The backtest acts as if each quarter's state were "
            "known at once, and uses today's revised data. Both flatter it.",
            "Recessions come in runs, so classical t-ratios are too large. Try HAC errors, or the placebo on Select.",
        ]
    )


def _runs(outcomes: pd.Series) -> int:
    return int((outcomes > outcomes.shift(fill_value=0)).sum())
