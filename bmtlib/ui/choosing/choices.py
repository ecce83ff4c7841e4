"""The widget of a choice. It follows from the choice's declaration, and is drawn only where the choice applies."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from bmtlib.analysis.choices import kinds
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.choices.conditions import Conditions, parsed, written
from bmtlib.analysis.sample.roles import groupings
from bmtlib.data.periods import dates_of, period_name
from bmtlib.data.rows import calendar_of
from bmtlib.declaring import Declaration, Flag, Kind, Number, OneOf, Several, Text, Whole
from bmtlib.needs import allows
from bmtlib.ui.elements.text import escape
from bmtlib.ui.elements.widgets import including, series_options, synced
from bmtlib.ui.session import state


def is_offered(name: str) -> bool:
    """A choice that is in use keeps its widget even where it cannot work, so that it can be switched off."""
    return _in_use(name) or allows(DECLARED[name].needs, state.situation())


def _in_use(name: str) -> bool:
    return bool(getattr(state.analysis(), name) != DECLARED[name].default)


def show(name: str, **look: Any) -> None:
    """`look` adds to the arguments of the widget, or replaces them."""
    if not is_offered(name):
        return
    value = getattr(state.analysis(), name)
    choice = DECLARED[name]
    match choice.kind:
        case Whole(least, most):
            widget, usual = widget_for(choice, choice.default is None)
            bound(widget, name, value, min_value=least, max_value=most, **usual, **look)
        case Flag() | Number():
            widget, usual = widget_for(choice, choice.default is None)
            bound(widget, name, shown(choice, value), **usual, **look)
        case Conditions():
            bound(st.text_input, name, written(value), parsed, placeholder=choice.unset)
        case kinds.ShareOrRows() if value >= 1:
            bound(st.number_input, name, value, min_value=0, step=1, **look)
        case kinds.ShareOrRows():
            _share(name, value, most=50)
        case kinds.Share():
            _share(name, value, most=100)
        case kinds.BySeries(Several(Whole())):
            _lags_by_series(name, value)
        case Several(each) if type(each) is Text:
            bound(st.text_input, name, ", ".join(value), _between_commas, placeholder=DECLARED[name].unset)
        case Several(each):
            _several(name, list(value or ()), _options(name, each) | look)
        case kind if type(kind) is Text:
            bound(st.text_input, name, value, placeholder=DECLARED[name].unset)
        case kind:
            _one(name, value, _options(name, kind) | look)


def bound(widget: Any, name: str, value: Any, read: Callable[[Any], Any] = lambda new: new, /, **look: Any) -> None:
    """Any widget for a choice. It shows `value`, and `read` turns what it holds back into the choice.

    A `write` among the `look` stores it, for a choice that changes others with it.
    """
    declaration = DECLARED[name]
    look.setdefault("help", declaration.help)
    write = look.pop("write", lambda chosen: state.update(**{name: chosen}))
    synced(widget, declaration.label, f"choice {name}", value, lambda new: write(read(new)), **look)


def widget_for(declaration: Declaration, may_be_unset: bool) -> tuple[Any, dict[str, Any]]:
    """The widget for a plain value, a choice's or a setting's, with its arguments. The caller adds any options."""
    blank = {"value": None, "placeholder": declaration.unset} if may_be_unset else {}
    match declaration.kind:
        case Flag():
            return st.checkbox, {}
        case Whole():
            return st.number_input, blank | {"step": 1}
        case Number(step=step):
            return st.number_input, blank | {"step": step, "format": "%g"}
        case OneOf():
            return st.selectbox, {"index": None, "placeholder": declaration.unset} if may_be_unset else {}
    return st.text_input, blank


def shown(declaration: Declaration, value: Any) -> Any:
    """A box for decimals must not be given an integer."""
    return float(value) if isinstance(declaration.kind, Number) and value is not None else value


def _between_commas(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _share(name: str, value: float, most: int) -> None:
    percent = round(100 * value)
    bound(st.slider, name, percent, lambda new: new / 100, max_value=max(most, percent), format="%d%%")


def dates() -> list[str]:
    """Every date of the data in use, the oldest first."""
    data = state.dataset()
    if not data.dated:
        return []
    return state.remember("dates", data, lambda: list(map(period_name, calendar_of(dates_of(data.frame.index)))))


def years_and_dates(periods: Sequence[str]) -> list[str]:
    """For a choice of periods: whole years, and then single dates, the latest first."""
    latest_first = list(periods)[::-1]
    return including([date[:4] for date in latest_first], *latest_first)


def _options(name: str, kind: Kind) -> dict[str, Any]:
    """What there is to choose from, and how to show it."""
    data = state.series()
    match kind:
        case OneOf(options):
            return {"options": DECLARED[name].offered(state.situation()), "format_func": options.get}
        case kinds.Date():
            return {"options": dates(), "filter_mode": "prefix"}
        case kinds.Group():
            counts = Counter(map(data.group, data.frame.columns.tolist()))
            return {
                "options": list(counts) if len(counts) > 1 else [],
                "format_func": lambda group: f"{group} ({counts[group]})",
            }
        case kinds.Grouping():
            return {"options": state.remember("groupings", data, lambda: groupings(data)), **series_options(data)}
        case kinds.Series():
            return {"options": data.frame.columns.tolist(), **series_options(data)}
    raise TypeError(f"No widget is known for {name}, which holds a {type(kind).__name__}.")


def _one(name: str, value: str | None, look: dict[str, Any]) -> None:
    declaration = DECLARED[name]
    look["options"] = including(look["options"], *filter(None, [value]))
    if declaration.default is None:
        look |= {"index": None, "placeholder": declaration.unset}
    if look["options"]:
        bound(st.selectbox, name, value, **look)


def _several(name: str, value: list[str], look: dict[str, Any]) -> None:
    declaration = DECLARED[name]
    look |= {"options": including(look["options"], *value), "select_all": False, "placeholder": declaration.unset}
    if look["options"]:
        bound(st.multiselect, name, value, lambda new: new or declaration.default, **look)


def _lags_by_series(name: str, lags: dict[str, Sequence[int]]) -> None:
    def with_first_lags(series: list[str]) -> dict[str, Sequence[int]]:
        return {each: lags.get(each, [1]) for each in series}

    def set_lags(series: str, chosen: list[int]) -> None:
        state.update(**{name: {**getattr(state.analysis(), name), series: sorted(chosen)}})

    look = _options(name, kinds.Series())
    look |= {"options": including(look["options"], *lags), "select_all": False, "placeholder": "None"}
    bound(st.multiselect, name, list(lags), with_first_lags, **look)
    for series, chosen in lags.items():
        look = {"options": including(range(1, 13), *chosen), "select_all": False}
        label = escape(f"Lags of {series}")
        synced(st.multiselect, label, f"lags of {series}", list(chosen), partial(set_lags, series), **look)
