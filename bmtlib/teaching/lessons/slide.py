"""What a lesson gives the page, and the look that its pictures share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import plotly.graph_objects as go

from bmtlib.report.figures.style import RED

HEIGHT = 360  # with a heading and a few lines, this fills a projector's 720 pixels
THRESHOLD_LINE = {"color": RED, "dash": "dash", "width": 2}


class Slide(NamedTuple):
    picture: go.Figure
    reading: str


@dataclass(frozen=True)
class Lesson:
    """A lesson that can be stepped through has a number of stages, and a function from each to its slide."""

    idea: str
    slide: Slide | Callable[[int], Slide]
    hint: str
    stages: int = 1
