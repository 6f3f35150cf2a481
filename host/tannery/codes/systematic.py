"""Codes whose encoder is one linear program."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
import nvtx

from tannery.backends import Backend
from tannery.backends.programs import Program
from tannery.codes.base import Code
from tannery.core.arrays import Array


class Encoder(NamedTuple):
    """A program from messages to codewords, and where in a codeword the message stands."""

    program: Program
    message_positions: np.ndarray


class SystematicCode(Code):
    """A code whose encoder is one linear program, made on first use."""

    @abstractmethod
    def make_encoder(self) -> Encoder: ...

    @cached_property
    def encoder(self) -> Encoder:
        with nvtx.annotate("prepare encoder", domain="tannery"):
            return self.make_encoder()

    @property
    def k(self) -> int:
        return len(self.encoder.message_positions)

    @property
    def message_positions(self) -> np.ndarray:
        """(k,): where in a codeword the message stands."""
        return self.encoder.message_positions.copy()

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        return backend.transform(self.encoder.program, messages)

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return backend.take(words, self.encoder.message_positions)
