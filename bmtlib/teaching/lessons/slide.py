"""What a lesson gives the page, the look that its pictures share, and simulated candidates whose role is known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from bmtlib.report.figures.style import GREY, PURPLE, RED, SKY

HEIGHT = 360  # with a heading and a few lines, this fills a projector's 720 pixels
THRESHOLD_LINE = {"color": RED, "dash": "dash", "width": 2}

SIGNAL = "Signal"
PROXY = "Proxy"
NOISE = "Noise"
ROLE_COLOURS = {SIGNAL: SKY, PROXY: PURPLE, NOISE: GREY}
CANDIDATES = 30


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


def cast_of(signals: int, proxies: int) -> pd.Series:
    """Each candidate's role, by its name: S1, S2, ..., P1, ..., N1, ..."""
    counts = {SIGNAL: signals, PROXY: proxies, NOISE: CANDIDATES - signals - proxies}
    return pd.Series({f"{role[0]}{number + 1}": role for role, count in counts.items() for number in range(count)})
