"""The sidebar in which Select, Effect and Forecast edit the analysis."""

from collections.abc import Callable

import streamlit as st

from bmtlib.analysis.adapting import adapted
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.choices.derived import target_code, with_robust_errors, with_settings
from bmtlib.analysis.choices.kinds import Drawer
from bmtlib.analysis.choices.new_series import OPERATIONS, STARTED, Recipe, formula, with_new_series
from bmtlib.analysis.sample.roles import possible_weights
from bmtlib.analysis.starting import starting_errors
from bmtlib.data import Dataset
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.errors import BmtError
from bmtlib.selection.settings import FAMILY, OUTLIERS
from bmtlib.ui.answers import saving
from bmtlib.ui.choosing import choices, method_settings
from bmtlib.ui.elements.text import caption, errors_shown
from bmtlib.ui.elements.widgets import including, series_options, synced
from bmtlib.ui.keeping import links
from bmtlib.ui.session import history, state

WORDS = {
    "difference": "minus",
    "sum": "plus",
    "ratio": "divided by",
    "product": "times",
    "above": "is above",
    STARTED: "is the first year of a switch",
}


def show(after_target: Callable[[Dataset], None] | None = None, *, average: bool = True, horizon: bool = True) -> None:
    data = state.series()
    methods = method_settings.of_the_analysis()
    with st.sidebar:
        with st.container(horizontal=True, horizontal_alignment="distribute", gap="xsmall"):
            history.undo_button()
            links.copy_button()
        _target(data, horizon)
        if horizon and average and state.analysis().horizon > 1:
            choices.show("average")
        if after_target:
            after_target(data)
        method_settings.essentials()
        methods.show_all(state.situation(), wanted=lambda setting: setting is FAMILY)
        with st.container(gap="xxsmall"):
            for drawer in Drawer:
                with st.expander(drawer.value):
                    _drawer(drawer, methods)
            with st.expander("New series"):
                _new_series(data)
            with st.expander("Method settings"):
                methods.show_all(state.situation(), wanted=lambda setting: setting not in (OUTLIERS, FAMILY))
            with st.expander("Save and open"):
                saving.save_and_open()
        caption(f"Data: {data.source or 'unnamed'}")


def _target(data: Dataset, horizon: bool) -> None:
    analysis = state.analysis()
    names = including(data.frame.columns.tolist(), analysis.target)
    synced(
        st.selectbox,
        "Target",
        "choice target",
        analysis.target,
        state.choose_target,
        options=names,
        **series_options(data),
    )
    if not (horizon and choices.is_offered("horizon")):
        _transformation(data)
        return
    left, right = st.columns([10, 3], gap="xxsmall")
    with left:
        _transformation(data)
    with right:
        choices.show("horizon")


def _transformation(data: Dataset) -> None:
    analysis = state.analysis()
    if analysis.target in data.categories:
        return
    code = target_code(analysis, data)
    own = target_code(analysis.replace(target_transformation=None), data)
    offered = list(TRANSFORMATIONS) if data.dated else [1, 4]
    look = {"options": including(offered, code), "format_func": TRANSFORMATIONS.get}
    choices.bound(st.selectbox, "target_transformation", code, lambda new: None if new == own else new, **look)


def _drawer(drawer: Drawer, methods: method_settings.Editor) -> None:
    if drawer is Drawer.ODD_ROWS:
        caption(
            "These options go beyond the paper. Simulations support them, but the paper's theorems do not cover them."
        )
        methods.show_all(state.situation(), wanted=lambda setting: setting is OUTLIERS)
    for name, declaration in DECLARED.items():
        if declaration.drawer is drawer:
            OWN_WIDGETS.get(name, choices.show)(name)


def _leave_out(name: str) -> None:
    choices.show(name, options=choices.years_and_dates(choices.dates()))


def _weights(name: str) -> None:
    def choose(series: str | None) -> None:
        state.update(weights=series)
        if series:
            state.set_analysis(with_robust_errors(state.analysis(), state.dataset()))

    data = state.series()
    analysis = state.analysis()
    offered = state.remember("weights", (data, analysis.target), lambda: possible_weights(data, analysis.target))
    choices.show(name, options=offered, write=choose)
    if analysis.weights:
        caption(
            "Choosing weights switches classical errors to the larger of those and robust ones, under Method settings."
        )


def _gaps_as_level(name: str) -> None:
    data = state.dataset()
    choices.show(
        name, options=[each for each in state.series().categories if each in data.frame and data.frame[each].hasnans]
    )


def _in_levels(name: str) -> None:
    analysis = state.analysis()
    if state.dataset().codes or analysis.transformations or analysis.candidates_in_levels:
        choices.show(name)


def _breaks(name: str) -> None:
    def set_only_breaks(only: bool) -> None:
        state.update(candidates=() if only else None)

    choices.show(name)
    only_breaks = state.analysis().candidates == ()
    if state.analysis().find_breaks or only_breaks:
        synced(st.checkbox, "Breaks are the only candidates", "choice only breaks", only_breaks, set_only_breaks)


def _cluster(name: str) -> None:
    """Whoever chooses clusters wants clustered errors, which she can still switch off under Method settings."""

    def set_cluster(series: str | None) -> None:
        analysis = state.analysis()
        cov = "cluster" if series else starting_errors(analysis, state.series())
        state.update(cluster=series, methods=with_settings(analysis, {"cov": cov}).methods)

    choices.show(name, write=set_cluster)


OWN_WIDGETS: dict[str, Callable[..., None]] = {
    "weights": _weights,
    "leave_out": _leave_out,
    "gaps_as_level": _gaps_as_level,
    "cluster": _cluster,
    "candidates_in_levels": _in_levels,
    "find_breaks": _breaks,
}


def _new_series(data: Dataset) -> None:
    for name, made in state.analysis().new_series.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            caption(name if name == formula(made) else f"{name} = {formula(made)}")
            st.button("Remove", key=f"remove {name}", type="tertiary", on_click=_remove, args=[name])
    amounts = {
        "options": data.frame.columns.drop(list(data.categories)).tolist(),
        "index": None,
        **series_options(data),
    }
    first = st.selectbox("Series", key="new first", **amounts)
    offered = [each for each in OPERATIONS if data.dated or each != STARTED]
    operation = st.selectbox("Operation", offered, format_func=WORDS.__getitem__, key="new operation")
    second: float | str | None
    if operation == STARTED:
        second = 0.0
        caption("The switch is 1 from that year on. A year of 0, or a blank, means never.")
    elif operation == "above":
        second = st.number_input("Value", value=None, format="%g", key="new value")
    else:
        second = st.selectbox("Second series", key="new second", **amounts)
    recipe = None if first is None or second is None else (operation, first, second)
    name = st.text_input("Name", placeholder=formula(recipe) if recipe else "", key="new name").strip()
    words = "The new series is made from the values as they are in the file, before any transformation."
    if st.button("Add the series", disabled=recipe is None, help=words) and recipe:
        with errors_shown():
            _add(name or formula(recipe), recipe)
            st.rerun()


def _add(name: str, recipe: Recipe) -> None:
    recipes = state.analysis().new_series
    if name in recipes:
        raise BmtError(f"There is a new series {name} already. Give this one another name.")
    recipes = {**recipes, name: recipe}
    with_new_series(recipes, state.dataset())
    state.update(new_series=recipes)


def _remove(name: str) -> None:
    """Whatever used it goes too, with a note."""
    analysis = state.analysis()
    data = state.dataset()
    rest = {other: recipe for other, recipe in analysis.new_series.items() if other != name}
    chosen, notes = adapted(analysis.replace(new_series=rest), data)
    state.open_work(data, chosen, notes)
