"""One visitor's data, analysis and results. It all lives in session state, which no other visitor can see."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.analysis.adapting import adapted, carried_over, has_a_usual_target, starter
from bmtlib.analysis.analysis import as_corrected, corrections_known
from bmtlib.analysis.choices import compatibility
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.choices.preparing import preparation_of, prepared, prepared_as_far_as_possible
from bmtlib.analysis.corrections import CORRECTIONS
from bmtlib.analysis.link import Link
from bmtlib.analysis.sample.candidates import name_in
from bmtlib.analysis.sample.patterns import suggested_codes
from bmtlib.analysis.starting import with_target
from bmtlib.data import Dataset, bundled_data
from bmtlib.needs import Situation

T = TypeVar("T")


@dataclass(frozen=True)
class Join:
    """How the data in use is made from the sources."""

    names: tuple[str, ...]
    frequency: str | None = None
    how: dict[str, str] = field(default_factory=dict)
    keep_incomplete: bool = False
    target: str | None = None  # of a nowcast


def dataset() -> Dataset:
    return st.session_state.get("dataset") or bundled_data()


def analysis() -> Analysis:
    if "analysis" not in st.session_state:
        st.session_state["analysis"] = starter(dataset())
    return st.session_state["analysis"]


def sources() -> dict[str, Dataset]:
    """All that the visitor has loaded, by name."""
    return st.session_state.setdefault("sources", {bundled_data().source: bundled_data()})


def vintages() -> dict[str, Dataset]:
    """Those that the visitor has loaded, by month."""
    return st.session_state.setdefault("vintages", {})


def update(**changes: Any) -> None:
    """Change some choices, and with them whatever they rule out. A BmtError leaves the analysis as it was."""
    before = situation()
    chosen = analysis().replace(**changes)
    if _situation_of(chosen) != before:
        chosen = compatibility.repaired(chosen, _series_of(chosen))
    set_analysis(chosen)  # once only, since Streamlit can stop a run between two steps


def set_analysis(chosen: Analysis) -> None:
    st.session_state["analysis"] = chosen


def choose_target(name: str, codes: Mapping[str, int] | None = None) -> None:
    set_analysis(with_target(name, analysis(), series(), codes))
    st.session_state["ask target"] = False


def set_dataset(data: Dataset) -> None:
    """Use other data. Choices that still apply are kept; `changes` says what became of the rest."""
    if data is dataset():
        return
    link = awaited()
    if link and link.checksum == data.checksum:
        open_work(data, link.analysis)
        return
    if link and link.analysis.target in data.frame and link.analysis.target != analysis().target:
        chosen, notes = adapted(link.analysis.replace(pinned=()), data)
        other = f"This is not the data that the choices were made on ({link.source}), so the numbers may differ."
        open_work(data, chosen, [other, *notes], awaiting=link)
        return
    old = dataset()
    before = analysis().replace(pinned=())
    same_target = name_in(before.target, {*data.frame.columns, *before.new_series}) is not None
    if not same_target and before == st.session_state.get("opened"):  # its choices came with an example or a file
        before = starter(old)
    chosen, notes = carried_over(before, old, data)
    ask_target = (must_ask_target() or not same_target) and not has_a_usual_target(data)
    if data.unpublished and data.nowcast != old.nowcast and chosen.target not in data.unpublished:
        ask_target = True
    if not ask_target:  # otherwise that question offers them
        settled = [*chosen.transformations, *(old.frame.columns if old.kind is data.kind else [])]
        codes = suggested_codes(data, settled)
        if codes:
            chosen = with_target(chosen.target, chosen, prepared(chosen, data), codes).replace(
                target_transformation=chosen.target_transformation
            )
    if analysis().pinned:
        notes.append("The pinned results were of the earlier data, and are gone. Undo brings both back.")
    open_work(data, chosen, notes, awaiting=link)
    st.session_state.update({"ask target": ask_target, "opened": None})


def awaited() -> Link | None:
    """Choices from a link or a file, which wait for the data that they were made on."""
    return st.session_state.get("awaited")


def must_ask_target() -> bool:
    """Whether the target is only our guess at new data."""
    return st.session_state.get("ask target", False)


def series() -> Prepared:
    """The data as the analysis reads it. If a new series cannot be made, the page says why with its sample."""
    return _series_of(analysis())


def _series_of(chosen: Analysis) -> Prepared:
    data = dataset()
    return remember("new series", (data, preparation_of(chosen)), lambda: prepared_as_far_as_possible(chosen, data))


def situation() -> Situation:
    """What decides which choices are offered."""
    return _situation_of(analysis())


def _situation_of(chosen: Analysis) -> Situation:
    return remember("situation", (chosen, dataset()), lambda: compatibility.situation(chosen, _series_of(chosen)))


def open_work(data: Dataset, chosen: Analysis, notes: Sequence[str] = (), *, awaiting: Link | None = None) -> None:
    """Replace the data and the analysis together."""
    st.session_state.update(dataset=data, analysis=chosen, changes=list(notes), awaited=awaiting)
    st.session_state.update({"remembered": {}, "ask target": False, "opened": chosen})


def tell_corrections() -> None:
    """If the analysis was stored by an earlier release, add to `changes` why its numbers differ."""
    if corrections_known(analysis()) < len(CORRECTIONS):
        st.session_state["changes"] = list(dict.fromkeys([*changes(), *analysis().corrections(dataset())]))
        set_analysis(as_corrected(analysis()))


def changes() -> list[str]:
    """Sentences on how the last change of data, or the last file opened, affected the analysis."""
    return st.session_state.get("changes", [])


def remember(name: str, key: Hashable, compute: Callable[[], T], *, keep: int = 1) -> T:
    """The result of `compute`, worked out again only when `key` is not among the last `keep`.

    The key must hold everything that the result depends on. A Dataset in it counts by identity.
    """
    results = st.session_state.setdefault("remembered", {}).setdefault(name, {})
    value = results.pop(key) if key in results else compute()
    results[key] = value
    while len(results) > keep:
        del results[next(iter(results))]
    return value


def recalled(name: str, key: Hashable) -> Any:
    """What `remember` holds for this key, or None."""
    return st.session_state.get("remembered", {}).get(name, {}).get(key)
