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
PRICE_RULES = {"name": "By name", "group": "By group", "none": "Keep them"}
READINGS = {False: "The training rows", True: "All rows, as printed (inferred)"}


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
    why = "The paper's table is matched by selecting on all rows with HC1 errors. That is our inference."
    as_printed = ask.pick("Select on", "phillips rows", list(READINGS), words=READINGS.__getitem__, help=why)
    prices = ask.pick(
        "Leave prices out",
        "phillips prices",
        list(PRICE_RULES),
        "group" if panel is bundled_data() else "name",
        words=PRICE_RULES.__getitem__,
        help=f"By name drops series containing {', '.join(PRICE_NAMES)}. We infer that the paper does so.",
    )
    lags = ask.dial("Lags of the target", "phillips lags", range(5), 0)
    horizon = ask.dial("Horizon, in quarters", "phillips horizon", range(1, 9), 1)
    return {"prices": prices, "target_lags": lags, "horizon": horizon, "as_printed": as_printed}


def tell(panel: Dataset, **chosen: Any) -> Story:
    analysis = specification(**chosen)
    return Story("What predicts the change in US inflation?", analysis, panel, list(_parts(analysis, panel)))


def _parts(analysis: Analysis, data: Dataset) -> Iterator[Part]:
    results = analysis.select(data)
    use = "the last fifth of the sample is kept back to judge the winners" if analysis.holdout else "every row is used"
    yield (
        "The Phillips curve says that slack does. Here many measures of activity, jobs, money and credit compete "
        f"on equal terms, and {use}."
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
            *(f"{name} is deflated by consumer prices, so it carries current inflation itself." for name in real_money),
            "The change in inflation tends to reverse. A series that only echoes the latest change can look like a "
            "predictor, and lags of the target put that to the test.",
            "One split is one draw, and the last fifth contains the pandemic. Open the example in Forecast to roll "
            "the origin, or to leave 2020 out.",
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
            f"BMT's out-of-sample R² is printed as {in_print:.2%}; ours is {scores.at['BMT', 'r2_oos']:.2%}.",
            "The paper says that it selects on the training rows, as we do here. The sidebar has another reading, "
            f"which matches its table on FRED-QD {story.PAPER_VINTAGE}.",
        ]
    else:
        scores = scores.assign(bic=scores["bic"] + story.bic_constant(results["BMT"].nobs))
        remarks = [
            "This reading selects on all rows, with HC1 errors and a Lasso validated on later rows, and adds "
            "T(1 + log 2π) to BIC. It is our inference from the printed figures, and the authors may know of another.",
            "We cannot yet explain the printed Lasso's BIC or the three out-of-sample R².",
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
    yield Heading("One row")
    if share < 0.5:
        yield (
            f"On all rows of this sample, none holds more than {share:.0%} of a selected series' variation. In the "
            "paper's own sample one row holds most of M1REAL's, and decides much of its table. To see that, load "
            f"FRED-QD {story.PAPER_VINTAGE} on the Data page and keep the switches as they start."
        )
        return
    heavy = shares.loc[row].loc[lambda each: each >= 0.5].sort_values(ascending=False)
    sentences = [
        f"With all rows and HC1 errors, the row dated {period_name(row)} holds "
        f"{listing(f'{part:.0%} of {series}' for series, part in heavy.items())}, by variation. Such a series acts as "
        "a dummy for that row, and robust errors cannot see the risk: the row's residual is nearly zero."
    ]
    for method in analysis.methods[:2]:
        before = results[method.label].selected
        after = method(y.drop(row), X.drop(row), controls.drop(row)).selected
        lost = sum(series not in after for series in before)
        sentences.append(
            f"Without it, {method.label} loses {lost} of its {len(before)}, and selects {listing(after) or 'nothing'}."
        )
    drawn = figure(y=f"{name}, transformed", height=320, showlegend=True)
    drawn.add_scatter(name=plain(name), x=dates(X.index), y=X[name], line_color=GREY)
    marker = RING | {"color": RED}
    drawn.add_scatter(
        name=period_name(row), x=dates(pd.Index([row])), y=[X.at[row, name]], marker=marker, mode="markers"
    )
    yield Picture("One row", drawn, beside=[Points(sentences)])
