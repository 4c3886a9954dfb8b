"""ARIMA forecasts at every date: automatic order, residual bootstrap, median path."""
