"""The HP gap, and the papers' remedies for its end point."""
