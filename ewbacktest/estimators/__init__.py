"""One module per family of gap estimators: Panel to Estimate."""
