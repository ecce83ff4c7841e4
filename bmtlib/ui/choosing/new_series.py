"""Making a series from others, by clicking."""

import streamlit as st

from bmtlib.analysis.adapting import adapted
from bmtlib.analysis.choices.new_series import OPERATIONS, Recipe, formula, with_new_series
from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.ui.elements.text import caption, errors_shown
from bmtlib.ui.elements.widgets import series_options
from bmtlib.ui.session import state

WORDS = {"difference": "minus", "sum": "plus", "ratio": "divided by", "product": "times", "above": "is above"}


def show(data: Dataset) -> None:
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
    operation = st.selectbox("Operation", list(OPERATIONS), format_func=WORDS.__getitem__, key="new operation")
    if operation == "above":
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
