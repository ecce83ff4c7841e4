"""What an Analysis can be asked: a selection, an effect, a backtest and an outlook."""
