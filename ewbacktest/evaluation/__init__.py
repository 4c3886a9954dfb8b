"""One module per question that is asked of the gaps."""
