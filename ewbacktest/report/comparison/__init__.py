"""The report of a comparison: one outline for its page, its note and the terminal."""
