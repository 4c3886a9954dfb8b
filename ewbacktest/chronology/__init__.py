"""Crisis databases to a Chronology; merging; crisis and warning labels."""
