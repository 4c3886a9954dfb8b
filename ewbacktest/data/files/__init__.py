"""Bytes to sheets to series, for any table."""
