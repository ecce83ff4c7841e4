"""A response over time: its figure, its table and its words, all in the user's units."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.sample.for_effects.events import Events
from bmtlib.checks import check_choice
from bmtlib.data.periods import steps_in_words
from bmtlib.errors import counted, listing
from bmtlib.report.figures.style import GREY, figure, method_colour, plain, shortened
from bmtlib.report.tables.table import Table
from bmtlib.report.topics.effects import movers_reading
from bmtlib.report.words.effect_units import POINTS, Impulse, Outcome, if_a_log
from bmtlib.report.words.sentences import named

WITHOUT = "Without candidates"
COUNTS = {"rows": "Rows", "switching": "Switching", "untreated": "Untreated"}


def _units(found: Responses) -> tuple[Impulse, Outcome]:
    posed = found.posed
    layout = found.layout
    impulse = _first_move(layout) if isinstance(layout, Events) else Impulse.of(posed)
    return impulse, Outcome.of(posed, layout.level_code)


def _first_move(layout: Events) -> Impulse:
    cause = layout.posed.series
    name = named(cause, layout.data.labels)
    if layout.moves.off_and_on is None:
        if layout.cause_code == 1:
            return Impulse(1, f"A first move of one unit in {name}")
        return Impulse(np.log(1.1), f"A first move of 10% in {name}")
    off, on = layout.moves.off_and_on
    if (off, on) == (0, 1):
        return Impulse(1, f"The switch in {name}")
    low, high = np.unique(layout.data.frame[cause].dropna())[[0, -1]]
    labels = layout.data.categories.get(cause, {})
    ends = [f"“{labels[value]}”" if value in labels else f"{value:g}" for value in (low, high)][
        :: 1 if on > off else -1
    ]
    return Impulse(abs(on - off), f"The switch in {name} from {ends[0]} to {ends[1]}")


def _when(found: Responses, horizon: int) -> str:
    return f"{steps_in_words(found.posed.plan.rows.index, horizon)} later" if horizon else "at once"


def reading(found: Responses, label: str) -> Iterator[str]:
    """The response a year on, or as near as there is, and at its peak."""
    impulse, outcome = _units(found)
    path = impulse.size * found.path(label).loc[0:]
    natural = found.headline_horizon
    change, _, lower, upper = path.loc[natural]
    subject = outcome.subject if outcome.unit == POINTS else f"a level of {outcome.subject}"
    yield (
        f"{impulse.words} goes with {subject} that is {outcome.gap(change)} {_when(found, natural)} "
        f"({outcome.interval(lower, upper)})."
    )
    yield from filter(None, [if_a_log(found.posed, outcome, change)])
    average = found.average(label)
    if average:
        change, _, lower, upper = (impulse.size * value for value in average.values())
        horizons = found.averaged_horizons(label)
        yield (
            f"On average over horizons {horizons[0]} to {horizons[-1]}, it is {outcome.gap(change)} "
            f"({outcome.interval(lower, upper)})."
        )
    if len(path) < 2:
        return
    largest = path["estimate"].abs().idxmax()
    change, _, lower, upper = path.loc[largest]
    size = f"{outcome.gap(change)} ({outcome.interval(lower, upper)})"
    if largest == natural:
        yield "No horizon shown has a larger response."
    elif largest == path.index[-1]:
        yield f"It is largest at the last horizon shown, {_when(found, largest)}: {size}."
    else:
        yield f"At its peak, {_when(found, largest)}, it is {size}."
    measured = path.dropna()
    if len(measured) and ((measured["lower"] <= 0) & (measured["upper"] >= 0)).all():
        yield "No horizon's interval rules out zero."


def condition(found: Responses) -> str:
    """The design, and what it takes to be causal."""
    target = found.posed.choices.target
    cause = found.posed.series
    if found.event:
        return (
            f"{found.layout.why} It compares the units that move with those that have yet to. It is causal only if, "
            f"without the move, {target} would have gone in parallel in both groups, and does not anticipate it."
        )
    return (
        f"{found.layout.why} It is causal only if {cause} is a surprise, given the past. So within a period, {cause} "
        f"must not react to {target}, or move together with anything else that affects {target}."
    ).strip()


def method(found: Responses) -> str:
    """For a report."""
    source = "Dube, Girardi, Jordà and Taylor, 2023" if found.event else "Jordà, 2005"
    return (
        f"It is estimated by local projections ({source}): for each horizon h, the change in the target's level from "
        "t - 1 to t + h is regressed on the cause at t. Controls are chosen by double selection at horizon 0."
    )


def controls_reading(found: Responses, label: str) -> Iterator[str]:
    posed = found.posed
    fixed = posed.controls.columns.drop(posed.cause)
    selected = [named(name, posed.sample.labels) for name in found.selections[label].fit.selected]
    if posed.X.shape[1]:
        yield (
            f"Of {counted(posed.X.shape[1], 'candidate')} dated before the cause, {label} selects "
            f"{listing(selected, 6) or 'none'}. The same controls are used at every horizon."
        )
    for sentence in movers_reading(found.movers(label)):
        yield f"At horizon {found.headline_horizon}: {sentence[0].lower()}{sentence[1:]}"
    if found.event and (selected or len(fixed)):
        yield "What varies over time enters as a change: a candidate's past one, or a control's over the horizon."
    if len(fixed):
        yield f"Always controlled for: {listing(fixed, 10)}."
    pvalue = found.pre_trend_pvalue(label)
    if pvalue >= 0:
        yield f"A test that the trends were parallel before the move has p = {pvalue:.2f}."


def in_units(found: Responses, label: str, level: float = 0.95) -> pd.DataFrame:
    """The response to the impulse that `reading` names."""
    impulse, outcome = _units(found)
    path = found.path(label, level).drop(columns="std_error").set_axis(["Response", "Lower", "Upper"], axis=1)
    if found.selections[label].fit.selected:
        without = pd.Series({horizon: each.estimate for horizon, each in found.without_candidates.items()})
        path[WITHOUT] = without.reindex(path.index, fill_value=0.0)
    return outcome.value(impulse.size * path).rename_axis("Horizon")


def _axis(found: Responses) -> str:
    unit = _units(found)[1].unit.strip()
    return f"Change in {shortened(found.posed.choices.target, 28)}" + (f" ({unit})" if unit else "")


def path_table(found: Responses, label: str) -> Table:
    counts = found.counts.rename(columns=COUNTS)
    coefficients = found.path(label).iloc[:, :2].set_axis(["Coefficient", "Standard error"], axis=1)
    table = pd.concat([in_units(found, label), coefficients, counts], axis=1).sort_index().rename_axis("Horizon")
    impulse = _units(found)[0].words.rstrip(",")
    impulse = impulse[0].lower() + impulse[1:]
    notes = [
        f"{_axis(found)} since the period before the impulse, with the controls that {label} selects. The impulse is "
        f"{impulse}.",
        f"Intervals are at 95%. Standard errors: {found.paths[label][0].fit.cov}. The Coefficient column is for one "
        "unit of the cause, as it enters the regression.",
        *found.interval_notes(label),
    ]
    if found.event:
        notes.append("The last two columns count the units that move, and those that they are compared with.")
    return Table(table, formats=dict.fromkeys(counts, ",.0f"), notes=notes)


def path_figure(found: Responses, method: str | None = None, level: float = 0.95) -> go.Figure:
    label = next(iter(found.paths)) if method is None else method
    check_choice("method", label, list(found.paths))
    path = in_units(found, label, level)
    period = steps_in_words(found.posed.plan.rows.index, 2).removeprefix("2 ")
    period = "Periods" if period[0].isdigit() else period.capitalize()
    title = f"{period} after the impulse"
    if found.event:
        title = f"{period} since the first move (in brackets, the number of treated units)"
    drawn = figure(title, _axis(found), height=340, hovermode="x unified", showlegend=True)
    colour = method_colour(label)
    _add_band(drawn, path, colour, f"{level:.0%} band")
    if WITHOUT in path:
        faint = {"color": GREY, "width": 1.5, "dash": "dot"}
        drawn.add_scatter(name=WITHOUT, x=path.index, y=path[WITHOUT], mode="lines", line=faint, opacity=0.8)
    line = {"color": colour, "width": 3}
    measured = path["Response"].where(path["Lower"].notna())
    drawn.add_scatter(name=plain(label), x=path.index, y=measured, mode="lines+markers", line=line)
    unmeasured = path.loc[measured.isna(), "Response"]
    if len(unmeasured):
        ring = {"color": colour, "symbol": "circle-open", "size": 8}
        drawn.add_scatter(name="No interval", x=unmeasured.index, y=unmeasured, mode="markers", marker=ring)
    drawn.add_hline(0, line={"color": GREY, "width": 1})
    drawn.update_traces(yhoverformat=".3g")
    drawn.update_xaxes(zeroline=False, showgrid=False, dtick=1 + len(path) // 26)
    if found.event:
        drawn.add_vline(-0.5, line={"color": GREY, "width": 1, "dash": "dash"})
        units = found.counts["switching"]
        ticks = [f"{horizon}<br>({units[horizon]})" if horizon in units else str(horizon) for horizon in path.index]
        drawn.update_xaxes(tickmode="array", tickvals=path.index.tolist(), ticktext=ticks)
    return drawn


def _add_band(drawn: go.Figure, path: pd.DataFrame, colour: str, name: str) -> None:
    """It is broken where a horizon has no interval."""
    red, green, blue = hex_to_rgb(colour)
    shade = {"fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},0.18)"}
    known = path["Lower"].notna()
    for number, (_, run) in enumerate(path[known].groupby((~known).cumsum()[known])):
        edge = {"x": run.index, "mode": "lines", "line": {"width": 0}, "legendgroup": name}
        drawn.add_scatter(name="Upper", y=run["Upper"], showlegend=False, **edge)
        drawn.add_scatter(name=name, y=run["Lower"], showlegend=not number, **shade, **edge)
