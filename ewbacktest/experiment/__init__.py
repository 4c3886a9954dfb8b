"""The experiment file, its grids, the runner, and the result of a run."""
