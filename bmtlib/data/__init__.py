"""From bytes to a Dataset: files, FRED-QD vintages, the FRED API, joins and transformations."""

from bmtlib.data.bundled import bundled_data
from bmtlib.data.column_kinds import identifiers
from bmtlib.data.dataset import Dataset
from bmtlib.data.fred.api import read_fred, search_fred
from bmtlib.data.fred.vintages import list_vintages, load_vintage, vintage_of
from bmtlib.data.joining.joining import join
from bmtlib.data.reading.reader import read_data
from bmtlib.data.suggestions import suggest_transformations

__all__ = [
    "Dataset",
    "bundled_data",
    "identifiers",
    "join",
    "list_vintages",
    "load_vintage",
    "read_data",
    "read_fred",
    "search_fred",
    "suggest_transformations",
    "vintage_of",
]
