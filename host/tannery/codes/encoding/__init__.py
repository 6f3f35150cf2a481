"""Encoding by approximate triangulation (Richardson and Urbanke, 2001).

`triangulation` (for LDPC codes) and `by_vertex` (for graph codes) order the checks so that most can
be solved by substitution. `gap` solves the rest densely, and builds the encoder.
"""
