"""What the user may say about a file, and what the reader saw in it that she might want otherwise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal

from bmtlib.data.periods import FREQUENCIES
from bmtlib.data.recipes import plain
from bmtlib.errors import BmtError, listing

SHAPES = {
    "plain": "a column per series",
    "wide": "dates across",
    "long": "one value column",
    "panel": "panel",
    "calendar": "years by months",
}
ROW_FREQUENCIES = FREQUENCIES | {"H": "half-yearly"}
DATE_ORDERS = {"dmy": "day first", "mdy": "month first"}
DECIMAL_MARKS = {".": "point", ",": "comma"}
DASH_MEANINGS = {"missing": "missing", "zero": "zero"}

MissingCodes = float | Sequence[float] | Mapping[str, float | Sequence[float]] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read_data`. None leaves one to be worked out."""

    sheet: str | int | None = None
    encoding: str | None = None
    table: str | int | None = None
    header_row: int | None = None
    shape: str | None = None
    key: str | Sequence[str] | None = None
    date_column: str | Literal[False] | None = None
    date_order: str | None = None
    start: str | None = None
    frequency: str | None = None
    decimal: str | None = None
    dash: str | None = None
    missing_codes: MissingCodes = None
    numbers: str | Sequence[str] = ()
    categories: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        allowed = {"shape": SHAPES, "date_order": DATE_ORDERS, "frequency": ROW_FREQUENCIES, "decimal": DECIMAL_MARKS}
        for option, values in (allowed | {"dash": DASH_MEANINGS}).items():
            value = getattr(self, option)
            if value not in (None, *values):
                raise BmtError(f"{option} is {value!r}. It must be {' or '.join(map(repr, values))}.")
        lists = self.missing_codes.values() if isinstance(self.missing_codes, Mapping) else [self.missing_codes]
        if not all(isinstance(code, Real) and math.isfinite(code) for each in lists for code in several(each)):
            raise BmtError(f"missing_codes is {self.missing_codes!r}. Give numbers, like [-99, 999], or [] for none.")
        both = set(several(self.numbers)) & set(several(self.categories))
        if both:
            raise BmtError(f"{listing(sorted(both))} cannot be among both the numbers and the categories.")
        if self.date_column is False and self.start is None and (self.shape not in (None, "plain") or self.key):
            raise BmtError(
                "Undated rows can only be a plain table. Leave out the shape and the key, or choose a date column."
            )

    def given(self) -> dict[str, Any]:
        """Those that are not left to be worked out, as plain data."""
        values = plain(vars(self))
        usual = plain(vars(Options()))
        return {name: value for name, value in values.items() if value != usual[name]}


@dataclass
class Seen:
    """Each step adds to this as it goes, so that it is of use even when a later step fails."""

    summary: list[str] = field(default_factory=list)  # the shape, the table and the missing-value codes
    first_row: int = 0  # of the table, or once that is read, a little above its data
    tables: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    keyed: bool = False  # some of the columns may be needed to tell the series apart
    frequencies: list[str] = field(default_factory=list)
    missing_codes: dict[str, list[float]] = field(default_factory=dict)  # those that were taken out of each series
    date_column: str = ""  # the likeliest, whether or not it was used
    doubts: list[str] = field(default_factory=list)  # why it was not


def several(value: object) -> list:
    """An option that takes one value or many, as a list."""
    if value is None:
        return []
    return [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)
