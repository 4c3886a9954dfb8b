"""Preparing a chosen series: repairs, seasons, frequency, and credit over GDP."""
