"""Would a portfolio hold up? Error bars for its weights, and a walk-forward test."""

from rbnb.practice.backtest import Backtest
from rbnb.practice.error_bars import ErrorBars
from rbnb.practice.resampling import bootstrap
from rbnb.practice.walking import walk_forward

__all__ = ["Backtest", "ErrorBars", "bootstrap", "walk_forward"]
