"""Which code to pick."""

from tannery.analysis.design.search import design

__all__ = ["design"]
