"""Finite fields and their linear algebra."""

from tannery.fields.field import Field, binary_field_for, finite_field
from tannery.fields.linalg import invert_in_place, row_reduce

__all__ = ["Field", "binary_field_for", "finite_field", "invert_in_place", "row_reduce"]
