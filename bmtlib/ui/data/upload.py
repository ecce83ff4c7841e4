"""An uploaded file, with the user's corrections to how it is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bmtlib.data import Dataset, vintage_of
from bmtlib.data.fred.vintages import as_vintage
from bmtlib.data.reading.cells.grid import Grid
from bmtlib.data.reading.files.formats import OF_CELLS, read_grid
from bmtlib.data.reading.options import Options, Seen, several
from bmtlib.data.reading.reader import interpret
from bmtlib.errors import BmtError
from bmtlib.row_kind import RowKind
from bmtlib.ui.data import sources

# A change to one of these undoes the choices after it, which were made about other rows or columns.
_IN_ORDER = ["encoding", "sheet", "table", "header_row", "shape"]
_OF_COLUMNS: dict[str, Any] = {"date_column": None, "key": None, "frequency": None, "numbers": (), "categories": ()}


@dataclass(eq=False)
class Upload:
    name: str
    raw: bytes
    options: Options = field(default_factory=Options)
    grid: Grid | None = None  # the cells of the present sheet, parsed once
    sheets: list[str] = field(default_factory=list)
    seen: Seen = field(default_factory=Seen)
    data: Dataset | None = None
    error: str = ""

    def look_again(self) -> None:
        """A file that the browser kept is parsed only when it is next shown. Its data is in use already."""
        if self.data is None and not self.error:
            self.read(use=False)

    def read(self, *, use: bool = True) -> None:
        """Put the file to use. If it cannot be read, the data in use stays."""
        self.error = ""
        self.seen = Seen()
        self.data = None
        try:
            if self.grid is None:
                self.grid = read_grid(self.raw, self.options)
                self.sheets = list(self.grid.sheets)
            data = self.data = interpret(self.grid, self.name, self.options, self.seen)
            if not use:
                return
            month = vintage_of(self.name)
            if month and data.groups and data.frame.index.dtype == "period[Q-DEC]":
                sources.add_vintage(month, as_vintage(data, month))
            else:
                sources.add(data)
        except BmtError as error:
            self.error = str(error)

    def set(self, option: str, value: Any) -> None:
        renames = option in ("key", "date_column", "frequency", "start")
        stale: dict[str, Any] = {"numbers": (), "categories": ()} if renames else {}
        if option in _IN_ORDER:
            stale = dict.fromkeys(_IN_ORDER[_IN_ORDER.index(option) :]) | _OF_COLUMNS
        if stale:
            stale |= _of_all_series(self.options)
        self.options = replace(self.options, **stale | {option: value})
        if option in OF_CELLS:
            self.grid = None
        self.read()

    def set_rows(self, kind: RowKind) -> None:
        """Read the file so that each row is a case, a date, or a unit at a date."""
        dates = self.seen.date_column or None
        shape = "panel" if kind is RowKind.PANEL else "long" if self.seen.keyed else None
        said: dict[str, Any] = {"shape": shape, "date_column": dates}
        if kind is RowKind.UNDATED:
            said = {"shape": "plain", "date_column": False, "start": None}
        self.options = replace(self.options, **_OF_COLUMNS | _of_all_series(self.options) | said)
        self.read()
        if not self.error and self.data and self.data.kind is not kind:
            self.error = f"Its rows cannot be read as {kind}. Choose the date column or a first date under Your file."

    def set_number(self, name: str, is_number: bool) -> None:
        numbers = [each for each in several(self.options.numbers) if each != name]
        categories = [each for each in several(self.options.categories) if each != name]
        self.options = replace(self.options, numbers=[*numbers, name] if is_number else numbers, categories=categories)
        self.read()

    def set_codes(self, codes: Mapping[str, list[float]]) -> None:
        """The other series keep theirs."""
        given = self.options.missing_codes
        if not isinstance(given, Mapping):
            names = [] if given is None or self.data is None else self.data.frame.columns
            given = {name: several(given) for name in names}
        self.set("missing_codes", {**given, **codes})


def _of_all_series(options: Options) -> dict[str, Any]:
    """Codes for single series go by names, which another reading may not have."""
    return {"missing_codes": None} if isinstance(options.missing_codes, Mapping) else {}
