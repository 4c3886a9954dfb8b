"""The experiment file, its grids, the runner, and the record of a run."""
