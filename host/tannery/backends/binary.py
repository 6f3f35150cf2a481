"""A binary code in the form in which single words are decoded. See gpu/algorithms/binary.h."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tannery.backends.tables import AlgebraicCode, SyndromeTable

MAX_BINARY_LENGTH = 4096
MAX_RADIUS = 32
# Rows are padded to whole vectors of this many positions.
_PADDING = 32


@dataclass(frozen=True, eq=False)
class BinaryCode:
    """The words that begin with a codeword of `inner`, and have an even weight if `is_even`.

    `inner` is a table, a narrow-sense BCH code, or None for all words. It covers every position,
    or all but the extension bit at the end. It is decoded to half its distance.
    """

    inner: AlgebraicCode | SyndromeTable | None
    length: int
    is_even: bool = False

    @property
    def radius(self) -> int:
        return (self.inner.distance - 1) // 2 if self.inner else 0

    @property
    def checks(self) -> int:
        """The binary parity checks of `inner`."""
        if not isinstance(self.inner, AlgebraicCode):
            return len(self.inner.matrix) if self.inner else 0
        # A BCH code has one for each conjugate of its designed roots.
        field, roots = self.inner.field, range(1, self.inner.distance)
        return len({(root << i) % (field.order - 1) for root in roots for i in range(field.degree)})

    @property
    def covered(self) -> int:
        """The positions that are not the extension bit."""
        return self.inner.length if self.inner else self.length - 1

    @property
    def extension(self) -> int:
        if not self.is_even:
            return self.length
        return self.length - 1 if self.covered < self.length else self.length + 1

    @cached_property
    def columns(self) -> np.ndarray:
        """uint16 [part][position]"""
        if isinstance(self.inner, AlgebraicCode):
            parts = self.inner.matrix[::2]
        elif self.inner:
            halves = self.inner.bit_syndromes.astype("<u4").view("<u2").T
            parts = halves[: -(-len(self.inner.matrix) // 16)]
        else:
            parts = np.zeros((1, self.covered))
        padding = self.length + -self.length % _PADDING - self.covered
        return np.ascontiguousarray(np.pad(parts, ((0, 0), (0, padding))), np.uint16)

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {
            "length": self.length,
            "radius": self.radius,
            "extension": self.extension,
            "parts": len(self.columns),
            "pitch": self.columns.shape[1],
            "field_bits": self.inner.field.degree if self.inner else 1,
        }

    @cached_property
    def tables(self) -> dict[str, np.ndarray]:
        if isinstance(self.inner, AlgebraicCode):
            return {"columns": self.columns} | self._root_tables(self.inner)
        has_errors = self.inner and self.radius
        return {"columns": self.columns} | ({"errors": self._errors()} if has_errors else {})

    def _errors(self) -> np.ndarray:
        table = self.inner
        assert isinstance(table, SyndromeTable)
        errors = np.full((len(table.leaders), self.radius), self.length, np.uint16)
        errors[table.weights > self.radius, 0] = self.length + 1
        rows = left = np.flatnonzero(table.weights <= self.radius)
        for column in errors.T:
            rows, left = rows[left != 0], left[left != 0]
            column[rows] = table.leaders[left] >> 16
            left = left ^ table.bit_syndromes[column[rows], 0]
        return errors

    def _root_tables(self, code: AlgebraicCode) -> dict[str, np.ndarray]:
        field = code.field
        position_of = np.where(code.position_of < 0, self.length + 1, code.position_of)
        position_of[0] = self.length
        # By c: a root of y^2 + y + c, and two of y^3 + y + c if that has three. Otherwise 0.
        roots = np.arange(2, field.order)
        squares = field.multiply(roots, roots)
        quadratics, cubics = np.zeros(field.order, np.uint16), np.zeros(field.order, np.uint32)
        quadratics[squares ^ roots] = roots
        values = field.multiply(squares, roots) ^ roots
        order = np.argsort(values, kind="stable")
        triples = roots[order[np.bincount(values)[values[order]] == 3]].reshape(-1, 3)
        cubics[values[triples[:, 0] - 2]] = triples[:, 0] | triples[:, 1] << 16
        return {
            "logarithms": field.logarithms.astype(np.uint32),
            "powers": field.powers.astype(np.uint16),
            "quadratics": quadratics,
            "cubics": cubics,
            "position_of": position_of.astype(np.uint16),
        }
