"""Tables, figures and readings for the checks on a BMT selection."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis.checks.placebo import Placebo, RandomSigns, SimulatedTargets
from bmtlib.analysis.checks.trust import Finding
from bmtlib.errors import counted, listing
from bmtlib.report.figures.style import FAINT, GREY, described, figure, method_colour, plain, shortened
from bmtlib.report.tables.table import Table, number
from bmtlib.selection.diagnostics.bootstrap import Bootstrap
from bmtlib.selection.fits.covariance import COVARIANCES
from bmtlib.selection.rules import CRITICAL

SYMBOLS = {"p": "p", "delta": "δ"}


def close_calls_table(calls: pd.DataFrame, labels: Mapping[str, str] | None = None) -> Table:
    proxies = calls["proxies"].map(lambda found: listing((f"{name} ({r:.2f})" for name, r in found.items()), 8))
    columns = ["Stage", "|t|", "Runner-up", "Margin", "Proxies", "Final |t|", "Redundant"]
    table = calls.assign(proxies=proxies).set_axis(columns, axis=1).rename_axis("Winner")
    notes = [
        "A winner is the series selected at a stage, and the margin is its lead over the runner-up in |t|.",
        "Its proxies are series that carry much the same information: they passed the threshold until the winner "
        "entered, and then no longer did. Their correlation with it is in parentheses.",
        "A winner is redundant if its t-ratio in the final model is below the threshold that it passed.",
    ]
    return Table(table, formats=dict.fromkeys(["|t|", "Margin", "Final |t|"], ".2f"), notes=notes, labels=labels)


def close_calls_reading(calls: pd.DataFrame) -> str:
    if calls["margin"].isna().all():
        return "Nothing was selected." if calls.empty else "No stage had a runner-up."
    winner = calls["margin"].idxmin()
    call = calls.loc[winner]
    redundant = calls.index[calls["redundant"].astype(bool)]
    return (
        f"The closest call was at stage {call['stage']}, where {winner} beat {call['runner_up']} "
        f"by {call['margin']:.2f} in |t|. "
    ) + (f"Later entries made {listing(redundant)} redundant." if len(redundant) else "No winner became redundant.")


def ranges_table(ranges: pd.DataFrame, setting: str, selected: list[str]) -> Table:
    """Each model is the one above it plus what it adds."""
    sizes = [0, *ranges.index]
    adds = [", ".join(names[size:]) or "(nothing)" for names, size in zip(ranges["selected"], sizes, strict=False)]
    symbol = SYMBOLS[setting]
    table = ranges.assign(selected=adds).set_axis(["Adds", f"{symbol} from", "to"], axis=1).rename_axis("Size")
    return Table(table.assign(Chosen=["●" if size == len(selected) else "" for size in ranges.index]))


def ranges_reading(ranges: pd.DataFrame, setting: str, selected: list[str]) -> str:
    if len(selected) not in ranges.index:
        return f"This model is a borderline case: any change of {SYMBOLS[setting]} gives another model."
    lower, upper = (number(ranges.at[len(selected), edge], 3) for edge in ("lower", "upper"))
    return f"This model is chosen for any {SYMBOLS[setting]} from {lower} to {upper}."


def variants_table(variants: pd.DataFrame) -> Table:
    table = variants.map(lambda names: listing(names, 8) or "(nothing)").rename(index=COVARIANCES, columns=CRITICAL)
    return Table(table.rename_axis("Standard errors").add_suffix(" threshold"))


def variants_reading(variants: pd.DataFrame, selected: list[str]) -> str:
    sets = [set(names) for names in variants.to_numpy().ravel()]
    same = sum(names == set(selected) for names in sets)
    if same == len(sets):
        return f"All {len(sets)} combinations of standard error and threshold give this selection."
    always = [name for name in selected if all(name in names for names in sets)]
    return f"This selection is the answer in {same} of {len(sets)} combinations of standard error and threshold. " + (
        f"All of them keep {listing(always)}." if always else "No selected series is kept in all of them."
    )


def stability_figure(shares: pd.DataFrame, labels: Mapping[str, str], *, count: int = 12) -> go.Figure:
    shares = shares.head(max(count, int(shares["share_with_proxies"].count())))
    winners = shares["share_with_proxies"].notna()
    places = pd.Series(range(len(shares)), shares.index)
    drawn = figure("Share of resamples", height=130 + 22 * max(len(shares), 5), barmode="overlay", showlegend=True)
    for name, values, colour in [
        ("It or a proxy", shares.loc[winners, "share_with_proxies"], FAINT),
        ("Selected series", shares.loc[winners, "share"], method_colour("bmt")),
        ("Other series", shares.loc[~winners, "share"], GREY),
    ]:
        names = [plain(described(series, labels)) for series in values.index]
        hover = {"hovertext": names, "hovertemplate": "%{hovertext}<br>%{x:.0%}"}
        drawn.add_bar(name=name, x=values, y=places[values.index], orientation="h", marker_color=colour, **hover)
    ticks = [plain(shortened(described(series, labels))) for series in shares.index]
    return drawn.update_layout(
        xaxis={"range": [0, 1], "tickformat": ".0%"},
        yaxis={"autorange": "reversed", "tickvals": places, "ticktext": ticks, "showgrid": False},
    )


def stability_table(shares: pd.DataFrame) -> Table:
    table = shares.set_axis(["Selected", "It or a proxy"], axis=1).rename_axis("Series")
    return Table(table, formats=dict.fromkeys(table.columns, ".1%"))


def stability_reading(shares: pd.DataFrame, bootstrap: Bootstrap) -> str:
    how = f"in blocks of {bootstrap.roles.block} rows" if bootstrap.roles.block > 1 else "of single rows"
    how = how if bootstrap.roles.clusters is None else "of whole clusters"
    parts = [
        f"{name} is selected in {row.share:.0%}"
        + (f" (it or a proxy in {row.share_with_proxies:.0%})" if row.share_with_proxies > row.share else "")
        for name, row in shares.dropna().iterrows()
    ]
    words = f"Over {counted(len(bootstrap.selections), 'resample')} {how}, with seed {bootstrap.seed}, "
    words += f"{listing(parts, 4)}." if parts else f"{counted(len(shares), 'series was', 'series were')} ever selected."
    if bootstrap.dropped_controls:
        words += (
            " These controls were left out of the resamples in which they were collinear: "
            f"{listing(sorted(bootstrap.dropped_controls))}."
        )
    return words


def placebo_reading(placebo: Placebo) -> str:
    if isinstance(placebo, SimulatedTargets):
        model = f"an AR({placebo.order}) whose coefficients sum to {placebo.persistence:.2f}"
        tries = f"For {counted(len(placebo.passed), 'unrelated target')} like this one "
        tries += f"({model if placebo.order else 'its own values, redrawn at random'})"
    elif isinstance(placebo, RandomSigns):
        tries = (
            f"For {counted(len(placebo.passed), 'unrelated target')} like this one (its residuals, with random signs)"
        )
    else:
        tries = (
            f"With the real target, and the candidates shifted along the rows {counted(len(placebo.passed), 'time')}"
        )
    words = f"{tries}, stage 1 passes some candidate {placebo.rate:.1%} of the time, against p = {100 * placebo.p:g}%. "
    if not placebo.far_above_p:
        return words + "So unrelated series pass about as rarely as p promises, or more rarely."
    if isinstance(placebo, RandomSigns):
        return words + (
            "That is far too often. The usual causes are rows of very different sizes, and rare categories. Try the "
            "larger of classical and HC3 errors, logs, or amounts per head."
        )
    return words + (
        "That is far too often. The usual causes are trends, outliers, robust standard errors and short samples. Try "
        "differencing the series, adding lags of the target, setting outlying rows aside, classical errors, or the "
        "Student's t threshold."
    )


def placebo_table(placebos: Mapping[str, Placebo]) -> Table:
    return Table(pd.DataFrame([{"p": each.p, "rate": each.rate, "kind": kind} for kind, each in placebos.items()]))


def verdict_heading(findings: Sequence[Finding]) -> str:
    concerns = sum(not finding.reassuring for finding in findings)
    if not concerns:
        return "No check casts doubt on this selection"
    return f"{concerns} of {len(findings)} checks {'casts' if concerns == 1 else 'cast'} doubt on this selection"
