"""Choosing the series that a source asks for, and its countries, among all that a file holds."""
