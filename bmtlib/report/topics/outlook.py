"""The outlook as a fan chart, a sentence and a table; what moves it; and accuracy by horizon."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.questions.backtest import scored
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.data.periods import period_name
from bmtlib.errors import listing
from bmtlib.forecasting.units import Scale
from bmtlib.report.figures.style import (
    GREY,
    RED,
    dates,
    described,
    figure,
    method_colour,
    method_lines,
    plain,
    shortened,
)
from bmtlib.report.tables.table import Table, number

LEVEL = 0.9
BANDS = (LEVEL, 0.7, 0.5)


def unit_names(scale: Scale) -> dict[str, str]:
    names = (
        ["Level", "Annualised growth", "On a year before"] if scale.logged else ["Level", "Change", "On a year before"]
    )
    return dict(zip(scale.units if scale.per_year > 1 else scale.units[:2], names, strict=False))  # else two agree


def _axis(scale: Scale, units: str) -> str:
    if units == "level":
        return "Level"
    if scale.logged:
        return "Growth, % a year" if units == "growth" else "% on a year before"
    return "Change" if units == "growth" else "Change on a year before"


def year_ahead(outlook: Outlook) -> int:
    """The horizon nearest to a year."""
    return min(max(round(outlook.scale.per_year), 1), len(outlook.dates))


def reading(outlook: Outlook, label: str, units: str) -> str:
    percent = outlook.scale.logged and units != "level"

    def amount(value: float) -> str:
        return f"{value:.1f}%" if percent else number(value, 4 if units == "level" and outlook.scale.logged else 3)

    date = outlook.dates[year_ahead(outlook) - 1]
    row = outlook.table(units, LEVEL).loc[label].iloc[year_ahead(outlook) - 1]
    name = outlook.choices.target
    now = outlook.history(units).iloc[-1]
    what = {"level": name, "growth": f"{name}'s annualised growth" if percent else f"The change in {name}"}
    subject = what.get(units, f"{name}'s {'growth' if percent else 'change'} on a year before")
    words = f"{subject} is {amount(now) or 'not known'} in {period_name(outlook.levels.index[outlook.origin])}."
    if np.isnan(row["forecast"]):
        return words
    words += f" {label} expects {amount(row['forecast'])} in {period_name(date)}"
    half = (row["upper"] - row["lower"]) / 2
    if np.isnan(half):
        return words + "."
    return f"{words}, give or take {f'{half:.1f}' if percent else number(half, 2)} (a {LEVEL:.0%} interval)."


def fan(outlook: Outlook, label: str, units: str, *, height: int = 340) -> go.Figure:
    history = outlook.history(units).tail(max(3 * len(outlook.dates), 12))
    colour = method_colour(label)
    x = dates(history.index[-1:].append(outlook.dates))
    start = history.iloc[-1]
    drawn = figure(y=_axis(outlook.scale, units), height=height, hovermode="x unified", showlegend=True)
    for level in BANDS:
        path = outlook.table(units, level).loc[label]
        if path["lower"].isna().all():
            break
        known = np.r_[True, path["lower"].notna()]
        upper, lower = (np.r_[start, path[side]][known] for side in ("upper", "lower"))
        drawn.add_scatter(
            name=f"{listing(f'{each:.0%}' for each in BANDS[::-1])} intervals",
            x=np.r_[x[known], x[known][::-1]],
            y=np.r_[upper, lower[::-1]],
            mode="none",
            fill="toself",
            fillcolor=colour,
            opacity=0.18,
            hoverinfo="skip",
            legendgroup="bands",
            showlegend=level == LEVEL,
        )
    line = {"mode": "lines+markers", "marker_size": 5, "hovertemplate": "%{y:.4g}"}
    drawn.add_scatter(name="Published", x=dates(history.index), y=history, line_color=GREY, **line)
    drawn.add_scatter(
        name=plain(label), x=x, y=[start, *path["forecast"]], line={"color": colour, "width": 2.5}, **line
    )
    return drawn.update_layout(legend_traceorder="reversed")


def path_table(outlook: Outlook, label: str, units: str) -> Table:
    table = outlook.table(units, LEVEL).loc[label].rename(columns=str.capitalize)
    latest = outlook.latest()
    if label in latest[0].selected:
        table["Selected"] = [listing(run.selected[label].iloc[0], 4) for run in latest]
    notes = [
        f"{_axis(outlook.scale, units)}. Each horizon is forecast directly.",
        f"The interval holds {LEVEL:.0%} of that horizon's past errors, so it assumes errors like the past ones.",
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


def by_horizon(outlook: Outlook, choices: Choices) -> pd.DataFrame:
    """RMSFE relative to the chosen benchmark over the chosen period, with a row per horizon that is done."""
    rows = {}
    for horizon, run in outlook.past().items():
        rmsfe = scored(choices, run).rmsfe
        rows[horizon] = rmsfe[[*run.selected, *run.rivals]] / rmsfe[choices.benchmark]
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="Horizon"))


def by_horizon_figure(table: pd.DataFrame, benchmark: str) -> go.Figure:
    drawn = figure("Horizon", f"RMSFE relative to “{benchmark}”", height=340, hovermode="x unified", showlegend=True)
    for label, line in method_lines(table.columns).items():
        drawn.add_scatter(name=plain(label), x=table.index, y=table[label], line=line, mode="lines+markers")
    return drawn.add_hline(1, line={"color": GREY, "dash": "dash"}).update_xaxes(dtick=1 + len(table) // 20)
