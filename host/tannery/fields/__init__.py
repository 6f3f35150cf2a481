"""Finite fields and their linear algebra.

Codes use this NumPy arithmetic to build their generator and parity-check matrices. `polynomials`
defines a field, `field` holds its tables, and `linalg` does elimination over it.
"""

from tannery.fields.field import Field, binary_field_for, finite_field
from tannery.fields.linalg import invert_in_place, row_reduce

__all__ = ["Field", "binary_field_for", "finite_field", "invert_in_place", "row_reduce"]
