"""Tables for bounded-distance decoding of one word of a binary constituent code.

The Chase-Pyndiah and sliding-window decoders take their constituent codes in this form. The
compiled decoder that reads the tables is in gpu/algorithms/binary.h. In a table of positions,
`length` means "no error" and `length + 1` means that decoding fails.
"""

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
    """A binary code `inner`, optionally extended or restricted to even weight (`is_even`).

    `inner` is a syndrome table, a narrow-sense BCH code, or None for the code of all words. It
    covers every position, or all but an overall parity bit at the end. It is decoded up to half its
    minimum distance.
    """

    inner: AlgebraicCode | SyndromeTable | None
    length: int
    is_even: bool = False

    @property
    def radius(self) -> int:
        """The number of errors that are corrected, t = floor((d - 1) / 2)."""
        return (self.inner.distance - 1) // 2 if self.inner else 0

    @property
    def checks(self) -> int:
        """The number of binary parity checks of `inner`."""
        if not isinstance(self.inner, AlgebraicCode):
            return len(self.inner.matrix) if self.inner else 0
        # A BCH code has one for each conjugate of its designed roots.
        field, roots = self.inner.field, range(1, self.inner.distance)
        return len({(root << i) % (field.order - 1) for root in roots for i in range(field.degree)})

    @property
    def covered(self) -> int:
        """The number of positions other than the overall parity bit."""
        return self.inner.length if self.inner else self.length - 1

    @property
    def extension(self) -> int:
        """The position to flip when a decoded word has odd weight.

        That is the overall parity bit, if there is one. Otherwise it is `length` (no flip) if odd
        weights are allowed, and `length + 1` (failure) if they are not.
        """
        if not self.is_even:
            return self.length
        return self.length - 1 if self.covered < self.length else self.length + 1

    @cached_property
    def columns(self) -> np.ndarray:
        """The parity-check matrix as uint16 [part][position]. A part is 16 bits of a syndrome."""
        if isinstance(self.inner, AlgebraicCode):
            # A binary word has S_2j = S_j^2, so only the odd syndromes S_1, S_3, ... are kept.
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
        """The scalar members of the struct BinaryCode in gpu/algorithms/binary.h."""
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
        """The arrays that the struct BinaryCode in gpu/algorithms/binary.h points to."""
        if isinstance(self.inner, AlgebraicCode):
            return {"columns": self.columns} | self._root_tables(self.inner)
        has_errors = self.inner and self.radius
        return {"columns": self.columns} | ({"errors": self._errors()} if has_errors else {})

    def _errors(self) -> np.ndarray:
        """Returns uint16 [syndrome][radius]: the error positions of each coset leader."""
        table = self.inner
        assert isinstance(table, SyndromeTable)
        errors = np.full((len(table.leaders), self.radius), self.length, np.uint16)
        errors[table.weights > self.radius, 0] = self.length + 1
        rows = left = np.flatnonzero(table.weights <= self.radius)
        # The table holds one position of each leader. Removing that error leaves the syndrome of
        # the rest of the leader.
        for column in errors.T:
            rows, left = rows[left != 0], left[left != 0]
            column[rows] = table.leaders[left] >> 16
            left = left ^ table.bit_syndromes[column[rows], 0]
        return errors

    def _root_tables(self, code: AlgebraicCode) -> dict[str, np.ndarray]:
        """Returns the tables that solve error-locator polynomials of degree up to 3."""
        field = code.field
        position_of = np.where(code.position_of < 0, self.length + 1, code.position_of)
        position_of[0] = self.length
        # Indexed by c, `quadratics` holds one root of y^2 + y + c. `cubics` holds two roots of y^3
        # + y + c, 16 bits each, if that polynomial has three. All other entries are 0.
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
