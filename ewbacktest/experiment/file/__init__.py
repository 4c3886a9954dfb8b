"""The experiment file: its schema, grids, overrides and checks."""
