"""Out-of-sample evaluation: windows, benchmarks and tests of accuracy."""

from bmtlib.forecasting.matrices import backtest
from bmtlib.forecasting.result import Backtest

__all__ = ["Backtest", "backtest"]
