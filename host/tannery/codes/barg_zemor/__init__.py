"""The 2003 construction of Barg and Zémor (Skachek's thesis, Section 1.4.4)."""

from tannery.codes.barg_zemor.code import barg_zemor

__all__ = ["barg_zemor"]
