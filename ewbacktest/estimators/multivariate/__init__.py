"""The HP filter with regressors."""
