"""The base class of the constituent codes.

A subclass supplies its distance, its systematic form and its `kernel`, the description from which a
back end decodes it. Graph codes use those directly. From the same three this class derives the
encoder and the decoders that make a constituent a complete code, as a graph of one vertex.
"""

from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tannery.backends import Backend, host_backend
from tannery.backends.binary import MAX_BINARY_LENGTH, BinaryCode
from tannery.backends.chase import SoftGroup, SoftPlan
from tannery.backends.programs import ProgramBuilder
from tannery.backends.sparse import SparseMatrix
from tannery.backends.syndrome_table import MAX_SYNDROMES
from tannery.backends.tables import AlgebraicCode, Group, Plan, Side, SyndromeTable
from tannery.codes.chase import NO_RADIUS, chase
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder, iterative
from tannery.codes.systematic import Encoder, SystematicCode
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief
from tannery.core.expressions import Call
from tannery.core.parsing import coerce
from tannery.fields import Field

# The most syndromes of an algebraic decoder, which is the designed distance minus one.
MAX_CHECKS = 1024


class SystematicForm(NamedTuple):
    """A systematic encoding rule: word[parity_positions] = matrix @ word[message_positions]."""

    message_positions: np.ndarray
    parity_positions: np.ndarray
    matrix: np.ndarray

    @classmethod
    def message_first(cls, matrix: np.ndarray) -> "SystematicForm":
        redundancy, k = matrix.shape
        return cls(np.arange(k), np.arange(k, k + redundancy), matrix)


class Constituent(SystematicCode):
    """A short linear code that a back end decodes in one step."""

    # Where `distance` comes from.
    distance_source: str

    def __init__(self, call: Call, field: Field, n: int, k: int) -> None:
        self.call, self.field, self.n, self._k = call, field, n, k

    @property
    def k(self) -> int:
        return self._k

    @property
    @abstractmethod
    def distance(self) -> int:
        """The minimum distance, or for a BCH code the designed one."""

    @property
    @abstractmethod
    def kernel(self) -> AlgebraicCode | SyndromeTable:
        """The description from which a back end decodes the code's hard decisions."""

    @property
    @abstractmethod
    def form(self) -> SystematicForm: ...

    @cached_property
    def parity_check(self) -> np.ndarray:
        """An (n - k, n) parity-check matrix."""
        matrix = np.zeros((self.n - self.k, self.n), self.field.dtype)
        matrix[:, self.form.message_positions] = self.field.negative(self.form.matrix)
        matrix[np.arange(len(matrix)), self.form.parity_positions] = 1
        return matrix

    def sparse_checks(self) -> SparseMatrix:
        matrix = self.parity_check
        places = np.nonzero(matrix)
        shape = len(matrix), self.n
        return SparseMatrix.from_entries(self.field, shape, places[0], places[1], matrix[places])

    @cached_property
    def plan(self) -> Plan:
        """The decoding plan of the code by itself: one vertex that holds every position."""
        vertex = Group(self.kernel, np.arange(self.n, dtype=np.uint32)[None, :])
        return Plan(self.field, (Side(self.n, (vertex,)),))

    @property
    def why_no_chase(self) -> str | None:
        """The reason why Chase decoding does not support this code, or None if it does."""
        if self.q != 2:
            return f"it takes only binary constituents, and {brief(self)} is over {self.field}"
        if self.n > MAX_BINARY_LENGTH:
            return (
                f"it takes constituents of length up to {MAX_BINARY_LENGTH:,}, and {brief(self)} "
                f"has length {self.n:,}"
            )
        return self.why_no_binary_decoder()

    def why_no_binary_decoder(self) -> str | None:
        """Why `binary` does not exist, although the code is binary and short enough."""
        return (
            "it takes only BCH codes and codes with a syndrome table of up to "
            f"{MAX_SYNDROMES.bit_length() - 1} checks, and {brief(self)} is neither"
        )

    @property
    def takes_chase(self) -> bool:
        return self.why_no_chase is None

    @cached_property
    def binary(self) -> BinaryCode:
        """The description that Chase decoding uses. It exists only if `takes_chase`."""
        raise NotImplementedError

    @cached_property
    def soft_plan(self) -> SoftPlan:
        edges = np.arange(self.n, dtype=np.uint32)[None, :]
        return SoftPlan(((SoftGroup(self.binary, edges),),))

    def all_codewords(self) -> np.ndarray:
        """Lists the codewords in the lexicographic order of their messages."""
        messages = np.arange(self.q**self.k)[:, None] // self.q ** np.arange(self.k)[::-1] % self.q
        return self.encode_batch(host_backend(self.field), messages.astype(self.field.dtype))

    def make_encoder(self) -> Encoder:
        builder = ProgramBuilder(self.field, self.n)
        builder.add(*self.form)
        positions = self.form.message_positions
        return Encoder(builder.build(positions, np.arange(self.n)), positions)

    def decoders(self) -> list[Decoder]:
        return [iterative(), *[chase()] * self.takes_chase]

    def iteration(self, decoder: Decoder) -> tuple[Plan, int] | None:
        """Returns the plan and the number of steps. A single vertex needs at most one step."""
        return None if decoder.soft else (self.plan, int(decoder.settings["steps"] != 0))

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return backend.iterate(self.plan, words, None, 0).ok

    def distance_claims(self) -> list[Claim]:
        return [Claim(self.distance, self.distance_source)]

    def radius_claim(self, decoder: Decoder) -> Claim:
        if not (iteration := self.iteration(decoder)):
            return NO_RADIUS
        return Claim((self.distance - 1) * iteration[1], "decoding to half the distance")


def as_constituent(name: str, value: Any) -> Constituent:
    example = "rs, grs, bch, ebch, hamming, parity, repetition, linear or random_linear"
    return coerce(name, value, Constituent, f"a code made by {example}")


def require_few_checks(checks: int) -> None:
    if checks > MAX_CHECKS:
        raise TanneryError(f"the distance may be at most {MAX_CHECKS + 1:,}, not {checks + 1:,}")
