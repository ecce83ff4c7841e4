"""From bytes to a Dataset: files, FRED-QD vintages, the FRED API, joins and transformations."""

from bmtlib.data.bundled import bundled_data
from bmtlib.data.dataset import Dataset
from bmtlib.data.joining import join
from bmtlib.data.reader import read_data

__all__ = ["Dataset", "bundled_data", "join", "read_data"]
