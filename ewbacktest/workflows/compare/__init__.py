"""``compare``: what changed between two runs or publications, and why."""
