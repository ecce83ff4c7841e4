"""Tables, figures and readings of a backtest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.derived import has_controls
from bmtlib.analysis.questions.backtest import scored
from bmtlib.data.periods import span
from bmtlib.errors import counted, listing, possessive
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.accuracy import diebold_mariano
from bmtlib.forecasting.benchmarks import AUTOREGRESSION, CONTROLS_ONLY, MEAN, NO_CHANGE, SEASONAL_NAIVE
from bmtlib.forecasting.units import errors_needed
from bmtlib.forecasting.windows import delay
from bmtlib.report.figures.style import GREY, dates, described, figure, method_colour, method_lines, plain, shortened
from bmtlib.report.tables.table import Table
from bmtlib.report.topics.families import views_of
from bmtlib.row_kind import RowKind
from bmtlib.selection.problems.weighting import Weighting

FORMATS = {"AUC": ".3f", "Relative": ".3f", "R²": ".1%", "Size": ".1f", "DM p": ".3f", "CW p": ".3f"}

IN_WORDS = {
    AUTOREGRESSION: "an autoregression",
    CONTROLS_ONLY: "a regression on the controls alone",
    MEAN: "the training mean",
    NO_CHANGE: "a forecast of no change",
    SEASONAL_NAIVE: "the seasonal naive forecast",
}
HELD = "Held counts the past intervals that held the outcome, each built only from the errors known at the time."
THE_SAME = "about the same as"
LEVEL = 0.05  # of the Diebold-Mariano test
CLEAR_GAIN = 0.05  # in RMSFE
ONE_YEARS_SHARE = 1 / 3  # of the squared errors, above which the comparison is given without that year too


def as_shown(choices: Choices, run: Backtest) -> Backtest:
    """Over the scored period, and without "Controls only" where that is just the training mean again."""
    run = scored(choices, run)
    if has_controls(choices) or choices.benchmark == CONTROLS_ONLY:
        return run
    return replace(run, forecasts=run.forecasts.drop(columns=CONTROLS_ONLY, errors="ignore"))


def scores_table(run: Backtest, scores: pd.DataFrame, benchmark: str) -> Table:
    views = views_of(run.family.name)
    columns = views.score_columns
    table = scores[list(columns)].drop(columns=[name for name in ("failed", "saturated") if not scores[name].sum()])
    notes = [
        f"{_subject(run)} All are scored on the same {counted(len(run.errors), 'origin')}.",
        "An origin is the point at which a forecast is made.",
        views.score_note.format(benchmark),
        "Size is the average number of series selected.",
        "DM p and CW p are p-values of tests of equal accuracy: Diebold-Mariano (two-sided) and Clark-West "
        "(one-sided, and given only where the benchmark is a special case of the model).",
        "MCS is the 90% model confidence set: the forecasts that cannot be shown to be worse than the best. A test "
        "is blank if the forecasts are identical or too few.",
    ]
    if run.weights is not None:
        notes.append("The fits, the scores and the tests are all weighted.")
    return Table(table.rename(columns=columns), formats=FORMATS, notes=notes)


def _subject(run: Backtest) -> str:
    dates = _by_target_date(run, run.errors).index
    period = f", for {span(dates)}" if isinstance(dates, pd.PeriodIndex) and len(dates) else ""
    return f"Forecasts of {run.outcomes.name} at horizon {run.horizon}{period}."


def scores_reading(run: Backtest, scores: pd.DataFrame, benchmark: str) -> Iterator[str]:
    errors = _by_target_date(run, run.errors)
    best = scores["rmsfe"].idxmin()
    period = f" for {span(errors.index)}" if isinstance(errors.index, pd.PeriodIndex) else ""
    opening = f"Over {counted(len(errors), 'forecast')}{period},"
    if scores.at[best, "relative_rmsfe"] < 1 - 1e-9:
        p = scores.at[best, "dm_pvalue"]
        size = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
        verdict = "" if np.isnan(p) else f", which {'is' if p < 0.05 else 'is not'} significant at 5% ({size})"
        gain = 1 - scores.at[best, "relative_rmsfe"] ** run.family.score_power
        yield f"{opening} {best} has the lowest {run.family.score}, {gain:.1%} below that of “{benchmark}”{verdict}."
    else:
        yield f"{opening} nothing beats “{benchmark}”."
    ruled_out = scores.index[scores["in_mcs"].eq(False).fillna(False)]
    if len(ruled_out):
        yield f"The model confidence set rules out {listing(ruled_out, 8)} as less accurate than the best."
    elif scores["in_mcs"].notna().any():
        yield "The model confidence set rules none of them out."
    squared = errors[[name for name in run.selected if name in errors]] ** 2
    shares = squared.max() / squared.sum()
    if len(errors) > 10 and shares.max() > 1 / 3:
        name = shares.idxmax()
        yield (
            f"One forecast, for {squared[name].idxmax()}, makes up {shares[name]:.0%} of {possessive(name)} squared "
            "error."
        )


def unscored(choices: Choices) -> str:
    """Empty if no period is left out."""
    start = choices.unscored_from
    end = choices.unscored_to
    return f"Left out: {start or 'the start'}{f' to {end}' if end else ''}." if start or end else ""


def problems(run: Backtest) -> Iterator[str]:
    """Windows in which a method failed or saturated."""
    for name, reasons in run.failures.items():
        failed = reasons[reasons != ""]
        if len(failed):
            fate = "it is left out" if len(failed) == len(reasons) else "no method is scored at those origins"
            yield (
                f"{name} failed at {len(failed)} of {len(reasons)} origins, so {fate}. The first failure: "
                f"{failed.iloc[0]}"
            )
        count = int(run.saturated[name].sum())
        if count:
            yield (
                f"{name} {run.family.saturation} at {count} of {len(reasons)} origins, and forecast with "
                f"{run.family.saturated_coefficients} coefficients."
            )


def _by_target_date(run: Backtest, table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(run.target_dates[run.forecasts.index.isin(table.index)])


def _compared(run: Backtest, benchmark: str) -> list[str]:
    return [name for name in [*run.selected, *run.rivals, benchmark] if name in run.errors]


def forecasts_figure(run: Backtest, benchmark: str) -> go.Figure:
    forecasts = _by_target_date(run, run.forecasts[_compared(run, benchmark)])
    return views_of(run.family.name).forecasts_figure(run.outcomes.set_axis(run.target_dates), forecasts)


def _lines(table: pd.DataFrame, title: str, height: int = 340) -> go.Figure:
    drawn = figure(y=title, height=height, hovermode="x unified", showlegend=True)
    for label, line in method_lines(table.columns).items():
        drawn.add_scatter(name=plain(label), x=dates(table.index), y=table[label], line=line)
    return drawn.update_traces(mode="lines" if len(table) > 1 else "markers").update_yaxes(exponentformat="e")


def rolling_rmsfe(run: Backtest, benchmark: str, length: int, *, relative: bool, height: int = 340) -> go.Figure:
    length = min(length, len(run.errors))
    rmsfe = _by_target_date(run, run.rolling_rmsfe(length)[_compared(run, benchmark)])
    if not relative or benchmark not in rmsfe:
        return _lines(rmsfe, f"RMSFE of the last {length} forecasts", height)
    ratios = rmsfe.drop(columns=benchmark).div(rmsfe[benchmark].replace(0, np.nan), axis=0)
    drawn = _lines(ratios, f"RMSFE relative to “{benchmark}”", height)
    drawn.update_yaxes(autorangeoptions_include=[0.9, 1.1])  # else equal forecasts would show their rounding
    return drawn.add_hline(1, line={"color": GREY, "dash": "dash"})


def cumulative_gain(run: Backtest, benchmark: str) -> go.Figure:
    squared = _by_target_date(run, run.weighted_errors[_compared(run, benchmark)]) ** 2
    return _lines(squared.rsub(squared[benchmark], axis=0).cumsum(), "Cumulative squared-error gain")


def selection_matrix(run: Backtest, method: str) -> pd.DataFrame:
    """A row per series, the most often selected first, and a column per origin."""
    chosen = run.selected[method]
    names = chosen.explode().dropna().value_counts().index
    return pd.DataFrame(
        [[int(name in each) for each in chosen] for name in names], names.rename("Series"), chosen.index
    )


def selection_map(run: Backtest, method: str, labels: Mapping[str, str], *, count: int = 25) -> go.Figure:
    matrix = selection_matrix(run, method).head(count)
    drawn = figure("Origin", height=110 + 20 * max(len(matrix), 5))
    drawn.add_heatmap(
        name=plain(method),
        x=dates(matrix.columns),
        y=list(range(len(matrix))),
        z=matrix.to_numpy(),
        hovertext=[[plain(f"{described(name, labels)}, at {origin}") for origin in matrix] for name in matrix.index],
        hoverinfo="text",
        zmin=0,
        zmax=1,
        colorscale=[[0, "rgba(133,137,143,0.12)"], [1, method_colour(method)]],
        showscale=False,
        xgap=int(matrix.shape[1] <= 150),
        ygap=2,
    )
    ticks = [plain(shortened(described(name, labels))) for name in matrix.index]
    return drawn.update_yaxes(autorange="reversed", tickvals=list(range(len(matrix))), ticktext=ticks, showgrid=False)


def selection_reading(run: Backtest, method: str) -> str:
    shares = selection_matrix(run, method).mean(axis=1)
    if shares.empty:
        return f"{method} selected nothing at any origin."
    leaders = listing(f"{name} ({share:.0%})" for name, share in shares.head(3).items())
    origins = counted(len(run.forecasts), "origin")
    return f"{method} selected {len(shares)} different series over {origins}, most often {leaders}."


def next_table(forecast: pd.DataFrame, run: Backtest, level: float) -> Table:
    table = forecast[["forecast", "lower", "upper"]].assign(
        held=[_times_held(run, name, level) for name in forecast.index], selected=forecast["selected"].map(listing)
    )
    notes = [
        f"The {level:.0%} interval is the forecast plus or minus a Student's t critical value times the method's "
        "RMSFE over",
        f"{counted(len(run.errors), 'past origin')}. It allows for the uncertainty of selection, but assumes that "
        "future errors will be like past ones.",
        HELD,
    ]
    table = table.rename(columns={"forecast": views_of(run.family.name).forecast_title})
    if forecast["lower"].isna().all():
        table = table.drop(columns=["lower", "upper", "held"])
        notes = []
    late = int(forecast["unpublished"].iloc[0])
    if late:
        notes.append(
            "Left out, because no value is published yet for the date on which the forecast is made: "
            f"{counted(late, 'candidate')}."
        )
    return Table(table.rename(columns=str.capitalize).rename_axis("Method"), notes=notes)


def _times_held(run: Backtest, name: str, level: float) -> str:
    """Of the intervals that `Analysis.forecast` would have given at past origins, once there were enough errors."""
    if name not in run.errors:
        return ""
    errors = run.errors[name]
    weights = Weighting.at(run.weights, errors.index).of_each(len(errors))
    counts = np.arange(1, len(errors) + 1)
    rmsfe = np.sqrt((weights * errors**2).cumsum() / weights.cumsum()).where(counts >= errors_needed(level))
    reach = run.family.forecast_reach(rmsfe, counts, level).shift(delay(run.horizon))
    return f"{(errors.abs() <= reach).sum()} of {reach.count()}" if reach.count() else ""


def real_time_table(real_time: Backtest, revised: Backtest, benchmark: str) -> Table:
    shared = real_time.errors.index.intersection(revised.errors.index)
    columns: dict[str, pd.Series] = {}
    for title, run in {"Real-time": real_time, "Revised": revised}.items():
        rmsfe = np.sqrt((run.weighted_errors.loc[shared] ** 2).mean())
        columns |= {f"{title} RMSFE": rmsfe, f"{title}, relative": rmsfe / rmsfe.get(benchmark, np.nan)}
    table = pd.DataFrame(columns).reindex(real_time.forecasts.columns)
    notes = [
        f"Both are scored on the same {counted(len(shared), 'outcome')}, relative to “{benchmark}”. The revised",
        "forecasts are made at the same dates, but from the figures as revised in the latest vintage.",
    ]
    return Table(table, formats={name: ".3f" for name in table if name.endswith("relative")}, notes=notes)


def record_reading(run: Backtest, label: str, benchmark: str) -> Iterator[str]:
    """The training mean is too easy to beat, so an autoregression stands in for it wherever there is one."""
    errors = run.weighted_errors
    against = AUTOREGRESSION if benchmark == MEAN and AUTOREGRESSION in errors else benchmark
    if label not in errors or against not in errors:
        return
    errors = errors.set_axis(run.target_dates[run.forecasts.index.isin(errors.index)])
    dated = RowKind.of(errors.index).dated
    period = f" ({span(errors.index)})" if dated else ""
    p = diebold_mariano(errors[label].to_numpy(), errors[against].to_numpy(), run.horizon)
    comparison = _comparison(errors, label, against)
    chance = "" if comparison == THE_SAME else _chance(p)
    yield (
        f"In {counted(len(errors), 'past forecast')}{period}, {possessive(label)} errors were "
        f"{comparison} those of {IN_WORDS[against]}{chance}."
    )
    if dated:
        yield from _without_the_worst_year(errors, label, against)
    if against != SEASONAL_NAIVE and SEASONAL_NAIVE in errors and _ratio(errors, SEASONAL_NAIVE, label) < 0.995:
        yield (
            "Simply repeating the last value of the same season (“Seasonal naive”) has done better, with errors "
            f"{1 - _ratio(errors, SEASONAL_NAIVE, label):.0%} smaller than {possessive(label)}."
        )
    else:
        yield from _clearly_better(errors.drop(columns=against), label, run.horizon)


def _ratio(errors: pd.DataFrame, name: str, other: str) -> float:
    return float(np.sqrt((errors[name] ** 2).sum() / ((errors[other] ** 2).sum() or np.nan)))


def _comparison(errors: pd.DataFrame, name: str, other: str) -> str:
    gain = 1 - _ratio(errors, name, other)
    if not abs(gain) >= 0.005:
        return THE_SAME
    return f"{abs(gain):.0%} {'smaller' if gain > 0 else 'larger'} than"


def _chance(p: float) -> str:
    if np.isnan(p):
        return ""
    return ", which is unlikely to be chance" if p < LEVEL else ", which could be chance"


def _without_the_worst_year(errors: pd.DataFrame, label: str, against: str) -> Iterator[str]:
    by_year = (errors[[label, against]] ** 2).sum(axis=1).groupby(errors.index.year).sum()
    if len(by_year) >= 10 and by_year.max() > ONE_YEARS_SHARE * by_year.sum():
        year = by_year.idxmax()
        others = errors[errors.index.year != year]
        words = _comparison(others, label, against).removesuffix(" than").removesuffix(" as")
        share = by_year.max() / by_year.sum()
        yield f"Leaving out {year}, which accounts for {share:.0%} of the squared errors, they were {words}."


def _clearly_better(errors: pd.DataFrame, label: str, horizon: int) -> Iterator[str]:
    """Names the best of those that beat it by a margin, and not by chance."""
    for name in (errors**2).sum().sort_values().index:
        p = diebold_mariano(errors[name].to_numpy(), errors[label].to_numpy(), horizon)
        gain = 1 - _ratio(errors, name, label)
        if gain >= CLEAR_GAIN and p < LEVEL:
            subject = IN_WORDS[name].capitalize() if name in IN_WORDS else name
            yield f"{subject} has done clearly better, with errors {gain:.0%} smaller than {possessive(label)}."
            return
