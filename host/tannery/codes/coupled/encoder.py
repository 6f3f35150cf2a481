"""The systematic encoder of a terminated staircase code, and its dimension.

Split the component's parity-check matrix into halves, H = [H1 H2]. Consecutive blocks satisfy

    H1 B[b-1] + H2 B[b]ᵀ = 0,

which determines the parity columns of each block. Termination also requires H1 B = 0 of the last
block. In the message columns this costs r = n - k message rows of that block. In the parity columns
it holds if and only if G = H1 B H1ᵀ is zero for the block before. G follows the recursion

    G[b] = H1 M[b] Qᵀ - G[b-1]ᵀ Aᵀ,

where M is a block's message columns, H2 is the identity in the parity columns, H1 is A there, and Q
= H1 - A H2. A shortened cyclic code has Q = 0. Otherwise some message symbols of the last blocks
must become parity symbols, to make G zero.
"""

from functools import cached_property

import numpy as np

from tannery.codes.coupled.halves import Half
from tannery.codes.encoding.gap import TriangularSystem, require_dense_part_fits
from tannery.codes.systematic import Encoder
from tannery.fields import row_reduce


class Stairs:
    """The matrices of the module's docstring: `h1` is H1, `a` is A and `q` is Q."""

    def __init__(self, first: Half, second: Half, blocks: int) -> None:
        self.field, self.size, self.blocks = first.field, first.n, blocks
        self.first, self.second = first, second
        field, parity = self.field, second.form.parity_positions
        self.checks = len(parity)
        whole = np.hstack([second.checks[:, parity], first.checks])
        self.h1 = row_reduce(field, whole)[0][:, self.checks :]
        self.a = self.h1[:, parity]
        self.q = field.subtract(self.h1, field.matmul(self.a, second.parity_check))

    @property
    def k(self) -> int:
        columns = self.size - self.checks
        return (self.blocks * self.size - self.checks) * columns - len(self.given_way)

    @cached_property
    def given_way(self) -> np.ndarray:
        """The message positions that become parity to make G zero, each as late as possible."""
        field, size, checks = self.field, self.size, self.checks
        columns = size - 1 - row_reduce(field, self.q[:, ::-1])[1]
        rows, found = self.first.form.parity_positions[::-1], np.empty(0, np.int64)
        if not len(columns):
            return found
        require_dense_part_fits(field, checks**2)
        places = (rows[:, None] * size + columns).ravel()
        # effects[place] is the r x r matrix that a 1 at this place adds to the last G.
        effects = field.multiply(self.h1.T[rows, None, :, None], self.q.T[columns, None, :])
        effects = effects.reshape(-1, checks, checks)
        basis, pivots = np.empty((0, checks**2), field.dtype), np.empty(0, np.int64)
        # Go back through the blocks, and keep the places whose effects are linearly independent of
        # those found so far.
        for block in range(self.blocks - 2, -1, -1):
            flat = effects.reshape(len(places), -1)
            for pivot, row in zip(pivots, basis, strict=True):
                flat = field.subtract(flat, field.outer(flat[:, pivot], row))
            if not len(new := row_reduce(field, flat.T)[1]):
                break  # nor will any earlier block add to the span
            reduced, new_pivots = row_reduce(field, flat[new])
            basis, pivots = np.vstack([basis, reduced]), np.append(pivots, new_pivots)
            found = np.append(found, block * size**2 + places[new])
            # One block earlier, an effect E becomes Eᵀ Aᵀ. Its sign does not change the span.
            transposed = effects.transpose(0, 2, 1).reshape(-1, checks)
            effects = field.matmul(transposed, self.a.T).reshape(effects.shape)
        return found

    def encoder(self) -> Encoder:
        field, size, row_form, column_form = (
            self.field,
            self.size,
            self.second.form,
            self.first.form,
        )
        system = TriangularSystem(field, self.blocks * size**2)
        cells = np.arange(system.n, dtype=np.uint32).reshape(self.blocks, size, size)
        for index, block in enumerate(cells):
            # Termination: first make each message column of the last block a codeword.
            if index == self.blocks - 1:
                columns = block.T[row_form.message_positions]
                system.solve(
                    columns[:, column_form.message_positions],
                    columns[:, column_form.parity_positions],
                    column_form.matrix,
                )
            sources, matrix = block[:, row_form.message_positions], row_form.matrix
            if index:
                sources = np.hstack([cells[index - 1].T, sources])
                matrix = np.hstack([field.negative(self.h1), matrix])
            system.solve(sources, block[:, row_form.parity_positions], matrix)
        # The termination checks on the parity columns go to the dense part of the encoder.
        for column in row_form.parity_positions if len(self.given_way) else ():
            system.leave(cells[-1, :, column], self.h1)
        return system.encoder(self.given_way)
