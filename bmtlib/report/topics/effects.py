"""An effect's figures, tables and words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Sample
from bmtlib.analysis.choices.derived import averages, in_brief
from bmtlib.analysis.questions.effect import EffectResults, movers_of
from bmtlib.analysis.questions.movers import Movers
from bmtlib.analysis.sample.for_effects.cause import CauseSample, on_idle_instruments
from bmtlib.data.periods import steps_in_words
from bmtlib.data.rows import rows_of
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.effects.double_selection import Effect, Estimate
from bmtlib.effects.instruments import ALL_KEPT, InstrumentedEffect
from bmtlib.errors import counted, listing
from bmtlib.report.figures.fits import hover_names
from bmtlib.report.figures.style import FAINT, GREEN, GREY, RED, figure, method_colour, plain, shortened
from bmtlib.report.tables.table import Table, number
from bmtlib.report.words.effect_units import Impulse, Outcome, if_a_log
from bmtlib.selection import Selection

COLUMNS = ["Effect", "Standard error", "Lower", "Upper", "Candidates used"]
MORE_CONTROLS = (
    "Effect keeps more controls than Select, because a missed confounder does more harm than an extra control. It "
    "also selects the series that predict the cause, and without weights it selects with classical standard errors."
)
MOVERS = "Each bar shows how far one selected control moves the estimate. Together they make up the whole change."
MOST_BARS = 8


def headline(effects: EffectResults, label: str) -> str:
    """In the user's units."""
    found = effects[label]
    posed = effects.posed
    impulse = Impulse.of(posed)
    outcome = Outcome.of(posed, posed.code(posed.choices.target))
    change = impulse.size * found.estimate
    interval = outcome.interval(*(impulse.size * edge for edge in found.conf_int()))
    words = f"{impulse.words} goes with {outcome.subject} that is {outcome.gap(change)}{_when(posed)} ({interval})."
    return f"{words} {if_a_log(posed, outcome, change)}".strip()


def _when(posed: CauseSample) -> str:
    choices = posed.choices
    if not (choices.horizon or choices.cause_lag):
        return ""
    index = posed.plan.rows.index
    last = steps_in_words(index, choices.cause_lag + choices.horizon)
    if averages(choices):
        return f" on average, {choices.cause_lag + 1} to {last} later"
    return f" {last} later"


def reading(effects: EffectResults, label: str) -> Iterator[str]:
    found = effects[label]
    yield headline(effects, label)
    error = "no standard error" if np.isnan(found.std_error) else f"standard error {number(found.std_error, 3)}"
    yield (
        f"This controls for {counted(len(found.fit.selected), 'candidate')} chosen by {label} (effect "
        f"{number(found.estimate, 3)}; {error})."
    )
    yield from movers_reading(movers_of(effects, label))
    if isinstance(found, InstrumentedEffect):
        yield f"Least squares on the same controls gives {number(found.least_squares.estimate, 3)}."
    choices = effects.posed.choices
    if (choices.target, choices.cause_lag) in effects.posed.plan.controls.sources.values():
        yield f"The value of {choices.target} at the cause's date is a control, so any immediate effect is left out."
    if not np.isnan(found.std_error):  # otherwise a warning says why
        yield from (
            note
            for note in [*on_idle_instruments(effects.posed), *found.notes]
            if note not in map(str, effects.warnings)
        )


def movers_reading(movers: Movers) -> Iterator[str]:
    name = movers.largest
    if name is None:
        return
    sign = ", of the other sign" if movers.start * movers.end < 0 else ""
    shift = movers.shifts[name]
    yield (
        f"With no candidates the coefficient is {number(movers.start, 3)}{sign}. Controlling for {name} moves it "
        f"most: {'up' if shift > 0 else 'down'} by {number(abs(shift), 3)}."
    )


def condition(effects: EffectResults) -> str:
    words = next(iter(effects.values())).condition
    if effects.posed.choices.instruments:
        return words
    if "absorb" in effects.sample.roles:
        words = words.replace("the controls", "the effects, the controls")
    target = effects.sample.y.name
    return f"{words} Also, {target} must not affect {effects.cause}, and {effects.cause} must not affect any control."


def path_titles(found: Effect) -> dict[str, tuple[str, Selection]]:
    """The two selections whose paths are drawn, with their titles, by what each is for."""
    for_cause = f"Selecting for {found.cause}"
    if isinstance(found, InstrumentedEffect):
        always = found.instruments if len(found.offered) <= ALL_KEPT else []
        for_cause = f"The first stage: selecting for {found.cause}" + (f", given {listing(always)}" if always else "")
    return {"target": (f"Selecting for {found.fit.target}", found.for_target), "cause": (for_cause, found.for_cause)}


def estimates_figure(effects: EffectResults) -> go.Figure:
    table = effects.table
    drawn = figure(
        f"Effect of {shortened(effects.cause)}, with 95% interval", height=320, showlegend=False, margin_t=10
    )
    for place, (name, row) in enumerate(table.iterrows()):
        colour = method_colour(name) if isinstance(effects.estimates[name], Effect) else GREY
        drawn.add_scatter(
            name=plain(name),
            x=row[["lower", "estimate", "upper"]].tolist(),
            y=[place] * 3,
            line={"color": colour, "width": 3},
            marker={"size": [0, 12, 0], "opacity": 1},
            hovertemplate="%{x:.4g}",
        )
    drawn.add_vline(0, line={"color": GREY, "dash": "dot", "width": 1})
    ticks = {"tickvals": list(range(len(table))), "ticktext": list(map(plain, table.index))}
    return drawn.update_yaxes(autorange="reversed", showgrid=False, zeroline=False, **ticks)


def movers_figure(movers: Movers, label: str) -> go.Figure:
    """From the estimate without candidates to the final one, with a bar for each control."""
    shifts = movers.shifts
    if len(shifts) > MOST_BARS:
        rest = shifts.iloc[MOST_BARS - 1 :]
        shifts = pd.concat([shifts.iloc[: MOST_BARS - 1], pd.Series({f"{len(rest)} others": rest.sum()})])
    names = ["No candidates", *(plain(shortened(name, 24)) for name in shifts.index), plain(f"{label}'s estimate")]
    lengths = np.array([movers.start, *shifts, movers.end])
    bases = np.array([0, *(movers.start + shifts.cumsum() - shifts), 0])
    colours = [GREY, *np.where(shifts > 0, GREEN, RED), method_colour(label)]
    signs = ["", *np.where(shifts > 0, "+", ""), ""]
    ticks = [
        f"{name}  <b>{sign}{number(length, 3)}</b>" for name, sign, length in zip(names, signs, lengths, strict=True)
    ]
    places = list(range(len(names)))
    drawn = figure("What moves the coefficient", height=320, showlegend=False, margin_t=10)
    drawn.add_bar(
        x=lengths,
        base=bases,
        y=places,
        orientation="h",
        marker_color=colours,
        hovertext=ticks,
        hoverinfo="text",
        width=0.6,
    )
    for place, reached in enumerate((bases + lengths)[:-1]):
        drawn.add_shape(
            type="line", x0=reached, x1=reached, y0=place - 0.3, y1=place + 1.3, line={"color": GREY, "width": 1}
        )
    drawn.add_vline(0, line={"color": GREY, "dash": "dot", "width": 1})
    return drawn.update_yaxes(autorange="reversed", showgrid=False, zeroline=False, tickvals=places, ticktext=ticks)


def movers_table(movers: Movers) -> Table:
    ends = f"They add up to the change from {number(movers.start)}, with no candidates, to {number(movers.end)}."
    return Table(
        movers.shifts.to_frame("Shift").rename_axis("Control"), notes=[f"{ends} The split is Gelbach's (2016)."]
    )


def estimates_table(effects: EffectResults) -> Table:
    table = effects.table.set_axis(COLUMNS, axis=1)
    notes = [f"Standard errors: {next(iter(effects.values())).fit.cov}. Intervals are at 95%.", *effects.notes]
    return Table(table.rename_axis("Controls"), notes=notes)


def chosen_by(found: Estimate) -> str:
    """The method behind an estimate."""
    return (found.for_target if isinstance(found, Effect) else found.fit).method


def estimate_table(found: Estimate) -> Table:
    row = [found.estimate, found.std_error, *found.conf_int(), len(found.fit.selected)]
    table = pd.DataFrame([row], pd.Index([found.cause], name=f"On {found.fit.target}"), COLUMNS)
    notes = [f"Standard errors: {found.fit.cov}. The interval is at 95%.", *found.notes]
    for fit in found.selections.values() if isinstance(found, Effect) else ():
        notes.append(f"{fit.method} selects for {fit.target}: {listing(fit.selected, 20) or 'nothing'}.")
    return Table(table, notes=[*notes, found.condition])


def leftovers_figure(found: Estimate, label: str, sample: Sample | None = None) -> go.Figure:
    cause, target = found.leftovers()
    moved = found.for_fitted.target if isinstance(found, InstrumentedEffect) else found.cause
    titles = (f"What is left of {shortened(name, 24)}" for name in (moved, found.fit.target))
    drawn = figure(*titles, height=320, showlegend=False, margin_t=10)
    ends = np.array([cause.min(), cause.max()])
    names = (sample and hover_names(sample, cause.index)) or list(map(plain, cause.index))
    marker = {"color": GREY, "size": 6} if len(cause) < 500 else {"color": FAINT, "size": 4}
    drawn.add_scatter(name="Rows", x=cause, y=target, mode="markers", marker=marker, hovertext=names, hoverinfo="text")
    line = {"color": method_colour(label), "width": 3}
    return drawn.add_scatter(name="Effect", x=ends, y=found.estimate * ends, mode="lines", line=line, hoverinfo="skip")


def controls_table(found: Effect, sample: Sample) -> Table:
    """Which selection each control came from."""
    names = found.fit.selected
    fits = {f"For {purpose}": fit for purpose, fit in found.selections.items()}
    marks = {title: ["●" if name in fit.selected else "" for name in names] for title, fit in fits.items()}
    table = pd.DataFrame(
        {"Label": [sample.labels.get(name, "") for name in names], **marks}, pd.Index(names, name="Control")
    )
    notes = [f"Both selections use {found.for_target.cov} errors, and no series enters unless it passes the threshold."]
    return Table(table if table["Label"].any() else table.drop(columns="Label"), notes=notes)


def sample_line(posed: CauseSample, target_code: int, cause_code: int | None = None) -> str:
    """How the target and the cause enter, and the sample."""
    controls = counted(posed.controls.shape[1] - 1, "control")
    if "absorb" in posed.roles:
        controls += f", and effects for {listing(posed.roles['absorb'].columns)}"
    parts = [
        f"Target: {TRANSFORMATIONS[target_code].lower()}",
        f"Cause: {TRANSFORMATIONS[cause_code or posed.code(posed.series)].lower()}",
        f"T = {rows_of(posed.y).in_words()}",
        f"n = {counted(posed.X.shape[1], 'candidate')}",
        controls,
        f"left out: {counted(len(posed.plan.rows.index) - len(posed.y), 'row')}",
    ]
    if posed.choices.instruments:
        parts.insert(2, f"Instruments: {listing(posed.choices.instruments, 3)}")
    return " · ".join([*parts, *in_brief(posed.choices)])
