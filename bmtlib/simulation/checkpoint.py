"""Finished designs on disk, so that an interrupted study goes on where it stopped.

The file is JSON Lines: a header with the format's version and the study's settings, then a line for each design.
"""

import json
import os
from pathlib import Path
from typing import Any

from bmtlib.errors import BmtError, listing
from bmtlib.selection import METHODS, Method
from bmtlib.selection.methods import as_method, unbound

FORMAT = "bmtlib-simulation"
VERSION = 1
Scores = dict[str, dict[str, float]]  # by method


def description(method: Any) -> Any:
    """A method as plain data. Of the user's own function, only the name and any bound settings are known."""
    if isinstance(method, str):
        return method
    plain = method if isinstance(method, Method) else as_method(method)
    if plain:
        return {"name": plain.name, **plain.settings}
    function, settings = unbound(method)
    return [getattr(function, "__qualname__", type(function).__name__), repr(settings)]


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], settings: dict[str, Any]) -> None:
        self.path = Path(path)
        self.done: dict[str, Scores] = {}
        self._header = _line({"format": FORMAT, "version": VERSION, "settings": settings})
        content = self.path.read_bytes() if self.path.exists() else b""
        if not self.path.parent.is_dir():
            raise BmtError(f"There is no folder {self.path.parent} for the results. Make it first.")
        if self._header.startswith(content):  # new, or cut off within its first line
            return
        whole = content[: content.rfind(b"\n") + 1]
        self._read(whole.splitlines(), json.loads(json.dumps(settings)))
        os.truncate(self.path, len(whole))  # a line cut off by the interruption is done again
        self._header = b""

    def _read(self, lines: list[bytes], settings: dict[str, Any]) -> None:
        try:
            header, *records = map(json.loads, lines)
            if header["format"] != FORMAT:
                raise ValueError
            if header["version"] > VERSION:
                raise BmtError(f"{self.path.name} was written by a newer bmtlib. Upgrade to resume it.")
            stored = header["settings"] | {"methods": _with_later_settings(header["settings"]["methods"])}
            changed = [name for name in settings if stored[name] != settings[name]]
            if changed:
                raise BmtError(
                    f"{self.path.name} holds a run with other settings ({listing(changed)}). "
                    "Use the same settings to resume it, or another file to start afresh."
                )
            self.done = {record["design"]: record["scores"] for record in records}
        except BmtError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise BmtError(f"{self.path.name} is damaged, or is not a checkpoint. It was left as it is.") from None

    def add(self, key: str, scores: Scores) -> None:
        """The file begins with the first finished design, so that a mistyped setting leaves nothing to clear away."""
        with self.path.open("wb" if self._header else "ab") as file:
            file.write(self._header + _line({"design": key, "scores": scores}))
            self._header = b""
            file.flush()
            os.fsync(file.fileno())


def _with_later_settings(methods: dict[str, Any]) -> dict[str, Any]:
    """A setting that did not exist when the file was written had, in effect, its default."""
    return {
        label: METHODS[each["name"]].defaults | each if isinstance(each, dict) else each
        for label, each in methods.items()
    }


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"
