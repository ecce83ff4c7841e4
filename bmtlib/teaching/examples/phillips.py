"""The Phillips curve: what predicts the change in US inflation?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bmtlib.analysis import Analysis, Results
from bmtlib.data import Dataset, bundled_data
from bmtlib.data.periods import period_name
from bmtlib.errors import listing
from bmtlib.report.figures.fits import outcomes_against
from bmtlib.report.figures.style import GREY, RED, RING, dates, figure, plain
from bmtlib.report.words.sentences import holdout_reading
from bmtlib.selection import Method
from bmtlib.teaching.examples import story
from bmtlib.teaching.examples.story import Heading, Part, Picture, Points, Story
from bmtlib.teaching.inputs import Inputs

PRICE_NAMES = ("CPI", "PPI", "PCE", "CUSR", "WPS", "WPU")
PRICE_RULES = {"name": "Leave out by name", "group": "Leave out the Prices group", "none": "Keep them"}
READINGS = {False: "The first four fifths", True: "All rows, as we infer the paper did"}


def specification(*, prices: str, target_lags: int = 0, horizon: int = 1, as_printed: bool = False) -> Analysis:
    analysis = story.saved_analysis("phillips").replace(
        exclude_containing=PRICE_NAMES if prices == "name" else (),
        exclude_groups=["Prices"] if prices == "group" else (),
        target_lags=target_lags,
        horizon=horizon,
    )
    return _as_printed(analysis) if as_printed else analysis


def _as_printed(analysis: Analysis) -> Analysis:
    methods = [Method("bmt", cov="hc1"), Method("ocmt", cov="hc1"), Method("lasso", tuning="rolling")]
    return analysis.replace(holdout=0, methods=methods)


def switches(ask: Inputs, panel: Dataset) -> dict[str, Any]:
    why = (
        f"On FRED-QD {story.PAPER_VINTAGE}, we match the paper's table by selecting on all rows with robust (HC1) "
        "standard errors. We inferred this: the authors do not say so."
    )
    as_printed = ask.pick("Rows to select on", "phillips rows", list(READINGS), words=READINGS.__getitem__, help=why)
    prices = ask.pick(
        "Other price series",
        "phillips prices",
        list(PRICE_RULES),
        "group" if panel is bundled_data() else "name",
        words=PRICE_RULES.__getitem__,
        help=f"We infer that the paper leaves out series whose names contain any of {', '.join(PRICE_NAMES)}.",
    )
    lags = ask.dial("Lags of the target", "phillips lags", range(5), 0)
    horizon = ask.dial("Horizon, in quarters", "phillips horizon", range(1, 9), 1)
    return {"prices": prices, "target_lags": lags, "horizon": horizon, "as_printed": as_printed}


def tell(panel: Dataset, **chosen: Any) -> Story:
    analysis = specification(**chosen)
    return Story("What predicts the change in US inflation?", analysis, panel, list(_parts(analysis, panel)))


def _parts(analysis: Analysis, data: Dataset) -> Iterator[Part]:
    results = analysis.select(data)
    use = (
        "The last fifth of the sample is held out, to test the forecasts."
        if analysis.holdout
        else "No row is held out."
    )
    yield (
        "The Phillips curve says that slack in the economy, such as unemployment, predicts inflation. Here we let many "
        f"measures of activity, jobs, money and credit compete on equal terms. {use}"
    )
    yield story.the_data(analysis, data, results, data)
    yield from story.the_path(results)
    yield from _beside_the_paper(results)
    yield from _one_row(_as_printed(analysis), data)
    if analysis.holdout:
        yield Heading("The forecasts")
        yield holdout_reading(results)
        held_out = results.sample.target_dates_of(results.forecasts.index)
        outcomes = results.sample.test.y.set_axis(held_out)
        forecasts = results.forecasts.set_axis(held_out)
        yield Picture("Forecasts", outcomes_against(outcomes, forecasts))

    yield Heading("What to doubt")
    real_money = [name for name in results["BMT"].selected if data.label(name).startswith("Real money")]
    yield Points(
        [
            *(
                f"{name} is deflated by consumer prices, so it already contains current inflation."
                for name in real_money
            ),
            "A rise in inflation tends to be followed by a fall. So a series that only reflects the latest change can "
            "look like a predictor. Add lags of the target to test that.",
            "The forecasts are tested on one period only, and it contains the pandemic. Open the example in Forecast "
            "to select again at each date, or to leave 2020 out.",
        ]
    )
    others = {
        "No lags of the target": analysis.replace(target_lags=0),
        "Four lags of the target": analysis.replace(target_lags=4),
        "Price series kept in": analysis.replace(exclude_containing=(), exclude_groups=()),
        "Classical errors": analysis.replace(methods=[analysis.methods[0].replace(cov="classical")]),
        "Robust (HC1) errors": analysis.replace(methods=[analysis.methods[0].replace(cov="hc1")]),
        "2020 left out": analysis.replace(leave_out=["2020"]),
    }
    yield from story.other_specifications({title: (other, data) for title, other in others.items()})


def _beside_the_paper(results: Results) -> Iterator[Part]:
    scores = results.scores
    in_print = story.printed("phillips")["methods"]["BMT"]["r2_oos"]
    if "r2_oos" in scores:
        remarks = [
            f"BMT's out-of-sample R² is {in_print:.2%} in the paper; ours is {scores.at['BMT', 'r2_oos']:.2%}.",
            "The paper says that it selects without the held-out rows, as we do here. But on FRED-QD "
            f"{story.PAPER_VINTAGE} we match its table only by selecting on all rows. "
            "Try that under “Rows to select on”.",
        ]
    else:
        scores = scores.assign(bic=scores["bic"] + story.bic_constant(results["BMT"].nobs))
        remarks = [
            "Here we select on all rows with robust (HC1) standard errors, choose the Lasso's penalty by forecasting "
            "later rows, and add T(1 + log 2π) to the BIC. We inferred these steps from the paper's figures, and the "
            "authors may have taken others.",
            "We cannot explain the paper's BIC for the Lasso, or its three values of the out-of-sample R².",
        ]
    return story.beside_the_paper("phillips", results, scores, *remarks)


def _one_row(analysis: Analysis, data: Dataset) -> Iterator[Part]:
    """The row that holds most of some winner's variation, and the selections without it."""
    results = analysis.replace(methods=analysis.methods[:2]).select(data)
    y, X, controls = results.sample.train
    winners = list(dict.fromkeys(name for fit in results.values() for name in fit.selected))
    squared = (X[winners] - X[winners].mean()) ** 2
    shares = squared / squared.sum()
    name = shares.max().idxmax()
    row = shares[name].idxmax()
    share = shares[name].max()
    yield Heading("Does one row decide the result?")
    if share < 0.5:
        yield (
            f"In this sample, no single row accounts for more than {share:.0%} of the variance of a selected series. "
            "In the paper's sample, one row accounts for most of the variance of M1REAL, and decides much of the "
            f"paper's table. To see that, load FRED-QD {story.PAPER_VINTAGE} on the Data page, and leave this "
            "example's settings as they start."
        )
        return
    heavy = shares.loc[row].loc[lambda each: each >= 0.5].sort_values(ascending=False)
    sentences = [
        f"When we select on all rows with robust (HC1) standard errors, the row for {period_name(row)} accounts for "
        f"{listing(f'{part:.0%} of the variance of {series}' for series, part in heavy.items())}. Such a series acts "
        "as a dummy variable for that row. Robust errors do not reveal this, because the row's residual is nearly zero."
    ]
    for method in analysis.methods[:2]:
        before = results[method.label].selected
        after = method(y.drop(row), X.drop(row), controls.drop(row)).selected
        lost = sum(series not in after for series in before)
        sentences.append(
            f"Without that row, {method.label} loses {lost or 'none'} of its {len(before)} series, and selects "
            f"{listing(after) or 'nothing'}."
        )
    drawn = figure(y=f"{name}, transformed", height=320, showlegend=True)
    drawn.add_scatter(name=plain(name), x=dates(X.index), y=X[name], line_color=GREY)
    marker = RING | {"color": RED}
    drawn.add_scatter(
        name=period_name(row), x=dates(pd.Index([row])), y=[X.at[row, name]], marker=marker, mode="markers"
    )
    yield Picture("One row", drawn, beside=[Points(sentences)])
