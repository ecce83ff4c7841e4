"""A record of the data that an analysis was saved with: enough to say later what differs."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from bmtlib.data import Dataset
from bmtlib.data.periods import dates_of, span
from bmtlib.data.recipes import Recipe, as_code, has_choices
from bmtlib.errors import listing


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
