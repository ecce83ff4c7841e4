"""The widget of a choice. It follows from the choice's declaration, and is drawn only where the choice applies."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from bmtlib.analysis.choices import kinds
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.sample.groups import groupings
from bmtlib.data.periods import dates_of, period_name
from bmtlib.data.rows import calendar_of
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
    match DECLARED[name].kind:
        case kinds.Flag():
            bound(st.checkbox, name, value, **look)
        case kinds.Whole(least, most):
            bound(st.number_input, name, value, min_value=least, max_value=most, step=1, **_blank(name), **look)
        case kinds.Positive():
            bound(st.number_input, name, value and float(value), step=1.0, format="%g", **_blank(name), **look)
        case kinds.ShareOrRows() if value >= 1:
            bound(st.number_input, name, value, min_value=0, step=1, **look)
        case kinds.ShareOrRows():
            _share(name, value, most=50)
        case kinds.Share():
            _share(name, value, most=100)
        case kinds.BySeries(kinds.Several(kinds.Whole())):
            _lags_by_series(name, value)
        case kinds.Several(each) if type(each) is kinds.Text:
            bound(st.text_input, name, ", ".join(value), _between_commas, placeholder=DECLARED[name].unset)
        case kinds.Several(each):
            _several(name, list(value or ()), _options(name, each) | look)
        case kind if type(kind) is kinds.Text:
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


def _blank(name: str) -> dict[str, Any]:
    """For a number that may be left unset."""
    declaration = DECLARED[name]
    return {"value": None, "placeholder": declaration.unset} if declaration.default is None else {}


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


def _options(name: str, kind: kinds.Kind) -> dict[str, Any]:
    """What there is to choose from, and how to show it."""
    data = state.series()
    match kind:
        case kinds.OneOf(options):
            now = state.situation()
            offered = [option for option in options if allows(DECLARED[name].needs, now, option)]
            return {"options": offered, "format_func": options.get}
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
