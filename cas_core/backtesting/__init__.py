"""Would the plans have kept their promise? Fit on a log's past, plan, and replay the weeks that followed."""

from cas_core.backtesting.result import Backtest
from cas_core.backtesting.rolling import backtest

__all__ = ["Backtest", "backtest"]
