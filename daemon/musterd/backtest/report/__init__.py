"""A backtest for people: in sentences, tables and charts."""
