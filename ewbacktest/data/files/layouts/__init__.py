"""Where a table stands in its sheet, and what labels its series."""
