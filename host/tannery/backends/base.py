"""What a back end offers. Every array is [word][position], and no input is ever modified."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from tannery.backends.noise import GaussianNoise, Noise
from tannery.backends.programs import Program, matrix_program
from tannery.backends.sparse import Rule, SparseMatrix
from tannery.backends.tables import Plan
from tannery.core.arrays import Array, is_on_device
from tannery.fields import Field


class Outcome(NamedTuple):
    """What decoding a batch gave."""

    words: Array
    erased: Array | None  # the erasures that are left
    ok: Array
    steps: Array  # the last step that changed the word


class Tally(NamedTuple):
    """By frame, on the host: whether decoding reached a codeword, and what is wrong with it."""

    ok: np.ndarray
    symbol_errors: np.ndarray
    bit_errors: np.ndarray


class Backend(ABC):
    name: str
    # The array module that decoders use between primitives.
    xp: Any = np
    has_trials = False

    def describe(self) -> str:
        return self.name

    def to_device(self, array: Array) -> Array:
        return self.to_host(array)

    def to_host(self, array: Array) -> np.ndarray:
        return array.get() if is_on_device(array) else array

    def batch_bytes(self) -> int:
        """How much working memory one batch should take."""
        return 2**28

    @abstractmethod
    def iterate(
        self,
        plan: Plan,
        words: Array,
        erased: Array | None,
        steps: int,
        cosets: Array | None = None,
    ) -> Outcome:
        """Decodes the vertices of each side in turn, until nothing changes or the steps run out.

        A vertex that fails leaves its edges as they are. `cosets` is [word][vertex][check]: the
        syndromes to decode to, in the first group of the last side, which must be algebraic.
        """

    @abstractmethod
    def transform(self, program: Program, inputs: Array) -> Array:
        """Runs a linear program on each word."""

    @abstractmethod
    def pass_messages(self, h: SparseMatrix, rule: Rule, llrs: Array) -> Outcome:
        """Decodes a binary LDPC code. The steps are iterations, and an LLR of 0 is an erasure."""

    @abstractmethod
    def peel(self, h: SparseMatrix, words: Array, erased: Array) -> Outcome:
        """Passes over the checks in order, filling lone erasures, until a pass fills none."""

    @abstractmethod
    def draw_errors(self, noise: Noise, first: int, frames: int) -> tuple[Array, Array | None]:
        """What the channel adds to these frames, and which symbols it erases."""

    @abstractmethod
    def draw_llrs(self, noise: GaussianNoise, first: int, frames: int) -> Array:
        """What the receiver sees of these frames if they are zero, as float32."""

    def trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        """Noise, `iterate` and counting on zero words in one pass, where `has_trials`."""
        raise NotImplementedError

    def product(self, field: Field, a: Array, b: np.ndarray) -> Array:
        """The matrix product of a batch and a host matrix."""
        return self.transform(matrix_program(field, b.T), a)

    def take(self, words: Array, positions: np.ndarray) -> Array:
        """The given positions of each word."""
        return self.xp.take(words, self.to_device(positions), axis=-1)
