"""The sidebar in which Select, Effect and Forecast edit the analysis."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from bmtlib.analysis.adapting import fitted_to_rows
from bmtlib.analysis.choices.choices import fits_logit, target_code
from bmtlib.analysis.sample.groups import absorbed, groupings
from bmtlib.analysis.sample.terms import has_seasons
from bmtlib.data import Dataset
from bmtlib.data.periods import dates_of, period_name
from bmtlib.data.rows import calendar_of
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.selection.settings.declarations import FAMILY, OUTLIERS
from bmtlib.ui.answers import saving
from bmtlib.ui.choosing import method_settings, new_series
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.elements.widgets import choice, including, series_options, several, synced, whole
from bmtlib.ui.keeping import links
from bmtlib.ui.session import history, state


def show(after_target: Callable[[Dataset], None] | None = None) -> None:
    data = state.series()
    with st.sidebar:
        with st.container(horizontal=True, horizontal_alignment="distribute", gap="xsmall"):
            history.undo_button()
            links.copy_button()
        _target(data)
        if after_target:
            after_target(data)
        method_settings.essentials()
        method_settings.of_the_analysis().show_all(state.features(), wanted=lambda setting: setting is FAMILY)
        with st.container(gap="xxsmall"):
            for title, section in [
                ("Sample", _sample),
                ("Odd rows and gaps", _odd_rows),
                ("Controls", _controls),
                ("Candidates", _candidates),
            ]:
                with st.expander(title):
                    section(data)
            with st.expander("New series"):
                new_series.show(data)
            with st.expander("Method settings"):
                method_settings.of_the_analysis().show_all(
                    state.features(), wanted=lambda setting: setting not in (OUTLIERS, FAMILY)
                )
            with st.expander("Save and open"):
                saving.save_and_open()
        caption(f"Data: {data.source or 'unnamed'}")


def _dates(data: Dataset) -> list[str]:
    return [period_name(period) for period in calendar_of(dates_of(data.frame.index))]


def choose_target(name: str) -> None:
    """A series in log differences is usually read against a year before, and any other as it is."""
    analysis, data = state.analysis().replace(target=name, target_transformation=None), state.dataset()
    units = "yearly" if target_code(analysis, data) > 4 else "level"
    state.set_analysis(fitted_to_rows(analysis.replace(outlook_units=units), data))
    st.session_state["ask target"] = False


def _target(data: Dataset) -> None:
    analysis = state.analysis()
    synced(
        st.selectbox,
        "Target",
        "choice target",
        analysis.target,
        choose_target,
        options=including(data.frame.columns.tolist(), analysis.target),
        **series_options(data),
    )
    own = analysis.transformations.get(analysis.target) or data.codes.get(analysis.target, 1)
    left, right = st.columns([10, 3], gap="xxsmall") if data.dated else (st.container(), None)
    if analysis.target not in data.categories:
        synced(
            left.selectbox,
            "Transformation",
            "choice target_transformation",
            analysis.target_transformation or own,
            lambda new: state.update(target_transformation=None if new == own else new),
            options=including(list(TRANSFORMATIONS) if data.dated else [1, 4], analysis.target_transformation or own),
            format_func=TRANSFORMATIONS.get,
        )
    if right:
        with right:
            whole("Horizon", "horizon", 24)
    if analysis.horizon > 1 and (analysis.average or not fits_logit(analysis)):
        words = "For a series differenced twice: its mean coming change, less the latest."
        choice(st.checkbox, "Average over the horizon", "average", help=words)


def _share(label: str, field: str, most: int, **options: Any) -> None:
    value = round(100 * getattr(state.analysis(), field))
    options |= {"max_value": max(most, value), "format": "%d%%"}
    synced(st.slider, label, f"choice {field}", value, lambda new: state.update(**{field: new / 100}), **options)


def _sample(data: Dataset) -> None:
    analysis = state.analysis()
    if data.dated:
        for label, field, unset in [("From", "start", "The earliest date"), ("To", "end", "The latest date")]:
            value = getattr(analysis, field)
            options = including(_dates(data), *filter(None, [value]))
            choice(st.selectbox, label, field, options=options, index=None, placeholder=unset, filter_mode="prefix")
    if absorbed(analysis) and not analysis.holdout:
        return
    if analysis.holdout >= 1:
        whole("Rows held out", "holdout", len(data.frame))
    else:
        _share("Held out", "holdout", 50, help="The last rows. Selection never sees them; they score its forecasts.")


def _odd_rows(data: Dataset) -> None:
    analysis = state.analysis()
    method_settings.of_the_analysis().show_all(state.features(), wanted=lambda setting: setting is OUTLIERS)
    if data.dated:
        periods = _dates(data)[::-1]
        several(
            "Never train on",
            "leave_out",
            including([date[:4] for date in periods], *periods),
            filter_mode="prefix",
            help="A row whose date or target falls in one of these periods is not trained on. It is still forecast.",
        )
    synced(
        st.number_input,
        "Outlier limit",
        "choice outlier_limit",
        None if analysis.outlier_limit is None else float(analysis.outlier_limit),
        lambda new: state.update(outlier_limit=new),
        value=None,
        step=1.0,
        format="%g",
        placeholder="None",
        help="Candidates' values are pulled in to this many interquartile ranges from their median. 10 is usual.",
    )
    _share(
        "Drop a candidate missing in",
        "missing_limit",
        100,
        help="This share of the rows, or more. Only complete rows are kept, so a higher limit costs rows.",
    )
    words = "From the other candidates' principal components, inside each window. The target is never filled."
    choice(st.checkbox, "Fill gaps in candidates", "fill_gaps", help=words)
    caption("These go beyond the paper. Their evidence is from simulations, not its theorems.")


def _controls(data: Dataset) -> None:
    names = data.frame.columns.tolist()
    several("Series always in the model", "controls", names, **series_options(data))
    whole("Principal components", "components", 20, help="Of the standardised candidates.")
    _groups(data)
    if not data.dated:
        return
    whole("Lags of the target", "target_lags", 24, help="Counted from the latest value known at the row's date.")
    _lagged_controls(data)
    choice(st.checkbox, "Trend", "trend")
    if has_seasons(data.frame.index) or state.analysis().seasonal:
        choice(st.checkbox, "Seasonal dummies", "seasonal")
    several("Pulse dummies", "pulses", _dates(data), filter_mode="prefix", help="One at this date of the target.")
    several("Step dummies", "steps", _dates(data), filter_mode="prefix", help="One from this date of the target on.")


def _groups(data: Dataset) -> None:
    analysis = state.analysis()

    def show(widget: Any, label: str, field: str, value: Any, **options: Any) -> None:
        """Effects and clusters rule some settings out, so those are reset in the same step."""

        def write(new: Any) -> None:
            state.set_analysis(fitted_to_rows(state.analysis().replace(**{field: new}), data))

        synced(widget, label, f"choice {field}", value, write, **options)

    can_absorb = bool(absorbed(analysis)) or not fits_logit(analysis)
    for label, field in [("Unit effects", "unit_effects"), ("Date effects", "date_effects")]:
        if (data.units and can_absorb) or getattr(analysis, field):
            show(st.checkbox, label, field, getattr(analysis, field))
    chosen = [*analysis.effects, *filter(None, [analysis.cluster])]
    if not (names := including(state.remember("groupings", data, lambda: groupings(data)), *chosen)):
        return
    options = {"options": names, "placeholder": "None", **series_options(data)}
    if can_absorb:
        words = "A separate intercept for each of its values."
        show(st.multiselect, "Effects for", "effects", list(analysis.effects), select_all=False, help=words, **options)
    words = "Rows that go together, in resamples and folds, and for clustered errors under Method settings."
    options |= {"placeholder": "The unit" if data.units else "None", "index": None, "help": words}
    show(st.selectbox, "Cluster by", "cluster", analysis.cluster, **options)


def _lagged_controls(data: Dataset) -> None:
    lagged = state.analysis().lagged_controls
    synced(
        st.multiselect,
        "Lagged series",
        "choice lagged_controls",
        list(lagged),
        lambda new: state.update(lagged_controls={name: lagged.get(name, [1]) for name in new}),
        options=including(data.frame.columns.tolist(), *lagged),
        placeholder="None",
        select_all=False,
        **series_options(data),
    )

    def set_lags(name: str, lags: list[int]) -> None:
        state.update(lagged_controls={**state.analysis().lagged_controls, name: sorted(lags)})

    for name, lags in lagged.items():
        synced(
            st.multiselect,
            escape(f"Lags of {name}"),
            f"lags of {name}",
            list(lags),
            partial(set_lags, name),
            options=including(range(1, 13), *lags),
            select_all=False,
        )


def _candidates(data: Dataset) -> None:
    names, analysis = data.frame.columns.tolist(), state.analysis()
    counts = Counter(map(data.group, names))
    if len(counts) > 1 or analysis.groups or analysis.exclude_groups:
        with_count = {"format_func": lambda group: f"{group} ({counts[group]})"}
        several("Only these groups", "groups", list(counts), empty=None, placeholder="All groups", **with_count)
        several("Leave out groups", "exclude_groups", list(counts), **with_count)
    choice(
        st.text_input, "Only those matching", "search", placeholder="housing, money", help="In the name or the label."
    )
    synced(
        st.text_input,
        "Leave out names containing",
        "choice exclude_containing",
        ", ".join(analysis.exclude_containing),
        lambda new: state.update(exclude_containing=[part.strip() for part in new.split(",") if part.strip()]),
        placeholder="CPI, PPI",
    )
    several("Leave out series", "exclude", names, **series_options(data))
    several("Only these series", "candidates", names, empty=None, placeholder="All series", **series_options(data))
    if data.dated:
        whole("Lags of each candidate", "candidate_lags", 12, help="Each lag is offered as a candidate of its own.")
    if (data.dated and not data.units) or analysis.find_breaks:
        choice(st.checkbox, "Search for breaks", "find_breaks", help="A step from each date is a candidate too.")
    if analysis.find_breaks or analysis.candidates == ():
        synced(
            st.checkbox,
            "Breaks are the only candidates",
            "choice only breaks",
            analysis.candidates == (),
            lambda only: state.update(candidates=() if only else None),
        )
    choice(st.checkbox, "Squares and products", "interactions", help="Of every pair of candidates, as candidates too.")
    if data.codes or analysis.transformations or analysis.candidates_in_levels:
        choice(st.checkbox, "Candidates in levels", "candidates_in_levels", help="Ignore their transformations.")
