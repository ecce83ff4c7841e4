"""An effect's figures, tables and words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Sample
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.effects.double_selection import CAUSAL, Effect, Estimate
from bmtlib.errors import counted, listing
from bmtlib.report.figures.fits import hover_names
from bmtlib.report.figures.style import FAINT, GREY, figure, method_colour, plain, shortened
from bmtlib.report.tables.table import Table, number
from bmtlib.selection.engines.sign_flips import FEW_CLUSTERS

COLUMNS = ["Effect", "Standard error", "Lower", "Upper", "Candidates in"]


def reading(effects: EffectResults, label: str) -> Iterator[str]:
    found = effects[label]
    (name, plainest) = next(iter(effects.estimates.items()))
    lower, upper = (number(edge, 3) for edge in found.conf_int())
    yield (
        f"With {counted(len(found.fit.selected), 'candidate')} chosen by {label}, one unit more of {effects.cause} "
        f"goes with {number(abs(found.estimate), 3)} {'more' if found.estimate > 0 else 'less'} of {found.fit.target} "
        f"(effect {number(found.estimate, 3)}; 95% interval {lower} to {upper})."
    )
    sign = ", of the other sign" if plainest.estimate * found.estimate < 0 else ""
    yield f"With {name.lower()} it is {number(plainest.estimate, 3)}{sign}."


def condition(effects: EffectResults) -> str:
    words = CAUSAL.format(cause=effects.cause, target=effects.sample.y.name)
    if "absorb" in effects.sample.roles:
        words = words.replace("the controls", "the effects, the controls")
    return f"{words} And {effects.sample.y.name} must not move {effects.cause}, nor may that move a control."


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


def estimates_table(effects: EffectResults) -> Table:
    table = effects.table.set_axis(COLUMNS, axis=1)
    notes = [f"Standard errors: {next(iter(effects.values())).fit.cov}. Intervals are at 95%.", *effects.notes]
    if effects.cov == "cluster" and effects.sample.roles["clusters"].iloc[:, 0].nunique() < FEW_CLUSTERS:
        notes.append(f"With fewer than about {FEW_CLUSTERS} clusters, clustered intervals tend to be too narrow.")
    return Table(table.rename_axis("Controls"), notes=notes)


def chosen_by(found: Estimate) -> str:
    """The method behind an estimate."""
    return (found.for_target if isinstance(found, Effect) else found.fit).method


def estimate_table(found: Estimate) -> Table:
    row = [found.estimate, found.std_error, *found.conf_int(), len(found.fit.selected)]
    table = pd.DataFrame([row], pd.Index([found.cause], name=f"On {found.fit.target}"), COLUMNS)
    notes = [f"Standard errors: {found.fit.cov}. The interval is at 95%."]
    for fit in (found.for_target, found.for_cause) if isinstance(found, Effect) else ():
        notes.append(f"{fit.method} selects for {fit.target}: {listing(fit.selected, 20) or 'nothing'}.")
    return Table(table, notes=[*notes, CAUSAL.format(cause=found.cause, target=found.fit.target)])


def leftovers_figure(found: Estimate, label: str, sample: Sample | None = None) -> go.Figure:
    cause, target = found.leftovers()
    titles = (f"What is left of {shortened(name, 24)}" for name in (found.cause, found.fit.target))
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
    fits = {"For the target": found.for_target, "For the cause": found.for_cause}
    marks = {title: ["●" if name in fit.selected else "" for name in names] for title, fit in fits.items()}
    table = pd.DataFrame(
        {"Label": [sample.labels.get(name, "") for name in names], **marks}, pd.Index(names, name="Control")
    )
    notes = [f"Each selection tests its first stage, with {found.for_target.cov} errors."]
    return Table(table if table["Label"].any() else table.drop(columns="Label"), notes=notes)
