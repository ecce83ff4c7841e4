"""Simulated candidates whose true role is known."""

import pandas as pd

from bmtlib.report.figures.style import GREY, PURPLE, SKY

SIGNAL = "Signal"
PROXY = "Proxy"
NOISE = "Noise"
ROLE_COLOURS = {SIGNAL: SKY, PROXY: PURPLE, NOISE: GREY}
CANDIDATES = 30


def cast_of(signals: int, proxies: int) -> pd.Series:
    """Each candidate's role, by its name: S1, S2, ..., P1, ..., N1, ..."""
    counts = {SIGNAL: signals, PROXY: proxies, NOISE: CANDIDATES - signals - proxies}
    return pd.Series({f"{role[0]}{number + 1}": role for role, count in counts.items() for number in range(count)})
