"""Files and named sources to a Panel: periods, countries, ratios."""
