"""The short check that a GPU must pass before it is trusted."""

from collections.abc import Iterator

import numpy as np

from tannery.backends.base import Backend
from tannery.backends.noise import Noise, NoiseKind
from tannery.backends.reference import NumpyBackend
from tannery.backends.tables import AlgebraicCode, Group, Plan, Side
from tannery.core.arrays import Array
from tannery.fields import finite_field


def disagreement(backend: Backend) -> str | None:
    """The first primitive whose result is not that of NumPy."""
    for (name, ours), (_, theirs) in zip(_results(backend), _results(NumpyBackend()), strict=True):
        if not all(map(np.array_equal, map(backend.to_host, ours), theirs)):
            return name
    return None


def _results(backend: Backend) -> Iterator[tuple[str, tuple[Array, ...]]]:
    """A small product code, with noise that some words survive and some do not."""
    field = finite_field(256)
    locators = field.generator_power(np.arange(12))
    code = AlgebraicCode(field, locators, locators, checks=4)
    grid = np.arange(144, dtype=np.uint32).reshape(12, 12)
    plan = Plan(field, tuple(Side(144, (Group(code, edges),)) for edges in (grid, grid.T.copy())))
    noise = Noise(NoiseKind.SYMBOLS, 1, field, 144, 1, errors=4.0, erasures=9.0)
    errors, erased = backend.draw_errors(noise, 2**32 - 20, 40)
    yield "noise", (errors, erased)
    yield "decoding", backend.iterate(plan, errors, erased, 10)
    yield "encoding", (backend.product(field, errors[:, :12], code.matrix.T),)
