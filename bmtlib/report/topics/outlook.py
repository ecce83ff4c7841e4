"""The outlook as a fan chart, a sentence and a table; what moves it; and accuracy by horizon."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.questions.backtest import scored
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.questions.record import in_units
from bmtlib.data.periods import period_name
from bmtlib.errors import counted, listing, possessive
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.averaged import DRAWS
from bmtlib.forecasting.units import Scale
from bmtlib.report.figures.style import (
    GREY,
    RED,
    RING,
    dates,
    described,
    figure,
    method_colour,
    method_lines,
    plain,
    shortened,
)
from bmtlib.report.tables.table import Table
from bmtlib.report.topics.forecasts import HELD

LEVEL = 0.9
BANDS = (LEVEL, 0.7, 0.5)


def unit_names(scale: Scale) -> dict[str, str]:
    names = (
        ["Level", "Annualised growth", "On a year before"] if scale.logged else ["Level", "Change", "On a year before"]
    )
    return dict(zip(scale.units if scale.per_year > 1 else scale.units[:2], names, strict=False))  # else two agree


def _axis(scale: Scale, units: str) -> str:
    return scale.words(units).capitalize()


def headline_step(outlook: Outlook, choices: Choices) -> int:
    """The step of the outlook that is scored or, if the transformed target is scored, the one nearest to a year."""
    step = choices.horizon if choices.score_in_units else round(outlook.scale.per_year)
    return min(max(step, 1), len(outlook.dates))


def reading(outlook: Outlook, label: str, units: str, step: int) -> str:
    """The forecast at this step with the widest interval that its past errors allow, and the latest value."""
    percent = outlook.scale.logged and units != "level"
    history = outlook.history(units)
    level = _widest_band(outlook, label, units, step)
    row = outlook.table(units, level or LEVEL).loc[label].iloc[step - 1]
    width = row["upper"] - row["lower"] if level else history.tail(12).std()
    decimals = _decimals(width)

    def amount(value: float) -> str:
        return f"{value:z,.{decimals}f}{'%' if percent else ''}".replace("-", "−")

    name = outlook.choices.target
    quantity = name if units == "level" else f"{possessive(name)} {outlook.scale.words(units).removesuffix(' (%)')}"
    date = period_name(outlook.dates[step - 1])
    if np.isnan(row["forecast"]):
        return f"{label} has no forecast of {quantity} for {date}."
    words = f"{label} expects {quantity} to be {amount(row['forecast'])} {_when(outlook.dates[step - 1])}"
    if level:
        words += f", with a {level:.0%} interval from {amount(row['lower'])} to {amount(row['upper'])}"
    if np.isnan(history.iloc[-1]):
        return f"{words}."
    return f"{words}. It was {amount(history.iloc[-1])} {_when(history.index[-1])}."


def _when(date: pd.Period) -> str:
    opening = {"D": "on", "W": "in the week to"}.get(date.freqstr[0], "in")
    return f"{opening} {period_name(date)}"


def _widest_band(outlook: Outlook, label: str, units: str, step: int) -> float | None:
    for level in BANDS:
        if not np.isnan(outlook.table(units, level).loc[label, "lower"].iloc[step - 1]):
            return level
    return None


def interval_record(outlook: Outlook, label: str, units: str, step: int) -> str:
    """How the interval that `reading` gives has done. Empty if there is none."""
    level = _widest_band(outlook, label, units, step)
    if level is None:
        return ""
    held, count = outlook.held(label, units, level, step)
    if not count:
        return "There are too few past forecasts to say how often such intervals hold."
    return f"Such intervals have held the outcome {held:,} of {counted(count, 'time')} ({held / count:.0%})."


def _decimals(width: float) -> int:
    """Enough to show two digits of the width."""
    if not 0 < width < np.inf:
        return 2
    return int(np.clip(1 - np.floor(np.log10(width)), 0, 8))


def fan(outlook: Outlook, label: str, units: str, step: int | None = None, *, height: int = 340) -> go.Figure:
    """With a ring around the forecast at `step`."""
    history = outlook.history(units).tail(max(2 * len(outlook.dates), 12))
    colour = method_colour(label)
    x = dates(history.index[-1:].append(outlook.dates))
    start = history.iloc[-1]
    drawn = figure(y=_axis(outlook.scale, units), height=height, hovermode="x unified", showlegend=True)
    paths = {level: outlook.table(units, level).loc[label] for level in BANDS}
    levels = [level for level, path in paths.items() if path["lower"].notna().any()]
    for level in levels:
        path = paths[level]
        known = np.r_[True, path["lower"].notna()]
        upper, lower = (np.r_[start, path[side]][known] for side in ("upper", "lower"))
        drawn.add_scatter(
            name=f"{listing(f'{each:.0%}' for each in levels[::-1])} intervals",
            x=np.r_[x[known], x[known][::-1]],
            y=np.r_[upper, lower[::-1]],
            mode="none",
            fill="toself",
            fillcolor=colour,
            opacity=0.18,
            hoverinfo="skip",
            legendgroup="bands",
            showlegend=level == levels[0],
        )
    line = {"mode": "lines+markers", "marker_size": 5, "hovertemplate": "%{y:.4g}"}
    drawn.add_scatter(name="Published", x=dates(history.index), y=history, line_color=GREY, **line)
    y = np.r_[start, paths[LEVEL]["forecast"]]
    drawn.add_scatter(name=plain(label), x=x, y=y, line={"color": colour, "width": 2.5}, **line)
    if step:
        date = period_name(outlook.dates[step - 1])
        drawn.add_scatter(
            name=date,
            x=[x[step]],
            y=[y[step]],
            mode="markers+text",
            marker=RING | {"color": colour, "size": 15},
            text=[date],
            textposition=_clear_of_the_line(y, step),
            hoverinfo="skip",
            showlegend=False,
            cliponaxis=False,
        )
    return drawn.update_layout(legend_traceorder="reversed")


def _clear_of_the_line(y: np.ndarray, step: int) -> str:
    """Where a point's label goes: above a peak, below a trough, and on a slope towards the lower neighbour."""
    higher = [y[beside] > y[step] for beside in (step - 1, step + 1) if beside < len(y)]
    if all(higher):
        return "bottom center"
    if not any(higher):
        return "top center"
    return "top right" if higher[0] else "top left"


def path_table(outlook: Outlook, label: str, units: str) -> Table:
    table = outlook.table(units, LEVEL).loc[label].rename(columns=str.capitalize)
    records = [outlook.held(label, units, LEVEL, step) for step in range(1, len(table) + 1)]
    table["Held"] = [f"{held} of {count}" if count else "" for held, count in records]
    latest = outlook.latest()
    if label in latest[0].selected:
        table["Selected"] = [listing(run.selected[label].iloc[0], 4) for run in latest]
    notes = [
        f"{possessive(label)} forecasts of {outlook.choices.target}, {outlook.scale.words(units)}. Each date is "
        "forecast directly, by a model of its own.",
        f"The interval is wide enough to cover {LEVEL:.0%} of past errors at the same horizon. It assumes that future "
        "errors will be like past ones.",
        HELD,
    ]
    formats = dict.fromkeys(["Forecast", "Lower", "Upper"], ".2f") if outlook.scale.logged and units != "level" else {}
    return Table(table.rename(index=period_name).rename_axis("Date"), formats=formats, notes=notes)


def contributions_figure(outlook: Outlook, moves: pd.Series, horizon: int, labels: Mapping[str, str]) -> go.Figure:
    moves = moves[moves.abs().nlargest(12).index]
    date = period_name(outlook.dates[horizon - 1])
    unit = ", %" if outlook.scale.logged else ""
    drawn = figure(f"Effect on the level in {date}{unit}", height=110 + 26 * max(len(moves), 3), showlegend=False)
    names = [described(name, labels) for name in moves.index]
    places = list(range(len(moves)))
    drawn.add_bar(
        name="Contribution",
        x=moves,
        y=places,
        orientation="h",
        marker_color=np.where(moves > 0, method_colour("bmt"), RED),
        hovertext=list(map(plain, names)),
        hovertemplate="%{hovertext}<br>%{x:.3g}<extra></extra>",
    )
    ticks = [plain(shortened(name, 34)) for name in names]
    return drawn.update_yaxes(autorange="reversed", tickvals=places, ticktext=ticks, showgrid=False, zeroline=False)


def shares_table(outlook: Outlook, step: int, labels: Mapping[str, str], *, count: int = 10) -> Table:
    """The series that the averaged forecast uses most."""
    shares = outlook.shares(step).head(count)
    shares = shares[shares > 0]
    table = pd.DataFrame({"Label": [labels.get(name, "") for name in shares.index], "Share of draws": shares})
    notes = [
        f"For {outlook.choices.target} in {period_name(outlook.dates[step - 1])}. Each of {DRAWS} draws offers BMT "
        "a random subset of the candidates. The table shows how often a series was selected, as a share of the draws "
        "that included it."
    ]
    table = table if table["Label"].any() else table.drop(columns="Label")
    return Table(table.rename_axis("Series"), formats={"Share of draws": ".0%"}, notes=notes)


def by_horizon(outlook: Outlook, choices: Choices, units: str) -> pd.DataFrame:
    """RMSFE in these units, relative to the chosen benchmark, with a row for each horizon that is done."""
    rows = {}
    done: dict[int, Backtest] = {}
    for horizon, past in outlook.past().items():
        done[horizon] = past
        run = scored(choices, in_units(outlook.paths, done, horizon, units, choices.target))
        rows[horizon] = run.rmsfe[[*run.selected, *run.rivals]] / run.rmsfe[choices.benchmark]
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="Horizon"))


def by_horizon_figure(table: pd.DataFrame, benchmark: str) -> go.Figure:
    drawn = figure("Horizon", f"RMSFE relative to “{benchmark}”", height=340, hovermode="x unified", showlegend=True)
    for label, line in method_lines(table.columns).items():
        drawn.add_scatter(name=plain(label), x=table.index, y=table[label], line=line, mode="lines+markers")
    return drawn.add_hline(1, line={"color": GREY, "dash": "dash"}).update_xaxes(dtick=1 + len(table) // 20)
