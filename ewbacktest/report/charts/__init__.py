"""Charts as plain data, and the ways of drawing them.

A run draws some twenty figures in three formats. Laid out here as SVG and converted by resvg, they
take a sixth of matplotlib's time, so matplotlib draws only those that a program asks for.
"""
