"""One module per crisis database."""
