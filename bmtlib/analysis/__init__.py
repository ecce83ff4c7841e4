"""Every choice a user made, as plain data, and the sample that it builds from a Dataset."""

from bmtlib.analysis.analysis import Analysis
from bmtlib.analysis.questions.select import Results
from bmtlib.analysis.sample.sample import Sample

__all__ = ["Analysis", "Results", "Sample"]
