"""An analysis as text for a web address: the format's version, a dot, and compressed JSON. It holds no data."""

import base64
import json
import re
import zlib
from dataclasses import dataclass
from typing import Any

from bmtlib.analysis.analysis import Analysis, corrections_known
from bmtlib.analysis.choices import storage
from bmtlib.data import Dataset
from bmtlib.errors import BmtError

VERSION = 1
MOST_CHARACTERS = 7_000  # proxies commonly refuse an address of 8,000
MOST_UNPACKED_BYTES = 1_000_000


@dataclass(frozen=True)
class Link:
    """Choices, with the name and checksum by which their data is recognised."""

    analysis: Analysis
    source: str
    checksum: str

    @classmethod
    def to(cls, analysis: Analysis, data: Dataset) -> "Link":
        return cls(analysis, data.source, data.checksum)

    def to_plain(self) -> dict[str, Any]:
        choices = storage.to_plain(self.analysis, defaults=False)
        known = corrections_known(self.analysis)
        return {"analysis": choices, "source": self.source, "checksum": self.checksum, "corrections": known}

    @classmethod
    def from_plain(cls, plain: Any) -> "Link":
        analysis = Analysis(
            **storage.from_plain(plain["analysis"]), _corrections_known=storage.corrections_known(plain)
        )
        return cls(analysis, str(plain["source"]), str(plain["checksum"]))

    def encode(self) -> str:
        packed = zlib.compress(json.dumps(self.to_plain(), separators=(",", ":")).encode(), 9)
        text = f"{VERSION}.{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"
        if len(text) > MOST_CHARACTERS:
            raise BmtError("These choices are too many for a link. Save the analysis, and send that file.")
        return text

    @classmethod
    def decode(cls, text: str) -> "Link":
        if len(text) > MOST_CHARACTERS:
            raise BmtError(f"The link is too long: {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}.")
        parts = re.fullmatch(r"([1-9][0-9]{0,3})\.(.*)", text)
        if not parts:
            raise BmtError("The link is damaged, or was not made by bmtlib. Ask for it again.")
        if int(parts[1]) > VERSION:
            raise BmtError(
                f"The link has format version {parts[1]}; this bmtlib reads up to {VERSION}. Upgrade bmtlib."
            )
        content = _unpacked(parts[2])
        with storage.damage_reported("The link"):
            return cls.from_plain(json.loads(content))


def _unpacked(text: str) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(text + "=="), MOST_UNPACKED_BYTES)
    except (ValueError, zlib.error):
        content = b""
    if len(content) == MOST_UNPACKED_BYTES:
        raise BmtError(f"The link is too large: it unpacks to over {MOST_UNPACKED_BYTES // 10**6} MB.")
    if not unpacker.eof:
        raise BmtError("The link is damaged or cut off. Copy all of it, or ask for it again.")
    return content
