"""The panel that ships with the package."""

from dataclasses import replace
from functools import cache

from bmtlib.data.dataset import Dataset
from bmtlib.data.reading.reader import read_data
from bmtlib.paths import BUNDLED

_ABOUT = (
    "McCracken and Ng's FRED-MD, vintage 2026-08, without its third-party series and made quarterly by averaging, "
    "with real GDP added. A quarter short of a month is missing. The codes are FRED-MD's."
)


@cache
def bundled_data() -> Dataset:
    """118 quarterly US series from 1959, with codes, labels and groups: FRED-MD made quarterly.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> bundled_data().label("UNRATE")
    'Unemployment rate'
    """
    return replace(read_data(BUNDLED / "fred_md_quarterly.csv"), notes=(_ABOUT,), source="FRED-MD made quarterly")
