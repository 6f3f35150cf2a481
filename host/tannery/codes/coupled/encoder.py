"""The encoder of a staircase code, and what its last position costs.

With H = [H1 H2], blocks obey H1 B[b-1] + H2 B[b]ᵀ = 0, which gives the parity columns of each. The
last position asks for H1 B = 0 of the last block. Its parity rows see to that in the message
columns. In the others it holds just if G = H1 B H1ᵀ is zero for the block before, and

    G[b] = H1 M[b] Qᵀ - G[b-1]ᵀ Aᵀ,

where M is a block's message columns, H2 is the identity in the parity columns, H1 is A there, and
Q = H1 - A H2. A shortened cyclic code has Q = 0. Otherwise some of the last messages must give way.
"""

from functools import cached_property

import numpy as np

from tannery.codes.coupled.halves import Half
from tannery.codes.encoding.gap import TriangularSystem, require_dense_part_fits
from tannery.codes.systematic import Encoder
from tannery.fields import row_reduce


class Stairs:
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
        """The positions that bring G to zero, each as late as can be."""
        field, size, checks = self.field, self.size, self.checks
        columns = size - 1 - row_reduce(field, self.q[:, ::-1])[1]
        rows, found = self.first.form.parity_positions[::-1], np.empty(0, np.int64)
        if not len(columns):
            return found
        require_dense_part_fits(field, checks**2)
        places = (rows[:, None] * size + columns).ravel()
        # [place][row of G][column of G]: what a symbol adds to the last G.
        effects = field.multiply(self.h1.T[rows, None, :, None], self.q.T[columns, None, :])
        effects = effects.reshape(-1, checks, checks)
        basis, pivots = np.empty((0, checks**2), field.dtype), np.empty(0, np.int64)
        for block in range(self.blocks - 2, -1, -1):
            flat = effects.reshape(len(places), -1)
            for pivot, row in zip(pivots, basis, strict=True):
                flat = field.subtract(flat, field.outer(flat[:, pivot], row))
            if not len(new := row_reduce(field, flat.T)[1]):
                break  # nor will any earlier block add to the span
            reduced, own_pivots = row_reduce(field, flat[new])
            basis, pivots = np.vstack([basis, reduced]), np.append(pivots, own_pivots)
            found = np.append(found, block * size**2 + places[new])
            turned = effects.transpose(0, 2, 1).reshape(-1, checks)
            effects = field.matmul(turned, self.a.T).reshape(effects.shape)
        return found

    def encoder(self) -> Encoder:
        field, size, across, down = self.field, self.size, self.second.form, self.first.form
        system = TriangularSystem(field, self.blocks * size**2)
        cells = np.arange(system.n, dtype=np.uint32).reshape(self.blocks, size, size)
        for index, block in enumerate(cells):
            if index == self.blocks - 1:
                columns = block.T[across.message_positions]
                system.solve(
                    columns[:, down.message_positions],
                    columns[:, down.parity_positions],
                    down.matrix,
                )
            sources, matrix = block[:, across.message_positions], across.matrix
            if index:
                sources = np.hstack([cells[index - 1].T, sources])
                matrix = np.hstack([field.negative(self.h1), matrix])
            system.solve(sources, block[:, across.parity_positions], matrix)
        for column in across.parity_positions if len(self.given_way) else ():
            system.leave(cells[-1, :, column], self.h1)
        return system.encoder(self.given_way)
