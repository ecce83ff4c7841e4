"""The small record that the browser keeps of the choices. It names its files by their keys."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import streamlit as st

from bmtlib.analysis.choices.storage import damage_reported
from bmtlib.analysis.link import Link
from bmtlib.data import Dataset, bundled_data
from bmtlib.data.reading.options import Options
from bmtlib.errors import BmtError
from bmtlib.ui.data import displaced
from bmtlib.ui.data.upload import Upload
from bmtlib.ui.keeping.files import BUNDLED, Kept, latest_upload, unpacked_bytes, unpacked_data
from bmtlib.ui.session import state

VERSION = 1  # an entry that an older reader can do without needs no new version

Keys = Mapping[Kept, str]


def write(keys: Keys) -> str:
    """Only what is named here is kept: never a FRED key."""
    session = st.session_state
    data = state.dataset()
    awaited = state.awaited()
    join = next((join for join, made in session.get("joins", []) if made is data), None)
    views = {name: session.get(name, shown) for name, shown in session.get("views", {}).items()}
    record = {
        "version": VERSION,
        "work": Link.to(state.analysis(), data).to_plain(),
        "data": keys.get(data),
        "ask_target": state.must_ask_target(),
        "awaited": awaited and awaited.to_plain(),
        "sources": {name: keys[each] for name, each in state.sources().items() if each in keys},
        "vintages": {month: keys[each] for month, each in state.vintages().items() if each in keys},
        "join": join and asdict(join),
        "panel": _panel_entry(keys),
        "upload": _upload_entry(keys),
        "displaced": _displaced_entry(),
        "views": {name: shown for name, shown in views.items() if isinstance(shown, str | int | float)},
    }
    return json.dumps(record)


def _panel_entry(keys: Keys) -> list[str] | None:
    if "panel view" not in st.session_state:
        return None
    made, panel, view, unit = st.session_state["panel view"]
    if made is not state.dataset() or panel not in keys:
        return None
    return [keys[panel], view, unit]


def _upload_entry(keys: Keys) -> dict[str, Any] | None:
    upload = latest_upload()
    if upload is None or upload not in keys:
        return None
    return {"name": upload.name, "file": keys[upload], "options": upload.options.given(), "failed": bool(upload.error)}


def _displaced_entry() -> dict[str, Any] | None:
    earlier = displaced.waiting()
    if earlier is None:
        return None
    return {"join": asdict(earlier.join), "work": earlier.work.to_plain()}


def restore(text: str, files: Mapping[str, str]) -> None:
    """All of it or, after a BmtError, none."""
    session = None
    with damage_reported("The work kept in this browser"):
        record = json.loads(text)
        if record["version"] <= VERSION:
            session = _session(record, files)
    if session is None:
        raise BmtError("The work kept in this browser is from a newer bmtlib.")
    st.session_state.update(session)


def _session(record: dict[str, Any], files: Mapping[str, str]) -> dict[str, Any]:
    @cache
    def data_of(key: str) -> Dataset:
        return bundled_data() if key == BUNDLED else unpacked_data(files[key])

    work = Link.from_plain(record["work"])
    sources = state.sources() | {name: data_of(key) for name, key in record["sources"].items()}
    session = {
        "sources": sources,
        "vintages": state.vintages() | {month: data_of(key) for month, key in record["vintages"].items()},
        "views": dict(record["views"]),
        "awaited": record["awaited"] and Link.from_plain(record["awaited"]),
        "uploaded": _uploads(record.get("upload"), files),
        "displaced": _displaced(record.get("displaced"), sources),
    }
    if record["data"] is None:  # it was too large
        return session | {"awaited": work}
    session |= {"analysis": work.analysis, "ask target": bool(record["ask_target"])}
    return session | _data_in_use(record, data_of, sources)


def _data_in_use(
    record: dict[str, Any], data_of: Callable[[str], Dataset], sources: Mapping[str, Dataset]
) -> dict[str, Any]:
    data = data_of(record["data"])
    session: dict[str, Any] = {"dataset": data}
    join = _join(record["join"], sources)
    if join is not None:
        session["joins"] = [(join, data)]
    if record["panel"]:
        panel, view, unit = record["panel"]
        session["panel view"] = (data, data_of(panel), view, unit)
    return session


def _join(entry: dict[str, Any] | None, sources: Mapping[str, Dataset]) -> state.Join | None:
    """None if there was no room for one of its sources."""
    if not entry or not set(entry["names"]) <= sources.keys():
        return None
    return replace(state.Join(**entry), names=tuple(entry["names"]))


def _displaced(entry: dict[str, Any] | None, sources: Mapping[str, Dataset]) -> displaced.Displaced | None:
    if not entry:
        return None
    join = _join(entry["join"], sources)
    if join is None:
        return None
    return displaced.Displaced(join, Link.from_plain(entry["work"]))


def _uploads(entry: dict[str, Any] | None, files: Mapping[str, str]) -> list[Upload]:
    if not entry:
        return []
    upload = Upload(str(entry["name"]), unpacked_bytes(files[entry["file"]]), Options(**entry["options"]))
    if entry["failed"]:  # the page opens with the reason
        upload.look_again()
    return [upload]
