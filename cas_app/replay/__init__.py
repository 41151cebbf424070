"""Would the plans have kept their promise? Fit on a log's past, plan, and replay the weeks that followed."""

from cas_app.replay.result import Backtest
from cas_app.replay.rolling import backtest

__all__ = ["Backtest", "backtest"]
