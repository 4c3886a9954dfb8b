"""Where the gap is heading: paths of the ratio, each handed to the estimator as a longer series."""
