"""What was selected and why: a function per tab."""

from typing import Any

import pandas as pd
import streamlit as st

from bmtlib.analysis import Analysis, Results, Sample
from bmtlib.analysis.sample.related import related_in_words
from bmtlib.errors import listing
from bmtlib.needs import RESIDUAL_TESTS, allows
from bmtlib.report.export import script
from bmtlib.report.figures import fits
from bmtlib.report.figures.stages import stage_ranking, t_ratio_path
from bmtlib.report.tables import comparison
from bmtlib.report.tables.comparison import compare
from bmtlib.report.tables.table import Table
from bmtlib.report.topics.families import term_tables, views_of
from bmtlib.report.words.sentences import holdout_reading, overlap_reading, reading, set_aside, stage_reading
from bmtlib.selection import METHODS, PenalisedSelection, Selection, StagedSelection
from bmtlib.selection.diagnostics.residuals import residual_tests, situation_of
from bmtlib.ui import page
from bmtlib.ui.answers import pins, saving
from bmtlib.ui.elements.display import download, show_figure, show_table
from bmtlib.ui.elements.text import bullets, caption, errors_shown, escape, glossary, say, warn
from bmtlib.ui.elements.widgets import switch
from bmtlib.ui.session import state

HOW_TO_READ_THE_PATH = (
    "Each line is a candidate: a series that may be selected. Selection goes in rounds, called stages. At each "
    "stage, a candidate can enter the model if its absolute t-ratio is above the threshold, a critical value that "
    "allows for testing many series at once."
)


def idle_tabs(analysis: Analysis, sample: Sample) -> list[str]:
    """Those for methods that are all switched off, or for selection where there are no candidates."""
    if sample.X.empty:
        return ["One stage", "Selected sets", "Lasso", "Trust"]
    staged = any(METHODS[method.name].rule for method in analysis.methods)
    names = {method.name for method in analysis.methods}
    useful = {
        "Path": staged,
        "One stage": staged,
        "Lasso": names & {"lasso", "adaptive_lasso"},
        "Trust": "bmt" in names,
    }
    return [title for title, has_method in useful.items() if not has_method]


def _lacks(results: Results, kind: type[Selection]) -> bool:
    lacking = not any(isinstance(fit, kind) for fit in results.values())
    if lacking:
        st.info("None of the methods that this tab shows has a result yet.")
    return lacking


def _pick(results: Results, kind: type[Selection]) -> tuple[str, Any]:
    """Let the user choose among the methods of one kind."""
    labels = [label for label, fit in results.items() if isinstance(fit, kind)]
    label = switch("Method", f"shown {kind.__name__}", labels) if len(labels) > 1 else labels[0]
    return label, results[label]


def path(results: Results) -> None:
    if _lacks(results, StagedSelection):
        return
    related = related_in_words(results.sample.removed, state.analysis())
    picture, words = st.columns([5, 3], gap="medium")
    with words:
        label, fit = _pick(results, StagedSelection)
        st.markdown(f"**{escape(label)} selects {escape(listing(fit.selected, 8)) or 'nothing'}**")
        caption(*related)
        warn(*fit.notes)
        bullets(filter(None, [*reading(fit, results.sample.labels), set_aside(fit, results.sample)]))
    with picture:
        if len(fit.t_ratios):
            drawn = t_ratio_path(fit, results.sample.labels, height=400)
            show_figure(drawn, "t-ratio path", data=fit.t_ratios.assign(**{"(threshold)": fit.critical_values}).T)
            caption(HOW_TO_READ_THE_PATH)
        caption(holdout_reading(results), *(note for note in results.sample.notes if note not in related))


def one_stage(results: Results) -> None:
    if _lacks(results, StagedSelection):
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        _, fit = _pick(results, StagedSelection)
        stages = fit.t_ratios.index.tolist()
        if not stages:
            say(*fit.notes)
            return
        stage = switch("Stage", "shown stage", stages, "Stage {}".format)
    say(*stage_reading(fit, stage, results.sample.labels))
    ranking = fit.t_ratios.loc[stage].dropna().sort_values(key=abs, ascending=False).rename("t-ratio")
    show_figure(stage_ranking(fit, stage, results.sample.labels), f"Stage {stage}", data=ranking.to_frame())


def selected_sets(results: Results) -> None:
    say(overlap_reading(results), holdout_reading(results))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_table(comparison.scores(results), "Scores")
    with right:
        show_table(comparison.overlap(results), "Overlap")
    show_table(comparison.selected_sets(results), "Selected sets")


def lasso(results: Results) -> None:
    if _lacks(results, PenalisedSelection):
        return
    (label, fit) = _pick(results, PenalisedSelection)
    labels = results.sample.labels
    method = next(method for method in state.analysis().methods if method.label == label)
    folds = (
        f"Cross-validation splits the rows at random, using seed {method.settings['seed']}; another seed can select "
        "other series."
    )
    say(*reading(fit, labels), folds if method.settings["tuning"] == "cv" else "", set_aside(fit, results.sample))
    warn(*fit.notes)
    if fit.penalty:
        left, right = st.columns(2)
        with left:
            show_figure(fits.lasso_path(fit, labels), "Lasso path")
        if fit.validation_curve.notna().any():
            with right:
                show_figure(fits.validation_curve(fit), "Validation curve")
    if fit.selected:
        columns = {"Label": pd.Series(labels), "Penalised": fit.penalised_params, "Unpenalised": fit.params}
        show_table(pd.DataFrame(columns, fit.selected).rename_axis("Series"), "Lasso coefficients")


def regression(results: Results) -> None:
    pins.show()
    table, key = st.columns([3, 2], gap="medium")
    with table:
        show_table(compare(results), "Regression")
    with key:
        for title, extra in term_tables(results).items():
            show_table(extra, title)
        has_controls = state.analysis().controls or state.analysis().lagged_controls
        if has_controls:
            caption(
                "A control's coefficient here is not its effect. Series that are related both to it and to the "
                "target may not have been selected, and leaving them out biases it."
            )
            st.page_link(page.named("Effect"), label="Estimate its effect by double selection")
        glossary((term for fit in results.values() for term in fit.params.index), results.sample.labels, "  \n")


def fit_and_residuals(results: Results) -> None:
    label, fit = _pick(results, Selection)
    show_figure(fits.fitted_values(results, label), "Fitted values")
    views = views_of(fit.family)
    caption(views.fit_reading(results, label))
    columns = st.columns([4, 5], gap="medium")
    for column, (title, figure) in zip(columns, views.fit_figures(results, label).items(), strict=False):
        with column:
            show_figure(figure, title)
    if not allows(RESIDUAL_TESTS, situation_of(fit)):
        return
    with columns[1], errors_shown():
        tests = residual_tests(fit, lags=4 if results.sample.is_time_series else None).rename(columns=str.capitalize)
        found = tests.loc[tests["P-value"] < 0.05, "Looks for"]
        say(f"At the 5% level, the tests find {listing(found)}." if len(found) else "No test rejects at the 5% level.")
        show_table(Table(tests.rename_axis("Test"), formats={"Statistic": ".2f", "P-value": ".3f"}), "Residual tests")


def sample(results: Results) -> None:
    built = results.sample
    bullets([*built.notes, f"Controls: {listing(built.controls.columns, 40) or 'none'}."])
    show_table(comparison.removals(built), "Left out")
    with st.expander(f"The {built.X.shape[1]:,} candidates"):
        names = built.X.columns
        st.dataframe(
            pd.DataFrame({"Series": names, "Label": [built.labels.get(name, "") for name in names]}), hide_index=True
        )
    download(
        "The sample", Table(pd.concat([built.y, built.weights, built.controls, built.X], axis=1)).to_csv, "sample.csv"
    )


def export(results: Results) -> None:
    saving.export(script.select_lines(state.analysis()), script.trust_lines(state.analysis(), results.sample))
