"""The tables of a run that describe rather than judge."""
