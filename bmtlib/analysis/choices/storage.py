"""The saved form of an analysis, with a record of its data: JSON that names nothing to run or to read."""

import hashlib
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.derived import changed
from bmtlib.data import Dataset, recipes
from bmtlib.data.periods import dates_of, span
from bmtlib.data.recipes import Recipe, as_code, has_choices
from bmtlib.errors import BmtError, listing
from bmtlib.selection import METHODS, Method
from bmtlib.version import VERSION as RELEASE

FORMAT = "bmtlib-analysis"
VERSION = 4  # what an earlier version lacks takes its default, which is how it behaved
MOST_BYTES = 20_000_000


class DataChangedWarning(UserWarning):
    """A saved analysis is being run on other data than it was saved with."""


@dataclass(frozen=True)
class Provenance:
    source: str
    checksum: str
    rows: str
    series: dict[str, str]  # a short checksum of each one's values
    codes: dict[str, int]
    groups: dict[str, str]
    recipe: Recipe = field(default_factory=dict)  # empty unless the data took options or a join

    @classmethod
    def of(cls, data: Dataset) -> "Provenance":
        rows = f"{len(data.frame):,} rows" + (f", {span(data.frame.index)}" if data.dated else "")
        times = dates_of(data.frame.index).asi8 if data.dated else np.arange(len(data.frame))
        series = {
            name: _digest(times[~np.isnan(values)], values[~np.isnan(values)])
            for name, values in zip(data.frame.columns.tolist(), data.frame.to_numpy().T, strict=True)
        }
        recipe = data.recipe if has_choices(data.recipe) else {}
        return cls(data.source, data.checksum, rows, series, dict(data.codes), dict(data.groups), recipe)

    def differences(self, data: Dataset) -> list[str]:
        """Sentences on how `data` differs. None if it is the same."""
        if data.checksum == self.checksum and data.groups == self.groups:
            return []
        now = Provenance.of(data)
        shared = [name for name in self.series if name in now.series]
        changes = {
            "Series no longer there": [name for name in self.series if name not in now.series],
            "New series": [name for name in now.series if name not in self.series],
            "Series with other values": [name for name in shared if self.series[name] != now.series[name]],
            "Series with another transformation": [n for n in shared if self.codes.get(n) != now.codes.get(n)],
            "Series in another group": [name for name in shared if self.groups.get(name) != now.groups.get(name)],
        }
        found = [f"It had {self.rows}; this has {now.rows}."] if self.rows != now.rows else []
        found += [f"{what} ({len(names):,}): {listing(names)}." for what, names in changes.items() if names]
        saved = f"The analysis was saved with other data ({self.source or 'unnamed'}), so its numbers may differ."
        made = [f"It was made by {as_code(self.recipe)}."] if self.recipe and self.recipe != now.recipe else []
        return [saved, *(found or ["The series are in another order."]), *made]


def _digest(times: np.ndarray, values: np.ndarray) -> str:
    return hashlib.sha256(times.astype("<i8").tobytes() + values.astype("<f8").tobytes()).hexdigest()[:12]


def encode(choices: Choices, provenance: Provenance | None, corrections: int) -> bytes:
    """Defaults are written out too, so that the file keeps its meaning should one of them change."""
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"bmtlib {RELEASE}",
        "corrections": corrections,
        "analysis": to_plain(choices),
        "data": provenance and asdict(provenance),
    }
    return json.dumps(document, indent=2, ensure_ascii=False).encode() + b"\n"


def to_plain(choices: Choices, *, defaults: bool = True) -> dict[str, Any]:
    """The choices as JSON holds them. Without `defaults`, only those that were changed."""
    values = {name: getattr(choices, name) for name in DECLARED}
    values["methods"] = [_plain_method(method, defaults) for method in choices.methods]
    values["pinned"] = [to_plain(pin, defaults=defaults) for pin in choices.pinned]
    return {name: values[name] for name in (DECLARED if defaults else changed(choices))}


def _plain_method(method: Method, defaults: bool) -> dict[str, Any]:
    usual = METHODS[method.name].defaults
    settings = {name: value for name, value in method.settings.items() if defaults or value != usual[name]}
    return {"name": method.name, "label": method.label, "settings": settings}


def from_plain(plain: Any) -> dict[str, Any]:
    """The arguments of an Analysis. Call it inside `damage_reported`."""
    values = dict(plain)
    unknown = values.keys() - DECLARED.keys()
    if unknown:
        raise BmtError(f"it has unknown choices ({listing(sorted(unknown))})")
    if "methods" in values:
        values["methods"] = [Method(m["name"], label=m["label"], **m["settings"]) for m in values["methods"]]
    values["pinned"] = [from_plain(pin) for pin in values.get("pinned", ())]
    Choices(**values)
    return values


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    try:
        yield
    except BmtError as error:
        raise BmtError(f"{what} is damaged: {str(error).rstrip('.')}.") from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError, zlib.error) as error:
        part = f"the entry {error} is missing" if isinstance(error, KeyError) else "a part has the wrong form"
        raise BmtError(f"{what} is damaged: {part}.") from None


def decode(content: bytes) -> tuple[dict[str, Any], Provenance | None]:
    """The arguments of an Analysis, and the record of its data."""
    document = _parse(content)
    with damage_reported("The saved analysis"):
        values = from_plain(document["analysis"]) | {"_corrections_known": corrections_known(document)}
        return values, _provenance(document.get("data"))


def corrections_known(stored: Any) -> int:
    """How many corrections the release that stored this had made. The first two releases did not say."""
    count = stored.get("corrections", 0)
    if type(count) is not int or count < 0:
        raise BmtError(f"its count of corrections is {count!r}")
    return count


def _parse(content: bytes) -> dict[str, Any]:
    if len(content) > MOST_BYTES:
        raise BmtError(f"The file has more than {MOST_BYTES // 10**6} MB, so it is not a saved analysis.")
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        place = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise BmtError(f"The file is damaged or is not a saved analysis: it is not valid JSON{place}.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise BmtError("The file is JSON, but not an analysis saved by bmtlib.")
    found = document.get("version")
    if type(found) is not int or found < 1:
        raise BmtError(f"The saved analysis is damaged: its format version is {found!r}.")
    if found > VERSION:
        raise BmtError(f"The analysis has format version {found}; this bmtlib reads up to {VERSION}. Upgrade bmtlib.")
    return document


def _provenance(record: Any) -> Provenance | None:
    if record is None:
        return None
    texts = [str(record[name]) for name in ("source", "checksum", "rows")]
    tables = [dict(record[name]) for name in ("series", "codes", "groups")]
    recipe = recipes.checked(record.get("recipe"))
    return Provenance(texts[0], texts[1], texts[2], tables[0], tables[1], tables[2], recipe)
