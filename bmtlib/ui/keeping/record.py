"""What the browser keeps: a small record of the choices, and a file for each set of data that it names."""

import base64
import hashlib
import io
import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from bmtlib.analysis.choices.storage import damage_reported
from bmtlib.analysis.link import Link
from bmtlib.data import Dataset, bundled_data, limits, read_data, recipes
from bmtlib.errors import BmtError
from bmtlib.ui.session import state

VERSION = 1
MOST_KEPT_CELLS = 2_000_000  # in all. More would take many seconds to send each way
BUNDLED = "bundled"  # every server has it, so it needs no file


def _key(data: Dataset) -> str:
    return hashlib.sha256(repr((data.checksum, data.source, data.labels, data.notes)).encode()).hexdigest()[:24]


def kept_data() -> dict[Dataset, str]:
    """The key of each set of data that there is room for. That in use comes first, then the latest loaded."""
    keys, room = {bundled_data(): BUNDLED}, MOST_KEPT_CELLS
    for data in [state.dataset(), *reversed(state.sources().values()), *state.vintages().values()]:
        if data not in keys and data.frame.size <= room:
            keys[data], room = _key(data), room - data.frame.size
    return keys


def write(keys: Mapping[Dataset, str]) -> str:
    """Only what is named here is kept: never a FRED key."""
    data, awaited, session = state.dataset(), state.awaited(), st.session_state
    join = next((join for join, made in session.get("joins", []) if made is data), None)
    made, panel, *view = session.get("panel view", (None, None))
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
        "panel": [keys[panel], *view] if made is data and panel in keys else None,
        "views": {name: shown for name, shown in views.items() if isinstance(shown, str | int | float)},
    }
    return json.dumps(record)


def restore(text: str, files: Mapping[str, str]) -> None:
    """All of it or, after a BmtError, none."""
    with damage_reported("The work kept in this browser"):
        record = json.loads(text)
        session = None if record["version"] > VERSION else _session(record, files)
    if session is None:
        raise BmtError("The work kept in this browser is from a newer bmtlib.")
    st.session_state.update(session)


def _session(record: dict[str, Any], files: Mapping[str, str]) -> dict[str, Any]:
    kept = {key: _unpacked(file) for key, file in files.items()} | {BUNDLED: bundled_data()}
    work = Link.from_plain(record["work"])
    sources = {name: kept[key] for name, key in record["sources"].items()}
    session = {
        "sources": {bundled_data().source: bundled_data()} | sources,
        "vintages": {month: kept[key] for month, key in record["vintages"].items()},
        "views": dict(record["views"]),
        "awaited": record["awaited"] and Link.from_plain(record["awaited"]),
    }
    if record["data"] is None:  # it was too large
        return session | {"awaited": work}
    data = kept[record["data"]]
    session |= {"dataset": data, "analysis": work.analysis, "ask target": bool(record["ask_target"]), "history": []}
    if (join := record["join"]) and set(join["names"]) <= sources.keys():
        session["joins"] = [(state.Join(**join | {"names": tuple(join["names"])}), data)]
    if record["panel"]:
        panel, view, unit = record["panel"]
        session["panel view"] = (data, kept[panel], view, unit)
    return session


def packed(data: Dataset) -> str:
    about = json.dumps({"source": data.source, "notes": data.notes, "recipe": data.recipe}).encode()
    return base64.b64encode(zlib.compress(about + b"\n" + data.to_csv(), 1)).decode()


def _unpacked(file: str) -> Dataset:
    content = zlib.decompressobj().decompress(base64.b64decode(file), limits.MAX_BYTES + 1)
    limits.check_bytes(len(content), unpacked=True)
    about, _, table = content.partition(b"\n")
    named = json.loads(about)
    recipe = recipes.checked(named.get("recipe"))
    return replace(read_data(io.BytesIO(table)), source=str(named["source"]), notes=named["notes"], recipe=recipe)
