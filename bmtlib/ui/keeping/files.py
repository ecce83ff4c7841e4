"""The files that the browser keeps beside its record: each set of data, and the latest upload as it came."""

import base64
import hashlib
import io
import json
import zlib
from dataclasses import replace

import streamlit as st

from bmtlib.data import Dataset, bundled_data, limits, read_data, recipes
from bmtlib.ui.data.upload import Upload
from bmtlib.ui.session import state

MOST_KEPT_CELLS = 2_000_000  # in all. More would take many seconds to send each way
MOST_UPLOAD_BYTES = 20_000_000
BUNDLED = "bundled"  # every server has it, so it needs no file

Kept = Dataset | Upload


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
