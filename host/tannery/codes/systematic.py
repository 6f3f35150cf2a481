"""The base class of codes with a systematic encoder.

A subclass supplies `make_encoder`, which gives the encoding map as a `Program`: a sequence of
linear operations over the field that `Backend.transform` runs. The message is recovered by reading
the information positions of the codeword.
"""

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
    """A program that maps messages to codewords, and the information positions of a codeword."""

    program: Program
    message_positions: np.ndarray


class SystematicCode(Code):
    """A code with a systematic encoder, which is built on first use."""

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
        """The information set, of shape (k,): the positions of a codeword that hold the message."""
        return self.encoder.message_positions.copy()

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        return backend.transform(self.encoder.program, messages)

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return backend.take(words, self.encoder.message_positions)
