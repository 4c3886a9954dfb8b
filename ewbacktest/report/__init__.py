"""A result to CSV, workbook, LaTeX, figures and HTML. Computes nothing."""
