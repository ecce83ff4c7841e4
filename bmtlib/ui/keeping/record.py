"""What the browser keeps: a small record of the choices, which names each set of data and each upload by its key."""

import base64
import hashlib
import io
import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import streamlit as st

from bmtlib.analysis.choices.storage import damage_reported
from bmtlib.analysis.link import Link
from bmtlib.data import Dataset, bundled_data, limits, read_data, recipes
from bmtlib.data.reading.options import Options
from bmtlib.errors import BmtError
from bmtlib.ui.data import displaced
from bmtlib.ui.data.upload import Upload
from bmtlib.ui.session import state

MOST_KEPT_CELLS = 2_000_000  # in all. More would take many seconds to send each way
MOST_UPLOAD_BYTES = 20_000_000
BUNDLED = "bundled"  # every server has it, so it needs no file

Kept = Dataset | Upload

VERSION = 1  # an entry that an older reader can do without needs no new version


def keys() -> dict[Kept, str]:
    """The key of each thing that there is room for. The data in use comes first, then the latest loaded."""
    found: dict[Kept, str] = {bundled_data(): BUNDLED}
    room = MOST_KEPT_CELLS
    for data in [state.dataset(), *reversed(state.sources().values()), *reversed(state.vintages().values())]:
        if data not in found and data.frame.size <= room:
            found[data] = _digest(repr((data.checksum, data.source, data.labels, data.notes, data.recipe)).encode())
            room -= data.frame.size
    upload = latest_upload()
    if upload is not None and len(upload.raw) <= MOST_UPLOAD_BYTES:
        found[upload] = state.remember("upload's key", upload, lambda: _digest(upload.raw))
    return found


def latest_upload() -> Upload | None:
    uploads = st.session_state.get("uploaded")
    return uploads[-1] if uploads else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def packed(kept: Kept) -> str:
    if isinstance(kept, Upload):
        content = kept.raw
    else:
        about = json.dumps({"source": kept.source, "notes": kept.notes, "recipe": kept.recipe}).encode()
        content = about + b"\n" + kept.to_csv()
    return base64.b64encode(zlib.compress(content, 1)).decode()


def unpacked_bytes(file: str) -> bytes:
    content = zlib.decompressobj().decompress(base64.b64decode(file), limits.MAX_BYTES + 1)
    limits.check_bytes(len(content), unpacked=True)
    return content


def unpacked_data(file: str) -> Dataset:
    about, _, table = unpacked_bytes(file).partition(b"\n")
    named = json.loads(about)
    recipe = recipes.checked(named.get("recipe"))
    return replace(read_data(io.BytesIO(table)), source=str(named["source"]), notes=named["notes"], recipe=recipe)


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
