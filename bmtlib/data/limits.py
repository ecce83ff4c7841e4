"""How much a file may hold. Each check comes before the work that it guards."""

from bmtlib.errors import BmtError

MAX_BYTES = 200 * 2**20
MAX_CELLS = 50_000_000
MAX_COLUMNS = 100_000


def check_bytes(size: int, *, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        what = "The file unpacks to" if unpacked else "The file holds"
        raise BmtError(f"{what} more than the limit of {MAX_BYTES / 2**20:g} MB. Keep only the series that you need.")


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise BmtError(f"The table has {columns:,} columns and the limit is {MAX_COLUMNS:,}. Keep fewer series.")
    check_cells(rows * columns)


def check_side_by_side(rows: int, series: int) -> None:
    """A long table can be small, and its series side by side enormous."""
    if series > MAX_COLUMNS or rows * series > MAX_CELLS:
        raise BmtError(
            f"Side by side, the data would be {series:,} series in {rows:,} rows, and the limits are {MAX_COLUMNS:,} "
            f"series and {MAX_CELLS:,} cells. Keep fewer series or dates, or keep it as a panel."
        )


def check_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise BmtError(f"The table has {cells:,} cells and the limit is {MAX_CELLS:,}. Keep fewer rows or series.")
