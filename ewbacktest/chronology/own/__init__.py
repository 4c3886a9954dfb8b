"""A user's own crises, or bundled ones: a list of episodes, or a 0/1 panel."""
