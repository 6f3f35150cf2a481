"""Codes that are both encoded and decoded in linear time.

`spielman` is Spielman's recursive construction. `linear_time` is the nearly-MDS code of Roth and
Skachek, which by default protects its syndromes with a Spielman code.
"""

from tannery.codes.linear_time.roth_skachek import linear_time
from tannery.codes.linear_time.spielman import spielman

__all__ = ["linear_time", "spielman"]
