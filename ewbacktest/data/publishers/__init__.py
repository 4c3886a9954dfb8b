"""One module per publisher: its layout, keys, units, flags and credit."""
