"""The data on this computer that a saved analysis may have been made with, the examples' own included."""

from collections.abc import Iterator
from contextlib import suppress

from bmtlib.analysis import Analysis
from bmtlib.analysis.link import Link
from bmtlib.data import Dataset, bundled_data, list_vintages, load_vintage
from bmtlib.errors import BmtError
from bmtlib.teaching.examples import castle, growth, recession
from bmtlib.teaching.examples.emissions import annual_data
from bmtlib.teaching.examples.story import PAPER_VINTAGE


def data_saved_with(analysis: Analysis) -> Dataset | None:
    """The data on this computer that matches a saved analysis's checksum. The file itself is never asked for a path."""
    return next((data for data in _known_data(list_vintages()) if not analysis.differences(data)), None)


def linked_data(link: Link) -> Dataset | None:
    months = [month for month in list_vintages() if month in link.source or month == PAPER_VINTAGE]
    return next((data for data in _known_data(months) if data.checksum == link.checksum), None)


def _known_data(months: list[str]) -> Iterator[Dataset]:
    yield from (bundled_data(), growth.data(), castle.data(), recession.data())
    for vintage in [None, *months]:
        with suppress(BmtError):
            panel = bundled_data() if vintage is None else load_vintage(vintage)
            yield panel
            if vintage in (None, PAPER_VINTAGE):
                yield from (annual_data(panel, levels=levels) for levels in (True, False))
