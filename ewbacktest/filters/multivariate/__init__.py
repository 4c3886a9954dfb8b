"""The HP filter with regressors, and the averaging that selects them."""
