"""Stopping sets, absorbing sets and stall patterns: the structures behind an error floor.

`constraints` reduces a code to its Tanner graph, `search` and `walk` enumerate small sets in that
graph, and `blocks` counts those of product and staircase codes by formula. The results feed
`tannery.analysis.structures` and the error-floor estimates of `tannery.simulation.rare`.
"""
