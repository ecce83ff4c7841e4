"""Monte Carlo designs, scores and the runner."""

from bmtlib.simulation.design import Design
from bmtlib.simulation.grid import preset
from bmtlib.simulation.runner import simulate

__all__ = ["Design", "preset", "simulate"]
