"""Numerical kernels on arrays, with time down the rows. No pandas and no files."""
