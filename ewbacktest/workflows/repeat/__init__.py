"""``repeat``: a stored run again, and the corrections that account for what differs."""
