"""Codes that are both encoded and decoded in linear time."""

from tannery.codes.linear_time.roth_skachek import linear_time
from tannery.codes.linear_time.spielman import spielman

__all__ = ["linear_time", "spielman"]
