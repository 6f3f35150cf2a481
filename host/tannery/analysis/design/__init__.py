"""Chooses code parameters for a rate and a goal.

`search` is the entry point. `worst_case` and `random_noise` propose candidates for the two kinds of
goal, and `recipes` gives the parameters that the papers prescribe.
"""

from tannery.analysis.design.search import design

__all__ = ["design"]
